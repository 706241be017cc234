"""The best level: the cheapest rule that orders whole packs up to a fixed total stock.

The search starts from a guess, and goes down and then up until no further level can win.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.level_costs import (
    Cost,
    ageless_cost,
    exact_cost,
    is_large,
    refusal_of,
)
from shelfgame._shelf.policy.problem import MOST_ROOM, NO_CAP, Problem, period_weight
from shelfgame._shelf.policy.simpler import refusal_with_tolerance
from shelfgame._shelf.policy.solver import Effort, Solver

_TIE = 0.1  # of the tolerance: levels whose costs differ by less count as equal


class CostedLevel(NamedTuple):
    """A level, its cost a period in the problem's money, and whether that ignores the ages."""

    level: int
    cost: float
    is_ageless: bool


def evaluate_level(problem: Problem, level: int, effort: Effort) -> CostedLevel:
    """Work out the cost of one level."""
    if is_large(problem, level):
        cost = ageless_cost(problem, level, effort)
        if problem.share_of_gap(cost.estimate, cost.high) <= effort.tolerance:
            return CostedLevel(level, cost.estimate, is_ageless=True)
    return CostedLevel(level, exact_cost(problem, level, effort).estimate, is_ageless=False)


def find_level(problem: Problem, effort: Effort) -> CostedLevel:
    """Return the lowest of the best levels."""
    period = problem.period
    if period.places == 0 or period.cap == 0:
        solver = Solver(problem, Effort(0))
        return CostedLevel(
            solver.order((0,) * period.places), solver.certificate.cost, is_ageless=False
        )
    start, gap = problem.likely_level(), math.inf
    if start > MOST_ROOM:
        raise LimitError(f"the best level may be above {MOST_ROOM:,} units, which is the limit")
    if is_large(problem, start + period.pack):
        search = _Search(problem, effort, ageless_cost, start)
        if search.gap <= 2 * effort.tolerance or refusal_of(problem, start + period.pack):
            found = search.run()
            if (gap := search.gap) <= effort.tolerance:
                return CostedLevel(*found, is_ageless=True)
    try:
        return CostedLevel(*_Search(problem, effort, exact_cost, start).run(), is_ageless=False)
    except LimitError as error:
        raise refusal_with_tolerance(str(error), gap) from None


class _Search:
    """The levels tried so far, and the cost that the next must beat."""

    def __init__(
        self, problem: Problem, effort: Effort, cost_of: Callable[..., Cost], start: int
    ) -> None:
        self._problem, self._effort, self._cost_of, self._start = problem, effort, cost_of, start
        self._costs: dict[int, Cost] = {}
        self._bar = math.inf
        self._try(start if start >= problem.period.pack else 0)

    @property
    def best(self) -> int:
        """The lowest level that nothing tried has beaten."""
        return min(level for level, cost in self._costs.items() if cost.high <= self._bar)

    @property
    def gap(self) -> float:
        """The tolerance within which that level's cost is known, and no other's is less."""
        best = self.best
        own = self._costs[best]
        others = [cost.low for level, cost in self._costs.items() if level != best]
        return self._problem.share_of_gap(min([own.estimate, *others]), own.high)

    def run(self) -> tuple[int, float]:
        """Try all levels that could win. Return the best, with its cost."""
        problem, period, start = self._problem, self._problem.period, self._better_start()
        floors = _Floors(problem, start)
        for level in reversed(range(start)):
            if floors.down_from(level) > self._bar:
                break
            # The levels between 0 and a pack order nothing either.
            if (level >= period.pack or level == 0) and floors.at(level) <= self._bar:
                self._try(level)
        perfect, wasteful = self._with_ties(_perfect_cost(problem)), 0
        for level in range(max(start + 1, period.pack), (period.places + 1) * period.cap + 1):
            if level > floors.top:
                floors = _Floors(problem, level)
            if self._costs[self.best].high <= perfect or floors.up_from(level) > self._bar:
                break
            # With packs, waste may dip from one level to the next, so a pack of levels must agree.
            if floors.at(level) <= self._bar:
                wasteful = wasteful + 1 if not self._try(level) and self._is_wasteful(level) else 0
            if wasteful == period.pack:
                break
        return self.best, self._costs[self.best].estimate

    def _better_start(self) -> int:
        """Stride towards the best level, since each that beats the last is worked out in full."""
        level, stride = self.best, math.isqrt(self._start) // 3
        for step in (-stride, stride) if stride > 1 else ():
            while level + step >= self._problem.period.pack and self._try(level + step):
                if self.best != level + step:  # it only ties
                    break
                level += step
        return level

    def _try(self, level: int) -> bool:
        """Work out a level's cost as far as need be, and tell whether it may be the best."""
        if level not in self._costs:
            self._costs[level] = self._cost_of(self._problem, level, self._effort, self._bar)
        cost = self._costs[level]
        self._bar = min(self._bar, self._with_ties(cost.high))
        return cost.low <= self._bar

    def _with_ties(self, cost: float) -> float:
        problem = self._problem
        tie = _TIE * self._effort.tolerance * problem.magnitude(cost, cost)
        return cost + tie + 4 * problem.slack(self._start, cost)

    @cached_property
    def _without_shortage(self) -> Problem:
        return self._problem.with_shortage_cost(self._problem.period.unit)

    def _is_wasteful(self, level: int) -> bool:
        """Tell whether a level would lose even with only the shortages that no level avoids.

        Higher levels are taken to hold and outdate no less, so they would lose too.
        """
        bar = self._bar - _forced_loss(self._problem)
        return self._cost_of(self._without_shortage, level, self._effort, bar, bar).low > bar


