"""Demand in the game's two periods, by forecast or by a steady fit."""

from typing import NamedTuple

import numpy as np

from shelfgame._core.arrays import Floats
from shelfgame._forecast import steady
from shelfgame._forecast.constants import TINY
from shelfgame._forecast.counts import BAND, quantile
from shelfgame._forecast.fits import Fit
from shelfgame._forecast.flags import Basis, Flag, explain
from shelfgame._forecast.follow import forecast
from shelfgame._forecast.sales import Sales

_NEARLY_POISSON = 1.1  # a variance over the mean, up to which the game's demand is Poisson


class Pair(NamedTuple):
    """Each series' demand to come.

    Attributes:
        mean, variance, low, high: For each of the two periods; the last two are the `BAND`.
        doubt: The variance of a forecast's level over its square.
    """

    mean: Floats
    variance: Floats
    low: Floats
    high: Floats
    doubt: Floats
    flags: list[list[Flag]]
    bases: list[Basis]


def next_two_periods(sales: Sales, fit: Fit) -> Pair:
    """Return each series' demand in the next two periods."""
    return _by_forecast(sales) if fit == "auto" else _by_steady_fit(sales, fit)


def _by_forecast(sales: Sales) -> Pair:
    """The game's periods are independent, but doubt about the level is common to both. So their
    total is forecast, and split by the season in a way that adds up to it exactly."""
    found = forecast(sales)
    total, total_variance = (totals[:, 1:] for totals in found.totals(2))
    selling = np.flatnonzero(total[:, 0] > 0)
    season = np.ones((len(total), 2))
    season[selling] = found.seasons(2, selling)
    share = season / season.sum(1, keepdims=True)
    mean, variance = total * share, total_variance * share
    variance = np.where(variance > _NEARLY_POISSON * mean, variance, mean)
    low, high = (quantile(level, mean, variance) for level in BAND)
    return Pair(mean, variance, low, high, found.level_doubt(), *explain(found))


def _by_steady_fit(sales: Sales, fit: Fit) -> Pair:
    counts, known = sales.counts, sales.known
    sample = steady.Sample.of(counts, known)
    mean, variance = (np.c_[each, each] for each in (sample.mean, sample.fitted_variance(fit)))
    if fit == "empirical":
        rates = np.where(known > 0, counts / np.maximum(known, TINY), mean[:, :1])
        low, high = (np.c_[ends, ends].round() for ends in np.quantile(rates, BAND, axis=1))
    else:
        low, high = (quantile(level, mean, variance) for level in BAND)
    bases = [Basis("window")] * len(counts)
    flags = steady.flags_of(counts, known)
    return Pair(mean, variance, low, high, np.zeros(len(counts)), flags, bases)
