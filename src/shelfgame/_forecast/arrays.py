"""What the parts of the forecast share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

TINY = 1e-9

_PRIOR_SERIES = 5
_STEPS, _SETTLED = 10, 0.01


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide sums that may both be empty, which gives 1."""
    return (top + TINY) / (bottom + TINY)


def chances(scores: Floats, prior: Floats, tried: Floats) -> Floats:
    """Return the chance that each explanation, one to a row, is the right one for each series.

    `scores` are log-likelihoods. How common each explanation is in the file is estimated from
    the series that have been `tried`, by EM; the `prior` counts as a few series more.
    """
    likelihoods = np.exp(scores - scores.max(0)) + TINY**2
    shares, series = prior, np.count_nonzero(tried) + _PRIOR_SERIES
    voting = (tried > 0).astype(float)
    for _ in range(_STEPS):
        votes = shares * (likelihoods @ (voting / (shares @ likelihoods)))
        shares, before = (votes + _PRIOR_SERIES * prior) / series, shares
        if abs(shares - before).max() < _SETTLED:
            break
    return np.asarray(shares[:, None] * likelihoods / (shares @ likelihoods))
