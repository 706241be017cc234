"""Best-response curves and cost tables, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._errors import InputError, LimitError, shown
from shelfgame._game import Game, is_continuous, require_pair
from shelfgame._limits import MOST_CELLS, Evaluation
from shelfgame._solver.api import COST_OVERFLOW, check_order, costs_of
from shelfgame._solver.costs import Costs

_CONTINUOUS_POINTS = 201
_MOST_AXES = 32  # of a NumPy array


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    """One pharmacy's best responses: `least[k]` to `greatest[k]` against `rival_orders[k]`."""

    rival_orders: NDArray[Any]
    least: NDArray[Any]
    greatest: NDArray[Any]


@dataclass(frozen=True, eq=False)
class CostTables:
    """`costs[i][a, b, ...]` is pharmacy i's cost at `orders[0][a]`, `orders[1][b]`, ..."""

    orders: tuple[NDArray[Any], ...]
    costs: tuple[NDArray[np.float64], ...]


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


def tabulate(costs: Costs, axes: tuple[NDArray[Any], ...]) -> CostTables:
    """Return the cost tables over orders that are known to be allowed."""
    _check_size(math.prod(map(len, axes)))
    if len(axes) > _MOST_AXES:
        raise LimitError(f"a table has an axis for each pharmacy, and the limit is {_MOST_AXES}")
    tables = []
    for i, axis in enumerate(axes):
        others = [[0] if j == i else other.tolist() for j, other in enumerate(axes)]
        table = np.empty([len(other) for other in (*axes[:i], *axes[i + 1 :], axis)])
        for orders, row in zip(product(*others), table.reshape(-1, len(axis)), strict=True):
            costs.renew()
            costs.fill_costs(i, axis, costs.facing(i, orders), row)
        if np.isinf(table).any():
            raise LimitError(COST_OVERFLOW)
        tables.append(read_only(np.moveaxis(table, -1, i)))
    return CostTables(axes, tuple(tables))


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
        count = f"{cells:,}" if cells < 10**15 else f"about 1e{math.log10(cells):.0f}"
        raise LimitError(f"the table would have {count} cells, past the limit of {MOST_CELLS:,}")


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
