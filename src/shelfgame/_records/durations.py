"""Shelf lives and lead times in whole periods, and the periods that follow a history."""

import math
import re
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._core.limits import Range
from shelfgame._records.history import History
from shelfgame._records.periods import DAY, MONTH, Period, find_edges

MOST_PERIODS = {"shelf_life": 4000, "lead_time": 400}

_DAYS = {"d": 1, "w": 7, "m": 365.25 / 12, "y": 365.25}
UNIT = r"d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?"


def in_periods(name: str, value: object, period: Period) -> int:
    """Read whole periods, or a duration like 18m. A life is rounded down, and a wait up."""
    text = value.strip().lower() if isinstance(value, str) else None
    if text is None or re.fullmatch(r"\d{1,9}(\.0*)?", text):
        periods = int(Range(0, whole=True).check(name, value if text is None else float(text)))
    elif match := re.fullmatch(rf"(\d{{1,9}}(?:[.,]\d\d?)?) ?({UNIT})\.?", text):
        exact = float(match[1].replace(",", ".")) * _DAYS[match[2][0]] / period.days
        # Months differ in length: 30 days and 31 are both a month.
        slack = 0.02 * exact if period.months and match[2][0] in "dw" else 1e-9
        if abs(exact - round(exact)) <= slack:
            periods = round(exact)
        else:
            periods = math.floor(exact) if name == "shelf_life" else math.ceil(exact)
    else:
        raise InputError(
            f"{name} must be whole periods, or a duration like 5d, 3w, 18m or 2y, "
            f"not {shown(value)}"
        )
    if periods > MOST_PERIODS[name]:
        raise LimitError(
            f"{name} is {periods:,} periods of {period}, past the limit of "
            f"{MOST_PERIODS[name]:,}; choose a longer --period"
        )
    return periods


def edges_ahead(history: History, periods: int) -> NDArray[Any]:
    """Return the first day of each of the coming periods, and the day after the last."""
    period, past = history.period, len(history.edges) - 1
    beyond = history.edges[-1] + periods * period.length * (31 if period.months else 1) * DAY
    return find_edges(history.edges[0], beyond, period)[past : past + periods + 1]


def start_to_end_on(history: History, last: date) -> str:
    """Name the first day of a window, as long as the history's, whose periods end on a day."""
    after = np.datetime64(last) + DAY
    if not history.period.months:
        return history.calendar.name(history.edges[0] + (after - history.edges[-1]))
    month, now = after.astype("M8[M]"), history.edges[-1].astype("M8[M]")
    first = history.edges[0].astype("M8[M]") + (month - now)
    day, step = after - month.astype("M8[D]"), history.period.length * MONTH
    for _ in range(12):  # on to a month that has such a day
        if (first.astype("M8[D]") + day).astype("M8[M]") == first:
            break
        first += step
    return history.calendar.name(first.astype("M8[D]") + day)
