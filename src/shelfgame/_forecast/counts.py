"""Chances and moments of negative binomial demand X, given its mean and variance as arrays."""

import numpy as np
from scipy.special import betainc

from shelfgame._core.arrays import Floats
from shelfgame._forecast.constants import TINY

BAND = 0.05, 0.95  # the quantiles that reports show around a forecast


def _shape(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the usual r and p. Poisson demand is taken to be very slightly overdispersed."""
    mean = np.maximum(mean, TINY**2)
    spread = np.maximum(variance / mean, 1 + 1e-6)
    return mean / (spread - 1), 1 / spread


def _below(units: Floats, r: Floats, p: Floats) -> Floats:
    """Return P(X < units). Between whole numbers it rises smoothly."""
    return np.where(units > 0, betainc(r, np.maximum(units, TINY), p), 0)


def quantile(level: float, mean: Floats, variance: Floats) -> Floats:
    """Return the least n with P(X <= n) of at least the level."""
    r, p = _shape(mean, variance)
    low = np.zeros(np.shape(mean))
    high = np.ceil(mean + np.sqrt(variance * level / (1 - level)))  # by Cantelli's inequality
    while (low < high).any():
        middle = (low + high) // 2
        enough = _below(middle + 1, r, p) >= level
        low, high = (
            np.where(enough, low, np.minimum(middle + 1, high)),
            np.where(enough, middle, high),
        )
    return low


def mean_from(least: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return E(X | X >= least), or `least` itself where that is out of the question."""
    r, p = _shape(mean, variance)
    chance = 1 - _below(least, r, p)
    units = mean * (1 - _below(least - 1, r + 1, p))  # as n f(n; r) = mean f(n - 1; r + 1)
    return np.where(chance > TINY, np.maximum(units / np.maximum(chance, TINY), least), least)
