"""The model's definitions for discrete demand, evaluated by the kernel.

The kernel cuts the tails of demand and says when that could matter. It is then asked again
with deeper tails, first in doubles and then in numbers that cannot underflow.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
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
_SCIPY_DEPTH = 990  # SciPy's masses are doubles, and end about here
_pack_size = attrgetter("pack_size")

QUICK_WORK = 0.17  # a share of the limit on work that is met within about half a second

TOO_LARGE = (
    "an exact answer needs more memory or work than the limit allows, because demand is very "
    "spread out, the answer lies very deep in its tails, or many pharmacies depend on each "
    "other; try counting in larger units"
)


class ExactCosts(Costs):
    """The exact evaluation of a game with discrete demand.

    `work` is the share of the usual limit on work that its tables and answers may use
    together. After a refusal it has that share again. If the tables are made `to_search` for
    equilibria, and that is out of reach, they are refused before they are finished.
    """

    def __init__(self, game: Game, work: float = 1.0, to_search: bool = False) -> None:
        self.game, self._work = game, work
        self.packs = list(map(_pack_size, game.pharmacies))
        self.market = market_of(game.substitution, len(self.packs), game.overflow == "binomial")
        self._tabulate(0, work, to_search)

    def _tabulate(self, level: int, work: float, to_search: bool = False) -> None:
        """Make the tables at a level of depth, or at the first beyond it that can hold them."""
        game = self.game
        if level < len(_PLAIN):
            build, depth, method = _PLAIN[level]
        else:
            build, depth, method = _deep_kernel(game, level - len(_PLAIN))
        inflows, fifo = self.market.inflows, game.shortage == "fifo"
        try:
            self._tables = build(game.pharmacies, inflows, fifo, depth, work, to_search)
        except TooShallow:
            pass
        except TooLarge:
            raise LimitError(TOO_LARGE) from None
        else:
            self._level, self.method = level, method
            return
        self._tabulate(level + 1, work, to_search)

    def ask(self, question: Callable[[Tables], _Answer]) -> _Answer:
        """Return the answer to a question, from tables that are deep enough for it."""
        while True:
            try:
                return question(self._tables)
            except TooShallow:
                left = self._tables.work
                self.renew()  # in case there is nothing deeper
                self._tabulate(self._level + 1, left)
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
        slope, packs = tables.slope, self.packs
        box = tables.bracket() if len(packs) == 2 else None
        if box and box[0] == box[1]:  # as for most pairs: one point, and nothing to enumerate
            profiles = [tuple(box[0])]
        else:
            whole = search.Search(slope, tables.first_order, packs, self.market)
            profiles = whole.every_equilibrium(box)
        found = []
        for orders in profiles:
            found.append(Found(orders, search.is_strict(slope, packs, orders)))
        return found

    def least_total(self, guess: Orders) -> Orders:
        """Return the orders with the least total cost, by branch and bound."""
        return self.ask(lambda tables: tables.least_total(guess))


def _deep_kernel(game: Game, level: int) -> _Kernel:
    """Return the deep build at this level of depth, or refuse if it has no such level."""
    from shelfgame._kernel import deep

    depths = deep.DEPTHS
    if any(isinstance(demand, CutTable) for p in game.pharmacies for demand in p.demand):
        depths = (_SCIPY_DEPTH,)
    if level >= len(depths):
        raise LimitError(TOO_LARGE) from None
    return deep.Tables, depths[level], _METHOD.format("deep")
