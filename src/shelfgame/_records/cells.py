"""A column's cells: as text, as rough numbers, and as labels that keep all their digits."""

import re
import unicodedata

import polars as pl

from shelfgame._core.errors import InputError, counted, listed, shown
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.numbers import CURRENCY, read_numbers
from shelfgame._io.tables.sheet import PADDING, Sheet
from shelfgame._records.vocabulary import movements, words
from shelfgame._records.vocabulary.headers import usual_columns

SAMPLE = 5000  # rows that show what a column holds, and how columns are related
FEW_VALUES = 50  # distinct ones, in a column of kinds or statuses


def as_text(cells: pl.Series) -> pl.Series:
    """Return any column as text; one of lists or bytes, as empty."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration):
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True).alias(cells.name)
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def rough_numbers(cells: pl.Series) -> pl.Series | None:
    """Return a column's numbers, well enough to judge it by; or None, if most cells are none."""
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).fill_nan(None)
    text = as_text(cells)
    numbers = text.cast(pl.Float64, strict=False)
    if numbers.null_count() > text.null_count():
        ungrouped = text.str.replace_all(r"(\d)[\s'’.,](\d{3})\b", "$1$2")
        commas = ungrouped.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        numbers = numbers.fill_null(commas)
        text = text.filter(~text.str.contains(f"{words.NOT_RECORDED}|^-$"))
    return numbers.fill_nan(None) if 2 * numbers.count() > text.count() else None


def holds_numbers(cells: pl.Series) -> bool:
    """Tell whether most of a column's first filled cells are numbers."""
    return rough_numbers(cells.drop_nulls().head(SAMPLE)) is not None


def holds_money(cells: pl.Series) -> bool:
    """Tell whether most of a column's cells have a currency's sign."""
    head = cells.head(SAMPLE)
    return head.dtype == pl.String and 2 * head.str.contains(CURRENCY).sum() > head.count()


def holds_dates(cells: pl.Series, *, bare: bool = False) -> bool:
    """Tell whether the cells are dates; if `bare`, or numbers that may stand for dates."""
    texts = as_text(cells.drop_nulls().head(200)).drop_nulls().to_list()
    dates = sum(
        (bare and len(text) < 5 and text.isdigit())
        or (looks_like_a_date(text) and (bare or not text.isdigit()))
        for text in texts
    )
    return bool(dates > 0.8 * len(texts))


def first_values(cells: pl.Series) -> list[str]:
    """Return the first few distinct values, as text."""
    texts = as_text(cells.drop_nulls().head(SAMPLE)).drop_nulls()
    return texts.unique(maintain_order=True).head(FEW_VALUES).to_list()


def is_a_mark(cells: pl.Series) -> bool:
    """Tell whether a column says yes or no."""
    values = first_values(cells)
    return bool(values) and movements.is_a_mark(cells.name, values)


def units_are_packs(frame: pl.DataFrame) -> bool:
    """Tell whether a table has a column of units, all of which are like "box" or "bottle"."""
    units = usual_columns(frame.columns, "unit")
    values = first_values(frame[units[0]]) if units else []
    return bool(values) and all(map(words.PACKS.within, values))


def with_values(cells: pl.Series) -> str:
    """Name a column with its first values, as a question shows it."""
    return f"{cells.name!r} ({', '.join(text[:30] for text in first_values(cells)[:3])})"


def commonest(cells: pl.Series) -> dict[str, int]:
    """Return how often each value of a text column occurs, the commonest first."""
    counts = cells.alias("value").drop_nulls().value_counts()
    return dict(counts.sort("count", "value", descending=[True, False]).iter_rows())


def with_rows(cells: pl.Series, most: int) -> str:
    """List the commonest values of a text column, each with its number of rows."""
    counts = commonest(cells).items()
    return listed((f"{shown(value)} ({counted(n, 'row')})" for value, n in counts), most)


def tidy_label(text: str) -> str:
    """Remove the differences that nobody can see: in spaces, and in how accents are stored."""
    return " ".join(unicodedata.normalize("NFC", text).strip(PADDING).split())


def plain_label(label: str) -> str:
    """Remove the differences of case and width, and of a code that was written as a number."""
    plain = unicodedata.normalize("NFKC", tidy_label(label)).casefold().lstrip("'").rstrip(".")
    if match := re.fullmatch(r"(\d+|[1-9]\d{0,2}(?:[,. '’]\d{3})+)(?:[.,]0{1,2})?", plain):
        return re.sub(r"\D", "", match[1])
    return plain


def read_labels(sheet: Sheet, name: str) -> tuple[list[str], pl.Series]:
    """Return a column's distinct labels, sorted, and each row's index among them."""
    column = sheet.frame[name]
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration):
        raise InputError(f"column {name!r} holds {column.dtype}, not labels")
    numbers = sheet.typed.get(name, column.fill_nan(None) if column.dtype.is_float() else None)
    lost = None
    if numbers is not None:
        lost = numbers.abs() >= (2**24 if numbers.dtype == pl.Float32 else 1e15)
        if column.dtype.is_float():
            column = numbers.cast(pl.String).str.replace(r"\.0$", "")
    column = column.cast(pl.String)
    spellings = column.unique().drop_nulls()
    rounded = spellings.filter(spellings.str.contains(r"^\d[.,]\d+[eE]\+\d\d$"))
    if len(rounded):
        lost = column.is_in(rounded.to_list())
    if lost is not None and lost.any():
        index = lost.arg_true()[0]
        raise InputError(
            f"{sheet.place(index, name)}: the code {column[index]} was stored as a number, "
            "which cannot hold all its digits; export the column as text"
        )
    tidy = [tidy_label(text) for text in spellings]
    labels = sorted(set(tidy) - {""})
    index_of = {label: n for n, label in enumerate(labels)}
    indices = pl.Series([index_of.get(label) for label in tidy], dtype=pl.Int32)
    return labels, column.replace_strict(spellings, indices, default=None, return_dtype=pl.Int32)


def read_pack_sizes(sheet: Sheet, name: str, decimal: str | None) -> pl.Series:
    """Return the units in a pack, from a number or like "28 tabs", "box of 30" or "10x10"."""
    text = as_text(sheet.frame[name]).str.replace(r"(?i)^(?:each|ea|unit|piece|single)$", "1")
    parts = text.str.extract_groups(
        r"^(?:\p{L}+ (?:of )?)?(\d+)(?: ?[xX×*] ?(\d+))?[ '’]?\p{L}*\.?$"
    )
    first, second = (part.cast(pl.Float64, strict=False) for part in parts.struct.unnest())
    sizes = read_numbers(sheet, {name: "pack_size"}, decimal)[name]
    sizes = sizes.fill_null(first * second.fill_null(1))
    return sizes.set(~(sizes.is_finite() & (sizes > 0)).fill_null(False), None)
