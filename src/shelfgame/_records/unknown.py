"""Telling a period that was not recorded from one without demand."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import counted, listed
from shelfgame._records.periods import DAILY, Period
from shelfgame._records.reshape import BLANK
from shelfgame._records.tally import Gaps, Shares, Verdicts
from shelfgame._records.window import Window

_VALUED = pl.col("gap") == 0


def find_gaps(
    inside: pl.DataFrame, window: Window, spacing: Period, booked: NDArray[np.float64]
) -> Gaps | None:
    """Return the gaps in the entries `inside` the window, or None if they never matter.

    Each entry has a `cell`, which is its index in the flattened array of what was `booked`.
    """
    shape, daily = booked.shape, spacing == DAILY
    dates, days = _dates_in_periods(window, spacing)
    valued = inside.filter(_VALUED)

    def summed(entries: pl.DataFrame, weights: str | None = None) -> NDArray[Any]:
        values = entries[weights].to_numpy() if weights else None
        return np.bincount(entries["cell"].to_numpy(), values, booked.size).reshape(shape)

    rows = summed(valued if daily or dates.max() == 1 else valued.unique(["cell", "day"]))
    site_days = valued.select("site", "period", "day").unique()
    site_dates = np.zeros(shape[1:])
    np.add.at(site_dates, (site_days["site"].to_numpy(), site_days["period"].to_numpy()), 1)
    # A day without rows may be a holiday, so among daily records only whole periods are absent.
    reported, site_reported = (
        np.minimum(each if daily else each / dates, 1).astype(np.float32)
        for each in (rows, site_dates)
    )

    def share(entries: pl.DataFrame) -> Shares | None:
        if entries.is_empty():
            return None
        alone = entries.unique(["cell", "day"]).join(valued, ["cell", "day"], "anti")
        found = summed(alone) / dates
        return np.array(np.where(daily & (rows == 0), found > 0, found), np.float32)

    missing, blanks = (
        share(inside.filter(pl.col("gap") > BLANK)),
        inside.filter(pl.col("gap") == BLANK),
    )
    if daily and not blanks.is_empty():  # a wholly empty day is like one without rows
        whole = pl.lit(pl.Series(reported.ravel() == 0).gather(blanks["cell"]))
        open_days = pl.struct("site", "day").is_in(
            site_days.select(pl.struct("site", "day")).to_series().implode()
        )
        blanks = blanks.filter(whole | open_days)
    empty = None
    if "out" in inside.columns and inside["out"].sum():
        longest = valued.group_by("cell", "day").agg(pl.max("out"))
        empty = (summed(longest, "out") / days).astype(np.float32)
        empty[(empty >= 1) & (booked > 0)] = 0
    blank = share(blanks)
    if missing is None and blank is None and empty is None and reported.min() == 1:
        return None
    absent_is_unknown, blank_is_unknown = _habits(window, spacing)
    busy = _too_busy(booked.sum(0), rows.sum(0), site_dates, window.period, daily)
    silences = (busy.any(-1) & (site_reported < 1).any(-1)).any()
    if missing is None and empty is None and not (blank_is_unknown.any() or silences):
        return None
    closed = np.zeros(shape[1:], bool)
    if window.period == DAILY:
        for weekday in range(7):
            closed[:, weekday::7] = site_dates[:, weekday::7].cumsum(-1) == 0
    return Gaps(
        reported, site_reported, missing, blank, empty,
        absent_is_unknown, blank_is_unknown, busy, closed,
    )  # fmt: skip


def _dates_in_periods(window: Window, spacing: Period) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return how many of the records' dates each period holds, and the days that they stand for."""
    if spacing.months:
        dates = np.full(window.periods, max(window.period.length // spacing.length, 1))
        return dates, np.diff(window.edges).astype(int)
    anchor = window.entries["day"].to_physical()[0]
    dates = np.diff((window.edges.astype(int) - anchor - 1) // spacing.length).clip(1)
    return dates, dates * spacing.length


def _habits(window: Window, spacing: Period) -> tuple[Verdicts, Verdicts]:
    """Tell, after each period, whether zeros are written: rather than no row, or an empty cell.

    All sites bear on this. A stray 0 among many gaps is no habit.
    """

    def so_far(entries: pl.DataFrame, weights: NDArray[Any] | None = None) -> NDArray[Any]:
        counts = np.bincount(entries["period"].to_numpy() + 1, weights, window.periods + 2)
        return counts.cumsum()[1:-1]

    entries = window.entries
    zeros = so_far(entries.filter(pl.col("quantity") == 0))
    if not zeros.any():
        return zeros > 0, zeros > 0
    day = pl.col("day")
    date = day.dt.year() * 12 + day.dt.month() if spacing.months else day.to_physical()
    same = (pl.col("site").diff() == 0) & (pl.col("drug").diff() == 0)
    skipped = pl.when(same).then(date.diff() // spacing.length - 1).otherwise(0).clip(0)
    listed = entries.filter(pl.col("gap") != BLANK).sort("site", "drug", "day")
    absent = so_far(listed, listed.select(skipped).to_series().to_numpy())
    blanks = so_far(entries.filter(pl.col("gap") == BLANK))
    for_blanks = (zeros > 0) & (20 * zeros >= blanks)
    return (zeros > 0) & (3 * zeros >= absent) & for_blanks, for_blanks


def _too_busy(
    totals: NDArray[Any], rows: NDArray[Any], dates: NDArray[Any], period: Period, daily: bool
) -> Verdicts:
    """Tell, by site and after each period, whether a period with no demand is past belief.

    The arguments give each site's quantity, its rows and its dates with rows, in each period.
    """
    active = dates > 0
    reports = active.cumsum(-1)

    def mean(values: NDArray[Any]) -> NDArray[Any]:
        return (values * active).cumsum(-1) / reports.clip(1)  # type: ignore[no-any-return]

    if daily and period != DAILY:  # transactions: it must have sales on most days, as a rule
        return (reports > 1) & (period.days >= 7) & (mean(dates) >= min(8, 0.6 * period.days))
    index = np.arange(active.shape[-1])
    last = np.maximum.accumulate(np.where(active, index, 0), -1)
    presence = reports / (last - active.argmax(-1)[:, None] + 1).clip(1)
    level = mean(totals)
    # Poisson demand with a mean of 5 is 0 once in 150 periods; more varied demand needs more.
    steady = level**2 >= 5 * np.maximum(mean(totals**2) - level**2, level)
    # 30 tablets now and then are one pack now and then.
    packs = level / np.gcd.accumulate(totals.round().astype(np.int64), -1).clip(1)
    busy = (steady & (level > 0) & (presence >= np.where(packs < 3, 0.5, 0.25))) | (
        mean(rows / dates.clip(1)) >= 5
    )
    found: Verdicts = (reports > 2) & busy & (presence >= 0.6 * daily)
    return found


def describe(gaps: Gaps, inside: pl.DataFrame, sites: list[str]) -> list[str]:
    """Say which periods are taken as unknown, and why."""
    periods, said = gaps.reported.shape[-1], []
    if marked := (inside["gap"] > BLANK).sum():
        said.append(
            f"Not recorded (NA, empty or unreadable): {counted(int(marked), 'cell')}, whose demand "
            "counts as unknown and not as 0."
        )
    silent = (gaps.site_known(periods) < 1).sum(-1)
    counts = [
        f"{silent[n]:,} at {sites[n]}" for n in np.argsort(-silent, kind="stable") if silent[n]
    ]
    if counts:
        said.append(
            "Periods in which a pharmacy did not report count as unknown and not as 0 "
            f"(of {periods:,}: {listed(counts, 5)}). If nothing was sold, add a row with 0."
        )
    if gaps.absent_is_unknown[-1]:
        absent = (gaps.reported == 0) & gaps.kept(periods) & (gaps.site_reported > 0)
        for marks in gaps.missing, gaps.blank:
            absent &= True if marks is None else marks == 0
        if absent.any():
            said.append(
                f"The records write their zeros, so a period without a row for a drug counts as "
                f"not reported ({int(absent.sum()):,} in all)."
            )
    return said


def describe_blanks(gaps: Gaps | None, inside: pl.DataFrame) -> list[str]:
    """Say how empty cells were read."""
    if not (blanks := int((inside["gap"] == BLANK).sum())):
        return []
    if gaps is not None and gaps.blank_is_unknown[-1]:
        return [
            f"Empty cells ({blanks:,}) count as not recorded, since the table writes its zeros."
        ]
    return [
        f"Empty cells ({blanks:,}) count as 0, since the table does not write its zeros. Where a "
        "blank means that nothing was recorded, write NA."
    ]
