"""Which cells hold the demand: one column, a column for each drug or date, or the rows' count."""

import re
from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import TOTAL_WORDS, Sheet, key
from shelfgame._records import totals
from shelfgame._records.cells import as_text, first_values, holds_money, rough_numbers, tidy_label
from shelfgame._records.detect.quantity import Quantity, choose_quantity, may_be_quantity
from shelfgame._records.detect.schema import Labels, Shape
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import UNUSED, Caution, Column, Message, Note
from shelfgame._records.options import ROWS, Reading
from shelfgame._records.vocabulary import movements, words
from shelfgame._records.vocabulary.headers import Headers

_Amounts = dict[str, pl.Series]

_NOT_DRUGS = TOTAL_WORDS | {
    *("year", "month", "week", "day", "hour", "time", "weekday", "weekdayname", "column1"),
    *("revenue", "price", "cost", "comment", "comments", "note", "notes", "remarks"),
}
_STOCK_CARD = (
    words.STOCK | words.QUANTITY | words.LINKS | words.COUNTED | words.DAYS | words.GIVEN_OUT
)
_SOME_REPEATS = 0.1  # of the rows; more are no slips, and show that a row is not a whole date


class Quantities(NamedTuple):
    """The columns of demand, how they lie, and the account of them and their rivals."""

    shape: Shape
    names: list[str]
    columns: list[Column]
    messages: list[Message]


def find_quantities(sheet: Sheet, headers: Headers, labels: Labels, options: Reading) -> Quantities:
    """Settle where the demand is, or ask."""
    if across := list(labels.dates.across):
        note = Note("shape", f"Read with a column for each date: {listed(across, 3)}.")
        columns = [Column(header, "quantity", labels.dates.why) for header in across]
        return Quantities("dates_across", across, columns, [note])
    quantity = None if options.wide else choose_quantity(sheet, headers, labels)
    if quantity is None and not options.wide and _lists_units(sheet, labels):
        quantity = Quantity(None, [], [])
    if quantity is None:
        return _drugs_across(sheet, headers, labels, options)
    column, columns, messages = quantity
    if labels.drug is None:
        messages = messages + _check_one_product(sheet, headers, labels, column)
    if column is None:
        text = "No column gives a quantity, so each row counts as one unit."
        return Quantities("units", [], columns, [*messages, Caution("rows_counted", text)])
    return Quantities("long", [column], [headers.account("quantity", column), *columns], messages)


def _repeats(sheet: Sheet, labels: Labels) -> float:
    """Return the share of rows with an earlier row's time and pharmacy."""
    times = labels.times(sheet) + ([] if sheet.origins is None else [sheet.origins])
    distinct = pl.DataFrame({str(n): cells for n, cells in enumerate(times)}).drop_nulls()
    return (distinct.height - distinct.n_unique()) / max(distinct.height, 1)


def _lists_units(sheet: Sheet, labels: Labels) -> bool:
    """Tell whether dates repeat in a table that has no figures, and nothing to name a drug."""
    columns = [sheet.frame[header] for header in labels.spare]
    if any(rough_numbers(cells) is not None and not _is_serial(cells) for cells in columns):
        return False
    return not _drug_columns(sheet, list(labels.spare)) and _repeats(sheet, labels) > _SOME_REPEATS


def _is_serial(cells: pl.Series) -> bool:
    named = words.CODE.within(cells.name) or len(cells) > 50
    return named and as_text(cells).n_unique() == len(cells) > 3


def _drug_columns(sheet: Sheet, headers: list[str]) -> list[str]:
    """Return the columns that could name drugs, the likeliest first."""

    def could(cells: pl.Series) -> bool:
        values = first_values(cells)
        is_stock = words.STOCK.within(cells.name) and not (
            words.CODE | words.DRUG | words.NAME
        ).within(cells.name)
        return bool(values) and not (
            key(cells.name) in _NOT_DRUGS
            or is_stock
            or may_be_quantity(cells)
            or _is_serial(cells)
            or movements.describes_a_sale(cells.name)
            or movements.names_kinds(cells.name, values)
            or movements.is_a_mark(cells.name, values)
        )

    def doubt(header: str) -> list[bool]:
        hints = [not each.within(header) for each in (words.DRUG, words.NAME, words.CODE)]
        return [movements.names_sites(header, first_values(sheet.frame[header])), *hints]

    return sorted((h for h in headers if could(sheet.frame[h])), key=doubt)


def _check_one_product(
    sheet: Sheet, headers: Headers, labels: Labels, quantity: str | None
) -> list[Message]:
    """Refuse to sum several drugs whose column has an unusual name, or to overlook wide ones."""
    is_certain = "quantity" in headers.given
    others = [header for header in labels.spare if header != quantity]
    likely = [h for h in _drug_columns(sheet, others) if sheet.frame[h].n_unique() > 1]
    numbers = [h for h in others if may_be_quantity(sheet.frame[h])]
    if not likely and not is_certain and _repeats(sheet, labels) > _SOME_REPEATS:
        likely = numbers
    if likely and "drug" not in headers.given:
        cause = (
            "no column has a usual name for the drug. If all rows are of one product, whatever "
            f"their {likely[0]!r}, give {written(choosing('--where', likely[0], [ANY]))}"
        )
        raise headers.missing("drug", likely, cause)
    if numbers and not is_certain and not any(map(words.STOCK.within, others)):
        raise Question(
            f"{listed(map(shown, numbers), 6)} may be drugs, or be beside one product's "
            f"{quantity or ROWS!r}. For a drug in each column give --wide, and for one product",
            headers.flag("quantity", quantity or ROWS),
        )
    text = "No column names a drug, so all rows are taken to be of one product."
    return [Note("one_product", text)] if others else []


