"""Dates that are spread over several columns."""

import re

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records import columns, words
from shelfgame._records.periods import Period

_PERIOD = words.Words("period periode periodo")
_QUARTER = words.Words("quarter qtr quartal trimestre")


def join_date_parts(sheet: Sheet, headers: list[str], period: Period) -> str | None:
    """Join a year and its parts into one column, if there is no other date; return its header."""

    def part(names: words.Words, shape: str) -> pl.Series | None:
        pattern = f"{names.pattern}{words.CODE.pattern}?"
        for header in (h for h in headers if re.fullmatch(pattern, key(h))):
            cells = columns.as_text(sheet.frame[header]).str.strip_suffix(".0")
            if 2 * cells.str.contains(f"^({shape})$").sum() > cells.count():
                return cells
        return None

    month, day = part(words.MONTH, r"\d\d?|\p{L}+\.?"), part(words.DAY, r"\d\d?")
    week, quarter = part(words.WEEK, r"\p{L}*\s?\d\d?"), part(_QUARTER, r"\p{L}?[1-4]")
    number = part(_PERIOD, r"\p{L}?\d\d?")
    found = [cells for cells in (month, day, week, quarter, number) if cells is not None]
    others = set(map(key, headers)) - {"time", *(key(cells.name) for cells in found)}
    if not found or any(columns.is_usual(other, ["date"]) for other in others):
        return None
    if (year := part(words.YEAR, r"\d{4}")) is None:
        year = next((sheet.frame[h] for h in headers if _holds_years(sheet.frame[h])), None)
    if year is None:
        return None
    if month is not None and (day is not None or week is None):
        parts = [month] if day is None else [month, day]
    elif week is not None:
        parts = [_marked("W", week)]
    elif quarter is not None:
        parts = [_marked("Q", quarter)]
    elif year.n_unique() == 1:
        return None
    elif number is not None and period.months and _marked("", number).cast(int).max() == 12:
        sheet.notes.append(f"The numbers in {number.name!r} are taken for calendar months.")
        parts = [_marked("", number)]
    else:
        raise InputError(
            f"the numbers in {found[0].name!r} begin again each year of {year.name!r}; call "
            "that column 'month' or 'week' if it is one, or else give each row a date"
        )
    parts.insert(0, columns.as_text(year).str.strip_suffix(".0"))
    names = [cells.name for cells in parts]
    joined = pl.concat_str(map(pl.lit, parts), separator="-").alias("-".join(names))
    sheet.frame = sheet.frame.with_columns(joined).drop(names)
    return "-".join(names)


def _marked(letter: str, cells: pl.Series) -> pl.Series:
    return (letter + cells.str.extract(r"([0-9]{1,2})$")).alias(cells.name)


def _holds_years(cells: pl.Series) -> bool:
    """Tell whether a column of any name holds successive years, each in several rows."""
    numbers = columns.rough_numbers(cells)
    if numbers is None or columns.is_usual(key(cells.name), ["drug", "pharmacy", "quantity"]):
        return False
    years = numbers.drop_nulls().unique().sort()
    successive = (years.diff() == 1).all() and years.is_between(1990, 2099).all()
    return successive and 1 < len(years) < len(cells)
