"""The evaluation behind the thesis's Table 4.7, for Poisson demand.

docs/thesis.md gives the formula and where it departs from the definitions. Cost is still
convex in the own order, but best responses can rise with the rival's, so there is no
bracket: both response curves are computed over a box that holds every best response.
Everything is in logarithms, so that deep tails compare rightly.
"""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfgame._errors import LimitError
from shelfgame._game import Game
from shelfgame._kernel import plain
from shelfgame._limits import MOST_EQUILIBRIA
from shelfgame._solver import equilibria as search
from shelfgame._solver.costs import Costs, Found

MOST_MEAN = 100_000
_MOST_UNITS = 2_000_000

# A number, or an array of them: the same formulas serve one order and many.
Numbers = Any
# The logarithm of a weight, a mean, and a shift.
Term = tuple[Numbers, float, Numbers]


class _LogPoisson:
    """Logarithms of a Poisson variable X's tables, extended as far as they are read."""

    def __init__(self, mean: float) -> None:
        self._mean, self._top = mean, -1

    def _extend(self, n: Numbers) -> None:
        top = int(np.max(n))
        if top <= self._top:
            return
        if top > _MOST_UNITS:
            raise LimitError(
                f"the published evaluation reaches {top:,} units of stock and orders, "
                f"past its limit of {_MOST_UNITS:,}"
            )
        mean, mode, accumulate = self._mean, int(self._mean), np.logaddexp.accumulate
        self._top = 2 * max(top, mode) + 64
        with np.errstate(divide="ignore"):
            steps = np.log(mean / np.arange(1, self._top + int(12 * mean**0.5) + 64))
        # Outwards from the mode, which keeps the logarithms that matter small and accurate.
        mass = np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0], np.cumsum(steps[mode:])])
        mass -= np.log(np.exp(mass).sum())
        self._cdf = accumulate(mass)
        self._leftover = np.append(-np.inf, accumulate(self._cdf))
        self._tail = accumulate(mass[::-1])[::-1][1:]
        shortfall = accumulate(self._tail[::-1])[::-1]
        # One more unit lowers E((X - n)+)**2 / 2 by E(X - n - 1)+ + P(X > n) / 2.
        self._saved = np.logaddexp(shortfall[1:], self._tail[:-1] - np.log(2))
        self._half_square = accumulate(self._saved[::-1])[::-1]

    def cdf(self, n: Numbers, units: Numbers = 1) -> Numbers:
        """The sum of P(X <= u) over the `units` whole numbers u from n."""
        self._extend(n + units)
        if np.ndim(units) == 0 and units == 1:
            return self._cdf[n]
        return _log_difference(self._leftover[n + units], self._leftover[n])

    def tail(self, n: Numbers) -> Numbers:
        """P(X > n)."""
        self._extend(n)
        return self._tail[n]

    def half_square(self, n: Numbers) -> Numbers:
        """E((X - n)+)**2 / 2."""
        self._extend(n)
        return self._half_square[n]

    def saved(self, n: Numbers, units: int) -> Numbers:
        """What `units` more take off `half_square`."""
        self._extend(n + units)
        if units == 1:
            return self._saved[n]
        return _log_difference(self._half_square[n], self._half_square[n + units])


def _log_difference(larger: Numbers, smaller: Numbers) -> Numbers:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(larger > smaller, larger + np.log(-np.expm1(smaller - larger)), -np.inf)


