"""A stock export: the lots on each shelf, and those on their way."""

import calendar
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from shelfgame._errors import InputError, counted, listed, shown
from shelfgame._records import columns
from shelfgame._records.history import History
from shelfgame._records.matching import Matches, is_label, match_rows
from shelfgame._tables import sheet as sheets
from shelfgame._tables.dates import read_dates
from shelfgame._tables.numbers import read_numbers
from shelfgame._tables.read import read_table, reading
from shelfgame._tables.sheet import Options, Sheet, key

_AMOUNT = "(?:quantity|qty|units|stock)"
_ON_HAND = [
    f"{_AMOUNT}?(?:onhand|instock|onshelf){_AMOUNT}?|soh|(?:current|closing)stock|(?:lager)?bestand",
    f"{_AMOUNT}?(?:available|balance|remaining){_AMOUNT}?|stock(?:quantity|qty|level)?",
    "oldstock",
]
# Patterns for each role's usual names, as keys. An earlier one wins over a later one.
_ROLES = {
    "expiry": [
        "(?:lot|batch|dateof)?(?:exp|expiry|expires|expiration)(?:date|month|on|at)?",
        "(?:useby|bestbefore|validuntil|validto)(?:date)?|bbd|mhd|skt|dlu"
        "|.*(?:verfall|peremption|caducidad|vencimiento|scadenza|validade|expirace|sonkullan).*",
    ],
    "arrival": [
        "(?:expected|estimated)?(?:arrival|arrives|arriving)(?:date|on)?|eta",
        "(?:expected|due)(?:delivery)?(?:date|on)?|deliverydate",
    ],
    "lot": ["(?:lot|batch|charge|serial)(?:no|nr|number|code|id)?"],
    "status": ["(?:lot|batch|stock)?(?:status|state)"],
}
_UNFIT = r"(?i)quarant|recall|damag|block|\bhold\b|reject|destroy|cancel"
_ON_ITS_WAY = r"(?i)on.?order|ordered|transit|incoming|shipped|on (its|the) way"
_MONTH = r"(\d{4})[-/. ](\d\d?|[a-z]{3,9})|(\d\d?|[a-z]{3,9})[-/. ]+(\d{4}|\d\d)|(20\d\d)(\d\d)"
_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec"
_NEVER = r"^(?:21|29|99)\d\d\D|\D(?:21|29|99)\d\d$"  # what systems write for no expiry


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


def read_lots(source: object, history: History, options: Options, dates: str | None) -> Lots:
    """Read a stock export, whose dates are in the format `dates` if the user has named one."""

    def recognise(column_key: str) -> int:
        patterns = [*_ON_HAND, *_ROLES["expiry"]]
        if any(re.fullmatch(pattern, column_key) for pattern in patterns):
            return 10  # so that a worksheet of lots outranks one of records
        return is_label(column_key, history) or columns.is_usual(column_key, ["quantity"])

    with reading(source, "lots"):
        sheet = read_table(source, recognise, options, empty=True)
        usual = [h for h in sheet.frame.columns if columns.is_usual(key(h), ["quantity"])]
        plain = [h for h in usual if key(h) in ("quantity", "qty")]
        quantity = on_hand_column(sheet) or _the_one(plain or usual, "quantity")
        for role, found in {"quantity": quantity, "expiry": _find(sheet, "expiry")}.items():
            if found is None:
                names = listed(map(shown, sheet.frame.columns))
                raise InputError(f"there is no column {role!r}; the columns are {names}")
        assert quantity
        lots = lots_of(sheet, history, options, dates, quantity)
    if unused := [name for name in sheet.frame.columns if name not in lots.columns]:
        sheet.notes.append(f"Columns not used: {listed(unused)}.")
    return lots._replace(notes=[f"Lots: {note}" for note in sheet.notes])


def on_hand_column(sheet: Sheet) -> str | None:
    """Return the column of stock on hand, if one has such a name."""
    return next(iter(_named(sheet, _ON_HAND)), None)


def lot_marks(sheet: Sheet) -> list[tuple[object, ...]]:
    """Return what tells each row's lot from another of the same drug."""
    marks = [*_named(sheet, _ROLES["lot"]), *_named(sheet, _ROLES["expiry"])]
    return sheet.frame.select(marks).rows() if marks else [()] * sheet.frame.height


