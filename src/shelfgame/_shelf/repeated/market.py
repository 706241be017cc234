"""What a period brings each pharmacy, by the units on the two shelves.

D is a pharmacy's own demand, and Z adds the customers who walk over. A table has a row for each
number of units on the rival's shelf, and a column for each number k of its own.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.problem import Problem, in_money, problem_of
from shelfgame._shelf.policy.problem import kernel as shelf_kernel
from shelfgame._shelf.policy.solver import ADVICE, many
from shelfgame._shelf.repeated.model import RepeatedGame, walking_chances
from shelfgame._shelf.repeated.sides import kernel

MOST_PAIRS = 20_000_000  # of stocks, as far as they can be foreseen
HEADROOM = 2.5  # by which work that has begun may pass a limit on pairs
MOST_UNITS = 2000  # in one pharmacy's stock
_MOST_DEMAND = 20_000  # with a mass worth keeping
_MOST_STOCKS = 200_000  # of one pharmacy


class Prices(NamedTuple):
    """What each unit ordered, short, outdated and held costs, and each unit sold earns."""

    unit: float = 0
    shortage: float = 0
    outdate: float = 0
    holding: float = 0
    price: float = 0


FREE = Prices()


class Sales(NamedTuple):
    """The chances and means of one pharmacy's sales; ext/repeated/sides.pxi defines the first."""

    mass: Vector
    below: Vector
    tail: Vector
    crowded: Vector
    crowded_below: Vector
    tipped: Vector
    short: Vector  # E max(D - k, 0)
    left: Vector  # E max(k - Z, 0)
    turned_away: Vector  # the expected customers who walk over and find nothing


class Costs(NamedTuple):
    """A period's cost in the parts that ext/repeated/sides.pxi defines."""

    unit: float
    first: Vector
    shelf: Vector
    backed_shelf: Vector


class Market:
    """A game with its discount, and with prices in units of `money`, so that the largest is 1."""

    def __init__(self, game: RepeatedGame, discount: float, threads: int | None) -> None:
        self.game, self.shelves, self.discount = game, game.shelves, discount
        self.threads, self.walks = threads, walking_chances(game)
        given = [
            (s.unit_cost, s.shortage_cost, s.outdate_cost, s.holding_cost, s.price)
            for s in self.shelves
        ]
        self.money = max(*given[0], *given[1]) or 1.0
        self.prices = [Prices(*(each / self.money for each in own)) for own in given]
        self.alone = [problem_of(shelf, discount) for shelf in self.shelves]
        self._stocked = [problem_of(shelf, 1, even_at_a_loss=True) for shelf in self.shelves]
        for number, problem in enumerate(self.alone, 1):
            if problem.period.most > _MOST_DEMAND:
                raise LimitError(
                    f"shelf {number}: demand reaches {problem.period.most:,} units a period, "
                    f"past the limit of {_MOST_DEMAND:,} for two shelves; {ADVICE}"
                )
        self._sales: dict[tuple[int, int, int], Sales] = {}
        self._costs: dict[tuple[int, int, int, Prices], Costs] = {}

    def __reduce__(self) -> tuple[type["Market"], tuple[RepeatedGame, float, int | None]]:
        return Market, (self.game, self.discount, self.threads)  # without the kernel's tables

    def in_money(self, cost: float) -> float:
        """Turn a cost a period into the game's cost."""
        return in_money(cost, self.money, self.discount) + 0.0

    def likely_level(self, i: int) -> int:
        """Guess a pharmacy's stock after ordering. Only speed depends on this."""
        return self.alone[i].likely_level()

    def size(self, i: int, units: int) -> tuple[float, float]:
        """Count a pharmacy's stocks of at most some units, and bound those with their orders."""
        if units > MOST_UNITS:
            raise LimitError(
                f"shelf {i + 1} may need a stock of {units:,} units, past the limit of "
                f"{MOST_UNITS:,} for two shelves; {ADVICE}"
            )
        period = self._stocked[i].period
        stocks, steps = shelf_kernel.size(period, units)
        if stocks > _MOST_STOCKS:
            raise LimitError(
                f"shelf {i + 1} may need a stock of {units:,} units, which makes {many(stocks)} "
                f"states, past the limit of {_MOST_STOCKS:,} for one of two shelves; {ADVICE}"
            )
        orders = min(steps / stocks, period.cap + 1) / period.pack + (period.pack > 1)
        return stocks, stocks * orders

    def rounding(self, units: int) -> float:
        """Bound the share of a sweep's largest term by which rounding and cut tails move it."""
        spread = sum(problem.mean - problem.period.least for problem in self.alone)
        return (12 * spread + 4 * units + 32) * 2.0**-53

    def sales(self, i: int, units: tuple[int, int]) -> Sales:
        """Return a pharmacy's sales, with up to so many units on its own and the rival's shelf."""
        key = i, *units
        if key not in self._sales:
            self._sales[key] = _sales(self.alone[i], self.alone[1 - i], self.walks[1 - i], units)
        return self._sales[key]

    def costs(self, i: int, units: tuple[int, int], prices: Prices) -> Costs:
        """Return a pharmacy's costs at some prices, for the same units."""
        key = i, *units, prices
        if key not in self._costs:
            lifo = self.shelves[i].issuing == "lifo"
            self._costs[key] = _costs(self.sales(i, units), prices, lifo)
        return self._costs[key]


def _masses(problem: Problem, length: int) -> Vector:
    """Return P(D = k) for every k that demand reaches, and at least for those below `length`."""
    least, most = problem.period.least, problem.period.most
    masses = np.zeros(max(length, most + 1))
    masses[least : most + 1] = problem.masses
    return masses


def _sums_before(terms: Vector) -> Vector:
    """Return the sums along the last axis, each without its own term."""
    sums = np.zeros(terms.shape)
    terms[..., :-1].cumsum(axis=-1, out=sums[..., 1:])
    return sums


def _sales(own: Problem, rival: Problem, walk: float, units: tuple[int, int]) -> Sales:
    columns, rows = units[0] + 1, units[1] + 1
    mass, rivals_mass = _masses(own, columns)[:columns], _masses(rival, rows)
    crowded, tipped = np.zeros((2, rows, columns))
    kernel.fill_crowds(mass, rivals_mass, walk, crowded, tipped)
    below, crowded_below = _sums_before(mass), _sums_before(crowded)
    rival_lasts = _sums_before(rivals_mass[:rows])[:, None]
    left = (rival_lasts * below + crowded_below).cumsum(axis=1)
    walkers = walk * np.array([rival.period.short(r) for r in range(rows)])[:, None]
    return Sales(
        mass=mass,
        below=below,
        tail=np.array([own.period.at_least(k) for k in range(columns)]),
        crowded=crowded,
        crowded_below=crowded_below,
        tipped=tipped,
        short=np.array([own.period.short(k) for k in range(columns)]),
        left=left,
        turned_away=walkers - (below.cumsum() - left),
    )


def _costs(sales: Sales, prices: Prices, lifo: bool) -> Costs:
    # Demand first takes the units that would expire under fifo, and those that would be held
    # under lifo. What it leaves of them costs the one price, and the rest of the shelf the other.
    first, rest = (prices.holding, prices.outdate) if lifo else (prices.outdate, prices.holding)
    sold = np.arange(len(sales.mass)) - sales.left
    shelf = rest * sales.left + prices.shortage * sales.short - prices.price * sold
    margin = prices.price - prices.unit
    saved = max(prices.shortage + margin, 0) * sales.short + max(margin, 0) * sales.turned_away
    return Costs(prices.unit, (first - rest) * sales.left, shelf, shelf - saved)
