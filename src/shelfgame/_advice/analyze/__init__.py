"""`analyze`: one order for two periods, against a neighbour."""
