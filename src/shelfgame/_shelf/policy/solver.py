"""Find a room that is large enough, and answer for any stock.

The kernel solves a relaxed problem, in which a full room may hide more stock for nothing. If
its best orders never fill the room, they are best for the real shelf, however much it could
hold. If they do fill it, the room grows.
"""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Stock
from shelfgame._shelf.policy.iteration import Iteration, Progress
from shelfgame._shelf.policy.problem import MOST_ROOM, Problem, kernel

DEFAULT_TOLERANCE, LOOSEST_TOLERANCE = 1e-9, 0.1
ADVICE = "count in larger units or longer periods"
MOST_STATES = 20_000_000
_STEPS_A_STATE = 100  # the limit on a sweep's steps, for each state allowed
_SEARCH_STEPS = 5  # likewise for the stocks that one search looks at
_GROWTH = 2.0  # of a sweep's work, from one room to the next


@dataclass(frozen=True, slots=True)
class Effort:
    """How closely to solve, and with what means."""

    tolerance: float
    threads: int | None = 1  # None for every usable CPU
    most_states: int = MOST_STATES
    simplify: bool = False  # whether a simpler policy may stand in for one with many states


class Certificate(NamedTuple):
    """The cost a period with its bounds, in the problem's money, and what it took."""

    low: float
    cost: float
    high: float
    states: int


class NotQuick(Exception):
    """A solver that was to be quick has come to this room, which is too large for that."""

    def __init__(self, room: int) -> None:
        self.room = room


class Rooms:
    """The rooms to try for a problem, within a limit on the states."""

    def __init__(self, problem: Problem, most_states: int) -> None:
        self._problem, self._most = problem, most_states

    def first(self) -> int:
        """Return a guess."""
        problem = self._problem
        period, level = problem.period, problem.likely_level()
        # An order from just below the level takes the stock up by a pack, and another must fit.
        least = max(level + 2 * period.pack - 1, period.pack)
        # Orders also replace what is about to expire, so most shelves need a margin besides.
        spread = period.left(round(problem.mean))  # about 0.4 standard deviations
        room = least + min(int(spread * (2 if period.lead else 1)), level)
        return least if self.refusal(room) else room

    def after(self, room: int) -> int:
        """Return the next room to try: one with twice the work, if that is within the limits."""
        period = self._problem.period
        wanted = _GROWTH * kernel.size(period, room)[1]
        never_full = (period.places + 1) * period.cap + period.pack

        def is_far_enough(larger: int) -> bool:
            return kernel.size(period, larger)[1] >= wanted or bool(self.refusal(larger + 1))

        rooms = range(room + 1, max(min(2 * room, never_full), room + 1) + 1)
        return rooms[bisect_left(rooms, True, hi=len(rooms) - 1, key=is_far_enough)]

    def refusal(self, room: int) -> str | None:
        """Say why a room is past the limits, if it is."""
        if room > MOST_ROOM:
            return (
                f"this shelf needs room for more than {MOST_ROOM:,} units, which is the limit; "
                f"{ADVICE}"
            )
        states, steps = kernel.size(self._problem.period, room)
        most_steps = _STEPS_A_STATE * self._most
        if states <= self._most and steps <= most_steps:
            return None
        need = (
            f"this shelf needs room for {room:,} units or more, which makes {many(states)} states"
        )
        if states > self._most:
            return f"{need}, past the limit of {self._most:,}; {ADVICE}"
        return f"{need} and {many(steps)} steps a sweep, past the limit of {most_steps:,}; {ADVICE}"


class Solver:
    """The optimal orders for one problem.

    It begins in `room`, or else in a guess. With `quick_states`, it raises `NotQuick` rather
    than solve for the empty shelf in a room with more states than that.
    """

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        progress: Progress | None = None,
        *,
        room: int | None = None,
        quick_states: int | None = None,
    ) -> None:
        self.problem, self.effort = problem, effort
        period = problem.period
        self._rooms = Rooms(problem, effort.most_states)
        self._solved: list[Iteration] = []  # for the empty shelf, then for other stocks
        self._fixed_order: int | None = None
        if period.life == 1 or period.cap == 0:
            self._fixed_order, self.certificate = _single_period(problem)
            return
        quick = Rooms(problem, min(quick_states, effort.most_states)) if quick_states else None
        first = self._solve(room or self._rooms.first(), progress, quick)
        self.certificate = Certificate(first.low, first.gain, first.high, first.states)

    def order(self, stock: Stock) -> int:
        """Return the best order for any stock."""
        if self._fixed_order is not None:
            return self._fixed_order
        order = self._solved[0].values.safe_order(stock)
        attempt = 0  # rooms are tried in turn, so that no answer depends on earlier questions
        while order is None:
            if attempt == len(self._solved):
                self._solve(self._rooms.after(self._solved[-1].room))
            order = self._search(self._solved[attempt], stock)
            attempt += 1
        return order

    def _search(self, solved: Iteration, stock: Stock) -> int | None:
        steps = _SEARCH_STEPS * self.effort.most_states
        search = kernel.Search(solved.values, solved.gain, solved.tie, solved.plenty, steps)
        order = search.order(stock)
        if search.steps_left < 0:
            raise LimitError(f"this stock leads to over {steps:,} others, which is the limit")
        return None if search.cramped else order

    def _solve(
        self, room: int, progress: Progress | None = None, quick: Rooms | None = None
    ) -> Iteration:
        """Solve in this room, or in as much more as the empty shelf turns out to need."""
        while True:
            if quick and quick.refusal(room):
                raise NotQuick(room)
            if refusal := self._rooms.refusal(room):
                raise LimitError(refusal)
            steps = kernel.size(self.problem.period, room)[1]
            iteration = Iteration(self.problem, room, steps, self.effort.threads)
            if iteration.settle(self.effort.tolerance, progress):
                self._solved.append(iteration)
                return iteration
            del iteration  # before the next one takes its memory
            room = self._rooms.after(room)


def many(count: float) -> str:
    """Write a count that may be astronomical."""
    return f"{count:,.0f}" if count < 1e15 else f"{count:.1e}" if count < 1e290 else "over 1e290"


def single_period_cost(problem: Problem, order: int) -> float:
    """Return the cost a period of always placing one order, if nothing is carried over."""
    period = problem.period
    later = period.discount**period.lead
    lost = period.shortage * period.short(order) + period.outdate * period.left(order)
    return period.unit * order + later * lost + (1 - later) * period.shortage * problem.mean


def _single_period(problem: Problem) -> tuple[int, Certificate]:
    """Solve a shelf from which nothing is carried over: the newsvendor's problem."""
    period = problem.period
    later = period.discount**period.lead

    def is_enough(order: int) -> bool:
        sold = period.short(order) - period.short(order + period.pack)
        spare = period.left(order + period.pack) - period.left(order)
        spent = period.unit * period.pack + later * period.outdate * spare
        return later * period.shortage * sold <= spent * (1 + 1e-12)

    orders = range(0, min(period.cap, period.most + period.pack) + 1, period.pack)
    order = orders[bisect_left(orders, True, hi=len(orders) - 1, key=is_enough)]
    least = single_period_cost(problem, order)
    slack = problem.slack(0, least) + 1e-12 * least
    return order, Certificate(max(least - slack, 0.0), least, least + slack, 1)
