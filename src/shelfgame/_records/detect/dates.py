"""Where the records have their dates: in a column, in several, in the headers, or in names."""

import re
from collections.abc import Sequence

import polars as pl

from shelfgame._io.tables.date_words import month_number
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.calendar.durations import Period
from shelfgame._records.cells import as_text, holds_dates, rough_numbers
from shelfgame._records.detect.schema import DateColumns
from shelfgame._records.options import HEADERS
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, columns_called, is_usual, usual_columns
from shelfgame._records.vocabulary.words import Words

_PERIOD = Words("period periode periodo")
_QUARTER = Words("quarter qtr quartal trimestre")
_AMOUNT = words.QUANTITY | words.GIVEN_OUT | words.COUNTED | words.SALE
_NAMED = "named with --date-column"
_IN_HEADERS = "by the date in its header"


def named_dates(sheet: Sheet, headers: Headers, period: Period) -> DateColumns | None:
    """Return the dates that the user named: a column, parts like Year+Month, or the headers."""
    if not (given := headers.given.get("date")):
        return None
    if not columns_called(headers.names, given):
        if given == HEADERS:
            dated = {h: _without_amount(h) for h in headers.names if re.search(r"\d", h)}
            if dated:
                return DateColumns(_NAMED, across=dated)
        parts = [columns_called(headers.names, name.strip()) for name in given.split("+")]
        if all(parts):
            columns = tuple(found[0] for found in parts)
            return DateColumns(_NAMED, columns, _mark_of(sheet.frame[columns[-1]], columns, period))
    return DateColumns(_NAMED, (str(headers.named("date")),))


def _mark_of(last: pl.Series, columns: Sequence[str], period: Period) -> str | None:
    """Say what a number beside a year counts: by its header, or else as the period does."""
    if len(columns) > 2 or words.MONTH.within(last.name):
        return None
    if _QUARTER.within(last.name):
        return "Q"
    return "W" if words.WEEK.within(last.name) or not period.months else None


def find_dates(
    sheet: Sheet, headers: Headers, free: list[str], origins: Sequence[str], period: Period
) -> DateColumns:
    """Find the dates among the `free` columns, or in the names that the `origins` hold."""
    dated = {h: text for h in free if looks_like_a_date(text := _without_amount(h))}
    spelt_out = {h: text for h, text in dated.items() if not text.isdigit()}  # unlike drug codes
    if len(spelt_out) > 2:
        return DateColumns(_IN_HEADERS, across=spelt_out)
    if parts := _date_parts(sheet, headers, free, period):
        return parts
    usual = usual_columns(free, "date")
    if len(usual) > 1:  # the day of the sale is likelier than that of the prescription
        first = as_text(sheet.frame[usual[0]])
        usual[1:] = [h for h in usual[1:] if not as_text(sheet.frame[h]).equals(first)]
        usual.sort(key=lambda header: not (words.GIVEN_OUT | words.SALE).within(header))
    if column := headers.only("date", usual):
        return DateColumns("by its name", (column,))
    if len(spelt_out) > 1:
        return DateColumns(_IN_HEADERS, across=spelt_out)
    if len(months := [h for h in free if month_number(h)]) > 2:
        if years := [h for h in free if key(h) in words.YEAR]:
            return DateColumns(_IN_HEADERS, (years[0],), across={h: h for h in months})
        numbers = enumerate(months, month_number(months[0]) or 1)
        return DateColumns(_IN_HEADERS, across={h: f"month {n}" for n, h in numbers})
    likely = [h for h in free if not re.search("exp|birth|verfall", key(h))]
    if column := headers.only("date", [h for h in likely if holds_dates(sheet.frame[h])]):
        return DateColumns("by its cells", (column,))
    if across := dated if len(dated) > 1 else _numbered(free):
        return DateColumns(_IN_HEADERS, across=across)
    for header in origins:
        dates = {label: _date_within(label) for label in sheet.frame[header].unique()}
        if all(dates.values()):
            return DateColumns("by the dates in these names", (header,), in_names=dates)
    raise headers.missing("date", [h for h in likely if holds_dates(sheet.frame[h], bare=True)])


