"""One pharmacy's stocks, and its positions: each stock with each order that it may place."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from shelfgame._kernel import PATH
from shelfgame._shelf.model import Shelf, Stock, order_up_to, places_of

if TYPE_CHECKING:
    import shelfgame._kernel.repeated as kernel
else:
    kernel = import_module(f"shelfgame._kernel.{'repeated_avx2' if PATH == 'avx2' else 'repeated'}")

__all__ = ["Indices", "Orders", "Side", "explore", "kernel", "level_side"]

Indices = NDArray[np.int32]
Orders = NDArray[np.int16]  # one pharmacy's, by the rival's stock and then its own

# The columns of `Side.positions`, as in the kernel's struct.
STOCK, ORDER, FOLLOWING, EMPTIED, OLDEST, LASTING, BACKED, SELLOUT, ALIKE = range(9)


class Side:
    """What the kernel needs of one pharmacy; see ext/repeated/sides.pxi.

    Attributes:
        stocks: The first `count` of them have positions, and the others only follow those.
        positions: A row for each, by stock and then by order.
        less: For each stock that can follow, the one that another sale would have left.
        shelved: For each position, the units on the shelf.
        units: The most of those.
    """

    def __init__(self, stocks: list[Stock], positions: Indices, less: Indices, lifo: bool) -> None:
        self.stocks, self.positions, self.less, self.lifo = stocks, positions, less, lifo
        self.count = int(positions[-1, STOCK]) + 1
        self.shelved: Indices = positions[:, OLDEST] + positions[:, LASTING]
        self.units = int(self.shelved.max())
        keys = positions[:, EMPTIED].astype(np.int64) * (self.units + 1) + self.shelved
        distinct = np.array(sorted(set(keys.tolist())))
        positions[:, SELLOUT] = distinct.searchsorted(keys)
        self.sellouts: Indices = np.array(divmod(distinct, self.units + 1), np.int32).T.copy()
        positions[:, ALIKE] = -1 if lifo else self._alike()
        edges = positions[:, STOCK].searchsorted(np.arange(self.count + 1)).astype(np.int32)
        sequence = (-positions[edges[:-1], OLDEST]).argsort(kind="stable")
        self.spans: Indices = np.column_stack([edges[sequence], edges[sequence + 1]])

    def _alike(self) -> NDArray[np.intp]:
        """Find for each position the one in which a lasting unit is the oldest instead."""
        following, oldest = self.positions[:, FOLLOWING].astype(np.int64), self.positions[:, OLDEST]
        keys = following * (self.units + 2) + oldest
        wanted = self.less[following].astype(np.int64) * (self.units + 2) + oldest + 1
        ranked = keys.argsort()
        found = ranked[keys.searchsorted(wanted, sorter=ranked) % len(keys)]
        return np.where((keys[found] == wanted) & (self.positions[:, LASTING] > 0), found, -1)

    @cached_property
    def queue(self) -> Indices:
        """The positions in the order of a sweep, in which neighbours read the same values."""
        return np.lexsort((self.positions[:, ORDER], self.shelved)).astype(np.int32)

    @cached_property
    def totals(self) -> Indices:
        """For each position, all units with the order, on their way or not."""
        stocks = np.array([sum(stock) for stock in self.stocks], np.int32)
        return stocks[self.positions[:, STOCK]] + self.positions[:, ORDER]

    def used_by(self, orders: Orders) -> NDArray[np.bool_]:
        """Tell which positions some orders take, at any of the rival's stocks."""
        taken = np.zeros((self.count, self.positions[:, ORDER].max() + 1), bool)
        taken[np.arange(self.count), orders] = True
        return taken[self.positions[:, STOCK], self.positions[:, ORDER]]

    def keeping(self, kept: NDArray[np.bool_]) -> Side:
        """Return the side with only some of its positions, at least one for each stock."""
        return Side(self.stocks, self.positions[kept], self.less, self.lifo)


def explore(
    shelf: Shelf, choices: Callable[[Stock], Iterable[int]], starts: Sequence[Stock] = ()
) -> Side:
    """Return the side of all stocks that some choices of orders reach, under any sales.

    They are reached from the empty shelf, or from `starts`, which keep their numbers.
    """
    stocks = list(starts) or [(0,) * places_of(shelf)]
    numbers = {stock: number for number, stock in enumerate(stocks)}
    life, lifo = shelf.shelf_life, shelf.issuing == "lifo"
    issued = range(life - 2, -1, -1) if lifo else range(life - 1)
    bare = (0,) * (life - 1)

    def number_of(stock: Stock) -> int:
        number = numbers.setdefault(stock, len(stocks))
        if number == len(stocks):
            stocks.append(stock)
        return number

    def after_a_sale(stock: Stock) -> Stock:
        for place in issued:
            if stock[place]:
                return (*stock[:place], stock[place] - 1, *stock[place + 1 :])
        return stock

    positions: list[int] = []
    less = []
    for number, stock in enumerate(stocks):  # the list grows meanwhile
        less.append(number_of(after_a_sale(stock)))
        for order in choices(stock):
            ordered = (*stock, order)
            following, emptied = number_of(ordered[1:]), number_of(bare + ordered[life:])
            positions += number, order, following, emptied, ordered[0], sum(ordered[1:life])
            positions += 0, 0, -1
    table = np.array(positions, np.int32).reshape(-1, ALIKE + 1)
    return Side(stocks, table, np.array(less, np.int32), lifo)


def level_side(shelf: Shelf, level: int) -> Side:
    """Return the side of a pharmacy that orders up to a level."""
    return explore(shelf, lambda stock: [order_up_to(shelf, level, sum(stock))])
