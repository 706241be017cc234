"""A pattern that repeats every year, or for daily periods every week.

A series' pattern is its mean in each phase of the cycle over its mean in all. That is drawn
towards the file's common pattern, and that towards none, as far as they failed to come true.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import TINY, Floats, ratio
from shelfgame._forecast.levels import Estimate

_YEAR = 365.25
_FADE = 0.1  # of a phase's sums, from one cycle to the next
_PRIOR_UNITS = 0.5  # sold and expected in every phase, so that a few sales make no strong season
_KEEP_TRUST = 0.99
_MOST_ALONE = 24  # with more phases than this, each borrows from its neighbours
_NEIGHBOURS = 1 / 9, 2 / 9, 3 / 9, 2 / 9, 1 / 9


def cycle_of(days: float) -> float:
    """Return the length of the season's cycle, in periods of so many days."""
    return 7 if days == 1 else max(_YEAR / days, 1)


def phase(period: Floats | int, cycle: float) -> Floats:
    """Return the phase of a period, which is counted from the history's first."""
    return np.asarray(np.round(period * round(cycle) / cycle).astype(int) % round(cycle))


class Pattern(NamedTuple):
    """Multipliers by phase and series, and the common and the own pattern that they blend."""

    blend: Floats
    common: Floats
    own: Floats


class Seasons(NamedTuple):
    """Sums for each phase, and regressions of what came on what the patterns foretold.

    Attributes:
        sums, total: Each series' units and known periods, for each phase and for all.
        age: The periods since the first sale.
        waiting: The phases and the figures of periods that are not in the sums yet.
    """

    cycle: float
    sums: tuple[Floats, ...]
    total: Floats
    age: Floats
    waiting: tuple[tuple[int, Floats], ...]
    trust_common: Floats
    trust_own: Floats

    @classmethod
    def start(cls, series: int, cycle: float) -> "Seasons":
        """Return the seasons of series that have no past."""
        none = np.zeros((2, series))
        return cls(cycle, (none,) * round(cycle), none, np.zeros(series), (), np.zeros(2), none)

    @property
    def ready(self) -> Floats:
        """Which series have lived through a whole cycle. The others' multipliers are 1."""
        return self.age >= (len(self.sums) if len(self.sums) > 1 else np.inf)

    def pattern(self, phases: Iterable[int]) -> Pattern:
        """Return the pattern as it stands, in some of the phases."""
        units, periods = np.stack([self.sums[each] for each in phases], 1)
        ready, mean = self.ready, ratio(*self.total)
        own = np.where(ready, (units + _PRIOR_UNITS) / (periods * mean + _PRIOR_UNITS), 1)
        say = np.sqrt(mean) * ready
        common = ratio(own @ say, say.sum())
        shared = 1 + _slope(self.trust_common) * (common[:, None] - 1) * ready
        return Pattern(shared + _slope(self.trust_own) * (own - shared), common, own)

    def after(
        self,
        now: int,
        pattern: Pattern,
        sold: Floats,
        seen: Floats,
        selling: Floats,
        estimate: Estimate,
    ) -> "Seasons":
        """Take in a period, given its phase's pattern. `selling` is 1 from a first sale on."""
        weight = seen * self.ready * estimate.level / estimate.dispersion[0]
        came, common = sold / (seen * estimate.level + TINY), pattern.common[0] - 1
        shared = 1 + _slope(self.trust_common) * common
        own = pattern.own[0] - shared
        return self._summed(now, np.array([sold, seen * selling]))._replace(
            age=self.age + selling,
            trust_common=self.trust_common * _KEEP_TRUST
            + common * np.array([weight @ (came - 1), weight.sum() * common]),
            trust_own=self.trust_own * _KEEP_TRUST + weight * own * np.array([came - shared, own]),
        )

    def _summed(self, now: int, figures: Floats) -> "Seasons":
        """Add a period to the sums once every phase that it lends to is past. Any sooner, and
        last week's sales would pass for this week's season."""
        shares = _NEIGHBOURS if len(self.sums) > _MOST_ALONE else (1.0,)
        waiting, reach = (*self.waiting, (now, figures)), len(shares) // 2
        if len(waiting) <= reach:
            return self._replace(waiting=waiting)
        (then, figures), sums, total = waiting[0], list(self.sums), self.total
        for near, share in enumerate(shares, then - reach):
            change = share * (figures - _FADE * (figures[1] > 0) * sums[near % len(sums)])
            sums[near % len(sums)], total = sums[near % len(sums)] + change, total + change
        return self._replace(sums=tuple(sums), total=total, waiting=waiting[1:])


def _slope(sums: Floats) -> Floats:
    """Return a regression's slope, between 0 and 1. Without evidence it is 1."""
    return np.asarray(np.clip((sums[0] + 2) / (sums[1] + 2), 0, 1))
