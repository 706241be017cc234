"""Columns that divide the rows into kinds or sites, of which only some are one shelf's demand.

Such a column is asked about where its words or its figures give it away. Otherwise all its rows
count, and a caution says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.questions import Flag, Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import (
    as_text,
    commonest,
    first_values,
    holds_money,
    rough_numbers,
    with_rows,
)
from shelfgame._records.clean.sites import site_flag
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import UNUSED, Column, doubtful
from shelfgame._records.vocabulary import movements, words

_MOST_KINDS = 30
_FIRST_ROWS = 50_000  # of the first dates, which show how a large table is built
_SLIGHT = 0.05  # a share of the quantity that is not worth a question
_SERIES = ["site", "drug"]


@dataclass(frozen=True)
class Context:
    """What bears on the questions.

    Attributes:
        has_site: Whether a column of sites has been found.
        sites: How many sites the command needs; None for any number.
        periodic: Whether the dates stand for whole weeks or months.
    """

    has_site: bool
    sites: int | None
    periodic: bool


@dataclass(frozen=True)
class _Kind:
    value: str
    rows: int
    volume: float
    negative: float  # the share of its rows
    size: float  # of its usual row, against its drug's


def judge_columns(
    sheet: Sheet, rows: pl.DataFrame, headers: Sequence[str], context: Context
) -> list[Column]:
    """Ask about the columns that call for it, and account for the others.

    `rows` has the `day`, `site`, `drug` and `quantity` of each row of the sheet.
    """
    if not headers:
        return []
    usable = rows.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    rows = rows.filter(usable)

    def cells_of(header: str) -> pl.Series:
        return as_text(sheet.frame[header]).filter(usable).fill_null("")

    _check_routes([cells_of(header) for header in headers if movements.names_a_party(header)])
    _check_partners(
        [sheet.frame[h] for h in headers if (words.SUPPLIER | words.CUSTOMER).within(h)]
    )
    columns = []
    # Until the sites are told apart, any column may seem to be why a date has several rows.
    for header in sorted(
        headers, key=lambda h: not movements.names_sites(h, first_values(sheet.frame[h]))
    ):
        if movements.describes_a_sale(header) or holds_money(sheet.frame[header]):
            columns.append(_judge_detail(sheet.frame[header]))
            continue
        cells = cells_of(header)
        distinct = cells.n_unique()
        if distinct < 2:
            columns.append(Column(header, UNUSED, "the same in every row"))
        elif distinct > _MOST_KINDS and 3 * distinct > len(cells):
            columns.append(Column(header, UNUSED, "has too many values to be a kind of row"))
        else:
            columns.append(_judge(header, rows.with_columns(value=cells), context))
    return columns


def _check_routes(parties: list[pl.Series]) -> None:
    """Ask about a source or a destination that shows goods coming in as well as going out."""
    sources = [cells for cells in parties if words.SOURCE.within(cells.name)]
    origins = {value for cells in sources for value in cells.unique()}
    for cells in parties:
        values = list(commonest(cells))
        if words.DESTINATION.within(cells.name):
            demand = list(filter(words.CUSTOMER.within, values))
            if origins & set(values) - {""} and not demand:  # the shelf is at both ends
                demand = [v for v in values if v not in origins and not movements.is_no_sale(v)]
        elif not any(words.DESTINATION.within(other.name) for other in parties):
            demand = [value for value in values if not words.SUPPLIER.within(value)]
        else:
            continue
        if 0 < len(demand) < len(values) and len(demand) <= _MOST_KINDS:
            raise _ask_which(cells.name, cells, demand)


def _check_partners(partners: list[pl.Series]) -> None:
    """Ask about rows that are with a supplier, where others are with a customer."""
    customers = [cells for cells in partners if words.CUSTOMER.within(cells.name)]
    for cells in partners:
        values = first_values(cells)
        demand = list(filter(words.CUSTOMER.covers, values))
        if not any(map(words.SUPPLIER.covers, values)):
            demand = []
        has_gaps = 0 < cells.null_count() < len(cells) and words.SUPPLIER.within(cells.name)
        if has_gaps and any((cells.is_null() != other.is_null()).all() for other in customers):
            demand = [""]
        if demand:
            raise _ask_which(cells.name, as_text(cells).fill_null(""), demand)


def _judge_detail(cells: pl.Series) -> Column:
    """Account for a column of payments, people or the like, in which a sale may yet be undone."""
    if (words.KIND | words.SORT).within(cells.name):
        values = first_values(cells)
        undone = [v for v in values if words.CANCELLED.within(v) and movements.is_no_sale(v)]
        if undone and (standing := [value for value in values if value not in undone]):
            advice = f"has {undone[0]!r}, yet all rows are counted. To leave those out, give"
            return doubtful(cells.name, advice, *choosing("--where", cells.name, standing))
    return Column(cells.name, UNUSED, "money, or a detail of the sale")


def _judge(header: str, rows: pl.DataFrame, context: Context) -> Column:
    values = list(commonest(rows["value"]))
    if demand := movements.demand_by_mark(header, values):
        raise _ask_which(header, rows["value"], demand)
    if all(map(movements.is_harmless, values)):
        return Column(header, UNUSED, "names only sales, returns or units")
    is_kind = movements.names_kinds(header, values) and 2 * len(values) <= rows.height
    is_number = rough_numbers(pl.Series([value for value in values if value])) is not None
    if is_number and movements.is_a_measure(header, values):
        return Column(header, UNUSED, "another measure than demand")
    divides = rows.n_unique([*_SERIES, "value"]) > rows.n_unique(_SERIES)
    describing = Column(header, UNUSED, "describes the drug or the pharmacy")
    if not divides and not is_kind:
        return describing
    kinds = _kinds(rows) if len(values) <= _MOST_KINDS and (is_kind or not is_number) else []
    # Where each period has one row, a status is that of the report, not a kind of movement.
    is_report = context.periodic and rows.n_unique(["day", *_SERIES]) == rows.height
    if demand := _demand_among(kinds, named_as_kinds=is_kind and divides and not is_report):
        raise _ask_which(header, rows["value"], demand)
    is_property = words.DESCRIPTION.within(header) and movements.is_a_mark(header, values)
    if not divides or is_property or movements.describes_goods(header):
        return describing
    if not is_kind and (
        _splits_reports(rows, context, wholly=context.has_site or is_number)
        or (not context.has_site and movements.names_sites(header, values))
        or _has_bulk_rows(kinds)
    ):
        raise _ask_what(header, rows["value"], kinds[0].value if kinds else values[0], context)
    is_binary = set(values) == {"0", "1"} and not is_report
    if not (kinds or is_binary) or "" in values or words.DESCRIPTION.within(header):
        return Column(header, UNUSED, "nothing in it marks rows that are no demand")
    advice = (
        f"divides the rows: {with_rows(rows['value'], 4)}. All are counted; to count only some, "
        "give the likes of"
    )
    return doubtful(header, advice, *choosing("--where", header, values[:1]))


def _kinds(rows: pl.DataFrame) -> list[_Kind]:
    """Describe each value's rows that have a quantity, the commonest and then smallest first."""
    size, negative = pl.col("quantity").abs(), pl.col("quantity") < 0
    described = (
        rows.filter(size > 0)
        .with_columns(size=size / size.median().over(_SERIES))
        .group_by("value")
        .agg(pl.len(), volume=size.sum(), negative=negative.mean(), size=pl.median("size"))
    )
    return [_Kind(*row) for row in described.sort(-pl.col("len").cast(int), "size", "value").rows()]


