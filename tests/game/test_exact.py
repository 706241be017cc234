"""The exact evaluation of discrete games, against answers found in other ways."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from compare_many import compare
from games import cases, orders_of, random_game, thesis_game
from oracles import BruteForce, nash_of_table, rational_costs, simulate
from scipy import stats

import shelfgame as sg
from shelfgame._game.solver.equilibria import Search
from shelfgame._game.solver.exact import ExactCosts


@pytest.mark.parametrize("case", cases("exact"), ids=lambda case: case["name"])
def test_reference_cases(case):
    found = sg.solve(sg.Game.from_dict(case["game"])).equilibria
    assert [list(e.orders) for e in found] == [e["orders"] for e in case["equilibria"]]
    for equilibrium, expected in zip(found, case["equilibria"], strict=True):
        for name, values in expected.items():
            assert getattr(equilibrium, name) == pytest.approx(values, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(80))
def test_rational_brute_force_with_ties(seed):
    scenario = random_game(seed, ("table",))
    for pharmacy in scenario["pharmacies"][: seed % 3]:  # equal costs make ties common
        pharmacy["shortage_cost"] = pharmacy["outdate_cost"]
    table = rational_costs(scenario)
    found = sg.solve(sg.Game.from_dict(scenario)).equilibria
    assert {e.orders: e.strict for e in found} == nash_of_table(table)
    for e in found:
        assert e.costs == pytest.approx([float(c) for c in table[e.orders]], rel=1e-12, abs=0)


def test_brute_force_at_the_extremes():
    counts = [compare(seed) for seed in range(500)]
    assert min(counts) == 1 < max(counts)


@pytest.mark.parametrize("seed", range(12))
def test_simulation_of_the_definitions(seed):
    scenario = random_game(seed)
    game = sg.Game.from_dict(scenario)
    outcome = sg.solve(game).equilibria[0]
    samples = simulate(scenario, outcome.orders, np.random.default_rng(seed))
    for stated, pair in zip((outcome.shortages, outcome.outdates), samples, strict=True):
        for value, sample in zip(stated, pair, strict=True):
            assert abs(value - sample.mean()) <= 5 * sample.std() / len(sample) ** 0.5 + 1e-4


def test_quantecon_finds_the_same_equilibria():
    from quantecon.game_theory import NormalFormGame, Player, pure_nash_brute

    several = 0
    for seed in range(150):
        scenario = random_game(seed, ("poisson", "negative_binomial"))
        game, brute = sg.Game.from_dict(scenario), BruteForce(scenario)
        tables = sg.cost_tables(game)
        ours = tables.orders, (tables.costs[0], tables.costs[1].T)
        for orders, costs in ours, (brute.orders, brute.costs):
            pairs = pure_nash_brute(NormalFormGame([Player(-table) for table in costs]), tol=0)
            assert [(orders[0][a], orders[1][b]) for a, b in pairs] == orders_of(game)
        several += len(pairs) > 1
    assert several


@pytest.mark.parametrize("seed", range(60))
def test_swapping_the_pharmacies_mirrors_the_answer(seed):
    game = sg.Game.from_dict(random_game(seed, extreme=seed % 2))
    swapped = sg.solve(replace(game, pharmacies=game.pharmacies[::-1])).equilibria
    expected = {e.orders[::-1]: e.costs[::-1] for e in sg.solve(game).equilibria}
    assert {e.orders for e in swapped} == set(expected)
    assert all(e.costs == pytest.approx(expected[e.orders], rel=1e-11, abs=0) for e in swapped)


@pytest.mark.parametrize("unit", [1e-300, 1e-12, 0.1, 3, 1e15, 1e300])
def test_rescaling_money_changes_no_order(unit):
    for scenario in [random_game(seed) for seed in range(40)] + [cases("exact")[17]["game"]]:
        expected = orders_of(scenario)
        for pharmacy in scenario["pharmacies"]:
            pharmacy["shortage_cost"] *= unit
            pharmacy["outdate_cost"] *= unit
        assert orders_of(scenario) == expected


def test_textbook_newsvendor():
    alone = sg.Pharmacy((sg.Poisson(0), sg.Poisson(6)), shortage_cost=4, outdate_cost=1)
    (equilibrium,) = sg.solve(sg.Game([alone, alone], substitution=0)).equilibria
    assert equilibrium.orders == (8, 8)
    assert equilibrium.costs[0] == pytest.approx(3.570106945770946, rel=1e-14)


@pytest.mark.parametrize(
    ("demand", "total"),
    [
        (sg.Poisson(745), stats.poisson(1490)),
        (sg.Poisson(1e6), stats.poisson(2e6)),
        (sg.Poisson(1e7), stats.poisson(2e7)),
        (sg.NegativeBinomial(1e6, 4e6), stats.nbinom(2e6 / 3, 0.25)),
        (sg.NegativeBinomial(50, 5e4), stats.nbinom(0.1 / 0.999, 0.001)),
    ],
)
def test_large_newsvendors_order_the_quantile(demand, total):
    alone = sg.Pharmacy((demand, demand), shortage_cost=40, outdate_cost=1)
    assert orders_of(sg.Game([alone, alone], substitution=0)) == [(total.ppf(40 / 41),) * 2]


@pytest.mark.parametrize("overflow", ["proportional", "binomial"])
@pytest.mark.parametrize("cap", [0, 150, None])
def test_means_whose_tables_start_above_zero(overflow, cap):
    scenario = thesis_game(25, 1, substitution=0.6, overflow=overflow).to_dict()
    scenario["pharmacies"][0]["old_stock"] = 0
    if cap is not None:
        scenario["pharmacies"][1] |= {"max_order": cap, "old_stock": 0}
    found = sg.solve(sg.Game.from_dict(scenario)).equilibria
    expected = BruteForce(scenario).equilibria()
    assert [e.orders for e in found] == [e["orders"] for e in expected]
    assert found[0].outdates == pytest.approx(expected[0]["outdates"], rel=1e-10, abs=0)


@pytest.mark.parametrize("times", [3000, 20_000])
def test_tails_below_the_range_of_a_double(times):
    """With no substitution both sides are Poisson tails, which mpmath can give."""
    game = thesis_game(times, stock=2, substitution=0)
    ((_, order),) = orders_of(game)

    def mass(n, mean):
        return mpmath.exp(n * mpmath.log(mean) - mean - mpmath.loggamma(n + 1))

    def gain(y):  # the old stock all but surely covers period 1, so the load is D2
        saved = mpmath.fsum(mass(12 * times + y + k, 14 * times) for k in range(1, 400))
        added = 10 * mpmath.fsum(mass(y - k, 8 * times) for k in range(400))
        assert added < mpmath.mpf("1e-330")
        return saved - added

    with mpmath.workdps(30):
        assert gain(order - 1) > 0 > gain(order)


@pytest.mark.parametrize("overflow", ["proportional", "binomial"])
def test_the_deep_kernel_agrees_with_the_plain_one(overflow):
    plain = sg.solve(thesis_game(40, substitution=0.6, overflow=overflow))
    deep = sg.solve(thesis_game(40, 2, 1e200, 1e201, substitution=0.6, overflow=overflow))
    assert "deep" in deep.method
    assert "deep" not in plain.method
    for a, b in zip(plain.equilibria, deep.equilibria, strict=True):
        assert a.orders == b.orders
        assert a.outdates == pytest.approx(b.outdates, rel=1e-11, abs=0)


def test_an_underflow_is_not_a_tie():
    rare = sg.Pharmacy(
        (sg.Poisson(0), sg.Poisson(1e-200)), shortage_cost=1e300, outdate_cost=1e-300
    )
    # P(D > 2) = 1e-600 / 6 is the first tail below the ratio of the costs.
    assert orders_of(sg.Game([rare, rare])) == [(2, 2)]
    free = replace(rare, outdate_cost=0, max_order=50)
    assert orders_of(sg.Game([free, free])) == [(50, 50)]


def test_decimal_shares_of_whole_customers():
    """0.28 * 25 is 7, though the doubles' product is not: up to 7 units never expire."""
    idle = sg.Pharmacy((sg.Table([1]), sg.Table([1])), shortage_cost=1, outdate_cost=1)
    for share, customers in (0.28, 25), (0.29, 100), (0.6, 5), (1 / 3, 9):
        closed = replace(idle, demand=(sg.Table([1]), sg.Table([0] * customers + [1])), max_order=0)
        expected = [(order, 0) for order in range(round(share * customers) + 1)]
        assert orders_of(sg.Game([idle, closed], substitution=share)) == expected


