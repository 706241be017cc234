"""Which rule serves which shelf."""

from typing import Literal, NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.network import Moves, Network
from shelfgame._advice.restock.moves.plan import joined, plan_moves
from shelfgame._advice.restock.moves.savings import Savings
from shelfgame._advice.restock.rules.exact import Policies
from shelfgame._advice.restock.rules.shared import SharedPolicies, moves_of
from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats, Integers

Method = Literal["level", "service", "policy", "shared"]
METHODS: tuple[Method, ...] = "level", "service", "policy", "shared"


class Orders(NamedTuple):
    """Each shelf's order, and the index of its method in `METHODS`."""

    units: Floats
    method: Integers


class Rules:
    """Moves and orders by an exact policy where it is affordable, and else by the level rule."""

    def __init__(self) -> None:
        self._policies = Policies()
        self._shared = SharedPolicies(self._policies)

    def moves(self, shelves: Shelves, network: Network) -> tuple[Moves, Savings]:
        """Return the moves that pay, and their savings."""
        pairs, market = list(self._shared.pairs(shelves, network)), network.market.copy()
        for pair in pairs:
            market[pair.shelves] = -1
        priced = plan_moves(shelves, network._replace(market=market))
        return joined([priced, moves_of(pairs, shelves, network)])

    def orders(self, shelves: Shelves, network: Network | None = None) -> Orders:
        """Return the order for each shelf. `network` says how stock may be moved on later days."""
        units = shelves.level_orders()
        by_service = np.isnan(shelves.terms["shortage_cost"])
        method = np.where(by_service, METHODS.index("service"), METHODS.index("level"))
        for shelf, order in self._policies.orders(shelves):
            units[shelf], method[shelf] = order, METHODS.index("policy")
        if network is not None:
            for pair in self._shared.pairs(shelves, network):
                units[pair.shelves] = pair.policy.orders(pair.stocks)
                method[pair.shelves] = METHODS.index("shared")
        return Orders(units, method)
