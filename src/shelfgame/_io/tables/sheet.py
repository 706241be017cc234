"""A table as it was read, and how its header is found."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables import two_rows

DAY_ZERO = date(1899, 12, 30)  # of spreadsheets, as a rule
HEADER_SEARCH_ROWS = 60
MOST_PROBLEMS = 8
PADDING = " \t\n\r\0\u00a0\u200b\u3000\ufeff"
# What rows, columns and worksheets of sums are called.
TOTALS = (
    "total|totals|subtotal|sub-total|sub total|grand total|sum|summe|gesamt|gesamtsumme|"
    "gesamtergebnis|zwischensumme|totaal|eindtotaal|totale|totales|total général|total general|"
    "total geral|toplam|genel toplam|celkem|spolu|razem|ogółem|összesen|ukupno|kopā|totalt|summa|"
    "yhteensä|итого|всего|разом|σύνολο|合计|合計|总计|總計|합계|jumlah|всього|skupaj|kokku"
)

# Scores a column name, as a `key`: 0 or False unless the caller is looking for it.
Recognise = Callable[[str], int]


@dataclass(frozen=True)
class Options:
    """What the user has settled about a file, where the reader would otherwise look or ask."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    sheet_flag: str = "--sheet"


class Overfull(NamedTuple):
    """A row with more values than the header has names, so that their columns are in doubt."""

    place: str
    values: list[str]
    separator: str

    @property
    def problem(self) -> str:
        """What is wrong, and how to mend it."""
        return (
            f"{self.place} has more values than the header has names; "
            f"a value that holds {self.separator!r} must be in quotes"
        )

    def first_known(self, find: Callable[[str], str | None]) -> str | None:
        """Return the first label that is found for a value, or for two that were one."""
        for value, following in pairwise([*self.values, ""]):
            whole = (f"{value}{self.separator}{space}{following}" for space in (" ", ""))
            for text in *whole, value:
                if label := find(text):
                    return label
        return None


@dataclass
class Sheet:
    """The rows below a header, without the blank ones.

    Attributes:
        frame: The cells. Those of a text file or a workbook are text, and null if empty.
        rows: Each row's number, as a spreadsheet would show it.
        typed: For a workbook's columns, the cells that it stores as numbers.
        separator: A text file's separator.
        notes: What the reader decided, for the user to see.
        origins: Each row's file or worksheet, where there are several.
        dated: The workbook's columns in which every filled cell is stored as a date.
        day_zero: The date from which serial dates count; None if workbooks differ in it.
        overfull: A few rows of a text file that are not in the frame.
    """

    frame: pl.DataFrame
    rows: pl.Series
    typed: dict[str, pl.Series] = field(default_factory=dict)
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    origins: pl.Series | None = None
    dated: dict[str, pl.Series] = field(default_factory=dict)
    day_zero: date | None = DAY_ZERO
    overfull: list[Overfull] = field(default_factory=list)

    def place(self, index: int, column: str | None = None) -> str:
        """Name a row, or a cell of it."""
        origin = "" if self.origins is None else f"{self.origins[index]}, "
        return f"{origin}row {self.rows[index]}" + (f", column {column!r}" if column else "")

    def where(self, keep: pl.Series) -> "Sheet":
        """Return the chosen rows."""
        if keep.all():
            return self
        return replace(
            self,
            frame=self.frame.filter(keep),
            rows=self.rows.filter(keep),
            typed={name: values.filter(keep) for name, values in self.typed.items()},
            dated={name: values.filter(keep) for name, values in self.dated.items()},
            origins=None if self.origins is None else self.origins.filter(keep),
        )


def flag(name: str, *values: str) -> str:
    """Write a flag with its values, as it can be pasted into a shell."""

    def quoted(value: str) -> str:
        if re.fullmatch(r"[\w.,:=/+-]+", value):
            return value
        return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'

    return " ".join([name, *map(quoted, values)])


