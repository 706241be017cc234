"""A worksheet, whichever library opened it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time

# A cell's text, and its value if it is stored as a number or a date.
Cell = tuple[str | None, float | date | None]
Rows = list[list[Cell]]
Position = tuple[int, int]  # the row and the column, from 0
Merged = list[tuple[Position, Position]]

EMPTY: Cell = None, None
DAY_ZERO_1904 = date(1904, 1, 1)


@dataclass(frozen=True, eq=False)
class Worksheet:
    """A worksheet whose cells are read on demand.

    Attributes:
        day_zero: The date from which the workbook counts its days.
        head: Gives so many of the first rows.
        cells: Gives all rows, and the corners of each merged range.
    """

    title: str
    hidden: bool
    day_zero: date
    head: Callable[[int], Rows]
    cells: Callable[[], tuple[Rows, Merged]]


def as_cell(value: object, digits: int = 0) -> Cell:
    """Return a stored value as a cell. A whole number is padded with zeros to so many `digits`."""
    if value is None or value == "":
        return EMPTY
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value), value if isinstance(value, date) else None
    if value % 1 or abs(value) >= 1e21:
        return repr(value), float(value)
    return str(int(value)).zfill(digits), float(value)
