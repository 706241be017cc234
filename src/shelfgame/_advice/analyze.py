"""One order for each drug, from the game between two pharmacies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._advice.bootstrap import firmness
from shelfgame._advice.findings import Drug
from shelfgame._advice.orders import plan
from shelfgame._errors import InputError, listed, located
from shelfgame._forecast import steady
from shelfgame._game import Game, Pharmacy
from shelfgame._limits import Fit
from shelfgame._records.history import History
from shelfgame._records.stock import Terms

_ASSUMED = "Neighbour (assumed)"


def check_costs(drugs: list[str], all_terms: list[list[Terms]], unmatched: list[str]) -> None:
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


def solve_drugs(
    history: History,
    all_terms: list[list[Any]],
    rules: dict[str, Any],
    scale: float | None,
    fit: Fit,
    resamples: NDArray[np.int64],
) -> Iterator[Drug]:
    # An assumed neighbour is like K pharmacies of one's own kind: K times the mean and variance.
    counts = history.counts if scale is None else history.counts.repeat(2, axis=1)
    scales, periods = np.array([1, 1 if scale is None else scale], float), counts.shape[-1]
    mean, variance = counts.mean(-1), steady.sample_variance(counts)
    p_values = steady.dispersion_p_value(mean, variance, periods).tolist()
    fitted = (steady.fitted_variance(mean, variance, periods, fit) * scales).tolist()
    means, variances = (mean * scales).tolist(), (variance * scales).tolist()
    names = [*history.sites, _ASSUMED][:2]
    flags = steady.warnings(history.counts, names)
    for d, code in enumerate(history.drugs):
        flags[d][:0] = history.flags.get(code, [])
        try:
            demands = [
                steady.empirical(counts[d, i] * scales[i])
                if fit == "empirical"
                else steady.parametric(means[d][i], fitted[d][i])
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
            history.names.get(code),
            history.counts[d],
            *statistics,
            flags[d],
            orders,
            firm,
        )
