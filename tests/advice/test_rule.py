"""The ordering rules with a known demand, held to the exact policy and to their equations."""

from itertools import pairwise

import numpy as np
import pytest
from dated_shelves import (
    advise,
    law,
    literal_level_order,
    long_run_cost,
    moments_of,
    orders_for,
    stocks_within,
    terms_of,
)
from scipy import stats

import shelfgame as sg
from shelfgame._advice.restock.rules import exact
from shelfgame._advice.restock.shelves import LOT, TERMS, ComingDemand, Shelves


def shelf(mean, life, lead, costs, dispersion=1, **terms):
    demand = sg.NegativeBinomial(mean, mean * dispersion) if dispersion > 1 else sg.Poisson(mean)
    prices = dict(zip(("shortage_cost", "outdate_cost", "holding_cost"), costs, strict=True))
    return sg.Shelf(demand, shelf_life=life, lead_time=lead, **prices, **terms)


def order_for(given, stock=None):
    empty = (0,) * (given.shelf_life + given.lead_time - 1)
    return orders_for(given, [stock or empty])["order"][0]


@pytest.fixture
def level_rule(monkeypatch):
    monkeypatch.setattr(exact, "MOST_STATES", 0)


SHELVES = [
    shelf(0.25, 12, 2, (10, 10, 0.2)),
    shelf(0.08, 24, 1, (20, 1, 0.05)),
    shelf(8, 2, 0, (5, 3, 0)),
    shelf(6, 2, 2, (0.6, 1, 0.5)),
    shelf(2, 4, 0, (8, 1, 0), dispersion=1.5),
    shelf(1.5, 3, 2, (0.4, 1, 0.1)),
    shelf(3, 3, 1, (12, 1, 0.1), pack_size=3),
    shelf(1, 5, 1, (3, 1, 0.2), dispersion=2, pack_size=2),
    shelf(20, 1, 2, (1, 10, 0)),
]


def test_the_level_rule_costs_little_more_than_the_optimum(level_rule):
    excess = [long_run_cost(each) / sg.optimal_policy(each).cost - 1 for each in SHELVES]
    assert -1e-6 < min(excess) <= max(excess) < 0.02
    assert np.mean(excess) < 0.005


def test_the_level_rule_is_its_equations(level_rule):
    rng = np.random.default_rng(0)
    for _ in range(60):
        life, lead = int(rng.integers(1, 4)), int(rng.integers(3))
        costs = rng.choice([0.5, 2, 9]), 1, rng.choice([0, 0.3])
        given = shelf(rng.uniform(1, 4), life, lead, costs, pack_size=rng.choice([1, 1, 3]))
        stocks = rng.integers(0, 3, (2, life + lead - 1)).tolist()
        expected = [literal_level_order(given, stock) for stock in stocks]
        assert orders_for(given, stocks)["order"].to_list() == expected, given


@pytest.mark.parametrize("given", SHELVES[:3] + SHELVES[6:8], ids=str)
def test_small_shelves_get_the_exact_policy_at_every_stock(given):
    room = 2 if given.shelf_life > 10 else 5
    stocks = stocks_within(given.shelf_life + given.lead_time - 1, room)
    found, policy = orders_for(given, stocks), sg.optimal_policy(given)
    assert found["order"].to_list() == [policy.order(stock) for stock in stocks]
    assert set(found["method"]) == {"policy"}


def test_the_smallest_shelves_are_solved_first(monkeypatch):
    monkeypatch.setattr(exact, "FOR_GIVEN_DEMAND", exact.FOR_GIVEN_DEMAND._replace(states=1500))
    demands = {("busy", "A"): (4, 4), ("rare", "A"): (0.1, 0.1)}
    found = advise(demands, **terms_of(shelf(1, 4, 1, (10, 5, 0.1)))).to_frame()
    assert found["method"].to_list() == ["level", "policy"]


def test_the_two_rules_meet_without_a_jump():
    means = np.geomspace(0.1, 3, 40)
    demands = {(f"d{k:02}", "A"): (mean, mean) for k, mean in enumerate(means)}
    found = advise(demands, **terms_of(shelf(1, 9, 1, (10, 5, 0.1)))).to_frame()
    assert set(found["method"]) == {"policy", "level"}
    assert set(np.diff(found["order"])) == {0, 1}


@pytest.mark.parametrize(
    ("given", "right"),
    [(shelf(500, 1, 1, (1, 10, 0)), 470), (shelf(400, 40, 3, (1, 1, 1)), 400)],
)
def test_demand_that_is_lost_before_a_delivery_does_not_use_it_up(given, right):
    assert order_for(given) == pytest.approx(right, rel=0.015)


def test_a_little_old_stock_changes_nothing_after_a_long_wait():
    given = shelf(1, 6, 3, (10, 5, 0.1))
    stocks = [(0, 0, 0, 0, units, 0, 0, 0) for units in range(4)]
    assert orders_for(given, stocks)["order"].to_list() == [3, 3, 3, 3]


