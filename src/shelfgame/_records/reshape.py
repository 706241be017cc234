"""Every layout as long rows: one entry for each cell of demand."""

from dataclasses import dataclass, replace

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records import columns, words
from shelfgame._records.amounts import Amounts
from shelfgame._records.periods import Period
from shelfgame._records.roles import Roles
from shelfgame._records.stamps import Calendar, read_stamps

# Why an entry has no quantity.
BLANK, NOT_RECORDED, UNREADABLE = 1, 2, 3


@dataclass(frozen=True)
class Long:
    """The table, reshaped.

    Attributes:
        entries: Columns `row` (an index into the sheet), `day`, `drug` (an index), `quantity`,
            and `gap`, which says why a quantity is null and is otherwise 0.
        rows: For each row of the sheet its `day` and `drug`, where it has just one, and its
            `quantity` in all.
        is_grid: Whether a row has a cell for each drug or date, rather than one quantity.
        bad: For each column that was read, which cells could not be.
    """

    drugs: list[str]
    entries: pl.DataFrame
    rows: pl.DataFrame
    calendar: Calendar
    is_grid: bool
    bad: dict[str, pl.Series]


def reshape(
    sheet: Sheet, roles: Roles, amounts: Amounts, date_format: str | None, period: Period
) -> Long:
    """Return the entries, including those whose day or drug cannot be read, which is null."""
    height = sheet.frame.height
    first = pl.zeros(height, pl.Int32, eager=True)
    cells = [
        pl.DataFrame({"quantity": values, "gap": _gaps(sheet.frame[name], values)})
        for name, values in amounts.items()
    ] or [pl.DataFrame({"quantity": first + 1.0, "gap": first.cast(pl.UInt8)})]
    bad = {name: part["gap"] == UNREADABLE for name, part in zip(amounts, cells, strict=False)}

    drugs_across = roles.drug is None and not roles.across and bool(amounts)
    if roles.drug:
        drugs, drug = columns.read_labels(sheet, roles.drug)
        bad[roles.drug] = drug.is_null()
    else:
        drugs, drug = list(map(columns.tidy_label, amounts)) if drugs_across else ["units"], first
    if roles.across:
        days, calendar = _header_days(sheet, roles, date_format, period)
        day = days[0] if roles.date else pl.zeros(height, pl.Int32, eager=True).cast(pl.Date)
    else:
        assert roles.date is not None
        day, calendar = read_stamps(sheet, roles.date, date_format, period)
        days = [day] * len(cells)
    if roles.date:
        bad[roles.date] = day.is_null()

    index = pl.int_range(height, dtype=pl.UInt32, eager=True)
    parts = [
        part.with_columns(row=index, day=days[n], drug=first + n if drugs_across else drug)
        for n, part in enumerate(cells)
    ]
    if sheet.origins is not None and roles.across:  # a date that a file lacks is not blank in it
        filled = (pl.col("gap") != BLANK).any().over(sheet.origins)
        parts = [part.filter(filled) for part in parts]
    total = pl.DataFrame(amounts).sum_horizontal() if len(cells) > 1 else cells[0]["quantity"]
    rows = pl.DataFrame({"day": day, "drug": drug, "quantity": total})
    return Long(drugs, pl.concat(parts), rows, calendar, drugs_across or bool(roles.across), bad)


def _gaps(cells: pl.Series, values: pl.Series) -> pl.Series:
    if not values.has_nulls():
        return pl.zeros(len(values), pl.UInt8, eager=True)
    text = pl.lit(columns.as_text(cells))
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
    sheet: Sheet, roles: Roles, date_format: str | None, period: Period
) -> tuple[list[pl.Series], Calendar]:
    """Return the days of each column whose header is a date, or a month of its row's year."""
    height, texts = sheet.frame.height, list(roles.across.values())
    if roles.date:
        years = columns.as_text(sheet.frame[roles.date])
        dates, size = pl.concat(years + f"-{text}" for text in texts), height
    else:
        dates, size = pl.Series(texts), 1
    rows = pl.repeat(max(sheet.rows[0] - 1, 1), len(dates), eager=True)
    header = replace(sheet, frame=dates.to_frame("header"), rows=rows, origins=None)
    days, calendar = read_stamps(header, "header", date_format, period)
    each = [days.slice(n * size, size) for n in range(len(texts))]
    seen: dict[object, str] = {}
    for name, column in zip(roles.across, each, strict=True):
        if not column.count():
            raise InputError(f"cannot read the header {name!r} as a date")
        earlier = seen.setdefault(column.max(), name)
        if (
            earlier != name
            and (sheet.frame[earlier].is_not_null() & sheet.frame[name].is_not_null()).any()
        ):
            raise InputError(f"the columns {earlier!r} and {name!r} have one date; remove one")
    return [d if size == height else d.new_from_index(0, height) for d in each], calendar
