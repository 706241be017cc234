"""Dates in a stock export, where an expiry is often just a month."""

import calendar
import re
from contextlib import suppress
from datetime import date

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.dates import read_dates
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.lot_columns import texts_in

_MONTH = r"(\d{4})[-/. ](\d\d?|[a-z]{3,9})|(\d\d?|[a-z]{3,9})[-/. ]+(\d{4}|\d\d)|(20\d\d)(\d\d)"
_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec"
_NEVER = r"^(?:21|29|99)\d\d\D|\D(?:21|29|99)\d\d$"  # what systems write for no expiry
_ENOUGH_FIRSTS = 3

Day = date | str | None  # text, if it could not be read


def read_expiries(sheet: Sheet, column: str | None, dates: str | None) -> list[Day]:
    """Return each row's last day of sale. A spreadsheet stores a month as its first day."""
    days = read_days(sheet, column, dates)
    real = {day for day in days if isinstance(day, date) and day < date.max}
    if len(real) < _ENOUGH_FIRSTS or any(day.day > 1 for day in real):
        return days
    sheet.notes.append("Every expiry is a month's first day, and is taken for the whole month.")
    ends: dict[Day, Day] = {day: _last_day(day.year, day.month) for day in real}
    return [ends.get(day, day) for day in days]


def read_days(sheet: Sheet, column: str | None, dates: str | None) -> list[Day]:
    """Return each row's day, or a month's last; or its text if it is neither."""
    texts = texts_in(sheet, column)
    days: dict[str | None, Day] = {None: None}
    for text in filter(None, set(texts)):
        if re.search(_NEVER, text):
            days[text] = date.max
        elif re.fullmatch(r"(?i)n/?a|none|null|-+", text):
            days[text] = None
        elif month_end := _month_end(text):
            days[text] = month_end
    others = pl.Series([text not in days for text in texts], dtype=pl.Boolean)
    if column and others.any():
        try:
            read, _ = read_dates(sheet.where(others), column, dates)
        except InputError as error:
            raise InputError(str(error).replace("--date-format", "--lots-date-format")) from None
        for text, day in zip(pl.Series(texts).filter(others), read, strict=True):
            days[text] = day or text
    return [days[text] for text in texts]


def _month_end(text: str) -> date | None:
    """Read a month as packs show it, like 2026-03, 03/26 or MAR 2026."""
    if match := re.fullmatch(_MONTH, text.lower()):
        year, month = match[1] or match[4] or match[5], match[2] or match[3] or match[6]
        with suppress(ValueError):
            number = int(month) if month.isdigit() else _MONTH_NAMES.split().index(month[:3]) + 1
            return _last_day(int(year) + 2000 * (len(year) == 2), number)
    return None


def _last_day(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])
