"""From a schema and its rows to checked entries: reshape them, and question what is left."""

from contextlib import suppress
from dataclasses import dataclass, replace

import polars as pl

from shelfgame._core.arrays import Days
from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.calendar.dates import Calendar
from shelfgame._records.calendar.durations import DAILY, Period
from shelfgame._records.calendar.periods import find_spacing, without_strays
from shelfgame._records.cells import as_text, first_values
from shelfgame._records.clean import flags, kinds
from shelfgame._records.clean.overlaps import join_exports
from shelfgame._records.clean.reshape import BLANK, NOT_RECORDED, reshape, row_days
from shelfgame._records.clean.rows import SortedRows, sort_rows
from shelfgame._records.clean.signs import orient
from shelfgame._records.clean.sites import Sites, choose_sites, lone_site_error
from shelfgame._records.clean.stockouts import read_stockouts
from shelfgame._records.detect.layout import Selection
from shelfgame._records.detect.schema import Schema
from shelfgame._records.messages import DOUBTFUL, UNUSED, Caution, Column, Message, Note
from shelfgame._records.options import Reading
from shelfgame._records.vocabulary import movements, words


@dataclass(frozen=True, kw_only=True)
class Records:
    """The entries of all sites whose day, site and drug could be read.

    Attributes:
        sites: The chosen sites. An entry with a higher index is another site's.
        entries: As in `Long`, with a `site`, whether the day is `stray`, and perhaps the days
            `out` of stock. Returns are negative quantities.
        spacing: How far apart the dates are.
        unchosen_days: The distinct days of the rows that `--where` left out.
        site_groups: The pairs of a site and its value in the column of `--transfer-within`.
    """

    sheet: Sheet
    schema: Schema
    drugs: list[str]
    sites: list[str]
    site_column: str | None
    entries: pl.DataFrame
    calendar: Calendar
    spacing: Period
    rows: SortedRows
    unchosen_days: Days | None
    site_groups: list[tuple[str, str]] | None
    names: dict[str, str]
    flags: dict[str, list[Caution]]
    columns: list[Column]
    messages: list[Message]


def clean(
    selection: Selection, schema: Schema, options: Reading, period: Period, count: int | None
) -> Records:
    """Return the entries, for a command that needs so many sites; or with no `count`, any."""
    sheet, wanted = selection.sheet, options.pharmacies or ()
    long = reshape(sheet, schema, options, period)
    joined = join_exports(sheet, schema, long, wanted, count)
    sites = choose_sites(sheet, joined.site, wanted, count, long.rows["day"].is_not_null())
    rows = sort_rows(selection, schema, long, sites, joined.entries)
    entries = joined.entries.with_columns(site=sites.index.gather(joined.entries["row"]))
    entries = entries.filter(~rows.subtotal.gather(entries["row"]))
    entries, spacing = _find_rhythm(entries.drop_nulls(["day", "site", "drug"]), long.calendar)

    periodic = spacing != DAILY or schema.shape == "dates_across"
    context = kinds.Context(bool(sites.column), count, periodic)
    oriented = orient(sheet, schema, entries)
    spare = [
        h for h in schema.spare if not movements.marks_returns(h, first_values(sheet.frame[h]))
    ]
    judged = kinds.judge_columns(sheet, long.rows.with_columns(site=sites.index), spare, context)
    if count == 2 and sites.column is None:
        raise lone_site_error(sheet, schema.spare)

    entries = oriented.entries
    columns = [*oriented.columns, *schema.columns]
    messages = [*schema.messages, *long.messages, *joined.messages, *sites.messages]
    messages += oriented.messages
    if schema.stockout:
        entries, verdict, said = read_stockouts(sheet, schema.stockout, entries, spacing, options)
        if verdict:
            columns = [column for column in columns if column.name != schema.stockout] + verdict
        messages += said
    beside = [*schema.spare, schema.closing_stock or "", schema.returns or ""]
    if not schema.is_grid and not (spacing == DAILY and any(map(words.STOCK.within, beside))):
        # An empty cell may be a 0 in a grid or a stock card. Here its row has no other purpose.
        entries = entries.with_columns(pl.col("gap").replace(BLANK, NOT_RECORDED))

    names = flags.drug_names(sheet, schema, long)
    return Records(
        sheet=sheet,
        schema=schema,
        drugs=long.drugs,
        sites=sites.names,
        site_column=sites.column,
        entries=entries,
        calendar=long.calendar,
        spacing=spacing,
        rows=rows,
        unchosen_days=_unchosen_days(selection, schema, options, period),
        site_groups=_site_groups(sheet, schema, sites),
        names=names,
        flags=flags.drug_flags(sheet, schema, long, rows, entries, names),
        columns=_account(selection, sites, judged, columns),
        messages=[*_main_columns(schema, sites), *messages],
    )


