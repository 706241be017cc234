"""Other libraries' forecasts, on one thread. `pip install ".[peers]"` installs them.

A peer takes the sales so far and a number of periods, and returns each series' mean in each.
"""

from functools import partial

import lightgbm
import numpy as np
from statsforecast import models

_WINDOWS = 1, 2, 3, 6, 12, 24, 48  # periods, over which LightGBM sees means
_HORIZONS = 3  # that it learns; later periods get the last one's mean
_REFIT = 6  # periods, after which it is trained again
_MOST_ROWS = 150_000  # the latest, of those that it could learn from


def one_by_one(model):
    """Fit a model of statsforecast to each series' known periods from its first sale on."""

    def peer(sales, ahead):
        rates = np.zeros((len(sales.counts), ahead))
        for n in np.flatnonzero(sales.counts.any(1)):
            own = np.trim_zeros(sales.counts[n, sales.known[n] > 0], "f")
            rates[n] = model.forecast(own, ahead)["mean"] if len(own) > 2 else own.mean()
        return rates

    return peer


class GlobalLightGBM:
    """One model for all series, of demand over the series' own scale, as in the VN2 contest."""

    def __init__(self):
        self._model, self._trained = None, 0

    def __call__(self, sales, ahead):
        now, rows = sales.periods, np.flatnonzero(sales.counts.any(1))
        if self._model is None or now >= self._trained + _REFIT:
            self._model, self._trained = _train(sales), now
        rates, (features, scale) = np.zeros((len(sales.counts), ahead)), _features(sales, now, rows)
        for horizon, own in enumerate(features):
            rates[rows, horizon:] = (scale * self._model.predict(own, num_threads=1))[:, None]
        return rates


def _train(sales):
    features, targets, weights = [], [], []
    for t in range(sales.periods - 1, 0, -1):
        rows = np.flatnonzero(sales.counts[:, :t].any(1))
        by_horizon, scale = _features(sales, t, rows)
        for period, own in zip(range(t, sales.periods), by_horizon, strict=False):
            features.append(own)
            targets.append(sales.counts[rows, period] / scale)
            weights.append(sales.known[rows, period] * np.sqrt(scale))
        if sum(map(len, targets)) > _MOST_ROWS:
            break
    data = lightgbm.Dataset(np.vstack(features), np.hstack(targets), weight=np.hstack(weights))
    settings = {"objective": "tweedie", "tweedie_variance_power": 1.1, "learning_rate": 0.05}
    settings |= {"min_data_in_leaf": 100, "feature_fraction": 0.7, "num_threads": 1, "verbose": -1}
    return lightgbm.train(settings, data, 150)


def _features(sales, t, rows):
    """Return what is known of some series before period t, for each horizon; and their scale."""
    counts = sales.counts[rows, :t]
    known = sales.known[rows, :t] * (counts.cumsum(1) > 0)
    means = [counts[:, -w:].sum(1) / np.maximum(known[:, -w:].sum(1), 1) for w in _WINDOWS]
    scale = (means[-3] + counts.sum(1) / known.sum(1)) / 2
    columns = [mean / scale for mean in means]
    columns += [scale, known.sum(1), (counts[:, ::-1] > 0).argmax(1)]
    columns += [(counts[:, -12:] > 0).mean(1), counts[:, -12:].std(1) / scale]
    for group in (each[rows] for each in sales.groups()):
        level = np.bincount(group, scale)[group]
        columns += [np.bincount(group, means[1])[group] / level, level / np.bincount(group)[group]]

    whole, by_horizon = sales.counts[:, :t].sum(0) + 1, []
    for period in range(t, t + _HORIZONS):
        same = np.arange(period - sales.cycle, -1, -sales.cycle)  # in earlier years
        season = last_year = np.nan
        if len(same):
            # The file's sales then, over those in the dozen periods before the forecast's turn.
            before = np.maximum(same - (period - t), min(t, 12))[:, None] - np.arange(1, 13)
            season = whole[same].mean() / whole[before.clip(0)].mean()
            last_year = counts[:, same[0]] / scale
        own = np.broadcast_arrays(*columns, period - t, season, last_year)
        by_horizon.append(np.column_stack(own))
    return by_horizon, scale


PEERS = {
    "LightGBM, global": GlobalLightGBM,
    "statsforecast IMAPA": partial(one_by_one, models.IMAPA()),
    "statsforecast ADIDA": partial(one_by_one, models.ADIDA()),
    "statsforecast SES": partial(one_by_one, models.SimpleExponentialSmoothingOptimized()),
    "statsforecast TSB": partial(one_by_one, models.TSB(0.2, 0.2)),
}
