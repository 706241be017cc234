"""The best moves and orders for two small shelves that may send each other stock.

A stock lists units by the period in which they end. In each period one shelf may send packs from
its shelf to the other; then both order; then each serves its own customers, oldest units first.
With x and y the two stocks, and a and b the same with the orders appended:

    Q(a, b) = c1(a) + c2(b) + E V(next(a), next(b))
    U(x, y) = the least Q over both orders
    V(x, y) = the least, over all moves in one direction, of their cost and U after them

Relative value iteration finds V for the long-run mean cost. The first axis of every table is the
first shelf's.
"""

import math
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from shelfgame._core.arrays import Floats, Integers
from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Shelf, Stock
from shelfgame._shelf.policy.problem import problem_of

BothStocks = tuple[Stock, Stock]

_TOLERANCE = 1e-4  # of the cost
_DAMPING = 0.8  # keeps the values from cycling with the units' lives
_SWEEPS_A_PLACE = 100  # several times what is needed as a rule


class Site(NamedTuple):
    """A shelf with a life of at least 2, and no price or cost of purchase.

    Attributes:
        room: The most stock that is considered, with today's order.
        sending_cost: For each unit that it sends.
    """

    shelf: Shelf
    room: int
    sending_cost: float

    @property
    def places(self) -> int:
        """The length of a stock."""
        return self.shelf.shelf_life + self.shelf.lead_time - 1


def work_of(first: Site, second: Site) -> int:
    """Foresee the work: the entries of Q, times the periods for which a unit is remembered."""
    entries = (math.comb(site.room + site.places + 1, site.room) for site in (first, second))
    return math.prod(entries) * first.places


class CostsToCome(NamedTuple):
    """Costs over all periods, less constants; only differences between stocks mean anything."""

    total: float
    shortage: float
    expiry: float


class SharedPolicy:
    """Two shelves with the same life and lead time, solved.

    Attributes:
        cost: A bound on their cost a period together.

    Raises:
        LimitError: If the values do not settle.
    """

    def __init__(self, first: Site, second: Site) -> None:
        self._one, self._other = one, other = _Choices(first), _Choices(second)
        self._routes = _Route(one, other), _Route(other, one)
        values, self.cost, self._sweeps = self._iterate()
        ordered = self._ordered(values, one.costs, other.costs)
        self._unmoved = self._least_over_orders(ordered)
        self._moved = self._best_moves(self._unmoved)[1]
        self._choices = _best_choices(one, other, ordered)

    def covers(self, stocks: BothStocks) -> bool:
        """Tell whether each stock is within its room, as the other methods need."""
        return stocks[0] in self._one.numbers and stocks[1] in self._other.numbers

    def after_moves(self, stocks: BothStocks) -> BothStocks:
        """Return the stocks as the best moves leave them."""
        x, y = divmod(self._moved[self._numbers(stocks)], len(self._other.stocks))
        return self._one.stocks[x], self._other.stocks[y]

    def orders(self, stocks: BothStocks) -> tuple[int, int]:
        """Return the best orders, if nothing more is moved today."""
        a, b = self._choices[self._numbers(stocks)]
        return int(self._one.orders[a]), int(self._other.orders[b])

    def costs_to_come(self, stocks: BothStocks) -> CostsToCome:
        """Return U and its parts."""
        state = self._numbers(stocks)
        return CostsToCome(self._unmoved[state], *(part[state] for part in self._parts))

    def _numbers(self, stocks: BothStocks) -> tuple[int, int]:
        return self._one.numbers[stocks[0]], self._other.numbers[stocks[1]]

    def _iterate(self) -> tuple[Floats, float, int]:
        """Sweep until all values gain alike. Return them, the greatest gain, and the sweeps."""
        values = np.zeros((len(self._one.stocks), len(self._other.stocks)))
        for sweeps in range(_SWEEPS_A_PLACE * self._one.site.places):
            ordered = self._ordered(values, self._one.costs, self._other.costs)
            gains = self._best_moves(self._least_over_orders(ordered))[0] - values
            if np.ptp(gains) <= _TOLERANCE * gains.max():
                return values, float(gains.max()), sweeps
            values += _DAMPING * (gains - gains[0, 0])
        raise LimitError("the values of two shelves that share stock do not settle")

    def _ordered(self, values: Floats, first_costs: Floats, second_costs: Floats) -> Floats:
        """Return Q."""
        ordered = self._one.next_stock @ ((self._other.next_stock @ values.T).T + second_costs)
        return np.asarray(ordered + first_costs[:, None])

    def _least_over_orders(self, ordered: Floats) -> Floats:
        """Return U."""
        by_second = np.minimum.reduceat(ordered, self._other.first_choice, axis=1)
        return np.minimum.reduceat(by_second, self._one.first_choice, axis=0)

    def _best_moves(self, unmoved: Floats) -> tuple[Floats, Integers]:
        """Return V, and the flat index of the stocks after the moves."""
        states = np.arange(unmoved.size).reshape(unmoved.shape)
        forth, moved_forth = self._routes[0].best(unmoved, states)
        back, moved_back = self._routes[1].best(unmoved.T, states.T)
        return np.minimum(forth, back.T), np.where(forth <= back.T, moved_forth, moved_back.T)

    @cached_property
    def _parts(self) -> tuple[Floats, Floats]:
        one, other = self._one, self._other
        return self._part(one.shortage, other.shortage), self._part(one.expiry, other.expiry)

    def _part(self, first_costs: Floats, second_costs: Floats) -> Floats:
        """Return the part of U that is one kind of cost, by as many sweeps as the whole took."""
        values, chosen = np.zeros(self._moved.shape), (self._choices[..., 0], self._choices[..., 1])
        unmoved = self._ordered(values, first_costs, second_costs)[chosen]
        for _ in range(self._sweeps):
            values += _DAMPING * (unmoved.take(self._moved) - values)
            unmoved = self._ordered(values, first_costs, second_costs)[chosen]
        return unmoved


