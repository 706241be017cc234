"""Running the forecaster through a history. Arrays have a row for each series."""

from collections import deque
from typing import NamedTuple

import numpy as np

from shelfgame._forecast.arrays import Floats
from shelfgame._forecast.forecaster import Forecaster
from shelfgame._forecast.outlook import Outlook

_NEXT = np.array([1])
_MOST_KEPT = 6  # past states; a revision from further back starts again from the beginning


class Forecast(NamedTuple):
    """The outlook after the history, and what was expected of each period just before it."""

    outlook: Outlook
    track: Floats


def forecast(counts: Floats, known: Floats, days: float, reach: int = 2) -> Forecast:
    """Follow a history in periods of so many days, to look up to `reach` periods ahead."""
    forecaster = Forecaster.start(len(counts), days, reach)
    track = np.zeros(counts.shape[::-1], np.float32)
    for period, (sold, seen) in enumerate(zip(counts.T, known.T, strict=True)):
        track[period] = forecaster.outlook.totals(_NEXT)[0][0]
        forecaster = forecaster.after(sold.copy(), seen)
    return Forecast(forecaster.outlook, track.T)


class Follower:
    """Gives `forecast`'s outlook for a history that grows, and whose past may be revised."""

    def __init__(self, series: int, days: float, reach: int) -> None:
        self._start = Forecaster.start(series, days, reach)
        self._states = deque([self._start], _MOST_KEPT)
        self._counts = self._known = np.zeros((series, 0))

    def outlook(self, counts: Floats, known: Floats) -> Outlook:
        """Return the outlook after a history that is no shorter than the last one."""
        shared = self._counts.shape[1]
        revised = (counts[:, :shared] != self._counts) | (known[:, :shared] != self._known)
        sound = int(np.append(revised.any(0), True).argmax())
        while self._states and self._states[-1].periods > sound:
            self._states.pop()
        forecaster = self._states[-1] if self._states else self._start
        for period in range(forecaster.periods, counts.shape[1]):
            forecaster = forecaster.after(counts[:, period].copy(), known[:, period])
            self._states.append(forecaster)
        self._counts, self._known = counts, known
        return forecaster.outlook
