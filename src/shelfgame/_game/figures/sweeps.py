"""Figures of a grid: orders along one parameter, or the number of equilibria over two."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from shelfgame._io.figures import style

_SHADES = {"One equilibrium": "#F2F2F2", "Two": "#E69F00", "Three or more": "#00456B"}
_AXIS_LETTERS = 36  # that fit side by side along an axis


def orders_figure(
    parameter: str,
    values: NDArray[Any],
    orders: NDArray[Any],
    several: NDArray[Any],
    names: Sequence[str],
) -> Figure:
    """Draw each equilibrium's orders against the parameter. Every array has a row for each."""
    figure, (ax,) = style.panels(1)
    style.prepared(ax)
    dense = len(values) > 80
    for i, name in enumerate(names):
        ax.plot(
            values,
            orders[:, i],
            style.MARKERS[i],
            color=style.COLOURS[i],
            markersize=(2 if dense else 4) + 2 * i,
            markerfacecolor="none" if i else None,
            markeredgewidth=0.7,
            rasterized=len(values) > 5000,
            label=style.literal(name),
            zorder=3 - i,
        )
    if several.any():
        marks = np.unique(values[several])
        ax.plot(
            marks,
            np.full(len(marks), 0.02),
            "k|",
            transform=ax.get_xaxis_transform(),
            rasterized=len(marks) > 5000,
            label="Several equilibria",
        )
    ax.margins(y=0.1)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=parameter, ylabel="Equilibrium order")
    style.legend_below(ax, handles=ax.lines, labels=[line.get_label() for line in ax.lines])
    return figure


def equilibria_map(
    parameters: Sequence[str], values: Sequence[NDArray[Any]], counts: NDArray[Any]
) -> Figure:
    """Draw how many equilibria there are at each pair of the parameters' values."""
    figure, (ax,) = style.panels(1)
    (xs, column), (ys, row) = (np.unique(each, return_inverse=True) for each in values)
    cells = np.ones((len(ys), len(xs)))
    cells[row, column] = counts
    positions = []
    for axis, levels in (ax.xaxis, xs), (ax.yaxis, ys):
        numeric, steps = levels.dtype.kind in "if", np.arange(len(levels))
        if (
            numeric
            and len(levels) > 8
            and np.allclose(np.diff(levels), levels[1] - levels[0], atol=0)
        ):
            positions.append(levels)
            continue
        # Few or uneven values get cells of one size, and ticks that name them.
        positions.append(steps)
        labels = [f"{level:.5g}" if numeric else level for level in levels]
        most = min(6, _AXIS_LETTERS // (max(map(len, labels)) + 1))
        every = 1 + (len(levels) - 1) // most
        rotation = 90 if axis is ax.yaxis and not numeric else 0
        axis.set_ticks(steps[::every], labels[::every], rotation=rotation)
    colours = ListedColormap(list(_SHADES.values()))
    ax.pcolormesh(
        *positions, cells, shading="nearest", cmap=colours, vmin=1, vmax=3, rasterized=True
    )
    ax.set(xlabel=parameters[0], ylabel=parameters[1])
    patches = [Patch(facecolor=c, edgecolor="0.4", label=text) for text, c in _SHADES.items()]
    style.legend_below(ax, handles=patches)
    return figure
