"""When each row was: a date, or a period's number, for which a date stands in."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from shelfgame._core.arrays import Day, Days, Integers
from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.date_words import month_number
from shelfgame._io.tables.dates import looks_like_a_date, read_dates
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.calendar.durations import (
    DAILY,
    DAY,
    MONTH,
    MONTHLY,
    WEEKLY,
    Period,
    first_of_month,
)
from shelfgame._records.cells import as_text
from shelfgame._records.messages import Message, Note
from shelfgame._records.vocabulary import words

_NUMBER_ONE = np.datetime64("2001-01-01")  # a Monday, so it begins a week as well as a year
_NUMBERED = r"^(?:\p{L}{1,12}[ _.]*)?(\d{1,4})(?:\.0)?$"
_SPELLINGS = 3  # of one number, like 5, 05 and "Week 5"
_UNITS = {
    "day": DAILY,
    "week": WEEKLY,
    "month": MONTHLY,
    "quarter": Period(3, True),
    "year": Period(12, True),
}
_NOUNS = {"day": words.DAY, "week": words.WEEK, "month": words.MONTH, "year": words.YEAR}


@dataclass(frozen=True)
class Calendar:
    """What the records' dates stand for.

    Attributes:
        unit: The span that each names, where its spelling shows that.
        noun: What numbered periods are called; None if there are real dates.
    """

    unit: Period | None = None
    noun: str | None = None

    def days_of(self, numbers: Integers) -> Days:
        """Return the days that stand in for numbered periods."""
        unit = self.unit or DAILY
        steps = (numbers - 1) * unit.length
        if unit.months:
            return np.asarray(_NUMBER_ONE.astype("M8[M]") + steps * MONTH, "M8[D]")
        return _NUMBER_ONE + steps * DAY

    def value(self, day: Day) -> str:
        """Write a day as a flag takes it."""
        if self.noun is None:
            return str(day)
        unit = self.unit or DAILY
        kind = "M8[M]" if unit.months else "M8[D]"
        steps = int((day.astype(kind) - _NUMBER_ONE.astype(kind)).astype(int))
        return str(steps // unit.length + 1)

    def name(self, day: Day) -> str:
        """Name a day as the records do."""
        return f"{self.noun} {self.value(day)}" if self.noun else self.value(day)

    def parse(self, flag: str, value: date | str | None, *, last: bool = False) -> Day | None:
        """Read a flag's day. A month, or a numbered period, stands for its first or `last` day."""
        if value is None:
            return None
        text = str(value.date() if isinstance(value, datetime) else value).strip()
        if self.noun is not None:
            if not re.fullmatch(r"[0-9]{1,4}", text):
                raise InputError(
                    f"the records number their {self.noun}s, so {flag} must be such a number, "
                    f"not {shown(value)}"
                )
            first, following = self.days_of(np.array([0, 1]) + int(text))
            return np.datetime64(following - DAY if last else first)
        with suppress(ValueError):
            if match := re.fullmatch(r"[12][0-9]{3}-[0-9]{2}(-[0-9]{2})?", text):
                day = np.datetime64(text, "D")
                return first_of_month(day, 1) - DAY if last and not match[1] else day
        raise InputError(f"{flag} must be a date like 2024-01-31, not {shown(value)}")


class RowDays(NamedTuple):
    """Each row's day, null where it cannot be read, and what those days stand for."""

    days: pl.Series
    calendar: Calendar
    messages: list[Message]


def read_days(sheet: Sheet, name: str, date_format: str | None, period: Period) -> RowDays:
    """Read a column of dates, of months' names, or of periods' numbers."""
    head = as_text(sheet.frame[name].drop_nulls().head(1000)).drop_nulls()
    spellings = head.unique(maintain_order=True)
    if date_format is None and len(head):
        if all(map(month_number, spellings)):
            cells = as_text(sheet.frame[name])
            months = {text: month_number(text) for text in cells.unique().drop_nulls()}
            numbers = cells.replace_strict(months, default=None, return_dtype=pl.Int64)
            return _read_numbered(numbers, "month", period)
        are_numbers = 2 * head.str.contains(_NUMBERED).sum() > len(head)
        if are_numbers and not any(map(looks_like_a_date, spellings[:5])):
            cells = as_text(sheet.frame[name])
            numbers = cells.str.extract(_NUMBERED).cast(pl.Int64, strict=False)
            # Where words tell the rows apart, they are months in a language that is not known.
            if cells.filter(numbers.is_not_null()).n_unique() <= _SPELLINGS * numbers.n_unique():
                return _read_numbered(numbers, head[0], period)
    dates = read_dates(sheet, name, date_format)
    calendar = Calendar(None if dates.unit == "day" else _UNITS[dates.unit])
    return RowDays(dates.days, calendar, [mixed_formats(name)] if dates.mixed else [])


def mixed_formats(name: str) -> Message:
    """Return the note on a column whose dates are written in several ways."""
    return Note(
        "mixed_dates",
        f"Column {name!r} mixes date formats. If a spreadsheet converted only some dates, "
        "it may have swapped their days and months.",
    )


def _read_numbered(numbers: pl.Series, example: str, period: Period) -> RowDays:
    name = numbers.name
    said = re.sub(r"(?i)^w(?=\W*\d)", "week ", example) + f" {name}"
    noun = next((noun for noun, names in _NOUNS.items() if names.within(said)), "period")
    if noun in ("year", "period") and numbers.is_between(1950, 2099).all():
        years = pl.select(pl.date(pl.lit(numbers), 1, 1)).to_series()
        return RowDays(years, Calendar(_UNITS["year"]), [])
    if noun != "day" and (numbers > 1000).all() and (numbers % 100).is_between(1, 12).all():
        raise Question(
            f"column {name!r} holds the likes of {example!r}; if that is a year and a month, give",
            ("--date-format", "YYMM"),
        )
    if noun in ("week", "month"):
        numbers = _across_new_year(numbers)
    unit = _UNITS.get(noun, period)
    calendar = Calendar(None if unit == DAILY else unit, noun)
    days = calendar.days_of(numbers.fill_null(1).to_numpy())
    if days.max() > np.datetime64("9899-01-01"):
        raise InputError(f"column {name!r} counts more periods of {unit} than the calendar holds")
    readable = pl.select(pl.when(numbers.is_not_null()).then(pl.Series(days))).to_series()
    note = Note("numbered_dates", f"The dates are numbers, each taken for {unit}.")
    return RowDays(readable, calendar, [note])


def _across_new_year(numbers: pl.Series) -> pl.Series:
    """Count on where weeks or months run into another year, as in 51, 52, 1, 2."""
    order = numbers.drop_nulls().unique(maintain_order=True)
    falls = (order.diff() < 0).arg_true()
    if len(falls) == 1 and order[falls[0]] == 1 and order[-1] < order[0]:
        cycle: int = order[falls[0] - 1]
        if cycle in (12, 52, 53):
            later: pl.Series = numbers < order[0]
            return numbers + later.cast(pl.Int64) * cycle
    return numbers
