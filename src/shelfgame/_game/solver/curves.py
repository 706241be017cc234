"""Best-response curves and cost tables, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._core.errors import InputError, shown
from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, is_continuous, require_pair
from shelfgame._game.solver.api import check_order, costs_of
from shelfgame._game.solver.costs import Costs
from shelfgame._game.solver.tables import CostTables, axis_up_to, read_only, tabulate


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    """One pharmacy's best responses: `least[k]` to `greatest[k]` against `rival_orders[k]`."""

    rival_orders: NDArray[Any]
    least: NDArray[Any]
    greatest: NDArray[Any]


def best_responses(
    game: Game, evaluation: Evaluation = "exact", *, orders: Sequence[ArrayLike] | None = None
) -> tuple[ResponseCurve, ...]:
    """Return each of two pharmacies' best responses to a range of the other's orders.

    Args:
        game: The game.
        evaluation: "exact" or "published".
        orders: For each pharmacy, the orders to which its rival responds. The default runs
            from 0 to beyond every best response, in packs or, for uniform demand, 200 steps.
    """
    costs = costs_of(game, evaluation)
    require_pair(game, "a response curve", two_periods=False)
    axes = _axes(costs, orders)
    return tuple(
        ResponseCurve(axes[1 - i], *read_only(costs.best_responses(i, axes[1 - i]))) for i in (0, 1)
    )


def cost_tables(
    game: Game, evaluation: Evaluation = "exact", *, orders: Sequence[ArrayLike] | None = None
) -> CostTables:
    """Return every pharmacy's cost at every combination of orders.

    Args:
        game: The game.
        evaluation: "exact" or "published".
        orders: For each pharmacy, the orders to tabulate, by default as in
            `best_responses`. For discrete demand the default table has exactly the pure
            equilibria of the whole game.
    """
    costs = costs_of(game, evaluation)
    return tabulate(costs, _axes(costs, orders))


def _axes(costs: Costs, orders: Sequence[ArrayLike] | None) -> tuple[NDArray[Any], ...]:
    game, continuous = costs.game, is_continuous(costs.game)
    count = len(game.pharmacies)
    if orders is None:
        tops = [costs.ceiling(i) for i in range(count)]
        return tuple(
            axis_up_to(game, i, 1.1 * top if continuous else top + game.pharmacies[i].pack_size)
            for i, top in enumerate(tops)
        )
    given = [np.asarray(axis) for axis in orders] if np.iterable(orders) else []
    if len(given) != count or any(axis.ndim != 1 or not axis.size for axis in given):
        raise InputError(f"orders must hold a list for each pharmacy, not {shown(orders)}")
    dtype = np.float64 if continuous else np.int64
    return tuple(
        read_only(np.array([check_order(game, i, order) for order in axis.tolist()], dtype))
        for i, axis in enumerate(given)
    )
