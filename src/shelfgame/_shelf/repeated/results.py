"""What solving two shelves returns. Whatever belongs to a pharmacy is in pharmacy order."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from shelfgame._core.errors import InputError, shown
from shelfgame._io.layout import Displayed, Layout, numbers
from shelfgame._shelf.model import order_up_to
from shelfgame._shelf.repeated.averages import Play, cost_of
from shelfgame._shelf.repeated.levels import Pair
from shelfgame._shelf.repeated.model import check_stocks
from shelfgame._shelf.repeated.plans import Plan
from shelfgame._shelf.repeated.sides import level_side
from shelfgame._shelf.repeated.strategies import Both, Strategies, side_by_side


@dataclass(frozen=True)
class LevelPair(Strategies):
    """A level for each pharmacy.

    Attributes:
        game: The game.
        discount: The worth of next period's money in this period's.
        levels: Each orders whole packs up to this total stock, on its way or not.
        costs: From empty shelves: the long-run mean a period if `discount` is 1, and otherwise
            the discounted sum.
        regrets: What each could save by another level; 0 in an equilibrium.
    """

    levels: Pair
    costs: Both
    regrets: Both

    def orders(self, stock_1: Iterable[int], stock_2: Iterable[int]) -> Pair:
        """Return both orders, given each stock by place, soonest to expire first."""
        stocks, shelves = check_stocks(self.game, stock_1, stock_2), self.game.shelves
        first, second = (order_up_to(shelves[i], self.levels[i], sum(stocks[i])) for i in (0, 1))
        return first, second

    @cached_property
    def _play(self) -> Play:
        first, second = map(level_side, self.game.shelves, self.levels)
        return Play((first, second))

    def _figures(self) -> dict[str, Any]:
        found = {name: list(getattr(self, name)) for name in ("levels", "costs", "regrets")}
        return found | super()._figures()

    def _title(self) -> str:
        return f"levels {numbers(self.levels)}"

    def _costs(self) -> Both:
        return self.costs

    def _notes(self) -> list[str]:
        if not any(self.regrets):
            return []
        return [
            f"No pair of levels is an equilibrium. At {numbers(self.levels)} the regrets are "
            f"least: another level would save {numbers(self.regrets, 3)}."
        ]


class LevelEquilibria(tuple[LevelPair, ...], Displayed):
    """Every pure equilibrium in levels, sorted. There may be none."""

    _least_regret: LevelPair | None = None

    @property
    def least_regret(self) -> LevelPair | None:
        """If there is no equilibrium, the levels whose greater regret is least."""
        return self._least_regret

    def to_dict(self) -> dict[str, Any]:
        """Return the game and the equilibria as JSON holds them."""
        first = self._shown()[0]
        return {"game": first.game.to_dict(), "discount": first.discount} | self._figures()

    def _figures(self) -> dict[str, Any]:
        return {
            "level_equilibria": [each._figures() for each in self],
            "least_regret": self.least_regret and self.least_regret._figures(),
        }

    def _shown(self) -> list[LevelPair]:
        return [self.least_regret] if self.least_regret else list(self)

    def _layout(self) -> Layout:
        return side_by_side(self._shown())


@dataclass(frozen=True)
class Planned(Strategies):
    """Orders that depend on both stocks."""

    _plan: Plan = field(repr=False, compare=False)

    def orders(self, stock_1: Iterable[int], stock_2: Iterable[int]) -> Pair:
        """Return both orders, given each stock by place, soonest to expire first."""
        return self._plan.orders_at(check_stocks(self.game, stock_1, stock_2))

    @property
    def _play(self) -> Play:
        return self._plan.play


@dataclass(frozen=True)
class MarkovEquilibrium(Planned):
    """Each pharmacy's order for both stocks, and how near each is to a best response.

    Attributes:
        game: The game.
        discount: The worth of next period's money in this period's.
        costs: From empty shelves, as for `LevelPair`.
        regrets: No other policy would save a pharmacy more than this, from empty shelves.
        converged: Whether the regrets are within the tolerance. If not, best responses went in
            a circle, and these are the orders with the least regret on the way.
    """

    costs: Both
    regrets: Both
    converged: bool

    def _figures(self) -> dict[str, Any]:
        found = {"costs": list(self.costs), "regrets": list(self.regrets)}
        return found | {"converged": self.converged} | super()._figures()

    def _title(self) -> str:
        return "Markov equilibrium" if self.converged else "least Markov regret"

    def _costs(self) -> Both:
        return self.costs

    def _notes(self) -> list[str]:
        saved = f"no other policy would save more than {numbers(self.regrets, 2)}."
        if self.converged:
            return [f"In the Markov equilibrium, {saved}"]
        return [f"Best responses reached no Markov equilibrium. At the least regret found, {saved}"]


@dataclass(frozen=True)
class JointPolicy(Planned):
    """The orders of one planner who makes the total cost least.

    Attributes:
        game: The game.
        discount: The worth of next period's money in this period's.
        cost: The total from empty shelves, as for `Policy`.
        bounds: No policy costs less than the first, and this one no more than the second.
        states: How many pairs of stocks the solver gave a value.
    """

    cost: float
    bounds: Both
    states: int

    @property
    def costs(self) -> Both:
        """Each pharmacy's part of the cost."""
        return self._parts

    def price_of_anarchy(self, *equilibria: LevelPair | MarkovEquilibrium) -> float | None:
        """Return the total cost of the worst of some equilibria over the least total cost.

        If both are profits, it is the greatest profit over the worst. It is None without an
        equilibrium, and infinite if competing turns a profit, or no cost at all, into a cost.
        """
        for each in equilibria:
            if not isinstance(each, LevelPair | MarkovEquilibrium):
                raise InputError(f"give equilibria one by one, as `*found`, not {shown(each)}")
            if (each.game, each.discount) != (self.game, self.discount):
                raise InputError("an equilibrium is for another game or another discount")
        if not equilibria:
            return None
        worst, (low, high) = max(sum(each.costs) for each in equilibria), self.bounds
        if worst <= high:
            return 1.0
        return worst / self.cost if low > 0 else self.cost / worst if worst < 0 else math.inf

    @cached_property
    def _parts(self) -> Both:
        market = self._market
        first, second = (cost_of(market, self._play, i, market.prices[i])[0] for i in (0, 1))
        return market.in_money(first.cost), market.in_money(second.cost)

    def _figures(self) -> dict[str, Any]:
        found = {"cost": self.cost, "bounds": list(self.bounds), "states": self.states}
        return found | {"costs": list(self.costs)} | super()._figures()

    def _title(self) -> str:
        return "joint policy"

    def _costs(self) -> Both:
        return self.costs

    def _notes(self) -> list[str]:
        low, high = self.bounds
        return [f"The least possible total cost is between {low:.12g} and {high:.12g}."]
