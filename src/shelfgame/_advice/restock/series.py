"""The series that are advised on, with their terms as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.moves.network import Network
from shelfgame._advice.restock.shelves import TERMS, Rows
from shelfgame._core.arrays import Day, Days, Floats, Integers, Mask
from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import MOST_PROBLEMS
from shelfgame._records.calendar.durations import Duration, Period
from shelfgame._records.history import History
from shelfgame._records.read import Inputs
from shelfgame._records.stock.terms import Terms

_A_PERIOD = Duration(1)
_NO_ORDER = Terms(shelf_life=_A_PERIOD, service=0.5, max_order=0)  # in place of terms that lack one


class Schedule(NamedTuple):
    """Each series' days, for an order that is placed today and stock that is sent today.

    Attributes:
        end: The first day on which the order can no longer be sold.
    """

    delivery: Days
    next_delivery: Days
    end: Days
    transfer_arrival: Days


@dataclass(frozen=True, eq=False)
class Series:
    """Some of a history's series, each with a number: its place here.

    Attributes:
        rows: Each one's row in the history.
        terms: As they were given.
        blank: Why a series, by its number, gets no order.
    """

    inputs: Inputs
    rows: Integers
    terms: list[Terms]
    blank: dict[int, str]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def history(self) -> History:
        """The history that they are of."""
        return self.inputs.history

    @cached_property
    def drug(self) -> Integers:
        """Each one's index among the history's drugs."""
        return self.history.drug[self.rows]

    @cached_property
    def site(self) -> Integers:
        """Each one's index among the history's sites."""
        return self.history.site[self.rows]

    @cached_property
    def has_terms(self) -> Mask:
        """Whether each has all that an order needs."""
        return np.isin(np.arange(len(self)), list(self.blank), invert=True)

    @cached_property
    def _kinds(self) -> tuple[list[Terms], Integers]:
        """The distinct terms that are used, and each series' index among them."""
        usable = [_NO_ORDER if n in self.blank else terms for n, terms in enumerate(self.terms)]
        distinct = {id(terms): terms for terms in usable}
        places = {key: place for place, key in enumerate(distinct)}
        return list(distinct.values()), np.array([places[id(terms)] for terms in usable], np.int64)

    def term(self, name: str, missing: float = np.nan) -> Floats:
        """Return a term that is a number, for each series."""
        kinds, kind = self._kinds
        values = [getattr(terms, name) for terms in kinds]
        return np.array([missing if value is None else value for value in values], float)[kind]

    def schedule(self, clock: Clock) -> Schedule:
        """Return the days that follow from each series' times."""
        kinds, kind = self._kinds
        times = [(t.lead_time, t.shelf_life, t.expiry_margin, t.transfer_time) for t in kinds]
        days: dict[object, tuple[Day, ...]] = {}
        for lead, life, margin, travel in set(times):
            assert life is not None
            days[lead, life, margin, travel] = (
                clock.after(lead),
                clock.after(lead, _A_PERIOD),
                clock.after(lead, life, Duration(-margin.length, margin.unit)),
                clock.after(travel),
            )
        return Schedule(*np.array([days[each] for each in times], "M8[D]")[kind].T)

    @cached_property
    def timeless_terms(self) -> Rows:
        """The terms as the rules take them, but for their times."""
        terms = np.zeros(len(self), TERMS)
        for name in "shortage_cost", "holding_cost", "service", "pack_size":
            terms[name] = self.term(name)
        terms["outdate_cost"] = self.term("outdate_cost", 0)
        packs = terms["pack_size"]
        terms["min_order"] = np.maximum(np.ceil(self.term("min_order") / packs), 1) * packs
        terms["max_order"] = np.floor(self.term("max_order", np.inf) / packs) * packs
        return terms

    def terms_on(self, clock: Clock, schedule: Schedule, ordering: Mask) -> Rows:
        """Return the terms as the rules take them. Only the series that are `ordering` may."""
        terms = self.timeless_terms.copy()
        terms["delivery"] = clock.times(schedule.delivery)
        terms["next_delivery"] = clock.times(schedule.next_delivery)
        terms["end"] = clock.times(schedule.end)
        terms["max_order"][~ordering | (schedule.end <= schedule.delivery)] = 0
        return terms

    @cached_property
    def may_move(self) -> bool:
        """Whether any series has a cost of moving, which is what allows moves."""
        return any(terms.transfer_cost is not None for terms in self.terms)

    @cached_property
    def is_priced(self) -> Mask:
        """Whether each series has costs, and not a service level."""
        return np.asarray(~np.isnan(self.timeless_terms["shortage_cost"]))

    @cached_property
    def _markets(self) -> Integers:
        """Number the sets of series between which stock may move; -1 is none."""
        groups = self.inputs.site_groups or [""] * len(self.history.sites)
        numbers: dict[tuple[int, str, Duration], int] = {}
        markets = np.full(len(self), -1)
        for n, (drug, site) in enumerate(zip(self.drug.tolist(), self.site.tolist(), strict=True)):
            if (group := groups[site]) is not None:
                # Under another margin, the same lot would have another last day of sale.
                market = drug, group, self.terms[n].expiry_margin
                markets[n] = numbers.setdefault(market, len(numbers))
        return markets

    def network(self, clock: Clock, schedule: Schedule, ordering: Mask) -> Network:
        """Return who may send to whom. That needs costs, and records recent enough to order on."""
        return Network(
            np.where(ordering & self.is_priced, self._markets, -1),
            self.term("transfer_cost", np.inf),
            self.term("transfer_fee"),
            clock.times(schedule.transfer_arrival),
        )


