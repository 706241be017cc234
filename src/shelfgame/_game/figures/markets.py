"""The figure of a game with three or more pharmacies: orders, costs, and who sends to whom."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shelfgame._game.model import Game, pharmacy_names, shares
from shelfgame._game.results import Outcome, Solution, how_many_equilibria
from shelfgame._game.solver.api import solution_of
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._io.figures import style

_MOST_NAMED = 12


def market_figure(game: Game) -> Figure:
    """Draw the cheapest equilibrium, or else the orders with the least regret."""
    costs = ExactCosts(game)
    solution = solution_of(costs, "exact")
    outcome, count = solution.least_regret or solution.cheapest[0], len(solution.equilibria)
    label = {0: "Least regret", 1: "Equilibrium"}.get(count, "Cheapest equilibrium")
    figure, axes = style.panels(3)
    _draw_orders(style.prepared(axes[0]), costs, solution, outcome, label)
    _draw_costs(style.prepared(axes[1]), game, outcome)
    _draw_shares(axes[2], game)
    found = how_many_equilibria(count)
    style.set_title(figure, f"{style.literal(game.name or 'Game', 80)}: {found}")
    return figure


def _draw_orders(
    ax: Axes, costs: ExactCosts, solution: Solution, outcome: Outcome, label: str
) -> None:
    places = np.arange(1, len(outcome.orders) + 1)
    size = 7 if len(places) <= _MOST_NAMED else 3.5
    alone = [costs.order_alone(i) for i in range(len(places))]
    ax.bar(places, outcome.orders, 0.7, color=style.COLOURS[5], label=label)
    ax.plot(
        places, alone, "k_", markersize=2 * size, clip_on=False, label="Best with no substitution"
    )
    others = {pair for each in solution.equilibria for pair in enumerate(each.orders, 1)}
    if others := others - set(enumerate(outcome.orders, 1)):
        marks = np.transpose(sorted(others))
        look: dict[str, Any] = {"color": style.COLOURS[1], "markersize": size, "clip_on": False}
        ax.plot(*marks, "D", label="In other equilibria", **look)
    ax.set_ylabel("Order")
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    _name_pharmacies(ax, costs.game)


def _draw_costs(ax: Axes, game: Game, outcome: Outcome) -> None:
    places = np.arange(1, len(outcome.orders) + 1)
    short = np.multiply(outcome.shortages, [p.shortage_cost for p in game.pharmacies])
    expired = np.multiply(outcome.outdates, [p.outdate_cost for p in game.pharmacies])
    ax.bar(places, short, 0.7, color=style.COLOURS[0], label="Shortages")
    ax.bar(places, expired, 0.7, bottom=short, color=style.COLOURS[4], label="Outdates")
    if (gains := np.greater(outcome.regrets, 0)).any():
        best = np.subtract(outcome.costs, outcome.regrets)[gains]
        ax.plot(places[gains], best, "kv", markerfacecolor="w", label="If it alone changed")
    ax.set_ylabel("Expected cost at those orders")
    _name_pharmacies(ax, game)


def _draw_shares(ax: Axes, game: Game) -> None:
    matrix, count = np.array(shares(game)), len(game.pharmacies)
    extent = 0.5, count + 0.5, count + 0.5, 0.5
    top = matrix.max() or 1
    image = ax.imshow(matrix, cmap="Blues", vmin=0, vmax=top, extent=extent, aspect="auto")
    bar = ax.inset_axes((0.1, -0.26, 0.8, 0.04))
    ax.figure.colorbar(image, bar, orientation="horizontal", label="Share of unserved customers")
    ax.set(xlabel="To pharmacy", ylabel="From pharmacy")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(_MOST_NAMED, steps=[1, 2, 5, 10], integer=True))


def _name_pharmacies(ax: Axes, game: Game) -> None:
    names = pharmacy_names(game)
    ax.grid(axis="x", visible=False)
    ax.set_ylim(0, 1.05 * ax.dataLim.y1 or 1)
    ax.set_xlim(0.3, len(names) + 0.7)
    if len(names) <= _MOST_NAMED and any(pharmacy.name for pharmacy in game.pharmacies):
        labels = [f"{n} {style.literal(name, 12)}" for n, name in enumerate(names, 1)]
        ax.set_xticks(range(1, len(names) + 1), labels, rotation=30, ha="right", fontsize=8)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(_MOST_NAMED, steps=[1, 2, 5, 10], integer=True))
        ax.set_xlabel("Pharmacy")
    style.legend_below(ax, 2)
