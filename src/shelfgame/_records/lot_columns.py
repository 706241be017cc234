"""Which column of a stock export is which."""

import re
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records import columns

_AMOUNT = "(?:quantity|qty|units|stock)"
# Patterns for each role's usual names, as keys. An earlier one wins over a later one.
_USUAL = {
    "quantity": [
        f"{_AMOUNT}?(?:onhand|instock|onshelf){_AMOUNT}?|[sq]oh|(?:current|closing)stock",
        f"{_AMOUNT}?(?:available|balance|remaining|unrestricted){_AMOUNT}?",
        "stock(?:quantity|qty|level)?|(?:lager)?bestand",
        "oldstock",
    ],
    "on_order": [f"{_AMOUNT}?(?:on(?:back)?order|intransit|incoming|duein){_AMOUNT}?"],
    "expiry": [
        "(?:lot|batch|dateof)?(?:exp|expiry|expires|expiration)(?:date|month|on|at)?",
        "(?:useby|bestbefore|validuntil|validto)(?:date)?|(?:sled)?bbd|sled|mhd|skt|dlu"
        "|.*(?:verfall|peremption|caducidad|vencimiento|scadenza|validade|expirace|sonkullan).*",
    ],
    "arrival": [
        "(?:expected|estimated)?(?:arrival|arrives|arriving)(?:date|on)?|eta",
        "(?:expected|due)(?:delivery)?(?:date|on)?|deliverydate",
    ],
    "lot": ["(?:lot|batch|charge|serial)(?:no|nr|number|code|id)?"],
    "status": ["(?:lot|batch|stock)?(?:status|state)"],
}


class LotColumns(NamedTuple):
    """The header of each role that a table has."""

    quantity: str
    on_order: str | None
    expiry: str | None
    arrival: str | None
    lot: str | None
    status: str | None

    @classmethod
    def of(cls, sheet: Sheet) -> "LotColumns":
        """Find the columns by their usual names."""
        found = {role: _named(sheet, role) for role in _USUAL}
        if not found["quantity"]:
            usual = [h for h in sheet.frame.columns if columns.is_usual(key(h), ["quantity"])]
            usual = [header for header in usual if header not in found["on_order"]]
            found["quantity"] = [h for h in usual if key(h) in ("quantity", "qty")] or usual
        if not found["quantity"]:
            raise missing(sheet, "quantity", "the units of each lot, as the records count them")
        for role in "quantity", "expiry", "arrival":
            if len(found[role]) > 1:
                names = listed(map(shown, found[role]))
                raise InputError(f"the {role} could be in {names}; keep only one of them")
        return cls(found.pop("quantity")[0], *(next(iter(each), None) for each in found.values()))


def missing(sheet: Sheet, role: str, meaning: str) -> InputError:
    """Return the error for a column that is needed."""
    names = listed(map(shown, sheet.frame.columns))
    return InputError(f"it needs a column called {role!r}, with {meaning}; the columns are {names}")


def is_telling(column_key: str) -> bool:
    """Tell whether a column's name marks its table as one of lots."""
    return any(re.fullmatch(p, column_key) for p in (*_USUAL["quantity"], *_USUAL["expiry"]))


def on_hand_column(sheet: Sheet) -> str | None:
    """Return the column of stock on hand, if one has such a name."""
    return next(iter(_named(sheet, "quantity")), None)


def lot_marks(sheet: Sheet) -> list[tuple[object, ...]]:
    """Return what tells each row's lot from another of the same drug."""
    marks = [*_named(sheet, "lot"), *_named(sheet, "expiry")]
    return sheet.frame.select(marks).rows() if marks else [()] * sheet.frame.height


def texts_in(sheet: Sheet, column: str | None) -> list[str | None]:
    """Return a column's cells as text; with no column, empty ones."""
    if column is None or sheet.frame[column].dtype.is_nested():
        return [None] * sheet.frame.height
    return sheet.frame[column].cast(pl.String).to_list()


def _named(sheet: Sheet, role: str) -> list[str]:
    tiers = ([h for h in sheet.frame.columns if re.fullmatch(p, key(h))] for p in _USUAL[role])
    return next(filter(None, tiers), [])
