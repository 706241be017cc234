"""Which sale each return cancels."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from shelfgame._core.arrays import Floats, Integers
from shelfgame._core.errors import counted
from shelfgame._records.messages import Message, Note

_GRACE = 31  # days, beyond one period, in which a return may cancel a part of any sale
_LONGEST = 366  # days in which it may cancel a sale of just its own size
_QUANTITY = pl.col("quantity")


@dataclass(frozen=True)
class LateReturns:
    """Returns, or parts of them, that cancel a sale of an earlier period.

    Attributes:
        series: The row of the history.
        booked: The return's period.
        sold: The sale's period; -1 if it was before the window.
    """

    series: Integers
    booked: Integers
    sold: Integers
    amount: Floats

    def describe(self) -> list[Message]:
        """Return a note, if there are any."""
        if not len(self.amount):
            return []
        late = counted(len(np.unique([self.series, self.booked], axis=1).T), "period")
        return [Note("late_returns", f"Returns in {late} cancel sales of earlier ones.")]


def match_returns(entries: pl.DataFrame, period_days: int) -> LateReturns:
    """Find the sales that returns cancel, from entries with a `series` and a `period`.

    Each return looks only backwards, so later records never change what it cancels.
    """
    found: list[tuple[int, int, int, float]] = []
    returning = entries.filter(_QUANTITY < 0)["series"].unique()
    if len(returning):
        rows = entries.filter(pl.col("series").is_in(returning.implode()) & (_QUANTITY != 0))
        rows = rows.sort("series", "day", _QUANTITY < 0, "quantity")
        series, *arrays = (
            rows[h].to_physical().to_numpy() for h in ("series", "day", "period", "quantity")
        )
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(series)) + 1, len(series)]):
            days, periods, amounts = (array[start:stop].tolist() for array in arrays)
            cancelled = _cancel(days, periods, amounts, _GRACE + period_days)
            found += [(series[start], *each) for each in cancelled]
    table = np.array(found, float).reshape(-1, 4).T
    series, booked, sold = table[:3].astype(np.int64)
    return LateReturns(series, booked, sold, table[3])


def _cancel(
    days: list[int], periods: list[int], amounts: list[float], reach: int
) -> Iterator[tuple[int, int, float]]:
    """Yield the period booked, the period sold and the amount, for one series in order of time."""
    standing: list[int] = []  # the sales of which something is left, which `amounts` then holds
    for n, amount in enumerate(amounts):
        if amount > 0:
            standing.append(n)
            continue
        owed, latest = -amount, []
        for sale in reversed(standing):
            if owed <= 1e-9 or days[n] - days[sale] > reach:
                break
            latest.append((sale, min(owed, amounts[sale])))
            owed -= latest[-1][1]
        if owed > 1e-9 or any(periods[sale] != periods[n] for sale, _ in latest):
            # Its own period cannot account for it, so a sale of just its size is the likeliest.
            for sale in reversed(standing):
                if days[n] - days[sale] > (_LONGEST if owed > 1e-9 else reach):
                    break
                if amounts[sale] == -amount:
                    latest = [(sale, -amount)]
                    break
        for sale, part in latest:
            amounts[sale] -= part
            if amounts[sale] <= 1e-9:
                del standing[bisect_left(standing, sale)]
            if periods[sale] != periods[n]:
                yield periods[n], periods[sale], part
