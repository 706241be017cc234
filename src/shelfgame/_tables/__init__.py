"""Tables in CSV, xlsx and Parquet: the one reader that all commands share, and the writers."""
