"""Every layout as long rows: one entry for each cell of demand."""

from dataclasses import dataclass, replace

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.questions import written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.calendar.dates import Calendar, RowDays, read_days
from shelfgame._records.calendar.durations import Period
from shelfgame._records.cells import as_text, read_labels, read_pack_sizes, tidy_label
from shelfgame._records.detect.schema import DateColumns, Schema
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import Message
from shelfgame._records.options import Reading
from shelfgame._records.vocabulary import words

# Why an entry has no quantity.
BLANK, NOT_RECORDED, UNREADABLE = 1, 2, 3


@dataclass(frozen=True)
class Long:
    """The table, reshaped.

    Attributes:
        entries: Columns `row` (an index into the sheet), `day`, `drug` (an index), `quantity`,
            and `gap`, which says why a quantity is null and is otherwise 0. Where the records
            have such columns, also the units `returned` and the `closing` stock.
        rows: For each row of the sheet its `day` and `drug`, where it has just one, and its
            `quantity` in all.
        bad: Each column that was read, and which of its cells could not be.
    """

    drugs: list[str]
    entries: pl.DataFrame
    rows: pl.DataFrame
    calendar: Calendar
    bad: list[tuple[pl.Series, pl.Series]]
    messages: list[Message]


def reshape(sheet: Sheet, schema: Schema, options: Reading, period: Period) -> Long:
    """Return the entries, including those whose day or drug cannot be read, which is null."""
    height = sheet.frame.height
    zeros = pl.zeros(height, pl.Int32, eager=True)
    parts, bad = _read_figures(sheet, schema, options.decimal)

    if schema.drug:
        drugs, drug = read_labels(sheet, schema.drug)
        bad.append((sheet.frame[schema.drug], drug.is_null()))
    elif schema.shape in ("long", "drugs_across"):
        drugs, drug = list(map(tidy_label, schema.quantities)), zeros
    else:
        drugs, drug = ["units"], zeros

    if schema.dates.across:
        days, calendar, messages = _header_days(sheet, schema.dates, options.date_format, period)
        day = days[0] if schema.dates.columns else zeros.cast(pl.Date)
    else:
        day, calendar, messages = row_days(sheet, schema.dates, options.date_format, period)
        days = [day] * len(parts)
    if schema.dates.columns:
        bad.append((schema.dates.cells(sheet), day.is_null()))

    total = pl.DataFrame(
        [p["quantity"].alias(str(n)) for n, p in enumerate(parts)]
    ).sum_horizontal()
    rows = pl.DataFrame(
        {"day": day, "drug": drug, "quantity": total if len(parts) > 1 else parts[0]["quantity"]}
    )
    index = pl.int_range(height, dtype=pl.UInt32, eager=True)
    drugs_across = schema.shape == "drugs_across"
    parts = [
        part.with_columns(row=index, day=days[n], drug=zeros + n if drugs_across else drug)
        for n, part in enumerate(parts)
    ]
    if sheet.origins is not None and schema.dates.across:
        # A date that a file lacks is not blank in it.
        filled = (pl.col("gap") != BLANK).any().over(sheet.origins)
        parts = [part.filter(filled) for part in parts]
    return Long(drugs, pl.concat(parts), rows, calendar, bad, messages)


def row_days(sheet: Sheet, dates: DateColumns, date_format: str | None, period: Period) -> RowDays:
    """Read the column of dates."""
    cells = dates.cells(sheet)
    return read_days(replace(sheet, frame=cells.to_frame()), cells.name, date_format, period)


