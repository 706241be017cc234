"""`inspect`: read the files as `restock` does, and stop there."""

from collections.abc import Mapping, Sequence
from datetime import date

from shelfgame._advice.inspect.report import Inspection
from shelfgame._advice.report import ARGUMENTS
from shelfgame._core.errors import naming_arguments
from shelfgame._records.calendar.durations import parse_period
from shelfgame._records.options import Reading, site_names
from shelfgame._records.read import Files, Needs, read_inputs
from shelfgame._records.stock.terms import Terms


@naming_arguments(ARGUMENTS)
def inspect(
    records: object,
    *,
    period: str,
    lots: object = None,
    stock: object = None,
    forecast: object = None,
    pharmacies: Sequence[str] | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    today: date | str | None = None,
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
    name_column: str | None = None,
    pack_size_column: str | None = None,
    returns_column: str | None = None,
    stockout_column: str | None = None,
    closing_stock_column: str | None = None,
    stock_columns: Mapping[str, str] | None = None,
    lots_columns: Mapping[str, str] | None = None,
    lots_where: Mapping[str, object] | None = None,
    forecast_columns: Mapping[str, str] | None = None,
    transfer_within: str | None = None,
    shelf_life: int | str | None = None,
    lead_time: int | str = 0,
    shortage_cost: float | None = None,
    service: float | None = None,
    outdate_cost: float | None = None,
    holding_cost: float = 0,
    pack_size: int = 1,
    max_order: int | None = None,
    min_order: int = 0,
    expiry_margin: int | str = 0,
    transfer_cost: float | None = None,
    transfer_fee: float = 0,
    transfer_time: int | str = 0,
) -> Inspection:
    """Show how each file is read: every column's role, the demand, the lots and the terms.

    The arguments are those of `restock`, and the flags of `shelfgame inspect`, which
    docs/records.md describes. No term is needed.

    Args:
        records: A path, a Polars or pandas frame, or a list of them.
        period: "week", "month", or a duration like "10d" or "3m".
        lots, stock, forecast: Each a path or a frame.
        where, lots_where: Count only the rows with this value, or these values, in each column.
        lots_columns, stock_columns, forecast_columns: The column of each role, as {role: name}.
    """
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
        lots_sheet=lots_sheet,
        lots_date_format=lots_date_format,
        lots_columns=lots_columns,
        lots_where=lots_where,
        forecast_columns=forecast_columns,
        today=today,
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
    files = Files(records, stock, lots, forecast)
    return Inspection(read_inputs(files, options, fallback, Needs(stock_on_hand=True)))
