"""From files to checked entries: settle the layout, reshape it, and question what is left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shelfgame._core.errors import listed
from shelfgame._records import doubts, kinds, periods, words
from shelfgame._records.fates import Fates, sort_rows
from shelfgame._records.layout import Layout, settle_layout
from shelfgame._records.options import Reading
from shelfgame._records.parts import join_parts
from shelfgame._records.periods import DAILY, Period
from shelfgame._records.reshape import BLANK, NOT_RECORDED, reshape
from shelfgame._records.returns import orient
from shelfgame._records.sites import choose_sites, lone_site_error
from shelfgame._records.stamps import Calendar
from shelfgame._records.stockouts import days_out_of_stock


@dataclass(frozen=True)
class Records:
    """The entries of all sites whose day, site and drug could be read.

    Attributes:
        sites: The chosen sites. An entry with a higher index is another site's.
        entries: As in `Long`, with a `site`, whether the day is `stray`, and perhaps the days
            `out` of stock.
        spacing: How far apart the dates are.
    """

    layout: Layout
    drugs: list[str]
    sites: list[str]
    site_column: str | None
    entries: pl.DataFrame
    calendar: Calendar
    spacing: Period
    fates: Fates
    names: dict[str, str]
    flags: doubts.Flags
    cautions: list[str]


def read_records(
    sources: Sequence[object], options: Reading, count: int | None, period: Period
) -> Records:
    """Read the records of so many sites; or with no `count`, of any number."""
    cautions: list[str] = []
    layout = settle_layout(sources, options, period, cautions)
    sheet, spare = layout.sheet, layout.spare
    long = reshape(sheet, layout.roles, layout.amounts, options.date_format, period)

    entries, column = join_parts(layout, long, options, count, cautions)
    sites = choose_sites(sheet, column, options.pharmacies, count, long.rows["day"].is_not_null())
    fates = sort_rows(layout, long, sites, ~_have_entries(sheet.frame.height, entries))
    entries = entries.with_columns(site=sites.index.gather(entries["row"]))
    entries = entries.filter(~fates.subtotal.gather(entries["row"]))
    entries, spacing = _find_rhythm(entries.drop_nulls(["day", "site", "drug"]), long.calendar)

    name = layout.roles.name
    setting = kinds.Setting(bool(column), count, spacing != DAILY or bool(layout.roles.across))
    rows = long.rows.with_columns(site=sites.index)
    cautions += kinds.question_columns(sheet, rows, [h for h in spare if h != name], setting)
    if count == 2 and column is None:
        raise lone_site_error(sheet, spare)

    entries = orient(sheet, entries, [*spare, *layout.tested], cautions)
    stockout = None
    if len(layout.amounts) == 1:
        entries, stockout = days_out_of_stock(sheet, entries, spare, spacing, options, cautions)
    if not long.is_grid and not (spacing == DAILY and any(map(words.STOCK.within, spare))):
        # An empty cell may be a 0 in a grid or a stock card. Here its row has no other purpose.
        entries = entries.with_columns(pl.col("gap").replace(BLANK, NOT_RECORDED))

    names, flags = doubts.describe_drugs(layout, long, entries, fates.readable)
    _note_columns(layout, column, [h for h in spare if h not in (name, stockout)])
    return Records(
        layout,
        long.drugs,
        sites.names,
        column,
        entries,
        long.calendar,
        spacing,
        fates,
        names,
        flags,
        cautions,
    )


def _have_entries(rows: int, entries: pl.DataFrame) -> pl.Series:
    return pl.Series(np.bincount(entries["row"].to_numpy(), minlength=rows) > 0)


def _find_rhythm(entries: pl.DataFrame, calendar: Calendar) -> tuple[pl.DataFrame, Period]:
    """Mark the entries whose days are stray, and return how far apart the other days are."""
    counts = entries["day"].value_counts().sort("day")
    days = counts["day"].to_numpy()
    usual = days[periods.without_strays(days, counts["count"].to_numpy())]
    stray = ~pl.col("day").is_between(usual[0].item(), usual[-1].item())
    return entries.with_columns(stray=stray), periods.find_spacing(usual, calendar.unit)


def _note_columns(layout: Layout, site: str | None, unused: list[str]) -> None:
    found = {"date": layout.roles.date, "pharmacy": site, "drug": layout.roles.drug}
    if len(layout.amounts) == 1:
        (found["quantity"],) = layout.amounts
    notes = layout.sheet.notes
    if named := [f"{role} {header!r}" for role, header in found.items() if header]:
        notes.insert(0, f"Columns: {', '.join(named)}.")
    if unused:
        notes.append(f"Columns not counted: {listed(unused)}.")
