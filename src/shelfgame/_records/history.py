"""What reading gives: the one value that every later step works from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shelfgame._core.arrays import Days, Floats, Integers, Mask, Shares
from shelfgame._records.calendar.dates import Calendar
from shelfgame._records.calendar.durations import DAY, MONTHLY, Period, first_of_month
from shelfgame._records.calendar.periods import edges_from
from shelfgame._records.count.bookings import Bookings, spread
from shelfgame._records.count.days import DailySales
from shelfgame._records.messages import Caution, Column, Message


@dataclass(frozen=True, kw_only=True)
class Account:
    """What became of every row and column, and what the reader decided.

    Attributes:
        rows: How many rows were used, and left out for each reason; and their total.
        unreadable: The first few cells that could not be read.
        drug_column, site_column: Their headers, which the other tables may use too.
        unit: "packs" or "units", if the records say which they count.
        site_groups: The pairs of a site and its value in the column of `--transfer-within`.
    """

    rows: dict[str, int]
    unreadable: list[str]
    columns: list[Column]
    messages: list[Message]
    drug_column: str | None
    site_column: str | None
    unit: str | None
    site_groups: list[tuple[str, str]] | None


class Unfinished(NamedTuple):
    """The period that follows the whole ones, for each series.

    Attributes:
        units: The demand in it so far.
        known: The share of the whole period that those units stand for, by its open days.
    """

    units: Floats
    known: Shares

    @classmethod
    def none(cls, series: int) -> Self:
        """Return a period of which nothing is known yet."""
        return cls(np.zeros(series), np.zeros(series, np.float32))


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Demand by series and period. A series is a drug at a site that has records of it.

    Attributes:
        drug, site: Each series' index in `drugs` and in `sites`, by which they are in order.
        counts: The units demanded, net of returns; 0 where nothing is known.
        known: The share of each period in which demand could be seen: 1 as a rule, 0 if the
            period was not reported, and in between if the shelf was empty for part of it.
        edges: The first day of each whole period, and the day after the last.
        today: The day of the order. No record of it, or of a later day, was seen.
        empty_shelf: Whether each period ended with an empty shelf, so that its sales are a lower
            bound on its demand; None if the records do not say.
        daily: The day of each sale, if it was asked for and the records are finer than the period.
        names: Each drug's name, where the records have one beside its code.
        flags: What is doubtful in a drug's records.
        calendar: What the dates stand for.
        bookings: The figures as they were booked, if later periods can revise earlier ones.
    """

    drugs: list[str]
    sites: list[str]
    drug: Integers
    site: Integers
    counts: Floats
    known: Shares
    period: Period
    edges: Days
    today: date
    unfinished: Unfinished
    empty_shelf: Mask | None
    daily: DailySales | None
    names: dict[str, str]
    flags: dict[str, list[Caution]]
    account: Account
    calendar: Calendar
    bookings: Bookings | None

    @property
    def periods(self) -> int:
        """The number of whole periods."""
        return len(self.edges) - 1

    @property
    def numbered(self) -> bool:
        """Whether the periods were numbers, so that the dates are only stand-ins."""
        return self.calendar.noun is not None

    @property
    def first(self) -> date:
        """The first day of the window."""
        day: date = self.edges[0].item()
        return day

    @property
    def last(self) -> date:
        """The last day of the last whole period."""
        day: date = (self.edges[-1] - DAY).item()
        return day

    @cached_property
    def series(self) -> dict[tuple[str, str], int]:
        """Each series' row, by its drug and its site."""
        pairs = zip(self.drug.tolist(), self.site.tolist(), strict=True)
        return {(self.drugs[d], self.sites[s]): row for row, (d, s) in enumerate(pairs)}

    def label(self, period: int) -> str:
        """Name a period, counted from 0, as reports show it."""
        day = self.edges[period]
        whole_month = self.period == MONTHLY and day == first_of_month(day)
        return str(day)[:7] if whole_month and not self.numbered else self.calendar.name(day)

    def edges_ahead(self, periods: int) -> Days:
        """Return the first day of each period from the unfinished one on, and the day after."""
        return edges_from(self.edges[0], self.periods + periods, self.period)[self.periods :]

    def until(self, periods: int) -> Self:
        """Return the history as it stood after so many periods, with nothing learnt later."""
        periods = min(periods, self.periods)
        counts, known = self.counts[:, :periods], self.known[:, :periods]
        if self.bookings is not None and periods:
            counts, known = self.bookings.counts(periods), self.bookings.known(periods)
        daily = self.daily
        if daily is not None:
            seen = np.searchsorted(daily.day, self.edges[periods])
            daily = DailySales(daily.series[:seen], daily.day[:seen], daily.units[:seen])
        return replace(
            self,
            counts=counts,
            known=known,
            edges=self.edges[: periods + 1],
            today=self.edges[periods].item(),
            unfinished=Unfinished.none(len(counts)),
            empty_shelf=None if self.empty_shelf is None else self.empty_shelf[:, :periods],
            daily=daily,
        )

    def including(self, pairs: Iterable[tuple[str, str]]) -> Self:
        """Return the history with a series for each pair of a drug and one of its sites.

        A series that is added has sold nothing, and is known wherever its site reported. A new
        drug comes after the others.
        """
        added = [pair for pair in dict.fromkeys(pairs) if pair not in self.series]
        if not added:
            return self
        drugs = list(dict.fromkeys([*self.drugs, *(drug for drug, _ in added)]))
        drug_index, site_index = (
            {x: n for n, x in enumerate(each)} for each in (drugs, self.sites)
        )
        sites = len(self.sites)
        old = self.drug * sites + self.site
        every = np.union1d(old, [drug_index[d] * sites + site_index[s] for d, s in added])
        rows, height = np.searchsorted(every, old), len(every)
        drug, site = np.divmod(every, sites)

        bookings = self.bookings and self.bookings.among(rows, site)
        known = np.ones((height, self.periods), np.float32)
        if bookings is not None and bookings.gaps is not None:
            known = bookings.gaps.site_known(self.periods)[site]
        known[rows] = self.known
        elapsed = np.zeros(sites, np.float32)
        np.maximum.at(elapsed, self.site, self.unfinished.known)
        unfinished = Unfinished(spread(self.unfinished.units, rows, height), elapsed[site])
        unfinished.known[rows] = self.unfinished.known
        return replace(
            self,
            drugs=drugs,
            drug=drug,
            site=site,
            counts=spread(self.counts, rows, height),
            known=known,
            unfinished=unfinished,
            empty_shelf=None
            if self.empty_shelf is None
            else spread(self.empty_shelf, rows, height),
            daily=self.daily and self.daily._replace(series=rows[self.daily.series]),
            bookings=bookings,
        )

    def at_every_site(self) -> Self:
        """Return the history with a series for every drug at every site."""
        return self.including((drug, site) for drug in self.drugs for site in self.sites)
