"""What the parts of the forecast share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

TINY = 1e-9


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide sums that may both be empty, which gives 1."""
    return (top + TINY) / (bottom + TINY)


def pooled(evidence: Floats, periods: Floats) -> Floats:
    """Sum the evidence of the file's series, which rests on so many periods each, but let it
    count as that of ten series at most."""
    series = max(int(np.count_nonzero(periods)), 10)
    return np.asarray(evidence.sum(-1, keepdims=True) * 10 / series)
