"""The public calls that lead from records to reports, each through the four steps."""

from shelfgame._tables.guard import import_polars

import_polars()
