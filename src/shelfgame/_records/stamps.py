"""When each row was: a date, or a period's number, for which a date stands in."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.date_words import month_number
from shelfgame._io.tables.dates import looks_like_a_date, read_spans
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records import columns, words
from shelfgame._records.periods import DAY, MONTH, Day, Period, next_month, parse_day

_NUMBER_ONE = np.datetime64("2001-01-01")  # a Monday, so it begins a week as well as a year
_NUMBERED = r"^(?:\p{L}{1,12}[ _.]*)?(\d{1,4})(?:\.0)?$"
_UNITS = {
    "day": Period(1, False),
    "week": Period(7, False),
    "month": Period(1, True),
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

    def day_of(self, numbers: np.ndarray) -> Day:
        """Return the days that stand in for numbered periods."""
        unit = self.unit or _UNITS["day"]
        steps = (numbers.astype(np.int64) - 1) * unit.length
        if unit.months:
            return (_NUMBER_ONE.astype("M8[M]") + steps * MONTH).astype("M8[D]")
        return _NUMBER_ONE + steps * DAY

    def name(self, day: Day) -> str:
        """Name a day as the records do."""
        if self.noun is None:
            return str(day)
        unit = self.unit or _UNITS["day"]
        kind = "M8[M]" if unit.months else "M8[D]"
        steps = int((day.astype(kind) - _NUMBER_ONE.astype(kind)).astype(int))
        return f"{self.noun} {steps // unit.length + 1}"

    def bound(self, flag: str, value: date | str | None, *, last: bool = False) -> Day:
        """Read an end of the window."""
        if self.noun is None or value is None:
            return parse_day(flag, value, last=last)
        if not re.fullmatch(r"[0-9]{1,4}", str(value)):
            raise InputError(
                f"the records number their {self.noun}s, so {flag} must be such a number, "
                f"not {shown(value)}"
            )
        return self.day_of(np.array(int(str(value)) + last)) - last * DAY


def read_stamps(
    sheet: Sheet, name: str, date_format: str | None, period: Period
) -> tuple[pl.Series, Calendar]:
    """Return each row's day, null where it cannot be read, and what those days stand for."""
    head = columns.as_text(sheet.frame[name].drop_nulls().head(1000)).drop_nulls()
    spellings = head.unique(maintain_order=True)
    if date_format is None and len(head):
        if all(map(month_number, spellings)):
            cells = columns.as_text(sheet.frame[name])
            months = {text: month_number(text) for text in cells.unique().drop_nulls()}
            numbers = cells.replace_strict(months, default=None, return_dtype=pl.Int64)
            return _read_numbered(sheet, numbers, "month", period)
        if 2 * head.str.contains(_NUMBERED).sum() > len(head) and not any(
            map(looks_like_a_date, spellings[:5])
        ):
            numbers = columns.as_text(sheet.frame[name]).str.extract(_NUMBERED)
            return _read_numbered(sheet, numbers.cast(pl.Int64, strict=False), head[0], period)
    dates, unit = read_spans(sheet, name, date_format)
    return dates, Calendar(None if unit == "day" else _UNITS[unit])


def _read_numbered(
    sheet: Sheet, numbers: pl.Series, example: str, period: Period
) -> tuple[pl.Series, Calendar]:
    name = numbers.name
    said = re.sub(r"(?i)^w(?=\W*\d)", "week ", example) + f" {name}"
    noun = next((noun for noun, names in _NOUNS.items() if names.within(said)), "period")
    if noun in ("year", "period") and numbers.is_between(1950, 2099).all():
        return pl.select(pl.date(pl.lit(numbers), 1, 1)).to_series(), Calendar(_UNITS["year"])
    if noun != "day" and (numbers > 1000).all() and (numbers % 100).is_between(1, 12).all():
        raise InputError(
            f"column {name!r} holds the likes of {example!r}; if that is a year and a month, "
            "give --date-format YYMM"
        )
    numbers = _across_new_year(numbers) if noun in ("week", "month") else numbers
    unit = _UNITS.get(noun, period)
    calendar = Calendar(None if unit == _UNITS["day"] else unit, noun)
    days = calendar.day_of(numbers.fill_null(1).to_numpy())
    if next_month(days.max(), 1200) > np.datetime64("9999-01-01"):
        raise InputError(f"column {name!r} counts more periods of {unit} than the calendar holds")
    sheet.notes.append(f"The dates are numbers, each taken for {unit}.")
    return pl.select(pl.when(numbers.is_not_null()).then(pl.Series(days))).to_series(), calendar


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
