"""Who may send stock to whom and at what cost, and the moves that are made."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.shelves import Rows, Shelves
from shelfgame._core.arrays import Floats, Integers


class Network(NamedTuple):
    """For each shelf, its market and its terms as a sender.

    Attributes:
        market: Shelves of one drug that may exchange stock share a number; -1 is none.
        unit_cost, fee: For each unit, and for each shipment.
        travel_time: In periods.
    """

    market: Integers
    unit_cost: Floats
    fee: Floats
    travel_time: Floats

    def of(self, shelves: Integers) -> "Network":
        """Return the part for some shelves, with their markets numbered from 0."""
        market = np.unique(self.market[shelves], return_inverse=True)[1]
        return Network(
            market, self.unit_cost[shelves], self.fee[shelves], self.travel_time[shelves]
        )


class Moves(NamedTuple):
    """So many units of each of some lots go to another shelf."""

    lot: Integers
    receiver: Integers
    units: Floats

    @classmethod
    def none(cls) -> "Moves":
        """Return no moves."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    def of(self, moves: Integers) -> "Moves":
        """Return some of the moves."""
        return Moves(self.lot[moves], self.receiver[moves], self.units[moves])

    def plus(self, other: "Moves") -> "Moves":
        """Return both sets of moves, with one entry for each lot and receiver."""
        routes = np.hstack([[self.lot, self.receiver], [other.lot, other.receiver]])
        (lot, receiver), same = np.unique(routes, axis=1, return_inverse=True)
        units = np.bincount(same.ravel(), np.append(self.units, other.units), len(lot))
        return Moves(lot, receiver, units.astype(float))


def lots_sent(shelves: Shelves, network: Network, moves: Moves) -> Rows:
    """Return the lot that each move brings to its receiver."""
    sent = shelves.lots[moves.lot]
    sent["units"] = moves.units
    sent["arrival"] = network.travel_time[shelves.owners[moves.lot]]
    return sent


def after_moves(shelves: Shelves, network: Network, moves: Moves) -> Shelves:
    """Return the shelves as they will be: each lot in its place, and then a lot for each move."""
    kept = shelves.lots.copy()
    kept["units"] -= np.bincount(moves.lot, moves.units, len(kept))
    lots = np.concatenate([kept, lots_sent(shelves, network, moves)])
    return shelves.with_lots(lots, np.concatenate([shelves.owners, moves.receiver]))


def shipments_of(shelves: Shelves, moves: Moves) -> Integers:
    """Number the moves' shipments: all that goes from one shelf to another is one."""
    routes = shelves.owners[moves.lot] * len(shelves) + moves.receiver
    return np.unique(routes, return_inverse=True)[1]
