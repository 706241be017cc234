"""Best-response curves and cost tables, as arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._core import limits
from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, is_continuous, require_pair
from shelfgame._game.solver.api import check_order, costs_of
from shelfgame._game.solver.costs import Costs
from shelfgame._game.solver.tables import CostTables, axis_up_to, check_cells, read_only, tabulate

_ONE_LIST_EACH = "orders must hold a list for each pharmacy"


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
    if orders is None:
        axes = _default_axes(costs)
    else:
        lists = _one_list_each(game, orders)
        if max(map(limits.count_entries, lists)) > limits.MOST_RESPONSES:
            raise LimitError(f"orders lists more than the limit of {limits.MOST_RESPONSES:,}")
        axes = _checked_axes(game, lists)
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
    if orders is None:
        return tabulate(costs, _default_axes(costs))
    lists = _one_list_each(game, orders)
    check_cells(math.prod(map(limits.count_entries, lists)))
    return tabulate(costs, _checked_axes(game, lists))


def _default_axes(costs: Costs) -> tuple[NDArray[Any], ...]:
    """Return each pharmacy's orders from 0 to a little beyond every best response."""
    game, axes = costs.game, []
    for i, pharmacy in enumerate(game.pharmacies):
        top = costs.ceiling(i)
        beyond = 1.1 * top if is_continuous(game) else top + pharmacy.pack_size
        axes.append(axis_up_to(game, i, beyond))
    return tuple(axes)


def _one_list_each(game: Game, orders: Sequence[ArrayLike]) -> tuple[ArrayLike, ...]:
    """Return the pharmacies' lists of orders as they are, since they may be too long to copy."""
    count = len(game.pharmacies)
    lists = tuple(islice(orders, count + 1)) if np.iterable(orders) else ()
    if len(lists) != count or not all(map(limits.count_entries, lists)):
        raise InputError(f"{_ONE_LIST_EACH}, not {shown(orders)}")
    return lists


def _checked_axes(game: Game, lists: Sequence[ArrayLike]) -> tuple[NDArray[Any], ...]:
    dtype = np.float64 if is_continuous(game) else np.int64
    axes = []
    for i, given in enumerate(lists):
        axis = np.asarray(given)
        if axis.ndim != 1:
            raise InputError(f"{_ONE_LIST_EACH}, not {shown(given)}")
        axes.append(np.array([check_order(game, i, order) for order in axis.tolist()], dtype))
    return tuple(map(read_only, axes))
