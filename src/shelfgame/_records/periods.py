"""Periods, the rhythm of the records' dates, and the window that is cut into periods."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.errors import InputError, counted, shown

_WORDS = {"day": "1d", "week": "1w", "month": "1m"}
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

Day = Any  # a numpy.datetime64, in days


@dataclass(frozen=True)
class Period:
    """So many days, or so many calendar months."""

    length: int
    months: bool

    @property
    def days(self) -> float:
        """The mean length in days."""
        return self.length * (365.25 / 12 if self.months else 1)

    @property
    def flag(self) -> str:
        """The flag that asks for this period."""
        words = {Period(1, True): "month", Period(7, False): "week"}
        return "--period " + words.get(self, f"{self.length}{'m' if self.months else 'd'}")

    def __str__(self) -> str:
        weeks = not self.months and self.length % 7 == 0
        count = self.length // 7 if weeks else self.length
        unit = "month" if self.months else "week" if weeks else "day"
        return counted(count, unit)


DAILY = Period(1, False)


def parse_period(text: object) -> Period:
    """Read week, month, or a number of days, weeks or months such as 10d, 2w or 6m."""
    word = str(text).strip().lower()
    match = re.fullmatch(r"([1-9][0-9]{0,3}) ?([dwm])", _WORDS.get(word, word))
    if not match:
        raise InputError(f"--period must be week, month, or like 10d, 2w or 6m, not {shown(text)}")
    return Period(int(match[1]) * (7 if match[2] == "w" else 1), match[2] == "m")


def parse_day(flag: str, value: date | str | None, *, last: bool = False) -> Day:
    """Read an end of the window. A month stands for its first or its `last` day."""
    if value is None:
        return None
    text = str(value.date() if isinstance(value, datetime) else value).strip()
    with suppress(ValueError):
        if match := re.fullmatch(r"[12][0-9]{3}-[0-9]{2}(-[0-9]{2})?", text):
            day = np.datetime64(text, "D")
            return next_month(day) - DAY if last and not match[1] else day
    raise InputError(f"{flag} must be a date like 2024-01-31, not {shown(value)}")


def without_strays(days: NDArray[Any], rows: NDArray[Any]) -> slice:
    """Return the part of the sorted, distinct days that leaves out a few far from all others.

    `rows` counts the rows of each day.
    """
    gaps = np.diff(days).astype(int)
    few = max(2, 0.02 * rows.sum())
    # At each end, a few rows may be astray; or all those of one date, as in a misdated report.
    ends = [
        max(np.searchsorted(side.cumsum(), few, "right"), 5 * side[0] <= rows.sum())
        for side in (rows, rows[::-1])
    ]
    start, stop = (int(min(end, max(len(days) - 3, 0) // 2)) for end in ends)
    if (stop := len(days) - stop) - start < 3:
        return slice(0, len(days))
    least = 45 if len(days) > 6 else 365  # among a few dates, long gaps come by chance
    longest = gaps[start : stop - 1].max()
    while True:
        if start > 0 and gaps[start - 1] < least + 3 * longest:
            start -= 1
            longest = max(longest, gaps[start])
        elif stop < len(days) and gaps[stop - 1] < least + 3 * longest:
            longest = max(longest, gaps[stop - 1])
            stop += 1
        else:
            return slice(start, stop)


def find_spacing(days: NDArray[Any], unit: Period | None) -> Period:
    """Return how far apart the records' dates are: a day, unless they keep a coarser rhythm.

    `unit` is the span that each date names, if its spelling shows one.
    """
    if unit is not None and not unit.months:
        return unit
    months = days.astype("M8[M]")
    from_an_end = min((days - months).max(), (next_month(days) - DAY - days).max())
    once_a_month = len(np.unique(months)) == len(days)
    if (
        unit is not None
        or (from_an_end < DAY and len(days) > 1)
        or (from_an_end < 5 * DAY and once_a_month and len(days) > 3)  # on working days
        or (np.ptp(days - months) < DAY and len(days) > 5)
    ):
        step = np.gcd.reduce(np.diff(months).astype(int)) if len(days) > 3 else 1
        return Period(max(int(step), unit.length if unit else 1), True)
    step = np.gcd.reduce(np.diff(days).astype(int)) if len(days) > 2 else 1
    # A few dates share a divisor by chance, but seldom a week.
    return Period(int(step) if len(days) > 7 else 7 if step % 7 == 0 else 1, False)


def check_period(period: Period, spacing: Period, notes: list[str]) -> None:
    """Refuse a period into which the records cannot be summed."""
    if period.days < spacing.days - 3 * (spacing.months and not period.months):
        raise InputError(
            f"a period of {period} is finer than the records, which are {spacing} apart; "
            f"give at least {spacing.flag}"
        )
    if spacing.months and not period.months:
        raise InputError(
            f"the records are {spacing} apart, which a period of {period} would cut unevenly; "
            f"give whole months, as in {spacing.flag}"
        )
    if spacing.length > 1 and (period.months != spacing.months or period.length % spacing.length):
        notes.append(
            f"The records are {spacing} apart, so periods of {period} hold unequal numbers of "
            "them, and demand looks more variable than it is."
        )


def covered(first: Day, last: Day, spacing: Period) -> tuple[Day, Day]:
    """Return the first and the last day for which records of these dates stand."""
    if not spacing.months:
        return first, last + (spacing.length - 1) * DAY
    return first.astype("M8[M]").astype("M8[D]"), next_month(last, spacing.length) - DAY


def find_edges(opens: Day, closes: Day, period: Period) -> NDArray[Any]:
    """Return the first day of each whole period, and the day after the last."""
    if not period.months:
        return np.arange(opens, closes + 2 * DAY, period.length * DAY)
    months = np.arange(
        opens.astype("M8[M]"), closes.astype("M8[M]") + 2 * MONTH, period.length * MONTH
    )
    same_day = months.astype("M8[D]") + (opens - opens.astype("M8[M]"))
    edges: NDArray[Any] = np.minimum(same_day, next_month(months) - DAY)
    return edges[: np.searchsorted(edges, closes + DAY, "right")]


def next_month(day: Day, months: int = 1) -> Day:
    """Return the first day of the month that comes so many months after this day's."""
    return (day.astype("M8[M]") + months * MONTH).astype("M8[D]")
