"""The model's definitions for discrete demand, evaluated by the kernel.

The kernel cuts the tails of demand and says when that could matter. It is then asked again
with deeper tails, first in doubles and then in numbers that cannot underflow.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from shelfgame._demand import CutTable
from shelfgame._errors import LimitError
from shelfgame._game import Game, Pharmacy, old_stocks
from shelfgame._kernel import PATH, plain
from shelfgame._kernel.signals import TooLarge, TooShallow
from shelfgame._solver import equilibria as search
from shelfgame._solver.costs import Costs, Found, Orders, Rivals
from shelfgame._solver.market import market_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from shelfgame._kernel.baseline import KernelShelf, Tables

_Answer = TypeVar("_Answer")

QUICK_WORK = 0.25  # a share of the limit on work that is met within about half a second

TOO_LARGE = (
    "an exact answer needs more memory or work than the limit allows, because demand is very "
    "spread out, the answer lies very deep in its tails, or many pharmacies depend on each "
    "other; try counting in larger units"
)


class ExactCosts(Costs):
    """The exact evaluation of a game with discrete demand.

    `work` is the share of the usual limit on work that its tables and answers may use
    together. After a refusal it has that share again.
    """

    def __init__(self, game: Game, work: float = 1.0) -> None:
        self.game, self._work = game, work
        self.packs = [pharmacy.pack_size for pharmacy in game.pharmacies]
        self.market = market_of(game.substitution, len(self.packs), game.overflow == "binomial")
        self._shelves = list(map(_for_kernel, game.pharmacies))
        self._level = -1
        self._deepen(work)

    def _deepen(self, work: float) -> None:
        game, level = self.game, self._level + 1
        while kernel := _kernel_at(game, level):
            build, depth, name = kernel
            try:
                fifo = game.shortage == "fifo"
                self._tables = build(self._shelves, self.market.inflows, fifo, depth, work)
            except TooShallow:
                level += 1
            except TooLarge:
                break
            else:
                self._level = level
                self.method = f"complete enumeration by the adjacent-point test, {name} kernel"
                return
        raise LimitError(TOO_LARGE)

    def ask(self, question: Callable[[Tables], _Answer]) -> _Answer:
        """Return the answer to a question, from tables that are deep enough for it."""
        while True:
            try:
                return question(self._tables)
            except TooShallow:
                left = self._tables.work
                self.renew()  # in case there is nothing deeper
                self._deepen(left)
            except TooLarge:
                self.renew()
                raise LimitError(TOO_LARGE) from None

    def renew(self) -> None:
        self._tables.work = self._work

    def facing(self, i: int, orders: Orders) -> Rivals:
        return orders

    def figures(self, i: int, order: float, rival: Rivals) -> tuple[float, float, float]:
        return self.ask(lambda tables: tables.figures(i, order, rival))

    def log_cost(self, i: int, order: float, rival: Rivals) -> float:
        return self.ask(lambda tables: tables.log_cost(i, order, rival))

    def chance_short(self, i: int, order: float) -> float:
        """Return the probability of any shortage, under the game's rule for shortage."""
        return self.ask(lambda tables: tables.chance_short(i, order))

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival: Rivals, out: NDArray[np.float64]
    ) -> None:
        self.ask(lambda tables: tables.fill_costs(i, orders, rival, out))

    def best_response(self, i: int, rival: Rivals) -> tuple[int, int]:
        return self.ask(lambda tables: search.best_response(tables.slope, i, self.packs[i], rival))

    def order_alone(self, i: int) -> int:
        """Return the least best order for a pharmacy that expects no one from its rivals."""
        start = 0, plain.NO_LIMIT, search.LEAST
        return self.ask(lambda tables: search.first_order(tables.slope, i, self.packs[i], *start))

    def ceiling(self, i: int) -> int:
        return self.best_response(i, 0)[1]

    def equilibria(self) -> list[Found]:
        def find(tables: Tables) -> list[Found]:
            slope, packs = tables.slope, self.packs
            profiles = search.Search(slope, packs, self.market).every_equilibrium()
            return [Found(orders, search.is_strict(slope, packs, orders)) for orders in profiles]

        return self.ask(find)

    def least_total(self, guess: Orders) -> Orders:
        """Return the orders with the least total cost, by branch and bound."""
        return self.ask(lambda tables: tables.least_total(guess))


def _kernel_at(game: Game, level: int) -> tuple[type[Tables], int, str] | None:
    """Return the build, its depth and its name, for tables that were too shallow so often."""
    if level < len(plain.DEPTHS):
        return plain.Tables, plain.DEPTHS[level], PATH
    from shelfgame._kernel import deep

    depths = deep.DEPTHS
    if any(isinstance(demand, CutTable) for p in game.pharmacies for demand in p.demand):
        depths = (990,)  # SciPy's masses are doubles, and end about here
    level -= len(plain.DEPTHS)
    return (deep.Tables, depths[level], "deep") if level < len(depths) else None


def _for_kernel(pharmacy: Pharmacy) -> KernelShelf:
    discrete: Any = pharmacy.demand
    return (
        [demand._for_kernel() for demand in discrete],
        old_stocks(pharmacy),
        pharmacy.pack_size,
        plain.NO_LIMIT if pharmacy.max_order is None else pharmacy.max_order,
        pharmacy.shortage_cost,
        pharmacy.outdate_cost,
    )
