"""Shelves with too many states: the simpler policies, and that their bounds hold."""

import itertools
import pickle
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from policy_oracle import Plain, ample_orders, level_rule, prices, random_shelf, simulate

import shelfgame as sg
from shelfgame._shelf.policy import level_costs, simpler
from shelfgame._shelf.policy.ageless import Ageless
from shelfgame._shelf.policy.ageless_bounds import _solve
from shelfgame._shelf.policy.level_costs import ageless_cost
from shelfgame._shelf.policy.problem import kernel, problem_of
from shelfgame._shelf.policy.solver import Effort


def ordinary(mean, life, **terms):
    costs = {"lead_time": 1, "shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.1}
    return sg.Shelf(sg.Poisson(mean), shelf_life=life, **costs | terms)


def fifo_shelves(count):
    """Return small shelves, on most of which much expires, so that the bounds have work to do."""
    drawn = (random_shelf(random.Random(seed)) for seed in itertools.count())
    kept = (each for each in drawn if each[0].shelf_life > 1 and problem_of(*each).period.cap)
    return [(replace(s, issuing="fifo"), d) for s, d in itertools.islice(kept, count)]


@pytest.mark.parametrize(("shelf", "discount"), fifo_shelves(40))
def test_the_ageless_bounds_hold_in_every_room(shelf, discount):
    problem, error = problem_of(shelf, discount), 1e-9 / ((1 - discount) or 1)
    least = Plain(shelf, discount, ample_orders(shelf)).cost
    for room in shelf.pack_size, shelf.pack_size + 2, 9:
        rule, low, high = _solve(Ageless(problem, room), 1e-3)
        assert problem.in_money(low) <= least + error
        followed = Plain(shelf, discount, lambda stock, rule=rule: [rule.order(stock)])
        assert followed.cost <= problem.in_money(high) + error
        low, high = map(problem.in_money, ageless_cost(problem, room, Effort(1e-3)))
        assert low - error <= Plain(shelf, discount, level_rule(shelf, room)).cost <= high + error


@pytest.mark.parametrize(
    ("mean", "life", "terms", "discount", "method"),
    [
        (2, 6, {}, 1, "confined"),
        (0.3, 12, {"price": 3, "unit_cost": 1}, 0.95, "confined"),
        (1, 7, {"lead_time": 2, "pack_size": 2}, 1, "confined"),
        (4, 6, {"lead_time": 0, "holding_cost": 1}, 0.9, "ageless"),
        (20, 3, {"holding_cost": 2, "max_order": 23}, 1, "ageless"),
    ],
)
def test_a_simpler_policy_encloses_the_exact_cost(monkeypatch, mean, life, terms, discount, method):
    shelf = ordinary(mean, life, **terms)
    exact, level = sg.optimal_policy(shelf, discount), sg.best_level(shelf, discount)
    monkeypatch.setattr(simpler, "_QUICK_STATES", 10)
    monkeypatch.setattr(level_costs, "_QUICK_STEPS", 10)
    policy = sg.optimal_policy(shelf, discount, tolerance=1e-3)
    low, high = policy.bounds
    assert (exact.method, policy.method) == ("exact", method)
    assert policy.states < exact.states
    assert (
        low <= exact.cost <= sg.evaluate_policy(shelf, policy, discount).cost + 1e-8 <= high + 2e-8
    )
    assert low <= policy.cost <= high <= low + 1e-3 * abs(policy.cost)
    assert sg.best_level(shelf, discount, tolerance=1e-3).cost == pytest.approx(
        level.cost, rel=1e-3
    )


@pytest.mark.parametrize(
    ("mean", "life"), [(0.05, 52), (0.5, 104), (0.3, 40), (2, 18), (7, 5), (50, 2), (50, 104)]
)
def test_ordinary_shelves_are_answered(mean, life):
    policy = sg.optimal_policy(shelf := ordinary(mean, life), tolerance=1e-3)
    low, high = policy.bounds
    assert high <= 1.001 * low
    assert low <= sg.best_level(shelf, tolerance=1e-3).cost <= 1.05 * high


def test_a_long_life_against_a_simulation():
    policy = sg.optimal_policy(shelf := ordinary(2, 36))
    assert policy.method == "ageless"
    units = simulate(policy, 15_000, seed=1)
    batches = np.column_stack([units, units @ prices(shelf)]).reshape(30, -1, 5).mean(axis=1)
    figures = [policy.ordered, policy.shortages, policy.outdates, policy.held, policy.cost]
    error = batches.std(axis=0, ddof=1) / np.sqrt(30)
    assert (abs(batches.mean(axis=0) - figures) <= 4 * error + 1e-12).all()


@pytest.mark.parametrize("solve", [sg.optimal_policy, sg.best_level])
def test_a_refusal_names_a_tolerance_that_is_met(monkeypatch, solve):
    monkeypatch.setattr(kernel, "Space", None)  # so neither call makes any state
    with pytest.raises(sg.LimitError, match="states, past the limit") as refusal:
        solve(shelf := ordinary(2, 18))
    tolerance = float(re.search(r"give a tolerance of (\S+)", str(refusal.value))[1])
    assert tolerance < 1e-6
    assert solve(shelf, tolerance=tolerance).cost == pytest.approx(0.608, abs=1e-3)


def test_an_ageless_policy_has_orders_a_table_and_a_pickle():
    policy = sg.optimal_policy(ordinary(2, 40, lead_time=2))
    table = policy.to_frame()
    assert table.columns == ["on_shelf", "stock_41", "order", "share"]
    assert table["share"].sum() == pytest.approx(1)
    for units, coming, order, _ in table.rows():
        assert policy.order([0] * 28 + [1] * units + [0] * (12 - units) + [coming]) == order
    # A lot that the policy would never order counts only as far as it will sell.
    assert policy.order([500] + [0] * 40) == policy.order([2] + [0] * 40) > 0
    assert policy.order([0] * 39 + [500, 0]) == 0
    assert pickle.loads(pickle.dumps(policy)).to_dict() == policy.to_dict()
    assert "ignores the ages" in str(policy)