def series_of(inputs: Inputs, chosen: Mask) -> Series:
    """Return the series that are `chosen`, or else all. One of them must have terms."""
    history, stock = inputs.history, inputs.stock
    rows = np.flatnonzero(chosen if chosen.any() else ~chosen)
    terms, blank, lacks = [], {}, dict[int, str | None]()
    for n, (d, s) in enumerate(zip(history.drug[rows], history.site[rows], strict=True)):
        names = history.drugs[d], history.sites[s]
        terms.append(own := stock.terms(*names))
        if id(own) not in lacks:
            lacks[id(own)] = _lack_of(own, history.period)
        if lack := stock.fault(*names) or lacks[id(own)]:
            blank[n] = lack
    if len(blank) == len(rows):
        hints = "".join(f"\n  stock sheet, {row}" for row in stock.unmatched[:MOST_PROBLEMS])
        raise InputError(f"drug {history.drugs[history.drug[rows[0]]]!r}: {blank[0]}{hints}")
    series = Series(inputs, rows, terms, {n: f"There is no order: {r}." for n, r in blank.items()})
    if series.may_move and not series.is_priced.any():
        raise InputError(
            "a move is weighed against the costs that it saves, so --transfer-cost needs "
            "--shortage-cost and --outdate-cost in place of --service"
        )
    about_moves = {
        "--transfer-within": inputs.site_groups is not None,
        "--transfer-fee": stock.fallback.transfer_fee > 0,
        "--transfer-time": stock.fallback.transfer_time.length > 0,
    }
    for flag, is_given in about_moves.items():
        if is_given and not series.may_move:
            raise InputError(f"{flag} needs --transfer-cost, which is what allows moves")
    return series


def _lack_of(terms: Terms, period: Period) -> str | None:
    """Say why no order follows from the terms, if none does."""
    sheet = "in a stock sheet (--stock), or give"
    if terms.shelf_life is None:
        return f"there is no shelf_life; give it {sheet} --shelf-life"
    days_of_sale = terms.shelf_life.days(period) - terms.expiry_margin.days(period)
    if days_of_sale < 1:
        margin = f", less an expiry_margin of {terms.expiry_margin},"
        life = f"a shelf_life of {terms.shelf_life}{margin if terms.expiry_margin.length else ''}"
        return f"{life} leaves no day of sale"
    if terms.shortage_cost is None:
        if terms.service is not None:
            return None
        return f"there is no shortage_cost; give it {sheet} --shortage-cost or --service 0.98"
    if terms.outdate_cost is None:
        return f"there is no outdate_cost; give it {sheet} --outdate-cost"
    pays_holding = terms.holding_cost and days_of_sale > period.days
    if not terms.outdate_cost and not pays_holding and terms.max_order is None:
        return "stock costs nothing, so no order is too large; give an outdate_cost or a max_order"
    return None
