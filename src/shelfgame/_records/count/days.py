"""What lies within the periods: the days of sales, the open days, and the closing stock."""

from typing import NamedTuple

import numpy as np
import polars as pl

from shelfgame._core.arrays import Days, Floats, Integers, Mask
from shelfgame._records.calendar.durations import DAILY, DAY, Period
from shelfgame._records.calendar.periods import edges_from
from shelfgame._records.count.window import Window

_OPEN_WEEKS = 6  # dates with sales on each other weekday, which show that one without is closed


class DailySales(NamedTuple):
    """The day on which each sale fell, in order of day and series.

    A period's units add up to its demand as that stood at its own end: a return within the
    period is taken off its latest sales. A report's units fall on the day that it bears.
    """

    series: Integers
    day: Days
    units: Floats


def daily_sales(inside: pl.DataFrame, counts: Floats) -> DailySales:
    """Spread the `counts`, by series and period, over the days of the entries."""
    sold = (
        inside.filter(pl.col("quantity") > 0)
        .group_by("day", "series", "period")
        .agg(pl.sum("quantity"))
        .sort("day", "series")
    )
    total = pl.Series(counts[sold["series"].to_numpy(), sold["period"].to_numpy()])
    earlier = pl.col("quantity").cum_sum().over("series", "period") - pl.col("quantity")
    sold = sold.with_columns(units=pl.min_horizontal("quantity", total - earlier).round(9))
    sold = sold.filter(pl.col("units") > 0)
    series = sold["series"].to_numpy().astype(np.int64)
    return DailySales(series, sold["day"].to_numpy(), sold["units"].to_numpy())


def share_elapsed(inside: pl.DataFrame, window: Window, spacing: Period, sites: int) -> Floats:
    """Return, for each site, the share of the unfinished period's open days that has passed."""
    opens, ends = edges_from(window.edges[0], window.periods + 1, window.period)[-2:]
    is_open = np.ones((sites, 7), bool)
    if spacing == DAILY:
        dates = inside.filter(pl.col("quantity") > 0).select("site", "day").unique()
        counts = np.zeros((sites, 7))
        np.add.at(counts, (dates["site"].to_numpy(), _weekday(dates["day"].to_numpy())), 1)
        is_regular = counts.sum(1) >= _OPEN_WEEKS * np.count_nonzero(counts, axis=1).clip(1)
        is_open = (counts > 0) | ~is_regular[:, None]
    open_days = is_open[:, _weekday(np.arange(opens, ends, DAY))]
    passed = open_days[:, : int((window.stop - opens) / DAY)].sum(1)
    return np.asarray(passed / open_days.sum(1).clip(1))


def _weekday(days: Days) -> Integers:
    return days.astype(np.int64) % 7


def empty_shelves(inside: pl.DataFrame, spacing: Period, shape: tuple[int, int]) -> Mask:
    """Tell which periods ended with an empty shelf, by the last closing stock within each."""
    stock = inside.drop_nulls("closing")
    last = stock.filter(pl.col("day") == pl.col("day").max().over("series", "period"))
    # A day's sales come in any order, and only lower the stock. A report's rows are its parts.
    closing = pl.min("closing") if spacing == DAILY else pl.max("closing")
    found = last.group_by("series", "period").agg(closing).filter(pl.col("closing") <= 0)
    empty = np.zeros(shape, bool)
    empty[found["series"].to_numpy(), found["period"].to_numpy()] = True
    return empty
