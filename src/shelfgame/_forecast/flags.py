"""What a reader should know about each series as it is now, and what its forecast rests on.

These are facts for a report to word. None of them changes a forecast.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtr

from shelfgame._core.arrays import Floats, Mask, Shares
from shelfgame._forecast.constants import TINY
from shelfgame._forecast.model import Forecast

_NEW = 12  # periods after a launch
_QUIET_DAYS = 7  # a shorter silence may be a holiday
_SPIKE = 4  # times the most that was sold in a recent period
_LONG_UNKNOWN = 3
_FEW = 6  # periods, with fewer of which nothing is a trend, a season or usual
_TREND_LEVEL = 0.01
_RECENT_PERIODS, _RECENT_DAYS = (12, 56), 365  # a year, but within these numbers of periods
_SEASON_WEIGHT, _SEASON_RANGE = 0.75, 0.3  # from which a season is proved, and worth a word
_LONG_MEMORY = 24

Kind = Literal[
    "discontinued", "quiet", "spike", "single_sale", "new", "trend", "seasonal", "not_reported"
]


class Flag(NamedTuple):
    """A fact about a series.

    Attributes:
        periods: For how long it has held; None for a trend over the whole window.
        units: A spike's.
        rising: A trend's direction.
        certain: Whether a series has stopped, and so gets no order, or only may have.
    """

    kind: Kind
    periods: int | None = None
    units: float = 0
    rising: bool = False
    certain: bool = False


class Basis(NamedTuple):
    """What a forecast rests on: for "recent" sales, about so many periods; and any season."""

    kind: Literal["nothing", "stopped", "few", "average", "recent", "window"]
    periods: int = 0
    season: float | None = None


def explain(forecast: Forecast) -> tuple[list[list[Flag]], list[Basis]]:
    """Return each series' flags, and the basis of its forecast."""
    season = _proved_seasons(forecast)
    return _flags(forecast, seasonal=~np.isnan(season)), _bases(forecast, season)


def _proved_seasons(forecast: Forecast) -> Floats:
    """Return the coming period's factor where a series has a clear season, and elsewhere NaN."""
    summary = forecast.summary
    rows = np.flatnonzero((summary.seasonal_weight > _SEASON_WEIGHT) & (summary.sales >= _FEW))
    factors = forecast.seasons(forecast.sales.cycle, rows)
    clear = np.ptp(factors, axis=1) > _SEASON_RANGE
    season = np.full(len(summary.level), np.nan)
    season[rows[clear]] = factors[clear, 0]
    return season


def _flags(forecast: Forecast, seasonal: Mask) -> list[list[Flag]]:
    sales, summary, silences = forecast.sales, forecast.summary, forecast.silences
    found: list[list[Flag]] = [[] for _ in sales.counts]
    if not sales.periods:
        return found
    selling, sold = (summary.sales > 0) & ~silences.silent, sales.counts > 0
    recent = int(np.clip(round(_RECENT_DAYS / sales.days), *_RECENT_PERIODS))
    since_sale = sold[:, ::-1].argmax(1).tolist()

    for n in np.flatnonzero(silences.silent):
        found[n].append(Flag("discontinued", since_sale[n], certain=bool(silences.stopped[n])))
    for n in np.flatnonzero(selling & silences.quiet):
        if since_sale[n] * sales.days >= _QUIET_DAYS:
            found[n].append(Flag("quiet", since_sale[n]))
    for n in np.flatnonzero(_ends_in_a_spike(sales.counts[:, -1 - recent :]) & ~seasonal):
        found[n].append(Flag("spike", units=float(sales.counts[n, -1])))
    for n in np.flatnonzero(selling & (summary.sales == 1) & (summary.wait > 0)):
        found[n].append(Flag("single_sale"))
    for n in np.flatnonzero(selling & silences.launched & (summary.sales > 1)):
        if summary.age[n] < _NEW:
            found[n].append(Flag("new", round(summary.age[n])))

    rows = np.flatnonzero(selling & ~seasonal)
    begun = np.logical_or.accumulate(sold[rows], axis=1)[:, -recent:]
    slopes = trend(sales.counts[rows, -recent:], sales.known[rows, -recent:] * begun)
    for n, slope in zip(rows[slopes != 0], slopes[slopes != 0].tolist(), strict=True):
        found[n].append(Flag("trend", min(recent, sales.periods), rising=slope > 0))
    for n in np.flatnonzero(selling & seasonal):
        found[n].append(Flag("seasonal"))
    for n in np.flatnonzero(selling & (summary.unknown >= _LONG_UNKNOWN)):
        found[n].append(Flag("not_reported", int(summary.unknown[n])))
    return found


def _ends_in_a_spike(counts: Floats) -> Mask:
    before = counts[:, :-1]
    is_usual = np.count_nonzero(before, axis=1) >= _FEW
    return np.asarray(is_usual & (counts[:, -1] > _SPIKE * before.max(1, initial=0)))


def _bases(forecast: Forecast, season: Floats) -> list[Basis]:
    summary, silences = forecast.summary, forecast.silences
    memories = 1 / np.maximum(summary.gain, TINY)
    pasts = summary.age + np.where(silences.launched, 0, summary.wait)
    columns = summary.sales, silences.stopped, memories, pasts, season
    bases = []
    for sales, stopped, memory, past, factor in zip(*(x.tolist() for x in columns), strict=True):
        factor = None if math.isnan(factor) else factor
        if not sales:
            bases.append(Basis("nothing"))
        elif stopped:
            bases.append(Basis("stopped"))
        elif memory > min(past / 2, _LONG_MEMORY):
            bases.append(Basis("few" if past < _FEW else "average", season=factor))
        else:
            bases.append(Basis("recent", round(memory), factor))
    return bases


def trend(counts: Floats, known: Shares) -> Floats:
    """Return the sign of the least-squares slope where a t test finds one, and else 0."""
    weights, periods = known.astype(float), np.count_nonzero(known, axis=-1)

    def centred(values: Floats) -> Floats:
        mean = (weights * values).sum(-1, keepdims=True) / (weights.sum(-1, keepdims=True) + TINY)
        return np.asarray((values - mean) * np.sqrt(weights))

    rates = counts / np.maximum(weights, TINY)
    x, y = centred(np.arange(counts.shape[-1], dtype=float)), centred(rates)
    squares = (y * y).sum(-1)
    varies = (periods >= _FEW) & (squares > 1e-12 * (counts * counts).sum(-1))
    r = (x * y).sum(-1) / np.sqrt(np.where(varies, (x * x).sum(-1) * squares, np.inf))
    freedom = np.maximum(periods - 2, 1)
    t = abs(r) * np.sqrt(freedom / np.maximum(1 - r * r, TINY))
    return np.where(2 * stdtr(freedom, -t) < _TREND_LEVEL, np.sign(r), 0.0)
