"""The best level: the cheapest rule that orders whole packs up to a fixed total stock.

The search starts from a guess, and goes down and then up until no further level can win.
"""

import math

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.chain import Chain, Vector
from shelfgame._shelf.policy.problem import MOST_ROOM, NO_CAP, Problem, kernel
from shelfgame._shelf.policy.solver import Effort, Solver, many

_MOST_STOCKS = 2_000_000
_TIE = 1e-10  # levels whose costs differ by a smaller share count as equal


def chain_of(problem: Problem, level: int) -> Chain:
    """Return the chain of stocks under a level."""
    pack, cap = problem.period.pack, problem.period.cap
    return Chain(problem, lambda stock: min(max(level - sum(stock), 0) // pack * pack, cap))


def find_level(problem: Problem) -> tuple[int, float]:
    """Return the lowest of the best levels, and its cost a period in the problem's money."""
    period = problem.period
    if period.places == 0 or period.cap == 0:
        solver = Solver(problem, Effort(0))
        return solver.order((0,) * period.places), solver.certificate.cost
    search = _Search(problem)
    start = problem.likely_level()
    floors = _least_shortage_costs(problem, start)
    for level in range(start, -1, -1):
        if floors[level] > search.bar:
            break
        if level >= period.pack or level == 0:  # the levels between order nothing either
            search.try_level(level)
    perfect = _perfect_cost(problem) * (1 + _TIE) + problem.slack(start, 0)
    wasteful = 0
    for level in range(max(start + 1, period.pack), (period.places + 1) * period.cap + 1):
        if search.found[search.best] <= perfect or _least_surplus_cost(problem, level) > search.bar:
            break
        # With packs, waste may dip from one level to the next, so a pack of levels must agree.
        wasteful = wasteful + 1 if search.is_wasteful(search.try_level(level)) else 0
        if wasteful == period.pack:
            break
    return search.best, search.found[search.best]


class _Search:
    """The levels tried so far, and the cost that the next must beat."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.bar = problem, math.inf
        self.found: dict[int, float] = {}

    @property
    def best(self) -> int:
        return min(level for level, cost in self.found.items() if cost <= self.bar)

    def try_level(self, level: int) -> Chain:
        period = self.problem.period
        _check_size(period, level)
        chain = chain_of(self.problem, level)
        costs = _costs(chain, period, period.shortage)
        if not (self.found and chain.exceeds(costs, period.discount, self.bar)):
            self.found[level] = float((chain.shares(period.discount) * costs).sum())
            self.bar = min(self.bar, self.found[level] * (1 + _TIE))
        return chain

    def is_wasteful(self, chain: Chain) -> bool:
        """Tell whether a level would lose even with only the shortages that no level avoids.

        Higher levels are taken to hold and outdate no less, so they would lose too.
        """
        period = self.problem.period
        costs = _costs(chain, period, period.unit) + _forced_loss(self.problem)
        proven = chain.exceeds(costs, period.discount, self.bar)
        if proven is None:
            return bool((chain.shares(period.discount) * costs).sum() > self.bar)
        return proven


def _costs(chain: Chain, period: kernel.Period, shortage: float) -> Vector:
    """Return the expected cost of a period at each stock."""
    prices = np.array([period.unit, shortage, period.outdate, period.holding])
    costs: Vector = (chain.figures * prices).sum(axis=1)
    return costs


def _check_size(period: kernel.Period, level: int) -> None:
    if level > MOST_ROOM:
        raise LimitError(f"the best level may be above {MOST_ROOM:,} units, which is the limit")
    if period.life > 1 and (states := kernel.size(period, level)[0]) > _MOST_STOCKS:
        raise LimitError(
            f"a level of {level:,} makes {many(states)} states, past the limit of "
            f"{_MOST_STOCKS:,} for levels; count in larger units or longer periods"
        )


def _forced_loss(problem: Problem) -> float:
    """Return the extra cost of demand that exceeds the cap, or comes before any order can."""
    period = problem.period
    served = period.discount**period.lead * min(problem.mean, period.cap)
    return (period.shortage - period.unit) * (problem.mean - served)


def _perfect_cost(problem: Problem) -> float:
    """Return the cost of buying just what can be sold, which no rule beats."""
    return problem.period.unit * problem.mean + _forced_loss(problem)


def _least_shortage_costs(problem: Problem, top: int) -> Vector:
    """Bound the cost of each level up to `top`, and of all below it.

    What is sold in lead_time + 1 periods was in stock after the first of their orders.
    """
    period = problem.period
    wait = period.lead + 1
    sold = np.append(0, (1 - problem.demand_over(wait, top + 1)).cumsum())
    weight = period.discount**period.lead / sum(period.discount**k for k in range(wait))
    short = weight * (wait * problem.mean * (1 - 1e-12) - sold)
    return np.asarray(period.unit * problem.mean + (period.shortage - period.unit) * short)


def _least_surplus_cost(problem: Problem, level: int) -> float:
    """Bound the cost of this level and of all above it, unless a cap may keep them out of reach.

    The stock after an order is within a pack of the level, and within shelf_life + lead_time
    periods each unit of it is sold or expires.
    """
    period = problem.period
    if period.cap != NO_CAP or level > MOST_ROOM:
        return 0.0
    life, units = period.life + period.lead, level - period.pack + 1
    expired = float(problem.demand_over(life, units).sum()) * period.discount ** (life - 1) / life
    return _perfect_cost(problem) + (period.outdate + period.unit) * expired
