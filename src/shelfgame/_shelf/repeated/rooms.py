"""All of a pharmacy's stocks of at most some units, and the relaxation that covers the rest.

As for one shelf, a position that leaves no space for another pack is *full*, and may hide any
number of newer units. docs/repeated.md shows that no real policy does better.
"""

from collections.abc import Iterator

import numpy as np

from shelfgame._shelf.model import Shelf, Stock, never_exceeded, order_up_to, places_of
from shelfgame._shelf.repeated.market import Prices
from shelfgame._shelf.repeated.sides import (
    BACKED,
    EMPTIED,
    FOLLOWING,
    ORDER,
    STOCK,
    Orders,
    Side,
    explore,
)


class Room:
    """The stocks that packs, the cap and the issuing allow within `units`.

    Attributes:
        side: Every order that fits, for each stock.
        relaxed: The same, but a full position leads to the second copy of its next stock.
        hides: Whether any policy could hold more than the room. If not, the two sides are one.
        before, entry_costs: For each stock, the one without its newest pack or unit, and what
            that costs to bring out of hiding.
    """

    def __init__(self, shelf: Shelf, units: int, prices: Prices) -> None:
        self.shelf, self.units, self.hides = shelf, units, units < never_exceeded(shelf)
        stocks = sorted(self._stocks_from((0,) * places_of(shelf), 0, units))
        self.numbers = {stock: number for number, stock in enumerate(stocks)}
        self.side = self.relaxed = explore(shelf, self._orders, stocks)
        self._full = self.side.totals + shelf.pack_size > units
        if self.hides:
            self.relaxed = self._relaxed()
            entries = [self._entry(stock, prices) for stock in stocks]
            self.before = np.array([before for before, _ in entries], np.int32)
            self.entry_costs = np.array([cost for _, cost in entries])

    def nearest(self, stock: Stock) -> int:
        """Return the number of the stock that has the oldest of these units, as far as they fit."""
        if stock in self.numbers:
            return self.numbers[stock]
        kept, space = [0] * len(stock), self.units
        for place, units in enumerate(stock):
            step = self._step(place)
            units = min(units, self._cap)
            if space < self.units or not self._is_on_shelf(place):  # so it is no opened pack
                units -= units % step
            if units > space:
                kept[place] = max(space - (space - units) % step, 0)
                break
            kept[place], space = units, space - units
        return self.numbers[tuple(kept)]

    def orders_up_to(self, level: int) -> Orders:
        """Return each stock's order under a level, or under the room if that is less."""
        level = min(level, self.units)
        orders = [order_up_to(self.shelf, level, sum(stock)) for stock in self.side.stocks]
        return np.array(orders, np.int16)

    def reached_by(self, orders: Orders) -> tuple[list[int], bool]:
        """Return the stocks to which some orders lead from an empty shelf, whatever the rival has.

        Also tell whether they fill the room on the way.
        """
        side, used = self.side, self.side.used_by(orders)
        after = [[less] for less in side.less.tolist()]
        for stock, following in side.positions[used][:, [STOCK, FOLLOWING]].tolist():
            after[stock].append(following)
        reached, is_reached = [0], [True] + [False] * (side.count - 1)
        for stock in reached:  # the list grows meanwhile
            for following in after[stock]:
                if not is_reached[following]:
                    is_reached[following] = True
                    reached.append(following)
        taken = used & np.array(is_reached)[side.positions[:, STOCK]]
        return reached, self.hides and bool(self._full[taken].any())

    def side_of(self, orders: Orders) -> Side:
        """Return the side of just those stocks and orders."""
        choices: list[list[int]] = [[] for _ in self.numbers]
        used = self.side.positions[self.side.used_by(orders)]
        for stock, order in used[:, [STOCK, ORDER]].tolist():
            choices[stock].append(order)
        return explore(self.shelf, lambda stock: choices[self.numbers[stock]])

    @property
    def _cap(self) -> int:
        """The most that one place of a real stock can hold."""
        return order_up_to(self.shelf, 2**60, 0)

    def _is_on_shelf(self, place: int) -> bool:
        """Tell whether demand has had a chance at the units now in a place."""
        return place < self.shelf.shelf_life - 1

    def _step(self, place: int) -> int:
        """Return what a place holds multiples of, unless it is the oldest under fifo."""
        opened = self.shelf.issuing == "lifo" and self._is_on_shelf(place)
        return 1 if opened else self.shelf.pack_size

    def _orders(self, stock: Stock) -> range:
        return range(0, order_up_to(self.shelf, self.units, sum(stock)) + 1, self.shelf.pack_size)

    def _stocks_from(self, stock: Stock, start: int, space: int) -> Iterator[Stock]:
        """Yield a stock, and all that add units to it from some place on."""
        yield stock
        most = min(space, self._cap)
        for place in range(start, len(stock)) if most else ():
            step = 1 if start == 0 and self._is_on_shelf(place) else self._step(place)
            for units in range(step, most + 1, step):
                larger = (*stock[:place], units, *stock[place + 1 :])
                yield from self._stocks_from(larger, place + 1, space - units)

    def _relaxed(self) -> Side:
        side, positions, full = self.side, self.side.positions.copy(), self._full
        positions[full, FOLLOWING] += side.count
        positions[full, EMPTIED] += side.count
        positions[:, BACKED] = full & (side.totals == side.shelved)
        return Side(side.stocks, positions, np.append(side.less, side.less + side.count), side.lifo)

    def _entry(self, stock: Stock, prices: Prices) -> tuple[int, float]:
        for place in reversed(range(len(stock))):
            if stock[place]:
                added = min(stock[place], self._step(place))
                before = (*stock[:place], stock[place] - added, *stock[place + 1 :])
                holding = prices.holding if self._is_on_shelf(place) else 0
                return self.numbers[before], added * (prices.unit + holding)
        return 0, 0.0
