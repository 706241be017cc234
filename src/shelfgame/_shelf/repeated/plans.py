"""Orders for every pair of stocks, and the joint policy.

The rooms begin at a guess, and grow while the best orders fill them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Stock, never_exceeded, order_up_to
from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.solver import ADVICE, many
from shelfgame._shelf.repeated.averages import Play
from shelfgame._shelf.repeated.control import Control
from shelfgame._shelf.repeated.levels import Pair
from shelfgame._shelf.repeated.market import FREE, HEADROOM, MOST_PAIRS, Market
from shelfgame._shelf.repeated.rooms import Room
from shelfgame._shelf.repeated.sides import Indices, Orders, Side, explore
from shelfgame._shelf.repeated.stage import Bounds, Stage, new_tables

_Table = TypeVar("_Table", Vector, Orders)

MOST_POSITION_PAIRS = 3_000_000_000
_GROWTH = 1.5  # of a pharmacy's positions, from one room to the next


@dataclass(frozen=True)
class Plan:
    """Each pharmacy's orders in its room, by the rival's stock and then its own.

    Attributes:
        values: For each pharmacy, in the same layout, the relative values of whoever chose.
        is_joint: Whether one planner chose both.
    """

    market: Market
    rooms: list[Room]
    orders: list[Orders]
    values: list[Vector]
    is_joint: bool

    @cached_property
    def play(self) -> Play:
        """The stocks to which each pharmacy's orders can lead, and the orders for those."""
        first, second = (self.rooms[i].side_of(self.orders[i]) for i in (0, 1))
        kept = [numbers_in(self.rooms[0], first.stocks), numbers_in(self.rooms[1], second.stocks)]
        own, other = (self.orders[i][np.ix_(kept[1 - i], kept[i])] for i in (0, 1))
        return Play((first, second), (own, other))

    @cached_property
    def _reached(self) -> list[set[Stock]]:
        return [set(side.stocks) for side in self.play.sides]

    def orders_at(self, stocks: tuple[Stock, Stock]) -> Pair:
        """Return both orders for any two stocks."""
        numbers = [self.rooms[i].nearest(stocks[i]) for i in (0, 1)]
        orders = [int(self.orders[i][numbers[1 - i], numbers[i]]) for i in (0, 1)]
        for i in 0, 1:
            if stocks[i] not in self._reached[i]:
                found = self._look_ahead(i, stocks, orders[1 - i])
                orders[i], orders[1 - i] = found
                if self.is_joint:
                    break
        return orders[0], orders[1]

    def _look_ahead(self, i: int, stocks: tuple[Stock, Stock], rivals_order: int) -> Pair:
        """Choose by this period's cost and the values of the stocks nearest to those that follow.

        Return pharmacy i's order and then its rival's, which only a planner may change.
        """
        own = self._one_stock(i, stocks[i], None)
        rival = self._one_stock(1 - i, stocks[1 - i], None if self.is_joint else rivals_order)
        tables = new_tables((own, rival))
        rows = numbers_in(self.rooms[1 - i], rival.stocks)
        tables.values[:] = self.values[i][np.ix_(rows, numbers_in(self.rooms[i], own.stocks))]
        prices = self.market.prices[i], self.market.prices[1 - i] if self.is_joint else FREE
        stage = Stage(self.market, i, (own, rival), prices, tables)
        stage.sweep(tie=stage.sweep().slack)
        return int(tables.own_orders[0, 0]), int(tables.rival_orders[0, 0])

    def _one_stock(self, i: int, stock: Stock, order: int | None) -> Side:
        """Return the side in which only one stock orders: what is given, or else any order."""
        shelf, ample = self.market.shelves[i], self.rooms[0].units + self.rooms[1].units
        start = tuple(min(units, ample) for units in stock)
        most = order_up_to(shelf, self.rooms[i].units, 0)
        orders = range(0, most + 1, shelf.pack_size) if order is None else [order]
        return explore(shelf, lambda each: orders if each == start else (), [start])


def numbers_in(room: Room, stocks: list[Stock]) -> Indices:
    """Return the number of the room's nearest stock to each of some."""
    return np.array([room.nearest(stock) for stock in stocks], np.int32)


class GrowingRooms:
    """The two rooms, as they grow."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self.now = self._build([self._guess(0), self._guess(1)], 1)

    def grow(self, cramped: list[int]) -> None:
        """Enlarge some pharmacies' rooms, or refuse."""
        units = [room.units for room in self.now]
        for i in cramped:
            shelf, wanted = self._market.shelves[i], _GROWTH * self._market.size(i, units[i])[1]
            last = min(units[i] + units[i] // 5 + shelf.pack_size, never_exceeded(shelf))
            while units[i] < last and self._market.size(i, units[i])[1] < wanted:
                units[i] += 1
        self.now = self._build(units, HEADROOM)

    def _guess(self, i: int) -> int:
        market, shelf = self._market, self._market.shelves[i]
        alone = market.alone[i]
        spread = alone.period.left(round(alone.mean))  # about 0.4 standard deviations
        # An order from just below the level takes the stock up by a pack, and another must fit.
        # Orders also replace what is about to expire, and serve those who walk over.
        units = market.likely_level(i) + 2 * shelf.pack_size + math.ceil(5 * spread)
        return int(min(units, never_exceeded(shelf)))

    def _build(self, units: list[int], headroom: float) -> list[Room]:
        market = self._market
        first, second = market.size(0, units[0]), market.size(1, units[1])
        need = f"these shelves need room for {units[0]:,} and {units[1]:,} units, which makes"
        for count, most, what in (
            (first[0] * second[0], MOST_PAIRS, "pairs of stocks"),
            (first[1] * second[1], MOST_POSITION_PAIRS, "pairs of stocks with orders"),
        ):
            if count > headroom * most:
                raise LimitError(
                    f"{need} {many(count)} {what}, past the limit of {most:,}; {ADVICE}"
                )
        return [Room(market.shelves[i], units[i], market.prices[i]) for i in (0, 1)]


def moved(table: _Table, i: int, old: list[Room], new: list[Room]) -> _Table:
    """Carry one of pharmacy i's tables over to larger rooms."""
    rows, columns = (numbers_in(old[k], new[k].side.stocks) for k in (1 - i, i))
    return table[np.ix_(rows, columns)]


def joint_plan(market: Market, tolerance: float, progress: Progress | None) -> tuple[Plan, Bounds]:
    """Return the planner's orders, and bounds on the least total cost a period."""
    rooms, values = GrowingRooms(market), None
    while True:
        control = Control(market, rooms.now, 0)
        if values is None:
            control.start_from_levels()
        else:
            control.start_from(values)
        control.settle(tolerance, progress)
        if control.settled and not control.cramped:
            break
        # Bounds that do not meet may be held apart by full stocks that no real policy reaches.
        cramped = control.cramped or [i for i in (0, 1) if rooms.now[i].hides]
        if not cramped:
            raise LimitError("the joint cost does not settle; give a larger tolerance")
        earlier, values = rooms.now, control.values.copy()
        del control  # before the next one takes its memory
        rooms.grow(cramped)
        values = moved(values, 0, earlier, rooms.now)
    orders, values = [control.orders(0), control.orders(1)], control.values.copy()
    return Plan(market, rooms.now, orders, [values, values.T], is_joint=True), control.bounds
