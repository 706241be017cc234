"""The best orders within two rooms: a planner's, or one pharmacy's against given orders.

Whoever chooses does so in the relaxed problem, so the lower bound holds for every real policy.
"""

import math

import numpy as np
from numpy.typing import NDArray

from shelfgame._shelf.policy.chain import Vector
from shelfgame._shelf.policy.iteration import Progress, Steps, report_digits
from shelfgame._shelf.repeated.market import FREE, Market
from shelfgame._shelf.repeated.rooms import Room
from shelfgame._shelf.repeated.sides import Orders, Side, kernel
from shelfgame._shelf.repeated.stage import Bounds, Stage, new_tables

_ROUGH = 5e-3  # of the cost: near enough to show whether a room is too small
_NARROW_GAIN = 1e-3  # by which the gap should shrink before all orders are tried again
_FIRST_SWEEPS = 6
_CREDIT_MARGIN = 1.25  # over what the values ask for, so that a credit soon stays put
PATIENCE = 500


class Control:
    """Value iteration for pharmacy i. It chooses its rival's orders too, unless they are given.

    Attributes:
        bounds: No policy costs less than the lower. The orders cost no more than the upper, if
            they fill no room.
        settled: Whether the bounds met. If not, they still hold.
        reached: For each pharmacy that chooses, the stocks that its orders lead to.
        cramped: The pharmacies whose orders fill their rooms.
    """

    def __init__(
        self, market: Market, rooms: list[Room], i: int, rival_orders: Orders | None = None
    ) -> None:
        self._market, self._rooms, self._i = market, rooms, i
        self._is_planner = rival_orders is None
        self._choosers = (i, 1 - i) if self._is_planner else (i,)
        rival = rooms[1 - i]
        if rival_orders is None:
            self._sides = rooms[i].relaxed, rival.relaxed
        else:
            self._sides = rooms[i].relaxed, rival.side.keeping(rival.side.used_by(rival_orders))
        self._tables = new_tables(self._sides)
        if rival_orders is not None:
            self._tables.rival_orders[:] = rival_orders.T
        self._credits = [0.0, 0.0]  # for a hidden sale, own and the rival's
        self._in_use: list[NDArray[np.bool_]] = []
        self._steps = Steps()
        self._sweeps, self._halved, self._halved_at = 0, math.inf, 0
        self.bounds, self.settled = Bounds(-math.inf, math.inf, 0), False
        self.reached: dict[int, list[int]] = {}
        self.cramped: list[int] = []

    @property
    def values(self) -> Vector:
        """The relative value of each pair of stocks, by the rival's and then the own."""
        return self._tables.values[: self._sides[1].count, : self._sides[0].count]

    def orders(self, pharmacy: int) -> Orders:
        """Return a pharmacy's orders, by the other's stock and then its own."""
        return self._tables.own_orders if pharmacy == self._i else self._tables.rival_orders.T

    def start_from(self, values: Vector) -> None:
        """Begin with the values of a problem that is much like this one."""
        self.values[:] = values

    def start_from_levels(self) -> None:
        """Begin with rough values of the likely levels, which take little work."""
        for k in self._choosers:
            self.orders(k)[:] = self._rooms[k].orders_up_to(self._market.likely_level(k))
        self._narrow_down()
        self._settle_narrowly(0.0, _FIRST_SWEEPS)

    def settle(
        self, tolerance: float, progress: Progress | None = None, patience: int = PATIENCE
    ) -> None:
        """Sweep until the bounds are within a share of the cost, or a room looks too small.

        Give up if their gap does not halve in `patience` sweeps.
        """
        market, stage = self._market, self._stage(self._sides)
        revenue = sum(market.prices[k].price * market.alone[k].mean for k in self._choosers)
        checked, tie = False, 0.0
        while True:
            self.bounds = bounds = self._sweep(stage, tie)
            size = abs(bounds.cost + revenue)  # with lost sales as a cost, not sales as a gain
            if progress and size:
                report_digits(progress, bounds.high - bounds.low, size, tolerance)
            goal = bounds.allowance(tolerance / 2)
            # Rounding must not choose between orders that tie.
            self.settled = bounds.gap <= goal and (tie > 0 or goal == 0)
            if self.settled or self._sweeps > self._halved_at + patience:
                break
            if not checked and bounds.gap <= _ROUGH * size:
                checked = True
                if self._is_cramped():
                    self._sweep(stage, bounds.gap / 4)  # unless smaller orders look just as good
                    if self._is_cramped():
                        return
            stage.advance(self._steps.after(bounds.gap))
            # If trying all orders found nothing new, those in use may go all the way.
            gain = _NARROW_GAIN if self._narrow_down() else 0
            self._settle_narrowly(max(gain * bounds.gap, goal / 2), patience // 10)
            tie = goal / 8
        self._is_cramped()

    def _narrow_down(self) -> bool:
        """Make a stage of only the positions that the orders take; tell whether those changed."""
        (own, rival), tables = self._sides, self._tables
        in_use = [own.used_by(tables.own_orders), rival.used_by(tables.rival_orders.T)]
        if self._in_use and all(map(np.array_equal, in_use, self._in_use)):
            return False
        self._in_use = in_use
        self._narrow = self._stage((own.keeping(in_use[0]), rival.keeping(in_use[1])))
        return True

    def _settle_narrowly(self, goal: float, sweeps: int) -> None:
        """Sweep only the positions in use. That affects speed, and no bound."""
        for _ in range(sweeps):
            gap = self._sweep(self._narrow).gap
            self._narrow.advance(self._steps.after(gap))
            if gap <= goal:
                break

    def _stage(self, sides: tuple[Side, Side]) -> Stage:
        market, i = self._market, self._i
        prices = market.prices[i], market.prices[1 - i] if self._is_planner else FREE
        return Stage(market, i, sides, prices, self._tables, (False, not self._is_planner))

    def _sweep(self, stage: Stage, tie: float = 0.0) -> Bounds:
        self._admit_hidden_units()
        stage.credit_hidden_sales((self._credits[0], self._credits[1]))
        bounds = stage.sweep(tie)
        self._sweeps += 1
        if bounds.gap < self._halved / 2:
            self._halved, self._halved_at = bounds.gap, self._sweeps
        return bounds

    def _admit_hidden_units(self) -> None:
        """Give the second copies of the stocks their values, and see what hidden sales are worth.

        A customer whom hidden units serve does not walk over, and so may leave the other pharmacy
        one unit more. The own stock that follows is then the second copy of the empty one.
        """
        values, (own, rival) = self._tables.values, self._sides
        own_room, rivals_room = self._rooms[self._i], self._rooms[1 - self._i]
        if own_room.hides:
            kernel.admit_own(values, rival.count, own_room.before, own_room.entry_costs)
        if self._is_planner and rivals_room.hides:
            kernel.admit_rivals(values, len(own.less), rivals_room.before, rivals_room.entry_costs)
            self._raise_credit(1, values[rival.count], own)
        if own_room.hides:
            self._raise_credit(0, values[:, own.count], rival)

    def _raise_credit(self, k: int, values: Vector, other: Side) -> None:
        walk = self._market.walks[1 - self._i if k else self._i]
        credit = self._market.discount * walk * (values[other.less] - values).max()
        if credit > self._credits[k]:
            self._credits[k] = _CREDIT_MARGIN * credit

    def _is_cramped(self) -> bool:
        self.cramped = []
        for k in self._choosers:
            self.reached[k], is_filled = self._rooms[k].reached_by(self.orders(k))
            if is_filled:
                self.cramped.append(k)
        return bool(self.cramped)
