"""Two sites with small, known demand, against a plain dynamic program of moves and orders."""

from collections import Counter

import numpy as np
import pytest
from dated_shelves import TODAY, advise, lots_of, mean_cost, moments_of, terms_of
from two_sites import Site, least_cost

import shelfgame as sg
from shelfgame._advice.restock.rules import shared

COSTS = "shortage_cost", "outdate_cost", "holding_cost"
# The means, the life, the lead time, the costs, the cost of moving, and the program's room.
EASY = [
    ((0.3, 1), 3, 0, (10, 5, 0.1), 0.5, 6),
    ((0.5, 2), 2, 0, (10, 10, 0.2), 1, 8),
    ((1, 1), 2, 1, (5, 3, 0), 0.5, 7),
    ((0.5, 0.5), 3, 1, (10, 5, 0.1), 0.5, 6),
    ((0.5, 1.5), 3, 0, (4, 6, 0.3), 0.2, 7),
]
# In these, the best orders count on later moves.
HARD = [
    ((0.3, 1), 3, 1, (10, 5, 0.1), 0.5, 7),
    ((0.5, 1), 2, 2, (10, 5, 0.1), 0.5, 7),
    ((1.3, 0.2), 2, 1, (10, 5, 0.3), 0.2, 9),
    ((0.6, 0.9), 2, 2, (10, 20, 0.3), 0.5, 7),
    ((0.2, 0.5), 4, 0, (10, 10, 0), 0.2, 7),
]


def cost_with_our_moves(shelves, sites, unit_cost):
    """Return the exact long-run cost of restock's moves and orders."""
    life, numbers, costs, rows = shelves[0].shelf_life, {(0, 0): 0}, [], []
    while new := list(numbers)[len(costs) :]:
        demands, lots, stocks = {}, [], {}
        for k, state in enumerate(new):
            for name, shelf, site, n in zip("AB", shelves, sites, state, strict=True):
                demands[f"d{k:05}", name] = moments_of(shelf)
                stocks[f"d{k:05}", name] = list(site.stocks[n])
                lots += lots_of(site.stocks[n], life, f"d{k:05}", name)
        found, moved = (
            advise(demands, lots, transfer_cost=unit_cost, **terms_of(shelves[0])),
            Counter(),
        )
        for drug, sender, receiver, units, expiry, *_ in found.transfers().rows():
            place = (expiry - TODAY).days // 7
            stocks[drug, sender][place] -= units
            stocks[drug, receiver][place] += units
            moved[drug] += units
        orders = {
            (d, p): y for d, p, y in found.to_frame().select("drug", "pharmacy", "order").rows()
        }
        for k in range(len(new)):
            cost, chances = unit_cost * moved[f"d{k:05}"], []
            for name, site in zip("AB", sites, strict=True):
                choice = site.number[tuple(stocks[f"d{k:05}", name])], orders[f"d{k:05}", name]
                cost += site.costs[choice]
                chances.append(site.moves[choice])
            costs.append(cost)
            joint = np.outer(*chances)
            states = zip(*map(np.ndarray.tolist, np.nonzero(joint)), strict=True)
            rows.append({numbers.setdefault(s, len(numbers)): joint[s] for s in states})
    moves = np.zeros((len(costs), len(costs)))
    for n, row in enumerate(rows):
        moves[n, list(row)] = list(row.values())
    return mean_cost(costs, moves)


def excess(means, life, lead, costs, unit_cost, room, **more):
    """Return our cost over the least, less 1, and check that sharing pays."""
    terms = dict(zip(COSTS, costs, strict=True)) | {"shelf_life": life, "lead_time": lead} | more
    shelves = [sg.Shelf(sg.Poisson(mean), **terms) for mean in means]
    sites = [Site(shelf, room) for shelf in shelves]
    least = least_cost(*sites, life, unit_cost, shelves[0].pack_size)
    ours = cost_with_our_moves(shelves, sites, unit_cost)
    assert least - 1e-3 < ours < sum(sg.optimal_policy(shelf).cost for shelf in shelves)
    return ours / least - 1


@pytest.mark.parametrize("case", EASY + HARD)
def test_two_sites_cost_little_more_than_the_optimum(case):
    assert excess(*case) < 0.007


@pytest.mark.parametrize("case", EASY)
def test_so_do_the_priced_moves_that_larger_markets_get(case, monkeypatch):
    monkeypatch.setattr(shared, "_MOST_WORK", 0)
    assert excess(*case) < 0.03


@pytest.mark.parametrize("more", [{"pack_size": 2}, {"max_order": 1}])
def test_packs_and_caps(more):
    assert excess((0.4, 1.6), 2, 1, (10, 5, 0.1), 0.3, 10, **more) < 0.007


DEMANDS = {("x", "A"): (0.3, 0.3), ("x", "B"): (1, 1)}
TERMS = dict(zip(COSTS, (10, 5, 0.1), strict=True)) | {"shelf_life": 3, "lead_time": 1}
OLD = [("x", "A", 1, 0, 7), ("x", "A", 1, 0, 7), ("x", "A", 1, 0, 21)]


def methods(demands=DEMANDS, lots=OLD, **more):
    return set(advise(demands, lots, **TERMS | {"transfer_cost": 0.5} | more).to_frame()["method"])


def test_the_report_says_that_the_orders_count_on_moves():
    found = advise(DEMANDS, OLD, transfer_cost=0.5, **TERMS)
    assert found.to_frame()["why"].str.contains("counts on later moves").all()
    assert methods() == {"shared"}


def test_lots_that_end_together_move_as_one_lot_would():
    whole, split = (
        advise(DEMANDS, lots, transfer_cost=0.5, **TERMS).transfers()["quantity"].to_list()
        for lots in ([("x", "A", 4, 0, 14)], [("x", "A", 1, 0, 14)] * 4)
    )
    assert len(split) > 1
    assert split == [1] * whole[0]


def test_what_the_shared_policy_does_not_describe_is_left_to_the_others():
    assert methods(transfer_fee=0.1) == {"policy"}
    assert methods(DEMANDS | {("x", "C"): (1, 1)}) == {"policy"}
    assert methods(lots=[("x", "A", 30, 0, 21)]) == {"policy"}
    assert methods(transfer_time=1, lots=[]) == {"policy"}


@pytest.mark.parametrize("unit_cost", [20, 1e9])
def test_a_prohibitive_cost_gives_the_orders_without_moves(unit_cost):
    alone = advise(DEMANDS, OLD, **TERMS).to_frame()
    dear = advise(DEMANDS, OLD, transfer_cost=unit_cost, **TERMS).to_frame()
    assert dear.select(alone.columns).equals(alone)


def test_a_pair_is_served_beside_other_markets():
    others = {("y", "A"): (0, 0), ("y", "B"): (50, 50)}
    lots = [("y", "A", 40, 0, 14), *OLD]
    both = advise(others | DEMANDS, lots, transfer_cost=0.5, **TERMS).transfers().drop("lot")
    apart = (
        advise(*case, transfer_cost=0.5, **TERMS).transfers().drop("lot").rows()
        for case in [(others, lots[:1]), (DEMANDS, OLD)]
    )
    assert both.rows() == [row for rows in apart for row in rows]
