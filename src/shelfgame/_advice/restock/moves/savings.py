"""What each move saves, given the others, and cutting back the moves that do not pay."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.network import (
    Moves,
    Network,
    after_moves,
    lots_sent,
    shipments_of,
)
from shelfgame._advice.restock.moves.quotes import LEAST_GAIN
from shelfgame._advice.restock.shelves import COSTS, Rows, Shelves, total_cost
from shelfgame._core.arrays import Floats

_STRIDE = 1 / 16  # of a move, by which it is shortened


class Savings(NamedTuple):
    """What each move saves, given the others, and what it costs.

    Attributes:
        keeping: In holding, and in what later orders will cost.
        fee: Its share of its shipment's.
        units_not_ordered: The fall in the two shelves' orders today.
    """

    shortage: Floats
    expiry: Floats
    keeping: Floats
    carriage: Floats
    fee: Floats
    units_not_ordered: Floats

    @property
    def net(self) -> Floats:
        """The saving after the costs of moving."""
        return self.shortage + self.expiry + self.keeping - self.carriage - self.fee


def shortened(shelves: Shelves, network: Network, prices: Rows, moves: Moves) -> Moves:
    """Take strides off each long move until its last one pays, since a long quote may overshoot."""
    senders, units = shelves.owners[moves.lot], moves.units.copy()
    pack = shelves.terms["pack_size"][senders]
    stride = np.floor(_STRIDE * units / pack) * pack
    long = np.flatnonzero(stride)
    while len(long):
        last = Moves(moves.lot[long], moves.receiver[long], stride[long])
        saved = _saved_by(shelves, network, prices, moves._replace(units=units), last)
        long = long[total_cost(saved) < last.units * network.unit_cost[senders[long]]]
        units[long] -= stride[long]
        long = long[units[long] > stride[long]]
    return moves._replace(units=units)


def paying(shelves: Shelves, network: Network, moves: Moves) -> tuple[Moves, Savings]:
    """Drop what does not pay. A receiver's moves stand in for each other, so one goes at a time."""
    ends = np.array([shelves.owners[moves.lot], moves.receiver])
    involved = np.isin(np.arange(len(shelves)), ends)
    prices = shelves.prices(involved, np.zeros(len(shelves)), shelves.terms["outdate_cost"])
    saved = _saved_by(shelves, network, prices, moves, moves)
    while True:
        senders, shipment = ends[0], shipments_of(shelves, moves)
        share = moves.units / np.bincount(shipment, moves.units)[shipment]
        savings = Savings(
            shortage=saved["shortage"],
            expiry=saved["expiry"],
            keeping=saved["holding"] + saved["later_sales"],
            carriage=moves.units * network.unit_cost[senders],
            fee=share * network.fee[senders],
            units_not_ordered=saved["order"],
        )
        worth = np.minimum(savings.net + savings.fee, np.bincount(shipment, savings.net)[shipment])
        worth -= LEAST_GAIN * shelves.terms["shortage_cost"][moves.receiver]
        by_worth = np.argsort(worth, kind="stable")
        worst = by_worth[np.unique(moves.receiver[by_worth], return_index=True)[1]]
        dropped = worst[worth[worst] <= 0]
        if not len(dropped):
            return moves, savings
        changed, kept = ends[:, dropped], np.delete(np.arange(len(worth)), dropped)
        moves, ends, saved = moves.of(kept), ends[:, kept], saved[kept]
        again = np.flatnonzero(np.isin(ends, changed).any(0))
        saved[again] = _saved_by(shelves, network, prices, moves, moves.of(again))


def _saved_by(shelves: Shelves, network: Network, prices: Rows, moves: Moves, asked: Moves) -> Rows:
    """Return by how much the costs would rise if each `asked` part of the moves were taken back."""
    moved = after_moves(shelves, network, moves)
    returned, removed = lots_sent(shelves, network, asked), lots_sent(shelves, network, asked)
    returned["arrival"], removed["units"] = 0, -asked.units
    both = np.concatenate([shelves.owners[asked.lot], asked.receiver])
    distinct, place = np.unique(both, return_inverse=True)
    made = moved.costs(prices, distinct)[place]
    undone = moved.costs(prices, both, np.concatenate([returned, removed]))
    saved = np.zeros(len(asked.lot), COSTS)
    for part in COSTS.names or ():
        saved[part] = (undone[part] - made[part]).reshape(2, -1).sum(0)
    return saved
