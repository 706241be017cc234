"""What each shelf would gain by sending stock or by receiving it.

A curve is quoted in steps, each of which takes it half as far again. The gain a unit falls from
step to step, so a curve is followed only while its next step could still be traded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.curves import GROWTH, Curves
from shelfgame._advice.restock.moves.network import Network
from shelfgame._advice.restock.shelves import Rows, Shelves, total_cost
from shelfgame._records.arrays import Floats, Integers, Mask

_FIRST_STEP = 0.25  # standard deviations of a period's demand, but at least a pack
LEAST_GAIN = 0.01  # of the shortage cost: less is within the prices' error, and worth no move


class Steps(NamedTuple):
    """Quoted steps, by curve and then by their `number` along it.

    Attributes:
        gain: For each unit, after the costs of moving that the curve bears.
    """

    curve: Integers
    number: Integers
    units: Floats
    gain: Floats

    def of(self, some: Integers | Mask) -> "Steps":
        """Return some of the steps."""
        return Steps(self.curve[some], self.number[some], self.units[some], self.gain[some])

    def plus(self, more: "Steps") -> "Steps":
        """Return both sets of steps, in order."""
        both = Steps(
            np.append(self.curve, more.curve),
            np.append(self.number, more.number),
            np.append(self.units, more.units),
            np.append(self.gain, more.gain),
        )
        return both.of(np.argsort(both.curve, kind="stable"))


@dataclass(frozen=True)
class Quoter:
    """The curves of some shelves, and the means to price them."""

    shelves: Shelves
    network: Network
    prices: Rows
    curves: Curves

    def steps(self) -> Steps:
        """Return the steps that may be worth trading."""
        curves, count = self.curves, len(self.curves.shelf)
        shelves, place = np.unique(curves.shelf, return_inverse=True)
        # Where each curve stands: its steps so far, their units, the cost there, the last gain.
        numbers, units = np.zeros(count, np.int64), np.zeros(count)
        cost, gain = total_cost(self.shelves.costs(self.prices, shelves))[place], np.zeros(count)
        first_step, carriage, most = self._first_steps(), self._carriage(), curves.most

        best_kind = curves.longest_lasting()
        pending = np.unique(best_kind)
        steps = charged = Steps(numbers[:0], numbers[:0], units[:0], gain[:0])
        while len(pending):
            pack, change = curves.pack[pending], curves.change[pending]
            reach = np.maximum(first_step[pending], units[pending] * GROWTH)
            # The last step is a short one too, so that a curve's end has its own price.
            nearly_all = most[pending] - first_step[pending]
            reach = np.where(units[pending] < nearly_all, np.minimum(reach, nearly_all), reach)
            reach = np.minimum(np.ceil(reach / pack) * pack, most[pending])
            change["units"] = np.copysign(reach, change["units"])
            then = total_cost(self.shelves.costs(self.prices, curves.shelf[pending], change))
            length = reach - units[pending]
            gain[pending] = (cost[pending] - then) / length - carriage[pending]
            steps = steps.plus(Steps(pending, numbers[pending], length, gain[pending]))
            cost[pending], units[pending] = then, reach
            if not numbers.any():  # no kind is worth more than the one that keeps longest
                gain = gain[best_kind]
            numbers[pending] += 1
            unfinished = np.flatnonzero(units < most)
            charged = self._with_fees(_at_their_ends(steps, first_step))
            pending = unfinished[self._could_trade(steps, charged, unfinished, gain[unfinished])]
        return charged.of(self._could_trade(charged, charged, charged.curve, charged.gain))

    def _first_steps(self) -> Floats:
        _, variance = self.shelves.demand.until(np.ones(len(self.shelves)))
        packs = _FIRST_STEP * np.sqrt(variance[self.curves.shelf]) / self.curves.pack
        return np.asarray(np.maximum(np.ceil(packs), 1) * self.curves.pack)

    def _carriage(self) -> Floats:
        """Return what each curve is charged for a unit. The sender pays."""
        least = LEAST_GAIN * self.shelves.terms["shortage_cost"]
        costs = np.maximum(self.network.unit_cost, least)
        return np.where(self.curves.is_sending, costs[self.curves.shelf], 0)

    def _with_fees(self, steps: Steps) -> Steps:
        """Charge each curve half a fee, and join its first steps so that the gains still fall.

        That is the curve's concave envelope.
        """
        is_first = steps.number == 0
        rows = np.cumsum(is_first) - 1
        units, gains = np.zeros((2, is_first.sum(), steps.number.max(initial=0) + 1))
        fees = np.where(is_first, self.network.fee[self.curves.shelf[steps.curve]] / 2, 0)
        units[rows, steps.number] = steps.units
        gains[rows, steps.number] = steps.units * steps.gain - fees
        reach = units.cumsum(1)
        average = gains.cumsum(1) / reach
        joined = average.argmax(1)[rows]  # the last of the steps that become one
        charged = steps._replace(
            units=np.where(is_first, reach[rows, joined], steps.units),
            gain=np.where(is_first, average[rows, joined], steps.gain),
        )
        return charged.of(is_first | (steps.number > joined))

    def _could_trade(self, quoted: Steps, charged: Steps, curve: Integers, gain: Floats) -> Mask:
        """Tell whether a step of each of some curves, with such a gain, could be of use.

        Some step on the other side must make it pay, as it was quoted. And the steps on its own
        side that are better, as they are charged, must not exceed all that the other could trade.
        """
        curves = self.curves
        # A book is one side of a kind. The other side of a book, or of a market, is `^ 1`.
        book = 2 * curves.kind + curves.is_sending
        side = 2 * self.network.market[curves.shelf] + curves.is_sending
        books = book[quoted.curve]
        best = np.full(book.max(initial=0) + 2, -np.inf)
        np.maximum.at(best, books, quoted.gain)
        # A book that is still to be quoted may hold anything.
        hoped = np.where(np.isinf(best), np.inf, best)
        paying = quoted.units * (quoted.gain + hoped[books ^ 1] > 0)
        volume = np.bincount(side[quoted.curve], paying, side.max(initial=0) + 2)
        better = _units_better(charged, book[charged.curve], book[curve], gain)
        return np.asarray((gain + best[book[curve] ^ 1] > 0) & (better <= volume[side[curve] ^ 1]))


def _at_their_ends(steps: Steps, first_step: Floats) -> Steps:
    """Price each long step at its end, so that trade stops short of the best amount."""
    same_curve = np.diff(steps.curve, append=-1) == 0
    next_gain, next_units = np.roll(steps.gain, -1), np.roll(steps.units, -1)
    at_end = steps.gain + (next_gain - steps.gain) * steps.units / (steps.units + next_units)
    is_long = same_curve & (steps.units > first_step[steps.curve])
    return steps._replace(gain=np.where(is_long, np.minimum(at_end, steps.gain), steps.gain))


def _units_better(steps: Steps, books: Integers, book: Integers, gain: Floats) -> Floats:
    """Return, for each `book` and `gain`, the units of the steps in that book that gain more."""
    every_book = np.append(book, books)
    order = np.lexsort((-np.append(gain, steps.gain), every_book))
    ahead = np.append(0, np.append(np.zeros(len(book)), steps.units)[order].cumsum())
    opening = ahead[np.searchsorted(every_book[order], every_book[order])]
    better = np.empty(len(order))
    better[order] = ahead[:-1] - opening
    return better[: len(book)]
