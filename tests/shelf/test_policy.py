"""The optimal policy and the best level, against published cases and a plain solver."""

import random
from dataclasses import replace

import numpy as np
import pytest
import repeated_oracle
from policy_oracle import (
    DE_MOOR,
    SHELVES,
    Plain,
    ample_orders,
    de_moor,
    level_rule,
    orders_within,
    places,
    prices,
    random_shelf,
    simulate,
)

import shelfgame as sg


def empty(shelf):
    return (0,) * places(shelf)


def means(rule):
    return np.array([rule.ordered, rule.shortages, rule.outdates, rule.held])


@pytest.mark.parametrize("case", SHELVES, ids=lambda case: case["name"])
def test_shelves(case):
    shelf = sg.Shelf.from_dict(case["shelf"])
    policy = sg.optimal_policy(shelf, case["discount"])
    low, high = policy.bounds
    assert policy.cost == pytest.approx(case["cost"], rel=1e-9)
    assert low * (1 - 2e-11) <= case["cost"] <= high * (1 + 2e-11)  # the file's own accuracy
    assert low <= policy.cost <= high <= low * (1 + 1e-9)
    assert policy.order(empty(shelf)) == case["order_when_empty"]
    if "best_level" in case:
        best = sg.best_level(shelf)
        assert best.level == case["best_level"]
        assert best.cost == pytest.approx(case["best_level_cost"], rel=1e-9)
        assert best.excess == pytest.approx(case["best_level_cost"] / case["cost"] - 1, abs=1e-8)
        assert policy.shortages == pytest.approx(case["shortages"], abs=1e-9)
        assert policy.outdates == pytest.approx(case["outdates"], abs=1e-9)
        assert policy.fill_rate == pytest.approx(1 - case["shortages"] / shelf.demand.mean)


@pytest.mark.parametrize("setting", DE_MOOR["settings"], ids=lambda setting: str(setting["cost"]))
def test_de_moor(setting):
    policy = sg.optimal_policy(shelf := de_moor(**setting), DE_MOOR["discount"])
    assert policy.cost == pytest.approx(setting["cost"], rel=1e-9)
    assert policy.order(empty(shelf)) == setting["order_when_empty"]
    for old, orders in enumerate(setting.get("figure_3", [])):
        assert [policy.order((old, new)) for new in range(len(orders))] == orders


@pytest.mark.parametrize(("life", "cap", "cost"), [(2, 10, 2.784857), (3, 15, 2.601492)])
def test_hendrix(life, cap, cost):
    costs = {"shortage_cost": 1, "unit_cost": 0.5, "outdate_cost": 0}
    shelf = sg.Shelf(sg.Poisson(5), shelf_life=life, lead_time=1, max_order=cap, **costs)
    assert sg.optimal_policy(shelf).cost == pytest.approx(cost, abs=5e-7)


@pytest.mark.parametrize("seed", range(100, 220))
def test_against_the_plain_solver(seed):
    """The plain solver limits no total, and is asked about overstocked shelves too."""
    shelf, discount = random_shelf(rng := random.Random(seed))
    stocks = [tuple(rng.choices([0, 0, 0, 1, 2, 3, 5, 9], k=places(shelf))) for _ in range(6)]
    plain = Plain(shelf, discount, ample_orders(shelf), stocks)
    policy = sg.optimal_policy(shelf, discount)
    low, high = policy.bounds
    error = 1e-10 / ((1 - discount) or 1)
    assert low - error <= plain.cost <= high + error
    assert high - low <= 1e-9 * low + error
    for stock in stocks + rng.sample(list(plain.best), min(len(plain.best), 20)):
        assert plain.regret(stock, policy.order(stock)) < 1e-7, stock
    followed = Plain(shelf, 1, lambda stock: [policy.order(stock)])
    assert means(policy) @ prices(shelf) == pytest.approx(followed.cost, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_the_best_level_against_every_level(seed):
    shelf, discount = random_shelf(random.Random(seed))
    best = sg.best_level(shelf, discount)
    costs = [Plain(shelf, discount, level_rule(shelf, s)).cost for s in range(best.level + 6)]
    assert best.cost == pytest.approx(min(costs), rel=1e-9, abs=1e-8)
    assert best.cost == pytest.approx(costs[best.level], rel=1e-9, abs=1e-8)
    assert all(cost > best.cost for cost in costs[: best.level])


@pytest.mark.parametrize("issuing", ["fifo", "lifo"])
def test_a_long_life_against_the_plain_solver(issuing):
    costs = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.01}
    shelf = sg.Shelf(sg.Table([0.9, 0.09, 0.01]), shelf_life=14, issuing=issuing, **costs)
    plain = Plain(shelf, 1, orders_within(shelf, 4))
    policy = sg.optimal_policy(shelf)
    assert policy.cost == pytest.approx(plain.cost, rel=1e-9)
    assert max(plain.regret(stock, policy.order(stock)) for stock in plain.best) < 1e-8


