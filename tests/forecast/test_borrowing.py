"""What the forecast takes from other series, and from periods that show only part of demand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from shelfgame._advice.restock.shelves import LOT, TERMS, ComingDemand, Shelves
from shelfgame._forecast.follow import Follower, forecast
from shelfgame._forecast.sales import Sales

MONTH = 365.25 / 12


def sales_of(counts, days=MONTH, **more):
    return Sales(np.array(counts, float), np.ones(np.shape(counts), np.float32), days, **more)


def rates(sales, periods=1):
    return np.diff(forecast(sales).totals(periods)[0], prepend=0)


def test_the_files_peak_is_a_week_wide_and_reaches_new_and_rare_series():
    season = np.where(np.arange(132) % 52 == 30, 3.0, 1)
    levels = np.r_[[5.0] * 200, [0.1] * 20][:, None] * season
    levels[:20, :120] = 0  # these have never seen the peak
    found = rates(sales_of(np.random.default_rng(0).poisson(levels), days=7), 4)
    for rows in slice(0, 20), slice(200, 220):
        _, before, peak, after = found[rows].sum(0)
        assert [peak / before, peak / after] == pytest.approx([3, 3], rel=0.1)


def test_a_drugs_season_reaches_a_site_that_is_new_to_it():
    drug, site = np.divmod(np.arange(60), 10)
    peaks = np.exp(np.cos(np.pi * (np.arange(42) - 2 * drug[:, None]) / 6))
    counts = np.random.default_rng(1).poisson(8 * peaks[:, :36])
    counts[site == 0, :30] = 0

    def error(**groups):
        return abs(rates(sales_of(counts, **groups), 6) / (8 * peaks[:, 36:]) - 1)[site == 0].mean()

    assert error(drug=drug, site=site) < 0.25 < 0.5 < error()


@pytest.mark.parametrize("group", ["drug", "site"])
def test_a_groups_trend_tells_where_a_sparse_series_is_heading(group):
    rng, groups = np.random.default_rng(2), np.arange(1000) // 25
    levels = 0.5 * np.exp(rng.normal(0, 0.3, (40, 31)).cumsum(1))[groups]
    levels *= np.exp(rng.normal(0, 1, (1000, 1)))
    counts, truth = rng.poisson(levels[:, :30]), levels[:, 30]
    sold = counts.any(1)

    def error(**more):
        return abs(np.log(rates(sales_of(counts, **more))[:, 0] + 0.05) - np.log(truth + 0.05))[
            sold
        ]

    assert error(**{group: groups}).mean() < 0.95 * error().mean()


def test_a_site_that_closes_on_sundays_keeps_its_own_week():
    levels = np.full((6, 7 * 20), 12.0)
    levels[0, 6::7] = 0
    counts = np.random.default_rng(3).poisson(levels)
    found = rates(sales_of(counts, days=1, drug=np.zeros(6, int), site=np.arange(6)), 7)
    assert found[0, 6] < 0.5
    assert found[0, :6].mean() == pytest.approx(12, rel=0.05)
    assert found[1:] == pytest.approx(12, rel=0.2)


def test_sales_from_an_empty_shelf_are_a_lower_bound():
    demand = np.random.default_rng(4).poisson(10, (50, 60))
    sales = sales_of(np.minimum(demand, 9))
    assert rates(sales).mean() < 8.5
    assert rates(replace(sales, empty_shelf=demand >= 9)).mean() == pytest.approx(10, rel=0.05)


def test_no_sales_from_an_empty_shelf_say_nothing():
    sales = sales_of([[10] * 10 + [0] * 5])
    assert rates(sales) == 0
    assert rates(replace(sales, empty_shelf=sales.counts == 0)) == pytest.approx(10, rel=0.02)


def test_an_unfinished_period_counts_by_its_share_and_stays_the_coming_one():
    year = [60, 50, 20, 5, 3, 1, 2, 2, 6, 20, 50, 60]
    sales = sales_of([year * 3 + year[:1]])

    def after(units, share):
        return rates(replace(sales, unfinished=(np.array([units]), np.float32([share]))), 2)[0]

    assert after(25, 0.5) == pytest.approx([50, 20], rel=0.15)
    assert np.array_equal(after(0, 0), rates(sales, 2)[0])
    assert after(0, 0)[0] < after(10, 0.1)[0] < after(90, 0.9)[0]


def test_the_chance_of_a_stop_is_about_the_files_rate_and_least_for_the_established():
    rng = np.random.default_rng(5)
    alive = (rng.random((500, 60)) > 0.01).cumprod(1)
    alive[-50:] = np.arange(60) >= 56
    found = forecast(sales_of(rng.poisson(8, alive.shape) * alive))
    chance, selling = found.silences.stop_chance, alive[:, -1] > 0
    established, young = chance[:-50][selling[:-50]].mean(), chance[-50:].mean()
    assert 0.005 < established < 0.015
    assert young > 2 * established


def test_many_rare_drugs_cost_little_more_than_with_their_true_demand():
    """The order for an empty shelf is the level, whose cost a period is worked out exactly."""
    rng, times = np.random.default_rng(6), np.arange(26.0)
    means = rng.uniform(0.1, 0.4, (300, 1))
    counts, follower = rng.poisson(means, (300, 140)), Follower()
    terms = np.full(300, np.array((0, 1, 24, 10, 5, 0.2, np.nan, 1, 1, np.inf), TERMS))
    units = np.arange(20)

    def cost(demand):
        level = Shelves(demand, terms, np.zeros(0, LOT), np.zeros(0, int)).level_orders()
        gap = units - level[:, None]
        return (stats.poisson.pmf(units, means) * np.maximum(10 * gap, -0.2 * gap)).sum()

    truth, ours = cost(ComingDemand(times, means * times, means * times, np.zeros(300))), []
    for periods in range(100, 140, 10):
        found = follower.forecast(sales_of(counts[:, :periods]))
        totals = (np.pad(each, [(0, 0), (1, 0)]) for each in found.totals(25))
        ours.append(cost(ComingDemand(times, *totals, found.silences.stop_chance)))
    assert np.mean(ours) < 1.06 * truth
