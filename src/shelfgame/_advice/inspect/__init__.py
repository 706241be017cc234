"""`inspect`: how each file is read, with no costs needed."""
