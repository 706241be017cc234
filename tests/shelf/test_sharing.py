"""The costs to come of two shelves that share stock, against following their policy for long."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import two_sites

import shelfgame as sg
from shelfgame._shelf.sharing import SharedPolicy, Site

ROOM, MOVE = 5, 0.5
TERMS = {"shelf_life": 2, "lead_time": 1, "shortage_cost": 10, "outdate_cost": 5}
SHELVES = [sg.Shelf(sg.Poisson(mean), holding_cost=0.1, **TERMS) for mean in (0.3, 1.2)]


def costs_to_come(policy, move_cost, **free):
    """Return the cost of 300 periods from each pair of stocks, with no move in the first."""
    sites = [two_sites.Site(replace(shelf, **free), ROOM) for shelf in SHELVES]
    states = list(product(sites[0].stocks, sites[1].stocks))
    costs, chances, moved, carriage = [], [], [], []
    for stocks in states:
        choices = zip(sites, stocks, policy.orders(stocks), strict=True)
        one, other = ((s.costs[s.number[x], y], s.moves[s.number[x], y]) for s, x, y in choices)
        costs.append(one[0] + other[0])
        chances.append(np.outer(one[1], other[1]).ravel())
        after = policy.after_moves(stocks)
        moved.append(states.index(after))
        carriage.append(move_cost * abs(sum(after[0]) - sum(stocks[0])))
    values, chances = np.zeros(len(states)), np.array(chances)
    for _ in range(300):
        values = costs + chances @ (values[moved] + carriage)
    return states, values - values[0]


@pytest.mark.parametrize(
    ("part", "move_cost", "free"),
    [
        ("total", MOVE, {}),
        ("shortage", 0, {"outdate_cost": 0, "holding_cost": 0, "max_order": ROOM}),
        ("expiry", 0, {"shortage_cost": 0, "holding_cost": 0}),
    ],
)
def test_the_costs_to_come_are_those_of_following_the_policy(part, move_cost, free):
    policy = SharedPolicy(*(Site(shelf, ROOM, MOVE) for shelf in SHELVES))
    states, expected = costs_to_come(policy, move_cost, **free)
    found = np.array([getattr(policy.costs_to_come(stocks), part) for stocks in states])
    assert found - found[0] == pytest.approx(expected, abs=0.01)


def test_a_shelf_that_may_not_send_only_receives():
    policy = SharedPolicy(Site(SHELVES[0], ROOM, np.inf), Site(SHELVES[1], ROOM, MOVE))
    assert policy.after_moves(((4, 0), (0, 0))) == ((4, 0), (0, 0))
    assert policy.after_moves(((0, 0), (4, 0)))[0][0] > 0
