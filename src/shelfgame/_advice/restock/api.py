"""`restock` and `replay`: the steps from records to regular orders, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from shelfgame._advice.restock.replay import replay_history
from shelfgame._advice.restock.replay_report import Replay
from shelfgame._advice.restock.report import Restocking
from shelfgame._advice.restock.today import find_restock
from shelfgame._core import limits
from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import Options
from shelfgame._records.history import History
from shelfgame._records.lots import read_lots
from shelfgame._records.options import Reading
from shelfgame._records.periods import parse_period
from shelfgame._records.read import read_history
from shelfgame._records.stock import Stock, check_terms, read_stock

_MULTIPLE = limits.Range(0, 10_000, limit=True)


def restock(
    records: object,
    *,
    period: str,
    shelf_life: int | str | None = None,
    lead_time: int | str = 0,
    lots: object = None,
    stock: object = None,
    shortage_cost: float | None = None,
    service: float | None = None,
    outdate_cost: float | None = None,
    holding_cost: float = 0,
    pack_size: int = 1,
    max_order: int | None = None,
    pharmacies: Sequence[str] | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    where: Mapping[str, object] | None = None,
    date_column: str | None = None,
    pharmacy_column: str | None = None,
    drug_column: str | None = None,
    quantity_column: str | None = None,
    date_format: str | None = None,
    wide: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    stock_sheet: str | None = None,
    lots_sheet: str | None = None,
    lots_date_format: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Restocking:
    """Say what to order now, for every drug at every site in the records.

    The arguments are the flags of `shelfgame restock`, which docs/restock.md describes.

    Args:
        records: A path, a Polars or pandas frame, or a list of them.
        period: The time between orders: "week", "month", or like "1d", "2w" or "3m".
        shelf_life, lead_time: Whole periods, or durations like "18m" and "5d".
        lots: The stock on the shelves and on its way. Without it, the shelves are empty.
        stock: The stock sheet. The shelf life, the lead time and the next six are its fallback.
        service: In place of a shortage cost, the chance of not running out in a period.
        holding_cost: The cost of keeping a unit from one period to the next.
        pharmacies: Only these sites.
        progress: Called with the number of shelves done, and their total.
    """
    history, terms = _read(dict(locals()))
    found = terms.lots
    if lots is not None:
        table = Options(encoding, decimal, lots_sheet, "--lots-sheet")
        found = read_lots(lots, history, table, lots_date_format)
        if terms.lots:
            found.cautions.append("The stock sheet's stock is not counted, as lots are given.")
    return Restocking(find_restock(history, terms, found, progress))


def replay(
    records: object,
    *,
    period: str,
    shelf_life: int | str | None = None,
    lead_time: int | str = 0,
    warm_up: int = 12,
    multiple: float | None = None,
    stock: object = None,
    shortage_cost: float | None = None,
    service: float | None = None,
    outdate_cost: float | None = None,
    holding_cost: float = 0,
    pack_size: int = 1,
    max_order: int | None = None,
    pharmacies: Sequence[str] | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    where: Mapping[str, object] | None = None,
    date_column: str | None = None,
    pharmacy_column: str | None = None,
    drug_column: str | None = None,
    quantity_column: str | None = None,
    date_format: str | None = None,
    wide: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    stock_sheet: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replay:
    """Run `restock`'s rule through the history, from empty shelves, seeing only the past.

    The arguments are those of `restock`, without lots, and:

    Args:
        warm_up: The periods that are only learnt from, before the first order.
        multiple: The k of the rule of thumb, which orders up to k times the average of the
            last three periods. By default it is the k that did best.
        progress: Called with the number of periods done, and their total.
    """
    warm_up = int(limits.COUNT.check("warm_up", warm_up))
    multiple = None if multiple is None else _MULTIPLE.check("multiple", multiple)
    history, terms = _read(dict(locals()))
    return Replay(replay_history(history, terms, warm_up, multiple, progress))


def _read(arguments: dict[str, Any]) -> tuple[History, Stock]:
    """Read the records and the terms that a command's arguments name."""
    options = Reading.among(arguments)
    fallback = {"lead_time": 0, "holding_cost": 0.0, "pack_size": 1}
    fallback |= check_terms(arguments, parse_period(options.period))
    if "service" in fallback and "shortage_cost" in fallback:
        raise InputError("give either --shortage-cost or --service")
    if (names := options.pharmacies) is not None:
        names = [names] if isinstance(names, str) else list(dict.fromkeys(map(str, names)))
        options = replace(options, pharmacies=names or None)
    history = read_history(arguments["records"], options, None)
    table = Options(options.encoding, options.decimal, arguments["stock_sheet"], "--stock-sheet")
    dates = arguments.get("lots_date_format")
    return history, read_stock(arguments["stock"], history, table, arguments, fallback, dates)
