"""Brute force from the definitions. Scenario dicts go in; nothing is shared with shelfgame."""

from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
from scipy import stats

TIE = 1e-12


def _rules(scenario):
    return (
        scenario.get("substitution", 1),
        scenario.get("overflow") == "binomial",
        scenario.get("shortage") == "fifo",
    )


def _orders(pharmacy, top):
    pack = pharmacy.get("pack_size", 1)
    return list(range(0, min(top + pack, pharmacy.get("max_order", top + pack)) + 1, pack))


def _decimal(number):
    return Fraction(str(number))


def rational_costs(scenario):
    """Return {orders: costs} for tabulated demand, by visiting every outcome."""
    alpha, binomial, fifo = _rules(scenario)
    alpha, pharmacies = _decimal(alpha), scenario["pharmacies"]
    outcomes = []
    for pharmacy in pharmacies:
        first, second = (enumerate(map(_decimal, d["probabilities"])) for d in pharmacy["demand"])
        x = pharmacy.get("old_stock", 0)
        outcomes.append(
            [
                (p * q, max(d1 - x, 0) + d2, d1 + d2 - x)
                for (d1, p), (d2, q) in product(first, second)
                if p * q
            ]
        )

    def arrivals(overflow):
        if not binomial:
            return [(alpha * overflow, 1)]
        return [
            (a, comb(overflow, a) * alpha**a * (1 - alpha) ** (overflow - a))
            for a in range(overflow + 1)
        ]

    def cost(i, order, rival):
        received = {}
        for p, load, _ in outcomes[1 - i]:
            for a, q in arrivals(max(load - rival, 0)):
                received[a] = received.get(a, 0) + p * q
        short = sum(p * max((w if fifo else t) - order, 0) for p, w, t in outcomes[i])
        left = sum(
            p * q * max(order - w - a, 0) for p, w, _ in outcomes[i] for a, q in received.items()
        )
        own = pharmacies[i]
        return _decimal(own["shortage_cost"]) * short + _decimal(own["outdate_cost"]) * left

    top = sum(max(load for _, load, _ in each) for each in outcomes)
    axes = [_orders(p, max(top, p.get("max_order", 0))) for p in pharmacies]
    return {(a, b): (cost(0, a, b), cost(1, b, a)) for a, b in product(*axes)}


def nash_of_table(costs, epsilon=0):
    """Return {orders: strict} for the pairs from which no order at all gains over epsilon."""
    lines = [{}, {}]
    for orders, pair in costs.items():
        for i in 0, 1:
            lines[i].setdefault(orders[1 - i], []).append(pair[i])
    return {
        orders: all(lines[i][orders[1 - i]].count(pair[i]) == 1 for i in (0, 1))
        for orders, pair in costs.items()
        if all(pair[i] - min(lines[i][orders[1 - i]]) <= epsilon for i in (0, 1))
    }


def _masses(demand, stock):
    if demand["kind"] == "table":
        return np.array(demand["probabilities"], float)
    mean, variance = demand["mean"], demand.get("variance", demand["mean"])
    if mean == 0:
        return np.ones(1)
    n = np.arange(int(stock + mean + 30 * variance**0.5 + 180 * variance / mean))
    if demand["kind"] == "poisson":
        return stats.poisson.pmf(n, mean)
    return stats.nbinom.pmf(n, mean * mean / (variance - mean), mean / variance)


