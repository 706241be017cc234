"""The words of exports: in headers, in kinds of movement, and in the statuses of lots."""
