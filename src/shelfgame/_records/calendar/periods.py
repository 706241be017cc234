"""The rhythm of the records' dates, and the periods into which time is cut."""

import numpy as np

from shelfgame._core.arrays import Day, Days, Integers
from shelfgame._io.tables.questions import Question
from shelfgame._records.calendar.durations import DAY, MONTH, Period, When, first_of_month
from shelfgame._records.messages import Message, Note

_STRAY_SHARE = 0.02  # of the rows, at most, can be slips of the date
_STRAY_DAYS = 45  # beyond three times the longest gap among the other dates
_FEW_DATES = 7  # up to which long gaps and common divisors come by chance


def without_strays(days: Days, rows: Integers) -> slice:
    """Return the part of the sorted, distinct days that leaves out a few far from all others.

    `rows` counts the rows of each day.
    """
    gaps = np.diff(days).astype(int)

    def suspects(side: Integers) -> int:
        """At each end, a few rows may be astray; or all those of one date, a misdated report."""
        few = np.searchsorted(side.cumsum(), max(2, _STRAY_SHARE * rows.sum()), "right")
        is_one_report = 5 * side[0] <= rows.sum()
        return min(max(int(few), int(is_one_report)), max(len(days) - 3, 0) // 2)

    start, stop = suspects(rows), len(days) - suspects(rows[::-1])
    if stop - start < 3:
        return slice(0, len(days))
    least = _STRAY_DAYS if len(days) >= _FEW_DATES else 365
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


def find_spacing(days: Days, unit: Period | None) -> Period:
    """Return how far apart the records' dates are: a day, unless they keep a coarser rhythm.

    `unit` is the span that each date names, if its spelling shows one.
    """
    if unit is not None and not unit.months:
        return unit
    months = days.astype("M8[M]")
    into_month = (days - first_of_month(days)).astype(int)
    from_an_end = min(into_month.max(), (first_of_month(days, 1) - DAY - days).astype(int).max())
    once_a_month = len(np.unique(months)) == len(days)
    if (
        unit is not None
        or (from_an_end == 0 and len(days) > 1)
        or (from_an_end < 5 and once_a_month and len(days) > 3)  # on working days
        or (np.ptp(into_month) == 0 and len(days) > 5)
    ):
        step = np.gcd.reduce(np.diff(months).astype(int)) if len(days) > 3 else 1
        return Period(max(int(step), unit.length if unit else 1), True)
    step = np.gcd.reduce(np.diff(days).astype(int)) if len(days) > 2 else 1
    if len(days) <= _FEW_DATES:  # they share a divisor by chance, but seldom a week
        step = 7 if step % 7 == 0 else 1
    return Period(int(step), False)


def check_period(period: Period, spacing: Period) -> list[Message]:
    """Refuse a period into which the records cannot be summed, or note an uneven one."""
    cuts_months = spacing.months and not period.months
    if period.days < spacing.days - (3 if cuts_months else 0):
        raise Question(
            f"a period of {period} is finer than the records, which are {spacing} apart; "
            "give at least",
            spacing.flag,
        )
    if cuts_months:
        raise Question(
            f"the records are {spacing} apart, which a period of {period} would cut unevenly; "
            "give whole months, as in",
            spacing.flag,
        )
    if spacing.length > 1 and (period.months != spacing.months or period.length % spacing.length):
        text = (
            f"The records are {spacing} apart, so periods of {period} hold unequal numbers of "
            "them, and demand looks more variable than it is."
        )
        return [Note("uneven_periods", text)]
    return []


def start_of(day: When, spacing: Period) -> When:
    """Return the first day for which a record of this date stands."""
    return first_of_month(day) if spacing.months else day


def covered(first: Day, last: Day, spacing: Period) -> tuple[Day, Day]:
    """Return the first and the last day for which records of these dates stand."""
    if spacing.months:
        return first_of_month(first), first_of_month(last, spacing.length) - DAY
    return first, last + (spacing.length - 1) * DAY


def edges_from(opens: Day, periods: int, period: Period) -> Days:
    """Return the first day of each of so many periods, and the day after the last."""
    steps = np.arange(periods + 1) * period.length
    if not period.months:
        return opens + steps * DAY
    months = (opens.astype("M8[M]") + steps * MONTH).astype("M8[D]")
    edges: Days = np.minimum(
        months + (opens - first_of_month(opens)), first_of_month(months, 1) - DAY
    )
    return edges


def find_edges(opens: Day, closes: Day, period: Period) -> Days:
    """Return the first day of each whole period within two days, and the day after the last."""
    days = int((closes - opens) / DAY)
    edges = edges_from(opens, max(int(days / period.days), 0) + 2, period)
    return edges[edges <= closes + DAY]
