"""The game played every period, against reference cases, a plain solver and a simulation."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from repeated_oracle import (
    GAMES,
    best_response,
    costs_of,
    hendrix,
    level_orders,
    planner,
    random_game,
    simulate,
)

import shelfgame as sg


def close(expected, within=1e-8):
    return pytest.approx(expected, rel=0, abs=within)


def seller(chances, life, lead, **terms):
    """Return a shelf with a price of 10; thin margins make the pharmacies fight."""
    terms = {"price": 10, "shortage_cost": 2, "outdate_cost": 1} | terms
    return sg.Shelf(sg.Table(chances), shelf_life=life, lead_time=lead, **terms)


@pytest.mark.parametrize("case", GAMES, ids=lambda case: case["name"])
def test_reference_games(case):
    game, discount = sg.RepeatedGame.from_dict(case["game"]), case["discount"]
    found = sg.level_equilibria(game, discount)
    assert [list(each.levels) for each in found] == [e["levels"] for e in case["level_equilibria"]]
    assert [each.costs for each in found] == [close(e["costs"]) for e in case["level_equilibria"]]
    assert found.least_regret is None
    joint = sg.joint_policy(game, discount)
    assert joint.cost == close(case["joint_cost"])
    assert joint.bounds[0] - 1e-10 <= case["joint_cost"] <= joint.bounds[1] + 1e-10
    markov = sg.markov_equilibrium(game, discount)
    assert markov.converged
    assert max(markov.regrets) < 1e-8
    assert sum(markov.costs) >= joint.bounds[0]


@pytest.mark.parametrize(
    ("means", "caps", "cost"), [((5, 5), (10, 10), -4.503203055), ((7, 3), (14, 6), -4.522572110)]
)
def test_hendrix(means, caps, cost):
    assert sg.joint_policy(hendrix(means, caps)).cost == close(cost, 1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_without_substitution_each_is_alone(seed):
    game, discount = random_game(random.Random(seed), (2, 2))
    game = replace(game, substitution=0)
    levels = [sg.best_level(shelf, discount) for shelf in game.shelves]
    policies = [sg.optimal_policy(shelf, discount, tolerance=1e-12) for shelf in game.shelves]
    first = sg.level_equilibria(game, discount)[0]
    assert first.levels == tuple(best.level for best in levels)
    assert first.costs == close([best.cost for best in levels], 1e-7)
    assert first.outdates == close([best.outdates for best in levels])
    assert first.shortages == close([best.shortages for best in levels])
    for planned in sg.markov_equilibrium(game, discount), sg.joint_policy(game, discount):
        assert planned.costs == pytest.approx([each.cost for each in policies], rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_a_life_of_one_period_is_the_game_with_one_order(seed):
    rng = random.Random(seed)
    demands = [sg.Poisson(rng.choice([0.4, 1.5, 3, 6, 20])) for _ in range(2)]
    terms = [
        {
            "shortage_cost": rng.choice([1, 3, 10]),
            "outdate_cost": rng.choice([1, 4, 10]),
            "pack_size": rng.choice([1, 1, 3]),
        }
        for _ in range(2)
    ]
    chances = [[0, rng.choice([0.3, 1])], [rng.choice([0, 0.6, 1]), 0]]
    pharmacies = [sg.Pharmacy([d], **own) for d, own in zip(demands, terms, strict=True)]
    shelves = [sg.Shelf(d, shelf_life=1, **own) for d, own in zip(demands, terms, strict=True)]
    once = sg.solve(sg.Game(pharmacies, substitution=chances, overflow="binomial")).equilibria
    repeated = sg.level_equilibria(sg.RepeatedGame(shelves, chances))
    assert [each.levels for each in repeated] == [each.orders for each in once]
    assert [each.costs for each in repeated] == [close(each.costs) for each in once]


@pytest.mark.parametrize("seed", range(30))
def test_regrets_and_the_joint_cost_against_the_plain_solver(seed):
    """The plain solver limits no total stock."""
    game, discount = random_game(random.Random(seed))
    error = 1e-9 / ((1 - discount) or 1)
    markov = sg.markov_equilibrium(game, discount)
    assert markov.costs == close(costs_of(game, discount, markov.orders), error)
    for i in 0, 1:
        least = best_response(game, discount, markov.orders, i, most=5)
        assert markov.costs[i] - least <= markov.regrets[i] + error
        assert markov.regrets[i] < 100 * error
    joint = sg.joint_policy(game, discount)
    assert joint.costs == close(costs_of(game, discount, joint.orders), error)
    assert joint.bounds[0] - error <= sum(joint.costs) <= joint.bounds[1] + error
    assert joint.bounds[0] - error <= planner(game, discount, most=4).cost


def regrets_in_levels(game, discount, count):
    """Return both costs and the greater regret, for each pair of levels below a count."""
    pairs = itertools.product(range(count), repeat=2)
    costs = np.array([costs_of(game, discount, level_orders(game, pair)) for pair in pairs])
    first, second = costs.T.reshape(2, count, count)
    regrets = np.maximum(first - first.min(axis=0), second - second.min(axis=1)[:, None])
    return np.dstack([first, second]), regrets


@pytest.mark.parametrize("seed", range(10))
def test_no_equilibrium_in_levels_is_missed(seed):
    game, discount = random_game(random.Random(seed), (1, 1))
    costs, regrets = regrets_in_levels(game, discount, 8)
    found = sg.level_equilibria(game, discount)
    for each in found:
        assert regrets[each.levels] < 1e-8
        assert each.costs == close(costs[each.levels].tolist())
    for pair in map(tuple, np.argwhere(regrets < 1e-8)):  # it may order like a lower pair
        assert any(e.levels <= pair and e.costs == close(costs[pair].tolist()) for e in found)


def test_levels_that_order_alike_count_once():
    """Demand is always 2, so beyond that a level of odd units is never reached in packs of 2."""
    shelf = sg.Shelf(
        sg.Table([0, 0, 1]), shelf_life=2, shortage_cost=1, outdate_cost=1, pack_size=2
    )
    found = sg.level_equilibria(sg.RepeatedGame([shelf, shelf]))
    assert [each.levels for each in found] == [(2, 2), (2, 4), (4, 2), (4, 4)]


def test_without_an_equilibrium_the_least_regret_is_given():
    first = seller([0, 1], 2, 1, unit_cost=8, pack_size=2, issuing="lifo")
    second = seller([0, 0.5, 0.5], 1, 0, shortage_cost=0, outdate_cost=0, unit_cost=8, pack_size=2)
    game = sg.RepeatedGame([first, second])
    found, (_, regrets) = sg.level_equilibria(game, 0.9), regrets_in_levels(game, 0.9, 9)
    assert found == ()
    assert regrets[found.least_regret.levels] == close(regrets.min())
    assert max(found.least_regret.regrets) == close(regrets.min())
    assert "No pair of levels is an equilibrium" in str(found)


def test_best_responses_that_cycle_say_so():
    first = seller([0.5, 0.5], 2, 1, unit_cost=9)
    second = seller([0, 0.5, 0.5], 2, 0, shortage_cost=0, unit_cost=9, pack_size=3)
    game = sg.RepeatedGame([first, second])
    found = sg.markov_equilibrium(game)
    assert not found.converged
    assert max(found.regrets) > 0.01
    true = [found.costs[i] - best_response(game, 1, found.orders, i, most=5) for i in (0, 1)]
    assert found.regrets == close(true)
    assert "no Markov equilibrium" in str(found)


@pytest.mark.parametrize("name", ["varied 8", "varied 4"])
def test_against_a_simulation(name):
    game = sg.RepeatedGame.from_dict(next(case["game"] for case in GAMES if case["name"] == name))
    for found in *sg.level_equilibria(game), sg.markov_equilibrium(game), sg.joint_policy(game):
        batches = simulate(game, found.orders, 15_000, seed=1).reshape(30, -1, 2).mean(axis=1)
        error = batches.std(axis=0, ddof=1) / np.sqrt(30)
        assert (abs(batches.mean(axis=0) - found.costs) <= 4 * error + 1e-9).all()


def test_stocks_past_the_rooms_get_sound_orders():
    """With a life of 2, one period ahead is enough to be exact."""
    shelves = [seller([0.3, 0.4, 0.3], 2, lead, unit_cost=4) for lead in (1, 0)]
    game = sg.RepeatedGame(shelves)
    states = [((30, 0), (0,)), ((0, 0), (25,)), ((12, 1), (9,)), ((7, 0), (1,))]
    plain, joint = planner(game, 0.9, most=5, starts=states), sg.joint_policy(game, 0.9)
    assert max(plain.regret(state, joint.orders(*state)) for state in states) < 1e-8
    for planned in joint, sg.markov_equilibrium(game, 0.9):
        assert planned.orders((10**12, 0), (0,))[0] > 0  # it all expires before the order comes
        assert planned.orders((0, 10**12), (0,))[0] == 0


@pytest.mark.parametrize("seed", range(8))
def test_swapping_the_pharmacies_and_rescaling_money(seed):
    game, discount = random_game(random.Random(seed))
    (_, first), (second, _) = game.substitution
    factor, keys = 1e150 ** (-1) ** seed, "shortage_cost outdate_cost holding_cost unit_cost price"
    shelves = [
        replace(s, **{k: factor * getattr(s, k) for k in keys.split()}) for s in game.shelves
    ]
    other = sg.RepeatedGame(shelves[::-1], [[0, second], [first, 0]])
    levels = sorted(each.levels[::-1] for each in sg.level_equilibria(other, discount))
    assert levels == [each.levels for each in sg.level_equilibria(game, discount)]
    joint = sg.joint_policy(game, discount)
    assert sg.joint_policy(other, discount).cost / factor == close(joint.cost, 1e-7)