def _read_figures(
    sheet: Sheet, schema: Schema, decimal: str | None
) -> tuple[list[pl.DataFrame], list[tuple[pl.Series, pl.Series]]]:
    """Return the figures of each column of demand, and the cells that could not be read."""
    if schema.shape == "units":
        ones = pl.DataFrame({"quantity": pl.ones(sheet.frame.height, eager=True)})
        return [ones.with_columns(gap=pl.lit(0, pl.UInt8))], []
    headers = [*schema.quantities, *filter(None, [schema.returns, schema.closing_stock])]
    numbers = read_numbers(sheet, dict.fromkeys(headers, "quantity"), decimal)
    numbers = {h: values.set(~values.is_finite(), None) for h, values in numbers.items()}
    parts = [
        pl.DataFrame({"quantity": numbers[h], "gap": _gaps(sheet.frame[h], numbers[h])})
        for h in schema.quantities
    ]
    bad = [
        (sheet.frame[header], part["gap"] == UNREADABLE)
        for header, part in zip(schema.quantities, parts, strict=True)
    ]
    if schema.closing_stock:
        parts[0] = parts[0].with_columns(closing=numbers[schema.closing_stock])
    if schema.returns:
        cells, returned = sheet.frame[schema.returns], numbers[schema.returns]
        bad.append((cells, _gaps(cells, returned) == UNREADABLE))
        only_returns = (pl.col("gap") == BLANK) & (pl.col("returned") > 0)
        parts[0] = parts[0].with_columns(returned=returned.abs().fill_null(0))
        parts[0] = _overwritten(parts[0], only_returns, 0.0, 0)
    if schema.pack_size:
        sizes = read_pack_sizes(sheet, schema.pack_size, decimal)
        unsized = sizes.is_null() & (parts[0]["quantity"] != 0).fill_null(False)
        bad.append((sheet.frame[schema.pack_size], unsized))
        in_units = parts[0].with_columns(pl.col("^(quantity|returned)$") * sizes.fill_null(1))
        parts[0] = _overwritten(in_units, pl.lit(unsized), None, UNREADABLE)
    return parts, bad


def _overwritten(
    part: pl.DataFrame, which: pl.Expr, quantity: float | None, gap: int
) -> pl.DataFrame:
    return part.with_columns(
        quantity=pl.when(which).then(quantity).otherwise("quantity"),
        gap=pl.when(which).then(pl.lit(gap, pl.UInt8)).otherwise("gap"),
    )


def _gaps(cells: pl.Series, values: pl.Series) -> pl.Series:
    if not values.has_nulls():
        return pl.zeros(len(values), pl.UInt8, eager=True)
    text = pl.lit(as_text(cells))
    gap = (
        pl.when(values.is_not_null())
        .then(0)
        .when(text.is_null() | (text == ""))
        .then(BLANK)
        .when(text.str.contains(words.NOT_RECORDED))
        .then(NOT_RECORDED)
        .otherwise(UNREADABLE)
    )
    return pl.select(gap.cast(pl.UInt8)).to_series()


def _header_days(
    sheet: Sheet, dates: DateColumns, date_format: str | None, period: Period
) -> tuple[list[pl.Series], Calendar, list[Message]]:
    """Return the days of each column whose header is a date, or a month of its row's year."""
    height, texts = sheet.frame.height, list(dates.across.values())
    if dates.columns:
        years = as_text(dates.cells(sheet))
        cells, size = pl.concat(years + f"-{text}" for text in texts), height
    else:
        cells, size = pl.Series(texts), 1
    rows = pl.repeat(max(sheet.rows[0] - 1, 1), len(cells), eager=True)
    header = replace(sheet, frame=cells.to_frame("header"), rows=rows, origins=None)
    days, calendar, messages = read_days(header, "header", date_format, period)
    each = [days.slice(n * size, size) for n in range(len(texts))]
    seen: dict[object, str] = {}
    for name, column in zip(dates.across, each, strict=True):
        if not column.count():
            raise InputError(f"cannot read the header {name!r} as a date")
        earlier = seen.setdefault(column.max(), name)
        overlap = sheet.frame[earlier].is_not_null() & sheet.frame[name].is_not_null()
        if earlier != name and overlap.any():
            raise InputError(
                f"the columns {earlier!r} and {name!r} have one date; leave one out, as in "
                + written(choosing("--where", name, [ANY]))
            )
    return [d if size == height else d.new_from_index(0, height) for d in each], calendar, messages
