"""Beyond equilibrium: ordering jointly, what substitution is worth, and near-equilibria."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING, cast

from shelfgame._core import limits
from shelfgame._core.errors import InputError, LimitError
from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, is_continuous
from shelfgame._game.results import Equilibrium, JointOptimum, Outcome, SubstitutionValue
from shelfgame._game.solver import api
from shelfgame._game.solver.costs import Costs, Found, Orders
from shelfgame._game.solver.equilibria import TooManyEquilibria, most_listed
from shelfgame._game.solver.regret import near_orders

if TYPE_CHECKING:
    from shelfgame._game.solver.exact import ExactCosts
    from shelfgame._game.solver.uniform import UniformCosts


def joint_optimum(game: Game) -> JointOptimum:
    """Find the orders with the least total cost, under the exact evaluation.

    Total cost is not jointly convex, so the search is a branch and bound, which proves
    that no orders cost less by more than the tie tolerance.
    """
    costs = cast("ExactCosts | UniformCosts", api.costs_of(game, "exact", to_search=True))
    try:
        equilibria = [orders for found in costs.equilibria() for orders in _extremes(found)]
    except TooManyEquilibria:
        equilibria = []
    orders = costs.least_total(equilibria[0] if equilibria else (0,) * len(game.pharmacies))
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
    total, least = (api.log_sum(api.log_costs(costs, each)) for each in (orders, optimum))
    if total <= least:
        return 1.0
    return math.exp(total - least) if total - least < 709 else math.inf


def substitution_value(game: Game) -> SubstitutionValue:
    """Compare each equilibrium with the same game at substitution 0, exactly evaluated."""
    equilibria = api.solve(game).equilibria
    costs = api.costs_of(replace(game, substitution=0), "exact")
    # With no substitution the rivals are irrelevant, and all best orders cost the same.
    responses = [costs.best_response(i, 0) for i in range(len(game.pharmacies))]
    orders = tuple(least for least, _ in responses)
    strict = all(greatest - least <= costs.accuracy for least, greatest in responses)
    alone = Equilibrium(orders, *api.figures_at(costs, orders), (0.0,) * len(orders), strict)
    savings = tuple(
        tuple(before - after for before, after in zip(alone.costs, each.costs, strict=True))
        for each in equilibria
    )
    return SubstitutionValue(alone, equilibria, savings)


def near_equilibria(
    game: Game, epsilon: float, evaluation: Evaluation = "exact"
) -> tuple[Outcome, ...]:
    """List all orders at which no pharmacy can save more than `epsilon`.

    The result is sorted by orders, and includes the equilibria. Demand must be discrete.
    """
    epsilon = limits.NON_NEGATIVE.check("epsilon", epsilon)
    costs = api.costs_of(game, evaluation, to_search=not epsilon)
    if is_continuous(game):
        raise InputError(
            "with uniform demand, near-equilibria fill a region and cannot be listed; "
            "`evaluate` gives the regrets at any orders"
        )
    try:
        # A regret that underflows is still a regret, so an epsilon of 0 asks for equilibria.
        near = near_orders(costs, epsilon) if epsilon else [f.orders for f in costs.equilibria()]
    except TooManyEquilibria:
        raise LimitError(
            f"epsilon {epsilon:g} admits more than {most_listed(len(game.pharmacies)):,} "
            "combinations of orders, which is the limit"
        ) from None

    @cache
    def best(i: int, others: Orders) -> tuple[float, float]:
        return costs.best_response(i, costs.facing(i, others))

    def outcome(orders: Orders) -> Outcome:
        costs.renew()
        regrets = tuple(
            costs.regret(
                i, order, costs.facing(i, orders), best(i, (*orders[:i], 0, *orders[i + 1 :]))
            )
            for i, order in enumerate(orders)
        )
        return Outcome(orders, *api.figures_at(costs, orders), regrets)

    return tuple(map(outcome, near))
