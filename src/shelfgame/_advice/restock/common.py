"""What the reports of `restock` and `replay` share."""

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.restock.series import Series
from shelfgame._core.arrays import Integers
from shelfgame._core.errors import counted, listed
from shelfgame._records.history import History

LIMITS = (
    "Sales understate demand wherever a shelf was empty unrecorded.",
    "Units that expire first are sold first, and a customer who finds the shelf empty is lost.",
    "Within a period, demand is expected evenly on all days.",
    "A site's sales include customers who came over from its neighbours, so each order is made "
    "for the neighbours as they are.",
)


def label_frame(history: History, drug: Integers, site: Integers) -> pl.DataFrame:
    """Return the code, the name and the pharmacy for indices of drugs and sites."""
    names = pl.Series([history.names.get(code) for code in history.drugs], dtype=pl.String)
    return pl.DataFrame(
        {
            "drug": pl.Series(history.drugs, dtype=pl.String).gather(drug),
            "name": names.gather(drug),
            "pharmacy": pl.Series(history.sites, dtype=pl.String).gather(site),
        }
    )


def every_pair(series: Series) -> tuple[pl.DataFrame, Integers]:
    """Return the labels of every drug at every site, and its series' number, or the next one."""
    history = series.history
    site, drug = np.indices((len(history.sites), len(history.drugs))).reshape(2, -1)
    number = np.full((len(history.sites), len(history.drugs)), len(series))
    number[series.site, series.drug] = np.arange(len(series))
    return label_frame(history, drug, site), number.ravel()


def basis_of(series: Series) -> list[str]:
    """Return what both commands' orders rest on."""
    history = series.history
    lines = [words.window_of(history), words.rows_of(history), words.OWN_UNIT, words.FORECAST]
    if own := series.inputs.forecast:
        lines.append(f"Your own forecast takes its place for {len(own.demand):,} of the shelves.")
    return lines


def cautions_of(series: Series) -> list[str]:
    """Return what was left out, of the files, the orders and the moves."""
    history, cautions = series.history, words.cautions_of(series.inputs)
    drugs: dict[str, dict[str, None]] = {}
    for n, reason in series.blank.items():
        drugs.setdefault(reason, {})[history.drugs[series.drug[n]]] = None
    for reason, codes in drugs.items():
        cautions.append(f"{counted(len(codes), 'drug')} ({listed(codes, 8)}): {reason}")
    unpriced = np.unique(series.drug[series.has_terms & ~series.is_priced])
    if series.may_move and len(unpriced):
        names = listed((history.drugs[d] for d in unpriced), 8)
        cautions.append(f"No stock of {names} is moved: that needs costs, not a service level.")
    return cautions
