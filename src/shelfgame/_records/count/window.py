"""The whole periods that are counted, the unfinished one after them, and today."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shelfgame._core.arrays import Day, Days
from shelfgame._core.errors import InputError, counted
from shelfgame._io.tables.questions import Question
from shelfgame._records.calendar.durations import DAILY, DAY, MONTHLY, Period, first_of_month
from shelfgame._records.calendar.periods import check_period, covered, find_edges, start_of
from shelfgame._records.clean.records import Records
from shelfgame._records.clean.reshape import BLANK, UNREADABLE
from shelfgame._records.messages import Caution, Message, Note
from shelfgame._records.options import Reading

_DAY = pl.col("day")


@dataclass(frozen=True)
class Window:
    """The periods, and the entries that may bear on them.

    Attributes:
        edges: The first day of each whole period, and the day after the last.
        stop: The day after the part of the unfinished period that the records cover.
        entries: Those that are seen, each with its `period`: -1 before the first, and `spans`
            after the last.
    """

    period: Period
    edges: Days
    stop: Day
    today: Day
    entries: pl.DataFrame
    messages: list[Message]

    @property
    def periods(self) -> int:
        """The number of whole periods."""
        return len(self.edges) - 1

    @property
    def bounds(self) -> Days:
        """The edges, with the end of the unfinished period if there is one."""
        return _bounds(self.edges, self.stop)

    @property
    def spans(self) -> int:
        """The number of periods, with the unfinished one."""
        return len(self.bounds) - 1


def find_window(records: Records, options: Reading, period: Period, *, common: bool) -> Window:
    """Cut the records' span into periods.

    If `common`, that is the span in which every site has records, and no period is unfinished.
    """
    calendar, spacing = records.calendar, records.spacing
    start = calendar.parse("--from", options.start)
    end = calendar.parse("--to", options.end, last=True)
    today = calendar.parse("--today", options.today)
    messages = check_period(period, spacing)
    entries = records.entries
    if today is not None:
        entries, said = _before(records, today)
        messages += said
    first, last = _span(records, entries, period, common, today)
    opens, closes = first if start is None else start, last if end is None else end
    if today is not None:
        closes = min(closes, today - DAY)
    if start is None and period.months:  # the first whole calendar month
        opens = first_of_month(opens - DAY, 1)
    edges = find_edges(opens, closes, period)
    if len(edges) < 2:
        raise _no_period(records, period, opens, closes, start is None and end is None)
    if edges[1] <= first or edges[-2] > last:
        text = (
            f"The window reaches beyond {calendar.name(first)} to {calendar.name(last)}, in which "
            f"{'every pharmacy has' if common else 'there are'} records."
        )
        messages.append(Note("wide_window", text))

    stop = edges[-1] if common else closes + DAY
    if end is not None:
        entries = entries.filter(end.item() >= _DAY)
        if end == closes and not common:  # a week or a month that `--to` cuts is not known in part
            stop = max(edges[-1], _last_start(stop, first, spacing))
    if today is None:
        today = closes + DAY
    elif today > closes + DAY and not common:
        messages += _about_silence(records, closes, today, period)
    entries = _with_periods(entries, _bounds(edges, stop))
    outside = pl.col("stray") & ((edges[0].item() > _DAY) | (edges[-1].item() <= _DAY))
    unasked = pl.when(pl.col("period") < 0).then(start is None).otherwise(end is None)
    if not (strays := entries.filter(outside & unasked)).is_empty():
        messages.append(_about_strays(records, strays, period, edges[0]))
    filled = entries["period"].filter(entries["gap"] != BLANK).to_numpy().max(initial=0)
    if end is None and filled < len(edges) - 2:
        text = (
            f"Every cell from {calendar.name(edges[filled + 1])} on is empty. If that time is "
            f"still to come, give --to {calendar.value(edges[filled + 1] - DAY)}"
        )
        messages.append(Caution("empty_end", text))
    return Window(period, edges, stop, today, entries.filter(~outside), messages)


def _bounds(edges: Days, stop: Day) -> Days:
    return np.append(edges, stop) if stop > edges[-1] else edges


def _with_periods(entries: pl.DataFrame, bounds: Days) -> pl.DataFrame:
    lengths = [1, *np.diff(bounds).astype(int), 1]
    period_of_day = np.repeat(np.arange(-1, len(bounds), dtype=np.int32), lengths)
    offsets = entries["day"].to_physical().to_numpy() - int(bounds[0].astype(int)) + 1
    return entries.with_columns(period=period_of_day.take(offsets, mode="clip"))


def _last_start(day: Day, first: Day, spacing: Period) -> Day:
    """Return the latest day, up to this one, on which a report of the records' rhythm begins."""
    return np.datetime64(find_edges(first, day - DAY, spacing)[-1]) if day > first else day


