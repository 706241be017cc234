"""The column that says for how many days a shelf was empty."""

import re
from collections.abc import Sequence

import polars as pl

from shelfgame._records import columns, words
from shelfgame._records.options import Reading
from shelfgame._records.periods import DAILY, Period
from shelfgame._tables.numbers import read_numbers
from shelfgame._tables.sheet import Sheet, key

_EMPTY = "(outof|without|no|zero|sin)stock|sinexistencia|semestoque|ohnebestand|unavailable"
_STOCKED = "(?<!s)instock|^daysinstock|(?<!un)available|withstock"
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
    day = pl.col("day").dt.month_start() if spacing.months else pl.col("day")
    step = f"{spacing.length}{'mo' if spacing.months else 'd'}"
    span = (day.dt.offset_by(step) - day).dt.total_days()
    for header in sorted(headers, key=lambda header: not _says_empty(header)):
        in_days = words.DAYS.within(header)
        stocked = in_days and spacing != DAILY and re.search(_STOCKED, key(header))
        rough = columns.rough_numbers(sheet.frame[header].head(5000))
        if _says_empty(header) and spacing == DAILY and rough is None:
            values = columns.as_text(sheet.frame[header]).str.contains(_YES).cast(pl.Float64)
        elif _says_empty(header) or stocked:
            if not (in_days or sheet.frame[header].count()) or (rough is None and not in_days):
                continue
            values = read_numbers(sheet, {header: "quantity"}, options.decimal)[header]
        elif spacing != DAILY and rough is not None and not words.STOCK.within(header):
            found = columns.rough_numbers(sheet.frame[header])
            if found is None or not _acts_like_it(entries, found.gather(entries["row"]), spacing):
                continue
            values = found
        else:
            continue
        days = pl.lit(values.fill_nan(None).gather(entries["row"]))
        if spacing != DAILY:  # many forms count 30 days to every month
            whole = days >= (30 * spacing.length if spacing.months else span)
            days = pl.min_horizontal(pl.when(whole).then(span).otherwise(days), span)
            days = pl.when(pl.lit(values.gather(entries["row"])).is_not_null()).then(days)
            days = span - days if stocked and not _says_empty(header) else days
        # A shelf that sold something was not empty throughout.
        possible = (days < span) | (pl.col("quantity") <= 0) | (spacing == DAILY and days > 1)
        entries = entries.with_columns(out=pl.when(possible).then(days.clip(0)).otherwise(0.0))
        if entries["out"].sum():
            cautions.append(
                f"Days out of stock are taken from {header!r}, and count as unknown demand."
            )
        return entries, header
    return entries, None


def _says_empty(header: str) -> bool:
    named = words.STOCKOUT.within(header) or bool(re.search(_EMPTY, key(header)))
    named = named or ("stockout" in key(header) and words.DAYS.within(header))
    # "Stock Out", beside "Stock In", is what was given out.
    return named and not words.MONEY.within(header) and words.split(header) != ["stock", "out"]


def _acts_like_it(entries: pl.DataFrame, days: pl.Series, spacing: Period) -> bool:
    """Tell whether a column is mostly 0, and sales fall in step with it otherwise."""
    whole = days.is_between(0, spacing.days + 1) & (days % 1 == 0)
    if not whole.all() or 3 * (days == 0).sum() < days.count():
        return False
    usual = pl.col("quantity").filter(pl.col("days") == 0).mean().over("site", "drug")
    shares = (
        entries.with_columns(days=days)
        .with_columns(
            seen=pl.col("quantity") / usual, due=(1 - pl.col("days") / spacing.days).clip(0)
        )
        .filter(pl.col("due") < 0.75, pl.col("seen").is_finite())
    )
    error = (pl.col("seen") - pl.col("due")).abs().mean()
    return shares.height > 1 and bool(
        shares.select(error < 0.25 * (1 - pl.col("due")).mean()).item()
    )
