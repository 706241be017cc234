"""A worksheet, whichever library opened it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time

from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import DAY_ZERO

# A cell's text, and its value if it is stored as a number or a date.
Cell = tuple[str | None, float | date | None]
Rows = list[list[Cell]]
Position = tuple[int, int]  # the row and the column, from 0
Merged = list[tuple[Position, Position]]

EMPTY: Cell = None, None
DAY_ZERO_1904 = date(1904, 1, 1)


@dataclass(frozen=True)
class Contents:
    """A worksheet's rows, the corners of each merged range, and what to tell the user."""

    rows: Rows
    merged: Merged
    notes: tuple[str, ...] = ()


@dataclass
class Omissions:
    """What a library does not tell of a workbook. Worksheets are numbered from 0.

    Attributes:
        texts: What cells show in place of the value that it gives, such as `#N/A`.
    """

    day_zero: date = DAY_ZERO
    texts: dict[int, dict[Position, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: dict[int, Merged] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True, eq=False)
class Worksheet:
    """A worksheet whose cells are read on demand.

    Attributes:
        day_zero: The date from which the workbook counts its days.
        head: Gives so many of the first rows.
        contents: Reads it whole.
    """

    title: str
    hidden: bool
    day_zero: date
    head: Callable[[int], Rows]
    contents: Callable[[], Contents]


def locked() -> InputError:
    """Return the refusal of an encrypted workbook."""
    return InputError("the workbook has a password; save a copy without one")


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
