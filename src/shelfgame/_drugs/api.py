"""`analyze`: the steps from records to orders, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from shelfgame import _limits as limits
from shelfgame._advice.analyze import check_costs, solve_drugs
from shelfgame._advice.bootstrap import draw_resamples
from shelfgame._advice.findings import Findings
from shelfgame._drugs.analysis import Analysis
from shelfgame._errors import InputError, shown
from shelfgame._limits import Fit, Overflow, Shortage
from shelfgame._records.options import Reading
from shelfgame._records.read import read_history
from shelfgame._records.stock import Stock, read_stock, terms_for
from shelfgame._solver.columns import RANGES
from shelfgame._tables.read import reading
from shelfgame._tables.sheet import Options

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
    options = Reading.among(locals())
    fit = limits.check_word("fit", fit, limits.FITS)
    given = {
        "shortage_cost": shortage_cost,
        "outdate_cost": outdate_cost,
        "old_stock": old_stock,
        "pack_size": pack_size,
        "max_order": max_order,
    }
    fallback = {name: RANGES[name].check(name, v) for name, v in given.items() if v is not None}
    rules = {
        "substitution": limits.SHARE.check("substitution", substitution),
        "overflow": limits.check_word("overflow", overflow, limits.OVERFLOWS),
        "shortage": limits.check_word("shortage", shortage, limits.SHORTAGES),
    }
    bootstrap = int(_RESAMPLES.check("bootstrap", bootstrap))
    seed = int(limits.Range(0, whole=True).check("seed", seed))
    own_only = rival_scale is not None
    scale = _SCALE.check("rival_scale", rival_scale) if own_only else None
    wanted = _check_pharmacies(pharmacies, own_only)

    history = read_history(records, replace(options, pharmacies=wanted), 1 if own_only else 2)
    terms: Stock = {}
    unmatched, notes = list[str](), list(history.account.notes)
    if stock is not None:
        with reading(stock, "stock sheet"):
            table = Options(encoding, decimal, stock_sheet, "--stock-sheet")
            terms, unmatched, more = read_stock(
                stock, history.drugs, history.sites, history.account.drug_column, table
            )
            notes += more
    # An assumed neighbour has the terms of the pharmacy whose records these are.
    owners = (history.sites * 2)[:2]
    all_terms = [[terms_for(terms, fallback, drug, p) for p in owners] for drug in history.drugs]
    check_costs(history.drugs, all_terms, unmatched)

    if history.counts.shape[-1] == 1:
        bootstrap = 0  # every resample would agree, and claim a firmness that is not there
    resamples = draw_resamples(history.counts.shape[-1], bootstrap, seed)
    drugs = []
    for drug in solve_drugs(history, all_terms, rules, scale, fit, resamples):
        drugs.append(drug)
        if progress:
            progress(len(drugs), len(history.drugs))
    drugs.sort(key=lambda drug: -drug.at_stake)
    findings = Findings(
        drugs=drugs,
        rival_scale=scale,
        period=str(history.period),
        first=history.first,
        last=history.last,
        fit=fit,
        bootstrap=bootstrap,
        seed=seed,
        rows=history.account.rows,
        unreadable=history.account.unreadable,
        doubts=history.account.cautions,
        unmatched_stock_rows=unmatched,
        notes=notes,
    )
    return Analysis(findings)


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
