"""How firm an order is: resample the periods, fit again, and solve again.

Both pharmacies keep the same periods in a resample, and every drug gets the same resamples,
so a drug's result does not depend on which others are in the file.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._advice.orders import Plan
from shelfgame._forecast import steady
from shelfgame._forecast.steady import Floats
from shelfgame._game import Game
from shelfgame._limits import Fit
from shelfgame._solver.api import solve
from shelfgame._solver.batch import solve_many


@dataclass(frozen=True, slots=True)
class Firmness:
    """For each pharmacy, the share of resamples with the same order, and their middle 90%."""

    same_order: tuple[float, ...]
    low: tuple[int, ...]
    high: tuple[int, ...]


def draw_resamples(periods: int, count: int, seed: int) -> NDArray[np.int64]:
    """Return the periods of each resample, one to a row."""
    return np.random.default_rng(seed).integers(periods, size=(count, periods))


def firmness(
    plan: Plan, counts: Floats, scales: Floats, fit: Fit, resamples: NDArray[np.int64]
) -> Firmness:
    """Compare the suggested orders with those suggested by each resample of `counts`."""
    game, samples = plan.solution.game, counts[:, resamples].swapaxes(0, 1)
    if fit == "empirical":
        orders = np.array([_empirical_orders(game, each * scales[:, None]) for each in samples])
    else:
        mean = samples.mean(-1)
        variance = steady.fitted_variance(
            mean, steady.sample_variance(samples), counts.shape[1], fit
        )
        orders = _parametric_orders(game, mean * scales, variance * scales)
    same = (orders == plan.best.equilibrium.orders).mean(axis=0)
    low, high = np.quantile(orders, [0.05, 0.95], axis=0, method="nearest").tolist()
    return Firmness(tuple(same.tolist()), tuple(low), tuple(high))


def _empirical_orders(game: Game, counts: Floats) -> tuple[float, ...]:
    pharmacies = [
        replace(pharmacy, demand=(steady.empirical(history),) * 2)
        for pharmacy, history in zip(game.pharmacies, counts, strict=True)
    ]
    return solve(replace(game, pharmacies=pharmacies)).cheapest[0].orders


def _parametric_orders(game: Game, mean: Floats, variance: Floats) -> NDArray[np.int64]:
    terms: dict[str, Any] = {
        name: [getattr(pharmacy, name) for pharmacy in game.pharmacies]
        for name in ("old_stock", "shortage_cost", "outdate_cost", "pack_size", "max_order")
    }
    many = solve_many(
        period1_mean=mean,
        period2_mean=mean,
        period1_variance=variance,
        period2_variance=variance,
        substitution=game.substitution,
        overflow=game.overflow,
        shortage=game.shortage,
        threads=1,
        **terms,
    )
    # Each game's cheapest row, and among ties (as rounding shows them) the first, as in `solve`.
    total = many.costs.sum(axis=1)
    starts = np.flatnonzero(np.diff(many.game, prepend=-1))
    cheapest = np.flatnonzero(total <= np.minimum.reduceat(total, starts)[many.game] * (1 + 1e-12))
    return many.orders[cheapest[np.searchsorted(cheapest, starts)]]
