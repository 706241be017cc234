"""`replay`: it is `restock`'s rule, it sees only the past, and its sums are right."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from histories import MONDAY, month, monthly

import shelfgame as sg

COSTS = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.2}


def moving_demand(drugs=12, periods=30):
    rng = np.random.default_rng(0)
    level = np.exp(rng.uniform(-1, 3, (drugs, 1)) + rng.normal(0, 0.15, (drugs, periods)).cumsum(1))
    level[0, :16] = level[1, 18:] = 0
    return rng.poisson(level)


def orders_of(replay, periods):
    return replay.to_frame()["order"].to_numpy().reshape(-1, periods)


def run_shelf(demand, order, life, lead, start):
    """Yield each period's lots, as [arrival, last period, units], and what it was charged for."""
    lots = []
    for t in range(start, len(demand)):
        before = [list(lot) for lot in lots if lot[2]]
        lots.append([t + lead, t + lead + life - 1, order(t, before)])
        asked = demand[t] if any(demand[:t]) else 0
        for lot in lots:
            sold = min(lot[2], asked) if lot[0] <= t else 0
            lot[2], asked = lot[2] - sold, asked - sold
        waste = sum(lot[2] for lot in lots if lot[1] == t)
        lots = [lot for lot in lots if lot[1] > t]
        yield before, (asked, waste, sum(lot[2] for lot in lots if lot[0] <= t))


def cost_of(*arguments):
    return sum(np.dot(units, list(COSTS.values())) for _, units in run_shelf(*arguments))


def test_cutting_later_records_changes_no_earlier_order():
    records = monthly(moving_demand()).filter(pl.col("quantity") > 0)
    returned = pl.DataFrame({"date": [month(20)], "drug": ["d005"], "quantity": [-200.0]})
    mistyped = returned.with_columns(date=pl.lit(month(19)), quantity=200.0)
    records = pl.concat([records, mistyped, returned])
    options = {"period": "month", "shelf_life": 3, "lead_time": 1} | COSTS
    whole = sg.replay(records, **options).to_frame().select("drug", "period", "order")
    for cut in 14, 20, 21:
        part = sg.replay(records.filter(pl.col("date") < month(cut)), **options).to_frame()
        earlier = whole.filter(
            pl.col("period") < month(cut), pl.col("drug").is_in(set(part["drug"]))
        )
        assert part.select(whole.columns).equals(earlier)


@pytest.mark.parametrize(
    "terms",
    [
        {"shelf_life": 2, "lead_time": 0} | COSTS,
        {"shelf_life": 3, "lead_time": 1} | COSTS,
        {"shelf_life": 9, "lead_time": 2, "pack_size": 4, "max_order": 20} | COSTS,
        {"shelf_life": 4, "lead_time": 1, "service": 0.9},
    ],
)
def test_restock_on_the_replays_shelf_gives_the_replays_order(terms):
    demand = moving_demand()
    orders = orders_of(sg.replay(monthly(demand), period="month", **terms), 18)
    times = terms["shelf_life"], terms["lead_time"], 12
    runs = [
        list(run_shelf(sales, lambda t, _, own=own: own[t - 12], *times))
        for sales, own in zip(demand, orders, strict=True)
    ]
    schema = {"drug": pl.String, "quantity": pl.Int64, "expiry": pl.Date, "arrival": pl.Date}
    for t in 12, 13, 17, 24, 29:
        rows = [
            (f"d{n:03}", units, month(last + 1) - timedelta(1), month(first))
            for n, run in enumerate(runs)
            for first, last, units in run[t - 12][0]
        ]
        lots = pl.DataFrame(rows, schema, orient="row")
        now = sg.restock(monthly(demand[:, :t]), period="month", lots=lots, **terms)
        assert now.to_frame()["order"].to_list() == orders[:, t - 12].tolist()


def test_both_rules_costs_are_those_of_a_plain_shelf():
    demand = moving_demand()
    options = {"period": "month", "shelf_life": 4, "lead_time": 1} | COSTS
    replay = sg.replay(monthly(demand), **options)
    found, orders = replay.to_dict(), orders_of(replay, 18)

    def thumb(k, sales):
        return lambda t, lots: max(
            np.ceil(k * sum(sales[t - 3 : t]) / 3) - sum(x[2] for x in lots), 0
        )

    ours = (
        cost_of(d, lambda t, _, o=o: o[t - 12], 4, 1, 12)
        for d, o in zip(demand, orders, strict=True)
    )
    assert found["restock"]["cost"] == pytest.approx(sum(ours))
    costs = {k: sum(cost_of(d, thumb(k, d), 4, 1, 12) for d in demand) for k in (1, 2, 2.5, 3, 4)}
    best = found["rule_of_thumb"]
    assert best["cost"] == pytest.approx(costs[best["multiple"]]) == min(costs.values())
    given = sg.replay(monthly(demand), multiple=1, **options).to_dict()["rule_of_thumb"]
    assert given["cost"] == pytest.approx(costs[1])


