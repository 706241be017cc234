"""Chances and moments of negative binomial demand X, given its mean and variance as arrays."""

import numpy as np
from scipy.special import betainc

from shelfgame._forecast.arrays import TINY, Floats


def _shape(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the usual r and p. Poisson demand is taken to be very slightly overdispersed."""
    mean = np.maximum(mean, TINY**2)
    spread = np.maximum(variance / mean, 1 + 1e-6)
    return mean / (spread - 1), 1 / spread


def _below(units: Floats, r: Floats, p: Floats) -> Floats:
    return np.where(units > 0, betainc(r, np.maximum(units, TINY), p), 0)


def below(units: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return P(X < units). Between whole numbers it rises smoothly."""
    return _below(units, *_shape(mean, variance))


def capped(cap: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return E min(X, cap) and E min(X, cap)**2, for a whole cap of at least 0."""
    r, p = _shape(mean, variance)
    beyond = 1 - _below(cap, r, p)
    first = mean * _below(cap - 1, r + 1, p)  # n f(n) is the mean times the mass of r + 1 at n - 1
    second = mean**2 * (1 + 1 / r) * _below(cap - 2, r + 2, p) + first
    return first + cap * beyond, second + cap**2 * beyond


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


def left_over(units: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return E max(units - X, 0), for whole units."""
    r, p = _shape(mean, variance)
    return np.asarray(units * _below(units, r, p) - mean * _below(units - 1, r + 1, p))
