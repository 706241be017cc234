"""How firm an order is: vary the demand as far as the history leaves in doubt, and solve again.

A forecast's level is drawn from a gamma distribution with the forecast's own doubt. A steady
fit is made again on resampled periods, the same ones for both pharmacies. Every drug gets the
same random numbers.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from shelfgame._advice.analyze.plans import Plan
from shelfgame._core.arrays import Floats, Shares
from shelfgame._core.demand import Demand, NegativeBinomial, Table
from shelfgame._core.errors import LimitError
from shelfgame._forecast import steady
from shelfgame._forecast.constants import TINY
from shelfgame._forecast.fits import Fit
from shelfgame._game.model import Game
from shelfgame._game.solver.api import solve
from shelfgame._game.solver.batch import solve_many

# About a second's work for 200 draws: masses in a game's tables, or pairs of them.
_MOST_MASSES, _MOST_PAIRS = 50_000, 1e7
_MOST_DOUBT = 10  # a level's variance over its square; beyond it, nearly every draw is 0
_TOO_WIDE = "Demand is too large or too spread out to test the order's firmness quickly."


@dataclass(frozen=True, slots=True)
class Firmness:
    """For each pharmacy, the share of draws with the same order, and their middle 90%."""

    same_order: tuple[float, ...]
    low: tuple[int, ...]
    high: tuple[int, ...]


class Bootstrap:
    """The draws of one analysis."""

    def __init__(self, fit: Fit, periods: int, count: int, seed: int) -> None:
        self._fit = fit
        self._quantiles = np.random.default_rng(seed).random((count, 2))
        self._resamples = np.random.default_rng(seed).integers(periods, size=(count, periods))

    def firmness(
        self, plan: Plan, counts: Floats, known: Shares, scales: Floats, doubt: Floats
    ) -> Firmness:
        """Compare the suggested orders with those of each draw, or raise LimitError."""
        game = plan.solution.game
        if plan.unit > 1 or _too_wide(game):
            raise LimitError(_TOO_WIDE)
        if self._fit == "auto":
            shape = 1 / np.clip(doubt, TINY, _MOST_DOUBT)
            factor = (gammaincinv(shape, self._quantiles) / shape)[..., None]
            moments = np.array([[_moments(d) for d in p.demand] for p in game.pharmacies])
            orders = _parametric_orders(game, factor * moments[..., 0], factor * moments[..., 1])
        else:
            counts = counts[:, self._resamples].swapaxes(0, 1)
            known = known[:, self._resamples].swapaxes(0, 1)
            orders = self._refitted_orders(game, counts, known, scales[:, None])
        same = (orders == plan.best.equilibrium.orders).mean(axis=0)
        low, high = np.quantile(orders, [0.05, 0.95], axis=0, method="nearest").tolist()
        return Firmness(tuple(same.tolist()), tuple(low), tuple(high))

    def _refitted_orders(self, game: Game, counts: Floats, known: Shares, scales: Floats) -> Floats:
        if self._fit == "empirical":
            pairs = zip(counts * scales, known, strict=True)
            return np.array([_empirical_orders(game, *pair) for pair in pairs])
        sample = steady.Sample.of(counts, known)
        moments = sample.mean, sample.fitted_variance(self._fit)
        return _parametric_orders(
            game, *(each[..., None].repeat(2, -1) * scales for each in moments)
        )


def _moments(demand: Demand) -> tuple[float, float]:
    return demand.mean, demand.variance if isinstance(demand, NegativeBinomial) else demand.mean


def _too_wide(game: Game) -> bool:
    """Tell from the length of the demand's tables whether many solves would be slow."""
    masses, quadratic = 0.0, game.overflow == "binomial" and 0 < game.substitution < 1
    for pharmacy in game.pharmacies:
        demand = max(pharmacy.demand, key=lambda demand: demand.mean)
        if isinstance(demand, Table):
            masses += len(demand.probabilities)
        elif demand.mean:
            variance = _moments(demand)[1]
            body, tail = 20 * variance**0.5, 60 * variance / demand.mean
            masses += body + tail
    return masses > _MOST_MASSES or (quadratic and masses**2 > _MOST_PAIRS)


def _empirical_orders(game: Game, counts: Floats, known: Shares) -> tuple[float, ...]:
    pharmacies = [
        replace(pharmacy, demand=(steady.empirical(counts[i], known[i]),) * 2)
        for i, pharmacy in enumerate(game.pharmacies)
    ]
    return solve(replace(game, pharmacies=pharmacies)).cheapest[0].orders


def _parametric_orders(game: Game, mean: Floats, variance: Floats) -> Floats:
    """Return the suggested orders for moments by draw, pharmacy and period."""
    terms: dict[str, Any] = {
        name: [getattr(pharmacy, name) for pharmacy in game.pharmacies]
        for name in ("old_stock", "shortage_cost", "outdate_cost", "pack_size", "max_order")
    }
    many = solve_many(
        period1_mean=mean[..., 0],
        period2_mean=mean[..., 1],
        period1_variance=variance[..., 0],
        period2_variance=variance[..., 1],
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
    return np.asarray(many.orders[cheapest[np.searchsorted(cheapest, starts)]])
