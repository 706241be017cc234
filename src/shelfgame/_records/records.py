"""From files to checked entries: settle the layout, reshape it, and question what is left."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from numpy.typing import NDArray

from shelfgame._errors import InputError, listed, shown
from shelfgame._records import columns, doubts, kinds, parts, periods, returns, totals, where, words
from shelfgame._records.amounts import Amounts, read_amounts
from shelfgame._records.options import Reading
from shelfgame._records.periods import DAILY, Period
from shelfgame._records.reshape import BLANK, NOT_RECORDED, UNREADABLE, Long, reshape
from shelfgame._records.roles import Roles, find_roles
from shelfgame._records.sites import Sites, choose_sites
from shelfgame._records.sources import gather
from shelfgame._records.stamps import Calendar, read_stamps
from shelfgame._records.stockouts import days_out_of_stock
from shelfgame._tables.sheet import MOST_PROBLEMS, Options, Sheet


@dataclass(frozen=True)
class Records:
    """The entries of all sites whose day, site and drug could be read.

    Attributes:
        sites: The chosen sites. An entry with a higher index is another site's.
        entries: As in `Long`, with a `site`, and perhaps `out`: the days out of stock.
        readable: Which rows of the sheet are of a chosen site, and could be read.
        spacing: How far apart the dates are.
        export_days: The distinct days of the rows that `--where` left out.
        left_out: How many rows are another pharmacy's, unreadable, and so on.
        problems: The first few unreadable cells.
    """

    sheet: Sheet
    drugs: list[str]
    sites: list[str]
    entries: pl.DataFrame
    readable: pl.Series
    calendar: Calendar
    spacing: Period
    export_days: NDArray[Any] | None
    drug_column: str | None
    names: dict[str, str]
    flags: doubts.Flags
    left_out: dict[str, int]
    problems: list[str]
    cautions: list[str]


def read_records(
    sources: Sequence[object], options: Reading, count: int | None, period: Period
) -> Records:
    """Read the records of so many sites; or with no `count`, of any number."""
    wanted, cautions = where.conditions(options.where), list[str]()
    named = options.date_column, options.pharmacy_column, options.drug_column
    table = Options(options.encoding, options.decimal, options.sheet)
    whole, added = gather(
        sources, [*filter(None, [*named, options.quantity_column]), *wanted], table
    )
    chosen, tested = where.choose_rows(whole, wanted)
    sheet = whole.where(chosen)

    roles = find_roles(sheet, options, added, tested)
    sums = totals.named_totals(sheet, roles.date, roles.drug)
    if sums.all():
        raise InputError("the table holds only totals")
    sheet = sheet.where(~sums)
    amounts = read_amounts(sheet, roles, options, cautions)
    long = reshape(sheet, roles, amounts, options.date_format, period)

    open_parts = [h for h in added if h not in (*tested, roles.site, roles.drug)]
    entries, beside = parts.join_parts(sheet, long.entries, roles, open_parts, cautions)
    if beside:
        one_product = count != 2 and not roles.drug and len(long.drugs) == 1
        parts.check_are_sites(sheet, beside, roles, options, one_product=one_product)
    if not roles.site and open_parts:
        roles = replace(roles, site=beside or _part_named(sheet, open_parts, options, count))
    sites = choose_sites(
        sheet, roles.site, options.pharmacies, count, long.rows["day"].is_not_null()
    )

    rows = long.rows.with_columns(site=sites.index)
    ours = (sites.index < len(sites.names)).fill_null(True)
    subtotal = totals.subtotals(long.drugs, rows)
    repeated = ~_rows_in(entries, sheet) if entries.height < long.entries.height else ours & False
    needed = ["day", "site", "drug"] + ["quantity"] * (not long.is_grid)
    sound = rows.select(pl.all_horizontal(pl.col(needed).is_not_null())).to_series()
    readable = sound & ours & ~subtotal & ~repeated
    entries = entries.with_columns(site=sites.index.gather(entries["row"]))
    entries = entries.filter(~subtotal.gather(entries["row"])).drop_nulls(["day", "site", "drug"])
    unread = ours & ~(readable | subtotal | repeated)
    problems = _check_readable(sheet, long, entries, sites, roles, ours & ~subtotal, readable)

    entries = _mark_strays(entries)
    days = entries.filter(~pl.col("stray"))["day"].unique().sort().to_numpy()
    spacing = periods.find_spacing(days, long.calendar.unit)
    spare = [header for header in roles.spare if header not in amounts]
    name = roles.drug and columns.name_column(sheet, roles.drug)
    setting = kinds.Setting(bool(roles.site), count, spacing != DAILY or bool(roles.across))
    cautions += kinds.question_columns(sheet, rows, [h for h in spare if h != name], setting)
    if count == 2 and not roles.site:
        raise InputError(
            f"{columns.missing_column(sheet, 'pharmacy')}. If these are one pharmacy's own "
            "records, assume a neighbour, as in --rival-scale 1"
        )

    entries = returns.orient(sheet, entries, [*spare, *tested], cautions)
    stockout = None
    if len(amounts) == 1:
        entries, stockout = days_out_of_stock(sheet, entries, spare, spacing, options, cautions)
    if not long.is_grid and not (spacing == DAILY and any(map(words.STOCK.within, spare))):
        # An empty cell is doubtful in a grid or a stock card. Here its row has no other purpose.
        entries = entries.with_columns(pl.col("gap").replace(BLANK, NOT_RECORDED))

    which = long.rows["drug"].set(~readable, None)
    names = doubts.drug_names(sheet, name, long.drugs, long.rows["drug"]) if name else {}
    flags = doubts.volumes(entries, long.drugs, names)
    if roles.drug or len(long.drugs) == 1:
        for drug, found in doubts.mixtures(
            sheet, roles.drug, [*spare, *tested], long.drugs, which
        ).items():
            flags[drug] = found + flags.get(drug, [])
    _note_columns(sheet, roles, amounts, [h for h in spare if h not in (name, stockout)])
    left_out = {
        "other_pharmacy": int((~ours).sum()),
        "unreadable": int(unread.sum()),
        "subtotals": int(sums.sum()) + int((subtotal & ours).sum()),
    }
    left_out |= {"not_chosen": int((~chosen).sum())} if wanted else {}
    left_out |= {"repeated": n} if (n := int((repeated & ours & ~subtotal).sum())) else {}
    return Records(
        sheet,
        long.drugs,
        sites.names,
        entries,
        readable,
        long.calendar,
        spacing,
        _days_left_out(whole, chosen, roles.date, options, period),
        roles.drug,
        names,
        flags,
        left_out,
        problems,
        cautions,
    )


def _part_named(
    sheet: Sheet, headers: list[str], options: Reading, count: int | None
) -> str | None:
    """Return the column of files or worksheets, if the user's choice shows that they are sites."""
    for header in headers:
        names = set(sheet.frame[header].unique())
        if set(options.pharmacies or ()) & names or (
            count == 2 == len(names) and header.endswith("sheet")
        ):
            return header
    return None


