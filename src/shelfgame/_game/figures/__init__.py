"""Figures of games. `shelfgame.plot` exports those that users draw themselves."""

from shelfgame._io.figures.backend import import_matplotlib

import_matplotlib()
