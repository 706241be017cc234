"""Running the recursion through a history."""

from copy import copy

import numpy as np

from shelfgame._core.arrays import Floats, Integers
from shelfgame._forecast.constants import CONSTANTS, Constants
from shelfgame._forecast.counts import mean_from
from shelfgame._forecast.model import Forecast
from shelfgame._forecast.sales import Sales
from shelfgame._kernel.forecast import Filter

# A follower keeps so many past states, if they fit. An older revision starts it again.
_MOST_STATES, _MOST_BYTES = 8, 500_000_000


def forecast(sales: Sales, constants: Constants = CONSTANTS) -> Forecast:
    """Return the demand to come after a history."""
    state = _start(sales, constants)
    for period in range(sales.periods):
        _observe(state, sales, period)
    return _finish(state, sales)


def track_of(sales: Sales) -> Floats:
    """Return the mean that the recursion gave each period just before it, by series and period."""
    state, rows = _start(sales, CONSTANTS), np.arange(len(sales.counts))
    track = np.zeros(sales.counts.shape)
    for period in range(sales.periods):
        track[:, period], _ = _next_period(state, rows)
        _observe(state, sales, period)
    return track


class Follower:
    """Gives what `forecast` would for the same series again and again, as their history grows."""

    def __init__(self, constants: Constants = CONSTANTS) -> None:
        self._constants = constants
        self._sales: Sales | None = None
        self._states: dict[int, Filter] = {}  # by the number of periods that they have seen

    def forecast(self, sales: Sales) -> Forecast:
        """Return the demand to come. The history's past may have been revised."""
        shared = sales.periods_shared_with(self._sales) if self._sales else 0
        states = {seen: state for seen, state in self._states.items() if seen <= shared}
        seen = max(states, default=0)
        state = copy(states[seen]) if states else _start(sales, self._constants)
        kept = min(max(_MOST_BYTES // state.memory.nbytes, 1), _MOST_STATES)
        for period in range(seen, sales.periods):
            if period > max(seen, sales.periods - kept):
                states[period] = copy(state)
            _observe(state, sales, period)
        states[sales.periods] = state
        self._sales, self._states = sales, dict(sorted(states.items())[-kept:])
        return _finish(copy(state) if _has_begun_a_period(sales) else state, sales)


def _start(sales: Sales, constants: Constants) -> Filter:
    return Filter(constants._asdict(), *sales.groups(), sales.cycle)


def _observe(state: Filter, sales: Sales, period: int) -> None:
    """Take in a whole period. Where its shelf ran empty, its sales are a lower bound."""
    units, known = sales.counts[:, period].astype(float), sales.known[:, period].astype(float)
    if sales.empty_shelf is not None and len(empty := np.flatnonzero(sales.empty_shelf[:, period])):
        mean, variance = _next_period(state, empty)
        known[empty] *= units[empty] > 0  # a bound of 0 says nothing
        units[empty] = mean_from(units[empty], mean * known[empty], variance * known[empty])
    state.observe(units, known, whole=True)


def _next_period(state: Filter, rows: Integers) -> tuple[Floats, Floats]:
    mean, variance = np.empty((len(rows), 1)), np.empty((len(rows), 1))
    state.totals(rows, mean, variance)
    return mean[:, 0], variance[:, 0]


def _has_begun_a_period(sales: Sales) -> bool:
    return sales.unfinished is not None and bool(sales.unfinished[1].any())


def _finish(state: Filter, sales: Sales) -> Forecast:
    if sales.unfinished is not None and _has_begun_a_period(sales):
        units, known = sales.unfinished
        state.observe(units.astype(float), known.astype(float), whole=False)
    return Forecast(sales, state)
