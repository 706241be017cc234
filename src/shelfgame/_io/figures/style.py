"""The look that all figures share, and how they are saved.

Series differ in marker or dash as well as in colour, so they stay apart in grey. The
colours are Okabe and Ito's, chosen for colour-blind readers.
"""

import io
import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from shelfgame._io.layout import printable

SUFFIXES = (".png", ".svg", ".pdf")
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", "--", ":", "-.")
_NO_GLYPH = (
    "The figure's font lacks some letters of a name; set font.family in your matplotlibrc to one "
    "that has them."
)


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with a row of panels, which needs no screen and no pyplot."""
    width = 4.4 * count
    figure = Figure(figsize=(width, 5.2), layout="none")  # type: ignore[arg-type]
    # Fixed margins: an automatic layout would take most of the drawing time.
    figure.subplots_adjust(0.9 / width, 0.32, 1 - 0.25 / width, 0.88, wspace=0.28)
    return figure, list(np.ravel(figure.subplots(1, count, squeeze=False)))


def prepared(ax: Axes | None) -> Axes:
    """Return the given axes, or new ones, in the common style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(4.8, 4.8), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def literal(text: str, width: int = 26) -> str:
    """Shorten users' text to fit, and keep Matplotlib from reading it as mathematics."""
    text = printable(text)
    return (text if len(text) <= width else text[: width - 3] + "...").replace("$", r"\$")


def legend_below(ax: Axes, columns: int = 1, **options: Any) -> None:
    """Put the legend under the axis label, where it can cover no data."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=columns,
        frameon=False,
        fontsize=9,
        labelspacing=0.6,
        **options,
    )


def set_title(figure: Figure, text: str) -> None:
    """Give a figure a title, wrapped to its width."""
    figure.suptitle(textwrap.fill(text, int(11 * figure.get_figwidth())), fontsize=11)


def render(figure: Figure, file_format: str) -> bytes:
    """Return a figure as the contents of a file."""
    # Journals refuse the default Type 3 fonts. LaTeX, which a matplotlibrc may ask for, may not
    # be installed, and would run users' text as commands.
    for label in figure.findobj(Text):
        label.set_usetex(False)
    settings: dict[Any, Any] = {"pdf.fonttype": 42, "text.usetex": False}
    with mpl.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        figure.savefig(drawn := io.BytesIO(), format=file_format, dpi=200)
    texts = (str(warning.message) for warning in caught)
    for text in dict.fromkeys(_NO_GLYPH if text.startswith("Glyph") else text for text in texts):
        warnings.warn(text, stacklevel=1)
    return drawn.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's suffix names."""
    path.write_bytes(render(figure, path.suffix[1:].lower()))
