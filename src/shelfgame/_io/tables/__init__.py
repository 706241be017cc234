"""Tables in CSV, xlsx and Parquet: the one reader that all commands share, and the writers."""

from shelfgame._io.tables.guard import import_polars

import_polars()
