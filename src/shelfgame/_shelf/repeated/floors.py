"""Proven bounds on the cost of a level, which leave few pairs of levels to try.

docs/repeated.md derives them. All figures are means a period, weighted by the discount.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfgame._shelf.model import Shelf, never_exceeded
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.iteration import Steps
from shelfgame._shelf.policy.problem import period_weight
from shelfgame._shelf.repeated.market import FREE, MOST_UNITS, Market, Prices
from shelfgame._shelf.repeated.sides import Side, explore
from shelfgame._shelf.repeated.stage import Stage, new_tables

Levels = NDArray[np.intp]

_MARGIN = 1e-9  # of a floor's terms, for rounding and for levels that tie
_ROUGH = 0.05  # the share to which a worst case is worked out
_MOST_SWEEPS = 40


class Floors:
    """Lower bounds on one pharmacy's cost under each level up to `top`.

    They depend on the rival only through `walkers`, a bound on the customers who walk over.
    """

    def __init__(self, market: Market, i: int, top: int) -> None:
        shelf, problem, prices = market.shelves[i], market.alone[i], market.prices[i]
        discount, levels = market.discount, np.arange(top + 1)
        wait, life = shelf.lead_time + 1, shelf.lead_time + shelf.shelf_life
        self.top, self._mean, self._shortage = top, problem.mean, prices.shortage
        self._gain = max(prices.price - prices.unit, 0)  # on each unit sold
        self._loss = max(prices.unit - prices.price, 0)
        self._waste = prices.unit + prices.outdate + prices.holding * (shelf.shelf_life - 1)

        # What is sold in lead_time + 1 periods was in stock after the first of their orders.
        weight = period_weight(discount, wait)
        self._most_sold = weight * levels
        self._most_served = weight * np.append(0, (1 - problem.demand_over(wait, top + 1)).cumsum())
        self._ever_served = discount**shelf.lead_time * problem.mean

        # All stock after an order is sold or expires within shelf_life + lead_time periods.
        unsold = np.append(np.zeros(shelf.pack_size), problem.demand_over(life, top + 1).cumsum())
        self._surplus = period_weight(discount, life) * unsold[: top + 1]
        if shelf.max_order is not None:  # then the order may be the cap, and fall short instead
            cap = discount ** (life - 1) * (shelf.max_order // shelf.pack_size * shelf.pack_size)
            spare = cap - problem.mean
            self._surplus *= spare / (cap + self._surplus) if spare > 0 else 0

    def at(self, levels: Levels, walkers: Vector | float) -> Vector:
        """Return the least that some levels can cost."""
        served = self._most_served[levels]
        sold = np.minimum(served + walkers, self._most_sold[levels])
        return self._cost(served, sold, self._surplus[levels] - walkers)

    def from_top(self, walkers: float) -> float:
        """Return the least that the top level, or any above it, can cost."""
        served = np.array(self._ever_served)
        return float(self._cost(served, served + walkers, self._surplus[-1] - walkers))

    def most_short(self, levels: Levels, walkers: Vector, ceiling: float) -> Vector:
        """Bound the own customers turned away under levels that cost at most `ceiling`."""
        expired = np.maximum(self._surplus[levels] - walkers, 0) * (1 - _MARGIN)
        spare = ceiling + self._gain * (self._mean + walkers) - self._waste * expired
        if not (saving := self._shortage + self._gain):
            return np.full(len(levels), self._mean)
        return np.clip(spare / saving + _MARGIN * self._mean, 0, self._mean)

    def _cost(self, served: Vector, sold: Vector, expired: Vector) -> Vector:
        spent = self._shortage * self._mean + self._waste * np.maximum(expired, 0)
        saved = max(self._shortage - self._loss, 0) * served + self._gain * sold
        return spent * (1 - _MARGIN) - saved * (1 + _MARGIN)


def most_walkers(market: Market, i: int) -> float:
    """Return the customers who walk over to pharmacy i if its rival stocks nothing."""
    return market.walks[1 - i] * market.alone[1 - i].mean


def floors_up_to(market: Market, i: int, ceiling: float) -> Floors:
    """Return floors so far up that each higher level costs more, or orders like a lower one."""
    last, top = never_exceeded(market.shelves[i]), 32
    while True:
        floors = Floors(market, i, int(min(top, last)))
        if top >= last or floors.from_top(most_walkers(market, i)) > ceiling:
            return floors
        if top == MOST_UNITS:
            market.size(i, top + 1)  # which refuses it
        top = min(2 * top, MOST_UNITS)


class WorstCase:
    """Upper bounds on a pharmacy's figures that hold whatever its rival does.

    The rival is replaced by an adversary, who may put any number of units on its shelf in each
    period. Past the greatest demand, more units change nothing.
    """

    def __init__(self, market: Market, i: int) -> None:
        self._market, self._i = market, i
        rival = market.shelves[1 - i]
        shelf = Shelf(rival.demand, shelf_life=1, shortage_cost=1, outdate_cost=1)
        units = market.alone[1 - i].period.most if market.walks[1 - i] else 0
        self._adversary = explore(shelf, lambda _stock: range(units + 1))

    def of(self, side: Side, prices: Prices) -> float:
        """Return the most that a side's orders can cost at some prices."""
        sides, negated = (self._adversary, side), Prices(*(-price for price in prices))
        stage = Stage(self._market, 1 - self._i, sides, (FREE, negated), new_tables(sides))
        steps = Steps()
        for _ in range(_MOST_SWEEPS):
            bounds = stage.sweep()
            if bounds.gap <= bounds.allowance(_ROUGH):
                break
            stage.advance(steps.after(bounds.gap))
        return -bounds.low


class Candidates(NamedTuple):
    """Pairs of levels, as one array for each pharmacy."""

    first: Levels
    second: Levels


def candidates(market: Market, floors: list[Floors], ceilings: list[float]) -> Candidates:
    """Return all pairs of levels under which neither pharmacy is proven to exceed its ceiling.

    One that keeps within its ceiling turns few customers away. That raises the other's floor,
    and leaves it fewer to turn away in its turn.
    """
    levels = [np.arange(each.top + 1) for each in floors]
    alone = [
        levels[i][floors[i].at(levels[i], most_walkers(market, i)) <= ceilings[i]] for i in (0, 1)
    ]
    levels = [np.repeat(alone[0], len(alone[1])), np.tile(alone[1], len(alone[0]))]
    walkers = [np.full(len(levels[0]), most_walkers(market, i)) for i in (0, 1)]
    while True:
        earlier = walkers[0].sum() + walkers[1].sum()
        for i in 0, 1:
            short = floors[i].most_short(levels[i], walkers[i], ceilings[i])
            walkers[1 - i] = market.walks[i] * short
        kept = floors[0].at(levels[0], walkers[0]) <= ceilings[0]
        kept &= floors[1].at(levels[1], walkers[1]) <= ceilings[1]
        levels, walkers = [each[kept] for each in levels], [each[kept] for each in walkers]
        if walkers[0].sum() + walkers[1].sum() >= (1 - _ROUGH) * earlier:
            return Candidates(*levels)
