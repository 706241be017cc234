"""The optimal restocking policy beside QuantEcon's general solver, and on a grid of shelves."""

import math
import time
import timeit
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from measure import Report, best_times, peak_megabytes, seconds

import shelfgame as sg

CAP, DISCOUNT, TOLERANCE = 10, 0.99, 1e-9
MEANS = 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50
LIVES = 2, 3, 4, 6, 9, 13, 18, 26, 52, 104


def de_moor(life: int, issuing: str = "fifo") -> sg.Shelf:
    """De Moor's problem: demand is a gamma with shape 4, rounded to whole units."""
    edges = [0] + [units + 0.5 for units in range(48)]
    above = [math.exp(-x) * (1 + x + x**2 / 2 + x**3 / 6) for x in edges]
    return sg.Shelf(
        sg.Table(-np.diff(above)),
        shelf_life=life,
        lead_time=1,
        unit_cost=3,
        shortage_cost=5,
        outdate_cost=7,
        holding_cost=1,
        max_order=CAP,
        issuing=issuing,
    )


def ours(shelf: sg.Shelf, discount: float = DISCOUNT, threads: int = 1) -> float:
    return sg.optimal_policy(shelf, discount, tolerance=TOLERANCE, threads=threads).cost


def box_problem(shelf: Any) -> tuple[np.ndarray, Any]:
    """Return rewards and sparse transitions for every stock and order up to the cap."""
    from scipy import sparse

    life, base = shelf.shelf_life, CAP + 1
    stock = np.indices((base,) * life, dtype=np.int8).reshape(life, -1)
    count, chances = stock.shape[1], np.array(shelf.demand.probabilities)
    total = stock.sum(axis=0, dtype=np.int8)
    costs, targets = np.zeros(count), np.empty((count, len(chances)), np.int32)
    weights = base ** np.arange(life - 1, 0, -1, dtype=np.int32)
    for demand, chance in enumerate(chances):  # one more customer each time
        held = stock[1:].sum(axis=0, dtype=np.int8)
        costs += chance * shelf.shortage_cost * np.maximum(demand - total, 0)
        costs += chance * (shelf.outdate_cost * stock[0] + shelf.holding_cost * held)
        targets[:, demand] = sum(w * units for w, units in zip(weights, stock[1:], strict=True))
        waiting = np.ones(count, bool)
        for units in stock if shelf.issuing == "fifo" else stock[::-1]:
            served = waiting & (units > 0)
            units -= served
            waiting ^= served
    starts = np.arange(count + 1, dtype=np.int32) * len(chances)
    shared = sparse.csr_matrix((np.tile(chances, count), targets.ravel(), starts), (count, count))
    shared.sum_duplicates()
    # With a lead time the order only sets the next stock's last place.
    moves, orders = shared[np.repeat(np.arange(count), base)], np.tile(np.arange(base), count)
    moves.indices += np.repeat(orders.astype(np.int8), np.diff(moves.indptr))
    return -(np.repeat(costs, base) + shelf.unit_cost * orders), moves


def theirs(shelf: sg.Shelf) -> float:
    from quantecon.markov import DiscreteDP

    rewards, moves = box_problem(shelf)
    stocks, orders = np.divmod(np.arange(len(rewards)), CAP + 1)
    problem = DiscreteDP(rewards, moves, DISCOUNT, stocks, orders)
    return -problem.solve("modified_policy_iteration", epsilon=1500 * TOLERANCE).v[0]


def memory(solver: str) -> float:
    """Return the peak of a process that imports what it needs and solves a life of 5."""
    start = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})"
    return peak_megabytes(f"{start}\nfrom bench_policy import *\n{solver}(de_moor(5))")


