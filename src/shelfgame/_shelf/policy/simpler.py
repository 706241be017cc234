"""Which policy a shelf gets: the exact one, or a simpler one whose bounds meet the tolerance.

The states are many where lives are long, and then little expires. So a rule that ignores the
ages often suffices. Where it does not, the room can still be far smaller than the exact policy
needs, since only a long run of low demand fills it.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Stock
from shelfgame._shelf.policy.ageless import AgelessRule
from shelfgame._shelf.policy.ageless_bounds import BoundedRule, best_ageless_rule
from shelfgame._shelf.policy.iteration import Iteration, Progress
from shelfgame._shelf.policy.problem import Problem, kernel
from shelfgame._shelf.policy.solver import (
    DEFAULT_TOLERANCE,
    LOOSEST_TOLERANCE,
    Certificate,
    Effort,
    NotQuick,
    Rooms,
    Solver,
)

Method = Literal["exact", "ageless", "confined"]

_QUICK_STATES = 200_000  # up to which the exact policy takes a fraction of a second
_SLOW_STATES = 2_000_000  # past which it takes ten seconds or more
# A confined policy of this size and tolerance takes a second, and shows what a refusal can offer.
_TRIAL_STATES, _TRIAL_TOLERANCE = 1_000_000, 1e-4


class Answer(NamedTuple):
    """A policy, with bounds on its cost and on the least."""

    method: Method
    certificate: Certificate
    order: Callable[[Stock], int]
    ageless: AgelessRule | None = None


def answer_for(problem: Problem, effort: Effort, progress: Progress | None = None) -> Answer:
    """Return a policy within the tolerance, or refuse the shelf and name one that can be met."""
    if not effort.simplify:
        return _exact(Solver(problem, effort, progress))
    try:
        return _exact(Solver(problem, effort, progress, quick_states=_QUICK_STATES))
    except NotQuick as stop:
        room = stop.room
    ageless = best_ageless_rule(problem, effort.tolerance)
    if ageless is None:
        return _exact(Solver(problem, effort, progress, room=room))

    needed = max(room, _foreseen_room(problem, ageless.rule))
    best, is_tight = _ageless(ageless), effort.tolerance <= DEFAULT_TOLERANCE
    is_slow = bool(Rooms(problem, _SLOW_STATES).refusal(needed))
    if _gap(problem, best) <= effort.tolerance and (is_slow or not is_tight):
        return best
    if not is_tight:  # or else a confined room would have to be as large as the exact one
        best = _improved(problem, best, ageless.rule, effort, progress)
        if _gap(problem, best) <= effort.tolerance:
            return best
    try:
        return _exact(Solver(problem, effort, progress, room=needed))
    except LimitError as error:
        if is_tight:
            trial = Effort(_TRIAL_TOLERANCE, effort.threads, _TRIAL_STATES)
            best = _improved(problem, best, ageless.rule, trial, progress)
        if _gap(problem, best) <= effort.tolerance:
            return best
        raise refusal_with_tolerance(str(error), _gap(problem, best)) from None


def _gap(problem: Problem, answer: Answer) -> float:
    return problem.share_of_gap(answer.certificate.low, answer.certificate.high)


def refusal_with_tolerance(refusal: str, gap: float) -> LimitError:
    """Return a refusal, with a round tolerance that a simpler answer is sure to meet."""
    if gap * 1.5 > LOOSEST_TOLERANCE:
        return LimitError(refusal)
    unit = 10.0 ** math.floor(math.log10(gap * 1.5))
    return LimitError(f"{refusal}, or give a tolerance of {math.ceil(gap * 1.5 / unit) * unit:g}")


def _exact(solver: Solver) -> Answer:
    return Answer("exact", solver.certificate, solver.order)


def _ageless(found: BoundedRule) -> Answer:
    rule, low, high = found
    certificate = Certificate(low, (low + high) / 2, high, int(rule.shelf.valid.sum()))
    return Answer("ageless", certificate, rule.order, rule)


def _foreseen_room(problem: Problem, rule: AgelessRule) -> int:
    """Estimate from below the room that the exact policy needs.

    If nothing sells, the first order at last expires. With a lead time, as much must be ordered
    again, less any newer units, while it is still there.
    """
    period = problem.period
    stock = (0,) * period.places
    first = rule.order(stock)
    for _ in range(period.places):
        stock = (*stock[1:], rule.order(stock))
    return max(sum(stock), 2 * first if period.lead else 0) + period.pack


def _improved(
    problem: Problem, best: Answer, rule: AgelessRule, effort: Effort, progress: Progress | None
) -> Answer:
    """Confine the stock to one room after another, while the gap is too wide and they fit."""
    period, rooms = problem.period, Rooms(problem, effort.most_states)
    room = rule.peak + period.pack + int(1.5 * period.left(round(problem.mean)))
    while _gap(problem, best) > effort.tolerance and not rooms.refusal(room):
        found, is_ample = _confined(problem, room, rule, effort, progress)
        best = min(best, found, key=lambda each: _gap(problem, each))
        if is_ample:
            break
        room = rooms.after(room)
    return best


def _confined(
    problem: Problem, room: int, rule: AgelessRule, effort: Effort, progress: Progress | None
) -> tuple[Answer, bool]:
    """Bound the cost below by the relaxed problem, and above by orders that keep to the room.

    Also tell whether a larger room could gain nothing.
    """
    iteration = Iteration(problem, room, kernel.size(problem.period, room)[1], effort.threads)
    values = iteration.values
    for low, high, slack in iteration.bounds(effort.tolerance, progress):
        allowed = effort.tolerance * problem.magnitude(low, high)
        if high - low <= max(allowed / 8, slack):
            break
    least, is_ample = max(low - slack, 0.0), values.is_safe(0)
    values.confine()
    for low, high, slack in iteration.bounds():
        if high - low <= max(allowed / 8, slack):
            break

    def order(stock: Stock) -> int:
        confined = values.safe_order(stock)
        return rule.order(stock) if confined is None else confined

    most = high + slack
    certificate = Certificate(least, max((low + high) / 2, least), most, iteration.states)
    return Answer("confined", certificate, order), is_ample
