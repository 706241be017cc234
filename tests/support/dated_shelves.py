"""Shelves with a known demand: short ways to ask `restock`, and plain answers to hold it to."""

from datetime import date, timedelta
from itertools import combinations_with_replacement

import numpy as np
import polars as pl
from scipy import sparse, stats

import shelfgame as sg

TODAY = date(2025, 1, 6)  # a Monday


def day(days):
    return TODAY + timedelta(int(days))


def advise(demands, lots=(), **options):
    """Advise on {(drug, site): (weekly mean, variance)}.

    A lot is (drug, site, units, days until it arrives, days until it can no longer be sold).
    """
    records = pl.DataFrame(
        [(day(-7 * k), site, drug, 1) for drug, site in demands for k in (1, 2, 3)],
        ["date", "pharmacy", "drug", "quantity"],
        orient="row",
    )
    forecast = pl.DataFrame(
        [(*pair, *map(float, moments)) for pair, moments in demands.items()],
        ["drug", "pharmacy", "mean", "variance"],
        orient="row",
    )
    stock = pl.DataFrame(
        [
            (drug, site, f"L{k}", int(units), day(arrival), day(end - 1))
            for k, (drug, site, units, arrival, end) in enumerate(lots)
        ],
        {
            "drug": str,
            "pharmacy": str,
            "lot": str,
            "quantity": int,
            "arrival": date,
            "expiry": date,
        },
        orient="row",
    )
    return sg.restock(records, period="week", forecast=forecast, lots=stock, **options)


def lots_of(stock, life, drug="x", site="A"):
    """Return the lots of a stock as the exact policy has it: units by the period of their end."""
    return [
        (drug, site, units, 7 * max(place + 1 - life, 0), 7 * (place + 1))
        for place, units in enumerate(stock)
        if units
    ]


def terms_of(shelf):
    names = "shelf_life lead_time shortage_cost outdate_cost holding_cost pack_size max_order"
    return {name: getattr(shelf, name) for name in names.split()}


def moments_of(shelf):
    return shelf.demand.mean, getattr(shelf.demand, "variance", shelf.demand.mean)


def orders_for(shelf, stocks):
    """Return restock's frame, with a row for each stock."""
    names = [f"d{k:06}" for k in range(len(stocks))]
    life = shelf.shelf_life
    lots = [lot for name, s in zip(names, stocks, strict=True) for lot in lots_of(s, life, name)]
    demands = {(name, "A"): moments_of(shelf) for name in names}
    return advise(demands, lots, **terms_of(shelf)).to_frame().sort("drug")


def stocks_within(places, room):
    """Return every stock of at most so many units."""
    return [
        tuple(np.bincount(units, minlength=places + 1)[:places].tolist())
        for units in combinations_with_replacement(range(places + 1), room)
    ]


def law(mean, variance):
    if variance > mean:
        return stats.nbinom(mean**2 / (variance - mean), mean / variance)
    return stats.poisson(mean)


def pass_period(shelf, stock, order, demand):
    """Return a period's cost and the next stock, from the definitions."""
    places = [*stock, order]
    for place in range(shelf.shelf_life):
        sold = min(places[place], demand)
        places[place], demand = places[place] - sold, demand - sold
    cost = shelf.shortage_cost * demand + shelf.outdate_cost * places[0]
    return cost + shelf.holding_cost * sum(places[1 : shelf.shelf_life]), tuple(places[1:])


def masses_of(shelf):
    demand = law(*moments_of(shelf))
    masses = demand.pmf(np.arange(demand.isf(1e-9) + 1))
    return masses / masses.sum()


def mean_cost(costs, moves):
    """Return the long-run cost of a chain that starts in state 0."""
    shares = np.eye(1, len(costs))[0]
    for _ in range(3000):
        shares = (shares + shares @ moves) / 2
    return shares @ costs


