"""Score shelfgame's orders on public histories, against the rule that pharmacies use.

    python bench/yardstick.py analyze FOLDER       one order for two periods, at several points
    python bench/yardstick.py replay FOLDER        an order every period
    python bench/yardstick.py transfers FOLDER     the same, with stock moved between sites
    python bench/yardstick.py retail FOLDER        the last year of the VN2 contest, by its rules
    python bench/yardstick.py calibration FOLDER   the stated chances of running out
    python bench/yardstick.py parts FOLDER         the forecast without each of its parts
    python bench/yardstick.py peers FOLDER         other forecasts; needs the extra `peers`

docs/forecast.md describes the files in FOLDER, and the method. Each figure is our cost
over the rule's. In the first four, only the orders and moves come from shelfgame.
"""

import sys
from datetime import timedelta
from pathlib import Path

import forecast_trials
import numpy as np
import plain_shelves as plain
import polars as pl
from public_histories import monthly_histories, networks, retail

import shelfgame as sg


def records(history, periods, with_sites):
    """Return long records of the first periods. Without sites, each series is a drug of its own."""
    sales = history.sales[:, :periods]
    rows = np.arange(len(sales)) if with_sites else np.flatnonzero(sales.any(1))
    columns = {"date": history.days[:periods] * len(rows)}
    if with_sites:
        sites, drugs = zip(*history.keys, strict=True)
        columns |= {"pharmacy": np.repeat(sites, periods), "drug": np.repeat(drugs, periods)}
    else:
        columns["drug"] = np.repeat([f"d{row}" for row in rows], periods)
    return pl.DataFrame(columns | {"quantity": pl.Series(sales[rows].ravel()).fill_nan(None)})


def window(history, periods):
    last = history.days[periods] - timedelta(1)
    return {"period": history.period, "start": history.days[0], "end": last}


def score_analyze(history, costs):
    orders = {}
    for t in plain.order_times(history):
        analysis = sg.analyze(
            records(history, t, with_sites=False),
            **window(history, t),
            rival_scale=0,
            substitution=0,
            shortage_cost=costs[0],
            outdate_cost=costs[1],
            bootstrap=0,
        )
        orders[t] = np.zeros(len(history.sales))
        own = analysis.to_frame().unique("drug", keep="first")
        for drug, order in own.select("drug", "order").rows():
            orders[t][int(drug[1:])] = order
    return plain.one_order_ratio(history, orders, *costs)


def replayed(history, terms, with_sites, **more):
    """Return a replay, and its orders by series and period."""
    result = sg.replay(
        records(history, history.periods, with_sites),
        **window(history, history.periods),
        warm_up=history.warm_up,
        **terms._asdict(),
        **more,
    )
    orders, rows = np.zeros(history.sales.shape), {key: n for n, key in enumerate(history.keys)}
    periods = {day: t for t, day in enumerate(history.days)}
    ordered = result.to_frame().filter(pl.col("order") > 0)
    for site, drug, day, order in ordered.select("pharmacy", "drug", "period", "order").rows():
        orders[rows[site, drug] if with_sites else int(drug[1:]), periods[day]] = order
    return result, orders


def score_replay(history, terms):
    _, orders = replayed(history, terms, with_sites=terms == plain.CONTEST)
    ours = plain.replay_cost(history, lambda t, _: orders[:, t], terms)
    return ours / plain.thumb_cost(history, terms)


def score_transfers(history, setting):
    terms, price = setting
    result, orders = replayed(history, terms, with_sites=True, transfer_cost=price)
    moves, rows = result.transfers(), {key: n for n, key in enumerate(history.keys)}

    def move_and_order(t, stock):
        today = moves.filter(pl.col("period") == history.days[t])
        today = today.select("drug", "from", "to", "quantity", "expiry")
        arriving = np.zeros_like(stock)
        for drug, sender, receiver, units, expiry in today.rows():
            place = history.days.index(expiry + timedelta(1)) - 1 - t
            assert 0 <= place < terms.shelf_life, "it is not on a shelf"
            assert 0 < units <= stock[rows[sender, drug], place], "it is not on that shelf"
            stock[rows[sender, drug], place] -= units
            arriving[rows[receiver, drug], place] += units
        stock += arriving
        return orders[:, t]

    ours = plain.replay_cost(history, move_and_order, terms) + price * moves["quantity"].sum()
    return ours / plain.thumb_cost(history, terms)


def print_scores(score, histories, settings):
    ratios = []
    for history in histories:
        row = [score(history, setting) for setting in settings]
        print(f"{history.name:22}", *(f"{ratio:.3f}" for ratio in row), flush=True)
        ratios += row
    print(f"geometric mean {plain.geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")


COMMANDS = {
    "analyze": lambda folder: print_scores(score_analyze, monthly_histories(folder), plain.COSTS),
    "replay": lambda folder: print_scores(score_replay, monthly_histories(folder), plain.SETTINGS),
    "transfers": lambda folder: print_scores(score_transfers, networks(folder), plain.MOVING),
    "retail": lambda folder: print(f"retail {score_replay(retail(folder), plain.CONTEST):.3f}"),
    "calibration": forecast_trials.calibration,
    "parts": forecast_trials.parts,
    "peers": forecast_trials.peers,
}

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in COMMANDS:
        sys.exit(__doc__)
    COMMANDS[sys.argv[1]](Path(sys.argv[2]))