def _date_parts(
    sheet: Sheet, headers: Headers, free: list[str], period: Period
) -> DateColumns | None:
    """Return a year and its parts, if there is no other date."""

    def part(names: Words, shape: str) -> str | None:
        for header in free:
            if re.fullmatch(f"{names.pattern}{words.CODE.pattern}?", key(header)):
                cells = as_text(sheet.frame[header]).str.strip_suffix(".0")
                if 2 * cells.str.contains(f"^({shape})$").sum() > cells.count():
                    return header
        return None

    month, day = part(words.MONTH, r"\d\d?|\p{L}+\.?"), part(words.DAY, r"\d\d?")
    week, quarter = part(words.WEEK, r"\p{L}*\s?\d\d?"), part(_QUARTER, r"\p{L}?[1-4]")
    number = part(_PERIOD, r"\p{L}?\d\d?")
    found = [header for header in (month, day, week, quarter, number) if header]
    others = [header for header in free if header not in found and key(header) != "time"]
    if not found or any(is_usual(header, "date") for header in others):
        return None
    year = part(words.YEAR, r"\d{4}") or next((h for h in free if _holds_years(sheet.frame[h])), "")
    if not year:
        return None
    why = "as a part of the date, by its name"
    if month and day:
        return DateColumns(why, (year, month, day))
    if week:
        return DateColumns(why, (year, week), "W")
    if month:
        return DateColumns(why, (year, month))
    if quarter:
        return DateColumns(why, (year, quarter), "Q")
    if sheet.frame[year].n_unique() == 1:
        return None
    highest = as_text(sheet.frame[found[0]]).str.extract(r"([0-9]{1,2})$").cast(int).max()
    if found == [number] and period.months and highest == 12:
        return DateColumns("as a year and its months, by its cells", (year, found[0]), "")
    raise Question(
        f"the numbers in {found[0]!r} begin again each year of {year!r}; if they count "
        f"{'months' if period.months else 'weeks'}, give",
        headers.flag("date", f"{year}+{found[0]}"),
    )


def _holds_years(cells: pl.Series) -> bool:
    """Tell whether a column of any name holds successive years, each in several rows."""
    numbers = rough_numbers(cells)
    if numbers is None or is_usual(cells.name, "drug", "pharmacy", "quantity"):
        return False
    years = numbers.drop_nulls().unique().sort()
    successive = (years.diff() == 1).all() and years.is_between(1990, 2099).all()
    return successive and 1 < len(years) < len(cells)


def _without_amount(header: str) -> str:
    """Return the date in the likes of "Qty Jan-24"."""

    def kept(word: re.Match[str]) -> str:
        return "" if _AMOUNT.within(word[0]) else word[0]

    return re.sub(r"[^\W\d_]{4,}|(?i:qty)", kept, header).strip(" _-:()/")


def _numbered(headers: list[str]) -> dict[str, str]:
    """Return the headers like W1, W2, W3 and so on."""
    found = {h: m for h in headers if (m := re.fullmatch(r"(\D{0,12}?)[ _]?(\d{1,4})", h))}
    numbers = [int(match[2]) for match in found.values()]
    if len(found) < 3 or len({match[1] for match in found.values()}) > 1:
        return {}
    in_order = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return {header: header for header in found} if in_order else {}


def _date_within(name: str) -> str:
    """Return the date in a name like sales_2024-01, or nothing."""
    parts = re.findall(r"\d+|[^\W\d_]+", name)
    runs = ("-".join(parts[n : n + size]) for size in (3, 2, 1) for n in range(len(parts)))
    return next(filter(looks_like_a_date, runs), "")