def _demand_among(kinds: list[_Kind], *, named_as_kinds: bool) -> list[str]:
    """Return the values that are likely to be demand, if some others seem not to be."""
    outflows = [kind for kind in kinds if kind.negative > 0.9]
    has_inflows = any(kind.negative < 0.1 for kind in kinds)
    is_ledger = has_inflows and (
        3 * sum(kind.rows for kind in outflows) >= sum(kind.rows for kind in kinds)
        or 4 * sum(kind.volume for kind in outflows) >= sum(kind.volume for kind in kinds)
    )
    returns = [kind for kind in kinds if movements.is_return(kind.value)]
    if has_inflows and (not is_ledger or all(words.CANCELLED.within(k.value) for k in outflows)):
        # Among positive sales, negative rows take some back, unless they are named otherwise.
        returns += [k for k in outflows if k not in returns and not words.NO_SALE.within(k.value)]
    if len(rest := [kind for kind in kinds if kind not in returns]) < 2:
        return []
    likely = [kind for kind in rest if not movements.is_no_sale(kind.value)]
    has_refused = len(likely) < len(rest)
    likely = [kind for kind in likely if kind in outflows or not is_ledger] or likely or rest
    sales = [kind for kind in likely if movements.is_sale(kind.value)] or likely[:1]
    unknown = sum(k.volume for k in rest if k not in sales and not movements.is_harmless(k.value))
    matters = unknown > _SLIGHT * sum(kind.volume for kind in kinds)
    if has_refused or (is_ledger and unknown) or (named_as_kinds and matters):
        return [kind.value for kind in sales + returns]
    return []


