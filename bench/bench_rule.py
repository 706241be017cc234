"""What restock's orders cost with the true demand given, against the optimal policy's."""

from collections.abc import Iterator

import numpy as np
from measure import Report

import shelfgame as sg
from shelfgame._advice.restock.rules import exact
from shelfgame._advice.restock.rules.choice import METHODS, Rules
from shelfgame._advice.restock.shelves import LOT, TERMS, ComingDemand, Shelves
from shelfgame._shelf.policy.problem import kernel, problem_of
from shelfgame._shelf.policy.results import policy_of
from shelfgame._shelf.policy.solver import Effort

SHELVES = 100  # that restock solves exactly, and as many that it does not
MOST_STATES = 1_500_000  # so that the optimum is soon found


def random_shelves() -> Iterator[sg.Shelf]:
    """Yield shelves like those to which the level rule was fitted, but from another seed."""
    rng = np.random.default_rng(2027)
    while True:
        mean, ratio = (
            float(f"{x:.2g}") for x in np.exp(rng.uniform(*np.log([[0.05, 0.1], [20, 20]])))
        )
        dispersion = rng.choice([1, 1, 1, 1.5, 3])
        yield sg.Shelf(
            sg.NegativeBinomial(mean, mean * dispersion) if dispersion > 1 else sg.Poisson(mean),
            shelf_life=rng.choice([1, 2, 2, 3, 3, 4, 4, 5, 6, 8, 10, 12, 18, 24]),
            lead_time=rng.integers(5),
            shortage_cost=ratio,
            outdate_cost=1,
            holding_cost=rng.choice([0, 0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]),
            pack_size=1 if rng.random() < 0.7 else rng.choice([2, 3, 4, 5, 6, 10]),
        )


def as_shelves(shelf: sg.Shelf, stocks: list[tuple[int, ...]]) -> Shelves:
    life, lead, pack, demand = shelf.shelf_life, shelf.lead_time, shelf.pack_size, shelf.demand
    terms = np.zeros(len(stocks), TERMS)
    costs = shelf.shortage_cost, shelf.outdate_cost, shelf.holding_cost
    terms[:] = (lead, lead + 1, lead + life, *costs, np.nan, pack, pack, np.inf)
    units = np.array(stocks, float)
    owners, places = np.nonzero(units)
    lots = np.zeros(len(owners), LOT)
    lots["arrival"], lots["end"] = np.maximum(places + 1 - life, 0), places + 1
    lots["units"] = units[owners, places]
    rows, variance = np.ones((len(stocks), 1)), getattr(demand, "variance", demand.mean)
    moments = rows * [0, demand.mean], rows * [0, variance]
    return Shelves(
        ComingDemand(np.arange(2.0), *moments, np.zeros(len(stocks))), terms, lots, owners
    )


def costs(shelf: sg.Shelf, rules: Rules) -> tuple[float, float]:
    """Return the exact long-run costs of the orders, and of the optimal policy."""
    policy = policy_of(shelf, 1.0, Effort(1e-4, most_states=MOST_STATES))
    likely = policy.to_frame().drop("order", "share").rows() or [()]
    orders = dict(zip(likely, rules.orders(as_shelves(shelf, likely)).units.tolist(), strict=True))

    def order(stock: tuple[int, ...]) -> int:
        if stock not in orders:
            orders[stock] = rules.orders(as_shelves(shelf, [stock])).units[0]
        return int(orders[stock])

    return sg.evaluate_policy(shelf, order).cost, policy.cost


def rule(report: Report) -> None:
    found: dict[bool, list[tuple[float, float, str]]] = {True: [], False: []}
    for shelf in random_shelves():
        problem = problem_of(shelf, 1.0)
        room = problem.likely_level() + 2 * shelf.pack_size - 1
        states = kernel.size(problem.period, room)[0] if shelf.shelf_life > 1 else 1
        if states > MOST_STATES / 3:
            continue
        if len(found[True]) == SHELVES and states < exact.MOST_STATES / 10:
            continue
        rules, empty = Rules(), (0,) * (shelf.shelf_life + shelf.lead_time - 1)
        method = METHODS[rules.orders(as_shelves(shelf, [empty])).method[0]]
        is_exact = method == "policy" or shelf.shelf_life == 1
        if len(found[is_exact]) < SHELVES:
            try:
                found[is_exact].append((*costs(shelf, rules), repr(shelf.to_dict())))
            except sg.LimitError:
                continue
        if len(found[True]) == len(found[False]) == SHELVES:
            break
    for is_exact, title in (True, "solved exactly"), (False, "too large for that"):
        shelves = found[is_exact]
        excesses = [(100 * (ours / least - 1), shelf) for ours, least, shelf in shelves]
        mean = np.mean([percent for percent, _ in excesses])
        report.figure(f"{SHELVES} shelves {title}: mean excess, %", mean, most=0.5)
        report.figure("  the worst, %", *max(excesses), most=2)
