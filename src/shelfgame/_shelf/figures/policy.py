"""Figures of a restocking policy."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shelfgame._core.errors import InputError, shown
from shelfgame._io.figures import style
from shelfgame._io.layout import number
from shelfgame._shelf.model import places_of
from shelfgame._shelf.policy.results import BestLevel, Policy
from shelfgame._shelf.policy.rule import title_of

_MOST_LABELLED = 15  # cells along a side of the map


def policy_orders(
    policy: Policy, level: BestLevel | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a policy's orders against the total stock, and perhaps those of the best level.

    Several orders at one total mean that the stock's ages matter. A disc's area is the
    long-run share of the periods.
    """
    _check(policy)
    if not isinstance(level, BestLevel | None):
        raise InputError(f"level must be what best_level returns, not {shown(level)}")
    table = policy.to_frame().to_numpy()
    totals, orders, shares = table[:, :-2].sum(axis=1), table[:, -2], table[:, -1]
    points, group = np.unique(np.column_stack([totals, orders]), axis=0, return_inverse=True)
    shares = np.bincount(group.ravel(), shares)
    ax = style.prepared(ax)
    top, colour = int(totals.max()), style.COLOURS[0]
    areas = shares / shares.max() * min(500, max(40_000 / (top + 1) ** 2, 40))
    ax.scatter(points[:, 0], points[:, 1], s=areas, color=colour, alpha=0.35, linewidth=0)
    ax.plot(*points.T, ".", color=colour, markersize=3 if top < 60 else 1)
    label = "Optimal policy (area: share of periods)"
    ax.plot([], [], "o", color=colour, alpha=0.6, label=label)
    if level:
        stocks = np.unique(np.linspace(0, top, 2000).round()).astype(int).tolist()
        ax.plot(
            stocks,
            [level._order((stock,)) for stock in stocks],
            color=style.COLOURS[1],
            linestyle=style.DASHES[1],
            linewidth=1.1,
            marker="" if top else "_",
            label=f"Best level, {level.level}",
        )
    ax.set(xlabel="Total stock, on its way or not" if policy.shelf.lead_time > 1 else "Total stock")
    ax.set(ylabel="Order")
    ax.margins(0.08)
    whole_ticks(ax.xaxis, ax.yaxis)
    style.legend_below(ax)
    return ax


def policy_map(policy: Policy, *, ax: Axes | None = None) -> Axes:
    """Draw the order for each stock of two places, as with a shelf life of 2 and a lead time of 1.

    The axes go as far as the total stock that the policy reaches from an empty shelf.
    """
    _check(policy)
    if (places := places_of(policy.shelf)) != 2:
        raise InputError(
            f"a map needs shelf_life + lead_time - 1 to be 2, not {places}; use policy_orders"
        )
    top = max(int(policy.to_frame().to_numpy()[:, :-1].sum(axis=1).max()), 1)
    stride = top // 100 + 1
    units = range(0, top + 1, stride)
    orders = np.array([[policy.order((old, new)) for old in units] for new in units])
    ax = style.prepared(ax)
    ax.grid(False)
    most = max(orders.max(), 1)
    cells = ax.pcolormesh(units, units, orders, cmap="Blues", vmin=0, vmax=1.15 * most)
    if len(units) <= _MOST_LABELLED:
        for (new, old), order in np.ndenumerate(orders):
            ink = "white" if order > 0.65 * most else "black"
            ax.text(old, new, str(order), color=ink, ha="center", va="center", fontsize=9)
        ax.set_title("Order", fontsize=10)
    else:
        ax.figure.colorbar(cells, ax=ax, ticks=MaxNLocator(integer=True)).ax.set_title(
            "Order", fontsize=10
        )
    ax.set(xlabel="Units that expire this period", ylabel="Units that expire next period")
    whole_ticks(ax.xaxis, ax.yaxis)
    return ax


def policy_figure(policy: Policy, level: BestLevel | None) -> Figure:
    """Return the orders against the total stock, and their map if there are two places."""
    figure, axes = style.panels(1 + (places_of(policy.shelf) == 2))
    policy_orders(policy, level, ax=axes[0])
    for ax in axes[1:]:
        policy_map(policy, ax=ax)
    name = f"{style.literal(policy.shelf.name, 40)}: " if policy.shelf.name else ""
    style.set_title(figure, f"{name}{title_of(policy.shelf)}; cost {number(policy.cost)}")
    return figure


def _check(policy: object) -> None:
    if not isinstance(policy, Policy):
        raise InputError(f"policy must be what optimal_policy returns, not {shown(policy)}")


def whole_ticks(*axes: Axis) -> None:
    """Mark only whole numbers on some axes."""
    for axis in axes:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
