"""What all Matplotlib figures share."""

from shelfgame._io.figures.backend import import_matplotlib

import_matplotlib()
