"""From the arrays of a history to the demand to come. It knows no files and no costs."""
