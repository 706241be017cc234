"""A stock export: the lots on each shelf, and those on their way."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from shelfgame._core.errors import InputError, counted, listed, shown
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table, reading
from shelfgame._io.tables.sheet import TOTAL_WORDS, Options, Sheet, key
from shelfgame._records import columns, lot_columns
from shelfgame._records.history import History
from shelfgame._records.lot_columns import LotColumns, texts_in
from shelfgame._records.lot_dates import read_days, read_expiries
from shelfgame._records.matching import Matches, is_label, match_rows

# What a status means, by its key. The first that fits counts.
_STATUSES = {
    "fit": "(ok|available|active|released|approved|unrestricted|unblocked|good|usable|received"
    "|delivered|instock|onhand|onshelf|)$",
    "unfit": ".*(quarant|recall|damag|block|hold|reject|destroy|cancel|expired|dispos|discard"
    "|return|writ|lost|unavailable|unusable)",
    "ordered": ".*(order|transit|incoming|shipped|pending|request|way$)",
}
_DOUBTS = {
    "unfit": "Left out as not for sale",
    "blank": "Left out for want of a quantity",
    "odd": "Counted as stock, though the status is not one that is known",
    "overdue": "Overdue, and taken to arrive with an order placed now",
    "undated": "Taken to be fresh, for want of an expiry",
    "repeated": "Counted again, though an earlier row has the same lot",
}


class Lot(NamedTuple):
    """Units with one last day of sale. An `arrival` of `date.max` is a day not yet known."""

    drug: str
    site: str
    name: str | None
    quantity: float
    expiry: date | None
    arrival: date | None


class Lots(NamedTuple):
    """The lots that match the records, and what to tell the user about the others."""

    lots: list[Lot]
    unmatched: list[str]
    notes: list[str]
    cautions: list[str]
    columns: set[str | None]


class _Row(NamedTuple):
    """A row's cells under the roles of `LotColumns`; text where a cell could not be read."""

    quantity: Any
    on_order: Any
    expiry: Any
    arrival: Any
    lot: str | None
    status: str | None


def read_lots(source: object, history: History, options: Options, dates: str | None) -> Lots:
    """Read a stock export, whose dates are in the format `dates` if the user has named one."""

    def recognise(column_key: str) -> int:
        if lot_columns.is_telling(column_key):
            return 10  # so that a worksheet of lots outranks one of records
        return is_label(column_key, history) or columns.is_usual(column_key, ["quantity"])

    with reading(source, "lots"):
        sheet = read_table(source, recognise, options, empty=True)
        if LotColumns.of(sheet).expiry is None:
            raise lot_columns.missing(sheet, "expiry", "each lot's last day or month, or nothing")
        lots = lots_of(sheet, history, options, dates)
    if unused := [name for name in sheet.frame.columns if name not in lots.columns]:
        sheet.notes.append(f"Columns not used: {listed(unused)}.")
    return lots._replace(notes=[f"Lots: {note}" for note in sheet.notes])


def lots_of(sheet: Sheet, history: History, options: Options, dates: str | None) -> Lots:
    """Return the lots in a table."""
    roles = LotColumns.of(sheet)
    if history.numbered and (roles.expiry or roles.arrival):
        raise InputError("its dates cannot be placed, since the records number their periods")
    matches, cautions = _at_sites(sheet, history)
    rows = _rows(sheet, roles, options, dates)
    rows_of_lots = {
        index: (drug, site or "")
        for index, (drug, site) in matches.rows.items()
        if not {key(str(rows[index].lot)), key(str(rows[index].expiry))} & TOTAL_WORDS
    }
    sheets.refuse(
        (index, problem)
        for index, (_, site) in rows_of_lots.items()
        for problem in _problems(sheet, index, roles, rows[index], site)
    )

    lots: list[Lot] = []
    doubts: dict[str, list[int]] = {}
    seen: set[Lot] = set()
    for index, owner in rows_of_lots.items():
        lot, due, doubt = _lots_in(rows[index], owner, roles, history.last)
        if lot and lot.name:
            same = lot._replace(quantity=0)
            doubt = "repeated" if same in seen else doubt
            seen.add(same)
        if due and due not in seen:  # what is on order is often shown beside each of its lots
            seen.add(due)
            lots.append(due)
        lots += filter(None, [lot])
        doubts.setdefault(doubt, []).append(index)
    for doubt, text in _DOUBTS.items():
        if found := doubts.get(doubt):
            status = f" ({rows[found[0]].status!r})" * (doubt in ("unfit", "odd"))
            cautions.append(
                f"{text}: {counted(len(found), 'lot')}, like {sheet.place(found[0])}{status}."
            )
    used = {matches.drug_column, matches.pharmacy_column, *roles}
    return Lots(lots, matches.unmatched, [], cautions, used)


