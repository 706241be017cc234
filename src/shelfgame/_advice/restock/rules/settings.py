"""Which shelves the exact models describe, and how: as a setting, and a stock by age."""

import math
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats, Mask
from shelfgame._core.demand import NegativeBinomial, Poisson
from shelfgame._shelf.model import Shelf

# The policy is for steady demand that is known. Over an order's life, the mean rate and the
# variance over the mean may differ from those up to the next delivery by these factors.
_MOST_DRIFT, _MOST_DOUBT = 1.1, 1.5


class Care(NamedTuple):
    """How much is spent on exact policies.

    Attributes:
        states: For all of a day's shelves, of which the smallest are served first.
        rounding: The largest share by which the mean, the dispersion and the chance of a stop are
            rounded, so that like shelves share a policy.
    """

    states: int
    rounding: tuple[float, float, float]


# Our own forecast is an estimate that moves every period, so it gains less from exactness.
FOR_GIVEN_DEMAND = Care(1_500_000, (0.01, 0.01, 0.01))
FOR_ESTIMATES = Care(150_000, (0.03, 0.1, 0.5))


class Setting(NamedTuple):
    """All that a policy depends on."""

    mean: float
    dispersion: float
    stop_chance: float
    life: float
    lead: float
    shortage_cost: float
    outdate_cost: float
    holding_cost: float
    pack_size: float
    max_order: float

    def shelf(self) -> Shelf:
        """Return the shelf. That demand may stop is a cost of holding, as in the level rule."""
        variance = self.mean * self.dispersion
        if_stopped = self.outdate_cost + self.holding_cost * (self.life - 1)
        return Shelf(
            NegativeBinomial(self.mean, variance) if variance > self.mean else Poisson(self.mean),
            shelf_life=int(self.life),
            lead_time=int(self.lead),
            shortage_cost=self.shortage_cost,
            outdate_cost=self.outdate_cost,
            holding_cost=self.holding_cost + self.stop_chance * if_stopped,
            pack_size=int(self.pack_size),
            max_order=None if math.isinf(self.max_order) else int(self.max_order),
        )


class Stocks:
    """The shelves' lots as the policy takes them: units by the period in which they end."""

    def __init__(self, shelves: Shelves) -> None:
        by_shelf = np.argsort(shelves.owners, kind="stable")
        self._lots = shelves.lots[by_shelf][["end", "units"]].tolist()
        self._first = np.searchsorted(shelves.owners[by_shelf], np.arange(len(shelves) + 1))

    def of(self, shelf: int, setting: Setting) -> list[int]:
        stock = [0] * int(setting.life + setting.lead - 1)
        for end, units in self._lots[self._first[shelf] : self._first[shelf + 1]]:
            stock[int(end) - 1] += int(units)
        return stock


def fits_the_model(shelves: Shelves) -> Mask:
    """Tell which shelves have a setting."""
    return _is_in_whole_periods(shelves) & _is_steady(shelves)


def _is_in_whole_periods(shelves: Shelves) -> Mask:
    """Tell which shelves have costs, and times and lots that the policy's model can hold."""
    terms, lots = shelves.terms, shelves.lots
    lead, end = terms["delivery"], terms["end"]
    fits = (lead % 1 == 0) & (end % 1 == 0) & (end - lead > 1)  # for a life of 1 the rule is exact
    fits &= (terms["shortage_cost"] > 0) & (terms["max_order"] > 0)
    fits &= terms["min_order"] == terms["pack_size"]

    # Each lot must be like an earlier order: older than today's, and on time.
    older = lots["end"] < end[shelves.owners]
    ends = np.where(older, lots["end"], 0)
    on_time = lots["arrival"] == np.maximum(ends - (end - lead)[shelves.owners], 0)
    whole = (ends % 1 == 0) & (lots["units"] % 1 == 0)
    fits[shelves.owners[~(older & on_time & whole)]] = False
    return np.asarray(fits)


def _is_steady(shelves: Shelves) -> Mask:
    """Tell which shelves have about the same demand in every period, and little doubt of it."""
    terms, demand = shelves.terms, shelves.demand
    mean, variance = demand.until(terms["next_delivery"])
    rate = mean / terms["next_delivery"]
    steady = (mean > 0) & (variance >= mean * (1 - 1e-9))
    for time in np.ones(len(shelves)), np.maximum(terms["end"], 1):
        then, spread = demand.until(time)
        steady &= (then <= _MOST_DRIFT * rate * time) & (rate * time <= _MOST_DRIFT * then)
        steady &= spread * mean <= _MOST_DOUBT * variance * then
    return np.asarray(steady)


def settings_of(shelves: Shelves, care: Care) -> Floats:
    """Return each shelf's `Setting` as a row."""
    terms = shelves.terms
    mean, variance = shelves.demand.until(terms["next_delivery"])
    demand = mean / terms["next_delivery"], variance / mean, shelves.demand.stop_chance
    columns = (
        *map(_rounded, demand, care.rounding),
        terms["end"] - terms["delivery"],
        terms["delivery"],
        *(terms[name] for name in Setting._fields[5:]),
    )
    return np.column_stack(columns)


def _rounded(values: Floats, share: float) -> Floats:
    """Round to a round number, by at most a share. At 1%, 0.25 and 1.5 stay as they are."""
    coarsest = 2 * share * np.maximum(values, 1e-300)
    decade = 10 ** np.floor(np.log10(coarsest))
    step = decade * np.select([coarsest >= 5 * decade, coarsest >= 2 * decade], [5, 2], 1)
    return np.asarray((values / step).round() * step)
