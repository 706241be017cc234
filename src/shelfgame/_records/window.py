"""The whole periods that are counted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import InputError, counted
from shelfgame._records import periods
from shelfgame._records.options import Reading
from shelfgame._records.periods import DAILY, DAY, Day, Period
from shelfgame._records.records import Records
from shelfgame._records.reshape import BLANK, UNREADABLE


@dataclass(frozen=True)
class Window:
    """The periods, and the entries that may bear on them.

    Attributes:
        edges: The first day of each period, and the day after the last.
        entries: Those up to `--to`, each with its `period`: -1 before the first, and the number
            of periods after the last.
    """

    period: Period
    edges: NDArray[Any]
    entries: pl.DataFrame

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.edges) - 1


def find_window(records: Records, options: Reading, period: Period, *, common: bool) -> Window:
    """Cut the records' span into periods; if `common`, the span in which every site has records."""
    notes, name = records.layout.sheet.notes, records.calendar.name
    start = records.calendar.bound("--from", options.start)
    end = records.calendar.bound("--to", options.end, last=True)
    periods.check_period(period, records.spacing, notes)
    first, last = _span(records, period, common)
    opens, closes = first if start is None else start, last if end is None else end
    if start is None and period.months:  # the first whole calendar month
        opens = periods.next_month(opens - DAY)
    edges = periods.find_edges(opens, closes, period)
    if len(edges) < 2:
        raise _no_period(records, period, opens, closes, start is None and end is None)
    if edges[1] <= first or edges[-2] > last:
        notes.append(
            f"The window reaches beyond {name(first)} to {name(last)}, in which "
            f"{'every pharmacy has' if common else 'there are'} records."
        )
    entries = (
        records.entries if end is None else records.entries.filter(pl.col("day") <= end.item())
    )
    calendar = np.repeat(np.arange(-1, len(edges)), [1, *np.diff(edges).astype(int), 1])
    offsets = entries["day"].to_physical().to_numpy() - edges[0].astype(int) + 1
    entries = entries.with_columns(period=calendar.astype(np.int32).take(offsets, mode="clip"))
    outside = pl.col("stray") & ~pl.col("period").is_between(0, len(edges) - 2)
    unasked = ((pl.col("period") < 0) & (start is None)) | ((pl.col("period") >= 0) & (end is None))
    if not (strays := entries.filter(outside & unasked)).is_empty():
        records.cautions.append(_about_strays(records, strays, period, edges[0]))
    filled = entries.filter(pl.col("gap") != BLANK)["period"].to_numpy().max(initial=0)
    if end is None and filled < len(edges) - 2:
        records.cautions.append(
            f"Every cell from {name(edges[filled + 1])} on is empty. If that time is still to "
            f"come, give --to {name(edges[filled + 1] - DAY).split()[-1]}"
        )
    return Window(period, edges, entries.filter(~outside))


def _about_strays(records: Records, strays: pl.DataFrame, period: Period, opens: Day) -> str:
    row, day = strays.sort("row").select("row", "day").row(0)
    day, name = np.datetime64(day), records.calendar.name
    first, last = periods.covered(day, day, Period(1, True) if period.months else period)
    remedy = ("--from", first) if day < opens else ("--to", last)
    return (
        f"Left out, as dated far from all others: {counted(strays['row'].n_unique(), 'row')}, such "
        f"as {records.layout.sheet.place(row)} ({name(day)}). If that is no slip, give "
        f"{remedy[0]} {name(remedy[1]).split()[-1]}"
    )


def _span(records: Records, period: Period, common: bool) -> tuple[Day, Day]:
    ours = pl.col("site") < len(records.sites)
    entries = records.entries.lazy().filter(pl.col("gap") != UNREADABLE, ours if common else True)
    day = pl.col("day")
    usual = day.filter(~pl.col("stray"))
    spans = entries.group_by("site").agg(first=usual.min(), last=usual.max()).drop_nulls().collect()
    if spans.is_empty():
        spans = records.entries.select(first=day.min(), last=day.max())
    firsts, lasts = spans["first"].to_numpy(), spans["last"].to_numpy()
    first, last = (firsts.max(), lasts.min()) if common else (firsts.min(), lasts.max())
    if (others := records.layout.export_days) is not None and period.months:
        # Rows that `--where` left out still show that the export covers these months in full.
        months = others.astype("M8[M]")
        first = others[months == first.astype("M8[M]")].min(initial=first)
        last = others[months == last.astype("M8[M]")].max(initial=last)
    return periods.covered(first, last, records.spacing)


def _no_period(
    records: Records, period: Period, opens: Day, closes: Day, by_default: bool
) -> InputError:
    name = records.calendar.name
    message = f"no whole period of {period} fits from {name(opens)} to {name(closes)}"
    if by_default and len(records.sites) == 2:
        message += "; by default the window is the span in which both pharmacies have records"
    days = records.entries.filter(pl.col("site") < len(records.sites))["day"].to_numpy()
    first, last = periods.covered(days.min(), days.max(), records.spacing)
    if period.months and records.spacing == DAILY:
        first, last = periods.covered(first, last, Period(1, True))
    if len(periods.find_edges(first, last, period)) > 1:
        ends = (name(day).split()[-1] for day in (first, last))
        return InputError("{}. For all the records, give --from {} --to {}".format(message, *ends))
    return InputError(f"{message}. The records allow a shorter one, as in {records.spacing.flag}")
