"""What each row sold, in a long table (a drug and a quantity) or a wide one (a column a drug)."""

import re
from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from shelfgame._errors import InputError, listed
from shelfgame._records import columns, doubts
from shelfgame._tables.numbers import CURRENCY, read_numbers
from shelfgame._tables.sheet import TOTAL_WORDS, Sheet, key

_NOT_DRUGS = TOTAL_WORDS | {
    *("year", "month", "week", "day", "hour", "time", "weekday", "weekdayname", "column1"),
    *("revenue", "price", "cost", "comment", "comments", "note", "notes", "remarks"),
}


@dataclass(frozen=True)
class Sales:
    """The readable sales of the chosen pharmacies.

    Attributes:
        entries: Columns `day`, `pharmacy`, `drug` and `quantity`; the middle two are indices.
        readable: Which rows of the sheet they come from.
        bad: For each column that was read, which cells could not be.
        subtotals: How many rows were left out for being the sum of others.
        names: Each drug's name, where a column holds it beside the code.
        mixed: A sentence for each drug that seems to be several products.
    """

    drugs: list[str]
    entries: pl.DataFrame
    readable: pl.Series
    bad: dict[str, pl.Series]
    subtotals: int = 0
    names: dict[str, str] = field(default_factory=dict)
    mixed: dict[str, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


def read_long(
    sheet: Sheet, stamps: pl.DataFrame, drug: str, quantity: str, decimal: str | None
) -> Sales:
    """Read a sale from each row. `stamps` has its `day`, and its `pharmacy` or -1."""
    drugs, which = columns.read_labels(sheet, drug)
    amounts = _quantities(sheet, [quantity], decimal)[quantity]
    rows = stamps.with_columns(drug=which, quantity=amounts)
    subtotal = doubts.subtotals(drugs, rows) & (rows["pharmacy"] >= 0).fill_null(False)
    readable = _are_usable(rows) & ~subtotal
    return Sales(
        drugs,
        rows.filter(readable),
        readable,
        {drug: which.is_null(), quantity: amounts.is_null()},
        int(subtotal.sum()),
        _drug_names(sheet, drug, drugs, which),
        doubts.mixed_products(sheet, drug, drugs, which.set(~readable, None)),
        doubts.unsigned_returns(sheet, readable & (amounts > 0), [drug, quantity]),
    )


def read_wide(
    sheet: Sheet,
    stamps: pl.DataFrame,
    date: str,
    pharmacy: str | None,
    decimal: str | None,
    *,
    certain: bool,
) -> Sales:
    """Read a sale from each drug's cell; an empty one is 0. Unless `certain`, check the layout."""
    amounts = _quantities(sheet, _drug_columns(sheet, [date, pharmacy]), decimal)
    amounts = doubts.without_totals(amounts)
    times = stamps.with_columns(day=sheet.frame[date]).filter(pl.col("pharmacy") >= 0)
    repeats = (times.height - times.n_unique()) / max(times.height, 1)
    # A column of words holds remarks, unless it could hold the drugs of long records.
    numeric = {n: v for n, v in amounts.items() if v.count() or not sheet.frame[n].count()}
    if numeric and (certain or (len(numeric) > 1 and not repeats)):
        amounts = numeric
    if not certain:
        _check_wide(sheet, amounts, repeats)
    drugs, readable = [columns.tidy_label(name) for name in amounts], _are_usable(stamps)
    sheet.notes.append(f"Read as wide records, with a column for each drug: {listed(drugs, 6)}.")
    entries = pl.concat(
        stamps.with_columns(drug=pl.lit(n), quantity=values.fill_null(0)).filter(readable)
        for n, values in enumerate(amounts.values())
    )
    bad = {n: amounts[n].is_null() & sheet.frame[n].is_not_null() & readable for n in amounts}
    return Sales(drugs, entries, readable, bad)


def _are_usable(rows: pl.DataFrame) -> pl.Series:
    whole = pl.all_horizontal(pl.all().is_not_null())
    return rows.select(whole & (pl.col("pharmacy") >= 0)).to_series()


def _quantities(sheet: Sheet, names: list[str], decimal: str | None) -> dict[str, pl.Series]:
    numbers = read_numbers(sheet, dict.fromkeys(names, "quantity"), decimal)
    return {name: numbers[name].set(~numbers[name].is_finite(), None) for name in names}


def _drug_names(sheet: Sheet, drug: str, drugs: list[str], which: pl.Series) -> dict[str, str]:
    if (column := columns.name_column(sheet, drug)) is None:
        return {}
    pairs = pl.DataFrame({"drug": which, "name": sheet.frame[column].cast(pl.String)}).drop_nulls()
    return {drugs[n]: name for n, name in pairs.unique("drug", keep="last").iter_rows()}


def _drug_columns(sheet: Sheet, taken: list[str | None]) -> list[str]:
    """Return the columns that are neither taken, nor money, nor named as something else."""
    names = [
        cells.name
        for cells in sheet.frame
        if cells.name not in taken and key(cells.name) not in _NOT_DRUGS and not _is_money(cells)
    ]
    if not names:
        raise columns.missing_column(sheet, "drug")
    for name, count in Counter(map(columns.tidy_label, names)).most_common(1):
        if count > 1:
            raise InputError(f"two columns are called {name!r}")
    return names


def _is_money(cells: pl.Series) -> bool:
    return cells.dtype == pl.String and 2 * cells.str.contains(CURRENCY).sum() > cells.count()


def _check_wide(sheet: Sheet, amounts: dict[str, pl.Series], repeats: float) -> None:
    """Refuse long records with unusual names, whose codes would pass for quantities.

    `repeats` is the share of rows with an earlier row's date and pharmacy.
    """
    cause = "its dates repeat" if repeats >= 1 / 3 else None
    for name, values in amounts.items():
        cells = sheet.frame[name]
        if (
            re.search(r"(?i)(\b(id|no|kod|kodu)|nr|nummer|number|code)\W*$", name)
            or (cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any())
            or (values.abs() >= 1e7).any()
            or (repeats > 0.1 and (values >= 100).all() and 3 * values.n_unique() < len(values))
            or 2 * values.count() < cells.count()
        ):
            cause = f"column {name!r} holds no quantities"
    if cause:
        error = columns.missing_column(sheet, "drug")
        raise InputError(
            f"{error} and --quantity-column. The table does not look wide, with a column for "
            f"each drug, as {cause}; if it is, give --wide"
        )
