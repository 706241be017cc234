"""`restock` and `replay`: the steps from records to regular orders, in order."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from shelfgame._advice.report import ARGUMENTS
from shelfgame._advice.restock.replay.report import Replay
from shelfgame._advice.restock.replay.run import replay_history
from shelfgame._advice.restock.report import Restocking
from shelfgame._advice.restock.today import advise_today
from shelfgame._core import limits
from shelfgame._core.errors import naming_arguments
from shelfgame._records.calendar.durations import parse_period
from shelfgame._records.options import Reading, site_names
from shelfgame._records.read import Files, Needs, read_inputs
from shelfgame._records.stock.terms import Terms

_MULTIPLE = limits.Range(0, 10_000, limit=True)


@naming_arguments(ARGUMENTS)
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
    name_column: str | None = None,
    pack_size_column: str | None = None,
    returns_column: str | None = None,
    stockout_column: str | None = None,
    closing_stock_column: str | None = None,
    stock_columns: Mapping[str, str] | None = None,
    lots_columns: Mapping[str, str] | None = None,
    lots_where: Mapping[str, object] | None = None,
    today: date | str | None = None,
    min_order: int = 0,
    expiry_margin: int | str = 0,
    forecast: object = None,
    forecast_columns: Mapping[str, str] | None = None,
    transfer_cost: float | None = None,
    transfer_fee: float = 0,
    transfer_time: int | str = 0,
    transfer_within: str | None = None,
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
        today: The day of the order and of the lots; by default, the day after the records.
        min_order: An order is 0 or at least this.
        expiry_margin: A unit is not sold within this time of its expiry.
        forecast: A table of your own forecast: `drug` and `mean`, and perhaps `pharmacy`,
            `period` and `variance`.
        transfer_cost: Allows moves between sites, at this cost a unit.
        transfer_fee, transfer_time: The cost of each shipment of a drug, and the time it takes.
        transfer_within: Move only among the sites that have the same value in this column.
    """
    options = Reading(
        period=period,
        pharmacies=site_names(pharmacies),
        start=start,
        end=end,
        today=today,
        where=where,
        date_column=date_column,
        pharmacy_column=pharmacy_column,
        drug_column=drug_column,
        name_column=name_column,
        quantity_column=quantity_column,
        pack_size_column=pack_size_column,
        returns_column=returns_column,
        stockout_column=stockout_column,
        closing_stock_column=closing_stock_column,
        date_format=date_format,
        wide=wide,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        stock_sheet=stock_sheet,
        stock_columns=stock_columns,
        forecast_columns=forecast_columns,
        transfer_within=transfer_within,
        lots_sheet=lots_sheet,
        lots_date_format=lots_date_format,
        lots_columns=lots_columns,
        lots_where=lots_where,
    )
    fallback = Terms.checked(
        parse_period(period),
        shelf_life=shelf_life,
        lead_time=lead_time,
        shortage_cost=shortage_cost,
        service=service,
        outdate_cost=outdate_cost,
        holding_cost=holding_cost,
        pack_size=pack_size,
        max_order=max_order,
        min_order=min_order,
        expiry_margin=expiry_margin,
        transfer_cost=transfer_cost,
        transfer_fee=transfer_fee,
        transfer_time=transfer_time,
    )
    files = Files(records, stock, lots, forecast)
    inputs = read_inputs(files, options, fallback, Needs(stock_on_hand=True))
    return Restocking(advise_today(inputs, progress))


@naming_arguments(ARGUMENTS)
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
    name_column: str | None = None,
    pack_size_column: str | None = None,
    returns_column: str | None = None,
    stockout_column: str | None = None,
    closing_stock_column: str | None = None,
    stock_columns: Mapping[str, str] | None = None,
    min_order: int = 0,
    expiry_margin: int | str = 0,
    forecast: object = None,
    forecast_columns: Mapping[str, str] | None = None,
    transfer_cost: float | None = None,
    transfer_fee: float = 0,
    transfer_time: int | str = 0,
    transfer_within: str | None = None,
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
    options = Reading(
        period=period,
        pharmacies=site_names(pharmacies),
        start=start,
        end=end,
        where=where,
        date_column=date_column,
        pharmacy_column=pharmacy_column,
        drug_column=drug_column,
        name_column=name_column,
        quantity_column=quantity_column,
        pack_size_column=pack_size_column,
        returns_column=returns_column,
        stockout_column=stockout_column,
        closing_stock_column=closing_stock_column,
        date_format=date_format,
        wide=wide,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        stock_sheet=stock_sheet,
        stock_columns=stock_columns,
        forecast_columns=forecast_columns,
        transfer_within=transfer_within,
    )
    fallback = Terms.checked(
        parse_period(period),
        shelf_life=shelf_life,
        lead_time=lead_time,
        shortage_cost=shortage_cost,
        service=service,
        outdate_cost=outdate_cost,
        holding_cost=holding_cost,
        pack_size=pack_size,
        max_order=max_order,
        min_order=min_order,
        expiry_margin=expiry_margin,
        transfer_cost=transfer_cost,
        transfer_fee=transfer_fee,
        transfer_time=transfer_time,
    )
    files = Files(records, stock, forecast=forecast)
    inputs = read_inputs(files, options, fallback, Needs(replay=True))
    return Replay(replay_history(inputs, warm_up, multiple, progress))
