"""Figures of two restocked shelves: best responses in levels, and cost against the level."""

from contextlib import suppress

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shelfgame._core.errors import LimitError
from shelfgame._io.figures import style
from shelfgame._io.layout import number, numbers
from shelfgame._shelf.figures.policy import whole_ticks
from shelfgame._shelf.policy.rule import cost_label
from shelfgame._shelf.repeated.api import equilibria_of, market_of
from shelfgame._shelf.repeated.levels import LevelGame, Pair, pair_of
from shelfgame._shelf.repeated.model import RepeatedGame, shelf_names
from shelfgame._shelf.repeated.results import LevelEquilibria

_MOST_POINTS = 40
_MOST_NAMED = 3  # equilibria, in the legend


def level_responses(game: RepeatedGame, discount: float = 1.0, *, ax: Axes | None = None) -> Axes:
    """Draw two restocked shelves' best responses in levels, with every equilibrium marked."""
    levels = LevelGame(market_of(game, discount, None))
    return _draw_responses(levels, equilibria_of(levels), ax)


def levels_figure(levels: LevelGame, found: LevelEquilibria) -> Figure:
    """Return the best responses beside each pharmacy's cost against its level."""
    figure, axes = style.panels(3)
    _draw_responses(levels, found, axes[0])
    for i in 0, 1:
        _draw_costs(levels, i, found._shown()[0].levels, axes[i + 1])
    name = style.literal(levels.market.game.name or "Two shelves", 80)
    style.set_title(figure, f"{name}: order-up-to levels")
    return figure


def _draw_responses(levels: LevelGame, found: LevelEquilibria, ax: Axes | None) -> Axes:
    names = [style.literal(name) for name in shelf_names(levels.market.game)]
    marked = [each.levels for each in found._shown()]
    ax = style.prepared(ax)
    for i in 0, 1:
        points = []
        with suppress(LimitError):  # the curve then ends early
            for rival in _levels_to_draw(levels, 1 - i, marked):
                points += [pair_of(i, own, rival) for own in levels.response(i, rival).levels]
        ax.plot(
            [first for first, _ in points],
            [second for _, second in points],
            color=style.COLOURS[i],
            linestyle=style.DASHES[i],
            linewidth=1.1,
            marker=style.MARKERS[i],
            markersize=4 + 2 * i,
            markerfacecolor="none" if i else style.COLOURS[i],
            label=f"Best response of {names[i]}",
        )
    if len(marked) > _MOST_NAMED:
        label = f"{len(marked):,} equilibria"
    else:
        kind = "No equilibrium; least regret at" if not found else "Equilibrium"
        label = f"{'Equilibria' if len(found) > 1 else kind} {', '.join(map(numbers, marked))}"
    firsts, seconds = zip(*marked, strict=True)
    marker = "ko" if found else "kD"
    ax.plot(firsts, seconds, marker, markersize=13, markerfacecolor="none", label=label, zorder=5)
    ax.set(xlabel=f"Level of {names[0]}", ylabel=f"Level of {names[1]}")
    ax.margins(0.08)
    whole_ticks(ax.xaxis, ax.yaxis)
    style.legend_below(ax)
    return ax


def _draw_costs(levels: LevelGame, i: int, pair: Pair, ax: Axes) -> None:
    market, rival = levels.market, pair[1 - i]
    name = style.literal(shelf_names(market.game)[i])
    costs = {}
    with suppress(LimitError):
        for own in _levels_to_draw(levels, i, [pair]):
            costs[own] = market.in_money(levels.cost(i, pair_of(i, own, rival)).cost)
    best = levels.response(i, rival)
    least = market.in_money(best.cost)
    style.prepared(ax)
    ax.plot(
        list(costs), list(costs.values()), "k.-", label=cost_label(market.discount).capitalize()
    )
    label = f"Least, {number(least, 4)} at {best.levels[0]}"
    ax.plot(best.levels[:1], [least], "ko", markersize=11, markerfacecolor="none", label=label)
    ax.set(xlabel=f"Level of {name}, when the rival's is {rival}", ylabel=f"Cost of {name}")
    whole_ticks(ax.xaxis)
    style.legend_below(ax)


def _levels_to_draw(levels: LevelGame, i: int, marked: list[Pair]) -> list[int]:
    """Return levels from 0 to a little past the best against a rival who stocks nothing."""
    own = {pair[i] for pair in marked}
    top = max(own)
    with suppress(LimitError):
        top = max(top, levels.response(i, 0).levels[0])
    top += 1 + levels.market.shelves[i].pack_size
    return sorted(own.union(range(0, top + 1, top // _MOST_POINTS + 1)))
