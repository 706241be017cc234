"""From the rows of a stock export to lots. A bad row is named, and never stops the others."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

import polars as pl

from shelfgame._core.errors import counted, shown
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.sheet import MOST_PROBLEMS, Sheet, refuse
from shelfgame._records.calendar.expiries import is_unset, read_expiries, read_lot_dates
from shelfgame._records.cells import as_text, read_pack_sizes
from shelfgame._records.history import History
from shelfgame._records.messages import Caution, Message
from shelfgame._records.options import Reading
from shelfgame._records.stock.holds import Holds
from shelfgame._records.stock.lot_columns import LotDetails
from shelfgame._records.stock.lot_units import LotQuantity, counts_packs
from shelfgame._records.stock.matching import Owner, is_one_of_several
from shelfgame._records.vocabulary import words

_MOST_UNITS = 1e12
_CAUTIONS = {
    "held": "Left out as not for sale",
    "no_quantity": "Left out for want of a quantity",
    "overdue": "Overdue, and taken to arrive with an order placed now",
    "no_expiry": "Taken to be fresh, for want of an expiry",
    "repeated": "Counted again, though an earlier row has the same lot",
}


class Lot(NamedTuple):
    """Units with one last day of sale.

    Attributes:
        expiry: None if it is not known; `date.max` for never, and `date.min` for old stock, which
            lasts through the coming period.
        arrival: None or a past day, if it is here; `date.max` for a day that is not yet known.
    """

    drug: str
    site: str
    name: str | None
    quantity: float
    expiry: date | None
    arrival: date | None

    def state(self, today: date) -> Literal["on_shelf", "on_its_way", "expired"]:
        """Say where the lot is on a day."""
        if self.expiry and date.min < self.expiry < today:
            return "expired"
        return "on_its_way" if self.arrival and self.arrival > today else "on_shelf"


class Fault(NamedTuple):
    """What is wrong with a row, and what was done about it."""

    problem: str
    remedy: str
    is_unset: bool = False


class Row(NamedTuple):
    """A row's figures, in the records' unit; None where a cell is empty or has a fault."""

    name: str | None
    quantity: float | None
    on_order: float | None
    expiry: date | None
    arrival: date | None
    arrival_is_of_order: bool
    faults: list[Fault]


def read_rows(
    sheet: Sheet,
    quantity: LotQuantity,
    details: LotDetails,
    options: Reading,
    *,
    is_old_stock: bool,
) -> tuple[list[Row], list[Message]]:
    """Read every row."""
    faults: list[list[Fault]] = [[] for _ in range(sheet.frame.height)]
    units, on_order = _units(sheet, quantity, details.on_order, options.decimal, faults)
    expiries = read_expiries(sheet, details.expiry, options.lots_date_format)
    arrivals = read_lot_dates(sheet, details.arrival, options.lots_date_format)
    names = as_text(sheet.frame[details.lot]).to_list() if details.lot else [None] * len(faults)
    rows = []
    for index, own in enumerate(faults):
        expiry, arrival = expiries.days[index], arrivals.days[index]
        if isinstance(expiry, str):
            problem = f"{sheet.place(index, details.expiry)}: {expiry!r} is not a day or a month"
            own.append(Fault(problem, "The lot is taken to be fresh", is_unset(expiry)))
            expiry = None
        if isinstance(arrival, str):
            if not is_unset(arrival):
                problem = f"{sheet.place(index, details.arrival)}: {arrival!r} is not a day"
                own.append(Fault(problem, "The lot counts as if it had no arrival"))
            arrival = None
        expiry = expiry or (date.min if is_old_stock else None)
        figures = units[index], on_order[index], expiry, arrival
        rows.append(Row(names[index], *figures, details.on_order is not None, own))
    return rows, expiries.messages + arrivals.messages


def _units(
    sheet: Sheet,
    quantity: LotQuantity,
    on_order: str | None,
    decimal: str | None,
    faults: list[list[Fault]],
) -> tuple[list[float | None], list[float | None]]:
    """Return each row's units and those on order, and add to its `faults`."""
    headers = [quantity.column, *quantity.held, *filter(None, [quantity.loose, on_order])]
    numbers = read_numbers(sheet, dict.fromkeys(headers, "quantity"), decimal)

    def blame(header: str, which: pl.Series, kind: str, remedy: str) -> None:
        for index in which.fill_null(False).arg_true():
            problem = (
                f"{sheet.place(index, header)}: {shown(sheet.frame[header][index])} is not {kind}"
            )
            faults[index].append(Fault(problem, remedy))

    for header in headers:
        values, texts = numbers[header], as_text(sheet.frame[header])
        is_sound = (values.abs() if header == quantity.column else values).is_between(
            0, _MOST_UNITS
        )
        is_sound = is_sound.fill_null(False)
        is_filled = ~texts.str.contains(f"{words.NOT_RECORDED}|^$") | texts.str.starts_with("#")
        blame(header, is_filled & ~is_sound, "a quantity of at least 0", "It is left out")
        numbers[header] = values.set(~is_sound, None)
    units = numbers[quantity.column]
    blame(quantity.column, units < 0, "a quantity of at least 0", "It is taken off the other lots")
    for header in quantity.held:
        units = units - numbers[header].fill_null(0).clip(0, units.clip(0).fill_null(0))
    due = numbers[on_order] if on_order else units.clear(len(units))
    if quantity.pack_size:
        sizes = read_pack_sizes(sheet, quantity.pack_size, decimal)
        if quantity.unit:  # some rows are in the records' unit already
            sizes = sizes.set(counts_packs(sheet.frame[quantity.unit]) == quantity.divides, 1)
        blame(quantity.pack_size, sizes.is_null() & (units != 0), "a pack size", "It is left out")
        units = units / sizes if quantity.divides else units * sizes
        if on_order and "units" not in words.split(on_order) and not quantity.divides:
            due = due * sizes
        elif on_order and quantity.divides and not words.PACKS.within(on_order):
            due = due / sizes
    if quantity.loose:
        units = units + numbers[quantity.loose].fill_null(0)
    return units.to_list(), due.to_list()


