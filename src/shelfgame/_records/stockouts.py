"""The column that says for how many days a shelf was empty."""

import re
from collections.abc import Sequence

import polars as pl

from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records import columns, words
from shelfgame._records.options import Reading
from shelfgame._records.periods import DAILY, Period

_EMPTY = (
    r"out ?of ?stock|\b(without|no|zero|sin|not in) stock|sin existencia|sem estoque|ohne bestand"
    r"|unavailable|not available"
)
_STOCKED = r"\b(in|with) stock|\bavailable"
_YES = "(?i)^(y|yes|true|x|ja|oui|si|sí)$"


def days_out_of_stock(
    sheet: Sheet,
    entries: pl.DataFrame,
    headers: Sequence[str],
    spacing: Period,
    options: Reading,
    cautions: list[str],
) -> tuple[pl.DataFrame, str | None]:
    """Add the column `out` to the entries, if the table has such days; and return its header."""
    if not (header := _find(sheet, entries, headers, spacing)):
        return entries, None
    if columns.rough_numbers(sheet.frame[header]) is None:
        values = columns.as_text(sheet.frame[header]).str.contains(_YES).cast(pl.Float64)
    else:
        values = read_numbers(sheet, {header: "quantity"}, options.decimal)[header].fill_nan(None)
    days = pl.lit(values.gather(entries["row"])).clip(0)
    if spacing != DAILY:
        day = pl.col("day").dt.month_start() if spacing.months else pl.col("day")
        step = f"{spacing.length}{'mo' if spacing.months else 'd'}"
        span = (day.dt.offset_by(step) - day).dt.total_days()
        # Many forms count 30 days to every month.
        whole = days >= pl.min_horizontal(span, 30 * spacing.length if spacing.months else span)
        days = pl.when(whole).then(span).otherwise(days)
        days = span - days if _says_stocked(header) else days
    else:
        span = pl.lit(1)
    # A shelf that sold something was not empty throughout.
    possible = (days != span) | (pl.col("quantity") <= 0)
    entries = entries.with_columns(out=pl.when(possible).then(days).otherwise(0).fill_null(0.0))
    if entries["out"].sum():
        cautions.append(f"Days out of stock, from {header!r}, count as unknown demand.")
    return entries, header


def _find(
    sheet: Sheet, entries: pl.DataFrame, headers: Sequence[str], spacing: Period
) -> str | None:
    """Return the column that is named for such days, or else one that acts as they would."""
    is_number = {h: columns.rough_numbers(sheet.frame[h].head(5000)) is not None for h in headers}
    named = [h for h in headers if _says_empty(h) and (is_number[h] or spacing == DAILY)]
    if named or spacing == DAILY:
        return min(named, key=lambda header: not words.DAYS.within(header), default=None)
    for header in filter(is_number.__getitem__, headers):
        if _says_stocked(header):
            return header
        days = None if words.STOCK.within(header) else columns.rough_numbers(sheet.frame[header])
        if days is not None and _acts_like_it(entries, days.gather(entries["row"]), spacing):
            return header
    return None


def _says_empty(header: str) -> bool:
    phrase = " ".join(words.split(header))
    # Without a word for days, "Stock Out" is what was given out.
    spaced = "stockout" in key(header) and words.DAYS.within(header)
    named = words.STOCKOUT.within(header) or spaced or re.search(_EMPTY, phrase)
    return bool(named) and not any(each.within(header) for each in (words.MONEY, words.QUANTITY))


def _says_stocked(header: str) -> bool:
    phrase = " ".join(words.split(header))
    return (
        words.DAYS.within(header) and bool(re.search(_STOCKED, phrase)) and not _says_empty(header)
    )


def _acts_like_it(entries: pl.DataFrame, days: pl.Series, spacing: Period) -> bool:
    """Tell whether a column is often 0, and sales fall in step with it otherwise."""
    whole = days.is_between(0, spacing.days + 1) & (days % 1 == 0)
    if not whole.all() or 3 * (days == 0).sum() < days.count():
        return False
    usual = pl.col("quantity").filter(pl.col("days") == 0).mean().over("site", "drug")
    due = (1 - pl.col("days") / spacing.days).clip(0)
    short = (
        entries.with_columns(days=days)
        .with_columns(seen=pl.col("quantity") / usual)
        .filter(due < 0.75, pl.col("seen").is_finite())
    )
    fits = (pl.col("seen") - due).abs().mean() < 0.25 * (1 - due).mean()
    return short.height > 1 and bool(short.select(fits).item())
