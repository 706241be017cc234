"""The model's definitions for discrete demand, evaluated by the kernel.

The kernel cuts the tails of demand and says when that could matter. It is then asked again
with deeper tails, first in doubles and then in numbers that cannot underflow.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from shelfgame._core.demand import CutTable
from shelfgame._core.errors import LimitError
from shelfgame._game.model import Game
from shelfgame._game.solver import equilibria as search
from shelfgame._game.solver.costs import Costs, Found, Orders, Rivals
from shelfgame._game.solver.market import market_of
from shelfgame._kernel import PATH, plain
from shelfgame._kernel.signals import TooLarge, TooShallow

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from shelfgame._kernel.baseline import Tables

_Answer = TypeVar("_Answer")
_Kernel = tuple["type[Tables]", int, str]  # a build, a depth, and the method in words

_METHOD = "complete enumeration by the adjacent-point test, {} kernel"
_PLAIN: list[_Kernel] = [(plain.Tables, depth, _METHOD.format(PATH)) for depth in plain.DEPTHS]

QUICK_WORK = 0.17  # a share of the limit on work that is met within about half a second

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
        self._deepen(0, work)

    def _deepen(self, level: int, work: float) -> None:
        fifo = self.game.shortage == "fifo"
        while kernel := _PLAIN[level] if level < len(_PLAIN) else _deep_kernel(self.game, level):
            build, depth, method = kernel
            try:
                self._tables = build(self.game.pharmacies, self.market.inflows, fifo, depth, work)
            except TooShallow:
                level += 1
            except TooLarge:
                break
            else:
                self._level, self.method = level, method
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
                self._deepen(self._level + 1, left)
            except TooLarge:
                self.renew()
                raise LimitError(TOO_LARGE) from None

    def renew(self) -> None:
        self._tables.work = self._work

    def facing(self, i: int, orders: Orders) -> Rivals:
        return orders

    def figures(self, i: int, order: float, rival: Rivals) -> tuple[float, float, float]:
        return self.ask(lambda tables: tables.figures(i, order, rival))

    def all_figures(self, orders: Orders) -> tuple[Orders, Orders, Orders]:
        return self.ask(lambda tables: tables.all_figures(orders))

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
        return self.ask(self._equilibria)

    def _equilibria(self, tables: Tables) -> list[Found]:
        slope, packs, found = tables.slope, self.packs, []
        for orders in search.Search(
            slope, tables.first_order, packs, self.market
        ).every_equilibrium():
            found.append(Found(orders, search.is_strict(slope, packs, orders)))
        return found

    def least_total(self, guess: Orders) -> Orders:
        """Return the orders with the least total cost, by branch and bound."""
        return self.ask(lambda tables: tables.least_total(guess))


def _deep_kernel(game: Game, level: int) -> _Kernel | None:
    """Return the kernel for a game whose tables were too shallow so often, if there is one."""
    from shelfgame._kernel import deep

    depths = deep.DEPTHS
    if any(isinstance(demand, CutTable) for p in game.pharmacies for demand in p.demand):
        depths = (990,)  # SciPy's masses are doubles, and end about here
    level -= len(_PLAIN)
    return (deep.Tables, depths[level], _METHOD.format("deep")) if level < len(depths) else None
