"""Shelves that are restocked every period, and what becomes of the stock on them.

Period 0 is the coming one. An order placed now arrives for period `lead`, and can last be sold
in period `lead + life - 1`. Arrays have the series on their last axis.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.counts import below, capped
from shelfgame._forecast.outlook import Outlook


class Terms(NamedTuple):
    """Each series' terms. A cost or service level that was not given is NaN."""

    shortage_cost: Floats
    outdate_cost: Floats
    holding_cost: Floats
    service: Floats
    pack_size: Floats
    max_order: Floats

    def of(self, series: Floats) -> "Terms":
        """Return the terms of some series."""
        return Terms(*(part[series] for part in self))


@dataclass(frozen=True, eq=False)
class Group:
    """Series with one shelf life and one lead time, which are worked out together."""

    series: Floats
    life: int
    lead: int
    terms: Terms

    @property
    def reach(self) -> int:
        """The periods until an order placed now has expired."""
        return self.life + self.lead


class Shelves(NamedTuple):
    """Whole units by the period for which they arrive, and by the last in which they sell.

    What is on the shelf arrives for period 0.
    """

    arriving: Floats
    expiring: Floats

    def of(self, series: Floats) -> "Shelves":
        """Return the shelves of some series."""
        return Shelves(self.arriving[:, series], self.expiring[:, series])

    def with_order(self, group: Group, order: Floats) -> "Shelves":
        """Add an order that is placed now."""
        arriving, expiring = self.arriving.copy(), self.expiring.copy()
        arriving[group.lead] += order
        expiring[group.reach - 1] += order
        return Shelves(arriving, expiring)


class Demand(NamedTuple):
    """The mean and the variance of the demand in the next 0, 1, 2, ... periods, a row each."""

    mean: Floats
    variance: Floats

    @classmethod
    def ahead(cls, outlook: Outlook, periods: int) -> "Demand":
        """Return the demand of up to so many periods."""
        totals = outlook.totals(np.arange(1, periods + 1))
        none = np.zeros((1, totals[0].shape[1]))
        return cls(*(np.maximum.accumulate(np.vstack([none, each])) for each in totals))

    def of(self, series: Floats) -> "Demand":
        """Return the demand of some series."""
        return Demand(self.mean[:, series], self.variance[:, series])


class Load(NamedTuple):
    """The units that are sold or expire up to some period, and the customers of that period.

    It is taken to be `least` plus a negative binomial count, which is exact until a lot expires
    or the shelf runs empty, and matches two moments after that.
    """

    least: Floats
    mean: Floats
    variance: Floats

    def of(self, series: Floats) -> "Load":
        """Return the load of some series."""
        return Load(*(part[series] for part in self))

    def exceeds(self, units: Floats) -> Floats:
        """Return the chance that so many units are not enough."""
        return np.asarray(1 - below(units - self.least + 1, self.mean, self.variance))


class Fate(NamedTuple):
    """What becomes of the stock.

    Attributes:
        expired: The units expected to expire after each period.
        early: The chance of running out before period `lead`, in the worst of those periods.
        load: The load in period `lead`.
    """

    expired: Floats
    early: Floats
    load: Load


def fate_of(shelves: Shelves, demand: Demand, lead: int) -> Fate:
    """Follow the stock as a queue, from which demand takes the units that expire first.

    The units gone after a period are those gone before it plus its demand, but no fewer than
    have expired, and before period `lead` no more than have arrived. Later, new orders serve.
    """
    floors, ceilings = shelves.expiring.cumsum(0), shelves.arriving.cumsum(0)
    queue, expired = _Queue(demand), np.zeros(floors.shape)
    everyone = np.arange(floors.shape[1])
    early = np.zeros(len(everyone))
    for period in range(lead):
        load = queue.load(period, everyone)
        early = np.maximum(early, load.exceeds(ceilings[period]))
        floor = np.minimum(floors[period], ceilings[period])
        expired[period] = queue.clip(period, everyone, load, floor, ceilings[period])
    arrival = queue.load(lead, everyone)
    for period in (lead + np.flatnonzero(shelves.expiring[lead:].any(1))).tolist():
        some = np.flatnonzero(shelves.expiring[period])
        load = queue.load(period, some)
        expired[period, some] = queue.clip(period, some, load, floors[period, some], None)
    return Fate(np.minimum(expired, shelves.expiring), early, arrival)


class _Queue:
    """The least, the mean and the variance of the units gone in each series' first `periods`."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._periods = np.zeros(demand.mean.shape[1], int)
        self._least, self._mean, self._variance = np.zeros((3, len(self._periods)))

    def load(self, period: int, some: Floats) -> Load:
        """Add the demand up to the end of a period."""
        (means, variances), done = self._demand, self._periods[some]
        more, span = means[period + 1, some] - means[done, some], period + 1 - done
        own = variances[span, some] * more / (means[span, some] + TINY**2)
        # Doubt about the level ties it to the units gone, as far as those followed demand.
        tie = np.maximum(variances[period + 1, some] - variances[done, some] - own, 0)
        tie *= np.sqrt(np.minimum(self._variance[some] / (variances[done, some] + TINY), 1))
        mean, variance = self._mean[some] + more, self._variance[some] + own + tie
        least = np.maximum(self._least[some], np.floor(mean - variance))
        return Load(least, np.maximum(mean - least, 0), variance)

    def clip(
        self, period: int, some: Floats, load: Load, floor: Floats, ceiling: Floats | None
    ) -> Floats:
        """End a period, and return the units expected to expire in it."""
        least, mean, variance = load
        low = np.maximum(floor - least, 0)
        under, under_square = capped(low, mean, variance)
        first, second = mean, variance + mean**2
        if ceiling is not None:
            first, second = capped(np.maximum(ceiling - least, 0), mean, variance)
        expired = np.maximum(low - under, 0)
        self._periods[some], self._least[some] = period + 1, least + low
        self._mean[some] = least + first + expired
        spread = second + low**2 - under_square - (first + expired) ** 2
        self._variance[some] = np.maximum(spread, 0)
        return np.asarray(expired)
