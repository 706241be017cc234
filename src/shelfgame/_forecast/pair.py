"""Demand in the game's two periods, by forecast or by a steady fit.

Arrays have the axes drug and pharmacy first, as a history's do.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._forecast import steady
from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.counts import quantile
from shelfgame._forecast.fits import Fit
from shelfgame._forecast.flags import Flag, flags_of, reasons_of
from shelfgame._forecast.follow import forecast

BAND = 0.05, 0.95
_NEARLY_POISSON = 1.1


class Coming(NamedTuple):
    """The demand to come.

    Attributes:
        mean, variance, low, high: For each of the two periods; the last two are the `BAND`.
        doubt: The variance of a forecast's level over its square.
        track: What was expected of each period of the history.
        flags, reasons: For each drug, a list with an entry for each pharmacy.
    """

    mean: Floats
    variance: Floats
    low: Floats
    high: Floats
    doubt: Floats
    track: Floats
    flags: list[list[list[Flag]]]
    reasons: list[list[str]]


def coming_demand(counts: Floats, known: Floats, days: float, fit: Fit, sites: list[str]) -> Coming:
    """Return each drug's demand at each site in the next two periods, of so many days each."""
    shape, places = counts.shape[:2], [f" at {site}" for site in sites] * len(counts)
    counts, known = counts.reshape(-1, counts.shape[-1]), known.reshape(-1, counts.shape[-1])
    if fit == "auto":
        outlook, track = forecast(counts, known, days)
        # The game's periods are independent, but doubt about the level is common to both. So
        # their total is forecast, and split in a way that adds up to it exactly.
        season = outlook.seasons(2).T + TINY
        share = season / season.sum(1, keepdims=True)
        mean, variance = (total.T * share for total in outlook.totals(np.array([2])))
        variance = np.where(variance > _NEARLY_POISSON * mean, variance, mean)
        doubt, reasons = outlook.level_doubt(), reasons_of(outlook)
        flags = flags_of(outlook, counts, known, days, places)
    else:
        sample = steady.Sample.of(counts, known)
        mean, variance = (np.c_[each, each] for each in (sample.mean, sample.fitted_variance(fit)))
        track, doubt = np.broadcast_to(mean[:, :1], counts.shape), np.zeros(len(counts))
        reasons = ["It is the average of the whole window."] * len(counts)
        flags = steady.doubts_of(counts, known, places)
    if fit == "empirical":
        rates = np.where(known > 0, counts / np.maximum(known, TINY), mean[:, :1])
        band = [np.c_[ends, ends].round() for ends in np.quantile(rates, BAND, axis=1)]
    else:
        band = [quantile(level, mean, variance) for level in BAND]
    starts = range(0, len(counts), len(sites))
    mean, variance, low, high = (each.reshape(*shape, 2) for each in (mean, variance, *band))
    return Coming(
        mean,
        variance,
        low,
        high,
        doubt.reshape(shape),
        track.reshape(*shape, -1),
        [flags[start : start + len(sites)] for start in starts],
        [reasons[start : start + len(sites)] for start in starts],
    )