def _rows(sheet: Sheet, roles: LotColumns, options: Options, dates: str | None) -> list[_Row]:
    amounts = list(filter(None, [roles.quantity, roles.on_order]))
    numbers = read_numbers(sheet, dict.fromkeys(amounts, "quantity"), options.decimal)

    def quantities(column: str | None) -> list[Any]:
        texts = texts_in(sheet, column)
        pairs = zip(numbers[column] if column else texts, texts, strict=True)
        return [text if number is None else number for number, text in pairs]

    cells = (
        *map(quantities, (roles.quantity, roles.on_order)),
        read_expiries(sheet, roles.expiry, dates),
        read_days(sheet, roles.arrival, dates),
        *(texts_in(sheet, column) for column in (roles.lot, roles.status)),
    )
    return [_Row(*row) for row in zip(*cells, strict=True)]


def _problems(sheet: Sheet, index: int, roles: LotColumns, row: _Row, site: str) -> Iterator[str]:
    if not row.quantity and not row.on_order:
        return
    wanted = "a quantity of at least 0", "a quantity of at least 0", "a day or a month", "a day"
    for column, cell, kind in zip(roles, row, wanted, strict=False):
        if column and (isinstance(cell, str) or (isinstance(cell, float) and not 0 <= cell < 1e12)):
            yield f"{sheet.place(index, column)}: {shown(sheet.frame[column][index])} is not {kind}"
    if not site:
        yield f"{sheet.place(index)}: the pharmacy is missing"


def _lots_in(
    row: _Row, owner: tuple[str, str], roles: LotColumns, last: date
) -> tuple[Lot | None, Lot | None, str]:
    """Return a row's lot, what it has on order beside that, and a doubt about it, if any."""
    words = key(row.status or "")
    status = next((kind for kind, pattern in _STATUSES.items() if re.match(pattern, words)), "odd")
    overdue = isinstance(row.arrival, date) and row.arrival <= last
    expected = date.max if overdue or row.arrival is None else row.arrival
    due = Lot(*owner, None, row.on_order, None, expected) if row.on_order else None
    doubt = "overdue" if overdue and (due or status == "ordered") else ""
    if not row.quantity:
        return None, due, "blank" if row.quantity is None and not due else doubt
    if status == "unfit":
        return None, due, status
    arrival = expected if status == "ordered" else None if roles.on_order else row.arrival
    expiry = row.expiry or (date.min if key(roles.quantity) == "oldstock" else None)
    if status == "odd" or not (expiry or arrival):
        doubt = status if status == "odd" else "undated"
    return Lot(*owner, row.lot, row.quantity, expiry, arrival), due, doubt


def _at_sites(sheet: Sheet, history: History) -> tuple[Matches, list[str]]:
    """Match the rows. One pharmacy's own export need not name it."""
    matches, (site, *others) = match_rows(sheet, history), history.sites
    column, cautions = matches.pharmacy_column, []
    if others:
        if column is None and matches.rows:
            raise InputError(
                f"the records are of {len(history.sites):,} pharmacies, so each lot needs one in "
                "a column 'pharmacy'; or choose the one that holds them with --pharmacy NAME"
            )
        return matches, []
    places = columns.read_labels(sheet, column)[0] if column else []
    if column and places and site not in places:
        account = history.account
        if account.rows["other_pharmacy"] or (
            account.site_column and "location" not in key(column)
        ):
            return matches, []
        if len(places) > 1:  # shelves and fridges, perhaps
            cautions.append(
                f"All lots count as one pharmacy's, though {column!r} has {listed(places, 4)}."
            )
        matches = match_rows(replace(sheet, frame=sheet.frame.drop(column)), history)
    return matches._replace(rows={n: (d, site) for n, (d, _) in matches.rows.items()}), cautions
