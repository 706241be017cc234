"""A sweep of the Bellman equation over pairs of stocks, and the bounds that it proves.

As for one shelf, the least and the greatest change in a sweep enclose the cost a period,
whatever the values were.
"""

from functools import partial
from itertools import pairwise
from threading import Event
from typing import NamedTuple

import numpy as np

from shelfgame._core.threads import check_threads, in_order
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.repeated.market import Market, Prices
from shelfgame._shelf.repeated.sides import STOCK, Indices, Orders, Side, kernel

CHUNK_PAIRS = 2_000_000  # of positions: a few milliseconds
_CHUNKS_A_THREAD = 4  # more would leave more tiles part empty
_LEAST_UNITS = 31


class Bounds(NamedTuple):
    """A cost a period lies between these. Rounding alone keeps them `slack` apart."""

    low: float
    high: float
    slack: float

    @property
    def cost(self) -> float:
        """The estimate between the two."""
        return (self.low + self.high) / 2

    @property
    def gap(self) -> float:
        """What more sweeps could take from the distance between the two."""
        return self.high - self.low - self.slack

    def allowance(self, tolerance: float) -> float:
        """Return a share of the cost's size, or what rounding leaves if that is more."""
        return max(tolerance * max(self.low, -self.high), self.slack)


class Tables(NamedTuple):
    """What a sweep reads and writes, each by the rival's stock and then the own stock."""

    values: Vector
    best: Vector
    own_orders: Orders
    rival_orders: Orders


def new_tables(sides: tuple[Side, Side]) -> Tables:
    """Return tables of zeros for an own and a rival's side."""
    own, rival = sides
    own_orders, rival_orders = np.zeros((2, rival.count, own.count), np.int16)
    values = np.zeros((len(rival.less), len(own.less)))
    return Tables(values, np.zeros(own_orders.shape), own_orders, rival_orders)


class Stage:
    """One period, seen from pharmacy i. Its own side, prices and so on come before the rival's.

    A side chooses the orders that make the cost least, unless they are `given` in the tables.
    """

    def __init__(
        self,
        market: Market,
        i: int,
        sides: tuple[Side, Side],
        prices: tuple[Prices, Prices],
        tables: Tables,
        given: tuple[bool, bool] = (False, False),
    ) -> None:
        own, rival = sides
        units = _table_size(own.units), _table_size(rival.units)
        turned = units[1], units[0]
        self._sales = market.sales(i, units), market.sales(1 - i, turned)
        self._costs = market.costs(i, units, prices[0]), market.costs(1 - i, turned, prices[1])
        self._compile = partial(kernel.Stage, sides, self._sales, market.discount, tables, given)
        self._credits, self._kernel = (0.0, 0.0), self._compile(self._costs)
        self.tables = tables
        self._rounding = market.rounding(own.units + rival.units)
        self._largest_cost = sum(
            max(map(abs, each)) * (side.units + problem.mean)
            for each, side, problem in zip(
                prices, sides, (market.alone[i], market.alone[1 - i]), strict=True
            )
        )
        chunks = len(own.positions) * len(rival.positions) // CHUNK_PAIRS
        self._threads = check_threads(market.threads) if chunks > 1 else 1
        self._queues = [rival.queue]
        if self._threads > 1:
            self._queues = _split(rival, min(chunks, _CHUNKS_A_THREAD * self._threads))

    def credit_hidden_sales(self, credits: tuple[float, float]) -> None:
        """Lower each side's cost by so much for each own customer whom hidden units could serve."""
        if credits != self._credits:
            own, rival = (
                costs._replace(backed_shelf=costs.backed_shelf - credit * sales.short)
                for costs, sales, credit in zip(self._costs, self._sales, credits, strict=True)
            )
            self._credits, self._kernel = credits, self._compile((own, rival))

    def sweep(self, tie: float = 0.0) -> Bounds:
        """Sweep once. Of orders within `tie` of each other, the smaller is chosen."""
        self.tables.best.fill(np.inf)
        if self._threads == 1:
            self._kernel.run(self._queues[0], tie)
        else:

            def work(queue: Indices, _stop: Event) -> None:
                self._kernel.run(queue, tie)

            list(in_order(work, self._queues, self._threads))
        low, high, largest = self._kernel.measure()
        error = self._rounding * (largest + self._largest_cost)
        return Bounds(low - error - 2 * tie, high + error, 2 * error)  # each side may lose a tie

    def advance(self, step: float) -> None:
        """Move the values by a multiple of the last sweep's changes."""
        self._kernel.advance(step)


def _table_size(units: int) -> int:
    """Round up, so that sides of like sizes share their tables."""
    return max(_LEAST_UNITS, (1 << units.bit_length()) - 1)


def _split(side: Side, chunks: int) -> list[Indices]:
    """Divide a side's queue among ranges of its stocks, so that no two write the same result."""
    stocks = side.positions[:, STOCK]
    edges = sorted({*stocks[:: len(stocks) // chunks + 1].tolist(), side.count})
    queued = stocks[side.queue]
    return [side.queue[(start <= queued) & (queued < stop)] for start, stop in pairwise(edges)]
