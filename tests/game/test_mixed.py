"""Mixed equilibria, against rationals and Gambit."""

import json
from dataclasses import replace

import numpy as np
import pytest
from games import EXAMPLES, cases, orders_of, random_game, random_market, thesis_game
from market_oracles import extreme_equilibria, rational_market

import shelfgame as sg


def rounded(pair):
    return tuple(tuple((y, round(float(p), 9)) for y, p in lottery) for lottery in pair)


def lotteries(mixed):
    return rounded(map(zip, mixed.orders, mixed.probabilities))


def corners_of(game):
    mixed = [end for each in sg.mixed_equilibria(game) for end in each.ends or [each]]
    return {*map(lotteries, mixed), *((((a, 1),), ((b, 1),)) for a, b in orders_of(game))}


@pytest.mark.parametrize("case", cases("mixed"), ids=lambda case: case["name"])
def test_reference_cases(case):
    found = sg.mixed_equilibria(sg.Game.from_dict(case["game"]))
    for mixed, expected in zip(found, case["mixed_equilibria"], strict=True):
        assert (mixed.to_dict()["orders"], mixed.ends) == (expected["orders"], ())
        np.testing.assert_allclose(mixed.probabilities, expected["probabilities"], rtol=1e-9)
        np.testing.assert_allclose(mixed.costs, expected["costs"], rtol=1e-9)


def tied_pair(seed):
    scenario = random_market(seed, 2, 1, ("table",), most=5)
    for pharmacy in scenario["pharmacies"]:
        pharmacy["max_order"] = 4
    return scenario


def compare_with_rationals(scenario):
    game, table = sg.Game.from_dict(scenario), rational_market(scenario)
    expected, found = extreme_equilibria(table), sg.mixed_equilibria(game)
    assert corners_of(game) == set(map(rounded, expected))
    joined = {p for p in expected if sum(p[0] == q[0] or p[1] == q[1] for q in expected) > 1}
    assert {lotteries(end) for each in found for end in each.ends} == set(map(rounded, joined))
    for mixed in found:
        assert max(map(len, mixed.orders)) == 2
        for i, rival in enumerate(lotteries(mixed)[::-1]):
            paid = [
                sum(p * table[(b, y[i]) if i else (y[i], b)][i] for b, p in rival) for y in table
            ]
            assert mixed.costs[i] == pytest.approx(min(paid), abs=1e-7)
    return found


def test_rationals_with_ties_and_continua():
    found = [each for seed in range(120) for each in compare_with_rationals(tied_pair(seed))]
    assert any(each.ends for each in found)
    assert any(each.ends and lotteries(each) in map(lotteries, each.ends) for each in found)


def test_orders_that_are_no_neighbours_can_be_mixed():
    """With no demand between 0 and 3, cost is straight there, and the whole run can tie."""
    lumpy = {"demand": [{"kind": "table", "probabilities": [0.5, 0, 0, 0.5]}], "max_order": 3}
    pharmacies = [lumpy | {"shortage_cost": 3, "outdate_cost": 4}] * 2
    rules = {"substitution": 1, "overflow": "proportional", "shortage": "fifo"}
    found = compare_with_rationals(rules | {"pharmacies": pharmacies})
    assert ((0, 3), (0, 3)) in [each.orders for each in found]


def test_without_ties_the_number_of_equilibria_is_odd():
    games = [sg.Game.from_dict(random_game(seed, ("poisson",))) for seed in range(400)]
    games += [thesis_game(times, 1, 1, 1000) for times in (30, 1000)] + [thesis_game(2500)]
    counts = [(len(orders_of(game)), len(sg.mixed_equilibria(game))) for game in games]
    assert all(pure == mixed + 1 for pure, mixed in counts)
    assert max(counts)[1] > 0


def test_the_unit_of_money_changes_no_probability():
    (plain,), (deep,) = (sg.mixed_equilibria(thesis_game(1, 2, u, 6 * u)) for u in (1, 1e-200))
    np.testing.assert_allclose(deep.probabilities, plain.probabilities, rtol=1e-11)


def test_gambit_finds_the_same_equilibria(tmp_path):
    gambit = pytest.importorskip("pygambit")
    games = [sg.Game.from_dict(case["game"]) for case in cases("mixed")[1:]]
    for game in [*games, sg.load(EXAMPLES / "five-periods.toml")]:
        # Gambit's time grows quickly with the orders, so it gets the top eight.
        tops = [curve.greatest.max() + 2 for curve in sg.best_responses(game)]
        sg.write_nfg(game, tmp_path / "game.nfg", orders=[range(max(t - 8, 0), t) for t in tops])
        read = gambit.read_nfg(str(tmp_path / "game.nfg"))
        theirs = {
            rounded([(int(s.label), e[s]) for s in p.strategies if e[s]] for p in read.players)
            for e in gambit.nash.enummixed_solve(read, rational=True).equilibria
        }
        assert corners_of(game) == theirs


def test_what_cannot_be_listed_is_refused():
    with pytest.raises(sg.InputError, match="two pharmacies only, but this game has 3"):
        sg.mixed_equilibria(sg.load(EXAMPLES / "ring.toml"))
    with pytest.raises(sg.InputError, match="discrete demand only"):
        sg.mixed_equilibria(sg.load(EXAMPLES / "uniform.toml"))
    for cap in 100, 10**12:
        free = replace(thesis_game().pharmacies[0], shortage_cost=0, outdate_cost=0, max_order=cap)
        with pytest.raises(sg.LimitError, match="continuum"):
            sg.mixed_equilibria(sg.Game([free, free]))


def test_the_command(cli, file):
    path = file(json.dumps(thesis_game(outdate_cost=6).to_dict()), "game.json")
    assert "2 (0.6525) or 3 (0.3475)" in cli("solve", path, "--mixed").out
    (mixed,) = json.loads(cli("solve", path, "--mixed", "--json").out)["mixed_equilibria"]
    assert mixed["orders"] == [[2, 3], [4, 5]]
    assert "exact" in cli("solve", path, "--mixed", "--evaluation", "published", status=2).err
    coin = sg.Pharmacy([sg.Table([0.5, 0.5])], shortage_cost=1, outdate_cost=1)
    path = file(json.dumps(sg.Game([coin, coin], substitution=0).to_dict()), "tied.json")
    assert "a continuum, which has 4 ends" in cli("solve", path, "--mixed").out
