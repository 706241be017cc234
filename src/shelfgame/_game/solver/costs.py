"""What the solver needs to know about a game's costs, however they are evaluated."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from shelfgame._game.model import Game

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Orders = tuple[float, ...]
# What a pharmacy faces, in the form that `Costs.facing` gives. A number always serves: it is
# the order of every rival.
Rivals: TypeAlias = Any

COST_OVERFLOW = "the expected cost is too large for a float; state the costs in a larger unit"


@dataclass(slots=True)
class Found:
    """An equilibrium, before its figures are worked out."""

    orders: Orders
    strict: bool
    stretch: tuple[tuple[float, float], ...] | None = None


class Costs(ABC):
    """A game's costs. Throughout, `i` is a pharmacy and `rival` what the others order."""

    game: Game
    method: str
    accuracy = 0.0

    @abstractmethod
    def figures(self, i: int, order: float, rival: Rivals) -> tuple[float, float, float]:
        """Return the expected cost, shortages and outdates."""

    @abstractmethod
    def best_response(self, i: int, rival: Rivals) -> tuple[float, float]:
        """Return the least and the greatest order that minimise the cost."""

    @abstractmethod
    def ceiling(self, i: int) -> float:
        """Return an order that no best response exceeds."""

    @abstractmethod
    def equilibria(self) -> list[Found]:
        """Return every pure equilibrium, sorted by orders."""

    def facing(self, i: int, orders: Orders) -> Rivals:
        """Return what pharmacy i faces when all order so."""
        return orders[1 - i]

    def all_figures(self, orders: Orders) -> tuple[Orders, Orders, Orders]:
        """Return every pharmacy's cost, then their shortages, then their outdates."""
        each = (self.figures(i, order, self.facing(i, orders)) for i, order in enumerate(orders))
        costs, shortages, outdates = zip(*each, strict=True)
        return costs, shortages, outdates

    def renew(self) -> None:  # noqa: B027
        """Allow the whole limit on work again, for the next of many separate answers."""

    def log_cost(self, i: int, order: float, rival: Rivals) -> float:
        """Return the cost's logarithm, by which costs below a double's range compare."""
        cost = self.figures(i, order, rival)[0]
        return math.log(cost) if cost else -math.inf

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival: Rivals, out: NDArray[np.float64]
    ) -> None:
        """Write the cost of each order."""
        out[:] = [self.figures(i, order, rival)[0] for order in orders.tolist()]

    def best_responses(self, i: int, rivals: NDArray[np.generic]) -> NDArray[np.generic]:
        """Return the least and greatest best response to each order, as two rows."""
        import numpy as np

        pairs = []
        for rival in rivals.tolist():
            self.renew()
            pairs.append(self.best_response(i, rival))
        return np.array(pairs, dtype=rivals.dtype).reshape(-1, 2).T

    def regret(self, i: int, order: float, rival: Rivals, best: tuple[float, float]) -> float:
        """Return what moving to a best response would save."""
        if best[0] <= order <= best[1]:
            return 0.0
        return max(self.figures(i, order, rival)[0] - self.figures(i, best[0], rival)[0], 0.0)
