"""Which rule serves which shelf."""

from typing import Literal, NamedTuple

import numpy as np

from shelfgame._advice.restock.rules.exact import Policies
from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats, Integers

Method = Literal["level", "service", "policy"]
METHODS: tuple[Method, ...] = "level", "service", "policy"


class Orders(NamedTuple):
    """Each shelf's order, and the index of its method in `METHODS`."""

    units: Floats
    method: Integers


class Rules:
    """Orders by the exact policy where it is affordable, and else by the level rule."""

    def __init__(self) -> None:
        self._policies = Policies()

    def orders(self, shelves: Shelves) -> Orders:
        """Return the order for each shelf."""
        units = shelves.level_orders()
        by_service = np.isnan(shelves.terms["shortage_cost"])
        method = np.where(by_service, METHODS.index("service"), METHODS.index("level"))
        for shelf, order in self._policies.orders(shelves):
            units[shelf], method[shelf] = order, METHODS.index("policy")
        return Orders(units, method)