def build_lots(
    sheet: Sheet, rows: list[Row], owners: dict[int, Owner], holds: Holds, history: History
) -> tuple[list[Lot], dict[tuple[str, str], list[Caution]], list[Message]]:
    """Return the lots, the flags of their drugs at their sites, and the cautions."""
    lots: list[Lot] = []
    doubts: dict[str, list[int]] = {}
    faults: dict[int, Fault] = {}
    seen: set[Lot] = set()
    for index, (drug, site) in owners.items():
        row = rows[index]
        if row.faults and (row.quantity != 0 or row.on_order) and index not in holds.held:
            faults[index] = row.faults[0]
        if site is None:
            if row.quantity or row.on_order:
                problem = f"{sheet.place(index)}: the pharmacy is missing"
                faults[index] = Fault(problem, "It is left out")
            continue
        status = "held" if index in holds.held else "ordered" if index in holds.on_its_way else ""
        lot, due, doubt = _lots_of(row, drug, site, status, history.today)
        if lot and lot.name and lot.quantity > 0:
            same = lot._replace(quantity=0)
            doubt = "repeated" if same in seen else doubt
            seen.add(same)
        if due and due not in seen:  # what is on order is often shown beside each of its lots
            seen.add(due)
            lots.append(due)
        if lot:
            lots.append(lot)
        if index not in faults:
            doubts.setdefault(doubt, []).append(index)
    _check_most_are_sound(faults, owners, history)

    flags: dict[tuple[str, str], list[Caution]] = {}
    for index, fault in faults.items():
        drug, site = owners[index]
        flags.setdefault((drug, site or ""), [stock_in_doubt(f"{fault.problem}. {fault.remedy}")])
    for index in doubts.get("no_quantity", []):
        drug, site = owners[index]
        flag = stock_in_doubt(f"{sheet.place(index)} has no quantity")
        flags.setdefault((drug, site or ""), [flag])
    cautions = [*_about_faults(faults, owners), *_about_doubts(sheet, doubts, holds)]
    return _net_of_negatives(lots, history.today), flags, cautions