def _splits_reports(rows: pl.DataFrame, context: Context, *, wholly: bool) -> bool:
    """Tell whether the column is why a date has several rows of one drug."""
    if rows.height > _FIRST_ROWS:
        rows = rows.filter(pl.col("day") <= pl.col("day").bottom_k(_FIRST_ROWS).max())
    slots, cells = rows.n_unique(["day", *_SERIES]), rows.n_unique(["day", *_SERIES, "value"])
    repeats, explained = rows.height - slots, cells - slots
    if 2 * rows.n_unique([*_SERIES, "value"]) > rows.height and rows["day"].n_unique() > 1:
        return False  # its values do not recur
    if context.periodic and not wholly:
        return explained >= max(repeats / 2, 2)
    possible = rows.group_by(_SERIES).agg(pl.n_unique("day") * pl.n_unique("value"))["day"].sum()
    return explained == repeats >= (2 if context.periodic else 6) and 2 * rows.height >= possible


def _has_bulk_rows(kinds: list[_Kind]) -> bool:
    """Tell whether one kind of row is rarer and far larger than the commonest, as receipts are."""
    volume = sum(kind.volume for kind in kinds)
    return len(kinds) <= 8 and any(
        1 < kind.rows <= kinds[0].rows / 2
        and kind.size >= 2.5 * kinds[0].size
        and kind.volume > volume / 4
        and kind.negative < 0.5
        for kind in kinds
    )


def _ask_which(header: str, cells: pl.Series, likely: list[str]) -> Question:
    return Question(
        f"column {header!r} divides the rows into kinds: {with_rows(cells, 12)}. Say which are "
        f"demand, with the flag once for each, or the value {ANY} for all:",
        *choosing("--where", header, likely),
    )


def _ask_what(header: str, cells: pl.Series, likely: str, context: Context) -> InputError:
    """Ask whether a column holds pharmacies or kinds of row, offering the likelier last."""
    values = list(commonest(cells))
    if context.has_site or "" in values:
        return _ask_which(header, cells, [likely])
    as_sites: list[Flag] = [("--pharmacy-column", header)]
    if context.sites not in (None, len(values)):
        as_sites.append(site_flag(values, context.sites))
    as_kinds = choosing("--where", header, [likely])
    found = f"column {header!r} divides the rows: {with_rows(cells, 8)}."
    if context.sites == 2:
        return Question(f"{found} If these are pharmacies, give", *as_sites)
    which = f"say which are demand, with the flag once for each, or the value {ANY} for all:"
    rows = sorted(commonest(cells).values())
    if movements.names_sites(header, values) or (len(values) > 2 and 2 * rows[0] > rows[-1]):
        return Question(
            f"{found} If these are kinds of row, {which} {written(as_kinds)}\n"
            "  If they are pharmacies, give",
            *as_sites,
        )
    return Question(
        f"{found} If these are pharmacies, give {written(as_sites)}\n  If not, {which}", *as_kinds
    )