class BruteForce:
    """Whole tables of figures, and of the two sides of "one more pack", in floats.

    Tables are indexed [pharmacy][own order, rival's order], along `self.orders`.
    """

    def __init__(self, scenario):
        self.alpha, self.binomial, fifo = _rules(scenario)
        self.pharmacies = scenario["pharmacies"]
        self.loads, self.needs = [], []
        for pharmacy in self.pharmacies:
            x = pharmacy.get("old_stock", 0)
            first, second = (_masses(demand, x) for demand in pharmacy["demand"])
            unserved = np.bincount(np.maximum(np.arange(len(first)) - x, 0), first)
            self.loads.append(np.trim_zeros(np.convolve(unserved, second), "b"))
            need = self.loads[-1] if fifo else np.convolve(first, second)
            self.needs.append((np.arange(len(need)) - (0 if fifo else x), need))
        self.orders = [np.array(_orders(p, self._top(i))) for i, p in enumerate(self.pharmacies)]
        tables = [self._tables(i) for i in (0, 1)]
        self.shortages, self.outdates, self.costs, self.best = zip(*tables, strict=True)

    def _top(self, i):
        """An order at which one more unit loses, even if all the rival's customers come."""
        pharmacy, (values, masses) = self.pharmacies[i], self.needs[i]
        everyone = np.cumsum(np.convolve(*self.loads))
        for y in range(pharmacy.get("max_order", 10**6)):
            added = pharmacy["outdate_cost"] * everyone[min(y, len(everyone) - 1)]
            if added > 2 * pharmacy["shortage_cost"] * masses[values > y].sum():
                return y
        return pharmacy["max_order"]

    def _tables(self, i):
        own, rival_load = self.pharmacies[i], self.loads[1 - i]
        pack, orders = own.get("pack_size", 1), self.orders[i]
        load = self.loads[i][: orders[-1] + pack + 1]
        counts = np.arange(len(rival_load))
        overflow = np.array(
            [
                np.bincount(np.maximum(counts - y, 0), rival_load, len(counts))
                for y in self.orders[1 - i]
            ]
        )
        if self.binomial:
            arrivals = np.arange(orders[-1] + pack + 1)
            chances = overflow @ stats.binom.pmf(arrivals, counts[:, None], self.alpha)
        else:
            arrivals = np.round(self.alpha * counts, 10)
            arrivals = arrivals[arrivals <= orders[-1] + pack]
            chances = overflow[:, : len(arrivals)]
        spare = orders[:, None, None] - arrivals[:, None] - np.arange(len(load))
        outdates = np.maximum(spare, 0) @ load @ chances.T
        added = own["outdate_cost"] * (np.clip(spare + pack, 0, pack) @ load @ chances.T)
        values, masses = self.needs[i]
        lacking = values - orders[:, None]
        shortages = (np.maximum(lacking, 0) @ masses)[:, None] + 0 * outdates
        saved = own["shortage_cost"] * (np.clip(lacking, 0, pack) @ masses)[:, None]
        if own["shortage_cost"] and any(demand.get("mean") for demand in own["demand"]):
            saved = np.maximum(saved, 1e-320)  # unbounded demand: tiny, but never zero
        best = np.ones(outdates.shape, bool)
        best[:-1] &= ~(saved * (1 - TIE) > added)[:-1]
        best[1:] &= ~(added * (1 - TIE) > saved)[:-1]
        costs = own["shortage_cost"] * shortages + own["outdate_cost"] * outdates
        return shortages, outdates, costs, best

    def equilibria(self):
        found = []
        for a, b in np.argwhere(self.best[0] & self.best[1].T):
            record = {
                name: (getattr(self, name)[0][a, b], getattr(self, name)[1][b, a])
                for name in ("costs", "shortages", "outdates")
            }
            record["orders"] = int(self.orders[0][a]), int(self.orders[1][b])
            record["strict"] = self.best[0][:, b].sum() == self.best[1][:, a].sum() == 1
            found.append(record)
        return found

    def least_total(self):
        return (self.costs[0] + self.costs[1].T).min()


def draw(demand, rng, size):
    if demand["kind"] == "uniform":
        return rng.uniform(demand["low"], demand["high"], size)
    if demand["kind"] == "table":
        return rng.choice(len(demand["probabilities"]), size, p=demand["probabilities"])
    mean, variance = demand["mean"], demand.get("variance")
    if variance is None:
        return rng.poisson(mean, size)
    return rng.negative_binomial(mean * mean / (variance - mean), mean / variance, size)


def simulate(scenario, orders, rng, size=200_000):
    """Return samples of each pharmacy's shortages and outdates (equations 3.2 and 3.6)."""

    alpha, binomial, fifo = _rules(scenario)
    loads, shortages = [], []
    for pharmacy, order in zip(scenario["pharmacies"], orders, strict=True):
        d1, d2 = (draw(demand, rng, size) for demand in pharmacy["demand"])
        x = pharmacy.get("old_stock", 0)
        loads.append(np.maximum(d1 - x, 0) + d2)
        shortages.append(np.maximum((loads[-1] if fifo else d1 + d2 - x) - order, 0))
    outdates = []
    for i in 0, 1:
        overflow = np.maximum(loads[1 - i] - orders[1 - i], 0)
        received = rng.binomial(overflow, alpha) if binomial else alpha * overflow
        outdates.append(np.maximum(orders[i] - loads[i] - received, 0))
    return shortages, outdates


def published_poisson_cost(scenario, i, order, rival):
    """The published evaluation's cost, term by term."""
    own, other = scenario["pharmacies"][i], scenario["pharmacies"][1 - i]
    (m1, m2), (n1, n2) = ([demand["mean"] for demand in p["demand"]] for p in (own, other))
    x, z, cdf = own["old_stock"], other["old_stock"], stats.poisson.cdf
    a, b, c, d = cdf(x, m1), cdf(z, n1), cdf(rival, n2), cdf(z + rival, n1 + n2)
    outdates = sum(
        weight * weight_j * cdf(np.arange(order) + shift + shift_j, mean + mean_j - 1).sum()
        for weight, mean, shift in [(a, m2, 0), (1 - a, m1 + m2, x)]
        for weight_j, mean_j, shift_j in [
            (b * c + (1 - b) * d, 0, 0),
            (b * (1 - c), n2, rival),
            ((1 - b) * (1 - d), n1 + n2, z + rival),
        ]
    )
    excess = np.arange(200)
    shortages = (excess**2 / 2) @ stats.poisson.pmf(excess + x + order, m1 + m2)
    return own["shortage_cost"] * shortages + own["outdate_cost"] * outdates
