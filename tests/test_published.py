"""The published evaluation for Poisson demand."""

from dataclasses import replace
from itertools import product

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
    scenario, cost = game.to_dict(), published_poisson_cost
    axes = [range(0, (p.max_order or 11) + 1, p.pack_size) for p in pharmacies]
    table = {(a, b): (cost(scenario, 0, a, b), cost(scenario, 1, b, a)) for a, b in product(*axes)}
    assert orders_of(game, "published") == sorted(nash_of_table(table))
    near = sg.near_equilibria(game, 1.5, "published")
    assert [outcome.orders for outcome in near] == sorted(nash_of_table(table, 1.5))
    tables = sg.cost_tables(game, "published", orders=axes)
    np.testing.assert_allclose(np.stack(tables.costs, -1).reshape(-1, 2), [*table.values()], 1e-11)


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
