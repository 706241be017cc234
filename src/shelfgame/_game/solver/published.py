"""The evaluation behind the thesis's Table 4.7, for Poisson demand.

docs/thesis.md gives the formula and where it departs from the definitions, and
ext/published/ computes it. Cost is still convex in the own order, but best responses can rise
with the rival's, so there is no bracket: the search follows a whole response curve.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from shelfgame._core.errors import LimitError
from shelfgame._core.limits import MOST_EQUILIBRIA
from shelfgame._game.model import Game, Pharmacy
from shelfgame._game.solver import equilibria as search
from shelfgame._game.solver.costs import Costs, Found
from shelfgame._kernel import plain
from shelfgame._kernel.published import BUSIEST, Tables

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from shelfgame._kernel.published import KernelShelf

MOST_MEAN = 100_000


class PublishedCosts(Costs):
    """The published evaluation of a game with Poisson demand."""

    method = "the adjacent-point test along a best-response curve, up to a proven bound"

    def __init__(self, game: Game) -> None:
        self.game = game
        self._packs = [pharmacy.pack_size for pharmacy in game.pharmacies]
        self._tables = Tables(*map(_for_kernel, game.pharmacies))

    def figures(self, i: int, order: float, rival: float) -> tuple[float, float, float]:
        return self._tables.figures(i, order, rival)

    def log_cost(self, i: int, order: float, rival: float) -> float:
        return self._tables.log_cost(i, order, rival)

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival: float, out: NDArray[np.float64]
    ) -> None:
        self._tables.fill_costs(i, orders, rival, out)

    def ceiling(self, i: int) -> int:
        # No rival leaves fewer outdates than one who sends over all of its demand.
        return self.best_response(i, BUSIEST)[1]

    def near_ceiling(self, i: int, epsilon: float) -> int:
        """Return an order beyond which regret exceeds epsilon, whatever the rival orders."""
        top, pack, pharmacy = self.ceiling(i), self._packs[i], self.game.pharmacies[i]
        at_stake = epsilon + pharmacy.shortage_cost * self.figures(i, top, 0)[1]

        def slope(i: int, order: int, rival: int) -> int:
            if pharmacy.max_order is not None and order + pack > pharmacy.max_order:
                return 1
            return self._tables.added_cost(i, top, order + pack - top, rival) > at_stake

        return search.first_order(slope, i, pack, top, BUSIEST, search.GREATEST)

    def best_response(self, i: int, rival: float) -> tuple[int, int]:
        return search.best_response(self._tables.slope, i, self._packs[i], int(rival))

    def best_responses(self, i: int, rivals: NDArray[np.generic]) -> NDArray[np.int64]:
        import numpy as np

        return np.array(list(self._curve(i, rivals.tolist())), np.int64).reshape(-1, 2).T

    def _curve(self, i: int, rivals: Iterable[int]) -> Iterator[tuple[int, int]]:
        """Yield the least and greatest best responses, each sought near the one before."""
        slope, pack = self._tables.slope, self._packs[i]

        def first_order(start: int, rival: int, threshold: int) -> int:
            step = pack
            while start and slope(i, start - pack, rival) >= threshold:
                start, step = max(start - step, 0), 2 * step
            return search.first_order(slope, i, pack, start, rival, threshold)

        least = greatest = 0
        for rival in rivals:
            least = first_order(least, rival, search.LEAST)
            tied = slope(i, least, rival) == 0
            greatest = first_order(greatest, rival, search.GREATEST) if tied else least
            yield least, greatest

    def equilibria(self) -> list[Found]:
        slope, packs = self._tables.slope, self._packs
        # To a pharmacy without costs every order is best, so its curve is too thick to follow.
        second = self.game.pharmacies[1]
        i, j = (0, 1) if second.shortage_cost or second.outdate_cost else (1, 0)
        orders = range(0, self.ceiling(i) + 1, packs[i])
        found = []
        for order, (least, greatest) in zip(orders, self._curve(j, orders), strict=True):
            for reply in range(least, greatest + 1, packs[j]):
                up = slope(i, order, reply)
                down = slope(i, order - packs[i], reply) if order and up >= 0 else -1
                if down <= 0 <= up:
                    strict = down < 0 < up and least == greatest
                    found.append(Found((reply, order) if i else (order, reply), strict))
                if len(found) > MOST_EQUILIBRIA:
                    raise search.TooManyEquilibria
        return sorted(found, key=lambda each: each.orders)


def _for_kernel(pharmacy: Pharmacy) -> KernelShelf:
    means = [demand.mean for demand in pharmacy.demand]
    if max(means) > MOST_MEAN:
        raise LimitError(
            f"mean is {max(means):g}, past the published evaluation's limit of {MOST_MEAN:,}"
        )
    cap = plain.NO_LIMIT if pharmacy.max_order is None else int(pharmacy.max_order)
    stock, costs = int(pharmacy.old_stock), (pharmacy.shortage_cost, pharmacy.outdate_cost)
    return means, stock, pharmacy.pack_size, cap, *costs
