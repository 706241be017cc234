"""The series of a history that get orders, in groups that share a shelf life and a lead time."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from shelfgame._advice.restock.shelves import Group, Terms
from shelfgame._core.errors import InputError
from shelfgame._forecast.arrays import Floats
from shelfgame._records.calendar.durations import Period
from shelfgame._records.history import History
from shelfgame._records.stock import terms as given
from shelfgame._records.stock.sheet import StockSheet

_MOST_CELLS = 500_000  # series times periods ahead, in one group
_DEFAULTS = {"max_order": np.inf}


class Series(NamedTuple):
    """Pairs of a drug and a site, as indices, with their terms.

    Attributes:
        row: Each one's row in the history.
        blank: Why a series, by its number, gets no order. It is then in no group.
    """

    row: Floats
    drug: Floats
    site: Floats
    terms: list[dict[str, Any]]
    groups: list[Group]
    blank: dict[int, str]

    @property
    def reach(self) -> int:
        """The most periods that any order looks ahead."""
        return max((group.reach for group in self.groups), default=1)

    def rows(self, array: Floats) -> Floats:
        """Return a history's array with a row for each series."""
        return np.asarray(array[self.row])


def series_of(history: History, stock: StockSheet, chosen: Floats) -> Series:
    """Return the series that are `chosen`, or else all. One must have terms."""
    index = np.flatnonzero(chosen if chosen.any() else ~chosen)
    drug, site = history.drug[index], history.site[index]
    names = [(history.drugs[d], history.sites[s]) for d, s in zip(drug, site, strict=True)]
    rounded = cache(partial(_in_whole_periods, period=history.period))
    terms = [rounded(stock.terms(*pair)) for pair in names]
    blank, members = {}, dict[tuple[int, int], list[int]]()
    for n, own in enumerate(terms):
        if lack := stock.fault(*names[n]) or _lack_of(own, history):
            blank[n] = lack
        else:
            members.setdefault((own["shelf_life"], own["lead_time"]), []).append(n)
    if blank and not members:
        hints = "".join(f"\n  stock sheet, {row}" for row in stock.unmatched[:8])
        raise InputError(f"drug {history.drugs[drug[0]]!r}: {blank[0]}{hints}")
    groups = []
    for (life, lead), numbers in members.items():
        size = _MOST_CELLS // (life + lead)
        for start in range(0, len(numbers), size):
            some = numbers[start : start + size]
            columns = ([_number(terms[n], name) for n in some] for name in Terms._fields)
            groups.append(Group(np.array(some), life, lead, Terms(*map(np.array, columns))))
    return Series(
        index, drug, site, terms, groups, {n: f"There is no order: {r}." for n, r in blank.items()}
    )


def _in_whole_periods(terms: given.Terms, period: Period) -> dict[str, Any]:
    """Return the terms that have a value, with a life rounded down and a wait rounded up."""
    values = {
        "lead_time": terms.lead_time.whole_periods(period, up=True),
        "holding_cost": terms.holding_cost,
        "pack_size": terms.pack_size,
        "shelf_life": terms.shelf_life and terms.shelf_life.whole_periods(period, up=False),
        "shortage_cost": terms.shortage_cost,
        "service": terms.service,
        "outdate_cost": terms.outdate_cost,
        "max_order": terms.max_order,
    }
    return {name: value for name, value in values.items() if value is not None}


def _number(terms: dict[str, Any], name: str) -> float:
    if name == "service" and "shortage_cost" in terms:
        return np.nan
    value = terms.get(name)
    return float(_DEFAULTS.get(name, np.nan) if value is None else value)


def _lack_of(terms: dict[str, Any], history: History) -> str | None:
    """Say why no order follows from the terms, if none does."""
    sheet = "in a stock sheet (--stock), or give"
    if "shelf_life" not in terms:
        return f"there is no shelf_life; give it {sheet} --shelf-life"
    if terms["shelf_life"] == 0:
        return f"shelf_life is less than a period of {history.period}; choose a shorter --period"
    if "shortage_cost" not in terms:
        if "service" in terms:
            return None
        return f"there is no shortage_cost; give it {sheet} --shortage-cost or --service 0.98"
    if "outdate_cost" not in terms:
        return f"there is no outdate_cost; give it {sheet} --outdate-cost"
    free = not terms["outdate_cost"] and not (terms["holding_cost"] and terms["shelf_life"] > 1)
    if free and terms.get("max_order") is None:
        return "stock costs nothing, so no order is too large; give an outdate_cost or a max_order"
    return None
