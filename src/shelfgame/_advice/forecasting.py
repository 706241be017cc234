"""Between the reports and the forecast: what it is given, and the words for what it finds."""

import numpy as np

from shelfgame._core.arrays import Integers
from shelfgame._core.errors import counted
from shelfgame._forecast.flags import Basis, Flag
from shelfgame._forecast.sales import Sales
from shelfgame._records.history import History
from shelfgame._records.messages import Caution


class Rising(Caution):
    """A trend upwards."""


class Falling(Caution):
    """A trend downwards."""


class Stopped(Caution):
    """A series that gets no more orders."""


class PerhapsStopped(Caution):
    """A silence that may be the end."""


_RESTS_ON = {"few": "its sales so far", "average": "its long-run average"}
_NO_FORECAST = {
    "nothing": "Nothing has been sold.",
    "stopped": "Sales have stopped.",
    "window": "It is the average of the whole window.",
}


def sales_of(history: History, rows: Integers | None = None) -> Sales:
    """Return all that the forecast needs of a history, or of some of its series."""
    every = rows is None or np.array_equal(rows, np.arange(len(history.counts)))
    some = slice(None) if rows is None or every else rows  # a slice copies nothing
    return Sales(
        history.counts[some],
        history.known[some],
        history.period.days,
        history.drug[some],
        history.site[some],
        None if history.empty_shelf is None else history.empty_shelf[some],
        (history.unfinished.units[some], history.unfinished.known[some]),
    )


def caution_for(flag: Flag, sales: Sales, place: str = "") -> Caution:
    """Word a flag of the forecast. The place is like " at Station"."""
    periods = counted(flag.periods or 0, "period")
    match flag.kind:
        case "discontinued" if flag.certain:
            text = f"It has stopped selling{place}: none in the last {periods}"
            return Stopped(flag.kind, f"{text}, so it gets no order.")
        case "discontinued":
            text = f"It may have stopped selling{place}: none in the last {periods}."
            return PerhapsStopped(flag.kind, text)
        case "trend" if flag.rising:
            return Rising(flag.kind, f"Demand has risen{place} over the last {periods}.")
        case "trend":
            return Falling(flag.kind, f"Demand has fallen{place} over the last {periods}.")
        case "quiet":
            text = f"It has unusually had no sales{place} for {periods}."
            text += " If it was out of stock, the forecast is too low."
        case "spike":
            text = f"The last period's {flag.units:,.0f}{place} is far above its usual sales"
            text += ", and raises the forecast. Check that it is right."
        case "single_sale":
            text = f"It has sold in only one period{place}, and may not sell again."
        case "new":
            text = f"It is new{place}: sales began {periods} ago."
        case "seasonal":
            cycle = "the day of the week" if sales.is_daily else "the time of year"
            text = f"Demand{place} depends on {cycle}."
        case "not_reported":
            text = f"Demand{place} is unknown for the last {periods}; check that it is still used."
    return Caution(flag.kind, text)


def steady_caution_for(flag: Flag, place: str) -> Caution:
    """Word a flag of a steady fit, which is a trend or a silence."""
    if flag.kind == "discontinued":
        text = f"It may be discontinued{place}: none in the last {flag.periods} periods."
        return PerhapsStopped(flag.kind, text)
    if flag.rising:
        return Rising(flag.kind, f"Demand rose{place} over the whole window.")
    return Falling(flag.kind, f"Demand fell{place} over the whole window.")


def reason_for(basis: Basis) -> str:
    """Say what a forecast rests on."""
    if basis.kind in _NO_FORECAST:
        return _NO_FORECAST[basis.kind]
    if basis.kind in _RESTS_ON:
        rests = _RESTS_ON[basis.kind]
    elif basis.periods > 1:
        rests = f"about the last {basis.periods} periods"
    else:
        rests = "the last period"
    if basis.season is None:
        return f"The forecast rests on {rests}."
    return f"The forecast rests on {rests}, times {basis.season:.2g} for the season."
