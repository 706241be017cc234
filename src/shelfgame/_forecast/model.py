"""The demand to come, as the forecast sees it at one moment."""

import numpy as np

from shelfgame._core.arrays import Floats, Integers
from shelfgame._forecast.constants import TINY
from shelfgame._forecast.sales import Sales
from shelfgame._forecast.silences import Silences
from shelfgame._forecast.summary import Summary
from shelfgame._kernel.forecast import Filter


class Forecast:
    """Each series' demand from the first period on that is not whole in `sales`."""

    def __init__(self, sales: Sales, state: Filter) -> None:
        self.sales, self._state = sales, state
        self.summary = Summary.of(state, len(sales.counts))
        self.silences = Silences.of(self.summary, sales.days)

    def totals(self, periods: int, rows: Integers | None = None) -> tuple[Floats, Floats]:
        """Return the mean and the variance of all demand in the next 1, 2, ... `periods` periods.

        Each has a row for each series, or for each of `rows`, which never falls along it. The
        demand is negative binomial.
        """
        rows = np.arange(len(self.sales.counts)) if rows is None else rows.astype(np.int64)
        mean, variance = np.empty((len(rows), periods)), np.empty((len(rows), periods))
        self._state.totals(rows, mean, variance)
        stopped = self.silences.stopped[rows]
        mean[stopped] = variance[stopped] = 0
        return mean, variance

    def seasons(self, periods: int, rows: Integers) -> Floats:
        """Return the season's factor in each of the next periods, for series that have sold."""
        factors = np.empty((len(rows), periods))
        self._state.seasons_of(rows.astype(np.int64), factors)
        return factors

    def level_doubt(self) -> Floats:
        """Return the variance of each level's error, over the level's square."""
        return self.summary.dispersion * self.summary.gain / np.maximum(self.summary.level, TINY)
