"""The optimal moves and orders of two sites that can count on each other's stock."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.moves.network import Moves, Network
from shelfgame._advice.restock.moves.quotes import LEAST_GAIN
from shelfgame._advice.restock.moves.savings import Savings
from shelfgame._advice.restock.rules.exact import Policies
from shelfgame._advice.restock.rules.settings import FOR_GIVEN_DEMAND, Setting, Stocks, settings_of
from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats, Integers
from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.results import Policy
from shelfgame._shelf.sharing import BothStocks, CostsToCome, SharedPolicy, Site, work_of

# For one pair, and for all of a day's, of which the smallest are served first. A million take
# about 0.4 s with the savings, and setting a pair up takes about as long as the overhead.
_MOST_WORK, _DAILY_WORK, _OVERHEAD = 5_000_000, 10_000_000, 50_000
_LEAST_SAVING = 1e-3  # of the cost without moves; less is within the solvers' tolerance
_SPARE_PACKS = 2  # of room; more changed no order that was tried


class SharingPair(NamedTuple):
    """Two shelves that a shared policy serves, and their stocks."""

    shelves: Integers
    stocks: BothStocks
    policy: SharedPolicy


class _Problem(NamedTuple):
    """Two sites, their cost without moves, and the numbers of the pairs that are like them."""

    sites: tuple[Site, Site]
    cost_alone: float
    members: list[int]


class SharedPolicies:
    """Solves each pair of settings once, and remembers those that were used last."""

    def __init__(self, policies: Policies) -> None:
        self._policies = policies
        self._solved = lru_cache(_DAILY_WORK // _OVERHEAD)(_solve)

    def pairs(self, shelves: Shelves, network: Network) -> Iterator[SharingPair]:
        """Yield the pairs that can be served."""
        pairs = _markets_of_two(shelves, network)
        if not len(pairs):
            return
        has_policy = np.zeros(pairs.size, bool)
        has_policy[[n for n, _ in self._policies.orders(shelves.of(pairs.ravel()))]] = True
        pairs = pairs[has_policy.reshape(-1, 2).all(1)]

        paired = shelves.of(pairs.ravel())
        settings = [Setting(*row) for row in settings_of(paired, FOR_GIVEN_DEMAND).tolist()]
        stocks, budget = Stocks(paired), _DAILY_WORK
        for sites, cost_alone, members in self._problems(settings, network.unit_cost[pairs]):
            budget -= work_of(*sites) + _OVERHEAD
            if budget < 0 or work_of(*sites) > _MOST_WORK:
                return
            policy = self._solved(*sites)
            if policy is None or policy.cost > (1 - _LEAST_SAVING) * cost_alone:
                continue
            for k in members:
                first, second = (tuple(stocks.of(n, settings[n])) for n in (2 * k, 2 * k + 1))
                if policy.covers((first, second)):
                    yield SharingPair(pairs[k], (first, second), policy)

    def _problems(self, settings: list[Setting], unit_costs: Floats) -> list[_Problem]:
        """Return the distinct problems among the pairs, smallest first."""
        alike: dict[tuple[Setting, Setting, float, float], list[int]] = {}
        for k, (first_cost, second_cost) in enumerate(unit_costs.tolist()):
            terms = settings[2 * k], settings[2 * k + 1], first_cost, second_cost
            alike.setdefault(terms, []).append(k)
        problems = []
        for (first, second, first_cost, second_cost), members in alike.items():
            one, other = self._policies.policy(first), self._policies.policy(second)
            if one is None or other is None:
                continue
            with suppress(LimitError):  # a shelf that sells nothing may outgrow its policy
                sites = _site(one, first_cost), _site(other, second_cost)
                problems.append(_Problem(sites, one.cost + other.cost, members))
        return sorted(problems, key=lambda problem: work_of(*problem.sites))


def moves_of(pairs: list[SharingPair], shelves: Shelves, network: Network) -> tuple[Moves, Savings]:
    """Return the pairs' moves, and what each saves."""
    lots_by_end: dict[tuple[int, float], list[int]] = {}
    for lot in np.flatnonzero(np.isin(shelves.owners, [pair.shelves for pair in pairs])).tolist():
        lots_by_end.setdefault((shelves.owners[lot], shelves.lots["end"][lot]), []).append(lot)
    moves, savings = [], []
    for pair in pairs:
        moved = pair.policy.after_moves(pair.stocks)
        leaving = np.subtract(pair.stocks, moved)
        for side, place in np.argwhere(leaving > 0).tolist():
            sender, receiver = pair.shelves[side], pair.shelves[1 - side]
            for lot, units in _picked(
                shelves, lots_by_end[sender, place + 1], leaving[side, place]
            ):
                returned = np.array(moved)
                returned[side, place] += units
                returned[1 - side, place] -= units
                carriage = units * network.unit_cost[sender]
                moves.append((lot, receiver, units))
                savings.append(_savings(pair.policy, moved, returned, carriage))
    lots, receivers, quantities = np.reshape(moves, (-1, 3)).T
    return (
        Moves(lots.astype(np.int64), receivers.astype(np.int64), quantities),
        Savings(*np.reshape(savings, (-1, len(Savings._fields))).T),
    )


def _picked(shelves: Shelves, lots: list[int], wanted: int) -> Iterator[tuple[int, int]]:
    """Take so many units from some lots of one shelf, in whole packs of each."""
    for lot in lots:
        pack = shelves.terms["pack_size"][shelves.owners[lot]]
        if units := min(wanted, int(shelves.lots["units"][lot] // pack * pack)):
            wanted -= units
            yield lot, units


def _savings(
    policy: SharedPolicy, moved: BothStocks, returned: Integers, carriage: float
) -> tuple[float, ...]:
    """Return the fields of `Savings` for one move, from the stocks with it and without."""
    unmoved = tuple(returned[0].tolist()), tuple(returned[1].tolist())
    saved = CostsToCome(*np.subtract(policy.costs_to_come(unmoved), policy.costs_to_come(moved)))
    keeping = saved.total - saved.shortage - saved.expiry
    not_ordered = sum(policy.orders(unmoved)) - sum(policy.orders(moved))
    return saved.shortage, saved.expiry, keeping, carriage, 0, not_ordered


def _solve(first: Site, second: Site) -> SharedPolicy | None:
    with suppress(LimitError):
        return SharedPolicy(first, second)
    return None


def _markets_of_two(shelves: Shelves, network: Network) -> Integers:
    """Return the pairs of shelves with given demand, like times, and no fee or travel time."""
    markets, members = np.unique(network.market, return_counts=True)
    paired = np.flatnonzero(np.isin(network.market, markets[(markets >= 0) & (members == 2)]))
    pairs = paired[np.argsort(network.market[paired], kind="stable")].reshape(-1, 2)
    fits = shelves.demand.is_given & (network.fee == 0) & (network.travel_time == 0)
    times = shelves.terms[["delivery", "end"]][pairs]
    return np.asarray(pairs[fits[pairs].all(1) & (times[:, 0] == times[:, 1])])


def _site(policy: Policy, unit_cost: float) -> Site:
    """Give a shelf room for some packs more than it would hold alone if nothing were sold."""
    shelf = policy.shelf
    stock, most = [0] * (shelf.shelf_life + shelf.lead_time - 1), 0
    for _ in range(len(stock) + 1):
        stock.append(policy.order(stock))
        most = max(most, sum(stock))
        del stock[0]
    sending_cost = unit_cost + LEAST_GAIN * shelf.shortage_cost  # so that no move is petty
    return Site(shelf, most + _SPARE_PACKS * shelf.pack_size, sending_cost)
