"""Arrow's extension types: values of a plain type, under a name that gives them a meaning.

Polars 2 carries them from file to file, but can do nothing else with them, and its methods for them
are unstable. So the name is taken from the type's description, and the values by `to_physical`.
"""

import re
from datetime import date, timedelta

import polars as pl

from shelfgame._core.errors import InputError

_EPOCH = date(1970, 1, 1)  # a Thursday, in the period that pandas numbers 0
_MONTHS = "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"
_WEEKDAYS = "SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"
_MONTHS_IN = {"Q": 3, "Y": 12, "A": 12}
# Each unit under its present name, and under that before pandas 2.2.
_IN_A_DAY = {
    name: count
    for names, count in [
        (["D"], 1),
        (["h", "H"], 24),
        (["min", "T"], 24 * 60),
        (["s", "S"], 86_400),
        (["ms", "L"], 86_400 * 10**3),
        (["us", "U"], 86_400 * 10**6),
        (["ns", "N"], 86_400 * 10**9),
    ]
    for name in names
}


def extension_name(cells: pl.Series) -> str | None:
    """Return the name of a column's extension type, like "arrow.json", if it has one."""
    described = re.match(r"\w+\('([^']*)', ", repr(cells.dtype))
    return described[1] if described else None


def without_extension(cells: pl.Series) -> pl.Series:
    """Return a column in a plain type. pandas' periods become text."""
    name = extension_name(cells)
    return from_storage(cells.to_physical(), name, repr(cells.dtype)) if name else cells


def from_storage(stored: pl.Series, name: str, details: str) -> pl.Series:
    """Return what the stored values of an extension type mean, given its name and its details."""
    if name == "arrow.bool8":
        return stored != 0
    if name == "pandas.period" and (frequency := re.search(r'"freq": *"(.*?)"', details)):
        texts = {n: period_text(n, frequency[1]) for n in stored.unique().drop_nulls()}
        return stored.replace_strict(texts, default=None, return_dtype=pl.String).cast(pl.String)
    return stored


def period_text(number: int, frequency: str) -> str | None:
    """Write a pandas period: a calendar month, quarter or year as such, any other as its first day.

    A frequency like "W-SUN" or "Q-MAR" names the day on which weeks end, or the month for years.
    """
    unit, _, end = frequency.lstrip("0123456789").partition("-")
    try:
        first = _first_day(number, unit, end)
    except (OverflowError, ValueError):
        return None  # outside the calendar
    if first is None:
        raise InputError(f"periods of the frequency {frequency!r} are not known; give dates")
    if unit == "M":
        return first.isoformat()[:-3]
    if end == "DEC":
        return f"{first.year}Q{first.month // 3 + 1}" if unit == "Q" else str(first.year)
    return first.isoformat()


def _first_day(number: int, unit: str, end: str) -> date | None:
    if unit in _IN_A_DAY:
        return _EPOCH + timedelta(number // _IN_A_DAY[unit])
    if unit == "B":  # working days
        weeks, weekday = divmod(number + _EPOCH.weekday(), 5)
        return _EPOCH + timedelta(weekday - _EPOCH.weekday(), weeks=weeks)
    if unit == "W":  # of those that end on Sunday, the epoch lies in week 1
        return _EPOCH + timedelta(_WEEKDAYS.index(end) - _EPOCH.weekday(), weeks=number - 1)
    if unit == "M":
        months = number
    elif unit in _MONTHS_IN:  # a year is numbered after the one in which it ends
        months = number * _MONTHS_IN[unit] + _MONTHS.index(end) - 11
    else:
        return None
    return date(_EPOCH.year + months // 12, months % 12 + 1, 1)
