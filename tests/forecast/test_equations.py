"""The compiled recursion against the docs' equations, and what must hold to the bit."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from forecast_oracle import Oracle
from scipy import stats

from shelfgame._forecast import constants, counts
from shelfgame._forecast.constants import CONSTANTS
from shelfgame._forecast.follow import Follower, forecast, track_of
from shelfgame._forecast.sales import Sales

AHEAD = 12
FEW_EXAMPLES = CONSTANTS._replace(most_examples=6)


def eventful(days, periods, seed=0):
    """Return nine synthetic series of three drugs, with all that can befall them."""
    rng, t = np.random.default_rng(seed), np.arange(periods)
    cycle = 7 if days == 1 else max(round(365.25 / days), 1)
    season = np.exp(np.cos(2 * np.pi * t / cycle))
    rates = [
        30 * season,
        4 * season * (t >= 5),  # launched
        0.3 * season,  # rare
        12.0 * (t < periods - 8),  # stopped
        np.where(t == periods - 6, 900, 9),  # a spike
        0 * t,
        200 * 0.95**t,
        3.0 * (t < periods - 3),  # perhaps stopped
        np.where(t >= periods - 2, 50, 0),  # brand new
    ]
    units = rng.poisson(rates * rng.gamma(5, 0.2, (9, periods))).astype(float)
    known = rng.choice([0, 0.5, 1], units.shape, p=[0.05, 0.05, 0.9]).astype(np.float32)
    known[:, -4:] = 1
    empty = rng.random(units.shape) < np.array([0.1, 0.1, 0.1, 0, 0, 0, 0.1, 0, 0])[:, None]
    unfinished = np.array([9.0, 0, 1, 0, 2, 0, 0, 0, 11]), np.float32([0.25] * 6 + [0, 0.25, 0.25])
    drug, site = np.divmod(np.arange(9), 3)
    return Sales((units * known).round(), known, days, drug, site, empty, unfinished)


def until(sales, periods):
    arrays = {
        name: getattr(sales, name)[:, :periods] for name in ("counts", "known", "empty_shelf")
    }
    return replace(sales, **arrays, unfinished=None)


@cache
def by_the_equations(days, periods):
    sales = eventful(days, periods)
    oracle = Oracle(sales.drug, sales.site, sales.cycle, FEW_EXAMPLES.most_examples)
    for period in zip(sales.counts.T, sales.known.T.tolist(), sales.empty_shelf.T, strict=True):
        oracle.observe(*period)
    oracle.observe(sales.unfinished[0], sales.unfinished[1].tolist(), whole=False)
    stopped, chances = oracle.stops(days)
    totals = np.array([oracle.totals(series, AHEAD) for series in oracle.selling])
    totals[stopped] = 0
    return np.c_[totals[..., 0], totals[..., 1], chances]


def by_the_kernel(days, periods, chosen=FEW_EXAMPLES):
    found = forecast(eventful(days, periods), chosen)
    return np.c_[*found.totals(AHEAD), found.silences.stop_chance][found.summary.sales > 0]


@pytest.mark.parametrize(("days", "periods"), [(28, 34), (14, 42), (1, 20), (400, 10)])
def test_the_kernel_follows_the_equations(days, periods):
    assert by_the_kernel(days, periods) == pytest.approx(by_the_equations(days, periods), rel=1e-8)


@pytest.mark.parametrize("name", CONSTANTS._fields)
def test_the_equations_pin_every_constant(name):
    other = {"half_lives": (1, 3, 9, 28, np.inf), "horizons": (1, 3, 8), "most_examples": 4}
    other["largest_correction"] = 0.1  # nine series never come near the real one
    value = other.get(name) or getattr(CONSTANTS, name) * 0.95
    changed = by_the_kernel(28, 34, FEW_EXAMPLES._replace(**{name: value}))
    assert changed != pytest.approx(by_the_equations(28, 34), rel=1e-7)


def test_the_constants_that_small_files_do_not_reach():
    assert (CONSTANTS.largest_correction, CONSTANTS.most_examples) == (3, 1000)
    assert (constants.SILENT_PERIODS, constants.SILENT_DAYS) == (3, 42)
    assert (constants.ODD_CHANCE, constants.FADED, constants.GONE_DAYS) == (0.01, 0.2, 730)


def everything(found):
    return np.c_[*found.totals(AHEAD), found.silences.stop_chance, *found.summary]


def test_a_follower_gives_the_bits_of_a_fresh_forecast_whatever_is_revised():
    sales, follower, earlier = eventful(28, 40), Follower(), []
    revisions = {21: ("counts", 19), 24: ("known", 3), 28: ("empty_shelf", 23)}
    for periods in [*range(0, 30, 3), *range(20, 40)]:
        past = until(sales, periods)
        if periods in revisions:
            name, period = revisions[periods]
            revised = getattr(past, name).copy()
            revised[0, period] = not revised[0, period]
            past = replace(past, **{name: revised})
        if periods % 5 == 0:
            past = replace(past, unfinished=sales.unfinished)
        earlier.append((follower.forecast(past), everything(forecast(past))))
    for found, expected in earlier:  # later steps have left them as they were
        assert np.array_equal(everything(found), expected)


def test_series_that_have_yet_to_sell_change_no_bit():
    sales = until(eventful(28, 34), 30)
    rows = np.flatnonzero(sales.counts.any(1))
    names = "counts", "known", "drug", "site", "empty_shelf"
    fewer = replace(sales, **{name: getattr(sales, name)[rows] for name in names})
    assert len(rows) == 7
    assert np.array_equal(
        everything(forecast(sales, FEW_EXAMPLES))[rows], everything(forecast(fewer, FEW_EXAMPLES))
    )


def test_the_track_is_the_forecast_as_it_stood():
    sales = eventful(28, 34)
    track = track_of(sales)
    for period in 1, 13, 25:
        mean, _ = forecast(until(sales, period)).totals(1)
        assert np.array_equal(track[:, period], mean[:, 0])


def test_another_process_with_other_threads_gives_the_same_bits():
    sales = eventful(7, 120)
    code = (
        "import pickle, sys; from shelfgame._forecast.follow import forecast;"
        "pickle.dump(forecast(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps(sales),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "3"},
        capture_output=True,
        check=True,
    )
    assert np.array_equal(everything(pickle.loads(done.stdout)), everything(forecast(sales)))


@pytest.mark.parametrize("days", [1, 7, 30.4375, 200, 3000])
@pytest.mark.parametrize("scale", [1e-6, 0.37, 1, 1e6, 1e12])
def test_totals_are_finite_and_never_fall(days, scale):
    sales = eventful(days, 130, seed=1)
    found = forecast(replace(sales, counts=sales.counts * scale))
    mean, variance = found.totals(160)
    assert np.isfinite(variance).all()
    assert (np.diff([mean, variance], prepend=0) >= 0).all()
    assert (variance >= mean).all()
    assert ((found.silences.stop_chance > 0) & (found.silences.stop_chance < 1)).all()


@pytest.mark.parametrize("shape", [(0, 5), (3, 0), (3, 30)])
def test_no_sales_give_no_demand(shape):
    found = forecast(Sales(np.zeros(shape), np.ones(shape, np.float32), 30))
    assert np.array_equal(found.totals(2), np.zeros((2, shape[0], 2)))


@pytest.mark.parametrize(("mean", "variance"), [(0.2, 0.9), (7, 7.5), (40, 900)])
def test_counts_agree_with_scipy(mean, variance):
    truth, n = stats.nbinom(mean**2 / (variance - mean), mean / variance), np.arange(3000)
    moments, bounds = (np.full(4, mean), np.full(4, variance)), np.array([0, 1, 5, 20])
    masses = truth.pmf(n) * (n >= bounds[:, None])
    assert counts.mean_from(bounds, *moments) == pytest.approx(masses @ n / masses.sum(1))
    assert counts.mean_from(bounds + 10**6, *moments) == pytest.approx(bounds + 10**6)
    assert counts.quantile(0.95, *moments)[0] == truth.ppf(0.95)
