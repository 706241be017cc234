"""The shelf with its ages forgotten, which bounds the real one where little expires.

A state is the units on the shelf and each order on its way, so the shelf life adds no states.
Tables of states are [units on the shelf, orders on their way], with those orders flattened,
soonest first; tables of positions have the order as a third axis. docs/policy.md proves the
bounds.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shelfgame._shelf.model import Stock
from shelfgame._shelf.policy.chain import Means, Vector, shares_of
from shelfgame._shelf.policy.iteration import Steps
from shelfgame._shelf.policy.problem import MOST_ROOM, Problem

Counts = NDArray[np.intp]

_MOST_POSITIONS = 3_000_000
_MOST_WORK = 1e9  # positions swept, which takes some seconds
_SWEEP_WORK = 20_000  # positions that take as long as starting a sweep


class Ageless:
    """The states of at most `room` units, and what a period does to them if nothing expires."""

    def __init__(self, problem: Problem, room: int) -> None:
        period = problem.period
        self.problem, self.room = problem, room
        self.units = units = np.arange(room + 1)
        self.orders = orders = np.arange(0, min(room, period.cap) + 1, period.pack)
        self.waiting = max(period.lead - 1, 0)  # orders on their way, besides the new one
        self.shape = (room + 1,) + (len(orders),) * self.waiting
        on_their_way = np.indices(self.shape[1:]).sum(axis=0).reshape(-1) * period.pack
        self.totals: Counts = units[:, None] + on_their_way
        self.valid = self.totals <= room
        self.joined: Counts = np.minimum(units[:, None] + orders, room)  # units and an arrival

        self.short = np.array([period.short(k) for k in range(room + 1)])
        self.left = np.array([period.left(k) for k in range(room + 1)])
        mass = np.zeros(room + 1)
        kept = problem.masses[: max(room + 1 - period.least, 0)]
        mass[period.least : period.least + len(kept)] = kept
        self.leftovers = np.tril(mass[units[:, None] - units])  # [on the shelf, left of them]
        self.leftovers[:, 0] = [period.at_least(k) for k in range(room + 1)]

        # An arrival expires only as far as a shelf life's demand spares it and all older units.
        unsold = np.append(0, problem.demand_over(period.life, room).cumsum())
        expiring = unsold[self.joined] - unsold[:, None]
        self.expiring = self.leftovers @ expiring if period.lead else expiring
        self.expiring *= 1 + 1e-9  # for rounding
        self.delay = period.discount ** (period.life - (period.lead == 0))

    @staticmethod
    def fits(problem: Problem, room: int) -> bool:
        """Tell whether the bounds apply to a shelf, and a room is within the limits."""
        period = problem.period
        orders = min(room, period.cap) // period.pack + 1
        positions = (room + 1) * max(orders ** max(period.lead, 1), room + 1)
        return not period.lifo and room <= MOST_ROOM and positions <= _MOST_POSITIONS

    @property
    def most_sweeps(self) -> int:
        """The sweeps after which the bounds are taken as they are."""
        return int(_MOST_WORK / (self.totals.size * len(self.orders) + _SWEEP_WORK))

    def states(self) -> Counts:
        """Return a row for each state: the units on the shelf, and each order on its way."""
        states = np.argwhere(self.valid.reshape(self.shape))
        states[:, 1:] *= self.problem.period.pack
        return states

    def by_position(self, table: Vector) -> Vector:
        """Spread a table by the units on the shelf and the next arrival over all positions."""
        spread = np.repeat(table, self.totals.shape[1], axis=1)
        return spread.reshape(*self.totals.shape, -1)

    def by_shelf(self, figures: Vector) -> Vector:
        """Spread a figure of the units that demand meets over all positions, by broadcasting."""
        return figures[:, None, None] if self.problem.period.lead else figures[self.joined][:, None]

    def expected(self, values: Vector, disposal: float | None = None) -> Vector:
        """Return each position's discounted next value, perhaps after disposing of leftovers."""
        period = self.problem.period
        later = period.discount * (values[self.joined] if period.lead else values)
        later = later.reshape(self.room + 1, -1)  # by the units left
        if disposal is not None:
            charge = disposal * self.units[:, None]
            later = charge + np.minimum.accumulate(later - charge)
        mean = self.leftovers @ later
        return mean.reshape(*self.totals.shape, -1) if period.lead else self.by_shelf(mean[:, 0])

    def losses(self, values: Vector) -> tuple[float, float]:
        """Return the least and the most that losing a unit adds to the discounted next value."""
        losses = self.problem.period.discount * (values[:-1] - values[1:])[self.valid[1:]]
        return losses.min(initial=0), losses.max(initial=0)

    def expiry_costs(self, values: Vector) -> tuple[float, float]:
        """Return the least and the most that a unit adds to the cost by expiring."""
        period, (least, most) = self.problem.period, self.losses(values)
        return period.outdate - period.holding + least, period.outdate - period.holding + most

    def slack(self, values: Vector, gain: float) -> float:
        """Bound what rounding and the cut tails do to a sweep."""
        return self.problem.slack(self.room, np.abs(values).max() + abs(gain))