def long_run_cost(shelf):
    """Return the exact cost a period of restock's orders, from an empty shelf."""
    masses, empty = masses_of(shelf), (0,) * (shelf.shelf_life + shelf.lead_time - 1)
    numbers, costs, entries = {empty: 0}, [], []
    while new := list(numbers)[len(costs) :]:
        for stock, order in zip(new, orders_for(shelf, new)["order"], strict=True):
            outcomes = [pass_period(shelf, stock, order, d) for d in range(len(masses))]
            costs.append(masses @ [cost for cost, _ in outcomes])
            for mass, (_, after) in zip(masses, outcomes, strict=True):
                entries.append((mass, numbers[stock], numbers.setdefault(after, len(numbers))))
    chances, rows, columns = zip(*entries, strict=True)
    return mean_cost(costs, sparse.csr_array((chances, (rows, columns)), (len(costs),) * 2))


def literal_level_order(shelf, stock):
    """The level rule for whole periods, equation by equation as docs/rule.md has it."""
    life, lead, pack, masses = shelf.shelf_life, shelf.lead_time, shelf.pack_size, masses_of(shelf)

    def fate(order):
        """Return the units short in the order's first period, and left at and after its end."""
        spread, short = {(*stock, order, 0): 1.0}, 0.0
        left = []
        for period in range(lead + life + 1):
            after = {}
            for places, chance in spread.items():
                here = life if period < lead else len(places)
                for demand, mass in enumerate(masses):
                    units = list(places)
                    for place in range(here):
                        sold = min(units[place], demand)
                        units[place], demand = units[place] - sold, demand - sold
                    short += chance * mass * demand * (period == lead)
                    key = tuple(units if period >= lead + life - 1 else units[1:])
                    after[key] = after.get(key, 0) + chance * mass
            spread = after
            if period >= lead + life - 1:
                left.append(sum(chance * places[0] for places, chance in spread.items()))
        return np.array([short, *left])

    order, before = 0, fate(0)
    while True:
        now = fate(order + pack)
        s, e, later = (now - before) * [-1, 1, 1] / pack
        if life == 1:
            cost = shelf.outdate_cost * e
        else:
            q = max(1 - e / (1 - s), 0)
            g = 4 * moments_of(shelf)[1] / (4 * moments_of(shelf)[1] + pack**2 - 1)
            spell = later / (e - later) + g / 3 if e else 0
            r = e / (1 + (life - 1 + lead * q / 2) * e + q**3 * spell)
            cost = shelf.outdate_cost * r + shelf.holding_cost * (1 - s - r)
            cost *= min((1 + lead * q**3 * g) ** 0.3, 1 / s)
        if shelf.shortage_cost * s <= cost:
            return order
        order, before = order + pack, now


def simulate_days(weekly, lots, windows, runs=20_000):
    """Sell day by day from lots of (units, arrival, end), those that end first first.

    Return each lot's mean expiry; and for each window of days, the chance of a shortage and the
    share of demand that is served.
    """
    rng, daily = np.random.default_rng(0), law(weekly[0] / 7, weekly[1] / 7)
    left = np.array([[units] * runs for units, _, _ in lots], float).reshape(-1, runs)
    queue = sorted(range(len(lots)), key=lambda k: (lots[k][2], lots[k][1]))
    short, asked = np.zeros((2, len(windows), runs))
    for today in range(max([*(end for _, _, end in lots), windows[-1][1]])):
        wanted = demand = daily.rvs(runs, random_state=rng)
        for k in queue:
            if lots[k][1] <= today < lots[k][2]:
                sold = np.minimum(left[k], wanted)
                left[k], wanted = left[k] - sold, wanted - sold
        for w, (start, stop) in enumerate(windows):
            if start <= today < stop:
                short[w] += wanted
                asked[w] += demand
    return left.mean(1), (short > 0).mean(1), 1 - short.sum(1) / asked.sum(1).clip(1)
