"""The joint optimum, the value of substitution, near-equilibria, and export to Gambit."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from games import EXAMPLES, cases, orders_of, random_game, thesis_game
from oracles import nash_of_table, rational_costs

import shelfgame as sg


def test_reference_joint_optima():
    known = [case for case in cases("exact") if "joint_optimum_cost" in case]
    found = [sg.joint_optimum(sg.Game.from_dict(case["game"])).total_cost for case in known]
    assert found == pytest.approx([case["joint_optimum_cost"] for case in known], rel=1e-9, abs=0)


def test_the_equilibrium_of_scenario_1_is_not_the_optimum():
    optimum = sg.joint_optimum(thesis_game(stock=1, outdate_cost=1))
    assert optimum.orders == (4, 9)
    expected = (1.3781844014174092 + 2.0834539839397475) / 3.3528294863219585
    assert optimum.price_of_anarchy == optimum.price_of_stability == pytest.approx(expected)
    assert optimum.regrets[0] > 0


def test_joint_optimum_of_a_larger_game_is_the_table_s_least():
    game = thesis_game(20, stock=1)
    assert sg.joint_optimum(game).total_cost == pytest.approx(sum(sg.cost_tables(game).costs).min())


def test_joint_optimum_at_means_of_a_million():
    game = thesis_game(125_000, stock=1)
    optimum = sg.joint_optimum(game)
    steps = np.array([-3000, -300, -30, -3, -1, 0, 1, 3, 30, 300, 3000])
    totals = sum(sg.cost_tables(game, orders=[order + steps for order in optimum.orders]).costs)
    assert totals.min() == totals[5, 5] == pytest.approx(optimum.total_cost)


@pytest.mark.parametrize("seed", range(30))
def test_against_rationals(seed):
    scenario = random_game(seed, ("table",))
    game, table = sg.Game.from_dict(scenario), rational_costs(scenario)
    totals = [sum(table[orders]) for orders in nash_of_table(table)]
    least, optimum = min(map(sum, table.values())), sg.joint_optimum(game)
    if least:
        assert optimum.price_of_anarchy == pytest.approx(float(max(totals) / least))
        assert optimum.price_of_stability == pytest.approx(float(min(totals) / least))
    near = sg.near_equilibria(game, 0.4567)
    assert [o.orders for o in near] == sorted(nash_of_table(table, Fraction("0.4567")))
    assert max(max(o.regrets) for o in near) <= 0.4567
    alone = rational_costs(scenario | {"substitution": 0})
    before, value = alone[min(nash_of_table(alone))], sg.substitution_value(game)
    for equilibrium, savings in zip(value.equilibria, value.savings, strict=True):
        expected = [float(a - b) for a, b in zip(before, table[equilibrium.orders], strict=True)]
        assert savings == pytest.approx(expected, abs=1e-12)


def test_near_equilibria_at_the_ends():
    assert [o.orders for o in sg.near_equilibria(thesis_game(2500), 0)] == [(8637, 14061)]
    with pytest.raises(sg.LimitError, match="epsilon 1e\\+09 admits more than"):
        sg.near_equilibria(thesis_game(), 1e9)
    with pytest.raises(ValueError, match="fill a region"):
        sg.near_equilibria(sg.load(EXAMPLES / "uniform.toml"), 1)


@pytest.mark.parametrize("unit", [1, 1e16, 1e-30])
def test_nfg_loses_no_digit(tmp_path, unit):
    game = thesis_game(shortage_cost=unit, outdate_cost=10 * unit)
    sg.write_nfg(game, tmp_path / "game.nfg")
    payoffs = (tmp_path / "game.nfg").read_text().split("\n\n")[1]
    assert "e" not in payoffs
    first, second = sg.cost_tables(game).costs
    expected = np.column_stack([-first.ravel("F"), -second.ravel("F")]).ravel()
    assert list(map(float, payoffs.split())) == expected.tolist()


@pytest.mark.parametrize("evaluation", ["exact", "published"])
def test_gambit_finds_the_same_equilibria(tmp_path, evaluation):
    gambit = pytest.importorskip("pygambit")
    games = [sg.load(EXAMPLES / f"scenario{n}.toml") for n in range(1, 10)]
    awkward = thesis_game(shortage_cost=1e16, outdate_cost=1e17, name='"Küçük"\n\\')
    twins = [replace(p, name=" 薬局 ") for p in awkward.pharmacies]
    packed = [
        replace(p, pack_size=2, name=n) for p, n in zip(games[0].pharmacies, "21", strict=True)
    ]
    for game in [*games, sg.Game(packed), replace(awkward, pharmacies=twins)]:
        sg.write_nfg(game, tmp_path / "game.nfg", evaluation)
        read = gambit.read_nfg(str(tmp_path / "game.nfg"))
        found = [
            tuple(int(s.label) for player in read.players for s in player.strategies if profile[s])
            for profile in gambit.nash.enumpure_solve(read).equilibria
        ]
        assert sorted(found) == orders_of(game, evaluation)
