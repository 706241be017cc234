"""Where each series stands after a history."""

from typing import NamedTuple

import numpy as np

from shelfgame._core.arrays import Floats
from shelfgame._kernel.forecast import Filter


class Summary(NamedTuple):
    """A figure for each series. Those of a series that has never sold are 0, but for its `wait`.

    Attributes:
        level: Units a period, with any season taken out, and before the regressions.
        gain: The weight that the level gives to the newest period.
        dispersion: The variance of its errors over the mean.
        seasonal_weight: That of the candidates with a season.
        units: All that it has sold.
        wait, age: The known periods before its first sale, and from that on.
        sales: The periods with any.
        silence: The known periods since its last sale. Out of season, one counts only in part.
        unknown: The periods since the last one that is known.
        corrected_level: The level after the regressions, for one period ahead.
    """

    level: Floats
    gain: Floats
    dispersion: Floats
    seasonal_weight: Floats
    units: Floats
    wait: Floats
    age: Floats
    sales: Floats
    silence: Floats
    unknown: Floats
    corrected_level: Floats

    @classmethod
    def of(cls, state: Filter, series: int) -> "Summary":
        """Read the recursion's state."""
        figures = np.empty((len(cls._fields), series))
        state.summarize(figures)
        return cls(*figures)
