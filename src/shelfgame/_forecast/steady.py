"""One distribution for a whole history. Periods are on the last axis."""

from typing import NamedTuple

import numpy as np
from scipy import special

from shelfgame._core import limits
from shelfgame._core.arrays import Floats, Integers, Shares
from shelfgame._core.demand import Demand, NegativeBinomial, Poisson, Table
from shelfgame._core.errors import LimitError
from shelfgame._forecast.fits import Fit
from shelfgame._forecast.flags import Flag, trend

DISPERSION_LEVEL = 0.05
_SILENCE_LEVEL = 0.01


class Sample(NamedTuple):
    """The known periods' mean and unbiased variance (for one period, Poisson's), and number."""

    mean: Floats
    variance: Floats
    periods: Integers

    @classmethod
    def of(cls, counts: Floats, known: Shares) -> "Sample":
        """Describe counts that were made in the `known` share of each period."""
        periods, share = np.count_nonzero(known, axis=-1), np.where(known > 0, known, 1.0)
        mean = counts.sum(-1) / np.where(periods, known.sum(-1, float), 1)
        squares = ((counts - mean[..., None] * known) ** 2 / share).sum(-1)
        return cls(mean, np.where(periods > 1, squares / np.maximum(periods - 1, 1), mean), periods)

    def dispersion_p_value(self) -> Floats:
        """Fisher's index of dispersion: (n - 1) variance / mean is chi-squared for Poisson."""
        freedom, mean = np.maximum(self.periods - 1, 1), self.mean
        index = np.divide(freedom * self.variance, mean, out=np.zeros_like(mean), where=mean > 0)
        return np.asarray(special.chdtrc(freedom, index))

    def fitted_variance(self, fit: Fit) -> Floats:
        """Return the sample variance where demand is negative binomial, and else the mean."""
        chosen = (self.variance > self.mean) & (self.mean > 0) & (fit != "poisson")
        if fit == "steady":
            chosen &= self.dispersion_p_value() < DISPERSION_LEVEL
        return np.where(chosen, self.variance, self.mean)


def parametric(mean: float, variance: float) -> Demand:
    """Return the demand with a fitted mean and variance."""
    return NegativeBinomial(mean, variance) if variance > mean else Poisson(mean)


def empirical(counts: Floats, known: Shares) -> Table:
    """Return the observed frequencies. A fraction is shared between its whole neighbours."""
    counts = counts[known > 0] / known[known > 0] if known.any() else np.zeros(1)
    if counts.max() >= limits.MOST_PROBABILITIES - 1:
        raise LimitError(f"a period's demand of {counts.max():,.0f} is too large for a table")
    whole = counts.astype(np.int64)
    shares = np.bincount(np.append(whole, whole + 1), np.append(1 - counts + whole, counts - whole))
    return Table(np.trim_zeros(np.minimum(shares / len(counts), 1), "b").tolist())


def flags_of(counts: Floats, known: Shares) -> list[list[Flag]]:
    """Return flags for the series, one to a row, that one distribution does not describe."""
    found: list[list[Flag]] = [[] for _ in counts]
    slope, silence = trend(counts, known), _unlikely_silence(counts, known)
    for n in np.flatnonzero(slope):
        found[n].append(Flag("trend", rising=bool(slope[n] > 0)))
    for n in np.flatnonzero(silence):
        found[n].append(Flag("discontinued", int(silence[n])))
    return found


def _unlikely_silence(counts: Floats, known: Shares) -> Integers:
    """Return the closing run of empty periods where earlier sales make it unlikely, else 0."""
    sales, total = (counts > 0).sum(-1), np.count_nonzero(known, axis=-1)
    run = np.count_nonzero(known * (np.cumsum(counts[:, ::-1], -1) == 0)[:, ::-1], axis=-1)
    # The chance that all periods with sales fall before the run, were they spread at random.
    log_chance = special.gammaln(total - run + 1) - special.gammaln(total - run - sales + 1)
    log_chance -= special.gammaln(total + 1) - special.gammaln(total - sales + 1)
    return np.where((run >= 3) & (log_chance < np.log(_SILENCE_LEVEL)), run, 0)