def policies(report: Report) -> None:
    if not find_spec("quantecon"):
        print("  needs quantecon")
        return
    theirs(de_moor(2))  # its compilation is not timed
    peer = {}
    for issuing, target in ("fifo", {"least": 30}), ("lifo", {}):
        shelf = de_moor(5, issuing)
        if not math.isclose(ours(shelf), theirs(shelf), rel_tol=1e-8):
            raise AssertionError(f"the two costs differ under {issuing}")
        (peer[issuing],) = best_times(lambda shelf=shelf: theirs(shelf), rounds=2)
        (own,) = best_times(lambda shelf=shelf: ours(shelf))
        report.ratio(f"De Moor, life 5, {issuing}: QuantEcon / ours", peer[issuing], own, **target)
    own, other = memory("ours"), memory("theirs")
    detail = f"{own:.0f} MB / {other:.0f} MB"
    report.figure("De Moor, life 5, fifo: memory, ours / QuantEcon", own / other, detail, most=0.25)

    costs = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.01}
    for name, shelf, discount in [
        ("De Moor, life 8, fifo", de_moor(8), DISCOUNT),
        ("De Moor, life 8, lifo", de_moor(8, "lifo"), DISCOUNT),
        ("Poisson 0.05, life 52", sg.Shelf(sg.Poisson(0.05), shelf_life=52, **costs), 1),
    ]:
        (own,) = best_times(lambda shelf=shelf, discount=discount: ours(shelf, discount), rounds=3)
        report.ratio(f"{name}: QuantEcon at life 5 / ours", peer[shelf.issuing], own, least=1)

    large = de_moor(12)
    one, two = best_times(lambda: ours(large), lambda: ours(large, threads=2), rounds=2)
    states = sg.optimal_policy(large, DISCOUNT).states
    detail = f"{seconds(one)} / {seconds(two)}, {states:,} states"
    report.figure("De Moor, life 12, fifo: one thread / two", one / two, detail)


def ordinary(mean: float, life: int) -> sg.Shelf:
    costs = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.1}
    return sg.Shelf(sg.Poisson(mean), shelf_life=life, lead_time=1, **costs)


def policy_and_level_times(shelf: sg.Shelf, tolerance: float) -> list[float]:
    """Return CPU seconds, since one turn of another process outlasts most of these calls."""
    calls = [
        partial(solve, shelf, tolerance=tolerance, threads=1)
        for solve in (sg.optimal_policy, sg.best_level)
    ]
    return [min(timeit.repeat(call, timer=time.thread_time, repeat=3, number=1)) for call in calls]


def refuse(shelf: sg.Shelf) -> None:
    with suppress(sg.LimitError):
        sg.optimal_policy(shelf, threads=1)
        raise AssertionError("the shelf is answered")


def shelves(report: Report) -> None:
    """Solve every mean with every life at a tolerance of 1e-3. A refusal ends the run."""
    print("  milliseconds, and the method: exact, confined or ageless")
    print("  mean \\ life" + "".join(f"{life:>8}" for life in LIVES))
    times = []
    for mean in MEANS:
        print(f"  {mean:<11}", end="")
        for life in LIVES:
            policy = sg.optimal_policy(shelf := ordinary(mean, life), tolerance=1e-3)
            if policy.bounds[1] > 1.001 * policy.bounds[0]:
                raise AssertionError(f"the bounds are too far apart for {shelf}")
            times.append(policy_and_level_times(shelf, 1e-3))
            print(f"{times[-1][0] * 1e3:>6.0f} {policy.method[0]}", end="", flush=True)
        print()
    report.figure("The grid: its slowest policy, in seconds", max(times)[0], most=10)
    policy, level = max(times, key=lambda both: both[1] / both[0])
    report.ratio("The grid: best level / policy, at worst", level, policy, most=5)
    policy, level = policy_and_level_times(ordinary(20, 3), TOLERANCE)
    report.ratio("Mean 20, life 3, default tolerance: best level / policy", level, policy, most=5)
    (refusal,) = best_times(lambda: refuse(ordinary(2, 18)), rounds=3)
    report.figure("Mean 2, life 18, default tolerance: seconds to refuse", refusal, most=2)
