"""Columns that divide the rows into kinds or sites, of which only some are one shelf's demand.

Such a column is asked about where its words or its figures give it away. Otherwise all its rows
count, and a caution says so.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from shelfgame._errors import InputError, counted, listed, shown
from shelfgame._records import columns, words
from shelfgame._records.sites import site_flag
from shelfgame._tables.sheet import Sheet, flag, key

_MOST_KINDS = 30
_SLIGHT = 0.05  # a share of the quantity that is not worth a question
_SERIES = ["site", "drug"]
_NO = {"", "0", "n", "no", "false", "f", "nein", "non"}
_YES = {"1", "y", "yes", "true", "t", "x", "j", "ja", "oui", "si"}


@dataclass(frozen=True)
class Setting:
    """What bears on the questions.

    Attributes:
        has_site: Whether a column of sites has been found.
        count: How many sites the command needs; None for any number.
        periodic: Whether the dates stand for whole weeks or months.
    """

    has_site: bool
    count: int | None
    periodic: bool


@dataclass(frozen=True)
class _Kind:
    value: str
    rows: int
    volume: float
    negative: float  # the share of its rows
    size: float  # of its usual row, against its drug's


def question_columns(
    sheet: Sheet, rows: pl.DataFrame, headers: Sequence[str], setting: Setting
) -> list[str]:
    """Ask about the columns that call for it, and return cautions about the doubtful ones.

    `rows` has the `day`, `site`, `drug` and `quantity` of each row of the sheet.
    """
    usable = rows.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    rows, cautions = rows.filter(usable), []
    for header in headers:
        if _describes_a_sale(header) or rows.is_empty():
            continue
        cells = columns.as_text(sheet.frame[header]).filter(usable).fill_null("")
        distinct = cells.n_unique()
        if distinct < 2 or (distinct > _MOST_KINDS and 3 * distinct > len(cells)):
            continue
        if caution := _question(header, rows.with_columns(value=cells), setting):
            cautions.append(caution)
    return cautions


def is_return(value: str) -> bool:
    """Tell whether a cell calls its row a customer's return."""
    named = words.RETURN.within(value) or bool(re.fullmatch("creditnotes?", key(value)))
    return named and len(words.split(value)) <= 3 and not words.NO_SALE.within(value)


def may_mark_returns(header: str) -> bool:
    """Tell whether a column's word for a return can be believed."""
    return not _describes_a_sale(header) and not re.search("note|comment|remark", key(header))


def _describes_a_sale(header: str) -> bool:
    if re.search("status|statut|estado", key(header)):
        return words.DETAIL.within(header) and not re.search("rx|script|disp|fill", key(header))
    return any(each.within(header) for each in (words.DETAIL, words.MONEY, words.PACKAGING))


def _question(header: str, rows: pl.DataFrame, setting: Setting) -> str | None:
    values = list(columns.commonest(rows["value"]))
    if words.CANCELLED.within(header) and set(map(key, values)) <= _NO | _YES:
        raise _ask_which(header, rows, [value for value in values if key(value) in _NO])
    is_kind = words.KIND.within(header) and not words.CODE.within(header.replace("ode", ""))
    is_kind = is_kind or (words.KIND.within(header) and 3 * len(values) < rows.height)
    if columns.rough_numbers(pl.Series([v for v in values if v])) is not None and not is_kind:
        if _is_a_measure(header, values) or not _splits_reports(rows, setting, surely=True):
            return None
        raise _ask_what(header, rows, setting)
    kinds = _kinds(rows) if len(values) <= _MOST_KINDS else []
    if demand := _demand_among(kinds, is_kind):
        raise _ask_which(header, rows, demand)
    if rows.n_unique([*_SERIES, "value"]) == rows.n_unique(_SERIES):
        return None  # it describes the drug or the site
    if all(_is_known(value) for value in values if value):
        return None
    if not is_kind and (
        _splits_reports(rows, setting, surely=setting.has_site)
        or (not setting.has_site and _names_sites(header, values))
        or _has_bulk_rows(kinds)
    ):
        raise _ask_what(header, rows, setting)
    if len(values) > _MOST_KINDS or "" in values:
        return None
    return (
        f"Rows of every {header!r} are counted: {_tally(rows, 4)}. To count only some, give the "
        f"likes of {flag('--where', f'{header}={values[0]}')}"
    )


def _kinds(rows: pl.DataFrame) -> list[_Kind]:
    """Describe each value's rows that have a quantity, the commonest value first."""
    size = pl.col("quantity").abs()
    described = (
        rows.filter(size > 0)
        .with_columns(size=size / size.median().over(_SERIES))
        .group_by("value")
        .agg(
            pl.len(),
            volume=size.sum(),
            minus=(pl.col("quantity") < 0).mean(),
            size=pl.median("size"),
        )
    )
    return [_Kind(*row) for row in described.sort("len", "value", descending=[True, False]).rows()]