class _Choices:
    """One shelf's stocks, and its choices: each stock with each order that fits into the room.

    Attributes:
        first_choice: By stock. Its choices follow one another, by rising order.
        orders: By choice.
        costs, shortage, expiry: By choice, the period's expected cost and two of its parts.
        next_stock: The chances, by choice and stock.
    """

    def __init__(self, site: Site) -> None:
        from scipy import sparse  # only now, since most advice needs no shared policy

        self.site, shelf = site, site.shelf
        self.stocks = _stocks_within(site.places, site.room)
        self.numbers = {stock: n for n, stock in enumerate(self.stocks)}
        cap = site.room if shelf.max_order is None else shelf.max_order
        choices = np.array(
            [
                (*stock, order)
                for stock in self.stocks
                for order in range(0, min(site.room - sum(stock), cap) + 1, shelf.pack_size)
            ]
        )
        self.orders = choices[:, -1]
        self.first_choice = np.flatnonzero(self.orders == 0)

        problem, life = problem_of(shelf, 1.0), shelf.shelf_life
        masses = np.diff(problem.demand_over(1, site.room), prepend=0, append=1)  # with the tail
        on_shelf = choices[:, :life].cumsum(1)
        mean_left, following = np.zeros(on_shelf.shape), []
        for demand, mass in enumerate(masses):
            left = np.diff(np.maximum(on_shelf - demand, 0), prepend=0)
            mean_left += mass * left
            after = np.hstack([left[:, 1:], choices[:, life:]])
            following += [self.numbers[tuple(stock)] for stock in after.tolist()]
        places = np.tile(np.arange(len(choices)), len(masses)), following
        shape = len(choices), len(self.stocks)
        self.next_stock = sparse.csr_array((masses.repeat(len(choices)), places), shape)

        unserved = np.array([problem.period.short(units) for units in range(site.room + 1)])
        self.shortage = shelf.shortage_cost * unserved[on_shelf[:, -1]]
        self.expiry = shelf.outdate_cost * mean_left[:, 0]
        self.costs = self.shortage + self.expiry + shelf.holding_cost * mean_left[:, 1:].sum(1)

    def with_more(self, place: int, units: int) -> tuple[Integers, Integers]:
        """Return the stocks that have room for so many more units in a place, and with them."""
        fewer = [stock for stock in self.stocks if sum(stock) + units <= self.site.room]
        more = [(*stock[:place], stock[place] + units, *stock[place + 1 :]) for stock in fewer]
        numbers = np.array([[self.numbers[stock] for stock in each] for each in (fewer, more)], int)
        return numbers[0], numbers[1]


class _Route:
    """The moves from one shelf to the other. The first axis of its tables is the sender's."""

    def __init__(self, sender: _Choices, receiver: _Choices) -> None:
        site = sender.site
        pack = site.shelf.pack_size
        self._cost_of_a_pack = pack * site.sending_cost
        self._packs = []  # for each place on the shelf, the stocks before and after a pack is sent
        for place in range(min(site.shelf.shelf_life, site.places)):
            without, holding = sender.with_more(place, pack)
            waiting, served = receiver.with_more(place, pack)
            self._packs.append((np.ix_(holding, waiting), np.ix_(without, served)))

    def best(self, unmoved: Floats, states: Integers) -> tuple[Floats, Integers]:
        """Return the least values if any packs may be sent first, and the states that result."""
        values, moved = unmoved.copy(), states.copy()
        for before, after in self._packs:
            while True:
                sending = values[after] + self._cost_of_a_pack
                pays = sending < values[before]
                if not pays.any():
                    break
                values[before] = np.where(pays, sending, values[before])
                moved[before] = np.where(pays, moved[after], moved[before])
        return values, moved


def _stocks_within(places: int, room: int) -> list[Stock]:
    """Return every stock of at most so many units, the empty one first."""
    totals = np.array(list(combinations_with_replacement(range(room + 1), places)))
    return [tuple(stock) for stock in np.diff(totals, prepend=0).tolist()]


def _best_choices(one: _Choices, other: _Choices, ordered: Floats) -> Integers:
    """Return the two choices with the least Q, by the two stocks."""
    choices = np.zeros((len(one.stocks), len(other.stocks), 2), np.int64)
    for x, rows in enumerate(np.split(np.arange(len(ordered)), one.first_choice[1:])):
        best_rows, least = rows[ordered[rows].argmin(0)], ordered[rows].min(0)
        # Sort each stock's choices by their values; the first of them is then the best.
        columns = np.lexsort((least, (other.orders == 0).cumsum()))[other.first_choice]
        choices[x] = np.column_stack([best_rows[columns], columns])
    return choices
