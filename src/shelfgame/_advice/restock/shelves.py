"""Many shelves with dated lots, as the kernel takes them, and what it can say of them.

Time is a real number of periods from today. A lot can be sold from its arrival until its end.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from threading import Event, current_thread, main_thread
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.arrays import Floats, Integers, Mask
from shelfgame._core.threads import in_order, usable_cpus
from shelfgame._kernel import restock as kernel

Rows = NDArray[np.void]  # with one of the types below


def _row_type(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for name in names])


# ext/restock/restock.pyx explains these fields.
LOT = _row_type("arrival", "end", "units")
TERMS = _row_type(
    "delivery",
    "next_delivery",
    "end",
    "shortage_cost",
    "outdate_cost",
    "holding_cost",
    "service",
    "pack_size",
    "min_order",
    "max_order",
)
FIGURES = _row_type("chance", "chance_before", "unserved", "order_expiring")
PRICES = _row_type("holding", "rescue_after", "rescue", "later_sale")
COSTS = _row_type("shortage", "holding", "expiry", "later_sales", "order")

_CHUNK = 500  # shelves: some milliseconds of work, after which Ctrl-C is heard


class ComingDemand(NamedTuple):
    """Each shelf's demand from today until each of the `times`, the first of which is 0.

    Attributes:
        mean, variance: By shelf and time.
        stop_chance: For each shelf, the chance a period that its demand ends for good.
    """

    times: Floats
    mean: Floats
    variance: Floats
    stop_chance: Floats

    @property
    def is_given(self) -> Mask:
        """Whether each shelf's demand is the user's own, which alone is sure not to stop."""
        return np.asarray(self.stop_chance == 0)

    @property
    def is_selling(self) -> Mask:
        """Whether each shelf expects any demand at all."""
        return self.mean[:, -1] > 0

    def of(self, shelves: Integers) -> "ComingDemand":
        """Return the demand of some shelves."""
        return ComingDemand(
            self.times, self.mean[shelves], self.variance[shelves], self.stop_chance[shelves]
        )

    def until(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of each shelf's demand until its own time."""
        after = np.searchsorted(self.times, times).clip(1, len(self.times) - 1)
        share = (times - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        rows = np.arange(len(times))
        mean, variance = (
            (1 - share) * totals[rows, after - 1] + share * totals[rows, after]
            for totals in (self.mean, self.variance)
        )
        return mean, variance


@dataclass(frozen=True, eq=False)
class Shelves:
    """Shelves with their demand and terms, and lots in any order.

    Attributes:
        lots: Whole units that can still be sold. What is on the shelf arrives at 0.
        owners: Each lot's shelf.
    """

    demand: ComingDemand
    terms: Rows
    lots: Rows
    owners: Integers

    def __len__(self) -> int:
        return len(self.terms)

    def of(self, shelves: Integers) -> "Shelves":
        """Return some of the shelves, which must be distinct."""
        places = np.full(len(self), -1)
        places[shelves] = np.arange(len(shelves))
        kept = places[self.owners] >= 0
        owners = places[self.owners[kept]]
        return Shelves(self.demand.of(shelves), self.terms[shelves], self.lots[kept], owners)

    def with_lots(self, lots: Rows, owners: Integers) -> "Shelves":
        """Return the same shelves with other lots."""
        return replace(self, lots=lots, owners=owners)

    def holding_cost(self, loss: Floats) -> Floats:
        """Return what a unit costs for a period, with the risk of its `loss` if demand stops."""
        terms = self.terms
        rest_of_life = np.maximum(terms["end"] - terms["next_delivery"], 0)
        if_stopped = loss + terms["holding_cost"] * rest_of_life
        return np.asarray(terms["holding_cost"] + self.demand.stop_chance * if_stopped)

    def level_orders(self) -> Floats:
        """Return the level rule's orders, or where there is a service level, that level's."""
        orders = np.zeros(len(self))
        _in_chunks(self._compiled.orders, len(self), orders)
        return orders

    def figures(self, orders: Floats) -> tuple[Rows, Floats]:
        """Return what follows from the orders, and each lot's units that are expected to expire."""
        figures, queued = np.zeros(len(self), FIGURES), np.zeros(len(self.lots))
        _in_chunks(self._compiled.figures, len(self), orders, figures, queued)
        expiring = np.empty(len(self.lots))
        expiring[self._queue] = queued
        return figures, expiring

    def prices(self, wanted: Mask, rescue_after: Floats, rescue: Floats) -> Rows:
        """Return the prices at which the wanted shelves' costs to come agree with the level rule.

        A unit left of a lot that ends after `rescue_after` costs `rescue`.
        """
        prices, shelves = np.zeros(len(self), PRICES), np.flatnonzero(wanted)
        prices["holding"] = self.holding_cost(rescue)
        prices["rescue_after"], prices["rescue"] = rescue_after, rescue
        _in_chunks(self._compiled.price_later_sales, len(shelves), shelves, prices)
        return prices

    def costs(self, prices: Rows, shelves: Integers, changes: Rows | None = None) -> Rows:
        """Return the costs to come of some shelves, each with a lot added or units removed."""
        if changes is None:
            changes = np.zeros(len(shelves), LOT)
        together = np.argsort(shelves, kind="stable")  # so that a shelf's tables are made once
        found, costs = np.zeros(len(shelves), COSTS), np.zeros(len(shelves), COSTS)
        questions = prices, shelves[together], changes[together]
        _in_chunks(self._compiled.costs, len(shelves), *questions, found)
        costs[together] = found
        return costs

    @cached_property
    def _queue(self) -> Integers:
        """The lots by shelf, in the order in which they are sold."""
        return np.lexsort((self.lots["arrival"], self.lots["end"], self.owners))

    @cached_property
    def _compiled(self) -> kernel.Shelves:
        terms = self.terms.copy()
        terms["holding_cost"] = self.holding_cost(terms["outdate_cost"])
        first_lot = np.searchsorted(self.owners[self._queue], np.arange(len(self) + 1))
        times, mean, variance = map(np.ascontiguousarray, self.demand[:3])
        return kernel.Shelves(times, mean, variance, terms, first_lot, self.lots[self._queue])


def total_cost(costs: Rows) -> Floats:
    """Return the sum of the costs' parts."""
    return np.asarray(costs["shortage"] + costs["holding"] + costs["expiry"] + costs["later_sales"])


def _in_chunks(work: Callable[..., None], count: int, *arrays: object) -> None:
    def do(chunk: tuple[int, int], _stop: Event) -> None:
        work(*chunk, *arrays)

    edges = [*range(0, count, _CHUNK), count]
    is_worth_threads = count > 4 * _CHUNK and current_thread() is main_thread()
    threads = usable_cpus() if is_worth_threads else 1
    list(in_order(do, pairwise(edges), threads))
