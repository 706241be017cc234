"""The adjacent-point test, and the complete enumeration of pure equilibria.

All of it rests on one question, `slope(i, order, rivals)`: does one more pack lower pharmacy
i's cost (-1), leave it as it is (0), or raise it or break the cap (1)? Two facts are used.

1. Cost is convex in the own order: the slope never falls as the order rises.
2. A rival who orders more sends fewer customers: the slope never falls as a rival's order rises.

ext/game/search.pxi has `first_order` compiled, which serves where the slope is the kernel's
own, and so does its bracket for a pair. For `solve_many`, it takes all these steps.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from shelfgame._core.errors import LimitError
from shelfgame._core.limits import MOST_EQUILIBRIA, MOST_ORDERS
from shelfgame._game.solver.costs import Rivals
from shelfgame._game.solver.market import Market
from shelfgame._kernel import plain

Slope = Callable[[int, int, Rivals], int]
# `first_order`, with its slope and pack given.
FirstOrder = Callable[[int, int, Rivals, int], int]
Profile = tuple[int, ...]
Box = tuple[list[int], list[int]]  # each pharmacy's least and greatest order

# The least best response is the first order with a slope of 0 or more, and the greatest is
# the first with a slope of 1.
LEAST, GREATEST = 0, 1


class TooManyEquilibria(LimitError):
    """Ties have made the list longer than anyone could use."""

    def __init__(self, message: str = "", most: int = MOST_EQUILIBRIA) -> None:
        super().__init__(message or f"there are more than {most:,} equilibria, which is the limit")


def most_listed(pharmacies: int) -> int:
    """Return how many equilibria of so many pharmacies may be listed."""
    return min(MOST_EQUILIBRIA, MOST_ORDERS // pharmacies)


def is_strict(slope: Slope, packs: Sequence[int], orders: Profile) -> bool:
    """The strict adjacent-point test: for all, one pack more and one pack less both cost more."""
    for i, order in enumerate(orders):
        if slope(i, order, orders) <= 0 or (order and slope(i, order - packs[i], orders) >= 0):
            return False
    return True


def first_order(slope: Slope, i: int, pack: int, start: int, rivals: Rivals, threshold: int) -> int:
    """Return the first order from `start` whose slope reaches the threshold."""
    if slope(i, start, rivals) >= threshold:
        return start
    lo = hi = 1  # in packs above `start`: below `lo` every order fails, and `hi` is tried
    while slope(i, start + hi * pack, rivals) < threshold:
        lo, hi = hi + 1, hi + 1 + hi // 2
    while lo < hi:
        middle = (lo + hi) // 2
        if slope(i, start + middle * pack, rivals) < threshold:
            lo = middle + 1
        else:
            hi = middle
    return start + hi * pack


def best_response(slope: Slope, i: int, pack: int, rivals: Rivals) -> tuple[int, int]:
    """Return the least and the greatest order that pass the adjacent-point test."""
    least = first_order(slope, i, pack, 0, rivals, LEAST)
    return least, first_order(slope, i, pack, least, rivals, GREATEST)


@dataclass(slots=True)
class Search:
    """The search for the orders at which every pharmacy passes the test."""

    slope: Slope
    first_order: FirstOrder
    packs: Sequence[int]
    market: Market

    def every_equilibrium(self, bracket: Box | None = None) -> list[Profile]:
        """Return them all, in order. The bracket may be known already."""
        lo, hi = box = bracket or self.bracket()
        if lo == hi:
            return [tuple(lo)]
        groups = self._groups(box)
        searches = [self._boxes(box, group) for group in groups]
        # One group with no equilibrium leaves none, however many the others have.
        firsts = [next(search, None) for search in searches]
        if None in firsts:
            return []
        found, most = [lo], most_listed(len(lo))
        for group, first, search in zip(groups, firsts, searches, strict=True):
            choices: list[Profile] = []
            while first is not None:
                spans = [range(first[0][i], first[1][i] + 1, self.packs[i]) for i in group]
                if (len(choices) + math.prod(map(len, spans))) * len(found) > most:
                    raise TooManyEquilibria(most=most)
                choices += product(*spans)
                first = next(search, None)
            found = [_with(orders, group, choice) for orders in found for choice in choices]
        return sorted(map(tuple, found))

    def any_equilibrium(self) -> Profile | None:
        """Return one, if there is one."""
        box = self.bracket()
        orders = box[0]
        for group in self._groups(box):
            if (first := next(self._boxes(box, group), None)) is None:
                return None
            orders = _with(orders, group, [first[0][i] for i in group])
        return tuple(orders)

    def bracket(self) -> Box:
        """Return a box that holds every equilibrium. If it is a point, that is one."""
        count = len(self.packs)
        lo, hi = [0] * count, [plain.NO_LIMIT] * count
        self._narrow(lo, hi, {*range(count)}, {*range(count)}, halved=False)
        return lo, hi

    def _narrow(
        self, lo: list[int], hi: list[int], may_fall: set[int], may_rise: set[int], halved: bool
    ) -> bool:
        """Shrink a box around its equilibria, and tell whether anything is left of it.

        Nobody orders less than its least response to the upper corner, or more than its
        greatest response to the lower one. An end that moves may move its receivers' other
        ends. Two ends can cross only in a box that has been halved.
        """
        first_order, receivers = self.first_order, self.market.receivers
        while may_fall or may_rise:
            for i in may_rise:
                if halved or lo[i] < hi[i]:
                    least = first_order(i, lo[i], hi, LEAST)
                    if least > lo[i]:
                        if least > hi[i]:
                            return False
                        lo[i] = least
                        may_fall.update(receivers[i])
            may_rise.clear()
            for i in may_fall:
                if halved and lo[i] and self.slope(i, lo[i] - self.packs[i], lo) > 0:
                    return False
                if lo[i] < hi[i] and (greatest := first_order(i, lo[i], lo, GREATEST)) < hi[i]:
                    hi[i] = greatest
                    may_rise.update(receivers[i])
            may_fall.clear()
        return True

    def _boxes(self, box: Box, group: list[int]) -> Iterator[Box]:
        """Yield boxes in which all of a group's orders pass, by halving and narrowing again."""
        packs, receivers = self.packs, self.market.receivers
        affected = {k for i in group for k in (i, *receivers[i])}
        boxes = [box]
        while boxes:
            lo, hi = boxes.pop()
            i = max(group, key=lambda i: (hi[i] - lo[i]) // packs[i])
            if lo[i] == hi[i] or all(self._passes_throughout(k, lo, hi) for k in affected):
                yield lo, hi
                continue
            middle = lo[i] + (hi[i] - lo[i]) // packs[i] // 2 * packs[i]
            upper = _with(lo, [i], [middle + packs[i]]), hi.copy()
            if self._narrow(*upper, set(receivers[i]), set(), halved=True):
                boxes.append(upper)
            lower = lo.copy(), _with(hi, [i], [middle])
            if self._narrow(*lower, set(), set(receivers[i]), halved=True):
                boxes.append(lower)

    def _passes_throughout(self, i: int, lo: list[int], hi: list[int]) -> bool:
        """The adjacent-point test at the two corners where it is hardest to pass."""
        return self.slope(i, lo[i], lo) >= 0 and (
            hi[i] == 0 or self.slope(i, hi[i] - self.packs[i], hi) <= 0
        )

    def _groups(self, box: Box) -> list[list[int]]:
        """Divide the orders that are still open into groups that affect no cost in common."""
        senders, receivers, _ = self.market
        left = {i for i, (least, greatest) in enumerate(zip(*box, strict=True)) if least < greatest}
        groups = []
        while left:
            group = [left.pop()]
            for i in group:  # which grows as it is read
                for affected in i, *receivers[i]:
                    linked = left.intersection((affected, *senders[affected]))
                    left -= linked
                    group += linked
            groups.append(group)
        return groups


def _with(orders: list[int], group: Sequence[int], choice: Sequence[int]) -> list[int]:
    changed = orders.copy()
    for i, order in zip(group, choice, strict=True):
        changed[i] = order
    return changed