def _rows_in(entries: pl.DataFrame, sheet: Sheet) -> pl.Series:
    return pl.repeat(False, sheet.frame.height, eager=True).scatter(
        entries["row"].unique().sort(), True
    )


def _mark_strays(entries: pl.DataFrame) -> pl.DataFrame:
    counts = entries["day"].value_counts().sort("day")
    days = counts["day"].to_numpy()
    usual = days[periods.without_strays(days, counts["count"].to_numpy())]
    return entries.with_columns(stray=~pl.col("day").is_between(usual[0].item(), usual[-1].item()))


def _check_readable(
    sheet: Sheet,
    long: Long,
    entries: pl.DataFrame,
    sites: Sites,
    roles: Roles,
    ours: pl.Series,
    readable: pl.Series,
) -> list[str]:
    """Describe the first unreadable cells; and refuse if they are most, or all of a site's."""
    bad = long.bad | ({roles.site: sites.index.is_null()} if roles.site else {})
    places = sorted(
        (n, name) for name, mask in bad.items() for n in (mask & ours).arg_true()[:MOST_PROBLEMS]
    )
    cells = [(sheet.place(n, name), sheet.frame[name][n]) for n, name in places[:MOST_PROBLEMS]]
    problems = [
        f"{place}: " + ("it is empty" if cell is None else f"cannot read {shown(cell)}")
        for place, cell in cells
    ]
    faulty = pl.DataFrame({str(n): mask for n, mask in enumerate(bad.values())})
    unreadable = (faulty.select(pl.any_horizontal(pl.all())).to_series() & ours & ~readable).sum()
    heard = set(sites.index.filter(readable).unique())
    silent = [name for n, name in enumerate(sites.names) if n not in heard]
    gaps = entries["gap"]
    most = unreadable > readable.sum() or (gaps == UNREADABLE).sum() > (gaps != UNREADABLE).sum()
    if most or (silent and (len(sites.names) <= 2 or not heard)):
        cause = "most rows" if most else f"all rows of {silent[0]!r}"
        advice = []
        if roles.date and (bad[roles.date] & ours).any():
            advice.append(
                "If the dates are at fault, give their pattern, like --date-format DD/MM/YYYY"
            )
        if any(str(cell).startswith("=") for _, cell in cells):
            advice.append(
                "To calculate its formulas, open the workbook in a spreadsheet and save it."
            )
        problems = problems or ["they give no quantity"]
        raise InputError("\n  ".join([f"{cause} are unreadable:", *problems, *advice]))
    return problems


def _note_columns(sheet: Sheet, roles: Roles, amounts: Amounts, unused: list[str]) -> None:
    found = {"date": roles.date, "pharmacy": roles.site, "drug": roles.drug}
    if len(amounts) == 1:
        (found["quantity"],) = amounts
    sheet.notes.insert(
        0, "Columns: " + ", ".join(f"{r} {h!r}" for r, h in found.items() if h) + "."
    )
    if unused:
        sheet.notes.append(f"Columns not counted: {listed(unused)}.")


def _days_left_out(
    whole: Sheet, chosen: pl.Series, date: str | None, options: Reading, period: Period
) -> NDArray[Any] | None:
    if date in whole.frame.columns and not chosen.all():
        with suppress(InputError):
            days, _ = read_stamps(replace(whole, notes=[]), date or "", options.date_format, period)
            return days.filter(~chosen).drop_nulls().unique().to_numpy()
    return None
