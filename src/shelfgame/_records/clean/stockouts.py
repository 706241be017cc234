"""For how many days a shelf was empty."""

from typing import NamedTuple

import polars as pl

from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.calendar.durations import DAILY, Period
from shelfgame._records.cells import as_text, first_values, with_values
from shelfgame._records.detect.beside import counts_days_in_stock
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import UNUSED, Caution, Column, Message
from shelfgame._records.options import Reading
from shelfgame._records.vocabulary import movements

_MOST_TOO_LONG = 0.1  # of the stockouts; a report may count one from before its own period


class Stockouts(NamedTuple):
    """The entries, with the days `out` of stock if they could be told, and what to say of that."""

    entries: pl.DataFrame
    columns: list[Column]
    messages: list[Message]


def read_stockouts(
    sheet: Sheet, header: str, entries: pl.DataFrame, spacing: Period, options: Reading
) -> Stockouts:
    """Read a column of days out of stock or in stock, or of marks for such days."""
    cells, is_named = sheet.frame[header], bool(options.stockout_column)
    if movements.is_a_mark(header, first_values(cells)):
        texts = as_text(cells)
        marks = texts.is_in(list(filter(movements.is_yes, texts.unique().drop_nulls())))
        if spacing != DAILY:
            return _without_days(header, entries, marks.gather(entries["row"]))
        values = marks.cast(pl.Float64)
    else:
        values = read_numbers(sheet, {header: "quantity"}, options.decimal)[header].fill_nan(None)
    in_stock = counts_days_in_stock(header)
    if not is_named:
        if spacing == DAILY and (in_stock or (values > 1).any()):
            why = "counts days, though each row is of one day"
            return Stockouts(entries, [Column(header, UNUSED, why)], [])
        if (values > spacing.days + 1).sum() > max(_MOST_TOO_LONG * int((values > 0).sum()), 1):
            raise Question(
                f"column {with_values(cells.filter(values > spacing.days + 1))} is named as days "
                f"{'in' if in_stock else 'out of'} stock, but has more than a report of {spacing} "
                f"holds. To use it, give {written([('--stockout-column', header)])}; or else",
                *choosing("--where", header, [ANY]),
            )

    days, span = pl.lit(values.gather(entries["row"])).clip(0), pl.lit(spacing.length)
    if spacing.months:
        first = pl.col("day").dt.month_start()
        span = (first.dt.offset_by(f"{spacing.length}mo") - first).dt.total_days()
    # Many forms count 30 days to every month.
    whole = pl.min_horizontal(span, 30 * spacing.length) if spacing.months else span
    days = pl.when(days >= whole).then(span).otherwise(days)
    if in_stock:
        days = span - days
    # A shelf that sold something was not empty throughout.
    possible = (days != span) | (pl.col("quantity") <= 0)
    entries = entries.with_columns(out=pl.when(possible).then(days).otherwise(0).fill_null(0.0))
    text = f"Days out of stock, from {header!r}, count as unknown demand."
    return Stockouts(entries, [], [Caution("stockouts", text)] if entries["out"].sum() else [])


def _without_days(header: str, entries: pl.DataFrame, marks: pl.Series) -> Stockouts:
    """Take a report's yes or no, which gives no days, as a sign that the shelf ran empty."""
    closing = pl.col("closing") if "closing" in entries else pl.lit(1.0)
    entries = entries.with_columns(closing=pl.when(marks).then(0.0).otherwise(closing))
    return Stockouts(
        entries, [Column(header, "stockout", "marks an empty shelf, for no known days")], []
    )
