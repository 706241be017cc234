"""Which cells hold the demand: one column, a column for each drug or date, or the rows' count."""

import re
from collections import Counter
from itertools import product

import numpy as np
import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.numbers import CURRENCY, read_numbers
from shelfgame._io.tables.sheet import TOTAL_WORDS, Sheet, flag, key
from shelfgame._records import columns, meanings, totals, words
from shelfgame._records.options import Reading
from shelfgame._records.quantity import ROWS, choose_quantity, may_be_quantity
from shelfgame._records.roles import Roles

Amounts = dict[str, pl.Series]

_NOT_DRUGS = TOTAL_WORDS | {
    *("year", "month", "week", "day", "hour", "time", "weekday", "weekdayname", "column1"),
    *("revenue", "price", "cost", "comment", "comments", "note", "notes", "remarks"),
}


def read_amounts(sheet: Sheet, roles: Roles, options: Reading, cautions: list[str]) -> Amounts:
    """Return the numbers of each column of demand; or no column, if each row is one unit."""
    if roles.across:
        sheet.notes.append(f"Read with a column for each date: {listed(roles.across, 3)}.")
        return _numbers(sheet, list(roles.across), options.decimal)
    quantity = None if options.wide else choose_quantity(sheet, roles, options, cautions)
    if quantity is None and not options.wide and _lists_units(sheet, roles):
        quantity = ROWS
    if quantity is None:
        return _wide(sheet, roles, options)
    if roles.drug is None:
        _check_one_product(sheet, roles, quantity, certain=options.quantity_column is not None)
    if quantity == ROWS and ROWS not in sheet.frame:
        cautions.append("No column gives a quantity, so each row counts as one unit.")
        return {}
    return _numbers(sheet, [quantity], options.decimal)


def _numbers(sheet: Sheet, names: list[str], decimal: str | None) -> Amounts:
    numbers = read_numbers(sheet, dict.fromkeys(names, "quantity"), decimal)
    return {name: numbers[name].set(~numbers[name].is_finite(), None) for name in names}


def _repeats(sheet: Sheet, roles: Roles) -> float:
    """Return the share of rows with an earlier row's time and pharmacy."""
    times = [columns.as_text(sheet.frame[h]) for h in (roles.date, roles.site) if h]
    times += [] if sheet.origins is None else [sheet.origins]
    distinct = pl.DataFrame({str(n): cells for n, cells in enumerate(times)}).drop_nulls()
    return (distinct.height - distinct.n_unique()) / max(distinct.height, 1)


def _lists_units(sheet: Sheet, roles: Roles) -> bool:
    """Tell whether dates repeat in a table that has no figures, and nothing to name a drug."""
    cells = (sheet.frame[h] for h in roles.spare)
    figures = any(
        columns.rough_numbers(each) is not None and not _is_serial(each) for each in cells
    )
    return not figures and not _labels(sheet, roles.spare) and _repeats(sheet, roles) > 0.1


def _is_serial(cells: pl.Series) -> bool:
    named = words.CODE.within(cells.name) or len(cells) > 50
    return named and columns.as_text(cells).n_unique() == len(cells) > 3


def _labels(sheet: Sheet, headers: list[str]) -> list[str]:
    """Return the columns that could name drugs, the likeliest first."""

    def could(cells: pl.Series) -> bool:
        values = columns.as_text(cells).drop_nulls().unique(maintain_order=True).head(50).to_list()
        is_stock = words.STOCK.within(cells.name) and not words.CODE.within(cells.name)
        return bool(values) and not (
            key(cells.name) in _NOT_DRUGS
            or is_stock
            or may_be_quantity(cells)
            or _is_serial(cells)
            or meanings.describes_a_sale(cells.name)
            or meanings.names_kinds(cells.name, values)
        )

    hints = words.DRUG, words.NAME, words.CODE
    found = [h for h in headers if could(sheet.frame[h])]
    return sorted(found, key=lambda header: [not each.within(header) for each in hints])


def _check_one_product(sheet: Sheet, roles: Roles, quantity: str, *, certain: bool) -> None:
    """Refuse to sum several drugs whose column has an unusual name, or to overlook wide ones."""
    others = [h for h in roles.spare if h != quantity]
    labels = [h for h in _labels(sheet, others) if sheet.frame[h].n_unique() > 1]
    numbers = [h for h in others if may_be_quantity(sheet.frame[h])]
    if likely := labels or numbers * (_repeats(sheet, roles) > 0.1 and not certain):
        cause = (
            f"no column has a usual name for the drug. If all rows are of one product, whatever "
            f"their {likely[0]!r}, give {flag('--where', f'{likely[0]}=*')}"
        )
        raise columns.missing_column(sheet, "drug", likely, cause)
    if numbers and not certain and not any(map(words.STOCK.within, others)):
        raise InputError(
            f"{listed(map(shown, numbers), 6)} may be drugs, or be beside one product's "
            f"{quantity!r}. For a drug in each column give --wide, and for one product "
            + flag("--quantity-column", quantity)
        )
    if others:
        sheet.notes.append("No column names a drug, so all rows are taken to be of one product.")


