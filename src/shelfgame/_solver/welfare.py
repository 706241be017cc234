"""Beyond equilibrium: ordering jointly, what substitution is worth, and near-equilibria."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING, cast

from shelfgame import _limits as limits
from shelfgame._errors import InputError, LimitError
from shelfgame._game import Game, is_continuous
from shelfgame._limits import Evaluation
from shelfgame._results import Equilibrium, JointOptimum, Outcome, SubstitutionValue
from shelfgame._solver import api
from shelfgame._solver.costs import Costs, Found, Orders
from shelfgame._solver.equilibria import TooManyEquilibria
from shelfgame._solver.exact import ExactCosts

if TYPE_CHECKING:
    from shelfgame._solver.published import PublishedCosts
    from shelfgame._solver.uniform import UniformCosts


def joint_optimum(game: Game) -> JointOptimum:
    """Find the orders with the least total cost, under the exact evaluation.

    Total cost is not jointly convex, so the search is a branch and bound, which proves
    that no orders cost less by more than the tie tolerance.
    """
    costs = cast("ExactCosts | UniformCosts", api.costs_of(game, "exact"))
    try:
        equilibria = [orders for found in costs.equilibria() for orders in _extremes(found)]
    except TooManyEquilibria:
        equilibria = []
    orders = costs.least_total(equilibria[0] if equilibria else (0, 0))
    prices = [_price(costs, equilibrium, orders) for equilibrium in equilibria]
    return JointOptimum(
        **asdict(api.outcome_of(costs, orders)),
        price_of_anarchy=max(prices, default=None),
        price_of_stability=min(prices, default=None),
    )


def _extremes(found: Found) -> list[Orders]:
    """Return the point, and the two ends of its stretch if it has one."""
    if found.stretch is None:
        return [found.orders]
    (least_0, most_0), (least_1, most_1) = found.stretch
    return [found.orders, (least_0, most_1), (most_0, least_1)]


def _price(costs: Costs, orders: Orders, optimum: Orders) -> float:
    if orders == optimum:
        return 1.0
    total, least = (api.log_sum(*api.log_costs(costs, each)) for each in (orders, optimum))
    if total <= least:
        return 1.0
    return math.exp(total - least) if total - least < 709 else math.inf


def substitution_value(game: Game) -> SubstitutionValue:
    """Compare each equilibrium with the same game at substitution 0, exactly evaluated."""
    equilibria = api.solve(game).equilibria
    costs = api.costs_of(replace(game, substitution=0), "exact")
    # With no substitution the rival is irrelevant, and all best orders cost the same.
    responses = [costs.best_response(i, 0) for i in (0, 1)]
    orders = tuple(least for least, _ in responses)
    strict = all(greatest - least <= costs.accuracy for least, greatest in responses)
    alone = Equilibrium(orders, *api.figures_at(costs, orders), (0.0, 0.0), strict)
    savings = tuple(
        tuple(before - after for before, after in zip(alone.costs, each.costs, strict=True))
        for each in equilibria
    )
    return SubstitutionValue(alone, equilibria, savings)


def near_equilibria(
    game: Game, epsilon: float, evaluation: Evaluation = "exact"
) -> tuple[Outcome, ...]:
    """List every pair of orders at which neither pharmacy can save more than `epsilon`.

    The result is sorted by orders, and includes the equilibria. Demand must be discrete.
    """
    costs = api.costs_of(game, evaluation)
    epsilon = limits.NON_NEGATIVE.check("epsilon", epsilon)
    if is_continuous(game):
        raise InputError(
            "with uniform demand, near-equilibria fill a region and cannot be listed; "
            "`evaluate` gives the regrets at any orders"
        )
    try:
        if epsilon == 0:  # a regret that underflows is still a regret
            pairs = [found.orders for found in costs.equilibria()]
        elif isinstance(costs, ExactCosts):
            pairs = list(costs.near_equilibria(epsilon))
        else:
            pairs = _near_by_table(cast("PublishedCosts", costs), epsilon)
    except TooManyEquilibria:
        raise LimitError(
            f"epsilon {epsilon:g} admits more than {limits.MOST_EQUILIBRIA:,} pairs of orders, "
            "which is the limit"
        ) from None
    best = cache(costs.best_response)
    return tuple(
        Outcome(
            (a, b),
            *api.figures_at(costs, (a, b)),
            (costs.regret(0, a, b, best(0, b)), costs.regret(1, b, a, best(1, a))),
        )
        for a, b in pairs
    )


def _near_by_table(costs: PublishedCosts, epsilon: float) -> list[Orders]:
    from shelfgame._solver.curves import axis_up_to, tabulate

    axes = tuple(axis_up_to(costs.game, i, costs.near_ceiling(i, epsilon)) for i in (0, 1))
    first, second = tabulate(costs, axes).costs
    near = (first - first.min(axis=0) <= epsilon) & (second.T - second.min(axis=1) <= epsilon).T
    if near.sum() > limits.MOST_EQUILIBRIA:
        raise TooManyEquilibria
    return [(int(axes[0][a]), int(axes[1][b])) for a, b in zip(*near.nonzero(), strict=True)]