def _before(records: Records, today: Day) -> tuple[pl.DataFrame, list[Message]]:
    """Return the entries that are seen today: those of days, weeks or months that have begun.

    If later records follow, the total of today's week or month holds sales that are yet to come.
    """
    spacing, name = records.spacing, records.calendar.name
    starts = start_of(records.entries["day"].to_numpy(), spacing)
    is_seen, said = starts < today, list[Message]()
    if is_seen.any() and not is_seen.all():
        latest = starts[is_seen].max()
        if covered(latest, latest, spacing)[1] >= today:
            is_seen = starts < latest
            text = f"The totals from {name(latest)} on are not seen, as they reach past today."
            said.append(Note("today_within_report", text))
    if not is_seen.any():
        raise InputError(f"--today is {name(today)}, and there are no records before it")
    return records.entries.filter(is_seen), said


def _about_silence(records: Records, closes: Day, today: Day, period: Period) -> list[Message]:
    if (days := int((today - closes) / DAY) - 1) < period.days:
        return []
    text = (
        f"The records end on {records.calendar.name(closes)}, {counted(days, 'day')} before today. "
        "Nothing is known of the demand since."
    )
    return [Caution("old_records", text)]


def _about_strays(records: Records, strays: pl.DataFrame, period: Period, opens: Day) -> Caution:
    row, stray = strays.sort("row").select("row", "day").row(0)
    day, calendar = np.datetime64(stray, "D"), records.calendar
    first, last = covered(day, day, MONTHLY if period.months else period)
    remedy = f"--from {calendar.value(first)}" if day < opens else f"--to {calendar.value(last)}"
    return Caution(
        "stray_dates",
        f"Left out, as dated far from all others: {counted(strays['row'].n_unique(), 'row')}, such "
        f"as {records.sheet.place(row)} ({calendar.name(day)}). If that is no slip, give {remedy}",
    )


def _span(
    records: Records, entries: pl.DataFrame, period: Period, common: bool, today: Day | None
) -> tuple[Day, Day]:
    """Return the first and the last day that the entries cover."""
    dated = entries.lazy().filter(pl.col("gap") != UNREADABLE, ~pl.col("stray"))
    if common:
        dated = dated.filter(pl.col("site") < len(records.sites))
    spans = dated.group_by("site").agg(first=_DAY.min(), last=_DAY.max()).collect()
    if spans.is_empty():
        spans = entries.select(first=_DAY.min(), last=_DAY.max())
    firsts, lasts = spans["first"].to_numpy(), spans["last"].to_numpy()
    first, last = (firsts.max(), lasts.min()) if common else (firsts.min(), lasts.max())
    if (others := records.unchosen_days) is not None and period.months:
        # Rows that `--where` left out still show that the export covers these months in full.
        others = others if today is None else others[others < today]
        months = first_of_month(others)
        first = others[months == first_of_month(first)].min(initial=first)
        last = others[months == first_of_month(last)].max(initial=last)
    return covered(first, last, records.spacing)


def _no_period(
    records: Records, period: Period, opens: Day, closes: Day, by_default: bool
) -> InputError:
    calendar = records.calendar
    text = (
        f"no whole period of {period} fits from {calendar.name(opens)} to {calendar.name(closes)}"
    )
    if by_default and len(records.sites) == 2:
        text += "; by default the window is the span in which both pharmacies have records"
    days = records.entries.filter(pl.col("site") < len(records.sites))["day"].to_numpy()
    first, last = covered(days.min(), days.max(), records.spacing)
    if period.months and records.spacing == DAILY:
        first, last = covered(first, last, MONTHLY)
    if len(find_edges(first, last, period)) > 1:
        ends = ("--from", calendar.value(first)), ("--to", calendar.value(last))
        return Question(f"{text}. For all the records, give", *ends)
    return Question(f"{text}. The records allow a shorter one, as in", records.spacing.flag)
