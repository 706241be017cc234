"""Best-response curves and cost tables, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._errors import InputError, LimitError, shown
from shelfgame._game import Game, is_continuous
from shelfgame._limits import MOST_CELLS, Evaluation
from shelfgame._solver.api import COST_OVERFLOW, check_order, costs_of
from shelfgame._solver.costs import Costs

_CONTINUOUS_POINTS = 201


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    """One pharmacy's best responses: `least[k]` to `greatest[k]` against `rival_orders[k]`."""

    rival_orders: NDArray[Any]
    least: NDArray[Any]
    greatest: NDArray[Any]


@dataclass(frozen=True, eq=False)
class CostTables:
    """`costs[i][a, b]` is pharmacy i's cost at the orders `orders[0][a]` and `orders[1][b]`."""

    orders: tuple[NDArray[Any], ...]
    costs: tuple[NDArray[np.float64], ...]


def best_responses(
    game: Game, evaluation: Evaluation = "exact", *, orders: Sequence[ArrayLike] | None = None
) -> tuple[ResponseCurve, ...]:
    """Return each pharmacy's best responses to a range of the rival's orders.

    Args:
        game: The game.
        evaluation: "exact" or "published".
        orders: For each pharmacy, the orders to which its rival responds. The default runs
            from 0 to beyond every best response, in packs or, for uniform demand, 200 steps.
    """
    costs = costs_of(game, evaluation)
    axes = _axes(costs, orders)
    return tuple(
        ResponseCurve(axes[1 - i], *read_only(costs.best_responses(i, axes[1 - i]))) for i in (0, 1)
    )


def cost_tables(
    game: Game, evaluation: Evaluation = "exact", *, orders: Sequence[ArrayLike] | None = None
) -> CostTables:
    """Return both pharmacies' costs at every pair of orders.

    Args:
        game: The game.
        evaluation: "exact" or "published".
        orders: For each pharmacy, the orders to tabulate, by default as in
            `best_responses`. For discrete demand the default table has exactly the pure
            equilibria of the whole game.
    """
    costs = costs_of(game, evaluation)
    return tabulate(costs, _axes(costs, orders))


def tabulate(costs: Costs, axes: tuple[NDArray[Any], ...]) -> CostTables:
    """Return the cost tables over orders that are known to be allowed."""
    _check_size(len(axes[0]) * len(axes[1]))
    tables = [np.empty((len(axes[1 - i]), len(axes[i]))) for i in (0, 1)]
    for i, table in enumerate(tables):
        for rival, row in zip(axes[1 - i].tolist(), table, strict=True):
            costs.fill_costs(i, axes[i], rival, row)
        if np.isinf(table).any():
            raise LimitError(COST_OVERFLOW)
    return CostTables(axes, (read_only(tables[0].T), read_only(tables[1])))


def axis_up_to(game: Game, i: int, top: float) -> NDArray[Any]:
    """Return pharmacy i's orders from 0 to `top`, or to its cap if that is less."""
    pharmacy = game.pharmacies[i]
    if pharmacy.max_order is not None:
        top = min(top, pharmacy.max_order)
    if is_continuous(game):
        return read_only(np.unique(np.linspace(0, top, _CONTINUOUS_POINTS)))
    _check_size(int(top) // pharmacy.pack_size + 1)
    return read_only(np.arange(0, int(top) + 1, pharmacy.pack_size, dtype=np.int64))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Freeze an array that goes into a result."""
    array.flags.writeable = False
    return array


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise LimitError(f"the table would have {cells:,} cells, past the limit of {MOST_CELLS:,}")


def _axes(costs: Costs, orders: Sequence[ArrayLike] | None) -> tuple[NDArray[Any], ...]:
    game, continuous = costs.game, is_continuous(costs.game)
    if orders is None:
        tops = [costs.ceiling(i) for i in (0, 1)]
        return tuple(
            axis_up_to(game, i, 1.1 * top if continuous else top + game.pharmacies[i].pack_size)
            for i, top in enumerate(tops)
        )
    given = [np.asarray(axis) for axis in orders] if np.iterable(orders) else []
    if len(given) != 2 or any(axis.ndim != 1 or not axis.size for axis in given):
        raise InputError(f"orders must hold a list for each pharmacy, not {shown(orders)}")
    dtype = np.float64 if continuous else np.int64
    return tuple(
        read_only(np.array([check_order(game, i, order) for order in axis.tolist()], dtype))
        for i, axis in enumerate(given)
    )
