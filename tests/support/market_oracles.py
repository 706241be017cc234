"""Larger games from the definitions. Scenario dicts go in; nothing is shared with shelfgame."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np
from oracles import draw


def share_matrix(scenario):
    given, n = scenario["substitution"], len(scenario["pharmacies"])
    if isinstance(given, list):
        return [[Fraction(share).limit_denominator(1000) for share in row] for row in given]
    return [[Fraction(str(given)) / (n - 1) * (i != j) for i in range(n)] for j in range(n)]


def stock_by_age(pharmacy):
    given = pharmacy.get("old_stock", 0)
    given = given if isinstance(given, list) else [given]
    return (given + [0] * len(pharmacy["demand"]))[: len(pharmacy["demand"]) - 1]


def own_outcomes(pharmacy):
    """Return the distributions of load and pooled need, by serving customers from lots."""
    loads, needs = Counter(), Counter()
    tables = [
        [(d, Fraction(str(p))) for d, p in enumerate(demand["probabilities"]) if p]
        for demand in pharmacy["demand"]
    ]
    for history in product(*tables):
        lots, load, chance = stock_by_age(pharmacy), 0, 1
        for period, (customers, p) in enumerate(history):
            chance *= p
            for age in range(period, len(lots)):
                sold = min(lots[age], customers)
                lots[age], customers = lots[age] - sold, customers - sold
            load += customers
        loads[load] += chance
        needs[sum(d for d, _ in history) - sum(stock_by_age(pharmacy))] += chance
    return loads, needs


def rational_market(scenario):
    """Return {orders: costs} for tabulated demand, at all orders that can be best and one more."""
    pharmacies, alpha = scenario["pharmacies"], share_matrix(scenario)
    loads, pooled = zip(*map(own_outcomes, pharmacies), strict=True)
    needs = loads if scenario["shortage"] == "fifo" else pooled

    def walkers(overflow, share):
        if scenario["overflow"] == "proportional":
            return [(share * overflow, 1)]
        chances = [
            comb(overflow, a) * share**a * (1 - share) ** (overflow - a)
            for a in range(overflow + 1)
        ]
        return [(a, chance) for a, chance in enumerate(chances) if chance]

    @cache
    def customers(i, orders):
        """The distribution of the load and all who come from the first few pharmacies."""
        if not orders:
            return loads[i]
        j, total = len(orders) - 1, Counter()
        for (before, p), (load, q) in product(customers(i, orders[:-1]).items(), loads[j].items()):
            for a, r in walkers(max(load - orders[j], 0), alpha[j][i]):
                total[before + a] += p * q * r
        return total

    def cost(i, orders):
        others = tuple(order if alpha[j][i] else 0 for j, order in enumerate(orders))
        short = sum(p * max(t - orders[i], 0) for t, p in needs[i].items())
        left = sum(p * max(orders[i] - z, 0) for z, p in customers(i, others).items())
        prices = (Fraction(str(pharmacies[i][key])) for key in ("shortage_cost", "outdate_cost"))
        return next(prices) * short + next(prices) * left

    def axis(i):
        pack, cap = pharmacies[i].get("pack_size", 1), pharmacies[i].get("max_order")
        sure = sum(share[i] * min(load) for share, load in zip(alpha, loads, strict=True))
        return range(0, (max(loads[i]) + int(sure) + pack if cap is None else cap) + 1, pack)

    everyone = range(len(pharmacies))
    return {y: tuple(cost(i, y) for i in everyone) for y in product(*map(axis, everyone))}


def regrets_of(costs):
    """Return {orders: (each one's regret, whether each one's best order is unique)}."""
    lines = {}
    for y, each in costs.items():
        for i, cost in enumerate(each):
            lines.setdefault((i, y[:i] + y[i + 1 :]), []).append(cost)
    best = {key: (min(line), line.count(min(line)) == 1) for key, line in lines.items()}
    found = {}
    for y, each in costs.items():
        least, unique = zip(*(best[i, y[:i] + y[i + 1 :]] for i in range(len(y))), strict=True)
        found[y] = [a - b for a, b in zip(each, least, strict=True)], all(unique)
    return found


def simulate_shelves(scenario, orders, rng, size=100_000):
    """Return samples of the customers turned away and of the outdates, from lots on shelves."""
    turned_away, fresh = [], []
    for pharmacy, order in zip(scenario["pharmacies"], orders, strict=True):
        lots, unserved = [np.full(size, x) for x in [*stock_by_age(pharmacy), order]], 0
        for period, demand in enumerate(pharmacy["demand"]):
            customers = draw(demand, rng, size)
            for lot in lots[period:]:  # the oldest that has not expired comes first
                sold = np.minimum(lot, customers)
                lot -= sold
                customers -= sold
            unserved += customers
        turned_away.append(unserved)
        fresh.append(lots[-1])
    arrivals = 0
    for unserved, row in zip(turned_away, np.array(share_matrix(scenario), float), strict=True):
        if scenario["overflow"] == "binomial":
            arrivals += rng.multinomial(unserved, [*row, max(1 - row.sum(), 0)])[:, :-1].T
        else:
            arrivals += row[:, None] * unserved
    return turned_away, np.maximum(fresh - arrivals, 0)


def extreme_equilibria(costs):
    """Return every corner of a pair's equilibria, from the vertices of both response polytopes."""
    axes = [sorted({y[i] for y in costs}) for i in (0, 1)]

    def vertices(j):
        def cost(a, b):
            return costs[(b, a) if j == 0 else (a, b)][1 - j]

        found = {}
        for size in range(1, min(map(len, axes)) + 1):
            for support, tied in product(*(combinations(axes[k], size) for k in (j, 1 - j))):
                rows = [[cost(a, b) - cost(tied[0], b) for b in support] + [0] for a in tied[1:]]
                chances = _solve([*rows, [Fraction(1)] * (size + 1)])
                if chances and min(chances) > 0:
                    mixture = tuple(zip(support, chances, strict=True))
                    paid = {a: sum(p * cost(a, b) for b, p in mixture) for a in axes[1 - j]}
                    if paid[tied[0]] == min(paid.values()):
                        found[mixture] = {a for a in paid if paid[a] == paid[tied[0]]}
        return found

    return {
        (first, second)
        for (first, to_first), (second, to_second) in product(
            *(vertices(j).items() for j in (0, 1))
        )
        if dict(first).keys() <= to_second and dict(second).keys() <= to_first
    }


def _solve(rows):
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        if not rows[k][k]:
            return None
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
