"""Time: durations, periods, the dates of records, and expiries."""
