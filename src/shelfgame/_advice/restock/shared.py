"""What the reports of `restock` and `replay` share."""

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.restock.groups import Series
from shelfgame._core.errors import counted, listed
from shelfgame._forecast.arrays import Floats
from shelfgame._records.history import History
from shelfgame._records.read import Inputs

LIMITS = (
    "Sales understate demand wherever a shelf was empty unrecorded.",
    "Units that expire first are sold first, and a customer who finds the shelf empty is lost.",
    "A site's sales include customers who came over from its neighbours, so each order is made "
    "for the neighbours as they are.",
)


def label_frame(history: History, drug: Floats, site: Floats) -> pl.DataFrame:
    """Return the code, the name and the pharmacy for indices of drugs and sites."""
    names = pl.Series([history.names.get(code) for code in history.drugs], dtype=pl.String)
    return pl.DataFrame(
        {
            "drug": pl.Series(history.drugs, dtype=pl.String).gather(drug),
            "name": names.gather(drug),
            "pharmacy": pl.Series(history.sites, dtype=pl.String).gather(site),
        }
    )


def every_pair(history: History, series: Series) -> tuple[pl.DataFrame, pl.Series]:
    """Return the labels of every drug at every site, and its series' number if it has one."""
    site, drug = np.indices((len(history.sites), len(history.drugs))).reshape(2, -1)
    number = np.full((len(history.drugs), len(history.sites)), -1)
    number[series.drug, series.site] = np.arange(len(series.drug))
    return label_frame(history, drug, site), pl.Series(number[drug, site]).replace(-1, None)


def basis_of(history: History, series: Series) -> list[str]:
    """Return what both commands' orders rest on."""
    lines = [words.window_of(history), words.rows_of(history), words.OWN_UNIT, words.FORECAST]
    if series.groups:
        times = zip(*((group.life, group.lead) for group in series.groups), strict=True)
        life, lead = (words.span(min(each), max(each), " to ") for each in times)
        lines.append(
            f"In periods of {history.period}, the shelf life is {life} (rounded down) and the "
            f"lead time {lead} (rounded up)."
        )
    return lines


def cautions_of(inputs: Inputs, series: Series) -> list[str]:
    """Return what was left out, of the files and of the orders."""
    drugs: dict[str, dict[str, None]] = {}
    for n, reason in series.blank.items():
        drugs.setdefault(reason, {})[inputs.history.drugs[series.drug[n]]] = None
    blanks = [f"{counted(len(c), 'drug')} ({listed(c, 8)}): {why}" for why, c in drugs.items()]
    return [*words.cautions_of(inputs), *blanks]
