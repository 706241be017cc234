"""From shelves to moves: quote, solve the transport problem, look again, and check each move."""

from threading import Event

import numpy as np

from shelfgame._advice.restock.moves.curves import curves_of
from shelfgame._advice.restock.moves.network import (
    Moves,
    Network,
    after_moves,
)
from shelfgame._advice.restock.moves.quotes import Quoter
from shelfgame._advice.restock.moves.savings import Savings, paying, shortened
from shelfgame._advice.restock.moves.transport import best_moves
from shelfgame._advice.restock.shelves import Rows, Shelves
from shelfgame._core.arrays import Integers
from shelfgame._core.threads import in_order, usable_cpus

_BLOCK = 2000  # shelves that are worked on together
# A round stops short of the best amounts. Another follows while the last one added so much.
_MOST_ROUNDS, _MUCH = 4, 0.1
_RESCUE_FAILS = 0.25  # the share of leftover stock for which no taker is found later


def plan_moves(shelves: Shelves, network: Network) -> tuple[Moves, Savings]:
    """Return the moves that pay, and their savings."""

    def plan(block: Integers, _stop: Event) -> tuple[Moves, Savings]:
        own_shelves, own_network = shelves.of(block), network.of(block)
        moves, savings = paying(own_shelves, own_network, _chosen(own_shelves, own_network))
        own_lots = np.flatnonzero(np.isin(shelves.owners, block))
        return Moves(own_lots[moves.lot], block[moves.receiver], moves.units), savings

    blocks = _blocks(shelves, network)
    return joined(list(in_order(plan, blocks, min(len(blocks), usable_cpus()))))


def joined(plans: list[tuple[Moves, Savings]]) -> tuple[Moves, Savings]:
    """Return the plans of several markets as one."""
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
    """Solve the transport problem; and where that moved much, again among those that traded."""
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
        traded = np.isin(np.arange(len(shelves)), [shelves.owners[more.lot], more.receiver])
        active = traded & (added > _MUCH * moved)[market]
        if not active.any():
            break
    return shortened(shelves, network, prices, moves)


def _patient_prices(shelves: Shelves, network: Network) -> Rows:
    """Let a move wait: what is left of a lot that lasts can still be sent on another day."""
    outdate_cost = shelves.terms["outdate_cost"]
    carriage = np.minimum(network.unit_cost, outdate_cost)
    rescue = carriage + _RESCUE_FAILS * (outdate_cost - carriage)
    return shelves.prices(np.ones(len(shelves), bool), 1 + network.travel_time, rescue)