class AgelessRule:
    """Orders that ignore the ages of the units on the shelf."""

    def __init__(self, shelf: Ageless, choices: Counts) -> None:
        self.shelf, self.choices = shelf, choices

    def order(self, stock: Stock) -> int:
        """Return the order for any stock."""
        period, room = self.shelf.problem.period, self.shelf.room
        shelved, coming = stock[: period.life], stock[period.life :]
        units = sum(shelved)
        if sum(stock) > self.peak or max(stock) > self._largest:
            # The rule never leads here, so it is free to pass over units that will not sell.
            units = 0
            for periods, lot in enumerate(shelved, 1):
                units = min(units + lot, math.ceil(periods * self.shelf.problem.mean))
        packs = [min(lot // period.pack, len(self.shelf.orders) - 1) for lot in coming]
        if units + sum(coming) > room:
            return 0
        return int(self.choices.reshape(self.shelf.shape)[units, *packs]) * period.pack

    @cached_property
    def _largest(self) -> int:
        return int(self.shelf.orders[self.choices[self.shelf.valid]].max())

    @cached_property
    def peak(self) -> int:
        """The greatest total stock that an order makes."""
        totals = self.shelf.totals + self.shelf.orders[self.choices]
        return int(totals[self.shelf.valid & (self.choices > 0)].max(initial=0))

    @cached_property
    def _moves(self) -> tuple[Vector, Counts]:
        """The chance of each number of units left, and the state that follows, by state."""
        shelf, period = self.shelf, self.shelf.problem.period
        units, way = shelf.valid.nonzero()
        choices, width = self.choices[units, way], shelf.totals.shape[1]
        numbers = shelf.valid.cumsum().reshape(shelf.valid.shape) - 1
        if period.lead == 0:
            chances = shelf.leftovers[shelf.joined[units, choices]]
            return chances, np.broadcast_to(shelf.units, chances.shape)
        arrival, still_coming = np.divmod(way * len(shelf.orders) + choices, width)
        return shelf.leftovers[units], numbers[shelf.joined[:, arrival].T, still_coming[:, None]]

    @cached_property
    def figures(self) -> Vector:
        """A row for each state, in the order of `Means`. The outdates err on the high side."""
        shelf = self.shelf
        chosen = *shelf.valid.nonzero(), self.choices[shelf.valid]
        tables = (
            shelf.orders,
            shelf.by_shelf(shelf.short),
            shelf.by_position(shelf.expiring),
            shelf.by_shelf(shelf.left),
        )
        shape = *shelf.valid.shape, len(shelf.orders)
        return np.column_stack([np.broadcast_to(table, shape)[chosen] for table in tables])

    def bounds(self) -> Iterator[tuple[float, float, float]]:
        """Iterate, and yield bounds on the real cost a period, and how far expiry parts them."""
        shelf, period = self.shelf, self.shelf.problem.period
        chances, following = self._moves
        costs = self.figures @ (period.unit, period.shortage, 0, period.holding)
        figures = np.array([costs, shelf.delay * self.figures[:, 2]])
        values, table, steps = np.zeros(figures.shape), np.zeros(shelf.valid.shape), Steps()
        for _ in range(shelf.most_sweeps):
            later = [np.einsum("su,su->s", chances, each[following]) for each in values]
            changes = figures + period.discount * np.array(later) - values
            low, (high, expired) = changes[0].min(), changes.max(axis=1)
            # Each unit that expires changes the stock, and so may let `further` more expire.
            table[shelf.valid] = values[1]
            further, worst = shelf.losses(table)[1], figures[1].max()
            expired = min(expired / (1 - further), worst) if further < 1 else worst
            table[shelf.valid] = values[0]
            least, most = shelf.expiry_costs(table)
            slack = shelf.slack(values, high)
            below, above = slack - min(least, 0) * expired, slack + max(most, 0) * expired
            yield low - below, high + above, high - low
            values += steps.after(high - low) * (changes - changes[:, :1])

    @cached_property
    def shares(self) -> Vector:
        """The long-run share of the periods that begin in each state, if nothing expires."""
        chances, following = self._moves
        kept = chances > 0
        return shares_of((chances[kept], following[kept], np.append(0, kept.sum(1).cumsum())), 1)

    def means(self) -> Means:
        """Return the long-run figures: what may expire, and the others as if nothing did."""
        ordered, shortages, outdates, held = (self.shares @ self.figures).tolist()
        return Means(ordered + outdates, shortages, outdates, held)


def up_to_room(shelf: Ageless) -> AgelessRule:
    """Return the rule of the level that equals the room."""
    packs = np.maximum(shelf.room - shelf.totals, 0) // shelf.problem.period.pack
    return AgelessRule(shelf, np.minimum(packs, len(shelf.orders) - 1))
