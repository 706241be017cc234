"""Larger games: many pharmacies, long shelf lives, and how soon the limits are met."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from bench_solver import build, thesis
from measure import Report, best_times
from scipy import stats

import shelfgame as sg

SCENARIO_9 = [(3, 4, 6), (6, 8, 12)]  # the two means, and the old stock
TOP = 20  # the tables' greatest order; the pair's yardstick goes to 55


def four_by_tables() -> list[tuple[int, ...]]:
    """Build four pharmacies' full tables with NumPy, and search them with QuantEcon."""
    from quantecon.game_theory import NormalFormGame, Player, pure_nash_brute

    units, orders = np.arange(60), np.arange(TOP + 1)
    loads, overflows, shortages = [], [], []
    for first, second, stock in SCENARIO_9 * 2:
        unserved = np.bincount(np.maximum(units - stock, 0), stats.poisson.pmf(units, first))
        loads.append(np.convolve(unserved, stats.poisson.pmf(units, second))[:60])
        overflows.append(
            np.array([np.bincount(np.maximum(units - y, 0), loads[-1], 60) for y in orders])
        )
        lacking = np.maximum(units - stock - orders[:, None], 0)
        shortages.append(lacking @ stats.poisson.pmf(units, first + second))
    players = []
    for i in range(4):
        spare = orders[:, None, None] - np.arange(180)[:, None] / 3 - units
        leftover = np.maximum(spare, 0) @ loads[i]  # by order, and the sum of the overflows
        table = leftover[:, units[:, None, None] + units[:, None] + units]
        for j in range(i + 1, i + 4):  # QuantEcon's axes: its own order, then the next players'
            table = np.tensordot(table, overflows[j % 4], (1, 1))
        players.append(Player(-shortages[i][:, None, None, None] - 10 * table))
    return pure_nash_brute(NormalFormGame(players), tol=0)


def four_by_search() -> list[tuple[float, ...]]:
    pharmacies = [
        sg.Pharmacy((sg.Poisson(a), sg.Poisson(b)), old_stock=x, shortage_cost=1, outdate_cost=10)
        for a, b, x in SCENARIO_9 * 2
    ]
    return [each.orders for each in sg.solve(sg.Game(pharmacies)).equilibria]


def street(count: int, seed: int) -> sg.Game:
    """Means of 0.5 to 4, and half of each one's overflow to either side."""
    rng = np.random.default_rng(seed)
    pharmacies = [
        sg.Pharmacy(
            [sg.Poisson(mean) for mean in rng.uniform(0.5, 4, 2)],
            old_stock=rng.integers(5),
            shortage_cost=rng.uniform(1, 10),
            outdate_cost=rng.uniform(1, 10),
        )
        for _ in range(count)
    ]
    shares = (np.eye(count, k=1) + np.eye(count, k=-1)) / 2
    return sg.Game(pharmacies, substitution=shares, overflow="binomial")


def long_life(periods: int) -> sg.Game:
    pharmacies = [
        sg.Pharmacy(
            [sg.Poisson(mean)] * periods,
            old_stock=[mean // 2] * (periods - 1),
            shortage_cost=3,
            outdate_cost=10,
        )
        for mean in (3, 6)
    ]
    return sg.Game(pharmacies)


def for_all(task: Callable[[sg.Game], object], games: list[sg.Game]) -> None:
    for game in games:
        with contextlib.suppress(sg.LimitError):
            task(game)


def hard_games() -> list[sg.Game]:
    binomial = {"substitution": 0.6, "overflow": "binomial"}
    wide = sg.Pharmacy([sg.NegativeBinomial(1e7, 1e10)] * 2, shortage_cost=3, outdate_cost=1)
    return [
        *(replace(build(*thesis(times, 2)), **binomial) for times in (10**4, 10**6)),
        replace(build(*thesis(10**6, 1)), **binomial),
        sg.Game([wide, wide], substitution=0.6),
        sg.Game([replace(wide, demand=[sg.Poisson(1e6)] * 1000)] * 2),
        replace(street(200, 0), substitution=1, overflow="proportional"),
    ]


def hopeless_games() -> list[sg.Game]:
    """Games so far past the limits that the work is foreseen."""
    shop = sg.Pharmacy([sg.Poisson(1e7)] * 2, shortage_cost=3, outdate_cost=1)
    return [
        sg.Game([shop] * 200),
        sg.Game([shop] * 200, overflow="binomial"),
        sg.Game([replace(shop, demand=[sg.Poisson(1e7)] * 1000)] * 2),
        sg.Game([replace(shop, demand=[sg.Table([1 / 140_000] * 140_000)] * 2)] * 2),
    ]


def markets(report: Report) -> None:
    if four_by_tables() != four_by_search():
        raise AssertionError("the tables and the search disagree")
    (tables,), (search,) = (
        best_times(four_by_tables, rounds=2),
        best_times(four_by_search, calls=50),
    )
    report.ratio(
        "four pharmacies: tables and QuantEcon / build and solve", tables, search, least=1000
    )
    streets, pairs = ([street(count, seed) for seed in range(20)] for count in (50, 2))
    times = best_times(
        *(partial(for_all, sg.solve, games) for games in (streets, pairs)), rounds=20
    )
    report.ratio("a street of 50 / a pair, mean of 20", times[0] / 20, times[1] / 20, most=250)
    (time,) = best_times(partial(for_all, sg.joint_optimum, streets), rounds=2)
    report.figure("joint_optimum of a street of 50, milliseconds", 1000 * time / 20)
    times = best_times(*(partial(sg.solve, long_life(periods)) for periods in (2, 20, 200)))
    report.ratio("20 periods / 2", times[1], times[0], most=100)
    report.ratio("200 periods / 20", times[2], times[1], most=100)
    for task in sg.solve, sg.joint_optimum:
        times = best_times(*(partial(for_all, task, [game]) for game in hard_games()), rounds=2)
        report.figure(
            f"{task.__name__} at the limits: slowest reply, seconds", max(times), most=2.5
        )
    times = best_times(*(partial(for_all, sg.solve, [game]) for game in hopeless_games()), rounds=2)
    report.figure("solve far past the limits: slowest refusal, seconds", max(times), most=0.5)
