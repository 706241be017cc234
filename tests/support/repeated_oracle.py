"""Two restocked shelves from their definition. It shares no code with the product."""

import itertools
import json
from collections import Counter
from dataclasses import replace
from functools import cache
from math import comb

import numpy as np
from policy_oracle import CASES, level_rule, masses, places, play, prices, random_shelf
from scipy import sparse

import shelfgame as sg

GAMES = json.loads((CASES / "repeated.json").read_text())


def hendrix(means=(5, 5), caps=(10, 10), life=2):
    terms = {"shelf_life": life, "lead_time": 1, "price": 1, "unit_cost": 0.5}
    shelves = [
        sg.Shelf(sg.Poisson(mean), max_order=cap, shortage_cost=0, outdate_cost=0, **terms)
        for mean, cap in zip(means, caps, strict=True)
    ]
    return sg.RepeatedGame(shelves, [[0, 0], [0.5, 0]])


def empty(game):
    return tuple((0,) * places(shelf) for shelf in game.shelves)


def walks(game):
    given = game.substitution
    return (given[0][1], given[1][0]) if isinstance(given, tuple) else (given, given)


def shelved(shelf, stock, order):
    return sum([*stock, order][: shelf.shelf_life])


def serve(shelf, stock, order, own, walkers):
    """Return the next stock and the cost. Only own customers who find nothing are short."""
    following, (_, _, outdated, held) = play(shelf, stock, order, own + walkers)
    units = shelved(shelf, stock, order)
    figures = order, max(own - units, 0), outdated, held
    return following, prices(shelf) @ figures - shelf.price * min(own + walkers, units)


class Plain:
    """Value iteration for the weighted costs, with `choices(stock_1, stock_2)` as order pairs."""

    def __init__(self, game, discount, choices, weights=(1, 1), starts=()):
        demands = [[(d, p) for d, p in enumerate(masses(s.demand)) if p] for s in game.shelves]

        @cache
        def customers(units):
            """Return the chances of each pharmacy's (own customers, walkers)."""
            found = Counter()
            for (d1, p1), (d2, p2) in itertools.product(*demands):
                lost = max(d1 - units[0], 0), max(d2 - units[1], 0)
                for w in itertools.product(range(lost[0] + 1), range(lost[1] + 1)):
                    chance = p1 * p2
                    for n, k, a in zip(lost, w, walks(game), strict=True):
                        chance *= comb(n, k) * a**k * (1 - a) ** (n - k)
                    found[(d1, w[1]), (d2, w[0])] += chance
            return [each for each in found.items() if each[1]]

        first, second = (cache(lambda *args, s=s: serve(s, *args)) for s in game.shelves)
        states = list(dict.fromkeys([empty(game), *starts]))
        numbers = {state: k for k, state in enumerate(states)}
        self.pairs, firsts, entries = {}, [], []
        for state in states:
            firsts.append(len(self.pairs))
            for orders in choices(*state):
                pair = self.pairs[state, orders] = len(self.pairs)
                for come, chance in customers(tuple(map(shelved, game.shelves, state, orders))):
                    s1, c1 = first(state[0], orders[0], *come[0])
                    s2, c2 = second(state[1], orders[1], *come[1])
                    if numbers.setdefault((s1, s2), len(states)) == len(states):
                        states.append((s1, s2))
                    entries.append(
                        (chance, pair, numbers[s1, s2], weights[0] * c1 + weights[1] * c2)
                    )
        chance, pair, target, cost = map(np.array, zip(*entries, strict=True))
        costs = np.bincount(pair, chance * cost)
        moves = sparse.csr_array((chance, (pair, target)), (len(costs), len(states)))
        values, earlier = np.zeros(len(states)), np.inf
        for _ in range(100_000):
            self.expected = costs + discount * (moves @ values)
            best = np.minimum.reduceat(self.expected, firsts)
            change = best - values
            # In the long run, states that never meet may keep different means.
            unsettled = np.ptp(change) if discount < 1 else np.abs(change - earlier).max()
            if unsettled < 1e-14 * (10 + np.abs(values).max()):
                break
            values += 0.7 * (change - change[0])
            earlier = change
        else:
            raise ArithmeticError("the values have not settled")
        self.best = dict(zip(states, best, strict=True))
        self.cost = change[0] / ((1 - discount) or 1)

    def regret(self, state, orders):
        return self.expected[self.pairs[state, orders]] - self.best[state]


def costs_of(game, discount, orders):
    """Return each pharmacy's cost of following `orders(stock_1, stock_2)`."""
    return [Plain(game, discount, lambda *s: [orders(*s)], w).cost for w in ((1, 0), (0, 1))]


def level_orders(game, levels):
    first, second = map(level_rule, game.shelves, levels)
    return lambda stock_1, stock_2: (first(stock_1)[0], second(stock_2)[0])


def any_order(game, i, most):
    """Allow every order up to some units and a pack, whatever the stock."""
    shelf = game.shelves[i]
    cap = min(most + shelf.pack_size - 1, shelf.max_order or 99)
    return range(0, cap + 1, shelf.pack_size)


def best_response(game, discount, orders, i, most):
    """Return the least that pharmacy i can pay while its rival follows `orders`."""

    def choices(*stocks):
        rival = orders(*stocks)[1 - i]
        return [(rival, own) if i else (own, rival) for own in any_order(game, i, most)]

    return Plain(game, discount, choices, (1 - i, i)).cost


def planner(game, discount, most, starts=()):
    pairs = list(itertools.product(any_order(game, 0, most), any_order(game, 1, most)))
    return Plain(game, discount, lambda *_: pairs, starts=starts)


def simulate(game, orders, periods, seed):
    """Return each pharmacy's cost in each period, from empty shelves."""
    rng, orders, serving = np.random.default_rng(seed), cache(orders), cache(serve)
    demands = [rng.choice(len(p := masses(s.demand)), periods, p=p) for s in game.shelves]
    stocks, history = empty(game), []
    for own in np.transpose(demands).tolist():
        ordered = orders(*stocks)
        units = list(map(shelved, game.shelves, stocks, ordered))
        walkers = [rng.binomial(max(own[j] - units[j], 0), walks(game)[j]) for j in (1, 0)]
        stocks, costs = zip(*map(serving, game.shelves, stocks, ordered, own, walkers), strict=True)
        history.append(costs)
    return np.array(history)


def random_game(rng, most_places=(2, 1)):
    """Return two shelves that differ in everything, with a discount."""
    drawn = [random_shelf(rng, most) for most in rng.sample(most_places, 2)]
    shelves = [replace(shelf, price=rng.choice([0, 0, 1, 6])) for shelf, _ in drawn]
    first, second = (rng.choice([0, 0.4, 1, 1]) for _ in range(2))
    return sg.RepeatedGame(shelves, [[0, first], [second, 0]]), drawn[0][1]