def test_it_says_when_the_rule_of_thumb_wins():
    replay = sg.replay(monthly([[10] * 24]), period="month", shelf_life=6, **COSTS)
    assert str(replay).startswith("The rule of thumb wins here")


@pytest.mark.parametrize(
    ("life", "means"), [(2, (0.5, 2, 8)), (5, (0.3, 1, 3)), (18, (0.5, 1, 1.5))]
)
def test_steady_demand_costs_little_more_than_the_optimum(life, means):
    demand = np.random.default_rng(life).poisson(
        np.repeat(means, 40)[:, None], (40 * len(means), 150)
    )
    replay = sg.replay(monthly(demand), period="month", shelf_life=life, warm_up=100, **COSTS)
    least = 0
    for mean, rows in zip(means, np.split(demand, len(means)), strict=True):
        policy = sg.optimal_policy(sg.Shelf(sg.Poisson(mean), shelf_life=life, **COSTS))

        def order(t, lots, policy=policy):
            left = {last - t: units for _, last, units in lots}
            return policy.order([left.get(place, 0) for place in range(life - 1)])

        least += sum(cost_of(sales, order, life, 0, 100) for sales in rows)
    assert replay.to_dict()["restock"]["cost"] < 1.05 * least


def test_a_service_level_is_about_met():
    demand = np.random.default_rng(1).poisson(6, (60, 60))
    frame = sg.replay(monthly(demand), period="month", shelf_life=6, service=0.9).to_frame()
    assert (frame["short"] == 0).mean() == pytest.approx(0.92, abs=0.025)


def test_a_warm_up_must_leave_something():
    with pytest.raises(sg.InputError, match="leaves none to replay; give warm_up=6"):
        sg.replay(monthly([[1] * 12]), period="month", shelf_life=6, **COSTS)


@pytest.mark.parametrize("terms", [("10d", "3d", "0d"), ("20d", "9d", "4d"), ("5d", "0d", "0d")])
def test_a_replay_follows_the_records_real_days(terms):
    life, lead, margin = (int(term[:-1]) for term in terms)
    sales = np.random.default_rng(0).poisson(np.tile([9, 1, 1, 1, 2, 6, 0], 24))
    records = monthly([sales], lambda t: MONDAY + timedelta(t))
    times = dict(zip(("shelf_life", "lead_time", "expiry_margin"), terms, strict=True))
    replay = sg.replay(records, period="week", **times, **COSTS)
    orders, lots, short, expired, held = replay.to_frame()["order"], [], [], 0, 0
    for today, asked in enumerate(sales[7 * 12 :]):
        if today % 7 == 0:
            lots.append([today + lead, today + lead + life - margin, orders[today // 7]])
        for lot in lots:
            sold = min(lot[2], asked) if lot[0] <= today else 0
            lot[2], asked = lot[2] - sold, asked - sold
        short.append(asked)
        expired += sum(lot[2] for lot in lots if lot[1] == today + 1)
        lots = [lot for lot in lots if lot[1] > today + 1]
        held += sum(lot[2] for lot in lots if lot[0] <= today) * (today % 7 == 6)
    score = replay.to_dict()["restock"]
    assert (score["short"], score["expired"]) == (sum(short), expired)
    assert score["held"] == pytest.approx(held / 12)
    assert score["short_before_first_delivery"] == sum(short[:lead])
    assert score["left_at_the_end"] == sum(lot[2] for lot in lots)


def test_the_start_and_the_end_of_a_replay_stand_apart():
    replay = sg.replay(monthly([[50] * 20]), period="month", shelf_life=9, lead_time=2, **COSTS)
    rows = {line[:46].strip(): line[46:].split() for line in str(replay).splitlines()}
    assert rows["Not counted: short before the first delivery"] == ["100", "100"]
    assert rows["Units short"] == ["0", "0"]
    assert int(rows["Not counted: in stock or on order at the end"][0]) >= 100


def test_a_replay_takes_the_users_forecast_of_past_periods():
    own = pl.DataFrame({"drug": "d000", "period": [None, month(14)], "mean": [10, 90]})
    terms = {"period": "month", "shelf_life": 1, "service": 0.5}
    replay = sg.replay(monthly([[0] * 16]), forecast=own, **terms)
    assert replay.to_frame()["order"].to_list() == [10, 10, 90, 10]