def lots_of(
    sheet: Sheet, history: History, options: Options, dates: str | None, quantity: str
) -> Lots:
    """Return the lots in a table, whose column of quantities is known."""
    found = {role: _find(sheet, role) for role in _ROLES}
    if history.numbered and (found["expiry"] or found["arrival"]):
        raise InputError("its dates cannot be placed, since the records number their periods")
    matches, cautions = _at_sites(sheet, history)
    amounts = read_numbers(sheet, {quantity: "quantity"}, options.decimal)[quantity].to_list()
    expiries = _days(sheet, found["expiry"], dates)
    arrivals = _days(sheet, found["arrival"], dates)
    names, statuses = (_texts(sheet, found[role]) for role in ("lot", "status"))
    old = key(quantity) == "oldstock"

    lots, problems, unfit, undated = [], [], [], []
    for index, (drug, site) in matches.rows.items():
        amount, expiry, arrival = amounts[index], expiries[index], arrivals[index]
        if amount == 0 or sheet.frame[quantity][index] is None:
            continue
        faults = {
            quantity: (amount is None or not 0 < amount < 1e12) and "a quantity of at least 0",
            found["expiry"]: isinstance(expiry, str) and "a day or a month",
            found["arrival"]: isinstance(arrival, str) and "a day",
        }
        for column, wanted in faults.items():
            if column and wanted:
                cell = shown(sheet.frame[column][index])
                problems.append((index, f"{sheet.place(index, column)}: {cell} is not {wanted}"))
        if site is None:
            problems.append((index, f"{sheet.place(index)}: the pharmacy is missing"))
        elif re.search(_UNFIT, statuses[index] or ""):
            unfit.append(index)
        elif not isinstance(expiry, str) and not isinstance(arrival, str):
            if arrival is None and re.search(_ON_ITS_WAY, statuses[index] or ""):
                arrival = date.max
            if expiry is None and old:
                expiry = date.min
            undated += [index] * (expiry is None and arrival is None)
            lots.append(Lot(drug, site, names[index], amount, expiry, arrival))
    sheets.refuse(problems)
    if unfit:
        cautions.append(
            f"Left out as not for sale: {counted(len(unfit), 'lot')}, like "
            f"{sheet.place(unfit[0])} ({statuses[unfit[0]]!r})."
        )
    if undated:
        cautions.append(
            f"Taken to be fresh, for want of an expiry: {counted(len(undated), 'lot')}, like "
            f"{sheet.place(undated[0])}."
        )
    used = {matches.drug_column, matches.pharmacy_column, quantity, *found.values()}
    return Lots(lots, matches.unmatched, [], cautions, used)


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
        if history.account.site_column and "location" not in key(column):
            return matches, []
        if len(places) > 1:  # shelves and fridges, perhaps
            cautions.append(
                f"All lots count as one pharmacy's, though {column!r} has {listed(places, 4)}."
            )
        matches = match_rows(replace(sheet, frame=sheet.frame.drop(column)), history)
    return matches._replace(rows={n: (d, site) for n, (d, _) in matches.rows.items()}), cautions


def _named(sheet: Sheet, patterns: list[str]) -> list[str]:
    tiers = ([h for h in sheet.frame.columns if re.fullmatch(p, key(h))] for p in patterns)
    return next(filter(None, tiers), [])


def _the_one(found: list[str], role: str) -> str | None:
    if len(found) > 1:
        raise InputError(f"the {role} could be in {listed(map(shown, found))}; keep only one")
    return found[0] if found else None


def _find(sheet: Sheet, role: str) -> str | None:
    found = _named(sheet, _ROLES[role])
    return _the_one(found if role in ("expiry", "arrival") else found[:1], role)


def _texts(sheet: Sheet, column: str | None) -> list[str | None]:
    if column is None or sheet.frame[column].dtype.is_nested():
        return [None] * sheet.frame.height
    return sheet.frame[column].cast(pl.String).to_list()


def _days(sheet: Sheet, column: str | None, dates: str | None) -> list[date | str | None]:
    """Return each row's day, or a month's last; or its text if it is neither."""
    texts = _texts(sheet, column)
    days: dict[str | None, date | str | None] = {None: None}
    for text in filter(None, set(texts)):
        if re.search(_NEVER, text):
            days[text] = date.max
        elif re.fullmatch(r"(?i)n/?a|none|null|-+", text):
            days[text] = None
        elif month_end := _month_end(text):
            days[text] = month_end
    others = pl.Series([text not in days for text in texts], dtype=pl.Boolean)
    if column and others.any():
        try:
            read, _ = read_dates(sheet.where(others), column, dates)
        except InputError as error:
            raise InputError(str(error).replace("--date-format", "--lots-date-format")) from None
        for text, day in zip(pl.Series(texts).filter(others), read, strict=True):
            days[text] = day or text
    return [days[text] for text in texts]


def _month_end(text: str) -> date | None:
    """Read a month as packs show it, like 2026-03, 03/26 or MAR 2026."""
    if match := re.fullmatch(_MONTH, text.lower()):
        year, month = match[1] or match[4] or match[5], match[2] or match[3] or match[6]
        with suppress(ValueError):
            number = int(month) if month.isdigit() else _MONTH_NAMES.split().index(month[:3]) + 1
            full = int(year) + 2000 * (len(year) == 2)
            return date(full, number, calendar.monthrange(full, number)[1])
    return None
