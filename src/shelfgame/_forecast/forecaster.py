"""The forecast as a filter: it takes in one period at a time, so it cannot see its future.

Every series is followed twice, as it is and with a season taken out. The second counts once it
has clearly foretold the series better. The file's lessons then correct the guess.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import Floats, chances, ratio
from shelfgame._forecast.lessons import Guess, Lesson
from shelfgame._forecast.levels import Estimate, Levels
from shelfgame._forecast.outlook import Outlook, prior_for, traits_of
from shelfgame._forecast.sales import Sales
from shelfgame._forecast.seasons import Seasons, cycle_of, phase

_HORIZONS = 2, 4, 8, 16, 32, 64  # a lesson is learnt for each, starting from the one before
_MOST_TEACHERS = 1000  # series that teach in one period; with more, they take turns
_SEASON_PRIOR = np.array([0.95, 0.05])
_PROOF = 0.75  # the chance from which a season counts
_FEW = 8  # periods with sales, below which nothing proves a season
_KEEP_MISSES = 0.99


class _Promise(NamedTuple):
    """A guess whose outcome is not in yet, and the running totals when it was made."""

    due: int
    horizon: int
    series: Floats
    guess: Guess
    totals: Floats


@dataclass(frozen=True, eq=False)
class Forecaster:
    """All that is remembered after `periods` periods of so many `days`.

    Attributes:
        misses: Deviances without and with the season, and how many periods they cover.
        totals: The units, and the known periods, so far.
    """

    days: float
    periods: int
    sales: Sales
    plain: Levels
    adjusted: Levels
    seasons: Seasons
    misses: Floats
    totals: Floats
    lessons: dict[int, Lesson | None]
    promises: tuple[_Promise, ...] = ()

    @classmethod
    def start(cls, series: int, days: float, reach: int = 2) -> "Forecaster":
        """Return a forecaster with no past, which will be asked up to `reach` periods ahead."""
        levels, seasons = Levels.start(series), Seasons.start(series, cycle_of(days))
        lessons = dict.fromkeys(h for h in _HORIZONS if h < 2 * max(reach, 2))
        sums = np.zeros((3, series)), np.zeros((2, series))
        return cls(days, 0, Sales.start(series), levels, levels, seasons, *sums, lessons)

    @cached_property
    def outlook(self) -> Outlook:
        """The demand to come."""
        season = np.ones((1, len(self._seasonal)))
        if self._seasonal.any():
            pattern = self.seasons.pattern(range(len(self.seasons.sums)))
            season = np.where(self._seasonal, pattern.blend, 1)
        return Outlook(
            self._estimate,
            self.sales,
            self._seasonal,
            season,
            np.array(self._coefficients[1:]) @ self._traits,
            np.zeros(len(self._seasonal), bool),
            tuple(self.lessons),
            (self.periods, self.seasons.cycle),
        ).with_stops(self.days)

    def after(self, sold: Floats, seen: Floats) -> "Forecaster":
        """Take in each series' units in one more period, and the known share of that period."""
        seen = seen.astype(float)
        now, begun = int(phase(self.periods, self.seasons.cycle)), self.sales.begun
        pattern, (plain, adjusted) = self.seasons.pattern([now]), self._both
        season = pattern.blend[0]
        expected = np.array([plain.level, adjusted.level * season]) * seen
        deviances = 2 * (sold * np.log(ratio(sold, expected)) - sold + expected)
        sales = self.sales.after(sold, seen, np.where(self._seasonal, season, 1))
        seasons = self.seasons.after(now, pattern, sold, seen, sales.begun, adjusted)
        levels = seasonless = self.plain.after(plain, sold, seen, np.ones(len(sold)), begun)
        if self.seasons.ready.any():
            seasonless = self.adjusted.after(adjusted, sold, seen, season, begun)
        totals = self.totals + np.array([sold, seen])
        promises = (*self.promises, *self._new_promises())
        return replace(
            self,
            periods=self.periods + 1,
            sales=sales,
            plain=levels,
            adjusted=seasonless.begun_anew(seasons.ready & ~self.seasons.ready),
            seasons=seasons,
            misses=self.misses * _KEEP_MISSES + self.seasons.ready * np.array([*deviances, seen]),
            totals=totals,
            lessons=self.lessons
            | {p.horizon: self._learnt(p, totals) for p in promises if p.due == self.periods},
            promises=tuple(p for p in promises if p.due > self.periods),
        )

    @cached_property
    def _both(self) -> tuple[Estimate, Estimate]:
        plain = self.plain.estimate(self.sales.launched)
        same = self.adjusted is self.plain
        return plain, plain if same else self.adjusted.estimate(self.sales.launched)

    @cached_property
    def _seasonal(self) -> Floats:
        """Tell which series have proved a season. The file's others lower or raise the bar."""
        without, with_season, tried = self.misses
        evidence = tried / 2 * np.log(ratio(without + tried / 4, with_season + tried / 4))
        _, chance = chances(np.array([0 * evidence, evidence]), _SEASON_PRIOR, tried)
        return np.asarray((chance > _PROOF) & (tried > 2.5) & (self.sales.with_sales >= _FEW))

    @cached_property
    def _estimate(self) -> Estimate:
        if not self._seasonal.any():
            return self._both[0]
        return Estimate(*(np.where(self._seasonal, b, a) for a, b in zip(*self._both, strict=True)))

    @cached_property
    def _traits(self) -> Floats:
        return traits_of(self._estimate, self.sales)

    @cached_property
    def _coefficients(self) -> list[Floats]:
        """The prior, and then each horizon's coefficients."""
        chain = [prior_for(self._traits)]
        for lesson in self.lessons.values():
            chain.append(lesson.proven(chain[-1]) if lesson else chain[-1])
        return chain

    def _new_promises(self) -> list[_Promise]:
        series = np.flatnonzero(self.sales.begun)
        turns = len(series) // _MOST_TEACHERS + 1
        promises = []
        for horizon in self.lessons:
            turn, late = divmod(self.periods, _apart(horizon))
            if not late and len(some := series[turn % turns :: turns]):
                (mean,), (excess,) = self.outlook.of(some).first_guess(np.array([horizon]))
                guess, due = Guess(mean, excess, self._traits[:, some]), self.periods + horizon - 1
                promises.append(_Promise(due, horizon, some, guess, self.totals[:, some]))
        return promises

    def _learnt(self, promise: _Promise, totals: Floats) -> Lesson | None:
        horizon, (mean, excess, traits) = promise.horizon, promise.guess
        came, seen = totals[:, promise.series] - promise.totals
        lesson, known = self.lessons[horizon], seen > 0.75 * horizon
        if not known.any():
            return lesson
        guess = Guess((mean * seen / horizon)[known], excess[known], traits[:, known])
        prior = self._coefficients[list(self.lessons).index(horizon)]
        lesson = lesson or Lesson.start(len(traits))
        return lesson.after(prior, guess, came[known], horizon, _apart(horizon))


def _apart(horizon: int) -> int:
    """Return how many periods lie between guesses that are checked, for a horizon."""
    return max(horizon // 4, 1)
