"""The forecast's speed, on synthetic sales."""

from importlib.util import find_spec

import numpy as np
from measure import Report, best_times

from shelfgame._forecast.follow import forecast
from shelfgame._forecast.sales import Sales

MOST_ACCURATE = "LightGBM, global"  # of the peers, by `yardstick.py peers`


def synthetic(series: int, periods: int, days: int) -> Sales:
    """Return drifting sales with a common season, of which about four in ten periods have none."""
    rng = np.random.default_rng(0)
    drift = rng.normal(0, 0.05, (series, periods)).cumsum(1)
    season = 0.5 * np.cos(2 * np.pi * np.arange(periods) / 52)
    counts = rng.poisson(np.exp(rng.normal(0, 1.3, (series, 1)) + drift + season)).astype(float)
    drug, site = np.divmod(np.arange(series), 3)
    return Sales(counts, np.ones(counts.shape, np.float32), days, drug, site)


def forecasts(report: Report) -> None:
    daily, weekly = synthetic(1, 2000, 1), synthetic(599, 157, 7)

    def smooth() -> None:
        level = np.zeros(1)
        for units in daily.counts.T:
            level += 0.1 * (units - level)

    ours, plain = best_times(lambda: forecast(daily).totals(3), smooth)
    report.ratio("2,000 days of one series / one average in NumPy", ours, plain, most=20)
    if not (find_spec("lightgbm") and find_spec("statsforecast")):
        print("  (the extra `peers` is not installed)")
        return
    from forecast_peers import PEERS

    for name, make_peer in PEERS.items():
        theirs, ours = best_times(
            lambda make_peer=make_peer: make_peer()(weekly, 3),
            lambda: forecast(weekly).totals(3),
            rounds=2,
        )
        target = {"least": 10} if name == MOST_ACCURATE else {}
        report.ratio(f"599 series of 157 weeks: {name} / ours", theirs, ours, **target)
