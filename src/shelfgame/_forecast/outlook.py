"""The demand to come, as a forecaster sees it at one moment."""

from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import TINY, Floats, ratio
from shelfgame._forecast.lessons import corrected
from shelfgame._forecast.levels import Estimate
from shelfgame._forecast.sales import Sales
from shelfgame._forecast.seasons import phase

_ODD = -np.log(0.01)  # a silence is odd if it had under a 1% chance
_LEAST_EXCESS = 0.01  # the regression multiplies the excess, so it cannot start from 0


def traits_of(estimate: Estimate, sales: Sales) -> Floats:
    """Return what the regressions know of each series, one trait to a row."""
    level, (usual, recent) = estimate.level, estimate.dispersion
    floor, size = estimate.memories[-1] / 10, np.log1p(level)
    age = np.maximum(sales.since, 1)
    return np.array(
        [
            size / (1 + estimate.errors) ** 2,  # how little is known of the dispersion
            (sales.with_sales == 1) & (sales.before > 0),
            np.ones(len(level)),
            size / 2,
            1 / age,
            1 / np.maximum(sales.with_sales, 1),
            sales.with_sales / age,
            np.log1p(sales.oddness),
            *np.log(ratio(estimate.memories[[0, 2, -1]] + floor, level + floor)),
            np.log(usual) / 2,
            np.log(recent / usual),
        ]
    )


def prior_for(traits: Floats) -> Floats:
    """Return the coefficients before any outcome, of which only two correct anything."""
    prior = np.zeros((2, len(traits)))
    prior[1, 0] = 0.7  # a large level with no errors to judge by varies more than Poisson's
    prior[0, 1] = -0.5  # a first sale is often the only one
    return prior


class Outlook(NamedTuple):
    """Each series' forecast. Series are on the last axis of every array.

    Attributes:
        season: The multiplier in each phase of the cycle; one row of 1s if none is `seasonal`.
        corrections: The regressions' values at each of the `horizons`.
        position: The coming period's number, and the length of the cycle.
    """

    estimate: Estimate
    sales: Sales
    seasonal: Floats
    season: Floats
    corrections: Floats
    stopped: Floats
    horizons: tuple[int, ...]
    position: tuple[int, float]

    def of(self, series: Floats) -> "Outlook":
        """Return the outlook of some series."""
        return self._replace(
            estimate=Estimate(*(part[..., series] for part in self.estimate)),
            sales=Sales(*(part[series] for part in self.sales)),
            seasonal=self.seasonal[series],
            season=self.season[:, series],
            corrections=self.corrections[..., series],
            stopped=self.stopped[series],
        )

    def seasons(self, periods: int) -> Floats:
        """Return the season's multiplier in each of the coming periods."""
        now, cycle = self.position
        return self.season.take(phase(now + np.arange(periods), cycle), axis=0, mode="wrap")

    def first_guess(self, spans: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the excess over the next so many periods, before corrections."""
        level, gain, ahead = self.estimate.level, self.estimate.gain, spans[:, None] - 1
        # Each surprise moves the level by `gain` times itself, and so all later periods too.
        growth = 1 + gain * ahead + gain**2 * ahead * (2 * ahead + 1) / 6
        excess = self.estimate.dispersion[0] * (1 + gain) * growth - 1
        mean = level * self.seasons(spans.max()).cumsum(0)[spans - 1]
        return np.maximum(mean, TINY), np.maximum(excess, _LEAST_EXCESS)

    def totals(self, spans: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of demand over the next so many periods, a row for
        each span. Demand is negative binomial with these moments."""
        nodes = np.log(self.horizons)
        weights = np.array([np.interp(np.log(spans), nodes, unit) for unit in np.eye(len(nodes))])
        logs = np.einsum("hs,han->asn", weights, self.corrections, optimize=len(spans) > 4)
        mean, excess = corrected(*self.first_guess(spans), logs)
        mean = mean * self.sales.begun * ~self.stopped
        return mean, mean * (1 + excess)

    def level_doubt(self) -> Floats:
        """Return the variance of each level's error, over the level's square."""
        level, _, gain, dispersion, _ = self.estimate
        return np.asarray(dispersion[0] * gain / np.maximum(level, TINY))

    def stop_chance(self, days: float) -> float:
        """Return the chance that a series stops in a given period, as the file has shown it.

        Before any evidence it is about 1% a year.
        """
        ended = self.fallen_silent(days) | self.stopped
        at_risk = (self.sales.since - self.sales.silence * ended).sum()
        return float((ended.sum() + 0.1) / (at_risk + 3650 / days))

    def with_stops(self, days: float) -> "Outlook":
        """Mark what has stopped selling, in periods of so many days.

        Either its silence is odd and has lasted three periods and six weeks, and the forecast
        has fallen below a tenth of its level while it sold; or the silence has lasted two
        years, and longer than its sales did.
        """
        sales = self.sales
        selling = np.maximum(sales.since - sales.silence, 1)
        earlier = self.estimate.memories[-1] * sales.since / selling
        mean, _ = corrected(self.estimate.level, earlier, self.corrections[0])
        faded = self.fallen_silent(days) & (mean < earlier / 10)
        return self._replace(stopped=faded | (sales.silence > np.maximum(730 / days, selling)))

    def fallen_silent(self, days: float) -> Floats:
        """Tell which series have been silent for too long to be chance."""
        return np.asarray(self.oddly_quiet() & (self.sales.silence >= max(3, 42 / days)))

    def oddly_quiet(self) -> Floats:
        """Tell which series are in a silence that had little chance, however short."""
        return np.asarray(self.sales.oddness > _ODD)
