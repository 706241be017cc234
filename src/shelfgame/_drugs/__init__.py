"""The public calls that lead from records to reports, each through the four steps."""
