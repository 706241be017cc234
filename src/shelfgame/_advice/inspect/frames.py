"""What was read, as clean frames that can be read again with no flag."""

from datetime import date

import numpy as np
import polars as pl

from shelfgame._records.history import History
from shelfgame._records.read import RESTOCK_TERMS, Inputs
from shelfgame._records.stock.terms import TIMES

_COLUMNS = dict.fromkeys(["file", "column", "role", "why"], pl.String)
_LOTS = {
    "drug": pl.String,
    "pharmacy": pl.String,
    "lot": pl.String,
    "quantity": pl.Float64,
    "expiry": pl.Date,
    "arrival": pl.Date,
    "status": pl.String,
}
_TERM_TYPES = {
    **dict.fromkeys(RESTOCK_TERMS, pl.Float64),
    **dict.fromkeys(["pack_size", "min_order", "max_order"], pl.Int64),
    **dict.fromkeys([*TIMES, "supplier"], pl.String),
}


def columns(inputs: Inputs) -> pl.DataFrame:
    """Return a row for each column of each file."""
    tables = {
        "records": inputs.history.account,
        "lots": None if inputs.lots is inputs.stock.lots else inputs.lots,
        "stock": inputs.stock,
        "forecast": inputs.forecast,
    }
    rows = [(file, *each) for file, table in tables.items() if table for each in table.columns]
    return pl.DataFrame(rows, _COLUMNS, orient="row")


def labels(history: History) -> pl.DataFrame:
    """Return each series' drug and pharmacy."""
    drugs = pl.Series("drug", history.drugs, pl.String).gather(history.drug)
    return pl.DataFrame(
        [drugs, pl.Series("pharmacy", history.sites, pl.String).gather(history.site)]
    )


def demand(history: History) -> pl.DataFrame:
    """Return a row for each series and whole period."""
    series, known = len(history.drug), history.known.ravel()
    frame = labels(history)[np.arange(series).repeat(history.periods)].with_columns(
        period=np.tile(history.edges[:-1], series),
        quantity=pl.Series(history.counts.ravel()).set(pl.Series(known == 0), None),
        known=known.astype(float).round(6),
    )
    if history.empty_shelf is not None:
        frame = frame.with_columns(empty_shelf=history.empty_shelf.ravel())
    return frame


def totals(history: History) -> pl.DataFrame:
    """Return a row for each series, which sums its periods up."""
    units, known = history.counts.sum(1), history.known.sum(1, dtype=float)
    names = pl.Series([history.names.get(drug) for drug in history.drugs], dtype=pl.String)
    empty = history.empty_shelf
    return labels(history).with_columns(
        name=names.gather(history.drug),
        total=units,
        mean=(pl.Series(units) / pl.Series(known)).fill_nan(None),
        unknown_periods=(history.periods - known).round(3),
        empty_periods=pl.lit(None, pl.Int64) if empty is None else empty.sum(1),
        unfinished=history.unfinished.units,
        unfinished_known=history.unfinished.known.astype(float).round(6),
    )


def lots(inputs: Inputs) -> pl.DataFrame:
    """Return a row for each lot that was not left out."""
    history = inputs.history
    old_stock_expiry = (history.edges_ahead(1)[-1] - np.timedelta64(1, "D")).item()
    rows = [
        (
            lot.drug,
            lot.site,
            lot.name,
            lot.quantity,
            old_stock_expiry if lot.expiry == date.min else lot.expiry,
            None if lot.arrival == date.max else lot.arrival,
            lot.state(history.today).replace("_", " "),
        )
        for lot in (inputs.lots.lots if inputs.lots else [])
    ]
    return pl.DataFrame(rows, _LOTS, orient="row")


def terms(inputs: Inputs) -> pl.DataFrame:
    """Return a row for each series. A time is text with its unit, and a faulty row has no terms."""
    history, stock = inputs.history, inputs.stock
    each = [None if stock.fault(*pair) else stock.terms(*pair) for pair in history.series]
    numbers = {own: n for n, own in enumerate(dict.fromkeys(each))}

    def cell(name: str, value: object) -> object:
        return str(value) if name in TIMES and value is not None else value

    distinct = pl.DataFrame(
        {name: [cell(name, getattr(own, name, None)) for own in numbers] for name in _TERM_TYPES},
        _TERM_TYPES,
    )
    return labels(history).hstack(distinct[[numbers[own] for own in each]])
