"""What the customers of a replay ask for: each period's sales, as they stood at its end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._core.arrays import Days, Floats, Integers, Mask, Shares
from shelfgame._records.calendar.durations import DAY
from shelfgame._records.history import History

RECENT = 3  # known periods in the rule of thumb's average


class Sales(NamedTuple):
    """By replayed period and by the history's series.

    Attributes:
        units: The whole units that customers ask for. Where demand is unknown, it is the `recent`.
        is_known: Where it is not, a shortage does not count.
        recent: The mean of the last few known periods before this one.
        has_sold: For each series, whether it ever did.
    """

    units: Floats
    is_known: Mask
    recent: Floats
    has_sold: Mask

    @classmethod
    def of(cls, history: History, warm_up: int, foreseen: Mask) -> "Sales":
        """Return the sales after the warm-up. Unless `foreseen`, a first sale does not count."""
        shape = history.periods - warm_up, len(history.counts)
        rates, is_known, recent = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape)
        before = history.until(warm_up)
        has_sold = np.asarray(before.counts.any(-1))
        for step in range(shape[0]):
            after = history.until(warm_up + step + 1)
            sold, known = after.counts[:, -1], after.known[:, -1]
            is_known[step], recent[step] = known > 0, _recent_average(before.counts, before.known)
            rate = np.divide(sold, known, out=recent[step].copy(), where=is_known[step])
            rates[step] = np.where(before.counts.any(-1) | foreseen, rate, 0)
            has_sold |= after.counts.any(-1)
            before = after
        units = np.diff(rates.cumsum(0).round(), axis=0, prepend=0)
        return cls(units, is_known, recent, has_sold)


def _recent_average(counts: Floats, known: Shares) -> Floats:
    if known[:, -RECENT:].all():
        counts, known = counts[:, -RECENT:], known[:, -RECENT:]
    chosen = np.cumsum(known[:, ::-1] > 0, -1)[:, ::-1] <= RECENT
    periods = (known * chosen).sum(-1, float)
    return np.asarray((counts * chosen).sum(-1) / np.where(periods > 0, periods, 1))


@dataclass(frozen=True, eq=False)
class Customers:
    """One period's demand for some of a history's series, day by day."""

    history: History
    rows: Integers
    period: int
    units: Floats

    @property
    def days(self) -> Days:
        """The period's first day, and the day after its last."""
        return self.history.edges[self.period : self.period + 2]

    def until(self, day: np.datetime64) -> Floats:
        """Return the whole units asked for before a day: on their real dates, or else evenly."""
        opens, closes = self.days
        if day >= closes:
            return self.units
        share = np.full(len(self.rows), ((day - opens) / DAY) / ((closes - opens) / DAY))
        if (daily := self.history.daily) is not None:
            first, middle, last = np.searchsorted(daily.day, np.array([opens, day, closes]))
            so_far, in_all = (
                np.bincount(
                    daily.series[first:stop], daily.units[first:stop], len(self.history.drug)
                )
                for stop in (middle, last)
            )
            np.divide(so_far[self.rows], in_all[self.rows], out=share, where=in_all[self.rows] > 0)
        return np.asarray((self.units * share).round())
