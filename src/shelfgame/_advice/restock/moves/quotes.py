"""What each shelf would gain by sending stock or by receiving it.

A curve is quoted in steps, each of which takes it twice as far. The gain a unit falls from
step to step, so a curve is followed only while its next step could still be traded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.curves import Curves
from shelfgame._advice.restock.moves.network import Network
from shelfgame._advice.restock.shelves import Rows, Shelves, total_cost
from shelfgame._core.arrays import Floats, Integers, Mask

_FIRST_STEP = 0.5  # standard deviations of a period's demand, but at least a pack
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
        first_step, carriage = self._first_steps(), self._carriage()

        longest, market = curves.longest_lasting(), self.network.market[curves.shelf]
        going, lengths = np.arange(count), self._next_lengths(units, first_step)
        pending = np.unique(longest)  # the other kinds wait, and hope to be worth as much
        steps = Steps(numbers[:0], numbers[:0], units[:0], gain[:0])
        while len(pending):
            length, change = lengths[pending], curves.change[pending]
            change["units"] = np.copysign(units[pending] + length, change["units"])
            then = total_cost(self.shelves.costs(self.prices, curves.shelf[pending], change))
            gain[pending] = (cost[pending] - then) / length - carriage[pending]
            if not numbers.any():
                gain = gain[longest]
            steps = steps.plus(Steps(pending, numbers[pending], length, gain[pending]))
            cost[pending] = then
            units[pending] += length
            numbers[pending] += 1

            # At best, a curve's next step gains as much as its last.
            lengths = self._next_lengths(units, first_step)
            going = going[lengths[going] > 0]
            hoped = Steps(going, numbers[going], lengths[going], gain[going])
            rivals = steps.of(np.isin(market[steps.curve], market[going]))
            charged = self._with_fees(_at_their_ends(rivals, first_step))
            going = pending = going[self._could_trade(hoped, charged, hoped)]
        charged = self._with_fees(_at_their_ends(steps, first_step))
        return charged.of(self._could_trade(charged, charged))

    def _next_lengths(self, units: Floats, first_step: Floats) -> Floats:
        """Return the units of each curve's next step; 0 at its end."""
        reach, most = np.maximum(first_step, 2 * units), self.curves.most
        # The last step is a short one too, so that a curve's end has its own price.
        nearly_all = most - first_step
        return np.asarray(np.minimum(reach, np.where(units < nearly_all, nearly_all, most)) - units)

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

    def _could_trade(self, asked: Steps, *offered: Steps) -> Mask:
        """Tell whether each step that is asked about could be traded among the offered ones.

        It cannot, if the better steps on its side of its kind already exceed all that the other
        side would trade at its price. A receiver may be wanted for any kind, should others take
        the better receivers' place.
        """
        curves, market = self.curves, self.network.market[self.curves.shelf]
        curve, _, units, gain = map(np.concatenate, zip(*offered, strict=True))
        # A book is one side of one kind, and `book ^ 1` is the other side.
        book = 2 * curves.kind + curves.is_sending
        books = _Ladder(book[curve], gain, units)
        better = books.units_above(book[asked.curve], asked.gain)
        takers = books.units_above(book[asked.curve] ^ 1, -asked.gain)

        sent, receiving = curves.is_sending[curve], ~curves.is_sending[asked.curve]
        senders = _Ladder(market[curve[sent]], gain[sent], units[sent])
        rivals = takers.copy()
        rivals[receiving] = senders.units_above(
            market[asked.curve[receiving]], -asked.gain[receiving]
        )
        return np.asarray((takers > 0) & (better <= rivals))


def _at_their_ends(steps: Steps, first_step: Floats) -> Steps:
    """Price each long step at its end, so that trade stops short of the best amount."""
    same_curve = np.diff(steps.curve, append=-1) == 0
    next_gain, next_units = np.roll(steps.gain, -1), np.roll(steps.units, -1)
    at_end = steps.gain + (next_gain - steps.gain) * steps.units / (steps.units + next_units)
    is_long = same_curve & (steps.units > first_step[steps.curve])
    return steps._replace(gain=np.where(is_long, np.minimum(at_end, steps.gain), steps.gain))


class _Ladder:
    """Steps in groups, each group by falling gain."""

    def __init__(self, groups: Integers, gains: Floats, units: Floats) -> None:
        self._scale = float(abs(gains).mean()) if gains.any() else 1.0
        keys = self._keys(groups, gains)
        order = np.argsort(keys)
        self._rungs, self._ahead = keys[order], np.append(0, units[order].cumsum())
        self._starts = np.append(0, np.bincount(groups, units).cumsum())

    def _keys(self, groups: Integers, gains: Floats) -> Floats:
        """Return one number by which to sort, since that is several times as fast as two."""
        return np.asarray(groups + 0.5 - gains / (abs(gains) + self._scale) / 4)

    def units_above(self, groups: Integers, gains: Floats) -> Floats:
        """Return, for each group and gain, the units in that group that gain more."""
        ahead = self._ahead[np.searchsorted(self._rungs, self._keys(groups, gains))]
        return np.asarray(ahead - self._starts.take(groups, mode="clip"))
