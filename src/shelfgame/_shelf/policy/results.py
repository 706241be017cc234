"""What solving a shelf returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from shelfgame._shelf.model import Shelf, Stock, check_order, never_exceeded, order_up_to
from shelfgame._shelf.policy.ageless import Ageless, AgelessRule, up_to_room
from shelfgame._shelf.policy.chain import Chain
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.levels import evaluate_level, find_level
from shelfgame._shelf.policy.problem import problem_of
from shelfgame._shelf.policy.rule import Rule, order_when_empty
from shelfgame._shelf.policy.simpler import Answer, Method, answer_for
from shelfgame._shelf.policy.solver import Effort

_METHODS = {
    "ageless": "So little expires that this policy ignores the ages of the units.",
    "confined": "This policy keeps to a stock that the exact one would exceed only rarely.",
}


@dataclass(frozen=True)
class Policy(Rule):
    """The best order for every stock.

    Attributes:
        shelf: The problem.
        discount: The worth of next period's money in this period's.
        cost: From an empty shelf: the long-run mean a period if `discount` is 1, and
            otherwise the discounted sum.
        bounds: No policy costs less than the first, and this one no more than the second.
        states: How many stocks the solver gave a value.
        method: "exact"; or where that has too many states, "ageless" for a policy that ignores
            the units' ages, and "confined" for one that keeps within a smaller total stock.
    """

    bounds: tuple[float, float]
    states: int
    method: Method
    _effort: Effort = field(repr=False, compare=False)

    @cached_property
    def _answer(self) -> Answer:
        return answer_for(problem_of(self.shelf, self.discount), self._effort)

    def _order(self, stock: Stock) -> int:
        return self._answer.order(stock)

    def _ageless(self) -> AgelessRule | None:
        return self._answer.ageless if self.method == "ageless" else None

    def to_dict(self) -> dict[str, Any]:
        """Return the problem and the figures as JSON holds them. `to_frame` has the orders."""
        found = {
            "bounds": list(self.bounds),
            "states": self.states,
            "method": self.method,
            "order_when_empty": order_when_empty(self),
        }
        return self._problem_and_cost() | found | self._figures()

    def _title(self) -> str:
        return "optimal policy"

    def _notes(self) -> list[str]:
        low, high = self.bounds
        notes = [f"The least possible cost is between {low:.12g} and {high:.12g}."]
        return notes if self.method == "exact" else [*notes, _METHODS[self.method]]


@dataclass(frozen=True)
class BestLevel(Rule):
    """The cheapest rule that orders whole packs up to a fixed total stock.

    Attributes:
        shelf: The problem.
        discount: The worth of next period's money in this period's.
        cost: From an empty shelf, as for `Policy`.
        level: Orders keep all stock, on its way or not, at or below this. Of levels that
            tie, it is the lowest.
    """

    level: int
    _effort: Effort = field(repr=False, compare=False)
    _is_ageless: bool = field(repr=False, compare=False)

    def _order(self, stock: Stock) -> int:
        return order_up_to(self.shelf, self.level, sum(stock))

    def _ageless(self) -> AgelessRule | None:
        return _ageless_level(self.shelf, self.level) if self._is_ageless else None

    @property
    def excess(self) -> float:
        """How much more than the optimal policy this costs, as a share; 0.01 is 1%."""
        return self._excess

    @cached_property
    def _excess(self) -> float:
        return excess_over(policy_of(self.shelf, self.discount, self._effort), self)

    def to_dict(self) -> dict[str, Any]:
        """Return the problem and the figures as JSON holds them."""
        return self._problem_and_cost() | {"level": self.level} | self._figures()

    def _title(self) -> str:
        return f"level {self.level}"


@dataclass(frozen=True)
class EvaluatedPolicy(Rule):
    """A way of ordering that was given, and what comes of following it.

    Attributes:
        shelf: The problem.
        discount: The worth of next period's money in this period's.
        cost: From an empty shelf, as for `Policy`.
        level: The level, if the rule is one.
    """

    level: int | None
    _rule: Callable[[Stock], int] = field(repr=False, compare=False)
    _is_ageless: bool = field(default=False, repr=False, compare=False)

    def _order(self, stock: Stock) -> int:
        return self._rule(stock)

    def _ageless(self) -> AgelessRule | None:
        return _ageless_level(self.shelf, self.level) if self._is_ageless and self.level else None

    def to_dict(self) -> dict[str, Any]:
        """Return the problem and the figures as JSON holds them. `to_frame` has the orders."""
        return self._problem_and_cost() | {"level": self.level} | self._figures()

    def _title(self) -> str:
        return "the rule" if self.level is None else f"level {self.level}"


def policy_of(
    shelf: Shelf, discount: float, effort: Effort, progress: Progress | None = None
) -> Policy:
    """Do the work of `optimal_policy`, on arguments that need no checks."""
    problem = problem_of(shelf, discount)
    answer = answer_for(problem, effort, progress)
    low, cost, high = map(problem.in_money, answer.certificate[:3])
    states = answer.certificate.states
    policy = Policy(shelf, discount, cost, (low, high), states, answer.method, effort)
    vars(policy)["_answer"] = answer
    return policy


def best_level_of(shelf: Shelf, discount: float, effort: Effort) -> BestLevel:
    """Do the work of `best_level`."""
    problem = problem_of(shelf, discount)
    level, cost, is_ageless = find_level(problem, effort)
    return BestLevel(shelf, discount, problem.in_money(cost), level, effort, is_ageless)


def evaluated_level(shelf: Shelf, discount: float, effort: Effort, level: int) -> EvaluatedPolicy:
    """Do the work of `evaluate_policy` for a level."""
    problem = problem_of(shelf, discount, even_at_a_loss=True)
    rule = partial(_level_order, shelf, level)
    _, cost, is_ageless = evaluate_level(problem, _reachable(shelf, level), effort)
    return EvaluatedPolicy(shelf, discount, problem.in_money(cost), level, rule, is_ageless)


def evaluated_rule(shelf: Shelf, discount: float, rule: Callable[[Stock], int]) -> EvaluatedPolicy:
    """Do the work of `evaluate_policy` for a function."""
    problem, checked = problem_of(shelf, discount), partial(_checked_order, shelf, rule)
    chain = Chain(problem, checked)
    result = EvaluatedPolicy(shelf, discount, problem.in_money(chain.cost(problem)), None, checked)
    vars(result)["_chain"] = chain
    return result


def excess_over(policy: Policy, best: BestLevel) -> float:
    """Return the share by which a level costs more; 0 where the bounds cannot tell them apart."""
    low, high = policy.bounds
    if best.cost <= high + 1e-12 * abs(high):
        return 0.0
    return float("inf") if low <= 0 <= high else (best.cost - policy.cost) / abs(policy.cost)


def _reachable(shelf: Shelf, level: int) -> int:
    """Return a level that orders alike, and that the cap lets the stock reach."""
    return int(min(level, never_exceeded(shelf)))


def _ageless_level(shelf: Shelf, level: int) -> AgelessRule:
    return up_to_room(Ageless(problem_of(shelf, 1, even_at_a_loss=True), _reachable(shelf, level)))


def _level_order(shelf: Shelf, level: int, stock: Stock) -> int:
    return order_up_to(shelf, level, sum(stock))


def _checked_order(shelf: Shelf, rule: Callable[[Stock], int], stock: Stock) -> int:
    return check_order(shelf, rule(stock), stock)
