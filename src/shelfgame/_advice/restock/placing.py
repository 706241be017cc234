"""Lots, with their dates, placed in the coming periods."""

from datetime import date

import numpy as np

from shelfgame._advice.restock.shelves import Group, Shelves
from shelfgame._forecast.arrays import Floats
from shelfgame._records.stock.lot_rows import Lot


class Placed:
    """A group's lots, one after another, and the shelves that they make.

    Attributes:
        owner: Each lot's series, counted within the group.
        first, last: The period for which it arrives, and the last that it lasts through.
        counted: Whether it serves any whole period.
        timed: Whether it is counted, and expires within the periods that the shelves cover.
        share_left: How much of the coming period it lasts for.
    """

    def __init__(self, group: Group, lots: list[list[Lot]], edges: Floats) -> None:
        self.lots = [lot for own in lots for lot in own]
        self.owner = np.repeat(np.arange(len(lots)), [len(own) for own in lots])
        self.units = np.array([lot.quantity for lot in self.lots], float)
        arrival = np.array([lot.arrival or date.min for lot in self.lots], "M8[D]")
        expiry = np.array([lot.expiry for lot in self.lots], "M8[D]")
        day, now = np.timedelta64(1, "D"), edges[0]
        # Goods count from the nearest start of a period; with no day, as an order placed now.
        self.first = np.searchsorted(edges[:-1] + np.diff(edges) // 2, arrival)
        self.first[arrival == np.datetime64(date.max)] = group.lead
        self.last = np.searchsorted(edges, expiry + day, "right") - 2
        self.last[expiry == np.datetime64(date.min)] = 0
        self.last = np.where(np.isnat(expiry), self.first + group.life - 1, self.last)
        self.on_its_way = arrival > now
        self.counted = self.last >= self.first
        self.share_left = np.clip((expiry + day - now) / (edges[1] - now), 0, 1)

        lasting = self.last >= len(edges) - 1
        width = max(group.reach, self.last[self.counted & ~lasting].max(initial=0) + 1)
        self.timed = self.counted & (self.last < width)
        self.shelves = Shelves(*np.zeros((2, width, len(lots))))
        for total, when, which in zip(
            self.shelves, (self.first, self.last), (self.counted, self.timed), strict=True
        ):
            which = which & (when < width)
            np.add.at(total, (when[which], self.owner[which]), self.units[which])
            total[:] = np.diff(np.floor(total.cumsum(0) + 1e-9), axis=0, prepend=0)

    def total(self, which: Floats) -> Floats:
        """Return each series' units in some of the lots."""
        return np.bincount(self.owner, self.units * which, self.shelves.arriving.shape[1])
