"""Tables of every pharmacy's cost over given orders."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.errors import LimitError
from shelfgame._core.limits import MOST_CELLS
from shelfgame._game.model import Game, is_continuous
from shelfgame._game.solver.costs import COST_OVERFLOW, Costs

_CONTINUOUS_POINTS = 201
_MOST_AXES = 32  # of a NumPy array


@dataclass(frozen=True, eq=False)
class CostTables:
    """`costs[i][a, b, ...]` is pharmacy i's cost at `orders[0][a]`, `orders[1][b]`, ..."""

    orders: tuple[NDArray[Any], ...]
    costs: tuple[NDArray[np.float64], ...]


def tabulate(costs: Costs, axes: tuple[NDArray[Any], ...]) -> CostTables:
    """Return the cost tables over orders that are known to be allowed."""
    check_cells(math.prod(map(len, axes)))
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
    check_cells(int(top) // pharmacy.pack_size + 1)
    return read_only(np.arange(0, int(top) + 1, pharmacy.pack_size, dtype=np.int64))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Freeze an array that goes into a result."""
    array.flags.writeable = False
    return array


def check_cells(cells: int) -> None:
    """Refuse a table with too many cells."""
    if cells > MOST_CELLS:
        count = f"{cells:,}" if cells < 10**15 else f"about 1e{math.log10(cells):.0f}"
        raise LimitError(f"the table would have {count} cells, past the limit of {MOST_CELLS:,}")
