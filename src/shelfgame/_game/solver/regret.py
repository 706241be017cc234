"""Orders that nearly pass: those with no regret above epsilon, and those with the least.

Regret below the best response falls as rivals order more, and regret above it rises. So the
search for equilibria serves, with a slope that forgives epsilon. The published evaluation
has no such order, and its tables are searched instead.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

from shelfgame._core.errors import LimitError
from shelfgame._core.limits import MOST_EQUILIBRIA
from shelfgame._game.solver.costs import Costs, Orders
from shelfgame._game.solver.equilibria import Profile, Search, TooManyEquilibria, first_order
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._kernel import plain

if TYPE_CHECKING:
    from shelfgame._game.solver.published import PublishedCosts


class Regrets:
    """An exactly evaluated game's regrets. Each best response is found once."""

    def __init__(self, costs: ExactCosts) -> None:
        self._costs = costs
        self._best: dict[Profile, tuple[int, int, float]] = {}

    def best(self, i: int, orders: Sequence[int]) -> tuple[int, int, float]:
        """Return the least and the greatest best response, and their cost."""
        costs = self._costs
        key = i, *[orders[j] for j in costs.market.senders[i]]
        if key not in self._best:
            least, greatest = costs.best_response(i, orders)
            self._best[key] = least, greatest, costs.figures(i, least, orders)[0]
        return self._best[key]

    def regret(self, i: int, order: int, orders: Sequence[int]) -> float:
        """Return what moving from this order to a best response would save."""
        least, greatest, best_cost = self.best(i, orders)
        cost = self._costs.figures(i, order, orders)[0]
        return 0.0 if least <= order <= greatest else max(cost - best_cost, 0.0)

    def search(self, epsilon: float) -> Search:
        """Return the search for orders with no regret above epsilon."""
        costs = self._costs

        def slope(i: int, order: int, orders: Sequence[int]) -> int:
            if order < self.best(i, orders)[0]:
                return -1 if self.regret(i, order, orders) > epsilon else 0
            more, cap = order + costs.packs[i], costs.game.pharmacies[i].max_order
            if cap is not None and more > cap:
                return 1
            return 1 if self.regret(i, more, orders) > epsilon else 0

        def first(i: int, start: int, orders: Sequence[int], threshold: int) -> int:
            return first_order(slope, i, costs.packs[i], start, orders, threshold)

        return Search(slope, first, costs.packs, costs.market)

    def ranked(self, orders: Sequence[int], pharmacies: Iterable[int]) -> list[float]:
        """Return some pharmacies' regrets, the greatest first."""
        return sorted((self.regret(i, orders[i], orders) for i in pharmacies), reverse=True)

    def polish(self, start: Sequence[int]) -> Profile:
        """Let pharmacies move to their best responses, for as long as that lessens regret."""
        orders, moved = list(start), True
        while moved:
            moved = False
            for i, receivers in enumerate(self._costs.market.receivers):
                least, greatest, _ = self.best(i, orders)
                trial = [*orders[:i], min(max(orders[i], least), greatest), *orders[i + 1 :]]
                affected = i, *receivers
                if trial != orders and self.ranked(trial, affected) < self.ranked(orders, affected):
                    orders, moved = trial, True
        return tuple(orders)


def near_orders(costs: Costs, epsilon: float) -> Sequence[Orders]:
    """Return all orders with no regret above a positive epsilon, sorted."""
    if isinstance(costs, ExactCosts):
        return Regrets(costs).search(epsilon).every_equilibrium()
    axes, regrets = _table_of_regrets(costs, epsilon)
    if (regrets <= epsilon).sum() > MOST_EQUILIBRIA:
        raise TooManyEquilibria
    near = zip(*(regrets <= epsilon).nonzero(), strict=True)
    return [(int(axes[0][a]), int(axes[1][b])) for a, b in near]


def least_regret(costs: Costs) -> tuple[Orders, bool]:
    """Return the orders whose greatest regret is least, and whether that was proven in time."""
    if not isinstance(costs, ExactCosts):
        epsilon = _table_of_regrets(costs, 0)[1].min()
        axes, table = _table_of_regrets(costs, epsilon)
        a, b = divmod(table.argmin(), len(axes[1]))
        return (int(axes[0][a]), int(axes[1][b])), True
    regrets, everyone = Regrets(costs), range(len(costs.packs))
    orders = tuple(map(costs.order_alone, everyone))
    try:
        while True:
            orders = regrets.polish(orders)
            # Regrets are differences of costs, so they tie if they agree to the costs' accuracy.
            noise = plain.TIE_TOLERANCE * max(regrets.best(i, orders)[2] for i in everyone)
            less = regrets.ranked(orders, everyone)[0] * (1 - plain.TIE_TOLERANCE) - noise
            if less <= 0 or (better := regrets.search(less).any_equilibrium()) is None:
                return orders, True
            orders = better
    except LimitError:
        return orders, False


def _table_of_regrets(costs: Costs, epsilon: float) -> tuple[tuple[Any, ...], Any]:
    """Return the greater regret at all pairs of orders at which it can be epsilon or less."""
    import numpy as np

    from shelfgame._game.solver.tables import axis_up_to, tabulate

    ceiling = cast("PublishedCosts", costs).near_ceiling
    axes = tuple(axis_up_to(costs.game, i, ceiling(i, epsilon)) for i in (0, 1))
    first, second = tabulate(costs, axes).costs
    return axes, np.maximum(first - first.min(axis=0), second - second.min(axis=1)[:, None])
