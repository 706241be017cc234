"""From days to the time that the rules use: periods from today, with fractions for the days."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfgame._core.arrays import Day, Days, Floats
from shelfgame._records.calendar.durations import DAY, Duration, Period
from shelfgame._records.calendar.periods import edges_from
from shelfgame._records.history import History

_PERIODS_AHEAD = 10_000  # more than any lead time and shelf life together


@dataclass(frozen=True, eq=False)
class Clock:
    """The days of today's order and of the coming ones, which are the whole times 0, 1, 2, ..."""

    order_days: Days
    period: Period

    @classmethod
    def of(cls, history: History) -> Self:
        """Return the clock that starts on the history's today."""
        today = np.datetime64(history.today, "D")
        if today == history.edges[-1]:  # so that periods from a 31st come back to it
            return cls(history.edges_ahead(_PERIODS_AHEAD), history.period)
        return cls(edges_from(today, _PERIODS_AHEAD, history.period), history.period)

    @classmethod
    def of_periods(cls, history: History, periods: range) -> list[Self]:
        """Return a clock that starts with each of some periods of the history."""
        days = edges_from(history.edges[0], periods.stop + _PERIODS_AHEAD, history.period)
        return [cls(days[first : first + _PERIODS_AHEAD + 1], history.period) for first in periods]

    @property
    def today(self) -> Day:
        """The day of the order."""
        day: Day = self.order_days[0]
        return day

    def times(self, days: Days) -> Floats:
        """Return the time at which each day begins. It is negative for the past."""
        order = (np.searchsorted(self.order_days, days, "right") - 1).clip(0, _PERIODS_AHEAD - 1)
        opens, closes = self.order_days[order], self.order_days[order + 1]
        return np.asarray(order + ((days - opens) / DAY) / ((closes - opens) / DAY))

    def days(self, times: Floats) -> Days:
        """Return the day that begins at each time, which must lie ahead."""
        order = times.astype(np.int64).clip(0, _PERIODS_AHEAD - 1)
        opens, closes = self.order_days[order], self.order_days[order + 1]
        days = ((times - order) * ((closes - opens) / DAY)).round().astype(np.int64)
        return np.asarray(opens + days * DAY)

    def after(self, *durations: Duration) -> Day:
        """Return the day that comes so long after today. Whole periods stay whole."""
        whole, others = 0, []
        for duration in durations:
            periods = in_periods(duration, self.period)
            is_alike = duration.unit in ("period", "month" if self.period.months else "day")
            if is_alike and isinstance(periods, int) and whole + periods >= 0:
                whole += periods
            else:
                others.append(duration)
        day: Day = self.order_days[whole]
        for duration in others:
            day = duration.after(day, self.period)
        return day


def in_periods(duration: Duration, period: Period) -> float:
    """Return a duration's mean length in periods, as an int if it is whole."""
    periods = round(float(duration.days(period) / period.days), 9)
    return int(periods) if periods.is_integer() else periods
