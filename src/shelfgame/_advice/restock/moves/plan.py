"""From shelves to moves: quote, solve the transport problem, look again, and check each move."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.curves import curves_of
from shelfgame._advice.restock.moves.network import (
    Moves,
    Network,
    after_moves,
    lots_sent,
    shipments_of,
)
from shelfgame._advice.restock.moves.quotes import LEAST_GAIN, Quoter
from shelfgame._advice.restock.moves.transport import best_moves
from shelfgame._advice.restock.shelves import Rows, Shelves
from shelfgame._records.arrays import Floats, Integers, Mask

_ROUNDS = 4  # each adds what the steps of the one before were too coarse for
_RESCUE_FAILS = 0.25  # the share of leftover stock for which no taker is found later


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


def plan_moves(shelves: Shelves, network: Network) -> tuple[Moves, Savings]:
    """Return the moves that pay, and their savings."""
    active = _in_open_markets(shelves, network)
    prices = _patient_prices(shelves, network, active)
    selling = shelves.demand.mean[:, -1] > 0
    moves = Moves.none()
    for _ in range(_ROUNDS):
        may_send, may_receive = active & np.isfinite(network.unit_cost), active & selling
        may_send[moves.receiver] = False
        may_receive[shelves.owners[moves.lot]] = False
        now = after_moves(shelves, network, moves)
        curves = curves_of(now, network, may_send, may_receive)
        more = best_moves(curves, Quoter(now, network, prices, curves).steps(), network.market)
        moves = moves.plus(more)
        active = np.isin(network.market, network.market[more.receiver])
        if not active.any():
            break
    return _paying(shelves, network, moves)


def _in_open_markets(shelves: Shelves, network: Network) -> Mask:
    """Tell which shelves share a market with another, and with some stock."""
    markets, members = np.unique(network.market, return_counts=True)
    shared = markets[(markets >= 0) & (members > 1)]
    return np.isin(network.market, np.intersect1d(shared, network.market[shelves.owners]))


def _patient_prices(shelves: Shelves, network: Network, wanted: Mask) -> Rows:
    """Let a move wait: what is left of a lot that lasts can still be sent on another day."""
    outdate_cost = shelves.terms["outdate_cost"]
    carriage = np.minimum(network.unit_cost, outdate_cost)
    rescue = carriage + _RESCUE_FAILS * (outdate_cost - carriage)
    return shelves.prices(wanted, 1 + network.travel_time, rescue)


def _paying(shelves: Shelves, network: Network, moves: Moves) -> tuple[Moves, Savings]:
    """Drop what does not pay. A receiver's moves stand in for each other, so one goes at a time."""
    involved = np.isin(np.arange(len(shelves)), [shelves.owners[moves.lot], moves.receiver])
    prices = shelves.prices(involved, np.zeros(len(shelves)), shelves.terms["outdate_cost"])
    savings = _savings_of(shelves, network, moves, prices)
    while True:
        shipment = shipments_of(shelves, moves)
        worth = np.minimum(savings.net + savings.fee, np.bincount(shipment, savings.net)[shipment])
        worth -= LEAST_GAIN * shelves.terms["shortage_cost"][moves.receiver]
        by_worth = np.argsort(worth, kind="stable")
        worst = by_worth[np.unique(moves.receiver[by_worth], return_index=True)[1]]
        dropped = worst[worth[worst] <= 0]
        if not len(dropped):
            return moves, savings
        changed = network.market[moves.receiver[dropped]]
        kept = np.delete(np.arange(len(worth)), dropped)
        moves, table = moves.of(kept), np.array(savings)[:, kept]
        again = np.flatnonzero(np.isin(network.market[moves.receiver], changed))
        table[:, again] = _savings_of(shelves, network, moves.of(again), prices)
        savings = Savings(*table)


def _savings_of(shelves: Shelves, network: Network, moves: Moves, prices: Rows) -> Savings:
    """Price each move by taking it back."""
    moved, senders = after_moves(shelves, network, moves), shelves.owners[moves.lot]
    returned, removed = lots_sent(shelves, network, moves), lots_sent(shelves, network, moves)
    returned["arrival"], removed["units"] = 0, -moves.units
    both: Integers = np.concatenate([senders, moves.receiver])
    distinct, place = np.unique(both, return_inverse=True)
    made = moved.costs(prices, distinct)[place]
    undone = moved.costs(prices, both, np.concatenate([returned, removed]))

    def saved(part: str) -> Floats:
        return np.asarray((undone[part] - made[part]).reshape(2, -1).sum(0))

    shipment = shipments_of(shelves, moves)
    share = moves.units / np.bincount(shipment, moves.units)[shipment]
    return Savings(
        shortage=saved("shortage"),
        expiry=saved("expiry"),
        keeping=saved("holding") + saved("later_sales"),
        carriage=moves.units * network.unit_cost[senders],
        fee=share * network.fee[senders],
        units_not_ordered=saved("order"),
    )
