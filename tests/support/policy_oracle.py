"""The restocked shelf from its definition, one customer at a time. It shares no code with it."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy import sparse, stats

import shelfgame as sg

CASES = Path(__file__).parents[1] / "cases"
SHELVES = json.loads((CASES / "shelves.json").read_text())
DE_MOOR = json.loads((CASES / "de_moor.json").read_text())


def de_moor(**setting):
    terms = {"shelf_life": 2, "lead_time": 1, "issuing": "fifo", "outdate_cost": 7}
    return sg.Shelf.from_dict(DE_MOOR["common"] | {k: setting.get(k, terms[k]) for k in terms})


def places(shelf):
    return shelf.shelf_life + shelf.lead_time - 1


def masses(demand):
    if isinstance(demand, sg.Table):
        return np.array(demand.probabilities)
    if isinstance(demand, sg.Poisson):
        law = stats.poisson(demand.mean)
    else:
        share = demand.mean / demand.variance
        law = stats.nbinom(demand.mean * share / (1 - share), share)
    chances = law.pmf(np.arange(int(law.isf(1e-15)) + 2))
    return chances / chances.sum()


def play(shelf, stock, order, demand):
    """Return the next stock, and the units ordered, short, outdated and held."""
    units, life = [*stock, order], shelf.shelf_life
    for place in range(life) if shelf.issuing == "fifo" else reversed(range(life)):
        sold = min(units[place], demand)
        units[place] -= sold
        demand -= sold
    return tuple(units[1:]), (order, demand, units[0], sum(units[1:life]))


def prices(shelf):
    return np.array([shelf.unit_cost, shelf.shortage_cost, shelf.outdate_cost, shelf.holding_cost])


def orders_within(shelf, room):
    cap = room if shelf.max_order is None else shelf.max_order
    return lambda stock: range(0, max(min(cap, room - sum(stock)), 0) + 1, shelf.pack_size)


def level_rule(shelf, level):
    return lambda stock: orders_within(shelf, level)(stock)[-1:]


class Plain:
    """Value iteration over all that can follow some stocks, with `choices(stock)` to order."""

    def __init__(self, shelf, discount, choices, starts=()):
        stocks = list(dict.fromkeys([(0,) * places(shelf), *starts]))
        numbers = {stock: k for k, stock in enumerate(stocks)}
        self.pairs, firsts, figures, entries = {}, [], [], []
        chances = [(d, p) for d, p in enumerate(masses(shelf.demand).tolist()) if p]
        for stock in stocks:
            firsts.append(len(self.pairs))
            for order in choices(stock):
                pair = self.pairs[stock, order] = len(self.pairs)
                for demand, chance in chances:
                    following, units = play(shelf, stock, order, demand)
                    if following not in numbers:
                        numbers[following] = len(stocks)
                        stocks.append(following)
                    entries.append((chance, pair, numbers[following]))
                    figures.append(units)
        chance, pair, target = map(np.array, zip(*entries, strict=True))
        costs = np.bincount(pair, chance * (np.array(figures) @ prices(shelf)))
        moves = sparse.csr_array((chance, (pair, target)), (len(costs), len(stocks)))
        values = np.zeros(len(stocks))
        for _ in range(50_000):
            self.expected = costs + discount * (moves @ values)
            best = np.minimum.reduceat(self.expected, firsts)
            change = best - values
            if np.ptp(change) < 1e-13 * (1 + np.abs(values).max()):
                break
            values += 0.7 * (change - change[0])
        else:
            raise ArithmeticError("the values have not settled")
        self.best = dict(zip(stocks, best, strict=True))
        self.cost = change[0] / ((1 - discount) or 1)

    def regret(self, stock, order):
        return self.expected[self.pairs[stock, order]] - self.best[stock]


def simulate(rule, periods, seed):
    """Return the units ordered, short, outdated and held in each period, from an empty shelf."""
    chances = masses(rule.shelf.demand)
    demands = np.random.default_rng(seed).choice(len(chances), periods, p=chances)
    stock, history = (0,) * places(rule.shelf), []
    for demand in demands.tolist():
        stock, units = play(rule.shelf, stock, rule.order(stock), demand)
        history.append(units)
    return np.array(history)


def random_shelf(rng, most_places=3):
    """Return a shelf whose demand is at most 3, with a discount."""
    weights = [rng.choice([0, 1, 1, 3, 10]) for _ in range(rng.randint(2, 4))]
    weights[rng.choice([0, -1])] += 1
    lives = itertools.product(range(1, most_places + 2), range(3))
    life, lead = rng.choice([each for each in lives if sum(each) <= most_places + 1])
    costs = {
        "shortage_cost": rng.choice([1, 4, 10, 60]),
        "outdate_cost": rng.choice([0, 0.5, 3, 12]),
        "holding_cost": rng.choice([0, 0, 0.1, 2]),
        "unit_cost": rng.choice([0, 0, 0.5, 2]),
    }
    free = not (costs["outdate_cost"] or costs["unit_cost"] or (life > 1 and costs["holding_cost"]))
    shelf = sg.Shelf(
        sg.Table([weight / sum(weights) for weight in weights]),
        shelf_life=life,
        lead_time=lead,
        pack_size=rng.choice([1, 1, 1, 2, 3]),
        max_order=rng.choice([1, 2, 3, 4] + [None] * 6 * (not free)),
        issuing=rng.choice(["fifo", "lifo"]),
        **costs,
    )
    return shelf, rng.choice([1, 1, 0.99, 0.8])


def ample_orders(shelf):
    """Allow any order of up to two periods' greatest demand and a pack, whatever the stock."""
    most = 2 * (len(masses(shelf.demand)) - 1) + shelf.pack_size
    if shelf.issuing == "lifo":
        most += 2
    orders = range(0, min(most, shelf.max_order or most) + 1, shelf.pack_size)
    return lambda _stock: orders
