"""Value iteration within one room, and the bounds that it proves.

Whatever the values V are, the least and the greatest of TV - V enclose the least cost a period
(Odoni's bounds; MacQueen's under a discount). So the steps between sweeps only affect speed.
"""

import math
from collections.abc import Callable
from threading import Event

from shelfgame._errors import LimitError
from shelfgame._policy.problem import Problem, kernel
from shelfgame._solver.threads import check_threads, in_order

Progress = Callable[[int, int], None]

_CHUNK_STEPS = 500_000  # about a millisecond
_MOST_SWEEPS = 100_000
_LOOK_AHEAD_FROM = 0.35  # the likeliest demand's chance
_MOST_REACH = 0.995
_PATIENCE = 8  # sweeps in which the gap should halve
_DAMPING = 0.7


class Iteration:
    """The values of the stocks of at most `room` units, as they settle.

    Attributes:
        low: No policy costs less than this a period.
        high: The orders cost no more than this a period, if they never fill the room.
        tie: Orders whose expected costs differ by less than this count as equal.
    """

    def __init__(self, problem: Problem, room: int, steps: float, threads: int | None) -> None:
        self.problem, self.room = problem, room
        space = kernel.Space(problem.period, room)
        self.values = kernel.Values(space)
        count = min(math.ceil(steps / _CHUNK_STEPS), space.row_count)
        edges = [space.row_count * k // count for k in range(count + 1)]
        self._chunks = [(edges[k], edges[k + 1]) for k in range(count)]
        self._threads = check_threads(threads) if count > 2 else 1
        likeliest = problem.masses[problem.period.mode - problem.least]
        self._reach = problem.period.discount * min(likeliest, _MOST_REACH)
        if likeliest < _LOOK_AHEAD_FROM:
            self._reach = 0.0
        self._damping, self._earlier_gap = 1.0, math.inf
        self.sweeps, self.tie = 0, 0.0
        self.low, self.gain, self.high = 0.0, 0.0, math.inf

    def settle(self, tolerance: float, progress: Progress | None = None) -> None:
        """Sweep until the bounds are within a share of the cost, or as near as rounding lets."""
        while True:
            low, high, largest = self._sweep(0.0)
            slack = self.problem.slack(self.room, largest + abs(high))
            enough = max(tolerance * low / 2, slack)
            if progress:
                digits = math.ceil(-math.log10(min(tolerance, 0.1)))
                found = -math.log10((high - low + slack) / (abs(high) + slack))
                progress(min(max(int(found), 0), digits), digits)
            if high - low <= enough:
                break
            self._advance(high - low)
        # Rounding must not choose between orders that tie, so one more sweep takes the smaller.
        self.tie = max(tolerance * low / 8, slack)
        self.low, self.gain = max(low - slack, 0.0), max((low + high) / 2, 0.0)
        self.high = self._sweep(self.tie)[1] + slack

    def _sweep(self, tie: float) -> tuple[float, float, float]:
        self.sweeps += 1
        if self._threads == 1:
            for start, stop in self._chunks:
                self.values.sweep(start, stop, tie)
        else:

            def work(chunk: tuple[int, int], _stop: Event) -> None:
                self.values.sweep(*chunk, tie)

            list(in_order(work, self._chunks, self._threads))
        return self.values.measure()

    def _advance(self, gap: float) -> None:
        if self.sweeps % _PATIENCE == 0:
            if gap > self._earlier_gap / 2:  # perhaps the chain is periodic
                self._damping = _DAMPING
            self._earlier_gap = gap
        if self.sweeps > _MOST_SWEEPS:
            raise LimitError(
                f"the cost has not settled in {_MOST_SWEEPS:,} sweeps, which is the limit; "
                "give a larger tolerance"
            )
        self.values.advance(self._damping, self._reach)
