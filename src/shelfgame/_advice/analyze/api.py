"""`analyze`: the steps from records to orders, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from shelfgame._advice.analyze.findings import Question
from shelfgame._advice.analyze.orders import find_orders
from shelfgame._advice.analyze.report import Analysis
from shelfgame._core import limits
from shelfgame._core.errors import InputError, shown
from shelfgame._core.limits import Overflow, Shortage
from shelfgame._forecast.fits import FITS, Fit
from shelfgame._io.tables.sheet import Options
from shelfgame._records.options import Reading
from shelfgame._records.periods import parse_period
from shelfgame._records.read import read_history
from shelfgame._records.stock import check_terms, read_stock

_RESAMPLES = limits.Range(0, 10_000, whole=True, limit=True)
_SCALE = limits.Range(0, 1_000_000, limit=True)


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
    arguments = dict(locals())
    options = Reading.among(arguments)
    fallback = check_terms(arguments, parse_period(period))
    question = Question(
        limits.check_word("fit", fit, FITS),
        None if rival_scale is None else _SCALE.check("rival_scale", rival_scale),
        {
            "substitution": limits.SHARE.check("substitution", substitution),
            "overflow": limits.check_word("overflow", overflow, limits.OVERFLOWS),
            "shortage": limits.check_word("shortage", shortage, limits.SHORTAGES),
        },
        int(_RESAMPLES.check("bootstrap", bootstrap)),
        int(limits.Range(0, whole=True).check("seed", seed)),
    )
    own_only = rival_scale is not None
    options = replace(options, pharmacies=_check_pharmacies(pharmacies, own_only))
    history = read_history(records, options, 1 if own_only else 2)
    table = Options(encoding, decimal, stock_sheet, "--stock-sheet")
    terms = read_stock(stock, history, table, arguments, fallback)
    if history.counts.shape[-1] == 1:  # every resample would agree, and claim a false firmness
        question = replace(question, bootstrap=0)
    return Analysis(find_orders(history, terms, question, progress))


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
