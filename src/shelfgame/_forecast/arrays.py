"""The types of the forecast's arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Shares = NDArray[np.float32]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

TINY = 1e-9  # added to a divisor that may be 0
