"""The bounds that the two-shelf solver rests on, and its promises on threads, signals and size."""

import pickle
import random

import numpy as np
import pytest
from repeated_oracle import (
    best_response,
    costs_of,
    hendrix,
    level_orders,
    planner,
    random_game,
    walks,
)

import shelfgame as sg
from shelfgame._kernel import AVAILABLE
from shelfgame._shelf.model import order_up_to
from shelfgame._shelf.repeated import averages, control, plans, stage
from shelfgame._shelf.repeated.control import Control
from shelfgame._shelf.repeated.floors import Floors, WorstCase
from shelfgame._shelf.repeated.levels import LevelGame
from shelfgame._shelf.repeated.market import Market, Prices
from shelfgame._shelf.repeated.rooms import Room
from shelfgame._shelf.repeated.sides import level_side


def rooms_of(market, spare):
    pairs = zip(market.shelves, market.prices, strict=True)
    return [Room(shelf, shelf.pack_size + spare, prices) for shelf, prices in pairs]


def test_every_room_gives_the_planner_a_lower_bound(monkeypatch):
    monkeypatch.setattr(control, "_ROUGH", -1)  # never give up
    too_small = 0
    for seed in range(20):
        game, discount = random_game(random.Random(seed))
        least, market = planner(game, discount, most=4).cost, Market(game, discount, 1)
        for spare in range(3):
            attempt = Control(market, rooms_of(market, spare), 0)
            attempt.settle(1e-9, patience=50)
            assert market.in_money(attempt.bounds.low) <= least + 1e-8
            too_small += market.in_money(attempt.bounds.high) < least - 1e-6
    assert too_small > 20


def test_hidden_sales_may_pay_by_sparing_the_other_shelf(monkeypatch):
    """The first shelf loses on each unit, but its customers would empty the second for days."""
    monkeypatch.setattr(control, "_ROUGH", -1)
    first = sg.Shelf(
        sg.Table([0, 0, 0, 1]), shelf_life=1, shortage_cost=0, outdate_cost=0, unit_cost=1
    )
    terms = {"shortage_cost": 50, "outdate_cost": 0, "max_order": 1}
    game = sg.RepeatedGame([first, sg.Shelf(sg.Table([0.3, 0.3, 0.4]), shelf_life=3, **terms)])
    market, least = Market(game, 1, 1), planner(game, 1, most=3).cost
    rooms = [Room(first, 1, market.prices[0]), Room(game.shelves[1], 3, market.prices[1])]
    attempt = Control(market, rooms, 0)
    attempt.settle(1e-9)
    assert market.in_money(attempt.bounds.low) <= least + 1e-9


def test_every_room_gives_a_response_a_lower_bound(monkeypatch):
    monkeypatch.setattr(control, "_ROUGH", -1)
    for seed in range(20):
        game, discount = random_game(random.Random(seed))
        market, level = Market(game, discount, 1), game.shelves[1].pack_size
        rule = lambda _, stock, s=game.shelves[1], n=level: (0, order_up_to(s, n, sum(stock)))  # noqa: E731
        least = best_response(game, discount, rule, 0, most=5)
        for spare in range(3):
            rooms = rooms_of(market, spare)
            orders = np.tile(rooms[1].orders_up_to(level), (rooms[0].side.count, 1))
            attempt = Control(market, rooms, 0, orders)
            attempt.settle(1e-9, patience=50)
            assert market.in_money(attempt.bounds.low) <= least + 1e-8


@pytest.mark.parametrize("seed", range(20))
def test_floors_and_ceilings_enclose_the_cost_of_levels(seed):
    game, discount = random_game(rng := random.Random(seed))
    market = Market(game, discount, 1)
    for _ in range(3):
        levels = rng.randrange(10), rng.randrange(5)
        cost = costs_of(game, discount, level_orders(game, levels))[0]
        own, rival = map(level_side, game.shelves, levels)
        walkers = walks(game)[1] * WorstCase(market, 1).of(rival, Prices(shortage=1))
        floor = Floors(market, 0, 9).at(np.array(levels[:1]), walkers)[0]
        ceiling = WorstCase(market, 0).of(own, market.prices[0])
        assert market.in_money(floor) - 1e-9 <= cost <= market.in_money(ceiling) + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_chain_written_out_agrees_with_the_sweeps(monkeypatch, seed):
    game, discount = random_game(random.Random(seed))
    swept = (
        sg.joint_policy(game, discount).costs,
        LevelGame(Market(game, discount, 1)).cost(1, (3, 2)),
    )
    monkeypatch.setattr(averages, "_PATIENCE", 0)
    assert sg.joint_policy(game, discount).costs == pytest.approx(swept[0], abs=1e-8)
    written = LevelGame(Market(game, discount, 1)).cost(1, (3, 2))
    assert written.cost == pytest.approx(swept[1].cost, abs=1e-10)


