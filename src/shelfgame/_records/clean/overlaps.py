"""How several files or worksheets belong together: one after another, or side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import counted, listed, shown
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import as_text
from shelfgame._records.clean.reshape import Long
from shelfgame._records.detect.schema import Schema
from shelfgame._records.filters import choosing
from shelfgame._records.messages import Caution, Message
from shelfgame._records.vocabulary import words


class Joined(NamedTuple):
    """The entries without those that overlapping exports repeat, and the column of sites."""

    entries: pl.DataFrame
    site: str | None
    messages: list[Message]


@dataclass
class _Export:
    """One file or worksheet: its first row, a digest of each day's entries, and its series."""

    name: str
    row: int
    days: dict[date, int]
    series: set[int]

    def between(self, first: date, last: date) -> dict[date, int]:
        return {day: digest for day, digest in self.days.items() if first <= day <= last}


def join_exports(
    sheet: Sheet, schema: Schema, long: Long, wanted: Sequence[str], sites: int | None
) -> Joined:
    """Join the tables, for a command that needs so many `sites`, of which some may be `wanted`.

    Tables that cover the same drugs at the same time, and name no site, are a site each.
    """
    site = schema.site
    if sheet.origins is None:
        return Joined(long.entries, site, [])
    marked = long.entries.with_columns(
        export=sheet.origins.gather(long.entries["row"]),
        site=as_text(sheet.frame[site]).gather(long.entries["row"]) if site else 0,
    )
    repeats, beside, messages = _overlaps(sheet, schema, marked)
    if beside:
        may_be_drugs = not schema.drug and len(long.drugs) == 1 and sites != 2
        _check_are_sites(sheet.frame[beside], schema, bool(wanted), may_be_drugs)
    for header in schema.origins if site is None else ():
        names = set(sheet.frame[header].unique())
        is_pair = sites == len(names) == 2 and header.endswith("worksheet")
        if header == beside or names & set(wanted) or (is_pair and not beside):
            site = site or header
    return Joined(long.entries.filter(~repeats), site, messages)


def _overlaps(
    sheet: Sheet, schema: Schema, entries: pl.DataFrame
) -> tuple[pl.Series, str | None, list[Message]]:
    """Tell which entries repeat others, and which column tells apart tables side by side."""
    repeats, beside = pl.repeat(False, entries.height, eager=True), None
    messages: list[Message] = []
    for one, other in combinations(_exports(entries), 2):
        if not (one.days and other.days and one.series & other.series):
            continue
        first, last = max(min(one.days), min(other.days)), min(max(one.days), max(other.days))
        if first > last:
            continue
        ours, theirs = one.between(first, last), other.between(first, last)
        pair = f"{one.name} and {other.name}"
        if ours == theirs and (schema.site or one.days != other.days):
            again = (entries["export"] == other.name) & entries["day"].is_between(first, last)
            repeats |= again.fill_null(False)
            other.days = {day: digest for day, digest in other.days.items() if day not in theirs}
            text = f"{pair} hold the same rows from {first} to {last}; those count once."
            messages.append(Caution("overlap", text))
        elif 2 * (last - first) >= min(max(each.days) - min(each.days) for each in (one, other)):
            cells = sheet.frame
            differing = (h for h in schema.origins if cells[h][one.row] != cells[h][other.row])
            beside = beside or next(differing, None)
        elif both := len(ours.keys() & theirs.keys()):
            text = f"{pair} both have rows on {counted(both, 'date')}; all are counted."
            messages.append(Caution("overlap", text))
    return repeats, beside, messages


def _exports(entries: pl.DataFrame) -> list[_Export]:
    digest = pl.struct("site", "drug", "quantity").hash() // 2**32
    found = []
    for (name,), rows in entries.drop_nulls("day").group_by("export", maintain_order=True):
        days = dict(rows.group_by("day").agg(digest.sum()).iter_rows())
        series = set(rows.select(pl.struct("site", "drug").hash().unique()).to_series())
        found.append(_Export(str(name), rows["row"][0], days, series))
    return found


def _check_are_sites(origins: pl.Series, schema: Schema, named: bool, may_be_drugs: bool) -> None:
    """Ask, unless the tables that lie side by side are `named` as pharmacies, or must be such."""
    header, names = origins.name, origins.unique(maintain_order=True).to_list()
    cause = f"the {header}s {listed(map(shown, names), 8)} cover the same time"
    kinds = [name for name in names if (words.NO_SALE | words.RETURN).within(name)]
    if schema.site or (kinds and not named):
        likely = min(names, key=lambda name: (name in kinds, not words.SALE.within(name)))
        raise Question(
            f"{cause} and drugs. Say which are demand, with the flag once for each, or the value "
            "* for all:",
            *choosing("--where", header, [likely]),
        )
    if may_be_drugs and not named:
        raise Question(
            f"{cause}. If each is a drug, give {written([('--drug-column', header)])}, and if "
            "each is a pharmacy,",
            ("--pharmacy-column", header),
        )
