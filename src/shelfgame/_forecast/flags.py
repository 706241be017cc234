"""What a reader should know about each series as it is now, and how its forecast came about."""

import numpy as np
from scipy.special import stdtr

from shelfgame._core.errors import counted
from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.outlook import Outlook

Flag = tuple[str, str]  # a kind and a sentence

_NEW = 12  # periods after a launch
_SPIKE = 4  # times the most that was sold in a recent period
_LONG_UNKNOWN = 3
_TREND_LEVEL = 0.01


def flags_of(
    outlook: Outlook, counts: Floats, known: Floats, days: float, places: list[str]
) -> list[list[Flag]]:
    """Return each series' flags. Its place, like " at Station", goes into the sentences."""
    sales, stopped = outlook.sales, outlook.stopped
    silent = outlook.fallen_silent(days) & ~stopped
    selling = (sales.begun > 0) & ~stopped & ~silent
    quiet = (counts[:, ::-1] > 0).argmax(1)
    recent = max(12, round(min(365, 56 * days) / days))  # a year, or eight weeks of days
    after_launch = known * (np.cumsum(counts, 1) > 0)
    slope = trend(counts[:, -recent:], after_launch[:, -recent:]) * (selling & ~outlook.seasonal)
    found: list[list[Flag]] = [[] for _ in counts]
    for n in np.flatnonzero(stopped | silent):
        verdict = "It has stopped selling" if stopped[n] else "It may have stopped selling"
        text = f"{verdict}{places[n]}: none in the last {counted(quiet[n], 'period')}"
        found[n].append(("discontinued", text + ", so it gets no order" * int(stopped[n]) + "."))
    for n in np.flatnonzero(selling & outlook.oddly_quiet() & (sales.silence * days >= 7)):
        text = f"It has unusually had no sales{places[n]} for {counted(quiet[n], 'period')}"
        found[n].append(("quiet", f"{text}. If it was out of stock, the forecast is too low."))
    before = counts[:, -1 - recent : -1]
    spike = counts[:, -1] > _SPIKE * before.max(1, initial=0)
    for n in np.flatnonzero(spike & (np.count_nonzero(before, axis=1) >= 6) & ~outlook.seasonal):
        text = f"The last period's {counts[n, -1]:,.0f}{places[n]} is far above its usual sales"
        found[n].append(("spike", f"{text}, and raises the forecast. Check that it is right."))
    for n in np.flatnonzero(selling & (sales.with_sales == 1) & (sales.before > 0)):
        text = f"It has sold in only one period{places[n]}, and may not sell again."
        found[n].append(("single_sale", text))
    new = (sales.launched > 0.5) & (sales.since < _NEW) & (sales.with_sales > 1)
    for n in np.flatnonzero(selling & new):
        text = f"It is new{places[n]}: sales began {counted(round(sales.since[n]), 'period')} ago."
        found[n].append(("new", text))
    for n in np.flatnonzero(slope):
        way = "risen" if slope[n] > 0 else "fallen"
        periods = min(recent, counts.shape[1])
        found[n].append(("trend", f"Demand has {way}{places[n]} over the last {periods} periods."))
    for n in np.flatnonzero(selling & outlook.seasonal):
        cycle = "the day of the week" if days == 1 else "the time of year"
        found[n].append(("seasonal", f"Demand{places[n]} depends on {cycle}."))
    for n in np.flatnonzero(selling & (sales.unknown >= _LONG_UNKNOWN)):
        text = f"Demand{places[n]} is unknown for the last {sales.unknown[n]:.0f} periods"
        found[n].append(("not_reported", f"{text}; check that it is still used."))
    return found


def reasons_of(outlook: Outlook) -> list[str]:
    """Return a sentence for each series on what its forecast rests on."""
    sales, gain = outlook.sales, np.maximum(outlook.estimate.gain, TINY)
    whole = sales.since + (1 - sales.launched) * sales.before
    columns = sales.begun, outlook.stopped, 1 / gain, whole, outlook.seasonal, outlook.seasons(1)[0]
    return [_reason(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _reason(
    begun: bool, stopped: bool, memory: float, whole: float, seasonal: bool, season: float
) -> str:
    if not begun or stopped:
        return "Sales have stopped." if stopped else "Nothing has been sold."
    if memory > min(whole / 2, 24):
        rests = "its sales so far" if whole < 6 else "its long-run average"
    else:
        rests = f"about the last {round(memory)} periods" if memory >= 1.5 else "the last period"
    return f"The forecast rests on {rests}" + (
        f", times {season:.2g} for the season." if seasonal else "."
    )


def trend(counts: Floats, known: Floats) -> Floats:
    """Return the sign of the least-squares slope where a t test finds one, and else 0."""
    weights, periods = known.astype(float), np.count_nonzero(known, axis=-1)

    def centred(values: Floats) -> Floats:
        mean = (weights * values).sum(-1, keepdims=True) / (weights.sum(-1, keepdims=True) + TINY)
        return np.asarray((values - mean) * np.sqrt(weights))

    rates = counts / np.maximum(weights, TINY)
    x, y = centred(np.arange(counts.shape[-1])), centred(rates)
    squares = (y * y).sum(-1)
    varies = (periods >= 6) & (squares > 1e-12 * (counts * counts).sum(-1))
    r = (x * y).sum(-1) / np.sqrt(np.where(varies, (x * x).sum(-1) * squares, np.inf))
    freedom = np.maximum(periods - 2, 1)
    t = abs(r) * np.sqrt(freedom / np.maximum(1 - r * r, TINY))
    return np.where(2 * stdtr(freedom, -t) < _TREND_LEVEL, np.sign(r), 0.0)