@pytest.mark.parametrize("lead", [0, 1])
def test_threads_give_the_same_bits(monkeypatch, lead):
    monkeypatch.setattr(stage, "CHUNK_PAIRS", 200)
    split = []
    monkeypatch.setattr(stage, "_split", lambda *both, f=stage._split: split.append(1) or f(*both))
    terms = {"shelf_life": 3 - lead, "lead_time": lead, "shortage_cost": 5, "outdate_cost": 3}
    shelves = sg.Shelf(sg.Poisson(1), **terms), sg.Shelf(sg.Poisson(1.5), issuing="lifo", **terms)
    game = sg.RepeatedGame(shelves, 0.7)
    for solve in sg.joint_policy, sg.markov_equilibrium:
        one, three = solve(game, threads=1), solve(game, threads=3)
        assert one == three
        assert one.to_frame().equals(three.to_frame())
    assert sg.level_equilibria(game, threads=1) == sg.level_equilibria(game, threads=3)
    assert split


@pytest.mark.skipif(len(AVAILABLE) < 2, reason="only one build runs here")
def test_the_builds_give_the_same_bits(python):
    code = """
import shelfgame as sg
terms = dict(shelf_life=2, lead_time=1, shortage_cost=9, outdate_cost=4)
shelves = sg.Shelf(sg.Poisson(2), **terms), sg.Shelf(sg.Poisson(1), issuing="lifo", **terms)
game = sg.RepeatedGame(shelves)
print(sg.joint_policy(game, 0.98).bounds, sg.markov_equilibrium(game).regrets)
"""
    assert len({python("-c", code, env={"SHELFGAME_KERNEL": k}).stdout for k in AVAILABLE}) == 1


def test_signals_are_handled_inside_a_sweep(interrupt):
    """Signals that wait for the call to end reach their handler as one, not as five."""
    market = Market(hendrix(caps=(15, 15), life=3), 1, 1)
    side = Room(market.shelves[0], 20, market.prices[0]).side
    sweep = stage.Stage(
        market, 0, (side, side), market.prices, stage.new_tables((side, side))
    ).sweep
    interrupt(sweep, signals=5, apart=0.002)


def test_progress_is_reported():
    game = hendrix((2, 2), (4, 4))
    for solve in sg.joint_policy, sg.markov_equilibrium, sg.level_equilibria:
        seen = []
        solve(game, progress=lambda *both, seen=seen: seen.append(both))
        assert seen[0][0] < seen[-1][0] == seen[-1][1]


@pytest.mark.parametrize("solve", [sg.joint_policy, sg.markov_equilibrium, sg.level_equilibria])
@pytest.mark.parametrize(
    ("mean", "life", "message"),
    [
        (20, 3, r"makes [\d,]{11,} pairs of stocks, past the limit of 20,000,000"),
        (2, 18, r"makes [\d,]{9,} states, past the limit of 200,000"),
        (3000, 1, "past the limit of 2,000 for two shelves"),
        (1e6, 2, "demand reaches"),
    ],
)
def test_a_large_game_is_refused_with_its_size_before_any_sweep(
    monkeypatch, solve, mean, life, message
):
    monkeypatch.setattr(stage.kernel, "Stage", None)
    monkeypatch.setattr(plans, "Room", None)
    shelf = sg.Shelf(
        sg.Poisson(mean), shelf_life=life, lead_time=1, shortage_cost=9, outdate_cost=4
    )
    with pytest.raises(sg.LimitError, match=message):
        solve(sg.RepeatedGame([shelf, shelf]))


def test_results_can_be_pickled():
    game, stocks = hendrix((2, 2), (4, 4)), ((1, 2), (9, 0))
    levels = sg.level_equilibria(game)
    assert pickle.loads(pickle.dumps(levels)).to_dict() == levels.to_dict()
    for found in sg.joint_policy(game), sg.markov_equilibrium(game):
        copy = pickle.loads(pickle.dumps(found))
        assert copy == found
        assert copy.orders(*stocks) == found.orders(*stocks)
