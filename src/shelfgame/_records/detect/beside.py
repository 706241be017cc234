"""The figures beside a quantity that change what it means: returns, stockouts, stock and packs.

Each is known by its name, never by how it moves with sales.
"""

import re

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import as_text, first_values, holds_numbers, is_a_mark, with_values
from shelfgame._records.detect.schema import Labels
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual, usual_columns
from shelfgame._records.vocabulary.words import Words

ROLES = "pack_size", "returns", "stockout", "closing_stock"

_AMOUNT = words.QUANTITY | words.COUNTED | words.LINKS | words.TOTAL
_RETURNS = words.RETURNED | _AMOUNT | words.CUSTOMER | Words("sales sale by from in inward number")
_STOCK = words.BALANCE | words.CLOSING | _AMOUNT | Words("on at month week day period running")
_EMPTY = (
    r"out ?of ?stock|\b(without|no|zero|sin|not in) stock|sin existencia|sem estoque|ohne bestand"
    r"|unavailable|not available"
)
_NO_DAYS = words.MONEY | words.QUANTITY | Words("units risk probability percent pct hours cover")


def find_beside(
    sheet: Sheet, headers: Headers, labels: Labels, quantity: str | None
) -> dict[str, str]:
    """Return the column of each of the `ROLES` that has one. They need one column of quantities."""
    found = {role: column for role in ROLES if (column := headers.named(role))}
    if quantity is None:
        if found:
            flag, _ = headers.flag(next(iter(found)), "")
            raise InputError(f"records with one column of quantities are needed for {flag}")
        return {}
    spare = [header for header in labels.spare if header != quantity]
    numeric = [header for header in spare if holds_numbers(sheet.frame[header])]
    guesses = {
        "returns": [h for h in numeric if _holds_returns(sheet.frame[h], quantity)],
        "stockout": _stockouts(sheet, spare, numeric)[:1],
        "closing_stock": _closing_stock(sheet, numeric)[:1],
    }
    for role, candidates in guesses.items():
        if role not in headers.given and (column := headers.only(role, candidates)):
            found[role] = column
    if "returns" not in found and "returns" not in headers.given:
        _check_no_returns(sheet, headers, numeric, quantity)
    if "pack_size" not in headers.given and words.PACKS.within(quantity):
        _check_one_pack_size(sheet, headers, labels, usual_columns(numeric, "pack_size"))
    return found


def _may_hold_returns(cells: pl.Series, quantity: str) -> bool:
    is_other = (words.SUPPLIER | words.MONEY | words.DAYS).within(cells.name) or is_a_mark(cells)
    return not is_other and "net" not in words.split(quantity)


def _check_no_returns(sheet: Sheet, headers: Headers, numeric: list[str], quantity: str) -> None:
    """Ask about figures whose name has a word for returns among others, like "Ward returns"."""
    for header in filter(words.RETURNED.within, numeric):
        cells = sheet.frame[header]
        is_label = (words.CODE | words.SORT | words.DATE).within(header) or "%" in header
        if not is_label and first_values(cells) != ["0"] and _may_hold_returns(cells, quantity):
            raise ask_about_returns(cells, headers)


def ask_about_returns(cells: pl.Series, headers: Headers) -> Question:
    """Ask whether a column holds units that came back."""
    return Question(
        f"{with_values(cells)} may be returns. If not, give "
        f"{written(choosing('--where', cells.name, [ANY]))}; and to take them off,",
        headers.flag("returns", cells.name),
    )


def _holds_returns(cells: pl.Series, quantity: str) -> bool:
    header = cells.name
    if not _may_hold_returns(cells, quantity):
        return False
    if (words.QUANTITY | words.COUNTED).within(header):
        return (words.RETURNED | words.RETURN).within(header)
    return words.RETURNED.within(header) and _RETURNS.covers(header)


def _stockouts(sheet: Sheet, spare: list[str], numeric: list[str]) -> list[str]:
    """Return the columns of days out of stock, then of marks for them, then of days in stock."""
    empty = [
        header
        for header in spare
        if _says_empty(header) and (header in numeric or is_a_mark(sheet.frame[header]))
    ]
    empty.sort(key=lambda header: not words.DAYS.within(header))
    return empty + [header for header in numeric if counts_days_in_stock(header)]


def _says_empty(header: str) -> bool:
    # Without a word for days, "Stock Out" is what was given out.
    spaced = "stockout" in key(header) and words.DAYS.within(header)
    named = words.STOCKOUT.within(header) or spaced or re.search(_EMPTY, words.phrase(header))
    return bool(named) and not _NO_DAYS.within(header) and "%" not in header


def counts_days_in_stock(header: str) -> bool:
    """Tell whether a header is like "Days in stock". "Days of stock" are those it will last."""
    phrase = words.phrase(header)
    named = re.search(r"\b(in|with) stock|\bavailable", phrase) and words.DAYS.within(header)
    return bool(named) and not _says_empty(header) and not re.search("of stock|supply", phrase)


def _closing_stock(sheet: Sheet, numeric: list[str]) -> list[str]:
    """Return the columns of stock after each row. A bare "Stock" may be today's, in every row."""
    if any(is_usual(header, "lot") for header in sheet.frame.columns):
        return []  # one lot's balance says nothing of the shelf
    has_opening = any(map(words.OPENING.within, numeric))
    return [
        header
        for header in numeric
        if key(header) in ("endbestand", "closing")
        or (
            _STOCK.covers(header)
            and words.BALANCE.within(header)
            and (words.CLOSING.within(header) or has_opening or "balance" in words.split(header))
        )
    ]


def _check_one_pack_size(sheet: Sheet, headers: Headers, labels: Labels, sizes: list[str]) -> None:
    """Refuse to add up packs of different sizes."""
    if not sizes or not labels.drug:
        return
    pairs = pl.DataFrame([as_text(sheet.frame[h]) for h in (labels.drug, sizes[0])]).drop_nulls()
    if pairs.n_unique() > pairs[labels.drug].n_unique():
        raise Question(
            f"the quantities are packs, and one drug has several sizes in "
            f"{with_values(sheet.frame[sizes[0]])}. To add them up as they are, give "
            f"{written(choosing('--where', sizes[0], [ANY]))}. To count their units, give",
            headers.flag("pack_size", sizes[0]),
        )
