"""Numbers as people write them, with one decimal mark for each table."""

import math
from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._core.limits import check_word
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import PADDING, Sheet

_MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal mark, and the other one
CURRENCY = (
    r"(?:\b[A-Z]{1,2})?\$|\p{Sc}"
    r"|\b(?:USD|EUR|GBP|CHF|CAD|AUD|SEK|NOK|DKK|PLN|TRY|INR|TL|Fr|Ft|Kč|kr|lei|Rs|zł|\u0440\u0443\u0431)\b\.?"
)
# Words for a number, which are clear only in some columns: a dash in a column of caps is not.
_DASH = rf"^(?:{CURRENCY})?\s*[-–—]\s*(?:{CURRENCY})?$", 0.0
_WORDS = {
    "quantity": _DASH,
    "old_stock": _DASH,
    "max_order": (r"(?i)^(?:none|null|n/?a|no cap|unlimited)$", math.inf),
}


def read_numbers(
    sheet: Sheet, roles: Mapping[str, str], decimal: str | None
) -> dict[str, pl.Series]:
    """Return the columns as floats, with null for a cell that is empty or no number.

    `roles` names the columns, and says what each holds, such as "old_stock".
    1,234 is read only once `decimal`, or another cell of its file, shows the decimal mark.
    """
    if decimal is not None:
        check_word("--decimal", decimal, tuple(_MARKS))
    numbers, texts = {}, {}
    for name in roles:
        column = sheet.frame[name]
        if column.dtype.is_numeric() or column.dtype == pl.Null:
            # By way of text, so that a 32-bit 0.6 stays 0.6.
            short = column.dtype == pl.Float32
            numbers[name] = (column.cast(pl.String) if short else column).cast(pl.Float64)
        elif column.dtype != pl.String:
            raise InputError(f"column {name!r} holds {column.dtype}, not numbers")
        elif name in sheet.typed:
            texts[name] = column.set(sheet.typed[name].is_not_null(), None)
        else:
            texts[name] = column
    if decimal != "comma" and sheet.separator == ",":  # the common case, quickly
        plain = {name: text.cast(pl.Float64, strict=False) for name, text in texts.items()}
        if all(plain[name].null_count() == text.null_count() for name, text in texts.items()):
            return numbers | plain
    if texts:
        read = pl.concat(
            _read_texts(sheet, {name: text[rows] for name, text in texts.items()}, rows, decimal)
            for rows in _tables_in(sheet)
        )
        for name, text in texts.items():
            values = read[name]
            if words := _WORDS.get(roles[name]):
                values = values.set(text.str.contains(words[0]).fill_null(False), words[1])
            numbers[name] = sheet.typed[name].fill_null(values) if name in sheet.typed else values
    return numbers


def _tables_in(sheet: Sheet) -> list[slice]:
    """Return the rows of each file or worksheet."""
    if sheet.origins is None or sheet.origins.is_empty():
        return [slice(0, sheet.frame.height)]
    ends = sheet.origins.to_physical().rle().struct.field("len").cum_sum().to_list()
    return [slice(start, stop) for start, stop in pairwise([0, *ends])]


def _read_texts(
    sheet: Sheet, texts: dict[str, pl.Series], rows: slice, decimal: str | None
) -> pl.DataFrame:
    """Read the `rows` of one table. Among several, `decimal` settles only those in doubt."""
    spellings = pl.concat(text.unique().alias("text") for text in texts.values()).unique()
    readings = spellings.drop_nulls().to_frame().with_columns(**{m: _parse(m) for m in _MARKS})
    if decimal is None or sheet.origins is not None:
        decimal = _settle_mark(sheet, texts, rows.start, readings, decimal)
    values = readings[decimal]
    return pl.DataFrame(
        [
            text.replace_strict(readings["text"], values, default=None).cast(pl.Float64).alias(name)
            for name, text in texts.items()
        ]
    )


def _parse(mark: str) -> pl.Expr:
    decimal, other = _MARKS[mark]
    text = (
        pl.col("text")
        .str.normalize("NFKC")
        .str.replace_all("[−–]", "-")
        .str.replace_all(CURRENCY, "")
        .str.strip_chars(PADDING)
        .str.replace(r"(\d)[.,]--?$", "$1")  # a price in whole units, like 99.-
        .str.replace(r"^%\s*(.*)$", "${1}%")
        .str.replace(r"^\((.*)\)$|^([^-]*)-$", "-${1}${2}")  # as accountants write negatives
    )
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’]\d{{2,3}})*[{other} '’]\d{{3}}"
    number = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    digits = text.str.replace_all(f"[{other} '’%]", "").str.replace(decimal, ".", literal=True)
    value = digits.cast(pl.Float64, strict=False)
    valid = text.str.contains(rf"^[+-]? ?(?:{number} ?%?|(?i:inf|infinity|nan))$")
    return pl.when(valid).then(pl.when(text.str.ends_with("%")).then(value / 100).otherwise(value))


def _settle_mark(
    sheet: Sheet, texts: dict[str, pl.Series], start: int, readings: pl.DataFrame, given: str | None
) -> str:
    def first(condition: pl.Expr) -> str | None:
        wanted = readings.filter(condition)["text"].to_list()
        for name, text in texts.items() if wanted else ():
            if len(found := text.is_in(wanted).arg_true()):
                return f"{sheet.place(start + found[0], name)} has {text[found[0]]!r}"
        return None

    point, comma = pl.col("point"), pl.col("comma")
    only_point = first(point.is_not_null() & comma.is_null())
    only_comma = first(comma.is_not_null() & point.is_null())
    if bool(only_point) != bool(only_comma):
        return "point" if only_point else "comma"
    if given:
        return given
    if only_point:
        raise _ask_mark(f"the decimal mark varies: {only_point}, but {only_comma}", "point")
    doubtful = point != comma
    if sheet.separator == ",":  # where 1.234 is, by long convention, a little over 1
        doubtful &= pl.col("text").str.contains(",")
    if cell := first(doubtful):
        # Semicolons go with decimal commas. Elsewhere, three digits are more often thousands.
        commas_group = sheet.separator != ";" and first(doubtful & (point.abs() > comma.abs()))
        likely = "point" if commas_group else "comma"
        raise _ask_mark(f"{cell}, whose mark may set off thousands or decimals", likely)
    return "point"


def _ask_mark(cause: str, likely: str) -> Question:
    other = "comma" if likely == "point" else "point"
    return Question(f"{cause}; settle it with --decimal {other} or", ("--decimal", likely))