def _find_rhythm(entries: pl.DataFrame, calendar: Calendar) -> tuple[pl.DataFrame, Period]:
    """Mark the entries whose days are stray, and return how far apart the other days are."""
    counts = entries["day"].value_counts().sort("day")
    days = counts["day"].to_numpy()
    usual = days[without_strays(days, counts["count"].to_numpy())]
    stray = ~pl.col("day").is_between(usual[0].item(), usual[-1].item())
    return entries.with_columns(stray=stray), find_spacing(usual, calendar.unit)


def _unchosen_days(
    selection: Selection, schema: Schema, options: Reading, period: Period
) -> Days | None:
    if selection.unchosen is None or schema.dates.across:
        return None
    # The chosen rows may be needed to settle the format; the others need not be readable.
    parts = selection.unchosen, selection.sheet
    both = replace(
        selection.sheet,
        frame=pl.concat(part.frame for part in parts),
        rows=pl.concat(part.rows for part in parts),
        origins=None,
    )
    with suppress(InputError):
        days = row_days(both, schema.dates, options.date_format, period).days
        return days.head(selection.unchosen.frame.height).drop_nulls().unique().to_numpy()
    return None


def _site_groups(sheet: Sheet, schema: Schema, sites: Sites) -> list[tuple[str, str]] | None:
    if schema.site_group is None:
        return None
    pairs = pl.DataFrame({"site": sites.index, "group": as_text(sheet.frame[schema.site_group])})
    ours = pairs.drop_nulls().unique(maintain_order=True).filter(pl.col("site") < len(sites.names))
    return [(sites.names[site], group) for site, group in ours.iter_rows()]


def _account(
    selection: Selection, sites: Sites, judged: list[Column], settled: list[Column]
) -> list[Column]:
    """Return each column of the files once. A role outranks a doubt, and a doubt all else."""
    found = {
        h: Column(h, UNUSED, "says where a row is from") for h in selection.sheet.frame.columns
    }
    strength = {UNUSED: 0, DOUBTFUL: 1}
    for column in sorted([*judged, *settled], key=lambda column: strength.get(column.role, 2)):
        found[column.name] = column
    if sites.column and found[sites.column].role != "pharmacy":
        found[sites.column] = Column(sites.column, "pharmacy", "as each table is of one")
    if (groups := selection.groups) is None:
        return list(found.values())
    members = [
        found[new]._replace(name=old, why=f"for the {groups.role} {label!r}, by its header")
        for label, own in groups.members.items()
        for new, old in own.items()
    ]
    added = {groups.role, *(new for own in groups.members.values() for new in own)}
    return [column for name, column in found.items() if name not in added] + members


def _main_columns(schema: Schema, sites: Sites) -> list[Message]:
    found = {"date": schema.dates.name, "pharmacy": sites.column, "drug": schema.drug}
    if len(schema.quantities) == 1:
        (found["quantity"],) = schema.quantities
    named = [f"{role} {header!r}" for role, header in found.items() if header]
    return [Note("columns", f"Columns: {', '.join(named)}.")] if named else []
