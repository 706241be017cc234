"""How several files or worksheets belong together: one after another, or side by side."""

from dataclasses import dataclass
from datetime import date
from itertools import combinations

import polars as pl

from shelfgame._errors import InputError, counted, listed, shown
from shelfgame._records import columns, words
from shelfgame._records.options import Reading
from shelfgame._records.roles import Roles
from shelfgame._tables.sheet import Sheet, flag


@dataclass
class _Part:
    name: str
    row: int
    days: dict[date, int]  # a digest of each day's entries
    series: set[int]


def join_parts(
    sheet: Sheet,
    entries: pl.DataFrame,
    roles: Roles,
    added: list[str],
    cautions: list[str],
) -> tuple[pl.DataFrame, str | None]:
    """Drop what overlapping exports repeat.

    Return the other entries, and the `added` column that tells apart the tables which cover the
    same drugs at the same time, if any do.
    """
    if sheet.origins is None:
        return entries, None
    site = columns.as_text(sheet.frame[roles.site]).gather(entries["row"]) if roles.site else 0
    marked = entries.with_columns(part=sheet.origins.gather(entries["row"]), site=site)
    keep, beside = pl.repeat(True, entries.height, eager=True), None
    for one, other in combinations(_parts(marked), 2):
        if not (one.days and other.days and one.series & other.series):
            continue
        first, last = max(min(one.days), min(other.days)), min(max(one.days), max(other.days))
        if first > last:
            continue
        ours, theirs = (
            {d: v for d, v in p.days.items() if first <= d <= last} for p in (one, other)
        )
        shortest = min(max(part.days) - min(part.days) for part in (one, other))
        pair = f"{one.name} and {other.name}"
        if ours == theirs and (roles.site or one.days != other.days):
            repeats = (marked["part"] == other.name) & marked["day"].is_between(first, last)
            keep &= ~repeats.fill_null(False)
            other.days = {day: digest for day, digest in other.days.items() if day not in theirs}
            cautions.append(f"{pair} hold the same rows from {first} to {last}; those count once.")
        elif 2 * (last - first) >= shortest:
            differing = (h for h in added if sheet.frame[h][one.row] != sheet.frame[h][other.row])
            beside = beside or next(differing, None)
        elif both := len(ours.keys() & theirs.keys()):
            cautions.append(f"{pair} both have rows on {counted(both, 'date')}; all are counted.")
    return entries.filter(keep), beside


def _parts(entries: pl.DataFrame) -> list[_Part]:
    digest = pl.struct("site", "drug", "quantity").hash() // 2**32
    found = []
    for (name,), rows in entries.drop_nulls("day").group_by("part", maintain_order=True):
        days = dict(rows.group_by("day").agg(digest.sum()).iter_rows())
        series = set(rows.select(pl.struct("site", "drug").hash().unique()).to_series())
        found.append(_Part(str(name), rows["row"][0], days, series))
    return found


def check_are_sites(
    sheet: Sheet, header: str, roles: Roles, options: Reading, *, one_product: bool
) -> None:
    """Ask, unless the tables that lie side by side can only be pharmacies."""
    names = sheet.frame[header].unique(maintain_order=True).to_list()
    cause = f"the {header}s {listed(map(shown, names), 8)} cover the same time"
    kinds = [name for name in names if words.NO_SALE.within(name) or words.RETURN.within(name)]
    if roles.site or (kinds and not options.pharmacies):
        likely = sorted(names, key=lambda name: (name in kinds, not words.SALE.within(name)))
        raise InputError(
            f"{cause} and drugs. Say which are demand, with the flag once for each, or the value "
            f"* for all: {flag('--where', f'{header}={likely[0]}')}"
        )
    if one_product and not options.pharmacies:
        raise InputError(
            f"{cause}. If each is a drug, give {flag('--drug-column', header)}, and if each is a "
            f"pharmacy, {flag('--pharmacy-column', header)}"
        )
