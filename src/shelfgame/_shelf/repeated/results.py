"""What solving two shelves returns. Whatever belongs to a pharmacy is a tuple in pharmacy order.

Figures other than the costs are worked out on first use.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shelfgame._core.errors import InputError, shown
from shelfgame._io.layout import Displayed, Layout, number, numbers
from shelfgame._shelf.model import order_up_to, places_of
from shelfgame._shelf.policy.rule import FIGURES, cost_label
from shelfgame._shelf.repeated.averages import Play, cost_of
from shelfgame._shelf.repeated.levels import Pair
from shelfgame._shelf.repeated.market import Market, Prices
from shelfgame._shelf.repeated.model import RepeatedGame, check_stocks, shelf_names
from shelfgame._shelf.repeated.plans import Plan
from shelfgame._shelf.repeated.sides import ORDER, level_side

if TYPE_CHECKING:
    import polars as pl

Both = tuple[float, float]


@dataclass(frozen=True)
class Strategies(Displayed):
    """A way of ordering for each pharmacy, and what comes of following both from empty shelves."""

    game: RepeatedGame = field(repr=False)
    discount: float
    _market: Market = field(repr=False, compare=False)

    def orders(self, stock_1: Iterable[int], stock_2: Iterable[int]) -> Pair:
        """Return both orders, given each stock by place, soonest to expire first."""
        raise NotImplementedError

    @property
    def ordered(self) -> Both:
        """The units ordered a period, in the long run."""
        return self._means["ordered"]

    @property
    def shortages(self) -> Both:
        """The own customers turned away a period, in the long run; some then walk over."""
        return self._means["shortages"]

    @property
    def outdates(self) -> Both:
        """The units that expire a period, in the long run."""
        return self._means["outdates"]

    @property
    def held(self) -> Both:
        """The units kept on the shelf from one period to the next, in the long run."""
        return self._means["held"]

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each pair of stocks that the two pharmacies' orders can lead to.

        The columns are `stock_1_1` (the first's soonest to expire) and so on, `stock_2_1` and so
        on, `order_1` and `order_2`.
        """
        import polars as pl

        sides, orders = self._play
        rows = np.divmod(np.arange(sides[0].count * sides[1].count), sides[1].count)
        stocks = {
            f"stock_{i + 1}_{place}": units[rows[i]]
            for i in (0, 1)
            for place, units in enumerate(np.array(sides[i].stocks, np.int64).T, 1)
        }
        table = pl.DataFrame(stocks)
        for i in 0, 1:
            own = orders[i][rows[1 - i], rows[i]] if orders else sides[i].positions[rows[i], ORDER]
            table = table.hstack([pl.Series(f"order_{i + 1}", own, pl.Int64)])
        return table.sort(list(stocks)) if stocks else table

    @property
    def _play(self) -> Play:
        raise NotImplementedError

    @cached_property
    def _means(self) -> dict[str, Both]:
        market = Market(self.game, 1, self._market.threads)
        counted = Prices(unit=1), Prices(shortage=1), Prices(outdate=1), Prices(holding=1)
        means = {}
        for name, prices in zip(FIGURES, counted, strict=True):
            first, second = (cost_of(market, self._play, i, prices)[0] for i in (0, 1))
            means[name] = (
                first.cost if first.low > 0 else 0.0,
                second.cost if second.low > 0 else 0.0,
            )
        return means

    def _when_empty(self) -> Pair:
        return self.orders(*((0,) * places_of(shelf) for shelf in self.game.shelves))

    def _figures(self) -> dict[str, Any]:
        """Return the results as JSON holds them."""
        means = {name: list(both) for name, both in self._means.items()}
        return {"orders_when_empty": list(self._when_empty())} | means

    def to_dict(self) -> dict[str, Any]:
        """Return the game and the figures as JSON holds them. `to_frame` has the orders."""
        return {"game": self.game.to_dict(), "discount": self.discount} | self._figures()

    def _title(self) -> str:
        raise NotImplementedError

    def _costs(self) -> Both:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def _layout(self) -> Layout:
        return side_by_side([self])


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


def side_by_side(solutions: Sequence[Strategies], notes: Iterable[str] = ()) -> Layout:
    """Lay out some solutions of the same game, a column for each."""
    game, cost = solutions[0].game, cost_label(solutions[0].discount)
    rows = [[f"total {cost}", *(number(sum(each._costs()), 7) for each in solutions)]]
    for i, name in enumerate(shelf_names(game)):
        rows += [
            [name, *[""] * len(solutions)],
            [f"  {cost}", *(number(each._costs()[i], 7) for each in solutions)],
            ["  order when both are empty", *(number(each._when_empty()[i]) for each in solutions)],
        ]
        for figure, label in FIGURES.items():
            rows.append(
                [f"  {label} a period", *(number(each._means[figure][i]) for each in solutions)]
            )
    header = ["", *(each._title() for each in solutions)]
    below = [*notes, *(line for each in solutions for line in each._notes())]
    return Layout([game.name] if game.name else [], header, rows, below)
