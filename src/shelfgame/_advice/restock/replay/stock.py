"""The lots of a replay, as they are delivered, moved, sold and thrown away."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.replay.sales import Customers
from shelfgame._advice.restock.shelves import LOT, Rows
from shelfgame._core.arrays import Days, Floats, Integers


class Served(NamedTuple):
    """Each series' units in one period.

    Attributes:
        short_at_first: Those of the `short` that came before the replay's first delivery.
        held: Left on the shelf at its end.
    """

    short: Floats
    expired: Floats
    held: Floats
    short_at_first: Floats


class Stock:
    """All series' lots. Each can be sold from its arrival, and no longer on the day of its end."""

    def __init__(self, series: int, first_delivery: Days) -> None:
        self._series, self._first_delivery = series, first_delivery
        self.owners: Integers = np.zeros(0, np.int64)
        self.arrivals: Days = np.zeros(0, "M8[D]")
        self.ends: Days = np.zeros(0, "M8[D]")
        self.units: Floats = np.zeros(0)

    def totals(self) -> Floats:
        """Return each series' units, on the shelf and on their way."""
        return self._by_series(self.units)

    def rows(self, clock: Clock) -> Rows:
        """Return the lots as the rules take them."""
        rows = np.zeros(len(self.units), LOT)
        rows["arrival"] = np.maximum(clock.times(self.arrivals), 0)
        rows["end"], rows["units"] = clock.times(self.ends), self.units
        return rows

    def add(self, owners: Integers, arrivals: Days, ends: Days, units: Floats) -> None:
        """Add some lots, after the others."""
        self.owners, self.units = np.append(self.owners, owners), np.append(self.units, units)
        self.arrivals, self.ends = np.append(self.arrivals, arrivals), np.append(self.ends, ends)

    def order(self, units: Floats, deliveries: Days, ends: Days) -> None:
        """Add each series' order."""
        ordering = np.flatnonzero(units)
        self.add(ordering, deliveries[ordering], ends[ordering], units[ordering])

    def serve(self, customers: Customers) -> Served:
        """Let a period pass, from each arrival or expiry to the next."""
        self._tidy(customers.days[0])
        opens, closes = customers.days
        events = np.unique(np.concatenate([self.arrivals, self.ends, self._first_delivery]))
        first_lot = np.searchsorted(self.owners, self.owners)
        short, expired, short_at_first, asked = np.zeros((4, self._series))
        for day in [*events[(events > opens) & (events < closes)], closes]:
            wanted = customers.until(day) - asked
            here = np.where(self.arrivals < day, self.units, 0)
            ahead = here.cumsum() - here
            sold = np.clip(wanted[self.owners] - (ahead - ahead[first_lot]), 0, here)
            lost = wanted - self._by_series(sold)
            asked, short = asked + wanted, short + lost
            short_at_first += np.where(day <= self._first_delivery, lost, 0)
            self.units -= sold
            expired += self._by_series(np.where(self.ends <= day, self.units, 0))
            self.units[self.ends <= day] = 0
        held = self._by_series(np.where(self.arrivals < closes, self.units, 0))
        self._tidy(closes)
        return Served(short, expired, held, short_at_first)

    def _tidy(self, today: np.datetime64) -> None:
        """Put the lots in the order of their sale, join like ones, and forget the empty."""
        arrivals = np.maximum(self.arrivals, today)
        queue = np.lexsort((arrivals, self.ends, self.owners))
        queue = queue[self.units[queue] > 0]
        owners, ends, arrivals = self.owners[queue], self.ends[queue], arrivals[queue]
        is_new = np.ones(len(queue), bool)
        is_new[1:] = (
            (owners[1:] != owners[:-1]) | (ends[1:] != ends[:-1]) | (arrivals[1:] != arrivals[:-1])
        )
        self.units = np.bincount(is_new.cumsum() - 1, self.units[queue]).astype(float)
        self.owners, self.ends, self.arrivals = owners[is_new], ends[is_new], arrivals[is_new]

    def _by_series(self, units: Floats) -> Floats:
        return np.bincount(self.owners, units, self._series).astype(float)
