"""Value iteration within one room, and the bounds that it proves.

Whatever the values V are, the least and the greatest of TV - V enclose the least cost a period,
since the Bellman operator T is monotone and passes on a constant. So the steps between sweeps
only affect speed.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from threading import Event

from shelfgame._core.errors import LimitError
from shelfgame._core.threads import check_threads, in_order
from shelfgame._shelf.policy.problem import Problem, kernel

Progress = Callable[[int, int], None]

CHUNK_STEPS = 300_000  # a few milliseconds
_MOST_SWEEPS = 100_000
_ROUGH = 5e-3  # a tolerance that already shows whether a room is too small
_LOOK_AHEAD_FROM = 0.35  # the likeliest demand's chance
_MOST_REACH = 0.995
_PATIENCE = 8  # sweeps in which the gap should halve
_DAMPING = 0.7


class Steps:
    """The multiples of the changes by which to move the values, from how their gap shrinks."""

    def __init__(self) -> None:
        self._damping = 1.0
        self._gaps: list[float] = []

    def after(self, gap: float) -> float:
        """Return the step to take after a sweep whose changes are this far apart."""
        gaps = self._gaps
        gaps.append(gap)
        if len(gaps) <= _PATIENCE or gap < gaps[-1 - _PATIENCE] / 2:
            return self._damping
        if self._damping == 1:  # perhaps the chain is periodic
            self._damping = _DAMPING
            gaps.clear()
            return self._damping
        if min(gaps[-_PATIENCE:]) <= 0:
            return self._damping
        # Where parts of the chain hardly mix, the gap shrinks by a steady share: sum that series.
        shrinks = [1 - later / earlier for earlier, later in pairwise(gaps[-_PATIENCE:])]
        if min(shrinks) > max(0.999 * max(shrinks), 1e-10):
            gaps.clear()
            return self._damping / shrinks[-1]
        return self._damping


def report_digits(progress: Progress, gap: float, cost: float, tolerance: float) -> None:
    """Pass on the digits of a positive cost that are settled, and those wanted."""
    wanted = round(-math.log10(tolerance))
    settled = int(-math.log10(gap / cost))
    progress(min(max(settled, 0), wanted), wanted)


class Iteration:
    """The values of the stocks of at most `room` units, as they settle.

    Attributes:
        low: No policy costs less than this a period.
        high: The orders cost no more than this a period, if they never fill the room.
        gain: The estimate between the two.
        tie: Orders whose expected costs differ by less than this count as equal.
    """

    def __init__(self, problem: Problem, room: int, steps: float, threads: int | None) -> None:
        self.problem, self.room = problem, room
        space = kernel.Space(problem.period, room)
        self.values, self.states, self._rows = kernel.Values(space), space.count, space.row_count
        # A chunk first repeats up to room**3 / 6 steps of those before it.
        self._chunks = int(steps / max(CHUNK_STEPS, room**3 / problem.period.pack))
        self._threads = check_threads(threads) if 1 < self._chunks <= self._rows else 1
        likeliest = problem.masses[problem.period.mode - problem.period.least]
        self._reach = problem.period.discount * min(likeliest, _MOST_REACH)
        if likeliest < _LOOK_AHEAD_FROM:
            self._reach = 0.0
        self._steps = Steps()
        self.sweeps, self.tie = 0, 0.0
        self.low, self.gain, self.high = 0.0, 0.0, math.inf

    def settle(self, tolerance: float, progress: Progress | None = None) -> bool:
        """Sweep until the bounds are within a share of the cost, or as near as rounding lets.

        Tell whether the room is large enough; give up as soon as it looks too small.
        """
        checked = False
        for low, high, slack in self.bounds(tolerance, progress):
            allowed = tolerance * self.problem.magnitude(low, high)
            if high - low <= max(allowed / 2, slack):
                break
            if not checked and high - low <= _ROUGH * low:
                checked = True
                if not self.values.is_safe(0):
                    self._sweep((high - low) / 4)  # unless smaller orders look just as good
                    if not self.values.is_safe(0):
                        return False
        # Rounding must not choose between orders that tie, so one more sweep takes the smaller.
        self.tie = max(allowed / 8, slack)
        self.low, self.gain = max(low - slack, 0.0), max((low + high) / 2, 0.0)
        self.high = max(self._sweep(self.tie)[1] + slack, self.gain)
        return self.values.is_safe(0)

    def bounds(
        self, tolerance: float = 1, progress: Progress | None = None
    ) -> Iterator[tuple[float, float, float]]:
        """Sweep on and on. Yield the least and the greatest change, and the slack of each."""
        fixed, share = self.problem.slack_terms(self.room)
        while True:
            low, high, largest = self._sweep(0.0)
            slack = fixed + share * (largest + abs(high))
            if progress:
                report_digits(progress, high - low + slack, abs(high) + slack, tolerance)
            yield low, high, slack
            self.values.advance(self._steps.after(high - low), self._reach)

    @cached_property
    def plenty(self) -> int:
        """The stock with which an order had better wait, once the values have settled."""
        return self.problem.plenty(self.tie)

    def _sweep(self, tie: float) -> tuple[float, float, float]:
        self.sweeps += 1
        if self.sweeps > _MOST_SWEEPS:
            raise LimitError(
                f"the cost has not settled in {_MOST_SWEEPS:,} sweeps, which is the limit; "
                "give a larger tolerance"
            )
        if self._threads == 1:
            self.values.sweep(0, self._rows, tie)
        else:

            def work(rows: tuple[int, int], _stop: Event) -> None:
                self.values.sweep(*rows, tie)

            edges = [self._rows * k // self._chunks for k in range(self._chunks + 1)]
            list(in_order(work, pairwise(edges), self._threads))
        return self.values.measure()