def _drugs_across(sheet: Sheet, headers: Headers, labels: Labels, options: Reading) -> Quantities:
    names = [
        h for h in labels.spare if key(h) not in _NOT_DRUGS and not holds_money(sheet.frame[h])
    ]
    if not names:
        raise Question(
            "no column holds a drug or a quantity; to count rows, give",
            headers.flag("quantity", ROWS),
        )
    name, count = Counter(map(tidy_label, names)).most_common(1)[0]
    if count > 1:
        raise InputError(f"two columns are called {name!r}")
    numbers = read_numbers(sheet, dict.fromkeys(names, "quantity"), options.decimal)
    amounts = totals.without_totals({h: numbers[h].fill_nan(None) for h in names})
    repeats = _repeats(sheet, labels)
    # A column of words holds remarks, unless it could hold the drugs of long records.
    numeric = {h: v for h, v in amounts.items() if v.count() or _says_nothing(sheet.frame[h])}
    if numeric and (options.wide or (len(numeric) > 1 and not repeats)):
        amounts = numeric
    if not options.wide:
        _check_not_long(sheet, headers, amounts, repeats)
        _check_not_a_stock_card(headers, amounts)
    columns = [
        Column(header, "quantity", "as a drug of wide records")
        if header in amounts
        else Column(header, UNUSED, "holds totals, money or words")
        for header in labels.spare
    ]
    drugs = listed(map(tidy_label, amounts), 6)
    note = Note("shape", f"Read as wide records, with a column for each drug: {drugs}.")
    return Quantities("drugs_across", list(amounts), columns, [note])


def _says_nothing(cells: pl.Series) -> bool:
    return as_text(cells).str.contains(words.NOT_RECORDED).all()


def _holds_labels(cells: pl.Series, values: pl.Series, repeats: float) -> bool:
    """Tell whether a column holds codes or words, whose `values` would pass for quantities."""
    filled = as_text(cells).str.contains(words.NOT_RECORDED).not_().sum()
    recurs = (values >= 100).all() and 3 * values.n_unique() < len(values)
    return bool(
        re.search(r"(?i)(\b(id|no|kod|kodu)|nr|nummer|number|code)\W*$", cells.name)
        or (cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any())
        or (values.abs() >= 1e7).any()
        or (repeats > _SOME_REPEATS and recurs)
        or 2 * values.count() < filled
    )


def _check_not_long(sheet: Sheet, headers: Headers, amounts: _Amounts, repeats: float) -> None:
    """Refuse long records with unusual names."""
    labels = [h for h, values in amounts.items() if _holds_labels(sheet.frame[h], values, repeats)]
    if not labels and repeats < 1 / 3:
        return
    cause = f"column {labels[0]!r} holds no quantities" if labels else "its dates repeat"
    drug = (_drug_columns(sheet, labels) or labels or list(amounts))[0]
    numbers = [name for name in amounts if name not in {*labels, drug}]
    counts = [name for name in numbers if may_be_quantity(sheet.frame[name])] or numbers
    has_sites = labels and repeats and len(numbers) > 1
    wide = written([headers.flag("pharmacy", drug)]) if has_sites else "--wide"
    raise Question(
        "no column has a usual name for the drug. The columns are "
        f"{listed(map(shown, headers.names), 40)}. The table does not look wide, with a "
        f"column for each drug, as {cause}; if it is, give {wide}. Otherwise name the columns, "
        "as in",
        headers.flag("drug", drug),
        *(headers.flag("quantity", name) for name in counts if len(counts) == 1),
    )


def _check_not_a_stock_card(headers: Headers, amounts: _Amounts) -> None:
    """Refuse to take one product's receipts, waste and balance for drugs."""
    stock = [
        name
        for name in amounts
        if words.STOCK.within(name)
        and all(len(word) < 3 or word in _STOCK_CARD for word in words.split(name))
    ]
    outflows = _outflows(amounts)
    if len(amounts) > 1 and (stock or outflows):
        likely = [name for name in [*outflows, *amounts] if name not in stock] or stock
        raise Question(
            f"the columns {listed(map(shown, amounts), 8)} look like the stock card of one "
            "product. If each is a drug, give --wide; otherwise name what was given out, as in",
            headers.flag("quantity", likely[0]),
        )


def _outflows(amounts: _Amounts) -> list[str]:
    """Return the columns that are taken off a running balance, if there is one; largest first."""
    table = pl.DataFrame(amounts).head(50).fill_null(0).to_numpy()
    if not 2 <= len(amounts) <= 7 or len(table) < 8 or not np.isfinite(table).all():
        return []
    signs = np.array(list(product((0, 1, -1), repeat=len(amounts))))
    for n, balance in enumerate(table.T):
        change = np.diff(balance)
        fits = (abs(signs @ table[1:].T - change) < 1e-6).all(axis=1) & (signs[:, n] == 0)
        if fits.any() and np.count_nonzero(change) > 5:
            taken = [name for name, sign in zip(amounts, signs[fits][0], strict=True) if sign < 0]
            return sorted(taken, key=lambda name: -amounts[name].sum())
    return []
