"""The stock sheet: costs and other terms, by drug or by drug and pharmacy."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from shelfgame._core import limits
from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table, reading
from shelfgame._io.tables.sheet import Options, Sheet, key
from shelfgame._records import lot_columns
from shelfgame._records.durations import MOST_PERIODS, UNIT, in_periods
from shelfgame._records.history import History, Period
from shelfgame._records.lots import Lots, lots_of
from shelfgame._records.matching import NOT_A_SITE, is_label, match_rows

# Each term's usual headers, as keys. A duration's may end in its unit.
_HEADERS = {
    "shortage_cost": "(?:shortage|stockout)cost",
    "outdate_cost": "(?:outdate|expiry|waste)cost",
    "holding_cost": "(?:holding|carrying|storage)cost",
    "service": "service(?:level|target)?",
    "old_stock": "oldstock",
    "pack_size": "packsize",
    "max_order": "max(?:imum)?order|(?:order)?cap",
    "shelf_life": f"shelflife(?:(?:in)?({UNIT})|periods)?",
    "lead_time": f"leadtime(?:(?:in)?({UNIT})|periods)?",
}
_RANGES = {"old_stock": limits.UNITS, "pack_size": limits.PACK, "max_order": limits.UNITS}
_AIMS = {"shortage_cost", "service"}

Terms = dict[str, Any]


@dataclass(frozen=True)
class Stock:
    """The terms that were given, and what to tell the user about the sheet.

    Attributes:
        rows: Terms by drug and pharmacy; a pharmacy of None stands for all.
        lots: The stock on hand that the sheet lists, if it was asked for.
    """

    fallback: Terms
    rows: dict[tuple[str, str | None], Terms] = field(default_factory=dict)
    unmatched: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    lots: Lots | None = None

    def terms(self, drug: str, pharmacy: str) -> Terms:
        """Return the pharmacy's own row, over the drug's row, over the fallback."""
        terms = self.fallback
        for row in filter(None, (self.rows.get((drug, None)), self.rows.get((drug, pharmacy)))):
            outranked = _AIMS if _AIMS & row.keys() else ()
            terms = {name: value for name, value in terms.items() if name not in outranked} | row
        return terms


def check_term(name: str, value: object, period: Period) -> Any:
    """Return a term as a plain number, or refuse it."""
    if name in MOST_PERIODS:
        return in_periods(name, value, period)
    number = _RANGES.get(name, limits.NON_NEGATIVE).check(name, value)
    if name == "service" and not 0 < number < 1:
        raise InputError(f"service must lie between 0 and 1, like 0.98, not {shown(value)}")
    return number


def check_terms(given: Mapping[str, object], period: Period) -> Terms:
    """Return the terms of those arguments that are terms and have a value."""
    named = {name: value for name, value in given.items() if name in _HEADERS and value is not None}
    return {name: check_term(name, value, period) for name, value in named.items()}


def read_stock(
    source: object,
    history: History,
    options: Options,
    names: Collection[str],
    fallback: Terms,
    dates: str | None = None,
) -> Stock:
    """Read the named terms from a sheet, if there is one.

    If "lots" is among the names, its stock on hand is read too, with dates in the format `dates`.
    """
    if source is None:
        return Stock(fallback)

    def recognise(column_key: str) -> int:
        is_term = any(re.fullmatch(pattern, column_key) for pattern in _HEADERS.values())
        return 10 if is_term else is_label(column_key, history)  # terms outrank records

    with reading(source, "stock sheet"):
        sheet = read_table(source, recognise, options)
        return replace(_stock_of(sheet, history, options, names, dates), fallback=fallback)


def _stock_of(
    sheet: Sheet, history: History, options: Options, wanted: Collection[str], dates: str | None
) -> Stock:
    names = [name for name in _HEADERS if name in wanted]
    headers, on_hand = _term_columns(sheet, names), lot_columns.on_hand_column(sheet)
    if not headers and not on_hand:
        found = listed(map(shown, sheet.frame.columns))
        raise InputError(f"it needs at least one of {listed(names)}; the columns are {found}")
    matches = match_rows(
        sheet, history, "is not in the game" if "old_stock" in names else NOT_A_SITE
    )
    used = {matches.drug_column, matches.pharmacy_column, *headers.values()}
    lots, cautions = None, []
    if on_hand and "lots" in wanted:
        lots = lots_of(sheet, history, options, dates)
        used |= lots.columns
    elif on_hand and "old_stock" in wanted and on_hand not in used:
        cautions.append(
            f"The stock sheet's {on_hand!r} is NOT counted: these orders allow only for old_stock, "
            "which expires after one period. `shelfgame restock` counts the stock on the shelf."
        )
    if ignored := set(sheet.frame.columns) - used:
        sheet.notes.append(f"Columns not used: {listed(sorted(ignored))}.")
    rows = _merged(sheet, matches.rows, _cells(sheet, headers, options), headers, history.period)
    notes = [f"Stock sheet: {note}" for note in sheet.notes]
    return Stock({}, rows, matches.unmatched, notes, cautions, lots)


def _cells(sheet: Sheet, headers: dict[str, str], options: Options) -> dict[str, list[Any]]:
    """Return each term's cells: numbers where they are, and with a header's unit, durations."""
    numbers = read_numbers(sheet, {h: name for name, h in headers.items()}, options.decimal)
    cells = {}
    for name, header in headers.items():
        match = re.fullmatch(_HEADERS[name], key(header))
        unit = match[1] if match and match.lastindex else None
        cells[name] = [
            text if number is None else f"{number:g}{unit}" if unit else number
            for number, text in zip(numbers[header], sheet.frame[header], strict=True)
        ]
    return cells


def _merged(
    sheet: Sheet,
    owners: dict[int, tuple[str, str | None]],
    cells: dict[str, list[Any]],
    headers: dict[str, str],
    period: Period,
) -> dict[tuple[str, str | None], Terms]:
    """Check each row's terms. Several rows may be lots of one drug, whose old stock adds up."""
    rows: dict[tuple[str, str | None], Terms] = {}
    first_rows: dict[object, int] = {}
    problems, lots = [], lot_columns.lot_marks(sheet)
    for index, owner in owners.items():
        terms: Terms = {}
        for name, header in headers.items():
            try:
                if name == "max_order" and cells[name][index] == math.inf:
                    terms[name] = None
                elif cells[name][index] is not None:
                    terms[name] = check_term(name, cells[name][index], period)
            except InputError as error:
                problems.append((index, f"{sheet.place(index, header)}: {error}"))
        earlier, first = rows.setdefault(owner, {}), first_rows.setdefault(owner, index)
        same_lot = first_rows.setdefault((owner, lots[index]), index) != index
        if (same_lot and terms.get("old_stock")) or any(
            earlier.get(name, value) != value
            for name, value in terms.items()
            if name != "old_stock"
        ):
            problems.append(
                (index, f"{sheet.place(index)} repeats {owner[0]!r} of {sheet.place(first)}")
            )
        if "old_stock" in terms:
            terms["old_stock"] += earlier.get("old_stock", 0)
        earlier |= terms
    sheets.refuse(problems)
    return rows


def _term_columns(sheet: Sheet, names: list[str]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for header in sheet.frame.columns:
        for name in names:
            fits = re.fullmatch(_HEADERS[name], key(header))
            if fits and headers.setdefault(name, header) != header:
                raise InputError(f"the columns {headers[name]!r} and {header!r} both set {name}")
    missing = {key(name): name for name in names if name not in headers}
    for header in sheet.frame.columns:
        if not any(re.fullmatch(pattern, key(header)) for pattern in _HEADERS.values()):
            for near in get_close_matches(key(header), missing, n=1, cutoff=0.8):
                raise InputError(
                    f"column {header!r}: did you mean {missing[near]!r}? If not, rename it"
                )
    return headers
