"""The published evaluation for Poisson demand."""

from dataclasses import replace
from itertools import product

import mpmath
import numpy as np
import pytest
from games import cases, orders_of, thesis_game
from oracles import nash_of_table, published_poisson_cost

import shelfgame as sg


@pytest.mark.parametrize("case", cases("poisson_study"), ids=lambda case: case["name"])
def test_table_4_7(case):
    found = sg.solve(sg.Game.from_dict(case["game"]), "published").equilibria
    assert [list(e.orders) for e in found] == [row["orders"] for row in case["printed"]]
    for equilibrium, row in zip(found, case["printed"], strict=True):
        assert equilibrium.costs == pytest.approx(row["costs"], abs=0.005)
        assert equilibrium.outdates == pytest.approx(row["outdates"], abs=0.01)


def test_the_dip_in_scenario_3():
    curve = sg.best_responses(thesis_game(stock=1), "published", orders=[range(25)] * 2)[0]
    curve = curve.least.tolist()
    dip = curve.index(1)
    assert curve[dip - 1] == 2 == curve[-1]


def pharmacy(first, second, old_stock=0, shortage_cost=1, outdate_cost=10, **terms):
    costs = {"shortage_cost": shortage_cost, "outdate_cost": outdate_cost}
    return sg.Pharmacy(
        (sg.Poisson(first), sg.Poisson(second)), old_stock=old_stock, **costs, **terms
    )


def brute_force(game):
    scenario, cost = game.to_dict(), published_poisson_cost
    axes = [range(0, (p.max_order or 11) + 1, p.pack_size) for p in game.pharmacies]
    pairs = product(*axes)
    return axes, {(a, b): (cost(scenario, 0, a, b), cost(scenario, 1, b, a)) for a, b in pairs}


@pytest.mark.parametrize("seed", range(8))
def test_brute_force_from_the_formula(seed):
    rng = np.random.default_rng(seed)
    pharmacies = [
        sg.Pharmacy(
            (sg.Poisson(rng.choice([0, 0.5, 2])), sg.Poisson(rng.choice([1, 1.5, 3]))),
            old_stock=rng.integers(5),
            shortage_cost=rng.uniform(1, 5),
            outdate_cost=rng.uniform(1, 10),
            pack_size=rng.choice([1, 1, 2]),
            max_order=rng.choice([2, None, None]),
        )
        for _ in range(2)
    ]
    game = sg.Game(pharmacies)
    axes, table = brute_force(game)
    assert orders_of(game, "published") == sorted(nash_of_table(table))
    near = sg.near_equilibria(game, 1.5, "published")
    assert [outcome.orders for outcome in near] == sorted(nash_of_table(table, 1.5))
    tables = sg.cost_tables(game, "published", orders=axes)
    np.testing.assert_allclose(np.stack(tables.costs, -1).reshape(-1, 2), [*table.values()], 1e-11)


def test_a_game_without_a_pure_equilibrium():
    game = sg.Game([pharmacy(2, 2, 4, 5, 7), pharmacy(4, 2, 6, 7, 1)])
    assert orders_of(game, "published") == sorted(nash_of_table(brute_force(game)[1])) == []


@pytest.mark.parametrize("free", [(0,), (1,), (0, 1)])
def test_pharmacies_without_costs(free):
    costs = [(0, 0) if i in free else (5, 2) for i in (0, 1)]
    game = sg.Game([pharmacy(1, 2, 1, *each, max_order=6, pack_size=2) for each in costs])
    found = sg.solve(game, "published").equilibria
    assert [e.orders for e in found] == sorted(nash_of_table(brute_force(game)[1]))
    assert not any(e.strict for e in found)


def test_a_curve_does_not_depend_on_the_order_of_its_points():
    game, rivals = thesis_game(20, stock=1), np.random.default_rng(0).permutation(300)
    curve = sg.best_responses(game, "published", orders=[rivals] * 2)[0]
    costs = sg.cost_tables(game, "published", orders=[range(400), rivals]).costs[0]
    assert curve.least.tolist() == curve.greatest.tolist() == costs.argmin(axis=0).tolist()


@pytest.mark.parametrize(("mean", "order"), [(1, 150), (7.5, 0), (4000, 3900), (4000, 6500)])
def test_shortages_keep_their_digits_in_the_tail(mean, order):
    with mpmath.workdps(30):
        masses = (
            mpmath.exp(n * mpmath.log(mean) - mean - mpmath.loggamma(n + 1))
            for n in range(order, order + 900)
        )
        expected = float(mpmath.fsum(k * k * mass / 2 for k, mass in enumerate(masses)))
    outcome = sg.evaluate(sg.Game([pharmacy(0, mean)] * 2), (order, 0), "published")
    assert outcome.shortages[0] == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"old_stock": 10**9}, "1,000,000,000 units .* limit of 2,000,000"),
        ({"pack_size": 10**12}, "limit of 2,000,000"),
        ({"shortage_cost": 0, "outdate_cost": 0, "max_order": 10**6}, "100,000 equilibria"),
    ],
)
def test_limits(terms, message):
    with pytest.raises(sg.LimitError, match=message):
        sg.solve(sg.Game([pharmacy(3, 4), pharmacy(6, 8, **terms)]), "published")


def test_deep_tails_do_not_tie():
    solution = sg.solve(thesis_game(2500), "published")
    assert 1 <= len(solution.equilibria) <= 3
    assert all(e.strict for e in solution.equilibria)


@pytest.mark.parametrize(
    ("rules", "demand", "reason"),
    [
        ({"substitution": 0.5}, sg.Poisson(4), "substitution 1, not 0.5"),
        ({"shortage": "fifo"}, sg.Poisson(4), "pooled shortage"),
        ({}, sg.Poisson(0.5), "at least 1 in period 2, not 0.5"),
        ({}, sg.NegativeBinomial(2, 3), "not negative_binomial"),
        ({}, sg.Poisson(1e6), "limit of 100,000"),
    ],
)
def test_other_games_are_refused(rules, demand, reason):
    first, second = thesis_game().pharmacies
    game = sg.Game([first, replace(second, demand=(sg.Poisson(1), demand))], **rules)
    with pytest.raises(ValueError, match=reason):
        sg.solve(game, "published")
