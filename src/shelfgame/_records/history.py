"""What reading gives: the one value that every later step works from."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._records.periods import Period
from shelfgame._records.stamps import Calendar
from shelfgame._records.tally import Tally

__all__ = ["Account", "History", "Period"]


@dataclass(frozen=True)
class Account:
    """What became of every row, and what the reader decided.

    Attributes:
        rows: How many rows were used, and left out for each reason; and their total.
        unreadable: The first few cells that could not be read.
        cautions: What was assumed or left out, which a reader must not miss.
        notes: The other decisions.
        drug_column: The header of the drugs' codes, which a stock sheet may use too.
        site_column: The header of the sites; None if the records name none.
        last_day: The last day with a record, if it falls after the window and no end was given.
    """

    rows: dict[str, int]
    unreadable: list[str]
    cautions: list[str]
    notes: list[str]
    drug_column: str | None
    site_column: str | None = None
    last_day: date | None = None


@dataclass(frozen=True, eq=False)
class History:
    """Demand by drug, site and period, which are the axes of both arrays.

    Attributes:
        counts: The units demanded, net of returns; 0 where nothing is known.
        known: The share of each period in which demand could be seen: 1 as a rule, 0 if the
            period was not reported, and in between if the shelf was empty for part of it.
        edges: The first day of each period, and the day after the last.
        names: Each drug's name, where the records have one beside its code.
        flags: What is doubtful in a drug's records, each as a kind and a sentence.
        numbered: Whether the periods were numbers, so that the dates are only stand-ins.
        calendar: What the dates stand for.
        tally: The figures as they were booked, if later periods can revise earlier ones.
    """

    drugs: list[str]
    sites: list[str]
    counts: NDArray[np.float64]
    known: NDArray[np.float32]
    period: Period
    edges: NDArray[Any]
    names: dict[str, str]
    flags: dict[str, list[tuple[str, str]]]
    account: Account
    numbered: bool = False
    calendar: Calendar = field(default_factory=Calendar)
    tally: Tally | None = None

    @property
    def first(self) -> date:
        """The first day of the window."""
        day: date = self.edges[0].item()
        return day

    @property
    def last(self) -> date:
        """The last day of the window."""
        day: date = (self.edges[-1] - np.timedelta64(1, "D")).item()
        return day

    def label(self, period: int) -> str:
        """Name a period, counted from 0, as reports show it."""
        day = self.edges[period]
        whole_month = self.period == Period(1, True) and day == day.astype("M8[M]")
        return str(day)[:7] if whole_month and not self.numbered else self.calendar.name(day)

    def until(self, periods: int) -> "History":
        """Return the counts as they stood after so many periods, with nothing learnt later."""
        counts, known = self.counts[..., :periods], self.known[..., :periods]
        if self.tally is not None and (periods := counts.shape[-1]):
            counts, known = self.tally.counts(periods), self.tally.known(periods)
        return replace(self, counts=counts, known=known, edges=self.edges[: periods + 1])
