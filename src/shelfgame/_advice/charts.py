"""Charts as small inline SVG, so that a page can hold thousands.

A period is one unit wide, and heights run from 0 at the bottom to 100.
"""

from typing import NamedTuple

import numpy as np

from shelfgame._core.arrays import Floats, Integers, Shares

_HEIGHT = 100


class Chart(NamedTuple):
    """A history with its forecasts, as SVG paths: `band` lies ahead, after `periods`."""

    top: float
    periods: int
    width: float
    bars: str
    unknown: str
    line: str
    band: str


def demand_chart(counts: Floats, known: Shares, track: Floats, ahead: Floats) -> Chart:
    """Draw a series. `ahead` has a row each for the coming means, lows and highs."""
    top, periods = max(counts.max(), ahead.max(), 1), len(counts)
    # However long the history, what lies ahead takes a tenth of the width or more.
    stretch = max(1, round(periods / 9 / ahead.shape[1]))
    mean, low, high = scaled(ahead, top).tolist()
    band = "".join(
        f"M{periods + n * stretch} {a}h{stretch}V{max(b, a + 1)}h-{stretch}z"
        for n, (a, b) in enumerate(zip(low, high, strict=True))
    )
    expected = np.append(scaled(track, top), np.repeat(mean, stretch))
    line = f"M0 {expected[0]}{steps(expected)}"
    return history_chart(counts, known, top)._replace(width=len(expected), line=line, band=band)


def history_chart(counts: Floats, known: Shares, top: float = 1) -> Chart:
    """Draw a series alone, on a scale that reaches at least to `top`."""
    top = max(counts.max(), top)
    unknown = "" if known.all() else f"M0 0{steps(np.where(known == 0, _HEIGHT, 0))}V0z"
    return Chart(
        top, len(counts), len(counts), f"M0 0{steps(scaled(counts, top))}V0z", unknown, "", ""
    )


def scaled(values: Floats, top: float) -> Integers:
    """Return heights on a chart whose top stands for `top`."""
    return np.asarray(np.minimum(values / top * _HEIGHT, _HEIGHT).round().astype(int))


def steps(heights: Integers) -> str:
    """Return a path that holds each height for one period."""
    ends = np.append(np.flatnonzero(heights[1:] != heights[:-1]) + 1, len(heights))
    return "".join(map("V{}H{}".format, heights[ends - 1].tolist(), ends.tolist()))


class Race(NamedTuple):
    """Two running totals, as SVG paths."""

    top: float
    width: int
    ours: str
    theirs: str


def race_chart(ours: Floats, theirs: Floats) -> Race:
    """Draw the running totals of two rules' figures for each period."""
    top = max(ours.sum(), theirs.sum())
    heights = ((each.cumsum() * _HEIGHT / (top or 1)).tolist() for each in (ours, theirs))
    first, second = ("M0 0" + "".join(f"L{t} {y:.1f}" for t, y in enumerate(h, 1)) for h in heights)
    return Race(top, len(ours), first, second)
