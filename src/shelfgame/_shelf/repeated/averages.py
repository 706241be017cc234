"""What it costs from empty shelves to follow given orders."""

import math
from typing import NamedTuple

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.chain import Vector, shares_of
from shelfgame._shelf.policy.iteration import Steps
from shelfgame._shelf.repeated.market import FREE, Market, Prices
from shelfgame._shelf.repeated.sides import (
    FOLLOWING,
    LASTING,
    OLDEST,
    Indices,
    Orders,
    Side,
)
from shelfgame._shelf.repeated.stage import Bounds, Stage, new_tables

TOLERANCE = 1e-12
_PATIENCE = 300  # sweeps, before the chain is written out
_MOST_TRANSITIONS = 20_000_000


class Play(NamedTuple):
    """Each pharmacy's side; and its orders, unless the side has one position for each stock."""

    sides: tuple[Side, Side]
    orders: tuple[Orders, Orders] | None = None


def cost_of(
    market: Market, play: Play, i: int, prices: Prices, bar: float = math.inf
) -> tuple[Bounds, bool]:
    """Bound pharmacy i's cost a period, and tell whether the bounds have met.

    They need not meet if the cost is proven to exceed `bar`.
    """
    stage, steps = _stage(market, play, i, prices), Steps()
    for _ in range(_PATIENCE):
        bounds = stage.sweep()
        if bounds.gap <= bounds.allowance(TOLERANCE):
            return bounds, True
        if bounds.low > bar:
            return bounds, False
        stage.advance(steps.after(bounds.gap))
    # Some pairs of stocks hardly mix, or never follow the empty shelves and have another mean.
    chain = Chain(market, play)
    stage.tables.values.fill(0)
    slack = stage.sweep().slack
    costs = stage.tables.best[chain.pairs[:, 1 - i], chain.pairs[:, i]]
    cost = float((chain.shares(market.discount) * costs).sum())
    return Bounds(cost - slack, cost + slack, 2 * slack), True


def _stage(market: Market, play: Play, i: int, prices: Prices) -> Stage:
    sides = play.sides[i], play.sides[1 - i]
    tables = new_tables(sides)
    if play.orders is None:
        return Stage(market, i, sides, (prices, FREE), tables)
    tables.own_orders[:], tables.rival_orders[:] = play.orders[i], play.orders[1 - i].T
    return Stage(market, i, sides, (prices, FREE), tables, given=(True, True))


class Chain:
    """The pairs of stocks that can follow the empty shelves, as a Markov chain.

    Attributes:
        pairs: The two stocks' numbers, a row for each pair.
        positions: Likewise the numbers of the positions that their orders make.
    """

    def __init__(self, market: Market, play: Play) -> None:
        self._play, (first, second) = play, play.sides
        units = first.units, second.units
        self._sales = market.sales(0, units), market.sales(1, (units[1], units[0]))
        self._numbering = [
            {(stock, order): k for k, (stock, order) in enumerate(side.positions[:, :2].tolist())}
            for side in play.sides
        ]
        pairs, positions, numbers = [(0, 0)], [], {(0, 0): 0}
        self._chances: list[float] = []
        self._targets: list[int] = []
        self._starts = [0]
        for pair in pairs:  # the list grows meanwhile
            x, y = self._position(0, pair), self._position(1, pair)
            positions.append((x, y))
            chances = self._sales_chances(first.shelved[x], second.shelved[y])
            after_first, after_second = _after_sales(first, x), _after_sales(second, y)
            sold_first, sold_second = chances.nonzero()
            self._chances += chances[sold_first, sold_second].tolist()
            for following in zip(
                after_first[sold_first].tolist(), after_second[sold_second].tolist(), strict=True
            ):
                self._targets.append(numbers.setdefault(following, len(pairs)))
                if len(numbers) > len(pairs):
                    pairs.append(following)
            self._starts.append(len(self._targets))
            if len(self._targets) > _MOST_TRANSITIONS:
                raise LimitError(
                    f"the stocks that these orders reach mix slowly, and have more than the limit "
                    f"of {_MOST_TRANSITIONS:,} transitions"
                )
        self.pairs, self.positions = np.array(pairs), np.array(positions)

    def shares(self, discount: float) -> Vector:
        """Return the share of the periods, by their discounted weights, spent at each pair."""
        arrays = np.array(self._chances), np.array(self._targets), np.array(self._starts)
        return shares_of(arrays, discount)

    def _position(self, i: int, pair: tuple[int, int]) -> int:
        if self._play.orders is None:
            return pair[i]
        return self._numbering[i][pair[i], int(self._play.orders[i][pair[1 - i], pair[i]])]

    def _sales_chances(self, t: int, r: int) -> Vector:
        """Return the chances of each pair of sales, as in ext/repeated/sweep.pxi."""
        first, second = self._sales
        chances = np.outer(first.mass[: t + 1], second.mass[: r + 1])
        chances[:t, r], chances[t, :r] = first.crowded[r, :t], second.crowded[t, :r]
        chances[t, r] = first.tail[t] * second.tail[r] + first.tipped[r, t] + second.tipped[t, r]
        return chances


def _after_sales(side: Side, position: int) -> Indices:
    """Return the next stock for each number of units sold."""
    stock, oldest, lasting = side.positions[position, [FOLLOWING, OLDEST, LASTING]].tolist()
    stocks = [stock] * (1 if side.lifo else oldest + 1)
    while len(stocks) <= oldest + lasting:
        stocks.append(side.less[stocks[-1]])
    return np.array(stocks, np.int32)
