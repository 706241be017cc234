"""The model's definitions for discrete demand, evaluated by the kernel.

The kernel cuts the tails of demand and says when that could matter. It is then asked again
with deeper tails, first in doubles and then in numbers that cannot underflow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from shelfgame._demand import CutTable, Uniform
from shelfgame._errors import LimitError
from shelfgame._game import Game, Pharmacy
from shelfgame._kernel import PATH, plain
from shelfgame._kernel.signals import TooLarge, TooShallow
from shelfgame._solver import equilibria as search
from shelfgame._solver.costs import Costs, Found, Orders

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from shelfgame._kernel.baseline import KernelShelf, Tables

_Answer = TypeVar("_Answer")

QUICK_WORK = 0.02  # a share of the limit on work that is met within about half a second

TOO_LARGE = (
    "an exact answer needs more memory or work than the limit allows, because demand is very "
    "spread out or the answer lies very deep in its tails; try counting in larger units"
)


class ExactCosts(Costs):
    """The exact evaluation of a game with discrete demand.

    `work` is the share of the usual limit on work that it may use.
    """

    def __init__(self, game: Game, work: float = 1.0) -> None:
        self.game, self._work = game, work
        self._packs = [pharmacy.pack_size for pharmacy in game.pharmacies]
        self._deeper = self._ever_deeper_tables()
        self._tables = next(self._deeper)

    def _ever_deeper_tables(self) -> Iterator[Tables]:
        game = self.game
        shelves = tuple(map(_for_kernel, game.pharmacies))
        rules = game.substitution, game.overflow == "binomial", game.shortage == "fifo"
        for build, depth, name in _builds(game):
            self.method = f"complete enumeration by the adjacent-point test, {name} kernel"
            try:
                yield build(shelves, *rules, depth, self._work)
            except TooShallow:
                continue
            except TooLarge:
                break
        raise LimitError(TOO_LARGE)

    def _ask(self, question: Callable[[Tables], _Answer]) -> _Answer:
        while True:
            try:
                return question(self._tables)
            except TooShallow:
                if (deeper := next(self._deeper, None)) is None:
                    raise LimitError(TOO_LARGE) from None
                self._tables = deeper
            except TooLarge:
                raise LimitError(TOO_LARGE) from None

    def figures(self, i: int, order: float, rival: float) -> tuple[float, float, float]:
        return self._ask(lambda tables: tables.figures(i, order, rival))

    def log_cost(self, i: int, order: float, rival: float) -> float:
        return self._ask(lambda tables: tables.log_cost(i, order, rival))

    def chance_short(self, i: int, order: float) -> float:
        """Return the probability of any shortage, under the game's rule for shortage."""
        return self._ask(lambda tables: tables.chance_short(i, order))

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival: float, out: NDArray[np.float64]
    ) -> None:
        self._ask(lambda tables: tables.fill_costs(i, orders, rival, out))

    def best_response(self, i: int, rival: float) -> tuple[int, int]:
        pack = self._packs[i]
        return self._ask(lambda tables: search.best_response(tables.slope, i, pack, int(rival)))

    def order_alone(self, i: int) -> int:
        """Return the least best order for a pharmacy that expects no one from the rival."""
        start = 0, plain.NO_LIMIT, search.LEAST
        return self._ask(lambda tables: search.first_order(tables.slope, i, self._packs[i], *start))

    def ceiling(self, i: int) -> int:
        return self.best_response(i, 0)[1]

    def equilibria(self) -> list[Found]:
        def find(tables: Tables) -> list[Found]:
            slope, packs = tables.slope, self._packs
            return [
                Found(
                    (a, b),
                    search.is_strict(slope, 0, packs[0], a, b)
                    and search.is_strict(slope, 1, packs[1], b, a),
                )
                for a, b in search.enumerate_equilibria(slope, packs)
            ]

        return self._ask(find)

    def near_equilibria(self, epsilon: float) -> list[tuple[int, int]]:
        """Return every pair of orders with no regret above epsilon.

        Regret below the best response falls as the rival orders more, and regret above it
        rises. So the search for equilibria serves, with a slope that forgives epsilon.
        """
        best_response = cache(self.best_response)

        def slope(i: int, order: int, rival: int) -> int:
            best, cap = best_response(i, rival), self.game.pharmacies[i].max_order
            if order < best[0]:
                return -(self.regret(i, order, rival, best) > epsilon)
            more = order + self._packs[i]
            return (cap is not None and more > cap) or self.regret(i, more, rival, best) > epsilon

        return search.enumerate_equilibria(slope, self._packs)

    def least_total(self, guess: Orders) -> Orders:
        """Return the orders with the least total cost, by branch and bound."""
        return self._ask(lambda tables: tables.least_total(*guess))


def _builds(game: Game) -> Iterator[tuple[type[Tables], int, str]]:
    for depth in plain.DEPTHS:
        yield plain.Tables, depth, PATH
    from shelfgame._kernel import deep

    if any(isinstance(demand, CutTable) for p in game.pharmacies for demand in p.demand):
        yield deep.Tables, 990, "deep"  # SciPy's masses are doubles, and end about here
    else:
        yield from ((deep.Tables, depth, "deep") for depth in deep.DEPTHS)


def _for_kernel(pharmacy: Pharmacy) -> KernelShelf:
    first, second = pharmacy.demand
    assert not isinstance(first, Uniform)
    assert not isinstance(second, Uniform)
    return (
        (first._for_kernel(), second._for_kernel()),
        pharmacy.old_stock,
        pharmacy.pack_size,
        plain.NO_LIMIT if pharmacy.max_order is None else pharmacy.max_order,
        pharmacy.shortage_cost,
        pharmacy.outdate_cost,
    )
