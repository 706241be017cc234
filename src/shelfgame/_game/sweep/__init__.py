"""Sweeps: games from a table or a grid, solved in chunks on threads or on a cluster."""

from shelfgame._io.tables.guard import import_polars

import_polars()
