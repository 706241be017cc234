"""The best rule that ignores ages, between two problems that have no ages.

Below the real shelf lies one on which nothing expires, but leftovers may be thrown away at the
outdate cost. Above it lies one that charges each order the most that its expiry could cost.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from shelfgame._shelf.policy.ageless import Ageless, AgelessRule, Counts
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.iteration import Steps
from shelfgame._shelf.policy.problem import Problem


class BoundedRule(NamedTuple):
    """A rule; no policy costs less than `low` a period, and the rule no more than `high`."""

    rule: AgelessRule
    low: float
    high: float


def best_ageless_rule(problem: Problem, tolerance: float) -> BoundedRule | None:
    """Bring the bounds within a tolerance, or as near as they come. None if they do not apply."""
    period = problem.period
    spread = period.left(round(problem.mean)) * math.sqrt(period.lead + 1)  # 0.4 deviations
    room, found = problem.likely_level() + 2 * period.pack + math.ceil(5 * spread), None
    while Ageless.fits(problem, room):
        earlier, found = found, _solve(Ageless(problem, room), tolerance)
        gap = found.high - found.low
        if gap <= tolerance * problem.magnitude(found.low, found.high):
            break
        if earlier and gap > (earlier.high - earlier.low) / 2:  # so the room is not to blame
            return min(earlier, found, key=lambda each: each.high - each.low)
        room += room // 3 + period.pack
    return found


def _solve(shelf: Ageless, tolerance: float) -> BoundedRule:
    both = zip(_sweeps(shelf, is_lower=True), _sweeps(shelf, is_lower=False), strict=True)
    for lower, upper in islice(both, shelf.most_sweeps):
        low, high = max(lower.low - lower.slack, 0.0), upper.high + upper.slack
        unsettled = lower.high - lower.low + upper.high - upper.low
        allowed = tolerance * shelf.problem.magnitude(low, high)
        enough = allowed / 2 if high - low <= allowed else (high - low) / 50
        if unsettled <= max(enough, 2 * (lower.slack + upper.slack)):
            break
    return BoundedRule(AgelessRule(shelf, upper.choices), float(low), float(high))


class Changes(NamedTuple):
    """The least and the greatest change in a sweep, with the slack of each, and its orders."""

    low: float
    high: float
    slack: float
    choices: Counts  # in packs, by state


def _sweeps(shelf: Ageless, is_lower: bool) -> Iterator[Changes]:
    """Iterate on the problem whose least cost is a lower bound, or on that for the upper."""
    period, valid = shelf.problem.period, shelf.valid
    totals = shelf.totals[:, :, None] + shelf.orders
    costs = shelf.by_shelf(period.shortage * shelf.short + period.holding * shelf.left)
    costs = np.where(totals <= shelf.room, costs + period.unit * shelf.orders, np.inf)
    full = totals + period.pack > shelf.room
    if is_lower:  # hidden units may serve what the shelf cannot, unless some are on their way
        backed = full & (totals == shelf.by_shelf(shelf.units.astype(float)))
        costs -= backed * max(period.shortage - period.unit, 0) * shelf.by_shelf(shelf.short)
    expiring = shelf.delay * shelf.by_position(shelf.expiring)
    values, steps = np.zeros(valid.shape), Steps()
    while True:
        if is_lower:
            disposal = period.outdate - period.holding
            hiding = shelf.expected(_with_hidden_units(shelf, values), disposal)
            expected = costs + np.where(full, hiding, shelf.expected(values, disposal))
        else:
            expected = costs + shelf.expected(values)
            expected += max(shelf.expiry_costs(values)[1], 0) * expiring
        best = expected.min(axis=2)
        changes = best[valid] - values[valid]
        low, high = changes.min(), changes.max()
        slack = shelf.slack(values, high)
        choices = (expected <= best[:, :, None] + slack).argmax(axis=2)  # of ties, the smallest
        yield Changes(low, high + slack, slack, choices)
        values[valid] += steps.after(high - low) * (changes - changes[0])


def _with_hidden_units(shelf: Ageless, values: Vector) -> Vector:
    """Return the least value that a state can take by buying units for any of its places."""
    bought = shelf.problem.period.unit * shelf.totals
    least = np.where(shelf.valid, values + bought, np.inf).reshape(shelf.shape)
    for axis in range(least.ndim):
        least = np.flip(np.minimum.accumulate(np.flip(least, axis), axis), axis)
    return np.where(shelf.valid, least.reshape(values.shape) - bought, 0)
