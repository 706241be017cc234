"""Score shelfgame's orders on real histories, against the rule that pharmacies use.

    python bench/yardstick.py analyze FOLDER    one order for two periods, at several points
    python bench/yardstick.py replay FOLDER     an order every period

FOLDER holds the four public files that docs/forecast.md describes. The rule orders up to k times
the mean of the last three periods. Each figure is our cost over the rule's, with the k that
proved best for that history and those costs. Only the orders come from shelfgame: the shelves
are kept here. A missing or blank period is an explicit 0 for both.

After `analyze`'s figures stand its stated chance of running out, and how often that happened.
"""

import csv
import sys
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import shelfgame as sg

MULTIPLES = (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6)
WARM_UP = 12
COSTS = ((5, 3), (10, 1), (1, 3))  # shortage, outdate
TERMS = ("shelf_life", "lead_time", "shortage_cost", "outdate_cost", "holding_cost")
SETTINGS = ((2, 0, 5, 3, 0), (6, 1, 10, 5, 0.1), (12, 1, 10, 10, 0.2), (18, 0, 3, 10, 0.15))


def monthly(lines, series, day, form, quantity):
    """Return an array of series by month, from a CSV with one row for each sale or report."""
    total = Counter()
    for row in csv.DictReader(lines):
        when = datetime.strptime(" ".join(row[c] for c in day), form)
        total[tuple(row[c] for c in series), when.year * 12 + when.month] += float(row[quantity])
    keys, months = sorted({k for k, _ in total}), [m for _, m in total]
    span = range(min(months), max(months) + 1)
    return np.array([[total[k, m] for m in span] for k in keys]).round().clip(0)


def table(lines, skip):
    """Return a CSV's numbers, without its header and its first columns."""
    return np.array(
        [[float(v or 0) for v in row[skip:]] for row in [*csv.reader(lines)][1:]]
    ).round()


def histories(folder):
    """Yield each history's name, its period, and its demand as an array of series by period."""
    for name, *layout in (
        ("methadone_shipments", ("BUYER", "NDC_NO"), ["TRANSACTION_DATE"], "%m%d%Y", "QUANTITY"),
        (
            "hospital_issues",
            ("ods_code", "vmp_snomed_code"),
            ["year_month"],
            "%Y-%m-%d",
            "total_quantity",
        ),
        (
            "contraceptives",
            ("site_code", "product_code"),
            ["year", "month"],
            "%Y %m",
            "stock_distributed",
        ),
    ):
        yield name, "month", monthly((folder / f"{name}.csv").read_text().splitlines(), *layout)
    yield "car_parts", "month", table((folder / "car_parts.csv").read_text().splitlines(), 1)


def first_days(period, count):
    if period == "month":
        return [date(2010 + k // 12, k % 12 + 1, 1) for k in range(count)]
    return [date(2010, 1, 4) + timedelta(k * (7 if period == "week" else 1)) for k in range(count)]


def records(demand, period):
    """Return long records in which every series that ever sold is a drug, named by its row."""
    sold, days = np.flatnonzero(demand.any(1)), first_days(period, demand.shape[1])
    drugs = [f"d{row}" for row in sold for _ in days]
    return pl.DataFrame({"date": days * len(sold), "drug": drugs, "quantity": demand[sold].ravel()})


def window(demand, period):
    days = first_days(period, demand.shape[1] + 1)
    return {"period": period, "start": days[0], "end": days[-1] - timedelta(1)}


def level(demand, t, k):
    return np.ceil(k * demand[:, t - 3 : t].sum(1) / 3)


def one_order_cost(demand, order, shortage, outdate):
    """Return the cost of `order(t)` for periods t and t + 1, summed over several t."""
    cost = 0.0
    for t in np.unique(
        np.linspace(WARM_UP, demand.shape[1] - 2, 8 if len(demand) > 50 else 60, dtype=int)
    ):
        gap = (demand[:, t : t + 2].sum(1) - order(t)) * demand[:, :t].any(1)
        cost += shortage * gap.clip(0).sum() + outdate * (-gap).clip(0).sum()
    return cost


def replay_cost(demand, order, life, lead, shortage, outdate, holding):
    """Return the cost of `order(t, stock)` in every period after the warm-up."""
    stock, cost = np.zeros((len(demand), life + lead)), 0.0
    for t in range(WARM_UP, demand.shape[1]):
        stock[:, -1] = order(t, stock)
        asked = demand[:, t] * demand[:, :t].any(1)  # a series counts after its first sale
        left = np.diff((stock[:, :life].cumsum(1) - asked[:, None]).clip(0), prepend=0)
        short = (asked - stock[:, :life].sum(1)).clip(0)
        cost += shortage * short.sum() + outdate * left[:, 0].sum() + holding * left[:, 1:].sum()
        stock = np.hstack([left[:, 1:], stock[:, life:], np.zeros((len(demand), 1))])
    return cost


def score_analyze(demand, period, costs):
    stated, happened = [], []

    def ours(t):
        past, orders = demand[:, :t], np.zeros(len(demand))
        frame = sg.analyze(
            records(past, period),
            **window(past, period),
            rival_scale=0,
            substitution=0,
            shortage_cost=costs[0],
            outdate_cost=costs[1],
            bootstrap=0,
        ).to_frame()
        own = frame.unique("drug", keep="first").select("drug", "order", "chance_of_running_out")
        for drug, order, chance in own.rows():
            orders[int(drug[1:])] = order
            stated.append(chance)
            happened.append(demand[int(drug[1:]), t : t + 2].sum() > order)
        return orders

    rule = min(
        one_order_cost(demand, lambda t, k=k: level(demand, t, k), *costs) for k in MULTIPLES
    )
    ratio = one_order_cost(demand, ours, *costs) / rule
    return ratio, f" ({np.mean(stated):5.1%}, {np.mean(happened):5.1%})"


def replayed_orders(demand, period, setting):
    frame = sg.replay(
        records(demand, period),
        **window(demand, period),
        warm_up=WARM_UP,
        **dict(zip(TERMS, setting, strict=True)),
    ).to_frame()
    orders, place = (
        np.zeros_like(demand),
        {d: t for t, d in enumerate(first_days(period, demand.shape[1]))},
    )
    for drug, day, order in frame.select("drug", "period", "order").rows():
        orders[int(drug[1:]), place[day]] = order
    return orders


def score_replay(demand, period, setting):
    orders = replayed_orders(demand, period, setting)
    rule = min(
        replay_cost(
            demand, lambda t, stock, k=k: (level(demand, t, k) - stock.sum(1)).clip(0), *setting
        )
        for k in MULTIPLES
    )
    return replay_cost(demand, lambda t, _: orders[:, t], *setting) / rule, ""


def scores(which, sets):
    """Print a line for each history, and return the geometric mean and the worst figure."""
    score, settings = {"analyze": (score_analyze, COSTS), "replay": (score_replay, SETTINGS)}[which]
    ratios = []
    for name, period, demand in sets:
        row = [score(demand, period, setting) for setting in settings]
        ratios += [ratio for ratio, _ in row]
        print(f"{name:22}", *(f"{ratio:.3f}{more}" for ratio, more in row), flush=True)
    return float(np.exp(np.log(ratios).mean())), max(ratios)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("analyze", "replay"):
        sys.exit(__doc__)
    print(
        "geometric mean {:.3f}, worst {:.3f}".format(
            *scores(sys.argv[1], histories(Path(sys.argv[2])))
        )
    )
