"""Solving and evaluating one game."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from shelfgame._core import limits
from shelfgame._core.demand import Poisson
from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, is_continuous, old_stocks, require_pair, shares
from shelfgame._game.results import Equilibrium, Outcome, Solution
from shelfgame._game.solver.costs import COST_OVERFLOW, Costs, Orders
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._kernel import plain
from shelfgame._kernel.fields import Slots

_UNPROVEN = "; the regret is the least found within the limit on work, and may not be the least"

_EQUILIBRIUM, _SOLUTION = Slots(Equilibrium), Slots(Solution)


def solve(game: Game, evaluation: Evaluation = "exact") -> Solution:
    """Find every pure equilibrium, or if there is none, the orders with the least regret.

    Args:
        game: The game.
        evaluation: "exact" computes the model's definitions, and "published" what the
            thesis's tables computed.
    """
    return solution_of(costs_of(game, evaluation, to_search=True), evaluation, game)


def solution_of(costs: Costs, evaluation: Evaluation, game: Game | None = None) -> Solution:
    """Return every pure equilibrium with its figures, and who prefers which."""
    game = game or costs.game
    no_regrets = (0.0,) * len(game.pharmacies)
    found = []
    for each in costs.equilibria():
        paid, short, expired = figures_at(costs, each.orders)
        found.append(
            _EQUILIBRIUM.make(
                each.orders, paid, short, expired, no_regrets, each.strict, each.stretch
            )
        )
    equilibria = cheapest = tuple(found)
    preferred = (equilibria,) * len(game.pharmacies)
    nearest, caveat = None, ""
    if len(equilibria) > 1:
        logs = [log_costs(costs, equilibrium.orders) for equilibrium in equilibria]
        preferred = tuple(_least(equilibria, own) for own in zip(*logs, strict=True))
        cheapest = _least(equilibria, list(map(log_sum, logs)))
    elif not equilibria:
        from shelfgame._game.solver.regret import least_regret

        orders, proven = least_regret(costs)
        nearest = outcome_of(costs, orders)
        caveat = "" if proven else _UNPROVEN
    method = costs.method + caveat
    return _SOLUTION.make(
        equilibria, preferred, cheapest, game, evaluation, method, costs.accuracy, nearest
    )


def evaluate(game: Game, orders: Iterable[float], evaluation: Evaluation = "exact") -> Outcome:
    """Work out the expected figures, and the regrets, at one order for each pharmacy."""
    costs = costs_of(game, evaluation)
    return outcome_of(costs, check_orders(game, orders))


def costs_of(game: Game, evaluation: Evaluation, to_search: bool = False) -> Costs:
    """Return the costs of a game under an evaluation that is defined for it.

    Costs that are wanted `to_search` for equilibria can be refused sooner.
    """
    if not isinstance(game, Game):
        raise InputError(f"game must be a Game, not {shown(game)}; see load and Game.from_dict")
    published = limits.check_word("evaluation", evaluation, limits.EVALUATIONS) == "published"
    if published:
        game = plain_pair(game, "the published evaluation")
        if reason := _why_unpublished(game):
            raise InputError(f"the published evaluation is defined only for {reason}")
    if is_continuous(game):
        from shelfgame._game.solver.uniform import UniformCosts

        return UniformCosts(game, published)
    if published:
        from shelfgame._game.solver.published import PublishedCosts

        return PublishedCosts(game)
    return ExactCosts(game, 1.0, to_search)


def plain_pair(game: Game, what: str) -> Game:
    """Return a game of the thesis's shape with numbers for its stock and share, or refuse it."""
    require_pair(game, what)
    (_, there), (back, _) = shares(game)
    if there != back:
        raise InputError(
            f"{what} needs the same substitution both ways, not {there!r} and {back!r}"
        )
    if tuple not in map(type, [game.substitution, *(p.old_stock for p in game.pharmacies)]):
        return game
    pharmacies = [replace(p, old_stock=sum(old_stocks(p))) for p in game.pharmacies]
    return replace(game, pharmacies=pharmacies, substitution=there)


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


def check_orders(game: Game, orders: object) -> Orders:
    """Return one order for each pharmacy that it may place, or refuse them."""
    count = len(game.pharmacies)
    requirement = f"orders must list one order for each of the {count} pharmacies"
    given = limits.check_listing(orders, requirement, count)
    if len(given) != count:
        raise InputError(f"{requirement}, not {len(given)}")
    return tuple(check_order(game, i, order) for i, order in enumerate(given))


def check_order(game: Game, i: int, value: object) -> float:
    """Return an order that pharmacy i may place, or refuse it."""
    pharmacy, name, continuous = game.pharmacies[i], f"orders[{i}]", is_continuous(game)
    order = (limits.AMOUNT if continuous else limits.UNITS).check(name, value)
    if pharmacy.max_order is not None and order > pharmacy.max_order:
        raise InputError(f"{name} is {order}, above the max_order of {pharmacy.max_order}")
    if not continuous and order % pharmacy.pack_size:
        raise InputError(f"{name} is {order}, no multiple of the pack_size {pharmacy.pack_size}")
    return order


def figures_at(costs: Costs, orders: Orders) -> tuple[Orders, Orders, Orders]:
    """Return all costs, shortages and outdates, or refuse costs that overflow."""
    figures = costs.all_figures(orders)
    if sum(figures[0]) == math.inf:
        raise LimitError(COST_OVERFLOW)
    return figures


def outcome_of(costs: Costs, orders: Orders) -> Outcome:
    """Return the figures and regrets at orders that are known to be allowed."""
    regrets = []
    for i, order in enumerate(orders):
        rivals = costs.facing(i, orders)
        regrets.append(costs.regret(i, order, rivals, costs.best_response(i, rivals)))
    return Outcome(orders, *figures_at(costs, orders), tuple(regrets))


def log_costs(costs: Costs, orders: Orders) -> list[float]:
    """Return the logarithm of each pharmacy's cost."""
    return [costs.log_cost(i, order, costs.facing(i, orders)) for i, order in enumerate(orders)]


def log_sum(logs: Sequence[float]) -> float:
    """Return the logarithm of a sum, from those of its terms."""
    *rest, high = sorted(logs)
    if high == -math.inf:
        return high
    return high + math.log1p(math.fsum(math.exp(log - high) for log in rest))


def _least(found: Sequence[Equilibrium], logs: Sequence[float]) -> tuple[Equilibrium, ...]:
    most = min(logs) + plain.TIE_TOLERANCE
    return tuple(each for each, log in zip(found, logs, strict=True) if log <= most)
