"""How several files or worksheets belong together: one after another, or side by side."""

from dataclasses import dataclass
from datetime import date
from itertools import combinations

import polars as pl

from shelfgame._core.errors import InputError, counted, listed, shown
from shelfgame._io.tables.sheet import flag
from shelfgame._records import columns, words
from shelfgame._records.layout import Layout
from shelfgame._records.options import Reading
from shelfgame._records.reshape import Long


@dataclass
class _Part:
    name: str
    row: int
    days: dict[date, int]  # a digest of each day's entries
    series: set[int]

    def between(self, first: date, last: date) -> dict[date, int]:
        return {day: digest for day, digest in self.days.items() if first <= day <= last}


def join_parts(
    layout: Layout, long: Long, options: Reading, count: int | None, cautions: list[str]
) -> tuple[pl.DataFrame, str | None]:
    """Return the entries without those that overlapping exports repeat, and the column of sites.

    Tables that cover the same drugs at the same time, and name no site, are a site each.
    """
    sheet, site = layout.sheet, layout.roles.site
    if sheet.origins is None:
        return long.entries, site
    marked = long.entries.with_columns(
        part=sheet.origins.gather(long.entries["row"]),
        site=columns.as_text(sheet.frame[site]).gather(long.entries["row"]) if site else 0,
    )
    repeats, beside = _overlaps(layout, marked, cautions)
    if beside:
        is_one_product = not layout.roles.drug and len(long.drugs) == 1
        _check_are_sites(layout, beside, bool(options.pharmacies), is_one_product and count != 2)
    for header in layout.origins if site is None else ():
        names = set(sheet.frame[header].unique())
        is_pair = count == len(names) == 2 and header.endswith("worksheet")
        if header == beside or names & set(options.pharmacies or ()) or (is_pair and not beside):
            site = site or header
    return long.entries.filter(~repeats), site


def _overlaps(
    layout: Layout, entries: pl.DataFrame, cautions: list[str]
) -> tuple[pl.Series, str | None]:
    """Tell which entries repeat others, and which column tells apart tables side by side."""
    repeats, beside = pl.repeat(False, entries.height, eager=True), None
    for one, other in combinations(_parts(entries), 2):
        if not (one.days and other.days and one.series & other.series):
            continue
        first, last = max(min(one.days), min(other.days)), min(max(one.days), max(other.days))
        if first > last:
            continue
        ours, theirs = one.between(first, last), other.between(first, last)
        pair = f"{one.name} and {other.name}"
        if ours == theirs and (layout.roles.site or one.days != other.days):
            again = (entries["part"] == other.name) & entries["day"].is_between(first, last)
            repeats |= again.fill_null(False)
            other.days = {day: digest for day, digest in other.days.items() if day not in theirs}
            cautions.append(f"{pair} hold the same rows from {first} to {last}; those count once.")
        elif 2 * (last - first) >= min(max(part.days) - min(part.days) for part in (one, other)):
            cells = layout.sheet.frame
            differing = (h for h in layout.origins if cells[h][one.row] != cells[h][other.row])
            beside = beside or next(differing, None)
        elif both := len(ours.keys() & theirs.keys()):
            cautions.append(f"{pair} both have rows on {counted(both, 'date')}; all are counted.")
    return repeats, beside


def _parts(entries: pl.DataFrame) -> list[_Part]:
    digest = pl.struct("site", "drug", "quantity").hash() // 2**32
    found = []
    for (name,), rows in entries.drop_nulls("day").group_by("part", maintain_order=True):
        days = dict(rows.group_by("day").agg(digest.sum()).iter_rows())
        series = set(rows.select(pl.struct("site", "drug").hash().unique()).to_series())
        found.append(_Part(str(name), rows["row"][0], days, series))
    return found


def _check_are_sites(layout: Layout, header: str, named: bool, may_be_drugs: bool) -> None:
    """Ask, unless the tables that lie side by side are `named` as pharmacies, or must be such."""
    names = layout.sheet.frame[header].unique(maintain_order=True).to_list()
    cause = f"the {header}s {listed(map(shown, names), 8)} cover the same time"
    kinds = [name for name in names if words.NO_SALE.within(name) or words.RETURN.within(name)]
    if layout.roles.site or (kinds and not named):
        likely = min(names, key=lambda name: (name in kinds, not words.SALE.within(name)))
        raise InputError(
            f"{cause} and drugs. Say which are demand, with the flag once for each, or the value "
            f"* for all: {flag('--where', f'{header}={likely}')}"
        )
    if may_be_drugs and not named:
        raise InputError(
            f"{cause}. If each is a drug, give {flag('--drug-column', header)}, and if each is a "
            f"pharmacy, {flag('--pharmacy-column', header)}"
        )