@pytest.mark.parametrize("solve", [sg.optimal_policy, sg.best_level])
@pytest.mark.parametrize("name", ["a few periods 6", "long life, low demand 5"])
def test_against_a_simulation(name, solve):
    shelf = sg.Shelf.from_dict(next(case["shelf"] for case in SHELVES if case["name"] == name))
    rule = solve(shelf)
    units = simulate(rule, 30_000, seed=1)
    batches = np.column_stack([units, units @ prices(shelf)]).reshape(30, -1, 5).mean(axis=1)
    error = batches.std(axis=0, ddof=1) / np.sqrt(30)
    assert (abs(batches.mean(axis=0) - [*means(rule), rule.cost]) < 4 * error).all()


@pytest.mark.parametrize("seed", range(40))
def test_rescaling_money_changes_no_order(seed):
    shelf, discount = random_shelf(rng := random.Random(seed), most_places=4)
    policy, level = sg.optimal_policy(shelf, discount), sg.best_level(shelf, discount).level
    stocks = [tuple(rng.choices([0, 0, 0, 1, 2, 3, 7], k=places(shelf))) for _ in range(20)]
    for factor in 1e-200, 0.037, 7e11:
        costs = {key: factor * cost for key, cost in shelf.to_dict().items() if "cost" in key}
        scaled = sg.optimal_policy(replace(shelf, **costs), discount)
        assert list(map(scaled.order, stocks)) == list(map(policy.order, stocks))
        assert scaled.to_frame().equals(policy.to_frame())
        assert scaled.cost / factor == pytest.approx(policy.cost, rel=1e-9, abs=1e-9)
        assert sg.best_level(scaled.shelf, discount).level == level


@pytest.mark.parametrize("seed", range(30))
def test_a_price_is_earned_on_each_unit_sold(seed):
    shelf, discount = random_shelf(rng := random.Random(seed))
    shelf = replace(shelf, price=rng.choice([1, 3, 20]))
    game = sg.RepeatedGame([shelf, replace(shelf, shelf_life=1, lead_time=0, max_order=0)], 0)
    orders = [(order, 0) for order in ample_orders(shelf)(None)]
    least = repeated_oracle.Plain(game, discount, lambda *_: orders, weights=(1, 0)).cost
    policy, best = sg.optimal_policy(shelf, discount), sg.best_level(shelf, discount)
    low, high = policy.bounds
    error = 1e-10 / ((1 - discount) or 1)
    assert low - error <= least <= high + error
    assert high - low <= 1e-9 * abs(least) + error
    costs = repeated_oracle.costs_of(game, discount, lambda stock, _: (best.order(stock), 0))
    assert best.cost == pytest.approx(costs[0], abs=100 * error)
    assert best.excess >= 0


@pytest.mark.parametrize("seed", range(40))
def test_a_given_rule_against_the_plain_solver(seed):
    """Some of these shelves are not worth stocking, but a rule may stock them all the same."""
    shelf, discount = random_shelf(rng := random.Random(seed))
    level, allowed = rng.randrange(9), ample_orders(shelf)(None)

    def erratic(stock):
        return allowed[(7 * sum(stock) + sum(stock[:1]) + 1) % min(len(allowed), 3)]

    for rule, choices in (level, level_rule(shelf, level)), (erratic, lambda s: [erratic(s)]):
        found = sg.evaluate_policy(shelf, rule, discount)
        assert found.cost == pytest.approx(Plain(shelf, discount, choices).cost, abs=1e-7)
        assert means(found) @ prices(shelf) == pytest.approx(
            Plain(shelf, 1, choices).cost, abs=1e-8
        )
    policy = sg.optimal_policy(shelf, discount)
    assert sg.evaluate_policy(shelf, policy.order, discount).cost == pytest.approx(
        policy.cost, abs=1e-7
    )
