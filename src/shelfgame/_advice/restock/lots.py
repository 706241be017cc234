"""The lots of a stock export, placed in time."""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.series import Schedule, Series
from shelfgame._advice.restock.shelves import LOT, Rows
from shelfgame._core.arrays import Integers, Mask
from shelfgame._records.calendar.durations import DAY
from shelfgame._records.stock.lot_rows import Lot

State = Literal["on_shelf", "on_its_way", "expiring", "expired"]

_A_MOMENT = 1e-12  # what is on order is not on the shelf, even with no lead time


class PlacedLots(NamedTuple):
    """All lots, one after another.

    Attributes:
        owners: Each lot's series.
        rows: Their times and units. A lot that cannot be sold ends before it arrives.
    """

    lots: list[Lot]
    owners: Integers
    rows: Rows

    @property
    def saleable(self) -> Mask:
        """Whether each lot has a day of sale left."""
        return np.asarray(self.rows["end"] > self.rows["arrival"])

    def state(self, lot: int, today: date) -> State:
        """Say where a lot is. An "expiring" one has not expired, but can no longer be sold."""
        state = self.lots[lot].state(today)
        if state != "expired" and self.rows["end"][lot] <= self.rows["arrival"][lot]:
            return "expiring"
        return state


def place_lots(series: Series, clock: Clock, schedule: Schedule) -> PlacedLots:
    """Return the lots of the series, which must include every series that has one."""
    history, given = series.history, series.inputs.lots
    lots = given.lots if given else []
    owners = np.searchsorted(series.rows, [history.series[lot.drug, lot.site] for lot in lots])

    arrivals = np.array([lot.arrival or history.today for lot in lots], "M8[D]")
    is_undated = arrivals == np.datetime64(date.max)
    arrivals = np.where(is_undated, schedule.delivery[owners], np.maximum(arrivals, clock.today))

    expiries = np.array([lot.expiry for lot in lots], "M8[D]")
    is_old, is_lasting = (expiries == np.datetime64(day) for day in (date.min, date.max))
    expiries[is_old] = clock.order_days[1] - DAY
    for k in np.flatnonzero(np.isnat(expiries)):  # taken to be fresh
        life = series.terms[owners[k]].shelf_life
        is_lasting[k] = life is None
        expiries[k] = life.after(arrivals[k], clock.period) - DAY if life else clock.today

    ends = expiries + DAY
    margins = [series.terms[owner].expiry_margin for owner in owners.tolist()]
    for margin in set(margins):
        if margin.length:
            same = np.array([each == margin for each in margins]) & ~is_old
            ends[same] = margin.before(ends[same], clock.period)

    rows = np.zeros(len(lots), LOT)
    rows["arrival"] = np.maximum(clock.times(arrivals), np.where(is_undated, _A_MOMENT, 0))
    rows["end"] = np.where(is_lasting, np.inf, clock.times(ends))
    rows["units"] = [lot.quantity for lot in lots]
    return PlacedLots(lots, owners.astype(np.int64), rows)


def stated(day: date | None) -> date | None:
    """Return a lot's day if the export gave a real one, and not a stand-in."""
    return day if day and date.min < day < date.max else None
