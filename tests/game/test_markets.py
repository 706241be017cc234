"""Any number of pharmacies and periods, against answers found in other ways."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from games import EXAMPLES, ROOT, cases, orders_of, random_market, thesis_game
from market_oracles import rational_market, regrets_of, simulate_shelves
from scipy import stats

import shelfgame as sg
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._game.solver.regret import least_regret

RING = sg.load(EXAMPLES / "ring.toml")
SHAPES = [(2, 1), (2, 3), (3, 1), (3, 1), (3, 2), (4, 1)]


def pharmacy(periods=2, mean=1, **changes):
    return sg.Pharmacy(
        [sg.Poisson(mean)] * periods, **{"shortage_cost": 3, "outdate_cost": 4} | changes
    )


def side_by_side(*games):
    """One game of several that send each other no customers."""
    from scipy.linalg import block_diag

    matrix = block_diag(*(game.substitution for game in games))
    return replace(
        games[0], pharmacies=[p for game in games for p in game.pharmacies], substitution=matrix
    )


@pytest.mark.parametrize("case", cases("markets"), ids=lambda case: case["name"])
def test_reference_cases(case):
    game = sg.Game.from_dict(case["game"])
    found = sg.solve(game).equilibria
    assert [list(e.orders) for e in found] == [e["orders"] for e in case["equilibria"]]
    for equilibrium, expected in zip(found, case["equilibria"], strict=True):
        for name, values in expected.items():
            assert getattr(equilibrium, name) == pytest.approx(values, rel=1e-9, abs=0)
    if "joint_optimum_cost" in case:
        total = sg.joint_optimum(game).total_cost
        assert total == pytest.approx(case["joint_optimum_cost"], rel=1e-9, abs=0)


def compare_with_rationals(scenario):
    game, table = sg.Game.from_dict(scenario), rational_market(scenario)
    regrets, solution = regrets_of(table), sg.solve(game)
    expected = {y: strict for y, (each, strict) in regrets.items() if not any(each)}
    assert [(e.orders, e.strict) for e in solution.equilibria] == sorted(expected.items())
    for e in solution.equilibria:
        assert e.costs == pytest.approx(list(map(float, table[e.orders])), rel=1e-12, abs=0)
    if not expected:
        least = min(max(each) for each, _ in regrets.values())
        assert max(solution.least_regret.regrets) == pytest.approx(float(least), rel=1e-9)
    least = min(map(sum, table.values()))
    assert sg.joint_optimum(game).total_cost == pytest.approx(float(least), rel=1e-11, abs=0)
    near = [outcome.orders for outcome in sg.near_equilibria(game, 0.0789)]
    assert near == sorted(y for y, (each, _) in regrets.items() if max(each) <= Fraction("0.0789"))
    orders = list(table)[len(table) // 2]
    expected_regrets = list(map(float, regrets[orders][0]))
    assert sg.evaluate(game, orders).regrets == pytest.approx(expected_regrets, abs=1e-12)
    return len(expected)


def test_rational_brute_force_with_ties():
    counts = []
    for seed in range(120):
        count, periods = SHAPES[seed % len(SHAPES)]
        scenario = random_market(seed, count, periods, ("table",), most=3 + (count * periods < 4))
        counts.append(compare_with_rationals(scenario))
    assert max(counts) > 2


@pytest.mark.parametrize("seed", range(12))
def test_rings_with_no_equilibrium(seed):
    rng, count = np.random.default_rng(seed), 3 if seed % 4 else 5
    scenario = RING.to_dict() | {"substitution": (0.8 * np.roll(np.eye(count), 1, 1)).tolist()}
    scenario["pharmacies"] = [
        scenario["pharmacies"][0] | {"shortage_cost": rng.integers(26, 39) / 10, "max_order": 2}
        for _ in range(count)
    ]
    assert compare_with_rationals(scenario) == 0


@pytest.mark.parametrize("seed", range(12))
def test_simulation_of_real_shelves(seed):
    scenario = random_market(seed, 2 + seed % 4, 1 + seed % 5) | {"shortage": "fifo"}
    solution = sg.solve(sg.Game.from_dict(scenario))
    outcome = solution.least_regret or solution.equilibria[0]
    samples = simulate_shelves(scenario, outcome.orders, np.random.default_rng(seed))
    for stated, each in zip((outcome.shortages, outcome.outdates), samples, strict=True):
        for value, sample in zip(stated, each, strict=True):
            assert abs(value - sample.mean()) <= 5 * sample.std() / len(sample) ** 0.5 + 1e-4


def smooth_markets(count):
    known = [sg.Game.from_dict(c["game"]) for c in cases("markets") if "no equi" in c["name"]]
    kinds = "poisson", "negative_binomial"
    made = [random_market(seed, 3 + seed % 2, 1 + seed % 3, kinds) for seed in range(count)]
    return known + list(map(sg.Game.from_dict, made))


def test_quantecon_and_whole_tables_agree():
    from quantecon.game_theory import NormalFormGame, pure_nash_brute

    counts = set()
    for game in smooth_markets(60):
        tables, solution = sg.cost_tables(game), sg.solve(game)
        theirs = pure_nash_brute(NormalFormGame(-np.stack(tables.costs, axis=-1)), tol=0)
        theirs = [tuple(a[k] for a, k in zip(tables.orders, cell, strict=True)) for cell in theirs]
        assert theirs == [e.orders for e in solution.equilibria]
        assert sg.joint_optimum(game).total_cost == pytest.approx(sum(tables.costs).min(), 1e-11)
        if not theirs:
            regrets = [t - t.min(axis=i, keepdims=True) for i, t in enumerate(tables.costs)]
            assert max(solution.least_regret.regrets) == pytest.approx(np.max(regrets, 0).min())
        counts.add(len(theirs))
    assert counts >= {0, 1, 2}


def test_gambit_finds_the_same_equilibria(tmp_path):
    gambit = pytest.importorskip("pygambit")
    for game in [RING, *smooth_markets(8)]:
        sg.write_nfg(game, tmp_path / "game.nfg")
        read = gambit.read_nfg(str(tmp_path / "game.nfg"))
        found = [
            tuple(int(s.label) for player in read.players for s in player.strategies if profile[s])
            for profile in gambit.nash.enumpure_solve(read).equilibria
        ]
        assert sorted(found) == orders_of(game)


@pytest.mark.parametrize("seed", range(40))
def test_renumbering_the_pharmacies_renumbers_the_answer(seed):
    count = 3 + seed % 8
    game = sg.Game.from_dict(random_market(seed, count, 1 + seed % 3))
    new, share = np.random.default_rng(seed).permutation(count), np.array(game.substitution)
    other = replace(
        game,
        pharmacies=[game.pharmacies[i] for i in new],
        substitution=share[np.ix_(new, new)] if share.ndim else share,
    )
    expected = {tuple(np.take(e.orders, new)): e.costs for e in sg.solve(game).equilibria}
    found = sg.solve(other).equilibria
    assert {e.orders for e in found} == set(expected)
    for e in found:
        assert e.costs == pytest.approx(np.take(expected[e.orders], new), rel=1e-11, abs=0)
    assert sg.joint_optimum(other).total_cost == pytest.approx(sg.joint_optimum(game).total_cost)


@pytest.mark.parametrize("overflow", ["proportional", "binomial"])
def test_the_deep_kernel_agrees_with_the_plain_one(overflow):
    def solved(unit):
        big = [pharmacy(3, m, old_stock=[m, m + 9], shortage_cost=unit) for m in (20, 90, 300)]
        big = [replace(p, outdate_cost=5 * unit) for p in big]
        shares = [[0, 0.25, 0.5], [0.1, 0, 0.9], [0.5, 0.5, 0]]
        return sg.solve(sg.Game(big, substitution=shares, overflow=overflow))

    plain, deep = solved(1), solved(1e200)
    assert ("deep" in plain.method, "deep" in deep.method) == (False, True)
    for a, b in zip(plain.equilibria, deep.equilibria, strict=True):
        assert a.orders == b.orders
        assert a.outdates == pytest.approx(b.outdates, rel=1e-11, abs=0)


@pytest.mark.parametrize(("periods", "mean"), [(1, 7), (12, 5000), (1000, 3)])
def test_a_long_shelf_life_orders_the_quantile_of_all_demand(periods, mean):
    game = sg.Game([pharmacy(periods, mean)] * 3, substitution=0)
    assert orders_of(game) == [(stats.poisson(periods * mean).ppf(3 / 7),) * 3]


def test_a_ring_says_that_it_has_no_equilibrium():
    solution = sg.solve(RING)
    assert solution.equilibria == solution.cheapest == ()
    # Against a sender that orders 0, one unit saves 3 / 2 and adds 4 * (1 + 0.2) / 4.
    assert sorted(solution.least_regret.regrets) == pytest.approx([0, 0, 0.3])
    assert "The search was complete" in str(solution)
    assert sg.joint_optimum(RING).price_of_anarchy is None
    assert sg.substitution_value(RING).savings == ()
    assert sg.solve(thesis_game()).least_regret is None


def test_the_published_evaluation_can_leave_no_equilibrium():
    first, second = thesis_game().pharmacies
    first = replace(first, demand=[sg.Poisson(2), sg.Poisson(6)], old_stock=12, outdate_cost=3)
    second = replace(second, demand=[sg.Poisson(5), sg.Poisson(4)], old_stock=7, outdate_cost=1)
    game = sg.Game([first, second])
    regrets = {y: max(sg.evaluate(game, y, "published").regrets) for y in np.ndindex(12, 12)}
    assert min(regrets.values()) > 0
    assert sg.solve(game, "published").least_regret.orders == min(regrets, key=regrets.get)


def test_a_least_regret_that_the_work_does_not_prove_says_so():
    costs = ExactCosts(RING, work=1.3e-5)
    assert least_regret(costs)[1] is False


def test_the_joint_optimum_of_a_long_ring():
    """Every other pharmacy stocks the unit, at a cost of 1.2 against 1.5 without."""
    ring = replace(
        RING, pharmacies=RING.pharmacies * 17, substitution=0.8 * np.roll(np.eye(51), 1, 1)
    )
    assert sg.joint_optimum(ring).total_cost == pytest.approx(25 * 1.2 + 26 * 1.5)


def test_independent_parts_do_not_multiply_the_search():
    pair = thesis_game(outdate_cost=6, substitution=[[0, 1], [1, 0]])
    assert len(sg.solve(side_by_side(*[pair] * 5)).equilibria) == 2**5
    crowd = side_by_side(*[pair] * 60)
    with pytest.raises(sg.LimitError, match="more than 4,166 equilibria"):
        sg.solve(crowd)
    assert sg.joint_optimum(crowd).orders == sg.joint_optimum(pair).orders * 60
    ring = [replace(p, demand=(sg.Poisson(0), *p.demand)) for p in RING.pharmacies]
    solution = sg.solve(side_by_side(crowd, replace(RING, pharmacies=ring)))
    assert sorted(solution.least_regret.regrets) == pytest.approx([0] * 122 + [0.3])


def test_lists_and_matrices_serve_wherever_numbers_do():
    for plain, evaluation in (
        (thesis_game(), "published"),
        (sg.load(EXAMPLES / "uniform.toml"), "exact"),
    ):
        listed = [replace(p, old_stock=[p.old_stock]) for p in plain.pharmacies]
        game = replace(plain, pharmacies=listed, substitution=np.array([[0, 1], [1, 0]]))
        assert sg.solve(game, evaluation).equilibria == sg.solve(plain, evaluation).equilibria
        assert sg.solve(game, evaluation).game == game == sg.Game.from_dict(game.to_dict())
        assert plain.to_dict()["substitution"] == plain.substitution == 1


def test_uniform_demand_takes_unequal_shares():
    game = sg.load(EXAMPLES / "uniform.toml")
    one_way = sg.evaluate(replace(game, substitution=[[0, 0.5], [0, 0]]), (100, 200))
    none, half = (sg.evaluate(replace(game, substitution=a), (100, 200)) for a in (0, 0.5))
    assert one_way.costs == (none.costs[0], half.costs[1]) != none.costs


def three(substitution, **rules):
    return sg.Game([pharmacy()] * 3, substitution=substitution, **rules)


UNIFORM = sg.Pharmacy([sg.Uniform(0, 1)] * 2, shortage_cost=1, outdate_cost=1)
AWKWARD = [[0, 0.5, 0.123456], [0.5, 0, 0.5], [0, 0, 0]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: three([[0, 1, 0], [1, 0], [0, 0, 0]]), "row 2 must list .* 3 pharmacies, not 2"),
        (lambda: three([[0, 1, 0]] * 2), "a row for each of the 3 pharmacies, not 2"),
        (lambda: three([0, 1, 0]), "row 1 must list a share"),
        (lambda: three([[0, 0.7, 0.4], [0] * 3, [0] * 3]), "row 1 sums to 1.1"),
        (lambda: three(np.eye(3) / 2), "row 1 has 0.5 on the diagonal"),
        (lambda: three([[0] * 3, [0, 0, -1], [0] * 3]), "row 2, column 3 .* not -1"),
        (lambda: three([[0] * 3, [0, 0, True], [0] * 3]), "row 2, column 3 must be a number"),
        (lambda: sg.Game([pharmacy(2), pharmacy(3)]), "pharmacy 2 has demand for 3 periods"),
        (lambda: pharmacy(3, old_stock=[1, 1, 1]), "3 periods of demand leave room for 2"),
        (lambda: pharmacy(1, old_stock=2), "nothing is left over with one period"),
        (lambda: pharmacy(3, old_stock=[1, 0.5]), r"old_stock\[1\] must be a whole number"),
        (lambda: pharmacy(0), "it is empty"),
        (lambda: pharmacy(1001), "limit of 1,000 periods"),
        (lambda: sg.Game(iter(pharmacy, None)), "limit of 200"),
        (lambda: sg.solve(three(AWKWARD)), 'column 3: .* 10,000.* overflow "binomial"'),
        (lambda: sg.Game([UNIFORM] * 3), "uniform demand is for two pharmacies only"),
        (lambda: replace(UNIFORM, demand=UNIFORM.demand[:1]), "for two periods only, not 1"),
        (lambda: sg.solve(three(1), "published"), "published evaluation is for two pharmacies"),
        (lambda: sg.solve(sg.Game([pharmacy(3)] * 2), "published"), "for two periods only"),
        (lambda: sg.solve(thesis_game(substitution=[[0, 1], [0, 0]]), "published"), "both ways"),
        (lambda: sg.evaluate(RING, (1, 1)), "each of the 3 pharmacies, not 2"),
        (lambda: sg.best_responses(RING), "two pharmacies only"),
        (lambda: sg.plot.response_curves(RING), "two pharmacies only"),
        (lambda: sg.plot.comparison({"": [sg.solve(RING)]}), "two pharmacies only"),
        (lambda: sg.cost_tables(sg.Game([pharmacy()] * 50)), "about 1e.* cells"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(sg.InputError, match=message):
        build()


def test_any_shares_serve_if_they_are_equal_or_binomial():
    assert orders_of(three(AWKWARD, overflow="binomial"))
    assert orders_of(three(2**-0.5))


@pytest.mark.parametrize("name", ["street", "ring", "five-periods"])
def test_the_command_takes_the_examples(cli, tmp_path, name):
    path, extras = EXAMPLES / f"{name}.toml", ["--joint-optimum", "--substitution-value"]
    files = "--plot", tmp_path / "game.svg", "--nfg", tmp_path / "game.nfg"
    assert sg.load(path).pharmacies[0].name in cli("solve", path, *extras, *files).out
    assert "Shortages" in (tmp_path / "game.svg").read_text()
    document = json.loads(cli("solve", path, *extras, "--epsilon", 0.4, "--json").out)
    assert sg.Game.from_dict(document["game"]) == sg.load(path)
    assert bool(document["least_regret"]) == (name == "ring") == (not document["equilibria"])
    assert document["near_equilibria"]


def test_a_cost_curve_is_drawn_against_all_rivals():
    line = sg.plot.cost_curve(RING, pharmacy=2, rival_order=(1, 0, 0)).lines[0]
    assert line.get_ydata()[:2] == pytest.approx([1.5, 1.2])


def test_a_sweep_refuses_a_larger_game(cli, file):
    grid = file((EXAMPLES / "street.toml").read_text() + "[grid]\nold_stock = [1]", "grid.toml")
    error = cli("sweep", grid, "-o", grid.with_suffix(".csv"), status=2).err
    assert "a sweep is for two pharmacies only, but this game has 5" in error


def test_stored_scenarios_open():
    stored = ROOT / "tests" / "stored" / "0.2"
    assert sg.load(stored / "ring.toml").substitution[2] == (0.8, 0, 0)
    assert sg.load(stored / "five-periods.toml").pharmacies[0].old_stock == (5, 0, 4, 1)