class PublishedCosts(Costs):
    """The published evaluation of a game with Poisson demand."""

    method = "both best-response curves, over a box that holds every best response"

    def __init__(self, game: Game) -> None:
        self.game = game
        self._means = [[demand.mean for demand in p.demand] for p in game.pharmacies]
        if (mean := np.max(self._means)) > MOST_MEAN:
            raise LimitError(
                f"mean is {mean:g}, past the published evaluation's limit of {MOST_MEAN:,}"
            )
        self._stocks = [int(p.old_stock) for p in game.pharmacies]
        self._packs = [p.pack_size for p in game.pharmacies]
        self._caps = [np.inf if p.max_order is None else p.max_order for p in game.pharmacies]
        with np.errstate(divide="ignore"):
            self._log_prices = np.log([[p.shortage_cost, p.outdate_cost] for p in game.pharmacies])
        self._poisson = cache(_LogPoisson)

    def _own_terms(self, i: int) -> list[Term]:
        (first, second), stock = self._means[i], self._stocks[i]
        return [
            (self._poisson(first).cdf(stock), second, 0),
            (self._poisson(first).tail(stock), first + second, stock),
        ]

    def _rival_terms(self, i: int, rival: Numbers) -> list[Term]:
        # In each of the rival's own cases, its order either covers the demand or not.
        cases = [
            (weight, self._poisson(mean), mean, shift + rival)
            for weight, mean, shift in self._own_terms(1 - i)
        ]
        nobody = np.logaddexp(*(weight + demand.cdf(shift) for weight, demand, _, shift in cases))
        return [(nobody, 0.0, 0)] + [
            (weight + demand.tail(shift), mean, shift) for weight, demand, mean, shift in cases
        ]

    def _outdates(self, i: int, start: Numbers, units: Numbers, rival: Sequence[Term]) -> Numbers:
        """Return the logarithm of the outdates that `units` more add to an order."""
        return reduce(
            np.logaddexp,
            (
                weight + weight_j + self._poisson(mean + mean_j - 1).cdf(start + x + x_j, units)
                for weight, mean, x in self._own_terms(i)
                for weight_j, mean_j, x_j in rival
            ),
        )

    def _slope(self, i: int, order: Numbers, rival: Sequence[Term]) -> Numbers:
        pack, (shortage_cost, outdate_cost) = self._packs[i], self._log_prices[i]
        both_periods = self._poisson(sum(self._means[i]))
        saved = shortage_cost + both_periods.saved(self._stocks[i] + order, pack)
        added = outdate_cost + self._outdates(i, order, pack, rival)
        sign = 1 * (added > saved + plain.TIE_TOLERANCE) - (saved > added + plain.TIE_TOLERANCE)
        return np.where(order + pack > self._caps[i], 1, sign)

    def _logs(self, i: int, order: Numbers, rival: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        shortages = self._poisson(sum(self._means[i])).half_square(self._stocks[i] + order)
        outdates = self._outdates(i, 0, order, self._rival_terms(i, rival))
        shortage_cost, outdate_cost = self._log_prices[i]
        return np.logaddexp(shortage_cost + shortages, outdate_cost + outdates), shortages, outdates

    def _busiest_rival(self, i: int) -> list[Term]:
        """No rival leaves fewer outdates than one who sends over all of its demand."""
        return [(0.0, sum(self._means[1 - i]), 0)]

    def figures(self, i: int, order: float, rival: float) -> tuple[float, float, float]:
        with np.errstate(over="ignore"):
            cost, shortages, outdates = np.exp(self._logs(i, order, rival)).tolist()
        return cost, shortages, outdates

    def log_cost(self, i: int, order: float, rival: float) -> float:
        return float(self._logs(i, order, rival)[0])

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival: float, out: NDArray[np.float64]
    ) -> None:
        with np.errstate(over="ignore"):
            out[:] = np.exp(self._logs(i, orders, rival)[0])

    def ceiling(self, i: int) -> int:
        def slope(i: int, order: int, _rival: int) -> int:
            if order + self._packs[i] > self._caps[i]:
                return 1
            return int(self._slope(i, order, self._busiest_rival(i)))

        return search.first_order(slope, i, self._packs[i], 0, 0, search.GREATEST)

    def near_ceiling(self, i: int, epsilon: float) -> int:
        """Return an order beyond which regret exceeds epsilon, whatever the rival orders."""
        top, pack, pharmacy = self.ceiling(i), self._packs[i], self.game.pharmacies[i]
        at_stake = epsilon + pharmacy.shortage_cost * self.figures(i, top, 0)[1]

        def slope(i: int, order: int, _rival: int) -> int:
            if order + pack > self._caps[i]:
                return 1
            outdates = self._outdates(i, top, order + pack - top, self._busiest_rival(i))
            return int(pharmacy.outdate_cost * np.exp(outdates) > at_stake)

        return search.first_order(slope, i, pack, top, 0, search.GREATEST)

    def best_responses(self, i: int, rivals: NDArray[np.generic]) -> NDArray[np.int64]:
        terms, pack = self._rival_terms(i, rivals), self._packs[i]
        thresholds = np.array([[search.LEAST], [search.GREATEST]])
        lo = np.zeros((2, len(rivals)), np.int64)
        hi = lo + self.ceiling(i) // pack
        while (lo < hi).any():
            middle = (lo + hi) // 2
            reached = self._slope(i, middle * pack, terms) >= thresholds
            lo, hi = np.where(reached, lo, middle + 1), np.where(reached, middle, hi)
        return hi * pack

    def best_response(self, i: int, rival: float) -> tuple[int, int]:
        least, greatest = self.best_responses(i, np.array([rival])).ravel().tolist()
        return least, greatest

    def equilibria(self) -> list[Found]:
        packs = self._packs
        box = [np.arange(0, self.ceiling(i) + 1, packs[i]) for i in (0, 1)]
        least, greatest = self.best_responses(0, box[1])
        found: list[Found] = []
        replies = self.best_responses(1, box[0]).T.tolist()
        for order, (low, high) in zip(box[0].tolist(), replies, strict=True):
            run = slice(low // packs[1], high // packs[1] + 1)
            for k in np.flatnonzero((least[run] <= order) & (order <= greatest[run])) + run.start:
                strict = bool(low == high and least[k] == greatest[k])
                found.append(Found((order, int(box[1][k])), strict))
            if len(found) > MOST_EQUILIBRIA:
                raise search.TooManyEquilibria
        return found
