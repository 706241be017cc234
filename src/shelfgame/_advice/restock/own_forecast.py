"""The user's own forecast, put in place of ours for the series and the periods that it lists."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.series import Series
from shelfgame._core.arrays import Floats, Integers, Mask
from shelfgame._records.stock.forecast import Moments


class Listed(NamedTuple):
    """The series that the user's forecast lists, by their numbers, and what it gives for each."""

    numbers: Integers
    given: list[dict[int | None, Moments]]

    @classmethod
    def among(cls, series: Series) -> "Listed":
        """Return those among some series."""
        own = series.inputs.forecast
        by_row = {series.history.series[pair]: x for pair, x in own.demand.items()} if own else {}
        numbers = np.flatnonzero(np.isin(series.rows, list(by_row)))
        return cls(numbers, [by_row[row] for row in series.rows[numbers].tolist()])

    def is_listed(self, count: int) -> Mask:
        """Tell, for each of so many series, whether it is listed at all."""
        return np.isin(np.arange(count), self.numbers)

    def is_replaced(self, count: int) -> Mask:
        """Tell, for each of so many series, whether it is given for every period."""
        always = np.array([None in given for given in self.given], bool)
        return np.isin(np.arange(count), self.numbers[always])

    def laid_over(self, means: Floats, variances: Floats, first: int) -> tuple[Floats, Floats]:
        """Replace the moments of single periods, by listed series and period.

        The first of them has the number `first`, where 0 follows the history's whole periods.
        """
        moments = np.stack([means, variances], -1)
        for row, given in zip(moments, self.given, strict=True):
            if None in given:
                row[:] = given[None]
            for period, own in given.items():
                if period is not None and 0 <= period - first < len(row):
                    row[period - first] = own
        return moments[..., 0], moments[..., 1]
