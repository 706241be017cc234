"""The adjacent-point test, and the complete enumeration of pure equilibria.

All of it rests on one question, `slope(i, order, rival)`: does one more pack lower pharmacy
i's cost (-1), leave it as it is (0), or raise it or break the cap (1)? Two facts are used.

1. Cost is convex in the own order: the slope never falls as the order rises.
2. A rival who orders more sends fewer customers: the slope never falls as `rival` rises.

ext/game/search.pxi takes the same steps, compiled, for `solve_many`.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence

from shelfgame._errors import LimitError
from shelfgame._kernel import plain
from shelfgame._limits import MOST_EQUILIBRIA

Slope = Callable[[int, int, int], int]

# The least best response is the first order with a slope of 0 or more, and the greatest is
# the first with a slope of 1.
LEAST, GREATEST = 0, 1


class TooManyEquilibria(LimitError):
    """Ties have made the list longer than anyone could use."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message or f"there are more than {MOST_EQUILIBRIA:,} equilibria, which is the limit"
        )


def is_strict(slope: Slope, i: int, pack: int, order: int, rival: int) -> bool:
    """The strict adjacent-point test: one pack more, and one pack less, both cost more."""
    return slope(i, order, rival) > 0 and (order == 0 or slope(i, order - pack, rival) < 0)


def first_order(slope: Slope, i: int, pack: int, start: int, rival: int, threshold: int) -> int:
    """Return the first order from `start` whose slope reaches the threshold."""
    lo = hi = 0  # in packs above `start`: below `lo` every order fails, and `hi` is tried
    while slope(i, start + hi * pack, rival) < threshold:
        lo, hi = hi + 1, hi + 1 + hi // 2
    while lo < hi:
        middle = (lo + hi) // 2
        if slope(i, start + middle * pack, rival) < threshold:
            lo = middle + 1
        else:
            hi = middle
    return start + hi * pack


def best_response(slope: Slope, i: int, pack: int, rival: int) -> tuple[int, int]:
    """Return the least and the greatest order that pass the adjacent-point test."""
    least = first_order(slope, i, pack, 0, rival, LEAST)
    return least, first_order(slope, i, pack, least, rival, GREATEST)


def bracket(slope: Slope, packs: Sequence[int]) -> tuple[list[int], list[int]]:
    """Return each pharmacy's least and greatest order in any equilibrium.

    Nobody orders less than against a rival who never runs out. If i orders at least
    `lo[i]`, the rival orders at most its greatest response to that, and so i orders at
    least its least response to this, and so on until nothing moves.
    """
    lo = [first_order(slope, i, packs[i], 0, plain.NO_LIMIT, LEAST) for i in (0, 1)]
    hi = [0, 0]
    for i, j in (0, 1), (1, 0):
        while True:
            hi[j] = first_order(slope, j, packs[j], lo[j], lo[i], GREATEST)
            lowest = first_order(slope, i, packs[i], lo[i], hi[j], LEAST)
            if lowest == lo[i]:
                break
            lo[i] = lowest
    return lo, hi


def enumerate_equilibria(slope: Slope, packs: Sequence[int]) -> list[tuple[int, int]]:
    """Return every pair of orders at which both pharmacies pass the test, in order."""
    lo, hi = bracket(slope, packs)
    if lo == hi:  # an equilibrium exists, so this is it
        return [(lo[0], lo[1])]
    found: list[tuple[int, int]] = []
    for order in range(lo[0], hi[0] + 1, packs[0]):
        least = first_order(slope, 1, packs[1], lo[1], order, LEAST)
        greatest = first_order(slope, 1, packs[1], least, order, GREATEST)
        replies = _answered_by(slope, packs[0], order, range(least, greatest + 1, packs[1]))
        if len(found) + len(replies) > MOST_EQUILIBRIA:
            raise TooManyEquilibria
        found += [(order, reply) for reply in replies]
    return found


def _answered_by(slope: Slope, pack: int, order: int, rivals: range) -> range:
    """Return the rival's orders against which the first pharmacy's order passes the test."""
    rivals = rivals[bisect_left(rivals, 0, key=lambda rival: slope(0, order, rival)) :]
    if order == 0:
        return rivals
    return rivals[: bisect_left(rivals, 1, key=lambda rival: slope(0, order - pack, rival))]
