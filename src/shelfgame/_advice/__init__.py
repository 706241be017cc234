"""From records to advice. Each command has a folder: its call, findings, report and page."""

from shelfgame._io.tables.guard import import_polars

import_polars()
