"""The rule that `restock` applies once, and `replay` in every period."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.level import level_orders
from shelfgame._advice.restock.shelves import Demand, Group, Shelves
from shelfgame._core.errors import LimitError
from shelfgame._forecast import steady
from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.outlook import Outlook
from shelfgame._shelf.model import Shelf
from shelfgame._shelf.policy.results import Policy, policy_of
from shelfgame._shelf.policy.solver import Effort

# The policy was found to gain on the level only where lives are short and numbers small.
_LONGEST_LIFE, _MOST_ROOM, _MOST_STATES = 4, 100, 2000
_EFFORT = Effort(tolerance=1e-4, threads=1, most_states=2 * _MOST_STATES)
_STEADY = 2  # the most that doubt may raise the dispersion, over an order's whole life
_GRID = 0.02  # moments are rounded to this share, so that like shelves share a policy
_STALE_DAYS = 365


class Orders(NamedTuple):
    """Each series' order, and whether the exact policy gave it."""

    units: Floats
    exact: Floats


class Rule:
    """Orders by the exact policy where it is affordable and helps, and else by a level."""

    def __init__(self, days: float) -> None:
        self._days, self._policy = days, lru_cache(10_000)(_policy_for)

    def is_stale(self, outlook: Outlook) -> Floats:
        """Tell which series have been unknown for too long to order on."""
        return np.asarray(outlook.sales.unknown >= max(_STALE_DAYS / self._days, 3))

    def orders(self, group: Group, shelves: Shelves, outlook: Outlook) -> Orders:
        """Return the group's orders. The outlook is the whole file's."""
        stop_chance, own = outlook.stop_chance(self._days), outlook.of(group.series)
        orders = Orders(np.zeros(len(group.series)), np.zeros(len(group.series), bool))
        live = np.flatnonzero((own.sales.begun > 0) & ~own.stopped & ~self.is_stale(own))
        if not len(live):
            return orders
        group = Group(group.series[live], group.life, group.lead, group.terms.of(live))
        own, shelves = own.of(live), shelves.of(live)
        demand = Demand.ahead(own, len(shelves.expiring))
        orders.units[live] = level_orders(group, shelves, demand, stop_chance)
        for n, order in self._exact_orders(group, shelves, demand, own, stop_chance):
            orders.units[live[n]], orders.exact[live[n]] = order, True
        return orders

    def _exact_orders(
        self, group: Group, shelves: Shelves, demand: Demand, outlook: Outlook, stop_chance: float
    ) -> Iterator[tuple[int, int]]:
        if not 1 < group.life <= _LONGEST_LIFE or group.lead > _LONGEST_LIFE:
            return
        suited = np.flatnonzero(_suits_policy(group, shelves, demand) & ~outlook.seasonal)
        mean, variance = (each[group.lead + 1, suited] / (group.lead + 1) for each in demand)
        means, spreads = _rounded(mean).tolist(), _rounded(variance / mean).tolist()
        terms = np.array(group.terms)[:, suited].T.tolist()
        stocks = shelves.expiring[: group.reach - 1, suited].T.astype(int).tolist()
        setting = group.life, group.lead, float(f"{stop_chance:.1g}")
        for n, mean, spread, own, stock in zip(suited, means, spreads, terms, stocks, strict=True):
            shortage, outdate, holding, _, pack, cap = own
            policy = self._policy(mean, spread, shortage, outdate, holding, pack, cap, *setting)
            try:
                if policy is not None:
                    yield int(n), policy.order(stock)
            except LimitError:  # so unusual a stock is past the budget; the level stands
                continue


def _suits_policy(group: Group, shelves: Shelves, demand: Demand) -> Floats:
    """Tell where the policy's model holds, its states are few, and the stock's ages matter."""
    life, lead, reach = group.life, group.lead, group.reach
    mean, variance = demand.mean[[1, lead + 1, reach]] + TINY, demand.variance[[1, lead + 1, reach]]
    room = np.ceil(mean[1] + 2 * np.sqrt(variance[1])) + group.terms.pack_size + 1
    states = np.prod(1 + room / np.arange(1, reach)[:, None], axis=0)
    on_their_way = shelves.arriving[1 : lead + 1] == shelves.expiring[life:reach]
    return np.asarray(
        np.isnan(group.terms.service)
        & (room <= _MOST_ROOM)
        & (states <= _MOST_STATES)
        & (variance[2] / mean[2] <= _STEADY * variance[0] / mean[0])
        & (mean[2] - 2 * np.sqrt(variance[2]) < room)  # some of the stock may expire
        & on_their_way.all(0)
        & ~shelves.arriving[lead + 1 :].any(0)
        & ~shelves.expiring[reach - 1 :].any(0)
    )


def _rounded(values: Floats) -> Floats:
    return np.asarray(np.exp((np.log(values) / _GRID).round() * _GRID))


def _policy_for(
    mean: float,
    spread: float,
    shortage: float,
    outdate: float,
    holding: float,
    pack: float,
    cap: float,
    life: int,
    lead: int,
    stop_chance: float,
) -> Policy | None:
    """Solve a steady shelf. That demand may stop is a discount, and the loss of what is held."""
    try:
        shelf = Shelf(
            steady.parametric(mean, mean * spread),
            shelf_life=life,
            lead_time=lead,
            shortage_cost=shortage,
            outdate_cost=outdate,
            holding_cost=holding + stop_chance * (outdate + holding * (life - 1) / 2),
            pack_size=int(pack),
            max_order=None if math.isinf(cap) else int(cap),
        )
        return policy_of(shelf, 1 - stop_chance, _EFFORT)
    except LimitError:
        return None
