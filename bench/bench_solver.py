"""The solver beside the NumPy yardstick and its peers."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import baseline
import numpy as np
from measure import Report, best_times, peak_megabytes, run_python

import shelfgame as sg
from shelfgame._core.threads import usable_cpus

HERE = Path(__file__).parent


def thesis(times: int, stock: int) -> tuple[tuple[int, int], ...]:
    """Scenario 3 (stock=1) or 9 (stock=2) at so many times the demand, for the yardstick."""
    first = 3 * times, 6 * times
    return first, (4 * times, 8 * times), (stock * first[0], stock * first[1]), (1, 1), (10, 10)


def build(*game: tuple[int, int]) -> sg.Game:
    return sg.Game(
        [
            sg.Pharmacy(
                (sg.Poisson(first), sg.Poisson(second)),
                old_stock=stock,
                shortage_cost=shortage_cost,
                outdate_cost=outdate_cost,
            )
            for first, second, stock, shortage_cost, outdate_cost in zip(*game, strict=True)
        ]
    )


def build_and_solve(*game: tuple[int, int]) -> sg.Solution:
    return sg.solve(build(*game))


def single_games(report: Report) -> None:
    for name, game, least, calls in [
        ("Scenario 9", thesis(1, 2), 15, 200),
        ("Scenario 3 x 100", thesis(100, 1), 1000, 2),
    ]:
        tasks = (partial(f, *game) for f in (baseline.equilibria, build_and_solve))
        report.ratio(
            f"{name}: yardstick / build and solve", *best_times(*tasks, calls=calls), least=least
        )
    sizes = [100, 1000, 10_000, 100_000]
    times = best_times(*(partial(build_and_solve, *thesis(n, 1)) for n in sizes), rounds=15)
    code = f"import sys; sys.path.append({str(HERE)!r}); import bench_solver as b\n"
    peaks = [peak_megabytes(f"{code}b.build_and_solve(*b.thesis({n}, 1))") for n in sizes]
    for (_, small_time, small_peak), (n, time, peak) in pairwise(
        zip(sizes, times, peaks, strict=True)
    ):
        report.ratio(f"Scenario 3 x {n:,} / a tenth of it: time", time, small_time, most=10)
        detail = f"{peak:.0f} MB / {small_peak:.0f} MB"
        report.figure("  peak memory of the process", peak / small_peak, detail, most=10)
    command = "-m", "shelfgame", "solve", HERE.parent / "examples" / "scenario9.toml"
    tasks = partial(run_python, *command), partial(run_python, "-c", "import numpy")
    report.ratio("`shelfgame solve` / importing NumPy", *best_times(*tasks, rounds=11), most=2.5)
    peers(report)


def peers(report: Report) -> None:
    """The peers only search: they are handed finished tables, which is not timed."""
    from quantecon.game_theory import NormalFormGame, Player, pure_nash_brute

    for name, game in ("Scenario 9", thesis(1, 2)), ("Scenario 3 x 100", thesis(100, 1)):
        first, second = sg.cost_tables(build(*game)).costs
        normal_form = NormalFormGame([Player(-first), Player(-second.T)])
        searches = {"QuantEcon": partial(pure_nash_brute, normal_form, tol=0)}
        if find_spec("pygambit") and first.size < 10_000:  # its tables are in rationals
            import pygambit

            table = pygambit.Game.from_arrays(-first, -second)
            searches["Gambit"] = partial(pygambit.nash.enumpure_solve, table)
        for peer, search in searches.items():
            (theirs,) = best_times(search, rounds=1 if first.size > 10_000 else 50)
            (ours,) = best_times(partial(build_and_solve, *game), rounds=50)
            report.ratio(f"{name}: {peer}'s search / build and solve", theirs, ours)


def studies(report: Report) -> None:
    for name in "poisson", "uniform":
        (time,) = best_times(partial(run_python, "-m", "shelfgame", "study", name), rounds=5)
        report.figure(f"`shelfgame study {name}`, whole process, seconds", time, most=1)
    games = [build(*thesis(100, stock)) for stock in (0, 1, 2)]
    times = best_times(*(partial(sg.joint_optimum, game) for game in games))
    report.figure(
        "joint_optimum x 100, slowest stock level, seconds", max(times), f"{max(times):.4f}", most=1
    )
    (time,) = best_times(partial(sg.joint_optimum, build(*thesis(125_000, 1))), rounds=2)
    report.figure("joint_optimum at a mean of a million, seconds", time)


def random_games(count: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    return {
        "period1_mean": rng.uniform(0.5, 8, (count, 2)),
        "period2_mean": rng.uniform(0.5, 8, (count, 2)),
        "old_stock": rng.integers(0, 13, (count, 2)),
        "shortage_cost": rng.uniform(1, 10, (count, 2)),
        "outdate_cost": rng.uniform(1, 10, (count, 2)),
    }


def batches(report: Report) -> None:
    count, sample = 500_000, 1000
    games = random_games(count)

    def yardstick() -> None:
        for g in range(sample):
            baseline.equilibria(*(column[g] for column in games.values()))

    def many(**options: Any) -> partial[sg.BatchSolution]:
        return partial(sg.solve_many, **games, **{"threads": 1} | options)

    def hashing(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(hashlib.sha512, [bytes(2**24)] * 16))

    slow, one = best_times(yardstick, many(), rounds=21)
    report.ratio(
        "per game: yardstick / solve_many on one thread", slow / sample, one / count, least=1000
    )
    # Shared cores are seldom both left alone for a whole call, so this takes many rounds.
    one, two = best_times(many(), many(threads=2), rounds=150)
    report.ratio("one thread / two", one, two, least=1.7 if usable_cpus() > 1 else 0)
    hashed = best_times(partial(hashing, 1), partial(hashing, 2))
    report.ratio("  the same for hashing, which shows what the cores give", *hashed)
    rules = {
        "substitution 0.6": many(substitution=0.6),
        "binomial overflow at 0.6": many(substitution=0.6, overflow="binomial"),
        "fifo shortage": many(shortage="fifo"),
        "packs of 3": many(pack_size=3),
        "a cap of 5": many(max_order=5),
        "negative binomial, variance 3 x mean": many(
            period1_variance=3 * games["period1_mean"], period2_variance=3 * games["period2_mean"]
        ),
    }
    plain, *times = best_times(many(), *rules.values(), rounds=3)
    for name, time in zip(rules, times, strict=True):
        report.ratio(f"{name} / plain", time / count, plain / count, most=5)
