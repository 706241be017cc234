"""Matplotlib figures. `shelfgame.plot` exports those that users draw themselves."""

from shelfgame._figures.backend import import_matplotlib

import_matplotlib()
