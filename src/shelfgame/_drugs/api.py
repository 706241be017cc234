"""`analyze`: the steps from records to orders, in order."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame import _limits as limits
from shelfgame._drugs import counting, fitting
from shelfgame._drugs.analysis import Analysis
from shelfgame._drugs.bootstrap import draw_resamples, firmness
from shelfgame._drugs.findings import Drug, Findings
from shelfgame._drugs.orders import plan
from shelfgame._drugs.records import Records, read_records
from shelfgame._drugs.stock import Stock, Terms, read_stock, terms_for
from shelfgame._errors import InputError, listed, located, shown
from shelfgame._game import Game, Pharmacy
from shelfgame._limits import Fit, Overflow, Shortage
from shelfgame._solver.columns import RANGES
from shelfgame._tables.read import reading
from shelfgame._tables.sheet import Options

_ASSUMED = "Neighbour (assumed)"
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
) -> Analysis:
    """Turn dispensing records into an order for every drug.

    The arguments are the flags of `shelfgame analyze`, which docs/drugs.md describes.

    Args:
        records: A path, or a Polars or pandas frame.
        period: Half the usable shelf life: "week", "month", or like "10d", "2w" or "6m".
        pharmacies: The two to compare; with `rival_scale`, a list of one.
        rival_scale: Assume a neighbour with this many times the demand.
        start, end: The window (`--from` and `--to`), both inclusive.
        stock: The stock sheet, as a path or a frame. The next five arguments are its fallback.
        progress: Called with the number of drugs done, and their total.
    """
    length, fit = counting.parse_period(period), limits.check_word("fit", fit, limits.FITS)
    window = counting.parse_day("--from", start), counting.parse_day("--to", end, last=True)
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

    with reading(records, "records"):
        read = read_records(
            records,
            {
                "date": date_column,
                "pharmacy": pharmacy_column,
                "drug": drug_column,
                "quantity": quantity_column,
            },
            wanted,
            own_only=own_only,
            wide=wide,
            date_format=date_format,
            options=Options(encoding, decimal, sheet),
        )
        history = counting.count(read, length, *window)
    terms: Stock = {}
    unmatched, notes = list[str](), read.notes + history.notes
    if stock is not None:
        with reading(stock, "stock sheet"):
            options = Options(encoding, decimal, stock_sheet, "--stock-sheet")
            terms, unmatched, more = read_stock(
                stock, history.drugs, read.pharmacies, read.drug_column, options
            )
            notes += more
    # An assumed neighbour has the terms of the pharmacy whose records these are.
    owners = (read.pharmacies * 2)[:2]
    all_terms = [[terms_for(terms, fallback, drug, p) for p in owners] for drug in history.drugs]
    _check_costs(history.drugs, all_terms, unmatched)

    if history.counts.shape[-1] == 1:
        bootstrap = 0  # every resample would agree, and claim a firmness that is not there
    resamples = draw_resamples(history.counts.shape[-1], bootstrap, seed)
    drugs = []
    for drug in _solve_drugs(read, history, all_terms, rules, scale, fit, resamples):
        drugs.append(drug)
        if progress:
            progress(len(drugs), len(history.drugs))
    drugs.sort(key=lambda drug: -drug.at_stake)
    rows = {"used": history.used_rows, "outside_window": history.outside_rows, **read.left_out}
    rows["total"] = sum(rows.values())
    findings = Findings(
        drugs=drugs,
        rival_scale=scale,
        period=str(length),
        first=history.first,
        last=history.last,
        fit=fit,
        bootstrap=bootstrap,
        seed=seed,
        rows=rows,
        unreadable=read.problems,
        doubts=read.sales.cautions,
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


def _check_costs(drugs: list[str], all_terms: list[list[Terms]], unmatched: list[str]) -> None:
    for cost in "shortage_cost", "outdate_cost":
        lacking = [
            repr(drug)
            for drug, pair in zip(drugs, all_terms, strict=True)
            if any(cost not in terms for terms in pair)
        ]
        if lacking:
            raise InputError(
                f"there is no {cost} for {listed(lacking, 10)}; give it in a stock sheet "
                f"(--stock), or give --{cost.replace('_', '-')}"
                + "".join(f"\n  stock sheet, {row}" for row in unmatched[:8])
            )


def _solve_drugs(
    records: Records,
    history: counting.History,
    all_terms: list[list[Any]],
    rules: dict[str, Any],
    scale: float | None,
    fit: Fit,
    resamples: NDArray[np.int64],
) -> Iterator[Drug]:
    # An assumed neighbour is like K pharmacies of one's own kind: K times the mean and variance.
    counts = history.counts if scale is None else history.counts.repeat(2, axis=1)
    scales, periods = np.array([1, 1 if scale is None else scale], float), counts.shape[-1]
    mean, variance = counts.mean(-1), fitting.sample_variance(counts)
    p_values = fitting.dispersion_p_value(mean, variance, periods).tolist()
    fitted = (fitting.fitted_variance(mean, variance, periods, fit) * scales).tolist()
    means, variances = (mean * scales).tolist(), (variance * scales).tolist()
    names = [*records.pharmacies, _ASSUMED][:2]
    flags = fitting.warnings(history.counts, names)
    for d, code in enumerate(history.drugs):
        if code in records.sales.mixed:
            flags[d].insert(0, ("several_products", records.sales.mixed[code]))
        try:
            demands = [
                fitting.empirical(counts[d, i] * scales[i])
                if fit == "empirical"
                else fitting.parametric(means[d][i], fitted[d][i])
                for i in (0, 1)
            ]
            pair = [Pharmacy((demands[i],) * 2, name=names[i], **all_terms[d][i]) for i in (0, 1)]
            orders = plan(Game(pair, name=code, **rules))
            firm = firmness(orders, counts[d], scales, fit, resamples) if len(resamples) else None
        except InputError as error:
            raise located(f"drug {code!r}", error) from None
        statistics = means[d], variances[d], p_values[d]
        yield Drug(
            code,
            records.sales.names.get(code),
            history.counts[d],
            *statistics,
            flags[d],
            orders,
            firm,
        )
