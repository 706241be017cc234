"""What could be sent and received.

A curve is one shelf's gain from sending ever more of one lot, or from receiving ever more of one
kind of lot. Lots are of one kind if they are in one market, move in the same packs and time, and
have the same life left within a factor of three.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.network import Network
from shelfgame._advice.restock.shelves import LOT, Rows, Shelves
from shelfgame._core.arrays import Floats, Integers, Mask

_LIVES = 3.0 ** np.arange(-4, 9)  # periods, at which the kinds part


class Curves(NamedTuple):
    """The curves of all senders, and then those of each receiver, by the life of their kinds.

    Attributes:
        lot: The lot that is sent, or -1 on a receiver's curve.
        change: The lot that the shelf gains at the curve's end; for a sender, of negative units.
        pack: The units in which the kind moves.
    """

    shelf: Integers
    lot: Integers
    kind: Integers
    change: Rows
    pack: Floats

    @property
    def is_sending(self) -> Mask:
        """Whether each curve is a sender's."""
        return self.lot >= 0

    @property
    def most(self) -> Floats:
        """The units at each curve's end."""
        return np.asarray(abs(self.change["units"]))

    def longest_lasting(self) -> Integers:
        """Return, for a receiver's curve, its curve with the most life; a sender's is its own."""
        ends_a_shelf = np.diff(self.shelf, append=-1) != 0
        last = np.flatnonzero(self.is_sending | ends_a_shelf)
        return last[np.searchsorted(last, np.arange(len(self.shelf)))]


def curves_of(shelves: Shelves, network: Network, may_send: Mask, may_receive: Mask) -> Curves:
    """Return a curve for each lot that can move, and for each shelf and kind that it can take."""
    lots, owners = shelves.lots, shelves.owners
    packs, travel = shelves.terms["pack_size"][owners], network.travel_time[owners]
    movable = (lots["arrival"] == 0) & (lots["end"] > travel) & (lots["units"] >= packs)
    lot = np.flatnonzero(movable & may_send[owners])
    sent, packs, travel = lots[lot], packs[lot], travel[lot]
    sent["units"] = sent["units"] // packs * packs

    age_class = np.searchsorted(_LIVES, sent["end"] - travel)
    features = np.array([network.market[owners[lot]], age_class, packs, travel])
    (market, _, pack, arrival), kind = np.unique(features, axis=1, return_inverse=True)
    kind = kind.ravel()
    # A receiver prices a kind as its lot that ends first.
    offers = np.zeros(len(market), LOT)
    offers["arrival"], offers["units"] = arrival, np.bincount(kind, sent["units"], len(market))
    ends = np.full(len(market), np.inf)
    np.minimum.at(ends, kind, sent["end"])
    offers["end"] = ends

    receivers = np.flatnonzero(may_receive)
    first = np.searchsorted(market, network.market[receivers], "left")
    counts = np.searchsorted(market, network.market[receivers], "right") - first
    offered = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
    sent["units"] *= -1
    return Curves(
        shelf=np.concatenate([owners[lot], receivers.repeat(counts)]),
        lot=np.concatenate([lot, np.full(len(offered), -1)]),
        kind=np.concatenate([kind, offered]),
        change=np.concatenate([sent, offers[offered]]),
        pack=np.concatenate([packs, pack[offered]]),
    )
