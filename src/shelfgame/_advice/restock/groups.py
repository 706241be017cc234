"""The series of a history that get orders, in groups that share a shelf life and a lead time."""

from typing import Any, NamedTuple

import numpy as np

from shelfgame._advice.restock.shelves import Group, Terms
from shelfgame._core.errors import InputError
from shelfgame._forecast.arrays import Floats
from shelfgame._records.history import History
from shelfgame._records.stock import Stock

_MOST_CELLS = 500_000  # series times periods ahead, in one group
_DEFAULTS = {"max_order": np.inf}


class Series(NamedTuple):
    """Pairs of a drug and a site, as indices, with their terms.

    Attributes:
        blank: Why a series, by its number, gets no order. It is then in no group.
    """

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
        return np.asarray(array[self.drug, self.site])


def series_of(history: History, stock: Stock, chosen: Floats) -> Series:
    """Return the series that are `chosen`, by drug and site, or else all. One must have terms."""
    drug, site = np.nonzero(chosen if chosen.any() else ~chosen)
    pairs = zip(drug.tolist(), site.tolist(), strict=True)
    terms = [stock.terms(history.drugs[d], history.sites[s]) for d, s in pairs]
    blank, members = {}, dict[tuple[int, int], list[int]]()
    for n, own in enumerate(terms):
        if lack := _lack_of(own, history):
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
        drug, site, terms, groups, {n: f"There is no order: {r}." for n, r in blank.items()}
    )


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
