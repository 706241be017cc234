"""Dispensing records, long or wide, reduced to those of the pharmacies in the game."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._errors import InputError, listed, shown
from shelfgame._records import columns, doubts
from shelfgame._records.sales import Sales, read_long, read_wide
from shelfgame._records.where import choose_rows
from shelfgame._tables.dates import looks_like_a_date, read_dates
from shelfgame._tables.read import read_table, reading
from shelfgame._tables.sheet import MOST_PROBLEMS, Options, Sheet, key
from shelfgame._tables.stack import stack

_OWN = "Own pharmacy"


@dataclass(frozen=True)
class Records:
    """The readable records of the chosen pharmacies.

    Attributes:
        row_days: The day of each readable row, since a wide row holds many entries.
        all_days: The distinct days in the whole file, which show how fine the records are.
        monthly: Whether the dates name whole months.
        left_out: How many rows are another pharmacy's, unreadable, or totals of other rows.
        problems: The first few unreadable cells.
    """

    pharmacies: list[str]
    sales: Sales
    drug_column: str | None
    row_days: NDArray[np.datetime64]
    all_days: NDArray[np.datetime64]
    monthly: bool
    left_out: dict[str, int]
    problems: list[str]
    notes: list[str]


def read_records(
    sources: Sequence[object],
    given: Mapping[str, str | None],
    wanted: Sequence[str] | None,
    *,
    sites: int | None,
    where: object,
    wide: bool,
    date_format: str | None,
    options: Options,
) -> Records:
    """Read records. `given` has the column that the user named for each role, or None."""
    named = {key(name) for name in given.values() if name}
    parts = {}
    for n, source in enumerate(sources):
        name = str(source) if isinstance(source, str | PathLike) else f"frame {n + 1}"
        with reading(source, name) if len(sources) > 1 else nullcontext():
            parts[name] = read_table(source, lambda k: k in named or columns.is_usual(k), options)
    sheet, left_out = stack(parts), {}
    if where is not None:
        chosen, _ = choose_rows(sheet, where)
        sheet, left_out = sheet.where(chosen), {"not_chosen": int((~chosen).sum())}
    date, pharmacy, drug, quantity = _find_columns(sheet, given, wide)
    totals = doubts.named_totals(sheet, date, drug)
    sheet = sheet.where(~totals)
    if sheet.frame.is_empty():
        raise InputError("the table holds only totals")

    days, monthly = read_dates(sheet, date, date_format)
    names, who = _choose_pharmacies(sheet, pharmacy, wanted, sites, days)
    stamps = pl.DataFrame({"day": days, "pharmacy": who})
    if drug and quantity:
        sales = read_long(sheet, stamps, drug, quantity, options.decimal)
    else:
        sales = read_wide(sheet, stamps, date, pharmacy, options.decimal, certain=wide)
    used = {date, pharmacy, *sales.bad, drug and columns.name_column(sheet, drug)}
    if unused := [name for name in sheet.frame.columns if name not in used]:
        sheet.notes.append(f"Columns not counted: {listed(unused)}.")

    ours, readable = (who != -1).fill_null(True), int(sales.readable.sum())
    bad = {date: days.is_null()} | ({pharmacy: who.is_null()} if pharmacy else {}) | sales.bad
    problems = _describe(sheet, {name: cells & ours for name, cells in bad.items()})
    unreadable = int(ours.sum()) - readable - sales.subtotals
    silent = [name for n, name in enumerate(names) if n not in sales.entries["pharmacy"]]
    if unreadable > readable or silent:
        cause = "most rows" if unreadable > readable else f"all rows of {silent[0]!r}"
        advice = ["If the dates are at fault, give --date-format."] * (bad[date] & ours).any()
        raise InputError("\n  ".join([f"{cause} are unreadable:", *problems, *advice]))
    return Records(
        names,
        sales,
        drug,
        days.filter(sales.readable).to_numpy(),
        days.unique().drop_nulls().sort().to_numpy(),
        monthly,
        {
            "other_pharmacy": int((~ours).sum()),
            "unreadable": unreadable,
            "subtotals": int(totals.sum()) + sales.subtotals,
            **left_out,
        },
        problems,
        sheet.notes,
    )


def _find_columns(
    sheet: Sheet, given: Mapping[str, str | None], wide: bool
) -> tuple[str, str | None, str | None, str | None]:
    """Return the columns of the date, the pharmacy, the drug and the quantity."""
    if given["date"] is None:
        columns.join_date_parts(sheet)
    found = {
        role: None
        if wide and role in ("drug", "quantity")
        else columns.find_column(sheet, role, name)
        for role, name in given.items()
    }
    date, pharmacy, drug, quantity = (found[r] for r in ("date", "pharmacy", "drug", "quantity"))
    if date is None:
        across = sum(map(looks_like_a_date, sheet.frame.columns)) > 1
        advice = ". If the dates run across the columns, unpivot them into rows" * across
        raise InputError(f"{columns.missing_column(sheet, 'date')}{advice}")
    if drug and not quantity:
        raise columns.missing_column(sheet, "quantity")
    if quantity and not drug and set(sheet.frame.columns) - set(found.values()):
        raise columns.missing_column(sheet, "drug")
    if len(used := [name for name in found.values() if name]) > len(set(used)):
        raise InputError(f"one column cannot have two roles, as in {listed(map(shown, used))}")
    sheet.notes.append("Columns: " + ", ".join(f"{r} {n!r}" for r, n in found.items() if n) + ".")
    return date, pharmacy, drug, quantity


def _choose_pharmacies(
    sheet: Sheet,
    column: str | None,
    wanted: Sequence[str] | None,
    sites: int | None,
    days: pl.Series,
) -> tuple[list[str], pl.Series]:
    """Return the names, and for each row an index among them: -1 for others, null for none."""
    own_only = sites != 2
    if column is None:
        if not own_only:
            error = columns.missing_column(sheet, "pharmacy")
            raise InputError(f"{error}. For one pharmacy's own records, give --rival-scale")
        return list(wanted or [_OWN]), pl.zeros(sheet.frame.height, pl.Int32, eager=True)
    labels, index = columns.read_labels(sheet, column)
    if wanted is None:
        real = [label for label in labels if not doubts.is_total(label)]
        dated = {labels[n] for n in index.filter(days.is_not_null()).unique().drop_nulls()}
        wanted = [label for label in real if label in dated]  # and so no row of units
        wanted = wanted if len(wanted) >= (1 if own_only else 2) else real
        if not wanted:
            raise InputError(f"column {column!r} names no pharmacy")
        if len(wanted) == 1 and not own_only:
            raise InputError(
                f"the records are all of {wanted[0]!r}; assume a neighbour with --rival-scale K"
            )
        if sites and len(wanted) != sites:
            flag = "yours with --pharmacy NAME" if own_only else "two with --pharmacies A B"
            raise InputError(
                f"there are {len(wanted):,} pharmacies; choose {flag} from {listed(wanted, 300)}"
            )
    wanted = [columns.tidy_label(name) for name in wanted]
    for name in wanted:
        if name not in labels:
            raise InputError(f"there is no pharmacy {shown(name)}; there are {listed(labels, 300)}")
    for label in set(labels) - set(wanted):
        if label.casefold() in map(str.casefold, wanted):
            sheet.notes.append(
                f"Rows of {label!r} count as another pharmacy's; is it a misspelling?"
            )
    positions = [wanted.index(label) if label in wanted else -1 for label in labels]
    return wanted, pl.Series(positions, dtype=pl.Int32).gather(index)


def _describe(sheet: Sheet, bad: dict[str, pl.Series]) -> list[str]:
    places = sorted(
        (n, name) for name, mask in bad.items() for n in mask.arg_true()[:MOST_PROBLEMS]
    )
    return [
        f"{sheet.place(index, name)}: "
        + (
            "it is empty"
            if (cell := sheet.frame[name][index]) is None
            else f"cannot read {shown(cell)}"
        )
        for index, name in places[:MOST_PROBLEMS]
    ]
