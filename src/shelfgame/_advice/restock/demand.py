"""All that `restock` and its replay take from the forecast."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfgame._advice.forecasting import caution_for, reason_for, sales_of
from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.own_forecast import Listed
from shelfgame._advice.restock.series import Series
from shelfgame._advice.restock.shelves import ComingDemand, Rows
from shelfgame._core.arrays import Floats, Integers, Mask
from shelfgame._forecast.counts import BAND, quantile
from shelfgame._forecast.flags import explain
from shelfgame._forecast.follow import Follower, forecast, track_of
from shelfgame._forecast.model import Forecast
from shelfgame._records.calendar.durations import DAY
from shelfgame._records.calendar.periods import find_edges
from shelfgame._records.history import History
from shelfgame._records.messages import Message

_LONGEST_DAYS = 3 * 365  # after which the forecast's last rate simply goes on
_EVERY_PERIOD = 60  # up to which every total is worked out; later ones are a tenth apart
_STALE_DAYS, _STALE_PERIODS = 365, 3  # without records, after which a series gets no order
_LATELY = 6  # periods since the last sale, within which a stop deserves a look
_CHUNK = 10_000  # series whose totals are worked out at once


@dataclass(frozen=True, eq=False)
class Expected:
    """What is expected of some series after a history, which may be the series' own cut short."""

    series: Series
    history: History
    forecast: Forecast
    listed: Listed

    @cached_property
    def skipped(self) -> int:
        """The number of whole periods between the history's last and today."""
        history, today = self.history, np.datetime64(self.history.today, "D")
        return len(find_edges(history.edges[0], today - DAY, history.period)) - len(history.edges)

    @property
    def unknown(self) -> Floats:
        """The number of whole periods before today of which nothing is known, by series."""
        return self.forecast.summary.unknown + self.skipped

    @property
    def is_stale(self) -> Mask:
        """Whether each series has been unknown for too long to order on."""
        longest = max(_STALE_DAYS / self.history.period.days, _STALE_PERIODS)
        stale = (self.unknown >= longest) & ~self.forecast.silences.stopped
        return np.asarray(stale & ~self.listed.is_listed(len(self.series)))

    @cached_property
    def track(self) -> Floats:
        """What was expected of each period of the history. Only a page needs it."""
        return track_of(self.forecast.sales)

    def coming(self, clock: Clock, terms: Rows, lots: Rows) -> ComingDemand:
        """Return the demand from today on, for as long as these orders and lots matter."""
        last = max(terms["end"].max() + 1, lots["end"].max(initial=0))
        last = min(last, _LONGEST_DAYS / clock.period.days)
        spans = _spans(math.ceil(max(last, terms["next_delivery"].max())) + 1, terms)
        edges = self.history.edges_ahead(self.skipped + int(spans[-1]))[self.skipped + spans]
        mean, variance = self._totals(spans)
        if edges[0] < clock.today:  # what is past of the first period is left out
            past = (clock.today - edges[0]) / (edges[1] - edges[0])
            edges[0] = clock.today
            for totals in mean, variance:
                totals[:, 1:] -= past * totals[:, [1]]
        is_replaced = self.listed.is_replaced(len(self.series))
        stop_chance = np.where(is_replaced, 0, self.forecast.silences.stop_chance)
        return ComingDemand(clock.times(edges), mean, variance, stop_chance)

    def next_period(self) -> Floats:
        """Return the mean of the coming period's demand, and the ends of its band, a row each."""
        mean, variance = (totals[:, 1] for totals in self._totals(np.array([0, 1])))
        return np.array([mean, *(quantile(level, mean, variance) for level in BAND)])

    def _totals(self, spans: Integers) -> tuple[Floats, Floats]:
        """Return the moments of the demand in so many periods from the one that holds today.

        Each has a row for each series. The first span is 0.
        """
        if not self.skipped:
            return self._since_the_history(spans)
        mean, variance = self._since_the_history(np.append(0, self.skipped + spans))
        return mean[:, 1:] - mean[:, [1]], variance[:, 1:] - variance[:, [1]]

    def _since_the_history(self, spans: Integers) -> tuple[Floats, Floats]:
        count = len(self.series)
        mean, variance = np.zeros((count, len(spans))), np.zeros((count, len(spans)))
        for start in range(0, count, _CHUNK):
            some = np.arange(start, min(start + _CHUNK, count))
            mean[some], variance[some] = self._our_totals(some, spans)
        if len(own := self.listed.numbers):
            means, variances = map(np.diff, self._our_totals(own, np.arange(spans[-1] + 1)))
            first = self.history.periods - self.series.history.periods
            means, variances = self.listed.laid_over(means, variances, first)
            mean[own, 1:] = means.cumsum(1)[:, spans[1:] - 1]
            variance[own, 1:] = variances.cumsum(1)[:, spans[1:] - 1]
        return mean, variance

    def _our_totals(self, some: Integers, spans: Integers) -> tuple[Floats, Floats]:
        mean, variance = (
            np.column_stack([np.zeros(len(some)), totals[:, spans[1:] - 1]])
            for totals in self.forecast.totals(int(spans[-1]), some)
        )
        return mean, variance


def _spans(longest: int, terms: Rows) -> Integers:
    """Return the numbers of periods whose totals are needed, up to at least the longest."""
    spans = list(range(min(longest, _EVERY_PERIOD) + 1))
    while spans[-1] < longest:
        spans.append(spans[-1] + spans[-1] // 10)
    deliveries = np.unique(terms["delivery"].astype(np.int64))
    return np.union1d(spans, deliveries[:, None] + np.arange(3))


class Commentary(NamedTuple):
    """What a report says of each series' forecast.

    Attributes:
        reasons: A sentence on what it rests on.
    """

    flags: list[list[Message]]
    reasons: list[str]
    just_stopped: Mask


def expect(series: Series) -> tuple[Expected, Commentary]:
    """Forecast the series."""
    found = forecast(sales_of(series.history, series.rows))
    expected = Expected(series, series.history, found, Listed.among(series))

    facts, bases = explain(found)
    flags: list[list[Message]] = [[caution_for(x, found.sales) for x in own] for own in facts]
    reasons = [reason_for(basis) for basis in bases]
    for n in np.flatnonzero(expected.is_stale):
        text = f"Nothing is known of the last {expected.unknown[n]:.0f} periods"
        flags[n] = [Message("not_reported", f"{text}, so it gets no order.")]
    for n, given in zip(*expected.listed, strict=True):
        if None in given:
            flags[n], reasons[n] = [], "That is your own forecast."
        else:
            flags[n] = [flag for flag in flags[n] if flag.kind != "discontinued"]
            reasons[n] = "That is your own forecast for the periods that it lists, and ours beyond."
    has_stopped = np.array([any(flag.kind == "discontinued" for flag in own) for own in flags])
    just_stopped = has_stopped & (found.summary.silence <= _LATELY)
    return expected, Commentary(flags, reasons, just_stopped)


class Expecting:
    """Forecasts the series again and again, as their history grows."""

    def __init__(self, series: Series) -> None:
        self._series, self._listed = series, Listed.among(series)
        self._follower = Follower()

    def after(self, past: History) -> Expected:
        """Return what is expected after a past that is no shorter than the last one."""
        found = self._follower.forecast(sales_of(past, self._series.rows))
        return Expected(self._series, past, found, self._listed)
