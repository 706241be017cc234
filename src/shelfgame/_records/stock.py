"""The stock sheet: costs, old stock, pack size and cap, by drug or by drug and pharmacy."""

import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from shelfgame._errors import InputError, listed, shown
from shelfgame._records import columns
from shelfgame._solver.columns import RANGES
from shelfgame._tables import sheet as sheets
from shelfgame._tables.numbers import read_numbers
from shelfgame._tables.read import read_table
from shelfgame._tables.sheet import Options, Sheet, key

_NAMES = {
    "shortage_cost": "(shortage|stockout)cost",
    "outdate_cost": "(outdate|expiry|waste)cost",
    "old_stock": "oldstock",
    "pack_size": "packsize",
    "max_order": "max(imum)?order|(order)?cap",
}

Terms = dict[str, float | None]
# Terms by drug and pharmacy; a pharmacy of None stands for both.
Stock = dict[tuple[str, str | None], Terms]


def read_stock(
    source: object,
    drugs: Sequence[str],
    pharmacies: Sequence[str],
    drug_column: str | None,
    options: Options,
) -> tuple[Stock, list[str], list[str]]:
    """Return a sheet's terms, the rows that match nothing, and notes."""

    def recognise(name: str) -> int:
        if re.fullmatch("|".join(_NAMES.values()), name):
            return 10  # so that a worksheet of terms outranks one of records
        return name == key(drug_column or "drug") or columns.is_usual(name, ["drug", "pharmacy"])

    sheet = read_table(source, recognise, options)
    headers = _term_columns(sheet)
    drug_header, named_drugs = _best_labels(sheet, "drug", drugs, drug_column)
    if drug_header is None:
        found = listed(map(shown, sheet.frame.columns))
        raise InputError(f"there is no column 'drug'; the columns are {found}")
    pharmacy_header, named_pharmacies = _best_labels(sheet, "pharmacy", pharmacies, None)
    if ignored := set(sheet.frame.columns) - {drug_header, pharmacy_header, *headers.values()}:
        sheet.notes.append(f"Columns not used: {listed(sorted(ignored))}.")
    numbers = read_numbers(sheet, {h: name for name, h in headers.items()}, options.decimal)
    cells = {h: (numbers[h].to_list(), sheet.frame[h].to_list()) for h in headers.values()}

    stock: Stock = {}
    first_rows: dict[tuple[str, str | None], int] = {}
    unmatched, problems = [], []
    known, lookalikes = set(drugs), {_loosely(drug): drug for drug in drugs}
    for index, (drug, pharmacy) in enumerate(zip(named_drugs, named_pharmacies, strict=True)):
        if drug is None or drug not in known:
            near = lookalikes.get(_loosely(drug or ""))
            hint = f" (the records have {near!r})" if near else ""
            unmatched.append(f"{sheet.place(index)}: no drug {drug or ''!r} in the window{hint}")
            continue
        if pharmacy is not None and pharmacy not in pharmacies:
            unmatched.append(f"{sheet.place(index)}: pharmacy {pharmacy!r} is not in the game")
            continue
        terms: Terms = {}
        for name, header in headers.items():
            number, cell = (values[index] for values in cells[header])
            try:
                if name == "max_order" and number == math.inf:
                    terms[name] = None
                elif cell is not None:
                    terms[name] = RANGES[name].check(name, cell if number is None else number)
            except InputError as error:
                problems.append((index, f"{sheet.place(index, header)}: {error}"))
        first = first_rows.setdefault((drug, pharmacy), index)
        if stock.setdefault((drug, pharmacy), terms) != terms or (
            first != index and terms.get("old_stock")  # one lot listed twice, or two lots?
        ):
            problems.append(
                (index, f"{sheet.place(index)} repeats {drug!r} of {sheet.place(first)}")
            )
    sheets.refuse(problems)
    return stock, unmatched, [f"Stock sheet: {note}" for note in sheet.notes]


def terms_for(stock: Stock, fallback: Mapping[str, float], drug: str, pharmacy: str) -> Terms:
    """Return the pharmacy's own row, over the drug's row, over the fallback."""
    return {**fallback, **stock.get((drug, None), {}), **stock.get((drug, pharmacy), {})}


def _term_columns(sheet: Sheet) -> dict[str, str]:
    headers: dict[str, str] = {}
    for header in sheet.frame.columns:
        for name, pattern in _NAMES.items():
            if re.fullmatch(pattern, key(header)) and headers.setdefault(name, header) != header:
                raise InputError(f"the columns {headers[name]!r} and {header!r} both set {name}")
    missing = {key(name): name for name in _NAMES if name not in headers}
    for header in set(sheet.frame.columns) - set(headers.values()):
        for near in get_close_matches(key(header), missing, n=1, cutoff=0.8):
            raise InputError(
                f"column {header!r}: did you mean {missing[near]!r}? If not, rename it"
            )
    if not headers:
        found = listed(map(shown, sheet.frame.columns))
        raise InputError(f"it needs at least one of {listed(_NAMES)}; the columns are {found}")
    return headers


def _best_labels(
    sheet: Sheet, role: str, wanted: Sequence[str], also: str | None
) -> tuple[str | None, list[str | None]]:
    """Of the columns that may hold a role's labels, return the one that matches most."""
    best: tuple[int, str | None, list[str | None]] = -1, None, [None] * sheet.frame.height
    for header in sheet.frame.columns:
        if columns.is_usual(key(header), [role]) or (also and key(header) == key(also)):
            labels, index = columns.read_labels(sheet, header)
            if (matches := len(set(labels) & set(wanted))) > best[0]:
                best = matches, header, [None if n is None else labels[n] for n in index]
    return best[1], best[2]


def _loosely(label: str) -> str:
    return key(label).lstrip("0")
