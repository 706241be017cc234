"""Two restocked shelves, beside mdpax and a plain NumPy solver.

mdpax brings JAX with it, so it may live in an environment of its own: set MDPAX_PYTHON to that
environment's interpreter. `python bench/bench_repeated.py` prints the table of docs/repeated.md.
"""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from measure import Report, best_times, peak_megabytes
from scipy import stats

import shelfgame as sg

HENDRIX_COST = -4.503203055
SPAN = 1e-10 * abs(HENDRIX_COST)  # of the changes, at which all stop: our default tolerance

_MDPAX = f"""
import os, time
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
from mdpax.problems import HendrixTwoProductPerishable
from mdpax.solvers import RelativeValueIteration
began = time.process_time()
solver = RelativeValueIteration(HendrixTwoProductPerishable(), epsilon={SPAN}, verbose=0)
solver.solve()
print(-float(solver.gain), time.process_time() - began)
"""


def hendrix(life: int = 2, cap: int = 10) -> sg.RepeatedGame:
    """The first setting of Hendrix et al. (2019)."""
    terms = {"price": 1, "unit_cost": 0.5, "shortage_cost": 0, "outdate_cost": 0}
    shelf = sg.Shelf(sg.Poisson(5), shelf_life=life, lead_time=1, max_order=cap, **terms)
    return sg.RepeatedGame([shelf, shelf], [[0, 0], [0.5, 0]])


def neighbours(shortage: float, outdate: float, substitution: float = 1) -> sg.RepeatedGame:
    """The thesis's two pharmacies, with their demands of its first period in every period."""
    terms = {"shelf_life": 2, "shortage_cost": shortage, "outdate_cost": outdate}
    return sg.RepeatedGame([sg.Shelf(sg.Poisson(mean), **terms) for mean in (3, 6)], substitution)


def plain(cap: int = 10, mean: float = 5, walk: float = 0.5) -> float:
    """Solve Hendrix's setting by relative value iteration over the whole box of stocks and orders.

    It loops over the units on the two shelves, and is vectorised over all else.
    """
    base, most = cap + 1, 2 * cap
    old, new, order = np.indices((base,) * 3).reshape(3, -1, 1)
    shelved, demands = (old + new).ravel(), np.arange(60)
    following = (new - np.clip(np.arange(most + 1) - old, 0, new)) * base + order  # by the sales
    mass = stats.poisson.pmf(demands, mean)
    chances = np.zeros((most + 1,) * 4)  # by the units on each shelf, and each one's sales
    for second, own in np.ndindex(most + 1, len(demands)):
        walkers = stats.binom.pmf(demands, max(own - second, 0), walk)
        faced = mass[own] * np.convolve(mass, walkers)
        for first in range(most + 1):
            sales = [*faced[:first], faced[first:].sum()]
            chances[first, second, : first + 1, min(own, second)] += sales
    units, groups = np.arange(most + 1), [np.flatnonzero(shelved == k) for k in range(most + 1)]
    sold = (chances * (units[:, None] + units)).sum(axis=(2, 3))
    costs = 0.5 * (order + order.T) - sold[np.ix_(shelved, shelved)]
    values = np.zeros((base**2,) * 2)
    while True:
        expected = costs.copy()
        for first, second in np.ndindex(most + 1, most + 1):
            rows, columns = (
                following[groups[first], : first + 1],
                following[groups[second], : second + 1],
            )
            later = values[rows[:, None, :, None], columns[None, :, None, :]]
            weights = chances[first, second, : first + 1, : second + 1]
            expected[np.ix_(groups[first], groups[second])] += np.tensordot(later, weights)
        best = expected.reshape(base**2, base, base**2, base).min(axis=(1, 3))
        if np.ptp(best - values) < SPAN:
            return float(best[0, 0])
        values = best - best[0, 0]


def mdpax_time() -> float | None:
    """Return mdpax's time on one CPU for Hendrix's first setting, if it is installed."""
    python = os.environ.get("MDPAX_PYTHON") or (find_spec("mdpax") and sys.executable)
    if not python:
        return None
    printed = subprocess.run([python, "-c", _MDPAX], check=True, capture_output=True, text=True)
    cost, taken = map(float, printed.stdout.split()[-2:])
    if not math.isclose(cost, HENDRIX_COST, abs_tol=1e-4):
        raise AssertionError(f"mdpax finds a cost of {cost}")
    return taken


def cpu_time(task: Callable[[], object]) -> float:
    began = time.process_time()
    task()
    return time.process_time() - began


def all_three(game: sg.RepeatedGame) -> None:
    for solve in sg.level_equilibria, sg.markov_equilibrium, sg.joint_policy:
        solve(game, threads=1)


def repeated(report: Report) -> None:
    for shortage, outdate in (1, 1), (10, 1), (1, 10):
        game = neighbours(shortage, outdate)
        three, one = best_times(
            lambda game=game: all_three(game),
            lambda game=game: sg.optimal_policy(game.shelves[1], threads=1),
            calls=5,
        )
        name = f"Means 3 and 6, costs {shortage} and {outdate}: all three / one shelf"
        report.ratio(name, three, one, most=500)

    # The peers run once, so all are timed in CPU seconds, which other work disturbs less.
    own = min(cpu_time(lambda: sg.joint_policy(hendrix(), threads=1)) for _ in range(7))
    began = time.process_time()
    if not math.isclose(plain(), sg.joint_policy(hendrix()).cost, abs_tol=1e-8):
        raise AssertionError("the plain solver finds another cost")
    report.ratio("Hendrix, life 2: plain NumPy / ours", time.process_time() - began, own, least=300)

    began = os.times().children_user
    start = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})"
    solve = "sg.joint_policy(hendrix(3, 15), threads=1)"
    memory = peak_megabytes(f"{start}\nfrom bench_repeated import *\n{solve}")
    longer = os.times().children_user - began
    report.figure("Hendrix, life 3: memory in MB", memory, f"{longer:.3g} s", most=4000)

    if (peer := mdpax_time()) is None:
        print("  the rest needs mdpax")
        return
    report.ratio("Hendrix, life 2: mdpax / ours", peer, own, least=1000)
    report.ratio("Hendrix: mdpax at life 2 / ours at life 3", peer, longer, least=1)


def findings() -> None:
    """Print, for each of the thesis's cost settings, what the game played every period gives."""
    for number, costs in enumerate([(1, 1), (10, 1), (1, 10)], 1):
        game, once = neighbours(*costs), sg.load(f"examples/scenario{number}.toml")
        (levels,), markov = sg.level_equilibria(game), sg.markov_equilibrium(game)
        (alone,), joint = sg.level_equilibria(neighbours(*costs, 0)), sg.joint_policy(game)
        (single,) = sg.solve(once).equilibria
        print(f"\nShortage and outdate costs {costs}")
        print("  one order:", single.orders, np.round(single.costs, 3), end=" ")
        print("anarchy", round(sg.joint_optimum(once).price_of_anarchy, 3))
        print("  levels alone:", alone.levels, np.round(alone.costs, 3))
        for name, each in (f"levels {levels.levels}", levels), ("Markov", markov):
            print(f"  {name}:", np.round(each.costs, 3), end=" ")
            print("anarchy", round(joint.price_of_anarchy(each), 3))
        print("  joint:", np.round(joint.costs, 3), "when empty", joint.orders([0], [0]))


if __name__ == "__main__":
    findings()
