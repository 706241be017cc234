"""What one level costs: by its stocks, or without their ages where that is near enough."""

import math
from itertools import islice
from typing import NamedTuple

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.ageless import Ageless, up_to_room
from shelfgame._shelf.policy.chain import Chain
from shelfgame._shelf.policy.iteration import Iteration
from shelfgame._shelf.policy.problem import MOST_ROOM, Problem, kernel
from shelfgame._shelf.policy.solver import ADVICE, Effort, many, single_period_cost

MOST_STOCKS = 2_000_000
_QUICK_STEPS = 30_000  # in a sweep; up to here, ignoring the ages would save nothing
_PATIENCE = 300  # sweeps, before the chain is written out
_FINER = 1e-3  # than the tolerance, so that levels can be told apart well within it


class Cost(NamedTuple):
    """Bounds on a level's cost a period, in the problem's money."""

    low: float
    high: float

    @property
    def estimate(self) -> float:
        """The cost between the two."""
        return max((self.low + self.high) / 2, 0.0)


def chain_of(problem: Problem, level: int) -> Chain:
    """Return the chain of stocks under a level."""
    pack, cap = problem.period.pack, problem.period.cap
    return Chain(problem, lambda stock: min(max(level - sum(stock), 0) // pack * pack, cap))


def is_large(problem: Problem, level: int) -> bool:
    """Tell whether a level has so many stocks that ignoring their ages is worth a try."""
    if problem.period.life == 1 or not Ageless.fits(problem, level):
        return False
    return kernel.size(problem.period, level)[1] > _QUICK_STEPS


def refusal_of(problem: Problem, level: int) -> str | None:
    """Say why a level's stocks are past the limits, if they are."""
    if level > MOST_ROOM:
        return f"a level of {level:,} is past the limit of {MOST_ROOM:,} units; {ADVICE}"
    if (states := kernel.size(problem.period, level)[0]) > MOST_STOCKS:
        return (
            f"a level of {level:,} makes {many(states)} states, past the limit of "
            f"{MOST_STOCKS:,} for levels; {ADVICE}"
        )
    return None


def exact_cost(
    problem: Problem, level: int, effort: Effort, above: float = math.inf, below: float = -math.inf
) -> Cost:
    """Bound a level's cost closely; or only until it is proven `above` or `below` some amount."""
    period = problem.period
    if level < period.pack or period.cap == 0:
        return Cost(period.shortage * problem.mean, period.shortage * problem.mean)
    if period.life == 1:
        return _cyclic_cost(problem, level)
    if refusal := refusal_of(problem, level):
        raise LimitError(refusal)
    iteration = Iteration(problem, level, kernel.size(period, level)[1], effort.threads)
    iteration.values.order_up_to_room()
    for low, high, slack in islice(iteration.bounds(), _PATIENCE):
        wanted = max(_FINER * effort.tolerance * problem.magnitude(low, high), slack)
        if high - low <= wanted or low - slack > above or high + slack <= below:
            return Cost(low - slack, high + slack)
    # Some stocks hardly mix, or never follow the empty shelf and have another mean.
    chain = chain_of(problem, level)
    if above < math.inf and (floor := chain.floor_above(problem, above)):
        return Cost(floor, math.inf)
    cost = chain.cost(problem)
    return Cost(cost, cost)


def _cyclic_cost(problem: Problem, level: int) -> Cost:
    """Return a level's cost with a life of 1, where the first lead_time + 1 orders repeat."""
    period, total, weights = problem.period, 0.0, 0.0
    for k in range(period.lead + 1):
        order = min(level // period.pack * period.pack, period.cap)
        level -= order
        total += period.discount**k * single_period_cost(problem, order)
        weights += period.discount**k
    return Cost(total / weights, total / weights)


def ageless_cost(
    problem: Problem, level: int, effort: Effort, above: float = math.inf, below: float = -math.inf
) -> Cost:
    """Do the same without the ages. The bounds then stay apart by what may expire."""
    if level < problem.period.pack or not Ageless.fits(problem, level):
        return exact_cost(problem, level, effort, above, below)
    for low, high, unsettled in up_to_room(Ageless(problem, level)).bounds():
        allowed = effort.tolerance * problem.magnitude(low, high)
        if unsettled <= max(allowed, high - low) / 50 or low > above or high <= below:
            break
    return Cost(float(low), float(high))