def _wide(sheet: Sheet, roles: Roles, options: Reading) -> Amounts:
    names = [h for h in roles.spare if key(h) not in _NOT_DRUGS and not _is_money(sheet.frame[h])]
    if not names:
        raise InputError(
            f"no column holds a drug or a quantity; to count rows, give --quantity-column {ROWS}"
        )
    for name, count in Counter(map(columns.tidy_label, names)).most_common(1):
        if count > 1:
            raise InputError(f"two columns are called {name!r}")
    amounts = totals.without_totals(_numbers(sheet, names, options.decimal))
    repeats = _repeats(sheet, roles)
    # A column of words holds remarks, unless it could hold the drugs of long records.
    numeric = {n: v for n, v in amounts.items() if v.count() or _says_nothing(sheet.frame[n])}
    if numeric and (options.wide or (len(numeric) > 1 and not repeats)):
        amounts = numeric
    if not options.wide:
        _check_not_long(sheet, amounts, repeats)
        _check_not_a_stock_card(amounts)
    drugs = map(columns.tidy_label, amounts)
    sheet.notes.append(f"Read as wide records, with a column for each drug: {listed(drugs, 6)}.")
    return amounts


def _says_nothing(cells: pl.Series) -> bool:
    return columns.as_text(cells).str.contains(words.NOT_RECORDED).all()


def _is_money(cells: pl.Series) -> bool:
    return cells.dtype == pl.String and 2 * cells.str.contains(CURRENCY).sum() > cells.count()


def _check_not_long(sheet: Sheet, amounts: Amounts, repeats: float) -> None:
    """Refuse long records with unusual names, whose codes would pass for quantities."""
    labels = []
    for name, values in amounts.items():
        cells = sheet.frame[name]
        said = columns.as_text(cells).str.contains(words.NOT_RECORDED).not_().sum()
        if (
            re.search(r"(?i)(\b(id|no|kod|kodu)|nr|nummer|number|code)\W*$", name)
            or (cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any())
            or (values.abs() >= 1e7).any()
            or (repeats > 0.1 and (values >= 100).all() and 3 * values.n_unique() < len(values))
            or 2 * values.count() < said
        ):
            labels.append(name)
    if not labels and repeats < 1 / 3:
        return
    cause = f"column {labels[0]!r} holds no quantities" if labels else "its dates repeat"
    drug = (_labels(sheet, labels) or labels or list(amounts))[0]
    numbers = [name for name in amounts if name not in {*labels, drug}]
    advice = flag("--drug-column", drug)
    advice += "".join(f" {flag('--quantity-column', name)}" for name in numbers[:1])
    wide = flag("--pharmacy-column", drug) if labels and repeats and len(numbers) > 1 else "--wide"
    raise InputError(
        f"no column has a usual name for the drug. The columns are "
        f"{listed(map(shown, sheet.frame.columns), 40)}. The table does not look wide, with a "
        f"column for each drug, as {cause}; if it is, give {wide}. Otherwise name the columns, "
        f"as in {advice}"
    )


def _check_not_a_stock_card(amounts: Amounts) -> None:
    """Refuse to take one product's receipts, waste and balance for drugs."""
    stock = [name for name in amounts if words.STOCK.within(name) and _only_stock_words(name)]
    outflows = _outflows(amounts)
    if len(amounts) > 1 and (stock or outflows):
        likely = [name for name in [*outflows, *amounts] if name not in stock] or stock
        raise InputError(
            f"the columns {listed(map(shown, amounts), 8)} look like the stock card of one "
            "product. If each is a drug, give --wide; otherwise name what was given out, as in "
            + flag("--quantity-column", likely[0])
        )


def _only_stock_words(header: str) -> bool:
    kinds = words.STOCK, words.QUANTITY, words.LINKS, words.PACKS, words.DAYS, words.GIVEN_OUT
    return all(len(w) < 3 or any(k.within(w) for k in kinds) for w in words.split(header))


def _outflows(amounts: Amounts) -> list[str]:
    """Return the columns that are taken off a running balance, if there is one; largest first."""
    table = pl.DataFrame(amounts).head(50).fill_null(0).to_numpy()
    if not 2 <= len(amounts) <= 7 or len(table) < 8:
        return []
    signs = np.array(list(product((0, 1, -1), repeat=len(amounts))))
    for n, balance in enumerate(table.T):
        change = np.diff(balance)
        fits = (abs(signs @ table[1:].T - change) < 1e-6).all(axis=1) & (signs[:, n] == 0)
        if fits.any() and np.count_nonzero(change) > 5:
            taken = [name for name, sign in zip(amounts, signs[fits][0], strict=True) if sign < 0]
            return sorted(taken, key=lambda name: -amounts[name].sum())
    return []
