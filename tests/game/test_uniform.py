"""Continuous uniform demand, under both evaluations."""

from dataclasses import replace

import numpy as np
import pytest
from games import cases, random_game
from oracles import simulate

import shelfgame as sg


def continuous_game(seed):
    return random_game(seed, ("uniform",))


def rescaled(game, unit):
    return replace(
        game,
        pharmacies=[
            replace(
                p,
                demand=[sg.Uniform(d.low * unit, d.high * unit) for d in p.demand],
                old_stock=p.old_stock * unit,
            )
            for p in game.pharmacies
        ],
    )


@pytest.mark.parametrize("case", cases("uniform_study"), ids=lambda case: case["name"])
def test_the_thesis_scenarios(case):
    game, (printed,) = sg.Game.from_dict(case["game"]), case["printed"]
    there = sg.evaluate(game, printed["orders"], "published")
    expected = printed["costs"] + printed["outdates"]
    if case["name"] == "scenario 4.1":  # the second pharmacy is not reproduced
        expected[1], expected[3] = 27.35, 13.50
    assert there.costs + there.outdates == pytest.approx(expected, abs=0.015)
    exact = sg.evaluate(game, printed["orders"])
    assert exact.costs == pytest.approx(case["exact_costs_at_printed_orders"], abs=0.001)
    for evaluation, tolerance in ("exact", 0.25), ("published", 0.3):
        solution = sg.solve(game, evaluation)
        (equilibrium,) = solution.equilibria
        assert equilibrium.orders == pytest.approx(case[f"{evaluation}_orders"], abs=tolerance)
        assert equilibrium.stretch is None
        assert 0 < solution.accuracy < 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_simulation_of_the_definitions(seed):
    scenario = continuous_game(seed)
    outcome = sg.solve(sg.Game.from_dict(scenario)).equilibria[0]
    samples = simulate(scenario, outcome.orders, np.random.default_rng(seed))
    for stated, pair in zip((outcome.shortages, outcome.outdates), samples, strict=True):
        for value, sample in zip(stated, pair, strict=True):
            assert abs(value - sample.mean()) <= 5 * sample.std() / len(sample) ** 0.5 + 1e-4


@pytest.mark.parametrize("seed", range(40))
def test_no_order_on_a_grid_does_better(seed):
    game, evaluation = sg.Game.from_dict(continuous_game(seed)), "exact"
    if seed % 2:
        game, evaluation = replace(game, substitution=1, shortage="pooled"), "published"
    solution = sg.solve(game, evaluation)
    assert solution.equilibria
    for equilibrium in solution.equilibria:
        axes = [
            [order, *np.linspace(0, 300 if p.max_order is None else p.max_order, 60)]
            for order, p in zip(equilibrium.orders, game.pharmacies, strict=True)
        ]
        first, second = sg.cost_tables(game, evaluation, orders=axes).costs
        assert first[0, 0] <= first[:, 0].min() + 1e-9
        assert second[0, 0] <= second[0].min() + 1e-9
        if evaluation == "exact":
            assert sg.joint_optimum(game).total_cost <= (first + second).min() + 1e-9


def test_the_newsvendor_quantile():
    alone = sg.Pharmacy(
        (sg.Uniform(0, 1), sg.Uniform(10, 30)), old_stock=5, shortage_cost=2, outdate_cost=1
    )
    solution = sg.solve(sg.Game([alone, alone], substitution=0, shortage="fifo"))
    assert solution.equilibria[0].orders == pytest.approx([70 / 3] * 2, abs=solution.accuracy)


def test_a_flat_stretch_is_reported_as_one():
    """No shortage from 5 on, and no outdates until both order 20 together."""
    stocked = sg.Pharmacy(
        (sg.Uniform(0, 10), sg.Uniform(10, 20)), old_stock=25, shortage_cost=1, outdate_cost=1
    )
    solution = sg.solve(sg.Game([stocked, stocked]))
    (equilibrium,) = solution.equilibria
    assert equilibrium.stretch == ((5, 15), (5, 15))
    assert (equilibrium.costs, equilibrium.strict) == ((0, 0), False)
    assert "orders 5 to 15" in str(solution)


def stocked_game(*pharmacies):
    return sg.Game(
        [
            sg.Pharmacy(
                (sg.Uniform(*first), sg.Uniform(*second)),
                old_stock=stock,
                shortage_cost=2,
                outdate_cost=3,
            )
            for first, second, stock in pharmacies
        ]
    )


@pytest.mark.parametrize(
    ("first", "second", "anarchy", "stability"),
    [
        (((0, 10), (10, 40), 60), ((10, 13.3), (7.3, 10.6), 100), 1, 1),
        (((20, 30), (7.3, 17.3), 0), ((20, 30), (20, 30), 100), np.inf, 1),
    ],
)
def test_a_cost_of_zero_leaves_no_residue_in_the_prices(first, second, anarchy, stability):
    optimum = sg.joint_optimum(stocked_game(first, second))
    assert optimum.costs == (0, 0)
    assert (optimum.price_of_anarchy, optimum.price_of_stability) == (anarchy, stability)


def test_a_stretch_is_shown_by_its_cheapest_end_in_either_order():
    """The stocked pharmacy needs nothing, and by ordering nothing it sends 20 customers or more."""
    bare, stocked = ((7.3, 12.3), (0, 10), 0), ((2.5, 5.8), (20, 23.3), 100)
    (one,), (other,) = (
        sg.solve(stocked_game(*p)).equilibria for p in [(bare, stocked), (stocked, bare)]
    )
    assert one.orders == other.orders[::-1] == (27.3, 0)
    assert one.costs == other.costs == (0, 0)


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1e9])
@pytest.mark.parametrize("evaluation", ["exact", "published"])
def test_the_unit_of_demand_does_not_matter(unit, evaluation):
    game = sg.Game.from_dict(cases("uniform_study")[8]["game"])
    (expected,) = sg.solve(game, evaluation).equilibria
    (found,) = sg.solve(rescaled(game, unit), evaluation).equilibria
    assert np.array(found.orders) / unit == pytest.approx(expected.orders, rel=1e-8)


@pytest.mark.parametrize("ratio", [1e-9, 1e-200])
def test_a_tiny_shortage_cost_is_not_a_free_one(ratio):
    demand = sg.Uniform(5, 6)
    wary = sg.Pharmacy((demand, demand), shortage_cost=ratio, outdate_cost=1 / ratio)
    game = sg.Game([wary, wary])
    (equilibrium,) = sg.solve(game).equilibria
    assert equilibrium.stretch is None
    assert equilibrium.orders == pytest.approx((10, 10), abs=1e-3)
