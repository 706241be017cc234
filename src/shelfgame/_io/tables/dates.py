"""Dates as people write them, with the format settled by the whole column."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.date_words import WEEK, tidy_date, with_month_numbers
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import DAY_ZERO, Sheet, key

_YEARS = range(1950, 2100)
_MOST_DISTINCT = 60_000  # more than there are days in those years
_TIME = r"(?i)(?:[T\s,]+|\s+at\s+)\d{1,2}:\d{2}.*$|^(\d+[/.-]\d+[/.-]\d+)[T\s]+\d.*$"
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"

# Each shape of text, once its separators are hyphens, and the ways in which it may be read.
_FULL_DATES = {
    r"\d{4}-\d\d?-\d\d?": ["%Y-%m-%d"],
    r"\d\d?-\d\d?-\d{4}": ["%d-%m-%Y", "%m-%d-%Y"],
    r"\d\d?-\d\d?-\d\d": ["%d-%m-%y", "%m-%d-%y", "%y-%m-%d"],
    r"\d\d?-[a-z]+-\d{4}": ["%d-%b-%Y"],
    r"\d\d?-[a-z]+-\d\d": ["%d-%b-%y", "%y-%b-%d"],
    r"[a-z]+-\d\d?-\d{4}": ["%b-%d-%Y"],
    r"\d{4}-[a-z]+-\d\d?": ["%Y-%b-%d"],
    r"\d\d[a-z]{3}\d{4}": ["%d%b%Y"],
    r"\d\d[a-z]{3}\d\d": ["%d%b%y"],
    r"\d{4}-w\d\d?(-[1-7])?": ["week"],
    r"\d{4}-q[1-4]": ["quarter"],
}
# These could as well be stray numbers, and count only where they are the column's main shape.
_BARE_DATES = {
    r"\d{8}": ["%Y%m%d", "%m%d%Y", "%d%m%Y"],
    r"\d{5}(-\d+)?": ["excel"],
    r"\d{4}-\d\d?": ["%Y-%m"],
    r"\d{6}": ["%Y%m"],
    r"\d\d?-\d{4}": ["%m-%Y"],
    r"[a-z]+-\d{4}": ["%b-%Y"],
    r"[a-z]+-\d\d": ["%b-%y"],
    r"\d{4}-[a-z]+": ["%Y-%b"],
}
_NAMED_FORMATS = {
    "iso": ["%Y-%m-%d"],
    "dayfirst": ["%d-%m-%Y", "%d-%m-%y", "%d%m%Y"],
    "monthfirst": ["%m-%d-%Y", "%m-%d-%y", "%m%d%Y"],
    "excel": ["excel"],
    "week": ["week"],
}
_PATTERN_LETTERS = [("YYYY", "%Y"), ("YY", "%y"), ("MMM", "%b"), ("MM", "%m"), ("DD", "%d")]

Readings = dict[str, date]


class Dates(NamedTuple):
    """A column of dates.

    Attributes:
        days: The first day that each cell stands for; null where it cannot be read.
        unit: What the cells name: a "day", a "week", a "month" or a "quarter".
        mixed: Whether they are written in several formats.
    """

    days: pl.Series
    unit: str
    mixed: bool


def read_dates(
    sheet: Sheet, name: str, date_format: str | None, flag: str = "--date-format"
) -> Dates:
    """Read a column, in the format that the user gave with the `flag`, or else in its own."""
    column = sheet.frame[name]
    if isinstance(column.dtype, pl.Date | pl.Datetime):
        day = pl.lit(column).dt.date()
        days = pl.select(pl.when(day.dt.year().is_in(_YEARS)).then(day)).to_series()
        return Dates(days, "day", mixed=False)
    column = date_texts(sheet, name)
    spellings = column.unique().drop_nulls()
    days = spellings.str.replace(_WEEKDAY, "").str.replace(_TIME, "$1")
    days = days.str.replace(r"^(\d+)\.0$", "$1")
    if days.n_unique() > _MOST_DISTINCT:
        days = days.str.replace(r"^(\d{5})[.,]\d+$", "$1")  # Excel's times of day
    if days.n_unique() > _MOST_DISTINCT:
        raise InputError(f"column {name!r} has too many different values to be dates")
    tidy = {text: tidy_date(text) for text in days.unique()}
    if date_format is None:
        readings, formats = _settle(sheet, name, tidy, flag)
    else:
        formats = _formats(date_format, flag)
        # A workbook's true dates arrive as ISO text, whatever the typed ones look like.
        readings = _read(tidy.values(), "%Y-%m-%d")
        for each in formats:
            readings |= _read(tidy.values(), each)
    if "excel" in formats and sheet.day_zero != DAY_ZERO:
        readings |= _from_another_day_zero(sheet, name, readings)
    known = {text: readings[form] for text, form in tidy.items() if form in readings}
    values = days.replace_strict(known, default=None, return_dtype=pl.Date)
    dates = column.replace_strict(spellings, values, default=None, return_dtype=pl.Date)
    units = {_unit(each) for each in formats}
    unit = units.pop() if len(units) == 1 else "day"
    if unit == "week" and any(re.search(r"w\d+-", form) for form in readings):
        unit = "day"  # as in 2024-W05-3
    return Dates(dates, unit, mixed=date_format is None and len(formats) > 1)


def date_texts(sheet: Sheet, name: str) -> pl.Series:
    """Return a column of dates as text, with the zeros that 2024.10 and 10.2020 lose as numbers."""
    cells = sheet.frame[name]
    if not (cells.dtype.is_numeric() or cells.dtype in (pl.String, pl.Null, pl.Date, pl.Datetime)):
        raise InputError(f"column {name!r} holds {cells.dtype}, not dates")
    column = cells.cast(pl.String)
    if not column.drop_nulls().head(1000).str.contains(r"^\d+[.,]\d+$").any():
        return column
    column = column.str.replace(r"^(\d\d?[.,]20\d)$", "${1}0")
    parts = set(column.unique().str.extract(r"^\d{4}[.,](\d\d?)$").drop_nulls())
    is_padded = any(len(part) == 2 and part < "10" for part in parts)
    has_two_digits = any(len(part) == 2 for part in parts)
    if not is_padded and parts & set("23456789"):
        if "1" in parts and "10" not in parts and has_two_digits:
            index = column.str.contains(r"^\d{4}[.,]1$").arg_true()[0]
            raise InputError(
                f"{sheet.place(index, name)} has {column[index]}, which as a number stands for "
                "both January and October; export the column as text, or as dates"
            )
        return column
    is_number = cells.dtype.is_float() or name in sheet.typed
    if is_padded or ("10" not in parts and (is_number or has_two_digits)):
        return column.str.replace(r"^(\d{4}[.,][1-9])$", "${1}0")
    return column


def looks_like_a_date(text: str) -> bool:
    """Tell whether some format reads the text as a day, a week, a month or a quarter."""
    form = tidy_date(re.sub(_TIME, r"\1", re.sub(_WEEKDAY, "", text)), strict=True)
    shapes = _FULL_DATES | _BARE_DATES
    ways = [way for shape in shapes if re.fullmatch(shape, form) for way in shapes[shape]]
    return any(_parse(form, way) for way in [*ways, "week"])


def _unit(date_format: str) -> str:
    if date_format in ("week", "quarter"):
        return date_format
    return "day" if "%d" in date_format or date_format == "excel" else "month"


def _from_another_day_zero(sheet: Sheet, name: str, readings: Readings) -> Readings:
    serials = [text for text in readings if re.fullmatch(r"\d{5}(-\d+)?", text)]
    if sheet.day_zero is None:
        raise InputError(
            f"column {name!r} holds numbers of days, which the workbooks count from different "
            "years; format it as dates"
        )
    return {text: readings[text] + (sheet.day_zero - DAY_ZERO) for text in serials}


def _formats(given: str, flag: str) -> list[str]:
    if named := _NAMED_FORMATS.get(re.sub(r"[\W_]", "", given.lower())):
        return named
    pattern = re.sub(r"(?i)[T\s]+(%[HIT]|hh).*$", "", given)
    if "%" not in pattern:
        pattern = pattern.upper()
        for letters, code in _PATTERN_LETTERS:
            pattern = pattern.replace(letters, code)
    pattern = re.sub(r"[\s/.,\-]+", "-", pattern.replace("%B", "%b")).strip("-")
    if sorted(re.findall("%(.?)", pattern.replace("%b", "%m").replace("%y", "%Y"))) not in (
        ["Y", "d", "m"],
        ["Y", "m"],
    ):
        raise InputError(
            f"{flag} cannot be {shown(given)}; give day-first, month-first, excel, week, "
            "or a pattern such as DD/MM/YYYY or %d/%m/%Y"
        )
    return [pattern]


def _parse(text: str, date_format: str) -> date | None:
    try:
        if date_format == "excel":
            found = DAY_ZERO + timedelta(days=int(text.partition("-")[0]))
        elif date_format == "week":
            ordered = re.sub(r"^(\d\d?)-(\d{4})$", r"\2-\1", text)
            if not (week := re.fullmatch(r"(\d{4})(?:-w?|(?=\d\d$))(\d\d?)", ordered)):
                week = re.fullmatch(r"(\d{4})-w(\d\d?)-(\d)", text)
            year, number, weekday = (*week.groups(), 1)[:3] if week else (0, 0, 0)
            found = date.fromisocalendar(int(year), int(number), int(weekday))
        elif date_format == "quarter":
            found = date(int(text[:4]), 3 * int(text[-1]) - 2, 1)
        elif "%b" in date_format:  # which strptime would read in the caller's locale
            numbered = date_format.replace("%b", "[%m]")
            found = datetime.strptime(with_month_numbers(text), numbered).date()
        else:
            found = datetime.strptime(text, date_format).date()
    except (ValueError, OverflowError):
        return None
    return found if found.year in _YEARS else None


def _read(texts: Iterable[str], date_format: str) -> Readings:
    return {text: found for text in texts if (found := _parse(text, date_format))}


def _settle(sheet: Sheet, name: str, tidy: dict[str, str], flag: str) -> tuple[Readings, list[str]]:
    shapes = _FULL_DATES | _BARE_DATES
    groups: dict[str, list[str]] = {}
    for text in sorted(set(tidy.values())):
        if shape := next((shape for shape in shapes if re.fullmatch(shape, text)), None):
            groups.setdefault(shape, []).append(text)
    main = max(groups, key=lambda shape: len(groups[shape]), default=None)
    readings: Readings = {}
    formats = []
    for shape, texts in groups.items():
        is_a_part_s = sheet.origins is not None and len(texts) > 2  # each table has its own way
        if shape != main and shape in _BARE_DATES and not is_a_part_s:
            continue
        ways = ["week"] if _are_weeks(name, texts, shapes[shape][0]) else shapes[shape]
        (best, chosen), *others = _ways(texts, ways)
        for other, way in others:
            # A second reading loses only by failing on some dates and adding none.
            if other != best and (len(other) == len(best) or other.keys() - best.keys()):
                text = min(other.keys() - best.keys() or (t for t in best if best[t] != other[t]))
                # Of two ways, the one that gives monthly records is the likelier.
                is_monthly = len(best) > 2 and all(day.day == 1 for day in best.values())
                offered = [way, chosen] if is_monthly else [chosen, way]
                raise _ask_format(sheet, name, tidy, text, offered, flag)
        readings |= best
        if best:
            formats.append(chosen)
    return readings, formats


def _are_weeks(name: str, texts: list[str], usual: str) -> bool:
    """Tell whether the likes of 2024-07 are weeks: by the header, or by numbers past 12."""
    if usual not in ("%Y-%m", "%Y%m", "%m-%Y"):
        return False
    beyond = _read(texts, "week").keys() - _read(texts, usual).keys()
    return len({text[-2:] if usual != "%m-%Y" else text[:2] for text in beyond}) > 1 or bool(
        re.search(WEEK, key(name))
    )


def _ways(texts: list[str], formats: list[str]) -> list[tuple[Readings, str]]:
    """Return the plausible readings with their formats, the one that reads most first."""
    ways = [(_read(texts, way), way) for way in formats]
    if formats[-1].startswith("%y"):
        # Nearly any DD/MM/YY is also a YY/MM/DD, but the wrong one scatters over decades.
        usual = max((readings for readings, _ in ways[:-1]), key=len)
        if usual and _longest_gap(ways[-1][0]) > _longest_gap(usual):
            ways.pop()
    return sorted(ways, key=lambda way: -len(way[0]))


def _longest_gap(readings: Readings) -> int:
    return max(((b - a).days for a, b in pairwise(sorted(readings.values()))), default=0)


def _ask_format(
    sheet: Sheet, name: str, tidy: dict[str, str], text: str, ways: list[str], flag: str
) -> Question:
    written = min(original for original, form in tidy.items() if form == text)
    index = date_texts(sheet, name).str.contains(written, literal=True).arg_true()[0]
    for letters, code in _PATTERN_LETTERS:
        ways = [way.replace(code, letters) for way in ways]
    return Question(
        f"{sheet.place(index, name)} has {written!r}, and the column does not settle which part "
        f"is the day; give {flag} {ways[0]} or",
        (flag, ways[1]),
    )
