"""A pattern that repeats every year, or for daily periods every week.

A series' pattern is its mean in each phase of the cycle over its mean in all. That is drawn
towards the file's common pattern, and that towards none, as far as they failed to come true.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import TINY, Floats, ratio
from shelfgame._forecast.levels import Estimate

_YEAR = 365.25
_KEEP = 0.9  # of a phase's sums, from one cycle to the next
_KEEP_TRUST = 0.99
_MOST_ALONE = 24  # with more phases than this, each borrows from its neighbours
_NEIGHBOURS = np.array([[1], [2], [3], [2], [1]]) / 9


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
    """Sums by phase and series, and regressions of what came on what the patterns foretold.

    Attributes:
        age: The periods since the first sale.
        waiting: The phases, units and known shares of periods that are not in the sums yet.
    """

    cycle: float
    units: Floats
    periods: Floats
    age: Floats
    waiting: tuple[tuple[int, Floats, Floats], ...]
    trust_common: Floats
    trust_own: Floats

    @classmethod
    def start(cls, series: int, cycle: float) -> "Seasons":
        """Return the seasons of series that have no past."""
        sums = np.zeros((round(cycle), series))
        return cls(cycle, sums, sums, np.zeros(series), (), np.zeros(2), np.zeros((2, series)))

    @property
    def ready(self) -> Floats:
        """Which series have lived through a whole cycle. The others' multipliers are 1."""
        return (self.age >= len(self.units)) & (len(self.units) > 1)

    def pattern(self) -> Pattern:
        """Return the pattern as it stands."""
        ready = self.ready
        if not ready.any():
            flat = np.ones_like(self.units)
            return Pattern(flat, flat[:, 0], flat)
        mean = ratio(self.units.sum(0), self.periods.sum(0))
        own = (self.units / mean + 1e-3) / (self.periods + 1e-3)  # 1 in a phase never seen
        own[:, ~ready] = 1
        say = np.sqrt(mean) * ready
        common = own @ say / say.sum()
        shared = 1 + _slope(self.trust_common) * (common[:, None] - 1) * ready
        return Pattern(shared + _slope(self.trust_own) * (own - shared), common, own)

    def after(
        self,
        pattern: Pattern,
        period: int,
        sold: Floats,
        seen: Floats,
        selling: Floats,
        estimate: Estimate,
    ) -> "Seasons":
        """Take in a period. `selling` is 1 from a series' first sale on."""
        now = int(phase(period, self.cycle))
        weight = seen * self.ready * estimate.level / estimate.dispersion[0]
        came, common = sold / (seen * estimate.level + TINY), pattern.common[now] - 1
        shared = 1 + _slope(self.trust_common) * common
        own = pattern.own[now] - shared
        return self._summed(now, sold, seen * selling)._replace(
            age=self.age + selling,
            trust_common=self.trust_common * _KEEP_TRUST
            + common * np.array([weight @ (came - 1), weight.sum() * common]),
            trust_own=self.trust_own * _KEEP_TRUST + weight * own * np.array([came - shared, own]),
        )

    def _summed(self, now: int, sold: Floats, seen: Floats) -> "Seasons":
        """Add a period to the sums once every phase that it lends to is past. Any sooner, and
        last week's sales would pass for this week's season."""
        shares = _NEIGHBOURS if len(self.units) > _MOST_ALONE else np.ones((1, 1))
        waiting, reach = (*self.waiting, (now, sold, seen)), len(shares) // 2
        if len(waiting) <= reach:
            return self._replace(waiting=waiting)
        then, sold, seen = waiting[0]
        near = (then + np.arange(-reach, reach + 1)) % len(self.units)
        units, periods = self.units.copy(), self.periods.copy()
        keep = np.where(seen > 0, _KEEP**shares, 1)
        units[near] = units[near] * keep + shares * sold
        periods[near] = periods[near] * keep + shares * seen
        return self._replace(units=units, periods=periods, waiting=waiting[1:])


def _slope(sums: Floats) -> Floats:
    """Return a regression's slope, between 0 and 1. Without evidence it is 1."""
    return np.asarray(np.clip((sums[0] + 2) / (sums[1] + 2), 0, 1))
