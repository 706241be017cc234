"""The level of demand, followed with several memories at once.

Each memory is a weighted mean in which a period's weight halves every so many periods. The
memories are blended by how well each has foretold the series, and by how many of the file's
series it suits. Arrays have the series on their last axis, and are never changed in place.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import TINY, Floats, chances, ratio

HALF_LIVES = np.array([0.5, 1, 2, 4, 8, 16, np.inf])

_KEEP = 0.5 ** (1 / HALF_LIVES[:, None])
_PRIOR = np.where(np.isinf(HALF_LIVES), 0.7, 0.05)  # before any evidence, demand is steady
_TEMPER = 0.6  # evidence counts for less than its likelihood, since no memory is the truth
_KEEP_SCORE = 0.98
# Errors are summed thrice: the blend's usual and its recent ones, and a quick memory's.
_KEEP_ERRORS = np.array([[0.99], [0.8], [0.99]])
_QUICK_VARIANCE = 2 / (1 + _KEEP[0, 0])  # the quickest memory's squared error, over the noise
_YOUNG = 3  # errors, below which a dispersion is little more than a guess
_SURPRISE = 4  # an error of more standard deviations is a step, and counts as no larger


class Estimate(NamedTuple):
    """Where each series stands, with any season taken out.

    Attributes:
        level: The blend of the `memories`, in units a period.
        gain: The weight that the blend gives to the newest period.
        dispersion: The variance of its errors over the mean: as a rule, and of late.
        errors: How many errors that rests on.
    """

    level: Floats
    memories: Floats
    gain: Floats
    dispersion: Floats
    errors: Floats


class Levels(NamedTuple):
    """The weighted sums behind every memory, and their record as forecasts.

    Attributes:
        scores: Each memory's log-likelihood.
        squares, sizes: Sums of squared errors and of demands, whose ratio is the dispersion.
    """

    units: Floats
    periods: Floats
    periods_before: Floats  # those before the first sale
    scores: Floats
    squares: Floats
    sizes: Floats
    errors: Floats

    @classmethod
    def start(cls, series: int) -> "Levels":
        """Return the levels of series that have no past."""
        each, errors = np.zeros((len(HALF_LIVES), series)), np.zeros((len(_KEEP_ERRORS), series))
        return cls(each, each, each, each, errors, errors, np.zeros(series))

    def estimate(self, launched: Floats) -> Estimate:
        """Blend the memories. The periods before a first sale count unless it was a launch."""
        periods = self.periods + (1 - launched) * self.periods_before
        memories = _means(self.units, periods)
        weights = chances(_TEMPER * self.scores, _PRIOR, self.errors)
        level, dispersion = (weights * memories).sum(0), _dispersions(self.squares, self.sizes)
        return Estimate(
            level,
            memories,
            (weights / np.maximum(periods, 1)).sum(0),
            1 + (dispersion - 1) * _beyond_poisson(dispersion[0], level, self.errors),
            self.errors,
        )

    def after(
        self, estimate: Estimate, sold: Floats, seen: Floats, season: Floats, begun: Floats
    ) -> "Levels":
        """Take in a period. `seen` is its known share, and `begun` is 1 after a first sale."""
        exposure, tested = seen * season, seen * begun
        # Missing a launch is no sign of noise, nor of a short memory.
        expected, tried = estimate.level * exposure, _means(self.units, self.periods) * exposure
        miss = abs(sold - expected)
        miss = np.where(self.errors < _YOUNG, np.minimum(miss, abs(sold - tried[-1])), miss)
        square = miss**2 / (1 + estimate.gain)
        square = np.array([square, square, (sold - tried[0]) ** 2 / _QUICK_VARIANCE])
        most = _SURPRISE**2 * estimate.dispersion[0] * (expected + sold) / 2
        square = np.where(self.errors < _YOUNG, square, np.minimum(square, most))
        squares = _faded(self.squares, _KEEP_ERRORS, seen) + square * begun
        sizes = _faded(self.sizes, _KEEP_ERRORS, seen) + (expected + sold) / 2 * begun
        # Poisson's log-likelihood over the dispersion, which suits counts and volumes alike.
        score = (sold * np.log(tried + TINY) - tried) / _dispersions(squares, sizes)[0]
        selling = np.maximum(begun, sold > 0)
        return Levels(
            _faded(self.units, _KEEP, seen) + sold,
            _faded(self.periods, _KEEP, seen) + exposure * selling,
            _faded(self.periods_before, _KEEP, seen) + exposure * (1 - selling),
            _faded(self.scores, _KEEP_SCORE, seen) + (score - score.max(0)) * begun,
            squares,
            sizes,
            self.errors + tested,
        )

    def begun_anew(self, which: Floats) -> "Levels":
        """Set all memories of some series to their long-run level, and forget their record."""
        if not which.any():
            return self
        kept = ~which
        return self._replace(
            units=np.where(
                which, self.periods * ratio(self.units[-1], self.periods[-1]), self.units
            ),
            scores=self.scores * kept,
            squares=self.squares * kept,
            sizes=self.sizes * kept,
            errors=self.errors * kept,
        )


def _dispersions(squares: Floats, sizes: Floats) -> Floats:
    """Return the usual and the recent dispersion. A step or a drift is not noise, so the usual
    one is no more than the quickest memory's, which soon catches up."""
    usual, recent, quick = np.maximum(ratio(squares, sizes), 1)
    return np.array([np.minimum(usual, quick), recent])


def _beyond_poisson(dispersion: Floats, level: Floats, errors: Floats) -> Floats:
    """Return the chance that demand truly varies more than Poisson demand."""
    freedom = np.minimum(errors, 2 / (1 - _KEEP_ERRORS[0])) / (1 + 0.5 / np.maximum(level, 0.1))
    evidence = (freedom * (dispersion - 1 - np.log(dispersion)) - np.log1p(freedom)) / 2
    return np.asarray(chances(np.array([0 * evidence, evidence]), np.full(2, 0.5), errors)[1])


def _means(units: Floats, periods: Floats) -> Floats:
    means = units / (periods + TINY)
    return np.asarray(means + 0.02 * (means[-1] - means))  # none is sure that sales are over


def _faded(sums: Floats, keep: Floats | float, seen: Floats) -> Floats:
    """Let a period pass. Time stands still while demand is unknown."""
    return sums * (keep if seen.all() else np.where(seen > 0, keep, 1))
