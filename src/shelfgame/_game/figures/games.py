"""Figures of one game: best-response curves, and cost against the order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from shelfgame._core.errors import InputError, shown
from shelfgame._core.limits import Evaluation
from shelfgame._game.figures.markets import market_figure
from shelfgame._game.model import Game, is_continuous, pharmacy_names, require_pair
from shelfgame._game.solver.api import check_order, check_orders, costs_of, solution_of
from shelfgame._game.solver.costs import Costs, Found
from shelfgame._io.figures import style
from shelfgame._io.layout import number, numbers

_MOST_POINTS = 200
_MOST_MARKED = 40


def response_curves(
    game: Game, evaluation: Evaluation = "exact", *, ax: Axes | None = None
) -> Axes:
    """Draw two pharmacies' best responses, with every equilibrium marked."""
    costs = costs_of(game, evaluation)
    require_pair(game, "a response curve", two_periods=False)
    found, names = costs.equilibria(), [style.literal(name) for name in pharmacy_names(game)]
    ax = style.prepared(ax)
    for i in 0, 1:
        rivals = _orders_to_draw(costs, 1 - i, [each.orders[1 - i] for each in found])
        least, greatest = costs.best_responses(i, rivals)
        line: dict[str, Any] = {"color": style.COLOURS[i], "linestyle": style.DASHES[i]}
        if len(rivals) <= _MOST_MARKED:
            line |= {"marker": style.MARKERS[i], "markersize": 4 + 2 * i, "linewidth": 1.1}
            if i == 1:
                line["markerfacecolor"] = "none"
        points = (rivals, least) if i else (least, rivals)
        ax.plot(*points, label=f"Best response of {names[i]}", **line)
        if (tied := greatest - least > costs.accuracy).any():
            near = np.convolve(tied, [1, 1, 1])[1:-1] > 0
            upper = np.where(near, greatest, np.nan)
            ax.plot(*((rivals, upper) if i else (upper, rivals)), **line)
            ax.lines[-2].set_label(f"{ax.lines[-2].get_label()} (shaded: ties)")
            fill = ax.fill_between if i else ax.fill_betweenx
            fill(rivals, least, greatest, color=style.COLOURS[i], alpha=0.15, linewidth=0)
    _mark_equilibria(ax, found)
    ax.set(xlabel=f"Order of {names[0]}", ylabel=f"Order of {names[1]}")
    _whole_ticks(game, ax.xaxis, ax.yaxis)
    style.legend_below(ax)
    return ax


def _mark_equilibria(ax: Axes, found: Sequence[Found]) -> None:
    if not found:
        ax.plot([], [], " ", label="No pure equilibrium")
        return
    label = f"{len(found):,} equilibria"
    if len(found) <= 3:
        label = "Equilibrium " if len(found) == 1 else "Equilibria "
        label += ", ".join(numbers(each.orders, 4) for each in found)
    size = 13 if len(found) <= 3 else 9
    points = np.transpose([each.orders for each in found])
    ax.plot(*points, "ko", markersize=size, markerfacecolor="none", label=label, zorder=5)
    for k, stretch in enumerate(each.stretch for each in found if each.stretch):
        (left, right), (bottom, top) = stretch
        outline = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        ax.plot(*outline, "k:", linewidth=2, label=None if k else "Extent of the stretch")


def cost_curve(
    game: Game,
    evaluation: Evaluation = "exact",
    *,
    pharmacy: int = 0,
    rival_order: float | Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one pharmacy's expected cost, and its two parts, against its order.

    Args:
        game: The game.
        evaluation: "exact" or "published".
        pharmacy: Whose cost to draw, counting from 0.
        rival_order: The other's order, or with more than two a list of every pharmacy's.
            By default the first equilibrium, or else the orders with the least regret.
        ax: Where to draw.
    """
    costs, count = costs_of(game, evaluation), len(game.pharmacies)
    if pharmacy not in range(count):
        known = "0 or 1" if count == 2 else f"from 0 to {count - 1}"
        raise InputError(f"pharmacy must be {known}, not {shown(pharmacy)}")
    i = int(pharmacy)
    rival: Any = rival_order
    if rival is None:
        solution = solution_of(costs, evaluation)
        profile = (solution.least_regret or solution.equilibria[0]).orders
        rival = profile[1 - i] if count == 2 else profile
    rival = check_order(game, 1 - i, rival) if count == 2 else check_orders(game, rival)
    best = costs.best_response(i, rival)[0]
    orders = _orders_to_draw(costs, i, [best])
    cost, shortages, outdates = np.transpose([costs.figures(i, y, rival) for y in orders.tolist()])
    own, names = game.pharmacies[i], [style.literal(name) for name in pharmacy_names(game)]
    ax = style.prepared(ax)
    ax.plot(orders, cost, "k-", marker="." if len(orders) <= _MOST_MARKED else None, label="Cost")
    parts = {"Shortages": own.shortage_cost * shortages, "Outdates": own.outdate_cost * outdates}
    for k, (label, part) in enumerate(parts.items()):
        ax.plot(orders, part, style.DASHES[k + 1], color=style.COLOURS[k], label=label)
    least = costs.figures(i, best, rival)[0]
    label = f"Least, {number(least, 4)} at {number(best, 4)}"
    ax.plot([best], [least], "ko", markersize=11, markerfacecolor="none", label=label)
    given = f"when the rival orders {number(rival, 4)}" if count == 2 else "given the others'"
    ax.set(xlabel=f"Order of {names[i]}, {given}", ylabel=f"Expected cost of {names[i]}")
    _whole_ticks(game, ax.xaxis)
    style.legend_below(ax, 2)
    return ax


def game_figure(game: Game, evaluation: Evaluation) -> Figure:
    """Return the response curves beside both cost curves, or a larger market's figure."""
    if len(game.pharmacies) > 2:
        return market_figure(game)
    figure, axes = style.panels(3)
    response_curves(game, evaluation, ax=axes[0])
    for i in 0, 1:
        cost_curve(game, evaluation, pharmacy=i, ax=axes[i + 1])
    style.set_title(figure, f"{style.literal(game.name or 'Game', 80)}, {evaluation} evaluation")
    return figure


def _orders_to_draw(costs: Costs, i: int, marked: Sequence[float]) -> NDArray[Any]:
    """Return orders from 0 to where the curves have settled, the marked ones among them."""
    own = costs.game.pharmacies[i]
    demand = sum(demand.mean for demand in own.demand)
    top = max(1.1 * costs.best_response(i, 0)[1], 1.3 * demand, *marked)
    cap = np.inf if own.max_order is None else own.max_order
    few = marked[:: len(marked) // _MOST_MARKED + 1]
    if is_continuous(costs.game):
        return np.union1d(np.linspace(0, min(top, cap), _MOST_POINTS + 1), few)
    packs = int(min(top + own.pack_size, cap)) // own.pack_size
    evenly = np.linspace(0, packs, min(packs, _MOST_POINTS) + 1).round() * own.pack_size
    return np.union1d(evenly, few).astype(np.int64)


def _whole_ticks(game: Game, *axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 5, 10], integer=not is_continuous(game), min_n_ticks=1)
        )
