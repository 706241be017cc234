"""Telling a period that was not recorded from one without demand."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from shelfgame._core.arrays import Floats, Integers, Mask, Shares
from shelfgame._core.errors import counted, listed
from shelfgame._records.calendar.durations import DAILY, DAY, Period
from shelfgame._records.clean.reshape import BLANK
from shelfgame._records.count.bookings import Gaps
from shelfgame._records.count.window import Window
from shelfgame._records.messages import Caution, Message

_VALUED = pl.col("gap") == 0

# Records write their zeros if they have one for so many absent rows, or empty cells.
_ABSENT_FOR_A_ZERO, _BLANKS_FOR_A_ZERO = 3, 20
_BUSY = 5  # units or rows in a report; Poisson demand with this mean is 0 once in 150 periods
_BUSY_DAYS, _BUSY_SHARE = 8, 0.6  # days with sales in a period, or else this share of its days


def summed(entries: pl.DataFrame, by: str, shape: tuple[int, int], of: str | None = None) -> Floats:
    """Count the entries, or sum a column `of` them, `by` "series" or "site" and by period."""
    cells = entries[by].to_numpy().astype(np.int64) * shape[1] + entries["period"].to_numpy()
    weights = entries[of].fill_null(0).to_numpy() if of else np.ones(len(cells))
    return np.bincount(cells, weights, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)


def find_gaps(
    inside: pl.DataFrame,
    window: Window,
    spacing: Period,
    booked: Floats,
    site: Integers,
    sites: int,
) -> Gaps | None:
    """Return the gaps in the entries `inside` the window, or None if they never matter.

    `site` gives the site of each series, of which there is a row in what was `booked`.
    """
    daily, by_site, by_series = spacing == DAILY, (sites, window.spans), (len(site), window.spans)
    dates, days = _dates_in_periods(window, spacing)
    valued = inside.filter(_VALUED)
    reports = valued if daily or dates.max() == 1 else valued.unique(["series", "day"])
    site_days = valued.select("site", "period", "day").unique()
    site_dates = summed(site_days, "site", by_site)

    def share_of(rows: Floats) -> Shares:
        # A day without rows may be a holiday, so among daily records only whole periods are absent.
        return np.minimum(rows if daily else rows / dates, 1).astype(np.float32)

    reported, site_reported = share_of(summed(reports, "series", by_series)), share_of(site_dates)

    def share_without_quantity(entries: pl.DataFrame) -> Shares | None:
        if entries.is_empty():
            return None
        alone = entries.unique(["series", "day"]).join(valued, ["series", "day"], "anti")
        found = summed(alone, "series", by_series) / dates
        return np.array(np.where(daily & (reported == 0), found > 0, found), np.float32)

    blanks = inside.filter(pl.col("gap") == BLANK)
    if daily and not blanks.is_empty():  # a wholly empty day is like one without rows
        unreported = reported[blanks["series"].to_numpy(), blanks["period"].to_numpy()] == 0
        open_days = site_days.select(pl.struct("site", "day")).to_series().implode()
        blanks = blanks.filter(pl.struct("site", "day").is_in(open_days) | pl.Series(unreported))
    missing = share_without_quantity(inside.filter(pl.col("gap") > BLANK))
    blank = share_without_quantity(blanks)
    out_of_stock = None
    if "out" in inside.columns and inside["out"].sum():
        longest = valued.group_by("series", "period", "day").agg(pl.max("out"))
        out_of_stock = (summed(longest, "series", by_series, "out") / days).astype(np.float32)
        out_of_stock[(out_of_stock >= 1) & (booked > 0)] = 0

    is_marked = missing is not None or out_of_stock is not None
    if not is_marked and blank is None and reported.min() == site_reported.min() == 1:
        return None
    absent_is_unknown, blank_is_unknown = _writes_zeros(window, spacing)
    totals, rows = summed(inside, "site", by_site, "quantity"), summed(reports, "site", by_site)
    busy = _too_busy(totals, rows, site_dates, window.period, daily)
    has_silences = (busy.any(-1) & (site_reported < 1).any(-1)).any()
    if not (is_marked or blank_is_unknown.any() or has_silences):
        return None
    closed = np.zeros(by_site, bool)
    if window.period == DAILY:
        for weekday in range(7):
            closed[:, weekday::7] = site_dates[:, weekday::7].cumsum(-1) == 0
    return Gaps(
        site=site,
        reported=reported,
        site_reported=site_reported,
        missing=missing,
        blank=blank,
        out_of_stock=out_of_stock,
        absent_is_unknown=absent_is_unknown,
        blank_is_unknown=blank_is_unknown,
        silence_is_unknown=busy,
        closed=closed,
    )


def _dates_in_periods(window: Window, spacing: Period) -> tuple[Integers, Integers]:
    """Return how many of the records' dates each period holds, and the days that they stand for."""
    bounds = window.bounds
    days = np.diff(bounds).astype(np.int64)
    if spacing.months:
        dates = np.full(window.spans, max(window.period.length // spacing.length, 1))
        if window.spans > window.periods:
            months = (bounds[-1] - DAY).astype("M8[M]") - bounds[-2].astype("M8[M]")
            dates[-1] = min(dates[-1], months.astype(int) // spacing.length + 1)
        return dates, days
    anchor = window.entries["day"].to_physical()[0]
    dates = np.diff((bounds.astype(np.int64) - anchor - 1) // spacing.length).clip(1)
    return dates, dates * spacing.length


def _writes_zeros(window: Window, spacing: Period) -> tuple[Mask, Mask]:
    """Tell, after each period, whether zeros are written: rather than no row, or an empty cell.

    All sites bear on this. A stray 0 among many gaps is no habit.
    """

    def so_far(entries: pl.DataFrame, weights: Integers | None = None) -> Floats:
        counts = np.bincount(entries["period"].to_numpy() + 1, weights, window.spans + 2)
        return counts.cumsum(dtype=float)[1:-1]

    entries = window.entries
    zeros = so_far(entries.filter(pl.col("quantity") == 0))
    if not zeros.any():
        return zeros > 0, zeros > 0
    day = pl.col("day")
    date = day.dt.year() * 12 + day.dt.month() if spacing.months else day.to_physical()
    same = (pl.col("site").diff() == 0) & (pl.col("drug").diff() == 0)
    skipped = pl.when(same).then(date.diff() // spacing.length - 1).otherwise(0).clip(0)
    rows = entries.filter(pl.col("gap") != BLANK).select("site", "drug", "day", "period")
    rows = rows.sort("site", "drug", "day")
    absent = so_far(rows, rows.select(skipped).to_series().to_numpy())
    blanks = so_far(entries.filter(pl.col("gap") == BLANK))
    for_blanks = (zeros > 0) & (_BLANKS_FOR_A_ZERO * zeros >= blanks)
    return for_blanks & (_ABSENT_FOR_A_ZERO * zeros >= absent), for_blanks


def _too_busy(totals: Floats, rows: Floats, dates: Floats, period: Period, daily: bool) -> Mask:
    """Tell, by site and after each period, whether a period with no demand is past belief.

    The arguments give each site's quantity, its rows and its dates with rows, in each period.
    """
    active = dates > 0
    reports = active.cumsum(-1)

    def mean(values: Floats) -> Floats:
        return np.asarray((values * active).cumsum(-1) / reports.clip(1))

    if daily and period != DAILY:  # transactions: it must have sales on most days, as a rule
        most_days = mean(dates) >= min(_BUSY_DAYS, _BUSY_SHARE * period.days)
        return (reports > 1) & (period.days >= 7) & most_days
    index = np.arange(active.shape[-1])
    last = np.maximum.accumulate(np.where(active, index, 0), -1)
    presence = reports / (last - active.argmax(-1)[:, None] + 1).clip(1)
    level = mean(totals)
    # Demand that varies more than Poisson demand needs a higher mean.
    steady = level**2 >= _BUSY * np.maximum(mean(totals**2) - level**2, level)
    # 30 tablets now and then are one pack now and then.
    packs = level / np.gcd.accumulate(totals.round().astype(np.int64), -1).clip(1)
    sells_much = steady & (level > 0) & (presence >= np.where(packs < 3, 0.5, 0.25))
    lists_many = mean(rows / dates.clip(1)) >= _BUSY
    found: Mask = (reports > 2) & (sells_much | lists_many)
    return found & (presence >= _BUSY_SHARE) if daily else found


def describe(
    gaps: Gaps | None, inside: pl.DataFrame, periods: int, sites: Sequence[str]
) -> list[Message]:
    """Say which of the whole periods are taken as unknown, and why."""
    marks = inside.filter(pl.col("gap") > 0, pl.col("period") < periods)
    messages: list[Message] = []
    if blanks := int((marks["gap"] == BLANK).sum()):
        text = (
            f"Empty cells ({blanks:,}) count as 0, since the table does not write its zeros. "
            "Where a blank means that nothing was recorded, write NA."
        )
        if gaps is not None and gaps.blank_is_unknown[periods - 1]:
            text = (
                f"Empty cells ({blanks:,}) count as not recorded, since the table writes its zeros."
            )
        messages.append(Caution("empty_cells", text))
    if gaps is None:
        return messages

    marks = marks.filter(pl.col("gap") > BLANK)
    if marks.height:
        text = (
            f"Not recorded (NA, empty or unreadable): {counted(marks.height, 'cell')}, whose "
            "demand counts as unknown and not as 0."
        )
        messages.append(Caution("not_recorded", text))
    # A site that wrote NA did report, and the caution above covers it.
    unmarked = summed(marks, "site", (len(sites), periods)) == 0
    silent = ((gaps.site_known(periods) < 1) & unmarked).sum(-1)
    if silent.any():
        order = np.argsort(-silent, kind="stable")[: np.count_nonzero(silent)]
        counts = listed((f"{silent[n]:,} at {sites[n]}" for n in order), 5)
        text = (
            "Periods in which a pharmacy did not report count as unknown and not as 0 "
            f"(of {periods:,}: {counts}). If nothing was sold, add a row with 0."
        )
        messages.append(Caution("silent_sites", text))
    if gaps.absent_is_unknown[periods - 1]:
        absent = (gaps.reported[:, :periods] == 0) & gaps.kept(periods)
        absent &= (gaps.site_reported[:, :periods] > 0)[gaps.site]
        for shares in gaps.missing, gaps.blank:
            if shares is not None:
                absent &= shares[:, :periods] == 0
        if absent.any():
            text = (
                "The records write their zeros, so a period without a row for a drug counts as "
                f"not reported ({int(absent.sum()):,} in all)."
            )
            messages.append(Caution("absent_rows", text))
    return messages
