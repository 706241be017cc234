"""What became of each row, and the first cells that could not be read."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.sheet import MOST_PROBLEMS, Sheet
from shelfgame._records import totals
from shelfgame._records.clean.reshape import UNREADABLE, Long
from shelfgame._records.clean.sites import Sites
from shelfgame._records.detect.layout import Selection
from shelfgame._records.detect.schema import Schema


@dataclass(frozen=True)
class SortedRows:
    """The rows, sorted out.

    Attributes:
        readable: Which rows are of a chosen site, and count if they lie in the window.
        subtotal: Which rows are the sums of others.
        left_out: How many rows are another pharmacy's, unreadable, and so on.
        problems: The first few unreadable cells.
        spoilt: For each drug with an unreadable row, by its index, the first such cell.
    """

    readable: pl.Series
    subtotal: pl.Series
    left_out: dict[str, int]
    problems: list[str]
    spoilt: dict[int, str]


def sort_rows(
    selection: Selection, schema: Schema, long: Long, sites: Sites, kept: pl.DataFrame
) -> SortedRows:
    """Put each row in one class; refuse if most are unreadable, or all those of a site or file.

    `kept` are the entries that no other export repeats.
    """
    sheet = selection.sheet
    rows = long.rows.with_columns(site=sites.index)
    needed = ["day", "site", "drug"] if schema.is_grid else ["day", "site", "drug", "quantity"]
    repeated = pl.Series(np.bincount(kept["row"].to_numpy(), minlength=rows.height) == 0)
    ours = (sites.index < len(sites.names)).fill_null(True)
    subtotal = totals.subtotals(long.drugs, rows)
    wanted = ours & ~subtotal & ~repeated
    readable = wanted & rows.select(pl.all_horizontal(pl.col(needed).is_not_null())).to_series()
    left_out = {
        "other_pharmacy": int((~ours).sum()),
        "unreadable": int((wanted & ~readable).sum()) + len(sheet.overfull),
        **selection.left_out,
    }
    left_out["subtotals"] += int((ours & subtotal).sum())
    if repeats := int((ours & ~subtotal & repeated).sum()):
        left_out["repeated"] = repeats

    bad = list(long.bad)
    if sites.column:
        bad.append((sheet.frame[sites.column], sites.index.is_null()))
    bad = [(cells, which & wanted) for cells, which in bad if which.any()]
    places = [(n, cells) for cells, which in bad for n in which.arg_true()[:MOST_PROBLEMS]]
    places.sort(key=lambda place: (place[0], place[1].name))
    problems = [_describe(sheet, cells, n) for n, cells in places[:MOST_PROBLEMS]]

    # A row that says NA is no fault, though nothing can be counted from it.
    faulty = pl.select(pl.any_horizontal(False, *(which for _, which in bad))).to_series()
    cells_unreadable = 2 * (long.entries["gap"] == UNREADABLE).sum() > long.entries.height
    if (faulty & ~readable).sum() > readable.sum() or (schema.is_grid and cells_unreadable):
        raise _unreadable("most rows", problems, schema)
    if silent := _without_readable_rows(sheet, sites, readable, wanted):
        raise _unreadable(f"all rows of {silent[0]}", problems, schema)
    problems = [row.problem for row in sheet.overfull] + problems
    return SortedRows(readable, subtotal, left_out, problems, _spoilt(sheet, schema, long, bad))


def _without_readable_rows(
    sheet: Sheet, sites: Sites, readable: pl.Series, wanted: pl.Series
) -> list[str]:
    heard = set(sites.index.filter(readable).unique())
    silent = []
    if not heard or len(sites.names) <= 2:  # one of many must not stop the rest
        silent = [repr(name) for n, name in enumerate(sites.names) if n not in heard]
    if sheet.origins is not None:
        sound = set(sheet.origins.filter(readable | ~wanted).unique())
        silent += [part for part in sheet.origins.unique(maintain_order=True) if part not in sound]
    return silent


def _spoilt(
    sheet: Sheet, schema: Schema, long: Long, bad: list[tuple[pl.Series, pl.Series]]
) -> dict[int, str]:
    spoilt: dict[int, str] = {}
    for overfull in sheet.overfull:
        if label := overfull.first_known(lambda text: text if text in long.drugs else None):
            spoilt.setdefault(long.drugs.index(label), overfull.problem)
    for cells, which in bad:
        rows = long.rows.select("drug").with_row_index().filter(which).drop_nulls()
        if schema.shape == "drugs_across":
            if cells.name not in schema.quantities:
                continue
            rows = rows.with_columns(drug=schema.quantities.index(cells.name))
        for row, drug in rows.unique("drug", keep="first").iter_rows():
            spoilt.setdefault(drug, _describe(sheet, cells, row))
    return spoilt


def _describe(sheet: Sheet, cells: pl.Series, row: int) -> str:
    fault = "it is empty" if cells[row] is None else f"cannot read {shown(cells[row])}"
    return f"{sheet.place(row, cells.name)}: {fault}"


def _unreadable(which: str, problems: list[str], schema: Schema) -> InputError:
    lines = [f"{which} are unreadable:", *(problems or ["they give no quantity"])]
    if any(": cannot read '=" in problem for problem in problems):
        lines.append("To calculate its formulas, open the workbook in a spreadsheet and save it.")
    if any(f"column {schema.dates.name!r}" in problem for problem in problems):
        lines.append(
            "If the dates are at fault, give their pattern, as in --date-format DD/MM/YYYY"
        )
    return InputError("\n  ".join(lines))