def stock_in_doubt(problem: str) -> Caution:
    """Return the flag of a drug one of whose rows has a problem."""
    return Caution("bad_row", f"Check its stock: in the lots, {problem}.")


def _lots_of(
    row: Row, drug: str, site: str, status: str, today: date
) -> tuple[Lot | None, Lot | None, str]:
    """Return a row's lot, what it has on order beside that, and a doubt about it, if any."""
    overdue = row.arrival is not None and row.arrival < today
    expected = date.max if overdue or row.arrival is None else row.arrival
    due = Lot(drug, site, None, row.on_order, None, expected) if row.on_order else None
    doubt = "overdue" if overdue and (due or status == "ordered") else ""
    if not row.quantity:
        return None, due, "no_quantity" if row.quantity is None and not due else doubt
    if status == "held":
        return None, due, status
    arrival = None if row.arrival_is_of_order else row.arrival
    if status == "ordered":
        arrival = expected
    if not (row.expiry or arrival):
        doubt = "no_expiry"
    return Lot(drug, site, row.name, row.quantity, row.expiry, arrival), due, doubt


def _check_most_are_sound(
    faults: dict[int, Fault], owners: dict[int, Owner], history: History
) -> None:
    """Refuse an export in which a column, rather than a row, is at fault."""
    problems = [(index, fault.problem) for index, fault in faults.items() if not fault.is_unset]
    are_all = len(problems) == len(owners) and not is_one_of_several(owners.values(), history)
    if are_all or len(problems) > max(len(owners) / 2, MOST_PROBLEMS):
        refuse(problems)


def _net_of_negatives(lots: list[Lot], today: date) -> list[Lot]:
    """Take negative lots off their drug's others, first to expire first.

    Such a lot shows that sales were booked against the wrong one, so the drug's total is right.
    """
    owed: dict[tuple[str, str], float] = {}
    for lot in lots:
        if lot.quantity < 0:
            owed[lot.drug, lot.site] = owed.get((lot.drug, lot.site), 0) - lot.quantity
    if not owed:
        return lots
    netted = list(lots)
    for n in sorted(range(len(lots)), key=lambda n: lots[n].expiry or date.max):
        lot = lots[n]
        if lot.quantity > 0 and lot.state(today) == "on_shelf":
            part = min(lot.quantity, owed.get((lot.drug, lot.site), 0))
            if part:
                owed[lot.drug, lot.site] -= part
                netted[n] = lot._replace(quantity=lot.quantity - part)
    return [lot for lot in netted if lot.quantity > 0]


def _about_faults(faults: dict[int, Fault], owners: dict[int, Owner]) -> Iterator[Message]:
    for index, fault in list(faults.items())[:MOST_PROBLEMS]:
        text = f"Lots, {fault.problem}. {fault.remedy}; check the stock of {owners[index][0]}."
        yield Caution("bad_row", text)
    if len(faults) > MOST_PROBLEMS:
        more = counted(len(faults) - MOST_PROBLEMS, "more row")
        yield Caution("bad_row", f"Lots: {more} with faults; their drugs are flagged.")


def _about_doubts(sheet: Sheet, doubts: dict[str, list[int]], holds: Holds) -> Iterator[Message]:
    for kind, text in _CAUTIONS.items():
        if found := doubts.get(kind):
            example = sheet.place(found[0])
            if header := holds.held.get(found[0]):
                example += f" ({header!r} is {shown(sheet.frame[header][found[0]])})"
            yield Caution(kind, f"{text}: {counted(len(found), 'lot')}, like {example}.")