def _forced_loss(problem: Problem) -> float:
    """Return the extra cost of demand that exceeds the cap, or comes before any order can."""
    period = problem.period
    served = period.discount**period.lead * min(problem.mean, period.cap)
    return (period.shortage - period.unit) * (problem.mean - served)


def _perfect_cost(problem: Problem) -> float:
    """Return the cost of buying just what can be sold, which no rule beats."""
    return problem.period.unit * problem.mean + _forced_loss(problem)


class _Floors:
    """Proven lower bounds on the costs of the levels up to `top`, well past a given one."""

    def __init__(self, problem: Problem, level: int) -> None:
        self.top = max(min(2 * level + 8, MOST_ROOM), level)
        self._perfect = _perfect_cost(problem)
        unsold = problem.demand_over(problem.period.lead + 1, self.top + 1)
        self._short = np.maximum(_shortage_floors(problem, unsold), self._perfect).tolist()
        self._surplus = _surplus_floors(problem, unsold).tolist()

    def at(self, level: int) -> float:
        """Bound the cost of one level."""
        return float(self._short[level] + self._surplus[level])

    def down_from(self, level: int) -> float:
        """Bound the cost of a level and of all below it."""
        return float(self._short[level])

    def up_from(self, level: int) -> float:
        """Bound the cost of a level and of all above it."""
        return float(self._perfect + self._surplus[level])


def _shortage_floors(problem: Problem, unsold: Vector) -> Vector:
    """Bound what each level's purchases and shortages cost, from the demand until an order comes.

    What is sold in lead_time + 1 periods was in stock after the first of their orders.
    """
    period = problem.period
    sold = period_weight(period.discount, period.lead + 1) * np.append(0, (1 - unsold).cumsum())
    short = problem.mean * (1 - 1e-12) - sold[:-1]
    return np.asarray(period.unit * problem.mean + (period.shortage - period.unit) * short)


def _surplus_floors(problem: Problem, unsold: Vector) -> Vector:
    """Bound what each level's holding and outdates cost, unless a cap may keep it out of reach.

    The stock after an order is within a pack of the level. Each unit of it is sold or expires
    within shelf_life + lead_time periods, and is sold, expires or is held within lead_time + 1.
    """
    period, length = problem.period, len(unsold)
    if period.cap != NO_CAP or period.pack >= length:
        return np.zeros(length)
    life = period.life + period.lead
    waste = period.unit + period.outdate + period.holding * (period.life - 1)
    expiring = waste * period_weight(period.discount, life) * problem.demand_over(life, length)
    holding = period.discount**period.lead * min(period.holding, waste / life) * unsold
    floors = np.maximum(expiring.cumsum(), holding.cumsum()) * (1 - 1e-9)
    return np.append(np.zeros(period.pack), floors)[:length]