@pytest.mark.parametrize("seed", range(25))
def test_curves_tables_and_regrets(seed):
    scenario = random_game(seed)
    game, brute = sg.Game.from_dict(scenario), BruteForce(scenario)
    tables = sg.cost_tables(game, orders=brute.orders)
    np.testing.assert_allclose(tables.costs[0], brute.costs[0], rtol=1e-10, atol=1e-60)
    np.testing.assert_allclose(tables.costs[1], brute.costs[1].T, rtol=1e-10, atol=1e-60)
    for i, curve in enumerate(sg.best_responses(game, orders=brute.orders)):
        runs = [brute.orders[i][column] for column in brute.best[i].T]
        assert curve.least.tolist() == [run[0] for run in runs]
        assert curve.greatest.tolist() == [run[-1] for run in runs]
    a, b = (len(axis) // 2 for axis in brute.orders)
    outcome = sg.evaluate(game, (brute.orders[0][a], brute.orders[1][b]))
    columns = brute.costs[0][:, b], brute.costs[1][:, a]
    expected = columns[0][a] - columns[0].min(), columns[1][b] - columns[1].min()
    assert outcome.regrets == pytest.approx(expected, abs=1e-10)


def test_preferences_among_several_equilibria():
    solution = sg.solve(thesis_game(outdate_cost=6))
    low, high = solution.equilibria
    assert (low.orders, high.orders) == ((2, 5), (3, 4))
    assert solution.preferred == ((high,), (low,))
    assert solution.cheapest == (high,)
    assert high.total_cost < low.total_cost


def test_limits_are_refused():
    indifferent = sg.Pharmacy(
        (sg.Poisson(1), sg.Poisson(1)), shortage_cost=0, outdate_cost=0, max_order=10**12
    )
    with pytest.raises(sg.LimitError, match="more than 100,000 equilibria"):
        sg.solve(sg.Game([indifferent, indifferent]))
    spread = sg.NegativeBinomial(1e7, 1e12)
    wild = sg.Pharmacy((spread, spread), shortage_cost=1, outdate_cost=1)
    with pytest.raises(sg.LimitError, match="memory or work"):
        sg.solve(sg.Game([wild, wild]))
    with pytest.raises(sg.LimitError, match="larger unit"):
        sg.solve(thesis_game(100, 0, 1e308, 1e308))
    with pytest.raises(sg.LimitError, match="cells"):
        sg.cost_tables(thesis_game(1000))


def test_the_kernels_bracket_is_the_searchs():
    for seed in range(300):
        costs = ExactCosts(sg.Game.from_dict(random_game(seed, extreme=seed % 3 == 0)))

        def both(tables, costs=costs):
            search = Search(tables.slope, tables.first_order, costs.packs, costs.market)
            return tables.bracket(), search.bracket()

        compiled, plain = costs.ask(both)
        assert compiled == plain, seed
