"""A shelf as the kernel takes it, and what can be said of it before any iteration."""

import math
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.demand import Uniform
from shelfgame._core.errors import LimitError
from shelfgame._kernel import PATH, plain
from shelfgame._kernel.signals import TooLarge
from shelfgame._shelf.model import Shelf

if TYPE_CHECKING:
    import shelfgame._kernel.policy as kernel
else:
    kernel = import_module(f"shelfgame._kernel.{'policy_avx2' if PATH == 'avx2' else 'policy'}")

__all__ = ["MOST_ROOM", "NO_CAP", "Problem", "in_money", "kernel", "period_weight", "problem_of"]

MOST_ROOM = 4000  # units of stock, on the shelf and on their way
NO_CAP = 2**60
_DEPTH = 96  # each tail of demand is cut where it has a mass of 2**-_DEPTH
_ROUNDOFF = 2.0**-53


class Problem(NamedTuple):
    """A shelf's period, with costs in units of `money`, so that the largest is about 1.

    The price counts as part of the shortage cost, so that no cost is negative. The shelf's own
    cost is then less by `revenue`, which is what all of a period's demand would pay.
    """

    period: kernel.Period
    money: float
    masses: list[float]
    revenue: float

    @property
    def mean(self) -> float:
        """The expected demand."""
        return self.period.short(0)

    def in_money(self, cost: float) -> float:
        """Turn the problem's cost a period into the shelf's cost."""
        return in_money(cost - self.revenue, self.money, self.period.discount)

    def magnitude(self, low: float, high: float) -> float:
        """Return the size of the shelf's cost between two bounds; a tolerance is a share of it."""
        return max(low - self.revenue, self.revenue - high, 0.0)

    def share_of_gap(self, low: float, high: float) -> float:
        """Return the least tolerance that two bounds meet."""
        size = self.magnitude(low, high)
        return (high - low) / size if size else math.inf if high > low else 0.0

    def with_shortage_cost(self, shortage: float) -> "Problem":
        """Return the same problem, but for its cost of a unit short."""
        period = self.period
        terms = period.life, period.lead, period.pack, period.cap, period.lifo
        costs = period.unit, shortage, period.outdate, period.holding
        changed = kernel.Period(terms, costs, period.discount, period.least, self.masses)
        return self._replace(period=changed)

    def slack(self, room: int, largest: float) -> float:
        """Bound what rounding and the cut tails do to an expectation of terms up to `largest`.

        A mass is off by a few roundings for each step from the least demand, and a sweep or a
        table of costs adds one for each unit of room.
        """
        fixed, share = self.slack_terms(room)
        return fixed + share * largest

    def slack_terms(self, room: int) -> tuple[float, float]:
        """Return the part of the slack that is fixed, and its share of the largest term."""
        period, cut = self.period, 2.0 ** (4 - _DEPTH)
        share = (8 * (self.mean - period.least) + 2 * room + 16) * _ROUNDOFF + cut
        costs = (period.outdate + period.holding) * period.left(room) + self.revenue
        return share * costs + cut * (period.most + 1), share

    def demand_over(self, periods: int, length: int) -> NDArray[np.float64]:
        """Return P(the demand of some periods <= k) for each k below `length`."""
        power, total = np.zeros(length), None
        kept = self.masses[: max(length - self.period.least, 0)]
        power[self.period.least : self.period.least + len(kept)] = kept
        while True:
            if periods % 2:
                total = power if total is None else np.convolve(total, power)[:length]
            periods //= 2
            if total is not None and not periods:
                return total.cumsum()
            power = np.convolve(power, power)[:length]

    def likely_level(self) -> int:
        """Guess the stock after ordering, by weighing one more unit's shortage and waste.

        Only speed depends on this, and how soon a problem that is too large is refused.
        """
        period = self.period
        wait, life = period.lead + 1, period.life + period.lead
        saving = period.discount**period.lead * period.shortage - period.unit
        keeping = period.holding + (1 - period.discount) * period.unit

        def is_enough(length: int) -> NDArray[np.bool_]:
            unsold, expired = self.demand_over(wait, length), self.demand_over(life, length)
            waste = keeping * unsold + 2 * (period.outdate + period.unit) / (life + 1) * expired
            return waste >= saving / wait * (1 - unsold)

        return self._first(is_enough, min(wait * period.most, life * period.cap, MOST_ROOM + 1))

    def plenty(self, tie: float) -> int:
        """Return the stock past which a unit ordered a period later saves what it risks."""
        period = self.period
        wait, later = period.lead + 1, period.discount**period.lead

        def can_wait(length: int) -> NDArray[np.bool_]:
            unsold = self.demand_over(wait, length)
            saved = (1 - period.discount) * period.unit + later * period.holding * unsold
            return saved + tie >= later * period.shortage * (1 - unsold)

        units = self._first(can_wait, min(wait * period.most, 2 * MOST_ROOM))
        return units if units < 2 * MOST_ROOM else wait * period.most

    def _first(self, test: Callable[[int], NDArray[np.bool_]], most: int) -> int:
        """Return the least stock to pass a test of all stocks below a length, or else `most`."""
        length = int(2 * (self.period.lead + 1) * self.mean) + 8
        while not (passed := test(min(length, most + 1)))[-1]:
            if length > most:
                return most
            length *= 4
        return int(passed.argmax())


def problem_of(shelf: Shelf, discount: float, *, even_at_a_loss: bool = False) -> Problem:
    """Describe a shelf to the kernel, with a cap of 0 if no order can pay, unless told not to."""
    assert not isinstance(shelf.demand, Uniform)
    try:
        least, masses = plain.demand_masses(shelf.demand._for_kernel(), _DEPTH)
    except TooLarge:
        raise LimitError("demand is spread over too many values; count in larger units") from None
    total = math.fsum(masses)
    masses = [mass / total for mass in masses]
    given = shelf.unit_cost, shelf.shortage_cost, shelf.outdate_cost, shelf.holding_cost
    money = max(*given, shelf.price) or 1.0
    unit, shortage, outdate, holding = [cost / money for cost in given]
    price = shelf.price / money
    pack = shelf.pack_size
    cap = NO_CAP if shelf.max_order is None else shelf.max_order // pack * pack
    # A unit saves at most one shortage, and not before it has come.
    saving = discount**shelf.lead_time * (shelf.shortage_cost + shelf.price)
    if cap == 0 or (saving <= shelf.unit_cost and not even_at_a_loss):
        pack, cap = 1, 0
    terms = shelf.shelf_life, shelf.lead_time, pack, cap, shelf.issuing == "lifo"
    costs = unit, shortage + price, outdate, holding
    period = kernel.Period(terms, costs, discount, least, masses)
    return Problem(period, money, masses, price * period.short(0))


def period_weight(discount: float, periods: int) -> float:
    """Return what turns a bound on every sum over so many periods into one on their mean."""
    return float(discount ** (periods - 1) / sum(discount**k for k in range(periods)))


def in_money(cost: float, money: float, discount: float) -> float:
    """Turn a cost a period, in units of `money`, into the long-run mean or the discounted sum."""
    cost = cost * money / ((1 - discount) or 1)
    if math.isinf(cost):
        raise LimitError("the cost is too large for a floating-point number; rescale the costs")
    return cost
