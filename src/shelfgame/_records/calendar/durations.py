"""Spans of time, and the one parser of them: for the period, shelf lives and lead times."""

import math
import re
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from shelfgame._core.arrays import Day, Days
from shelfgame._core.errors import InputError, counted, shown
from shelfgame._core.limits import Range
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.words import Words

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
DAYS_IN_A_MONTH = 365.25 / 12

Unit = Literal["period", "day", "month"]
When = TypeVar("When", Day, Days)

# Each word for a span, and its length.
_SPANS: dict[str, tuple[Words, float, Unit]] = {
    "hours": (words.HOURS, 1 / 24, "day"),
    "days": (words.DAYS | Words("d daily"), 1, "day"),
    "weeks": (words.WEEKS | Words("w weekly"), 7, "day"),
    "months": (words.MONTHS | Words("m monthly"), 1, "month"),
    "years": (words.YEARS | Words("y yearly annual"), 12, "month"),
    "periods": (Words("period periods"), 1, "period"),
}
SPANS = tuple(_SPANS)
_MONTH_SLACK = 0.02  # months differ in length, so that 30 days and 31 are both a month


@dataclass(frozen=True)
class Period:
    """The step of a history: so many days, or so many calendar months."""

    length: int
    months: bool

    @property
    def days(self) -> float:
        """The mean length in days."""
        return self.length * (DAYS_IN_A_MONTH if self.months else 1)

    @property
    def flag(self) -> tuple[str, str]:
        """The flag that asks for this period."""
        named = {MONTHLY: "month", WEEKLY: "week"}
        return "--period", named.get(self, f"{self.length}{'m' if self.months else 'd'}")

    def __str__(self) -> str:
        if self.months:
            return counted(self.length, "month")
        if self.length % 7 == 0:
            return counted(self.length // 7, "week")
        return counted(self.length, "day")


DAILY, WEEKLY, MONTHLY = Period(1, False), Period(7, False), Period(1, True)


@dataclass(frozen=True)
class Duration:
    """A time as it was given: whole periods, or days, or calendar months."""

    length: float
    unit: Unit = "period"

    def __str__(self) -> str:
        return f"{self.length:g} {self.unit}" + ("" if self.length == 1 else "s")

    def days(self, period: Period) -> float:
        """Return the mean length in days."""
        return self.length * {"period": period.days, "day": 1, "month": DAYS_IN_A_MONTH}[self.unit]

    def after(self, day: When, period: Period) -> When:
        """Return the day that comes this long after a day, or after each of several."""
        length, in_months = self.length, self.unit == "month"
        if self.unit == "period":
            length, in_months = length * period.length, period.months
        if not in_months:
            return day + round(length) * DAY
        whole = math.trunc(length)
        return add_months(day, whole) + round((length - whole) * DAYS_IN_A_MONTH) * DAY

    def before(self, day: When, period: Period) -> When:
        """Return the day that comes this long before a day, or before each of several."""
        return Duration(-self.length, self.unit).after(day, period)

    def whole_periods(self, period: Period, *, up: bool) -> int:
        """Return the length in whole periods, rounded `up` or down."""
        exact = self.days(period) / period.days
        slack = _MONTH_SLACK * exact if period.months and self.unit == "day" else 1e-9
        if abs(exact - round(exact)) <= slack:
            return round(exact)
        return math.ceil(exact) if up else math.floor(exact)


def first_of_month(day: When, ahead: int = 0) -> When:
    """Return the first day of a day's month, or of one so many months ahead."""
    first: When = (day.astype("M8[M]") + ahead * MONTH).astype("M8[D]")
    return first


def add_months(day: When, months: int) -> When:
    """Return the same day of a later month, or that month's last if it is shorter."""
    same_day = first_of_month(day, months) + (day - first_of_month(day))
    moved: When = np.minimum(same_day, first_of_month(day, months + 1) - DAY)
    return moved


def span_named(text: str) -> str | None:
    """Return the one of `SPANS` that a header names, as "Lead time (days)" does."""
    parts = words.split(text)
    # A header may be one word, like LEADTIMEDAYS.
    tails = [re.split("time|life|margin|lead", word)[-1].removeprefix("in") for word in parts]
    for word in [*reversed(parts), *tails]:
        for span, (names, _, _) in _SPANS.items():
            if word in names:
                return span
    return None


def duration_of(number: float, span: str) -> Duration:
    """Return so many of one of the `SPANS`."""
    _, length, unit = _SPANS[span]
    return Duration(round(number * length, 9), unit)


def _parse(text: str) -> Duration | None:
    match = re.fullmatch(r"(\d{1,9}(?:[.,]\d\d?)?)?[ -]?([^\W\d_]+)\.?", text.strip())
    if match and (span := span_named(match[2])):
        return duration_of(float((match[1] or "1").replace(",", ".")), span)
    return None


def parse_duration(name: str, value: object) -> Duration:
    """Read whole periods, or a duration like 5d, 18m or "2 weeks"."""
    if isinstance(value, Duration):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{1,9}(\.0*)?", value.strip()):
        value = float(value)
    if not isinstance(value, str):
        return Duration(Range(0, whole=True).check(name, value))
    found = _parse(value) if re.match(r"\s*\d", value) else None
    if found is None or (found.unit == "period" and found.length % 1):
        raise InputError(
            f"{name} must be whole periods, or a duration like 5d, 3w, 18m or 2y, "
            f"not {shown(value)}"
        )
    return found


def parse_period(text: object) -> Period:
    """Read week, month, or a duration of whole days or months, like 10d, "2 weeks" or 1y."""
    found = _parse(str(text))
    if found is None or found.unit == "period" or found.length % 1 or not 0 < found.length < 70_000:
        raise InputError(f"--period must be week, month, or like 10d, 2w or 6m, not {shown(text)}")
    return Period(int(found.length), found.unit == "month")
