"""Columns that divide the rows into kinds or sites, of which only some are one shelf's demand.

Such a column is asked about where its words or its figures give it away. Otherwise all its rows
count, and a caution says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from shelfgame._core.errors import InputError, counted, listed, shown
from shelfgame._io.tables.sheet import Sheet, flag
from shelfgame._records import columns, meanings, words
from shelfgame._records.sites import site_flag

_MOST_KINDS = 30
_SAMPLE = 50_000  # rows of the first dates, which show how a large table is built
_SLIGHT = 0.05  # a share of the quantity that is not worth a question
_SERIES = ["site", "drug"]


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
    for header in (h for h in headers if not meanings.describes_a_sale(h)):
        cells = columns.as_text(sheet.frame[header]).filter(usable).fill_null("")
        distinct = cells.n_unique()
        if distinct < 2 or (distinct > _MOST_KINDS and 3 * distinct > len(cells)):
            continue
        if caution := _question(header, rows.with_columns(value=cells), setting):
            cautions.append(caution)
    return cautions


def _question(header: str, rows: pl.DataFrame, setting: Setting) -> str | None:
    values = list(columns.commonest(rows["value"]))
    if standing := meanings.not_cancelled(header, values):
        raise _ask_which(header, rows, standing)
    if all(map(meanings.is_harmless, values)):
        return None
    is_kind = meanings.names_kinds(header, values) and 2 * len(values) <= rows.height
    is_number = columns.rough_numbers(pl.Series([v for v in values if v])) is not None
    if is_number and meanings.is_a_measure(header, values):
        return None
    divides = rows.n_unique([*_SERIES, "value"]) > rows.n_unique(_SERIES)
    if not divides and not is_kind:
        return None  # it describes the drug or the site
    kinds = _kinds(rows) if len(values) <= _MOST_KINDS and (is_kind or not is_number) else []
    # Where each period has one row, a status is that of the report, not a kind of movement.
    is_report = setting.periodic and rows.n_unique(["day", *_SERIES]) == rows.height
    if demand := _demand_among(kinds, named_as_kinds=is_kind and divides and not is_report):
        raise _ask_which(header, rows, demand)
    if not divides or meanings.describes_goods(header):
        return None
    if not is_kind and (
        _splits_reports(rows, setting, wholly=setting.has_site or is_number)
        or (not setting.has_site and meanings.names_sites(header, values))
        or _has_bulk_rows(kinds)
    ):
        raise _ask_what(header, rows, setting)
    if not kinds or "" in values:
        return None
    return (
        f"Rows of every {header!r} are counted: {_tally(rows, 4)}. To count only some, give the "
        f"likes of {flag('--where', f'{header}={values[0]}')}"
    )


def _kinds(rows: pl.DataFrame) -> list[_Kind]:
    """Describe each value's rows that have a quantity, the commonest value first."""
    size, negative = pl.col("quantity").abs(), pl.col("quantity") < 0
    described = (
        rows.filter(size > 0)
        .with_columns(size=size / size.median().over(_SERIES))
        .group_by("value")
        .agg(pl.len(), volume=size.sum(), negative=negative.mean(), size=pl.median("size"))
    )
    return [_Kind(*row) for row in described.sort("len", "value", descending=[True, False]).rows()]


def _demand_among(kinds: list[_Kind], *, named_as_kinds: bool) -> list[str]:
    """Return the values that are likely to be demand, if some others seem not to be."""
    outflows = [kind for kind in kinds if kind.negative > 0.9]
    has_inflows = any(kind.negative < 0.1 for kind in kinds)
    is_ledger = has_inflows and (
        3 * sum(kind.rows for kind in outflows) >= sum(kind.rows for kind in kinds)
        or 4 * sum(kind.volume for kind in outflows) >= sum(kind.volume for kind in kinds)
    )
    returns = [kind for kind in kinds if meanings.is_return(kind.value)]
    if has_inflows and (not is_ledger or all(words.CANCELLED.within(k.value) for k in outflows)):
        # Among positive sales, negative rows take some back, unless they are named otherwise.
        returns += [k for k in outflows if k not in returns and not words.NO_SALE.within(k.value)]
    if len(rest := [kind for kind in kinds if kind not in returns]) < 2:
        return []
    likely = [kind for kind in rest if not meanings.is_no_sale(kind.value)]
    has_refused = len(likely) < len(rest)
    likely = [kind for kind in likely if kind in outflows or not is_ledger] or likely or rest
    sales = [kind for kind in likely if meanings.is_sale(kind.value)] or likely[:1]
    unknown = sum(k.volume for k in rest if k not in sales and not meanings.is_harmless(k.value))
    matters = unknown > _SLIGHT * sum(kind.volume for kind in kinds)
    if has_refused or (is_ledger and unknown) or (named_as_kinds and matters):
        return [kind.value for kind in sales + returns]
    return []


def _splits_reports(rows: pl.DataFrame, setting: Setting, *, wholly: bool) -> bool:
    """Tell whether the column is why a date has several rows of one drug."""
    if rows.height > _SAMPLE:
        rows = rows.filter(pl.col("day") <= pl.col("day").bottom_k(_SAMPLE).max())
    slots, cells = (rows.n_unique(["day", *_SERIES, *more]) for more in ([], ["value"]))
    repeats, explained = rows.height - slots, cells - slots
    if 2 * rows.n_unique([*_SERIES, "value"]) > rows.height and rows["day"].n_unique() > 1:
        return False  # its values do not recur
    if setting.periodic and not wholly:
        return explained >= max(repeats / 2, 2)
    possible = rows.group_by(_SERIES).agg(pl.n_unique("day") * pl.n_unique("value"))["day"].sum()
    return explained == repeats >= (2 if setting.periodic else 6) and 2 * rows.height >= possible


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