def key(name: str) -> str:
    """Reduce a column name to its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


TOTAL_WORDS = frozenset(map(key, TOTALS.split("|")))


def header_rank(row: Sequence[str | None], recognise: Recognise) -> tuple[int, int]:
    """Rank a row as a header: by the names recognised in it, then by its width."""
    cells = [cell for cell in row if cell and cell.strip(PADDING)]
    return sum(recognise(key(cell)) for cell in cells), len(cells)


def find_header(rows: Sequence[Sequence[str | None]], recognise: Recognise) -> int:
    """Return the index of the header, which title rows may precede."""
    ranks = [header_rank(row, recognise) for row in rows]
    widths = [width for _, width in ranks]
    # A title may hold a usual name, but is much narrower than the rows below it.
    wide_enough = [
        n for n, width in enumerate(widths) if 2 * width >= median(widths[n + 1 :] or [0])
    ]
    best = max(wide_enough, key=ranks.__getitem__)
    # So may a row of data, as in "Dispensed", below a header of unusual names.
    top = best
    while top and widths[top - 1] > 1 and _has_figures(rows[top]):
        top -= 1
    return top if widths[top] >= widths[best] and not _has_figures(rows[top]) else best


def _has_figures(row: Sequence[str | None]) -> bool:
    return any(map(two_rows.is_figure, row))


def read_header(
    rows: Sequence[Sequence[str | None]], recognise: Recognise
) -> tuple[Sequence[str | None], int]:
    """Return the columns' names, from a header of one row or two, and its last row's index."""
    at = find_header(rows, recognise)

    def score(row: Sequence[str | None]) -> int:
        return header_rank(row, recognise)[0]

    # Two rows with gaps are each narrower than the data, which may then have passed for the header.
    for upper in (at, at - 1) if score(rows[at]) else (at, at - 1, at - 2):
        if 0 <= upper < len(rows) - 2 and two_rows.is_one_header(rows[upper : upper + 3], score):
            return two_rows.joined(rows[upper], rows[upper + 1]), upper + 1
    return rows[at], at


def assemble(
    header: Sequence[str | None],
    cells: pl.DataFrame,
    first_row: int,
    stored: Sequence[pl.Series] = (),
    separator: str | None = None,
) -> Sheet:
    """Name the columns, trim the cells, and drop blank rows and blank unnamed columns."""
    cells = cells.select(pl.all().str.strip_chars(PADDING)).select(
        pl.when(pl.col(name) != "").then(pl.col(name)) for name in cells.columns
    )
    rows = pl.int_range(first_row, first_row + cells.height, eager=True)
    columns: dict[str, pl.Series] = {}
    numbers: dict[str, pl.Series] = {}
    dates: dict[str, pl.Series] = {}
    is_overfull = pl.repeat(False, cells.height, eager=True)
    for index, column in enumerate(cells):
        name = (header[index] or "" if index < len(header) else "").strip(PADDING)
        if not name and column.null_count() == len(column):
            continue
        if not name and separator and not any(header[index:]):
            is_overfull |= column.is_not_null()
            continue
        name = name or f"column {index + 1}"
        while name in columns:
            name += " "  # keeps its key, so that a caller who needs the column sees the repeat
        columns[name] = column
        if stored and stored[index].count():
            (dates if stored[index].dtype.is_temporal() else numbers)[name] = stored[index]
    if not columns:
        raise InputError("the file holds no table")
    sheet = Sheet(pl.DataFrame(columns), rows, numbers, separator, dated=dates)
    is_filled = pl.select(pl.any_horizontal(map(_filled, columns.values()))).to_series()
    for index in is_overfull.arg_true()[:MOST_PROBLEMS]:
        values = list(filter(None, cells.row(index)))
        sheet.overfull.append(Overfull(sheet.place(index), values, str(separator)))
    sound = is_filled & ~is_overfull
    if is_overfull.sum() > min(MOST_PROBLEMS, sound.sum() / 2):  # too many to be slips
        raise InputError(sheet.overfull[0].problem)
    return sheet.where(sound)


def _filled(column: pl.Series) -> pl.Expr:
    return pl.lit(column.is_not_null())


def refuse(problems: Iterable[tuple[int, str]]) -> None:
    """Raise one error for the first several problems, each a row's index and a message."""
    messages = list(dict.fromkeys(text for _, text in sorted(problems)))
    if len(messages) == 1:
        raise InputError(messages[0])
    if messages:
        more = ["and more"] if len(messages) > MOST_PROBLEMS else []
        raise InputError("\n  ".join(["several problems:", *messages[:MOST_PROBLEMS], *more]))
