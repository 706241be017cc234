"""Several games' equilibria in one plane, labelled so that no label covers another."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from shelfgame._core.errors import InputError
from shelfgame._core.limits import check_word
from shelfgame._game.model import pharmacy_names, require_pair
from shelfgame._game.results import Solution
from shelfgame._io.figures import style

Quantity = Literal["orders", "costs", "shortages", "outdates"]

_AXIS_TITLES = {
    "orders": "Order",
    "costs": "Expected cost",
    "shortages": "Expected shortages",
    "outdates": "Expected outdates",
}
_FONT_SIZE = 8.5


def comparison(
    groups: Mapping[str, Sequence[Solution]],
    quantity: Quantity = "orders",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw every equilibrium of several games, the first pharmacy's figure against the second's.

    Args:
        groups: Solutions under the name of their group, which gets a marker of its own.
            Each point is labelled with its game's name, if it has one.
        quantity: "orders", "costs", "shortages" or "outdates".
        ax: Where to draw.
    """
    title = _AXIS_TITLES[check_word("quantity", quantity, tuple(_AXIS_TITLES))]
    if not isinstance(groups, Mapping) or not all(
        isinstance(group, Sequence) and all(isinstance(each, Solution) for each in group)
        for group in groups.values()
    ):
        raise InputError("groups must map names to lists of solutions, like {'A': [solve(game)]}")
    solutions = [solution for group in groups.values() for solution in group]
    if not solutions:
        raise InputError("groups holds no solution to draw")
    for solution in solutions:
        require_pair(solution.game, "a comparison in the plane", two_periods=False)
    ax = style.prepared(ax)
    points: list[tuple[float, ...]] = []
    labels: list[str] = []
    lines = []
    for k, group in enumerate(groups.values()):
        first = len(points)
        for solution in group:
            points += [getattr(equilibrium, quantity) for equilibrium in solution.equilibria]
            name = (solution.game.name or "").removeprefix("Scenario ")
            labels += [style.literal(name, 14)] * len(solution.equilibria)
        lines += ax.plot(
            *np.reshape(points[first:], (-1, 2)).T,
            style.MARKERS[k % len(style.MARKERS)],
            color=style.COLOURS[k % len(style.COLOURS)],
            markerfacecolor="none",
            markeredgewidth=1.4,
        )
    names = [style.literal(name) for name in pharmacy_names(solutions[0].game)]
    ax.set(xlabel=f"{title} of {names[0]}", ylabel=f"{title} of {names[1]}")
    if quantity == "orders":
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
    ax.margins(0.14)
    _label(ax, points, labels)
    style.legend_below(ax, handles=lines, labels=[style.literal(str(name), 44) for name in groups])
    return ax


def _label(ax: Axes, points: Sequence[tuple[float, ...]], labels: Sequence[str]) -> None:
    """Label each point at the spot with most room. Points that coincide share a label."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi  # in points, like all lengths below
    spots = (np.reshape(points, (-1, 2)) - (left, bottom)) / (right - left, top - bottom) * size
    shared: dict[int, list[str]] = {}
    for k, label in enumerate(labels):
        if label:
            first = next((j for j in shared if np.hypot(*(spots[j] - spots[k])) < 5), k)
            shared.setdefault(first, []).append(label)
    angles = np.radians(np.arange(0, 360, 22.5))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    gaps = np.repeat([7, 16, 26, 38], len(angles))
    ink = spots  # points that sample everything drawn so far
    for k, names in shared.items():
        label = ", ".join(sorted(set(names)))
        half = np.array([0.29 * _FONT_SIZE * len(label), 0.5 * _FONT_SIZE])
        rays = np.tile(directions, (4, 1))
        offsets = rays * (gaps + (half / (abs(rays) + 1e-9)).min(axis=1))[:, None]
        centres = spots[k] + offsets
        leaders = spots[k] + (rays * gaps[:, None])[:, None] * np.linspace(0.3, 1, 8)[:, None]
        others = ink[np.hypot(*(ink - spots[k]).T) >= 5]
        room = np.hypot(*np.maximum(abs(centres[:, None] - others) - half, 0).T)
        room = room.min(axis=0, initial=np.inf)
        passing = np.hypot(*(leaders[:, :, None] - others).T).min(axis=(0, 1), initial=np.inf)
        inside = ((centres >= half) & (centres <= size - half)).all(axis=1)
        score = np.minimum(room, 13) + 2 * np.minimum(passing, 6) - gaps / 8 + 100 * inside
        best = int(score.argmax())
        box = centres[best] + half * np.mgrid[-1:1:7j, -1:1:3j].reshape(2, -1).T
        ink = np.vstack([ink, box, leaders[best]])
        leader = {"arrowstyle": "-", "color": "0.45", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4}
        ax.annotate(
            label,
            (points[k][0], points[k][1]),
            xytext=(offsets[best, 0], offsets[best, 1]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            arrowprops=leader if gaps[best] > gaps[0] else None,
        )
