"""What became of each row, and the first cells that could not be read."""

from dataclasses import dataclass

import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.sheet import MOST_PROBLEMS
from shelfgame._records import totals
from shelfgame._records.layout import Layout
from shelfgame._records.reshape import UNREADABLE, Long
from shelfgame._records.sites import Sites


@dataclass(frozen=True)
class Fates:
    """The rows, sorted out.

    Attributes:
        readable: Which rows are of a chosen site, and count if they lie in the window.
        subtotal: Which rows are the sums of others.
        left_out: How many rows are another pharmacy's, unreadable, and so on.
        problems: The first few unreadable cells.
    """

    readable: pl.Series
    subtotal: pl.Series
    left_out: dict[str, int]
    problems: list[str]


def sort_rows(layout: Layout, long: Long, sites: Sites, repeated: pl.Series) -> Fates:
    """Give every row one fate; refuse if most are unreadable, or all those of a site or file."""
    rows = long.rows.with_columns(site=sites.index)
    needed = ["day", "site", "drug"] + ["quantity"] * (not long.is_grid)
    ours = (sites.index < len(sites.names)).fill_null(True)
    subtotal = totals.subtotals(long.drugs, rows)
    wanted = ours & ~subtotal & ~repeated
    readable = wanted & rows.select(pl.all_horizontal(pl.col(needed).is_not_null())).to_series()
    left_out = {
        "other_pharmacy": int((~ours).sum()),
        "unreadable": int((wanted & ~readable).sum()),
        **layout.left_out,
    }
    left_out["subtotals"] += int((ours & subtotal).sum())
    if repeats := int((ours & ~subtotal & repeated).sum()):
        left_out["repeated"] = repeats

    bad = long.bad | ({sites.column: sites.index.is_null()} if sites.column else {})
    bad = {header: cells & wanted for header, cells in bad.items()}
    problems = _describe(layout, bad)
    # A row that says NA is no fault, though nothing can be counted from it.
    faulty = (pl.DataFrame(bad).select(pl.any_horizontal(pl.all())).to_series() & ~readable).sum()
    most = faulty > readable.sum() or (long.is_grid and _mostly_unreadable(long.entries))
    heard = set(sites.index.filter(readable).unique())
    silent = [repr(name) for n, name in enumerate(sites.names) if n not in heard]
    if heard and len(sites.names) > 2:  # one of many must not stop the rest
        silent = []
    if (origins := layout.sheet.origins) is not None:
        sound = origins.filter(readable | ~wanted).unique()
        silent += [part for part in origins.unique(maintain_order=True) if part not in sound]
    if most or silent:
        cause = "most rows" if most else f"all rows of {silent[0]}"
        lines = problems or ["they give no quantity"]
        if any(": cannot read '=" in problem for problem in problems):
            lines.append(
                "To calculate its formulas, open the workbook in a spreadsheet and save it."
            )
        if layout.roles.date and bad[layout.roles.date].any():
            lines.append(
                "If the dates are at fault, give their pattern, as in --date-format DD/MM/YYYY"
            )
        raise InputError("\n  ".join([f"{cause} are unreadable:", *lines]))
    return Fates(readable, subtotal, left_out, problems)


def _mostly_unreadable(entries: pl.DataFrame) -> bool:
    return 2 * (entries["gap"] == UNREADABLE).sum() > entries.height


def _describe(layout: Layout, bad: dict[str, pl.Series]) -> list[str]:
    sheet = layout.sheet
    places = sorted((n, h) for h, cells in bad.items() for n in cells.arg_true()[:MOST_PROBLEMS])
    return [
        f"{sheet.place(n, header)}: "
        + (
            "it is empty"
            if (cell := sheet.frame[header][n]) is None
            else f"cannot read {shown(cell)}"
        )
        for n, header in places[:MOST_PROBLEMS]
    ]
