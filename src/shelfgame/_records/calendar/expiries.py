"""The dates of lots, where an expiry is often just a month."""

import re
from calendar import monthrange
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from shelfgame._io.tables.date_words import month_number, tidy_date
from shelfgame._io.tables.dates import date_texts, read_dates
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.calendar.dates import mixed_formats
from shelfgame._records.messages import Message, Note
from shelfgame._records.vocabulary import words

_MONTH = r"(\d{4})-(\d\d?|[a-z]{3})|(\d\d?|[a-z]{3})-(\d{4}|\d\d)|(20\d\d)(\d\d)"
_NEVER = r"(?i)^(?:21|29|99)\d\d\D|\D(?:21|29|99)\d\d$|^9999|^(?:never|no expiry|non.?expiring)$"
_NO_DATE = rf"{words.NOT_RECORDED}|^[-–/. ]+$"
# Zeros, or the day from which a system counts.
_UNSET = r"^[0\W]+$|^(?:0001|1753|1899|1900|1970)\D|\D(?:0001|1753|1899|1900|1970)\b"
_ENOUGH_FIRSTS = 3  # to show that a spreadsheet has stored months as their first days


class LotDates(NamedTuple):
    """Each row's day: None if it has none, and its text if it cannot be read."""

    days: list[date | str | None]
    messages: list[Message]


def read_expiries(sheet: Sheet, column: str | None, date_format: str | None) -> LotDates:
    """Return each row's last day of sale; `date.max` if it never expires."""
    days, messages = read_lot_dates(sheet, column, date_format)
    real = {day for day in days if isinstance(day, date) and day < date.max}
    if len(real) < _ENOUGH_FIRSTS or any(day.day > 1 for day in real):
        return LotDates(days, messages)
    ends = [_month_end(day) if isinstance(day, date) else day for day in days]
    text = "Every expiry is a month's first day, and is taken for the whole month."
    return LotDates(ends, [*messages, Note("expiry_months", text)])


def read_lot_dates(sheet: Sheet, column: str | None, date_format: str | None) -> LotDates:
    """Return each row's day, or the last day of its month."""
    if column is None:
        return LotDates([None] * sheet.frame.height, [])
    texts = date_texts(sheet, column)
    days: dict[str | None, date | str | None] = {None: None}
    for text in texts.unique().drop_nulls():
        if re.search(_NEVER, text):
            days[text] = date.max
        elif not text or re.search(_NO_DATE, text):
            days[text] = None
        elif is_unset(text):
            days[text] = text
        elif month := _month_in(text):
            days[text] = _month_end(month)
    messages = []
    others = pl.Series([text not in days for text in texts], dtype=pl.Boolean)
    if others.any():
        rest = replace(sheet, frame=texts.to_frame(column), typed={}).where(others)
        dates = read_dates(rest, column, date_format, "--lots-date-format")
        for text, day in zip(rest.frame[column], dates.days, strict=True):
            days[text] = _month_end(day) if day and dates.unit == "month" else day or text
        if dates.mixed:
            messages.append(mixed_formats(column))
    return LotDates([days[text] for text in texts], messages)


def is_unset(text: str) -> bool:
    """Tell whether a text is what a system writes for a date that was never entered."""
    return bool(re.search(_UNSET, text))


def _month_in(text: str) -> date | None:
    """Read a month as packs show it, like 2026-03, 03/26, MAR26 or Okt 2026."""
    if not (match := re.fullmatch(_MONTH, tidy_date(text).removeprefix("exp-"))):
        return None
    year, month = match[1] or match[4] or match[5], match[2] or match[3] or match[6]
    number = int(month) if month.isdigit() else month_number(month)
    full_year = int(year) + 2000 if len(year) == 2 else int(year)
    return date(full_year, number, 1) if number and number <= 12 and full_year > 1900 else None


def _month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])
