"""From shelves to moves: quote, solve the transport problem, look again, and check each move."""

from threading import Event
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
from shelfgame._advice.restock.shelves import COSTS, Rows, Shelves
from shelfgame._core.arrays import Floats, Integers
from shelfgame._core.threads import in_order, usable_cpus

_BLOCK = 2000  # shelves that are worked on together
# A round stops short by up to a third. Another follows while the last one added so much.
_MOST_ROUNDS, _MUCH = 4, 0.1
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

    def plan(block: Integers, _stop: Event) -> tuple[Moves, Savings]:
        own_shelves, own_network = shelves.of(block), network.of(block)
        moves, savings = _paying(own_shelves, own_network, _chosen(own_shelves, own_network))
        own_lots = np.flatnonzero(np.isin(shelves.owners, block))
        return Moves(own_lots[moves.lot], block[moves.receiver], moves.units), savings

    blocks = _blocks(shelves, network)
    plans = list(in_order(plan, blocks, min(len(blocks), usable_cpus())))
    moves = Moves(*map(np.concatenate, zip(*(moves for moves, _ in plans), strict=True)))
    return moves, Savings(*np.hstack([savings for _, savings in plans]))


def _blocks(shelves: Shelves, network: Network) -> list[Integers]:
    """Return the shelves that could trade, in blocks of whole markets."""
    has_stock = np.isin(np.arange(len(shelves)), shelves.owners)
    market = np.where(has_stock | shelves.demand.is_selling, network.market, -1)
    markets, members = np.unique(market, return_counts=True)
    shared = np.intersect1d(markets[(markets >= 0) & (members > 1)], market[has_stock])
    traders = np.flatnonzero(np.isin(market, shared))
    traders = traders[np.argsort(market[traders], kind="stable")]
    starts = np.searchsorted(market[traders], market[traders[::_BLOCK]])
    return np.split(traders, np.unique(starts)[1:])


def _chosen(shelves: Shelves, network: Network) -> Moves:
    """Solve the transport problem; and again in a market where that moved much, for the rest."""
    prices, market = _patient_prices(shelves, network), network.market
    moves, active = Moves.none(), np.ones(len(shelves), bool)
    for _ in range(_MOST_ROUNDS):
        may_send = active & np.isfinite(network.unit_cost)
        may_receive = active & shelves.demand.is_selling
        may_send[moves.receiver] = False
        may_receive[shelves.owners[moves.lot]] = False
        now = after_moves(shelves, network, moves)
        curves = curves_of(now, network, may_send, may_receive)
        more = best_moves(curves, Quoter(now, network, prices, curves).steps(), market)
        moves = moves.plus(more)
        added, moved = (
            np.bincount(market[x.receiver], x.units, len(market)) for x in (more, moves)
        )
        active = (added > _MUCH * moved)[market]
        if not active.any():
            break
    return moves


def _patient_prices(shelves: Shelves, network: Network) -> Rows:
    """Let a move wait: what is left of a lot that lasts can still be sent on another day."""
    outdate_cost = shelves.terms["outdate_cost"]
    carriage = np.minimum(network.unit_cost, outdate_cost)
    rescue = carriage + _RESCUE_FAILS * (outdate_cost - carriage)
    return shelves.prices(np.ones(len(shelves), bool), 1 + network.travel_time, rescue)


def _paying(shelves: Shelves, network: Network, moves: Moves) -> tuple[Moves, Savings]:
    """Drop what does not pay. A receiver's moves stand in for each other, so one goes at a time."""
    ends = np.array([shelves.owners[moves.lot], moves.receiver])
    involved = np.isin(np.arange(len(shelves)), ends)
    prices = shelves.prices(involved, np.zeros(len(shelves)), shelves.terms["outdate_cost"])
    saved = _saved_by(shelves, network, prices, moves, np.arange(len(moves.lot)))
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
        saved[again] = _saved_by(shelves, network, prices, moves, again)


def _saved_by(
    shelves: Shelves, network: Network, prices: Rows, moves: Moves, some: Integers
) -> Rows:
    """Return by how much each part of the costs would rise if one of the moves were taken back."""
    moved, asked = after_moves(shelves, network, moves), moves.of(some)
    returned, removed = lots_sent(shelves, network, asked), lots_sent(shelves, network, asked)
    returned["arrival"], removed["units"] = 0, -asked.units
    both = np.concatenate([shelves.owners[asked.lot], asked.receiver])
    distinct, place = np.unique(both, return_inverse=True)
    made = moved.costs(prices, distinct)[place]
    undone = moved.costs(prices, both, np.concatenate([returned, removed]))
    saved = np.zeros(len(some), COSTS)
    for part in COSTS.names or ():
        saved[part] = (undone[part] - made[part]).reshape(2, -1).sum(0)
    return saved