def _demand_among(kinds: list[_Kind], is_kind: bool) -> list[str]:
    """Return the values that are likely to be demand, if some others seem not to be."""
    if len(kinds) < 2:
        return []
    outflows = [kind for kind in kinds if kind.negative > 0.9]
    inflows = [kind for kind in kinds if kind.negative < 0.1]
    is_ledger = bool(inflows) and 3 * sum(k.rows for k in outflows) >= sum(k.rows for k in kinds)
    # Among positive sales, a negative row that is called cancelled or returned takes one back.
    undoing = [k for k in outflows if not is_ledger and not words.NO_SALE.within(k.value)]
    undoing = undoing if inflows else []
    rest = [kind for kind in kinds if kind not in undoing and not is_return(kind.value)]
    refused = [kind for kind in rest if _is_no_sale(kind.value)]
    unknown = [kind for kind in rest if not _is_known(kind.value)]
    minor = sum(kind.volume for kind in unknown if kind is not rest[0]) if rest else 0
    doubtful = is_kind and (
        minor > _SLIGHT * sum(kind.volume for kind in kinds)
        or (len(rest) > 1 and rest[0] in unknown and rest[1] not in unknown)
    )
    if len(rest) < 2 or not (refused or doubtful or (is_ledger and unknown)):
        return []
    likely = [k for k in rest if k not in refused and (k in outflows or not is_ledger)] or rest
    sales = [kind for kind in likely if words.SALE.within(kind.value)] or likely[:1]
    returns = [k for k in kinds if is_return(k.value) or (k in undoing and _is_no_sale(k.value))]
    return [kind.value for kind in sales + returns]


def _is_no_sale(value: str) -> bool:
    if len(words.split(value)) > 4:
        return False  # a remark
    named = words.NO_SALE.within(value) and not re.match("sales?receipt", key(value))
    return named or words.CANCELLED.within(value) or key(value) in ("in", "stockin")


def _is_known(value: str) -> bool:
    """Tell whether a cell is a word for a sale, a return or a unit."""
    sale = words.SALE.within(value) and not _is_no_sale(value)
    return sale or is_return(value) or (words.UNITS.within(value) and len(value) < 16)


def _is_a_measure(header: str, values: list[str]) -> bool:
    kinds = words.QUANTITY, words.STOCK, words.GIVEN_OUT, words.TOTAL, words.PACKS, words.STOCKOUT
    named = any(each.within(header) for each in kinds) or key(header) in ("items", "count")
    return named or not all(value.isdigit() for value in values if value)


def _splits_reports(rows: pl.DataFrame, setting: Setting, *, surely: bool) -> bool:
    """Tell whether the column is why a date has several rows of one drug."""
    slots, cells = (rows.n_unique(["day", *_SERIES, *more]) for more in ([], ["value"]))
    repeats, explained = rows.height - slots, cells - slots
    if 2 * rows.n_unique([*_SERIES, "value"]) > rows.height and rows["day"].n_unique() > 1:
        return False  # its values do not recur
    if setting.periodic and not surely:
        return explained >= max(repeats / 2, 2)
    possible = rows.group_by(_SERIES).agg(pl.n_unique("day") * pl.n_unique("value"))["day"].sum()
    return explained == repeats >= (2 if setting.periodic else 6) and 2 * rows.height >= possible


def _names_sites(header: str, values: list[str]) -> bool:
    return words.SITE.within(header) or 2 * sum(map(words.SITE.within, values)) > len(values)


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


def _tally(rows: pl.DataFrame, most: int) -> str:
    counts = columns.commonest(rows["value"]).items()
    return listed((f"{shown(value)} ({counted(n, 'row')})" for value, n in counts), most)


def _choice(header: str, values: Sequence[str]) -> str:
    flags = " ".join(flag("--where", f"{header}={value}") for value in values)
    return f"which are demand, with the flag once for each, or the value * for all: {flags}"


def _ask_which(header: str, rows: pl.DataFrame, likely: list[str]) -> InputError:
    likely = likely or [rows["value"][0]]
    return InputError(
        f"column {header!r} divides the rows into kinds: {_tally(rows, 12)}. "
        f"Say {_choice(header, likely)}"
    )


def _ask_what(header: str, rows: pl.DataFrame, setting: Setting) -> InputError:
    values = list(columns.commonest(rows["value"]))
    if setting.has_site or "" in values:
        return _ask_which(header, rows, values[:1])
    as_sites = flag("--pharmacy-column", header)
    if setting.count not in (None, len(values)):
        as_sites += f" {site_flag(values, setting.count)}"
    found = f"column {header!r} divides the rows: {_tally(rows, 8)}. If these are pharmacies, give "
    if setting.count == 2:
        return InputError(found + as_sites)
    return InputError(f"{found}{as_sites}\n  If not, say {_choice(header, values[:1])}")
