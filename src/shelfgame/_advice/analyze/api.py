"""`analyze`: the steps from records to orders, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from shelfgame._advice.analyze.findings import Choices
from shelfgame._advice.analyze.orders import find_orders
from shelfgame._advice.analyze.report import Analysis
from shelfgame._advice.report import ARGUMENTS
from shelfgame._core import limits
from shelfgame._core.errors import InputError, naming_arguments, shown
from shelfgame._core.limits import Overflow, Shortage
from shelfgame._forecast.fits import FITS, Fit
from shelfgame._records.calendar.durations import parse_period
from shelfgame._records.options import Reading
from shelfgame._records.read import Files, Needs, read_inputs
from shelfgame._records.stock.terms import Terms

_RESAMPLES = limits.Range(0, 10_000, whole=True, limit=True)
_SCALE = limits.Range(0, 1_000_000, limit=True)
_TERMS = "shortage_cost", "outdate_cost", "old_stock", "pack_size", "max_order"


@naming_arguments(ARGUMENTS)
def analyze(
    records: object,
    *,
    period: str,
    pharmacies: Sequence[str] | None = None,
    rival_scale: float | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    stock: object = None,
    shortage_cost: float | None = None,
    outdate_cost: float | None = None,
    old_stock: int = 0,
    pack_size: int = 1,
    max_order: int | None = None,
    substitution: float = 1.0,
    overflow: Overflow = "proportional",
    shortage: Shortage = "fifo",
    fit: Fit = "auto",
    bootstrap: int = 200,
    seed: int = 0,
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
    where: Mapping[str, object] | None = None,
    name_column: str | None = None,
    pack_size_column: str | None = None,
    returns_column: str | None = None,
    stockout_column: str | None = None,
    closing_stock_column: str | None = None,
    stock_columns: Mapping[str, str] | None = None,
) -> Analysis:
    """Turn dispensing records into an order for every drug.

    The arguments are the flags of `shelfgame analyze`, which docs/drugs.md describes.

    Args:
        records: A path, a Polars or pandas frame, or a list of them.
        period: Half the usable shelf life: "week", "month", or like "10d", "2w" or "6m".
        pharmacies: The two to compare; with `rival_scale`, a list of one.
        rival_scale: Assume a neighbour with this many times the demand.
        start, end: The window (`--from` and `--to`), both inclusive.
        stock: The stock sheet, as a path or a frame. The next five arguments are its fallback.
        progress: Called with the number of drugs done, and their total.
        where: Count only the rows with this value, or one of these values, in each column.
    """
    own_only = rival_scale is not None
    fallback = Terms.checked(
        parse_period(period),
        shortage_cost=shortage_cost,
        outdate_cost=outdate_cost,
        old_stock=old_stock,
        pack_size=pack_size,
        max_order=max_order,
    )
    choices = Choices(
        fit=limits.check_word("fit", fit, FITS),
        rival_scale=None if rival_scale is None else _SCALE.check("rival_scale", rival_scale),
        substitution=limits.SHARE.check("substitution", substitution),
        overflow=limits.check_word("overflow", overflow, limits.OVERFLOWS),
        shortage=limits.check_word("shortage", shortage, limits.SHORTAGES),
        bootstrap=int(_RESAMPLES.check("bootstrap", bootstrap)),
        seed=int(limits.Range(0, whole=True).check("seed", seed)),
    )
    options = Reading(
        period=period,
        pharmacies=_check_pharmacies(pharmacies, own_only),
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
    )
    needs = Needs(sites=1 if own_only else 2, terms=_TERMS)
    inputs = read_inputs(Files(records, stock), options, fallback, needs)
    if inputs.history.periods == 1:  # every resample would agree, and claim a false firmness
        choices = replace(choices, bootstrap=0)
    return Analysis(find_orders(inputs, choices, progress))


def _check_pharmacies(pharmacies: Sequence[str] | None, own_only: bool) -> list[str] | None:
    if pharmacies is None:
        return None
    names = [pharmacies] if isinstance(pharmacies, str) else list(map(str, pharmacies))
    if own_only and len(names) != 1:
        raise InputError("--rival-scale assumes the neighbour, so name only your own pharmacy")
    if not own_only and not len(names) == len({name.strip() for name in names}) == 2:
        raise InputError(
            f"name two different pharmacies, or one with --rival-scale, not {shown(names)}"
        )
    return names
