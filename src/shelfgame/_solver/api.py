"""Solving and evaluating one game."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from shelfgame import _limits as limits
from shelfgame._demand import Poisson
from shelfgame._errors import InputError, LimitError, shown
from shelfgame._game import Game, as_pair, is_continuous
from shelfgame._kernel import plain
from shelfgame._limits import Evaluation
from shelfgame._results import Equilibrium, Outcome, Solution
from shelfgame._solver.costs import Costs, Orders
from shelfgame._solver.exact import ExactCosts

COST_OVERFLOW = "the expected cost is too large for a float; state the costs in a larger unit"


def solve(game: Game, evaluation: Evaluation = "exact") -> Solution:
    """Find every pure equilibrium.

    Args:
        game: The game.
        evaluation: "exact" computes the model's definitions, and "published" what the
            thesis's tables computed.
    """
    return solution_of(costs_of(game, evaluation), evaluation)


def solution_of(costs: Costs, evaluation: Evaluation) -> Solution:
    """Return every pure equilibrium with its figures, and who prefers which."""
    found = tuple(
        Equilibrium(orders, *figures_at(costs, orders), (0.0, 0.0), strict, stretch)
        for orders, strict, stretch in costs.equilibria()
    )
    preferred, cheapest = (found, found), found
    if len(found) > 1:
        logs = [log_costs(costs, equilibrium.orders) for equilibrium in found]
        first, second = zip(*logs, strict=True)
        preferred = _least(found, first), _least(found, second)
        cheapest = _least(found, [log_sum(*pair) for pair in logs])
    return Solution(
        found, preferred, cheapest, costs.game, evaluation, costs.method, costs.accuracy
    )


def evaluate(game: Game, orders: Iterable[float], evaluation: Evaluation = "exact") -> Outcome:
    """Work out the expected figures, and the regrets, at one order for each pharmacy."""
    costs = costs_of(game, evaluation)
    given = as_pair(orders, "orders must list one order for each pharmacy")
    checked = tuple(check_order(game, i, order) for i, order in enumerate(given))
    return outcome_of(costs, checked)


def costs_of(game: Game, evaluation: Evaluation) -> Costs:
    """Return the costs of a game under an evaluation that is defined for it."""
    if not isinstance(game, Game):
        raise InputError(f"game must be a Game, not {shown(game)}; see load and Game.from_dict")
    published = limits.check_word("evaluation", evaluation, limits.EVALUATIONS) == "published"
    if published and (reason := _why_unpublished(game)):
        raise InputError(f"the published evaluation is defined only for {reason}")
    if is_continuous(game):
        from shelfgame._solver.uniform import UniformCosts

        return UniformCosts(game, published)
    if published:
        from shelfgame._solver.published import PublishedCosts

        return PublishedCosts(game)
    return ExactCosts(game)


def _why_unpublished(game: Game) -> str | None:
    if game.substitution != 1:
        return f"substitution 1, not {game.substitution!r}"
    if game.shortage != "pooled":
        return f"pooled shortage, not {game.shortage}"
    if is_continuous(game):
        return None
    for pharmacy in game.pharmacies:
        for demand in pharmacy.demand:
            if not isinstance(demand, Poisson):
                return f"demand that is all Poisson or all uniform, not {demand.kind}"
        if (mean := pharmacy.demand[1].mean) < 1:
            return f"a mean of at least 1 in period 2, not {mean!r}"
    return None


def check_order(game: Game, i: int, value: object) -> float:
    """Return an order that pharmacy i may place, or refuse it."""
    pharmacy, name, continuous = game.pharmacies[i], f"orders[{i}]", is_continuous(game)
    order = (limits.AMOUNT if continuous else limits.UNITS).check(name, value)
    if pharmacy.max_order is not None and order > pharmacy.max_order:
        raise InputError(f"{name} is {order}, above the max_order of {pharmacy.max_order}")
    if not continuous and order % pharmacy.pack_size:
        raise InputError(f"{name} is {order}, no multiple of the pack_size {pharmacy.pack_size}")
    return order


def figures_at(costs: Costs, orders: Orders) -> tuple[Any, Any, Any]:
    """Return both pharmacies' costs, shortages and outdates."""
    first, second = costs.figures(0, orders[0], orders[1]), costs.figures(1, orders[1], orders[0])
    if first[0] + second[0] == math.inf:
        raise LimitError(COST_OVERFLOW)
    return (first[0], second[0]), (first[1], second[1]), (first[2], second[2])


def outcome_of(costs: Costs, orders: Orders) -> Outcome:
    """Return the figures and regrets at orders that are known to be allowed."""
    regrets = tuple(
        costs.regret(i, orders[i], orders[1 - i], costs.best_response(i, orders[1 - i]))
        for i in (0, 1)
    )
    return Outcome(orders, *figures_at(costs, orders), regrets)


def log_costs(costs: Costs, orders: Orders) -> tuple[float, float]:
    """Return the logarithm of each pharmacy's cost."""
    return costs.log_cost(0, orders[0], orders[1]), costs.log_cost(1, orders[1], orders[0])


def log_sum(a: float, b: float) -> float:
    """Return log(exp(a) + exp(b))."""
    low, high = sorted((a, b))
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


def _least(found: Sequence[Equilibrium], logs: Sequence[float]) -> tuple[Equilibrium, ...]:
    most = min(logs) + plain.TIE_TOLERANCE
    return tuple(each for each, log in zip(found, logs, strict=True) if log <= most)