@pytest.mark.parametrize("mean", [0.4, 3, 40, 900])
@pytest.mark.parametrize("aim", [{"shortage_cost": 7, "outdate_cost": 4}, {"service": 0.9}])
def test_more_stock_never_raises_an_order(mean, aim):
    rng, lots, demands = np.random.default_rng(1), [], {}
    for case in range(12):
        arrivals = rng.integers(0, 16, 3) * rng.integers(0, 2, 3)
        others = list(
            zip(rng.poisson(mean / 2, 3), arrivals, arrivals + rng.integers(1, 30, 3), strict=True)
        )
        for step in range(25):
            drug, more = f"d{case:02}{step:02}", step * max(round(mean / 8), 1)
            demands[drug, "A"] = mean, 1.5 * mean
            lots += [(drug, "A", *lot) for lot in [(more, *others[0][1:]), *others[1:]]]
    terms = {"shelf_life": "17d", "lead_time": "10d", "holding_cost": 0.2} | aim
    orders = advise(demands, lots, **terms).to_frame()["order"].to_numpy().reshape(12, 25)
    assert (np.diff(orders) <= 0).all()
    assert (orders[:, 0] > orders[:, -1]).any()


@pytest.mark.parametrize(
    "given",
    [shelf(300, 2, 2, (4, 1, 0.5), dispersion=30), shelf(3000, 6, 3, (3, 1, 1))],
    ids=["hundreds", "thousands"],
)
def test_no_nearby_order_is_clearly_cheaper_at_large_means(given):
    """Every order is shifted alike, on the same customers."""
    life, lead, (mean, variance) = given.shelf_life, given.lead_time, moments_of(given)
    shifts = np.round(np.array([0, -0.3, -0.1, 0.1, 0.3]) * variance**0.5).repeat(runs := 30)
    terms = np.zeros(len(shifts), TERMS)
    costs = given.shortage_cost, given.outdate_cost, given.holding_cost
    terms[:] = (lead, lead + 1, lead + life, *costs, np.nan, 1, 1, np.inf)
    rows = np.ones((len(shifts), 1))
    demand = ComingDemand(np.arange(2.0), rows * [0, mean], rows * [0, variance], 0 * rows[:, 0])
    stock, paid = np.zeros((len(shifts), life + lead)), np.zeros(len(shifts))
    for period, asked in enumerate(law(mean, variance).rvs((100, runs), random_state=0)):
        owners, places = np.nonzero(stock)
        lots = np.zeros(len(owners), LOT)
        lots["arrival"], lots["end"] = np.maximum(places + 1 - life, 0), places + 1
        lots["units"] = stock[owners, places]
        stock[:, -1] = np.maximum(Shelves(demand, terms, lots, owners).level_orders() + shifts, 0)
        beyond = stock[:, :life].cumsum(1) - np.tile(asked, 5)[:, None]
        left = np.diff(beyond.clip(0), prepend=0)
        if period > 15:
            paid += np.c_[(-beyond[:, -1]).clip(0), left[:, 0], left[:, 1:].sum(1)] @ costs
        stock = np.c_[left[:, 1:], stock[:, life:], np.zeros(len(stock))]
    ours, *others = paid.reshape(5, runs).sum(1)
    assert ours < 1.01 * min(others)


def test_a_minimum_order_is_met_or_nothing_is_ordered():
    means = np.geomspace(0.05, 80, 14)
    demands = {(f"d{k:02}", "A"): (mean, mean) for k, mean in enumerate(means)}
    terms = terms_of(shelf(1, 4, 1, (6, 5, 0.1), pack_size=4))
    free = advise(demands, **terms).to_frame()["order"]
    found = advise(demands, min_order=30, **terms).to_frame()
    for without, order in zip(free, found["order"], strict=True):
        assert order == without if without >= 32 else order in (0, 32)
    assert {0, 32} <= set(found["order"].filter((free > 0) & (free < 32)))
    assert all(a <= b for a, b in pairwise(found["order"]))
    assert "The minimum order of 30 is too large to pay" in "".join(found["notes"].drop_nulls())


def test_a_cap_below_the_minimum_allows_no_order():
    found = advise({("x", "A"): (9, 9)}, shelf_life=9, service=0.9, min_order=50, max_order=40)
    assert found.to_frame()["order"][0] == 0
    assert "The cap of 40 is less than the minimum order of 50" in str(found)


@pytest.mark.parametrize(("variance", "order"), [(0, 40), (10, 45), (40, 51), (400, 77)])
def test_the_users_variance_counts(variance, order):
    """The 95% quantiles of a constant, a binomial, a Poisson and a negative binomial."""
    found = advise({("x", "A"): (40, variance)}, shelf_life=9, service=0.95)
    assert found.to_frame()["order"][0] == order


@pytest.mark.parametrize("mean", [2e3, 3e5, 1e7])
def test_a_service_level_at_large_means(mean):
    found = advise({("x", "A"): (mean, mean)}, shelf_life=9, service=0.95).to_frame()
    assert stats.poisson(mean).sf(found["order"][0]) == pytest.approx(0.05, abs=0.002)


def test_a_unit_that_is_nearly_sure_to_sell_is_ordered_however_long_the_wait(level_rule):
    """One unit at a time costs 0.14 in holding and saves 0.22, so never ordering is wrong."""
    assert order_for(shelf(2.1, 18, 4, (0.22, 1, 1))) == 1
    short_lived = shelf(2.1, 3, 4, (0.22, 1, 1))
    assert order_for(short_lived) == literal_level_order(short_lived, [0] * 6) == 1


def test_the_level_rule_is_right_where_a_shelf_costs_next_to_nothing(level_rule):
    """Its last packs are needed with a chance of about 1e-10, and expire more rarely still."""
    given, stocks = (
        shelf(3.3, 24, 0, (1.9, 1, 0), pack_size=10),
        [(0,) * 22 + (k,) for k in range(30)],
    )
    policy = sg.optimal_policy(given, tolerance=0.1)
    assert orders_for(given, stocks)["order"].to_list() == list(map(policy.order, stocks))
