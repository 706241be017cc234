"""From counts per period to a demand distribution, and what should make one doubt it."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from shelfgame import _limits as limits
from shelfgame._demand import Demand, NegativeBinomial, Poisson, Table
from shelfgame._errors import LimitError, counted
from shelfgame._limits import Fit

Floats = NDArray[np.float64]

DISPERSION_LEVEL = 0.05
_WARNING_LEVEL = 0.01
_SHORT_HISTORY = 12


def sample_variance(counts: Floats) -> Floats:
    """Return the unbiased variance over the last axis; for one period, Poisson's."""
    return np.asarray(counts.var(-1, ddof=1) if counts.shape[-1] > 1 else counts[..., 0])


def dispersion_p_value(mean: Floats, variance: Floats, periods: int) -> Floats:
    """Fisher's index of dispersion: (n - 1) variance / mean is chi-squared if demand is Poisson."""
    freedom = max(periods - 1, 1)
    index = np.divide(freedom * variance, mean, out=np.zeros_like(mean), where=mean > 0)
    return np.asarray(special.chdtrc(freedom, index))


def fitted_variance(mean: Floats, variance: Floats, periods: int, fit: Fit) -> Floats:
    """Return the sample variance where demand is negative binomial, and else the mean."""
    if fit == "poisson":
        return mean
    chosen = (variance > mean) & (mean > 0)
    if fit == "auto":
        chosen &= dispersion_p_value(mean, variance, periods) < DISPERSION_LEVEL
    return np.where(chosen, variance, mean)


def parametric(mean: float, variance: float) -> Demand:
    """Return the demand with a fitted mean and variance."""
    return NegativeBinomial(mean, variance) if variance > mean else Poisson(mean)


def empirical(counts: Floats) -> Demand:
    """Return the observed frequencies. A fraction is shared between its whole neighbours."""
    if counts.max() >= limits.MOST_PROBABILITIES - 1:
        raise LimitError(f"a period's demand of {counts.max():,.0f} is too large for a table")
    whole = counts.astype(np.int64)
    shares = np.bincount(np.append(whole, whole + 1), np.append(1 - counts + whole, counts - whole))
    return Table(np.trim_zeros(np.minimum(shares / len(counts), 1), "b").tolist())


def warnings(counts: Floats, pharmacies: list[str]) -> list[list[tuple[str, str]]]:
    """Return each drug's flags, as a code and a sentence. Axes are drug, pharmacy, period."""
    periods = counts.shape[-1]
    short = [("short_history", f"The history is short: only {counted(periods, 'period')}.")]
    flags = [short * (periods < _SHORT_HISTORY) for _ in counts]
    sold = np.asarray(counts.any(axis=-1))
    for drug in np.flatnonzero(~sold.any(axis=1)):
        flags[drug].append(("no_demand", "Nothing was sold in the window, net of returns."))
    for drug, i in np.argwhere(sold & ~sold[:, ::-1]):
        flags[drug].append(("one_pharmacy", f"It is sold only at {pharmacies[i]}."))
    trend = _trend(counts)
    for drug, i in np.argwhere(trend):
        direction = "rising" if trend[drug, i] > 0 else "falling"
        flags[drug].append(("trend", f"Demand is {direction} at {pharmacies[i]}."))
    silence = _unlikely_silence(counts)
    for drug, i in np.argwhere(silence):
        text = f"It may be discontinued at {pharmacies[i]}: none in the last {silence[drug, i]}"
        flags[drug].append(("discontinued", f"{text} periods."))
    return flags


def _trend(counts: Floats) -> Floats:
    """Return the sign of the least-squares slope where a t test finds one, and else 0."""
    periods = counts.shape[-1]
    if periods < 6:
        return np.zeros(counts.shape[:-1])
    time = np.arange(periods) - (periods - 1) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        r = np.clip(counts @ (time / time.std()) / periods / counts.std(-1).round(12), -1, 1)
        t = r * np.sqrt((periods - 2) / (1 - r * r))
    found = (2 * special.stdtr(periods - 2, -abs(t)) < _WARNING_LEVEL) & (np.ptp(counts, -1) > 0)
    return np.where(found, np.sign(r), 0.0)


def _unlikely_silence(counts: Floats) -> NDArray[np.int64]:
    """Return the closing run of empty periods where earlier sales make it unlikely, else 0."""
    sales = counts > 0
    run = sales[..., ::-1].argmax(axis=-1)
    earlier = counts.shape[-1] - run
    # The chance that all periods with sales fall before the run, were they spread at random.
    total = counts.shape[-1]
    log_chance = special.gammaln(earlier + 1) - special.gammaln(earlier - sales.sum(-1) + 1)
    log_chance -= special.gammaln(total + 1) - special.gammaln(total - sales.sum(-1) + 1)
    return np.where((run >= 3) & (log_chance < np.log(_WARNING_LEVEL)), run, 0)
