"""Records summed into whole periods. A period is half the drug's usable shelf life."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._errors import InputError, LimitError, counted, shown
from shelfgame._records.records import Records

_MOST_COUNTS = 50_000_000
_WORDS = {"day": "1d", "week": "1w", "month": "1m"}
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

Day = Any  # a numpy.datetime64, in days


@dataclass(frozen=True)
class Period:
    """So many days, or so many calendar months."""

    length: int
    months: bool

    def __str__(self) -> str:
        weeks = not self.months and self.length % 7 == 0
        count = self.length // 7 if weeks else self.length
        unit = "month" if self.months else "week" if weeks else "day"
        return counted(count, unit)


@dataclass(frozen=True)
class Counts:
    """`counts[drug, pharmacy, period]`, over the periods between the `edges`."""

    drugs: list[str]
    counts: NDArray[np.float64]
    edges: NDArray[Any]
    used_rows: int
    outside_rows: int
    notes: list[str]


def parse_period(text: object) -> Period:
    """Read week, month, or a number of days, weeks or months such as 10d, 2w or 6m."""
    word = str(text).strip().lower()
    match = re.fullmatch(r"([1-9][0-9]{0,3}) ?([dwm])", _WORDS.get(word, word))
    if not match:
        raise InputError(f"--period must be week, month, or like 10d, 2w or 6m, not {shown(text)}")
    return Period(int(match[1]) * (7 if match[2] == "w" else 1), match[2] == "m")


def parse_day(flag: str, value: date | str | None, *, last: bool = False) -> Day:
    """Read an end of the window. A month stands for its first or its `last` day."""
    if value is None:
        return None
    text = str(value.date() if isinstance(value, datetime) else value).strip()
    with suppress(ValueError):
        if match := re.fullmatch(r"[12][0-9]{3}-[0-9]{2}(-[0-9]{2})?", text):
            day = np.datetime64(text, "D")
            return _next_month(day) - _DAY if last and not match[1] else day
    raise InputError(f"{flag} must be a date like 2024-01-31, not {shown(value)}")


def count(records: Records, period: Period, start: Day, end: Day, *, common: bool) -> Counts:
    """Sum the records over the whole periods of the window."""
    notes: list[str] = []
    spacing = _spacing(records)
    _check_period(period, spacing, notes)
    first, last = _span(records, spacing, common)
    opens, closes = first if start is None else start, last if end is None else end
    if start is None and period.months:  # the first whole calendar month
        opens = _next_month(opens - _DAY)
    edges = _edges(opens, closes, period)
    if len(edges) < 2:
        raise InputError(
            f"no whole period of {period} fits from {opens} to {closes}"
            + "; by default the window is the span in which both pharmacies have records"
            * (start is None or end is None)
        )
    if edges[1] <= first or edges[-2] > last:
        notes.append(
            f"The window reaches beyond {first} to {last}, in which every pharmacy has records; "
            "periods without records count as no demand."
        )
    periods, pharmacies = len(edges) - 1, len(records.pharmacies)
    calendar = np.repeat(np.arange(periods), np.diff(edges).astype(int))
    entries = records.sales.entries.filter(
        pl.col("day").is_between(edges[0].item(), (edges[-1] - _DAY).item())
    )
    if entries.is_empty():
        raise InputError(f"there are no records from {edges[0]} to {edges[-1] - _DAY}")
    drug = entries["drug"].to_numpy()
    present = np.bincount(drug, minlength=len(records.sales.drugs)) > 0
    shape = int(present.sum()), pharmacies, periods
    if (cells := int(np.prod(shape))) > _MOST_COUNTS:
        raise LimitError(
            f"{shape[0]:,} drugs over {periods:,} periods make {cells:,} counts, past the limit "
            f"of {_MOST_COUNTS:,}; choose a longer period or a shorter window"
        )
    cell = ((present.cumsum() - 1)[drug] * pharmacies + entries["pharmacy"].to_numpy()) * periods
    cell += calendar[(entries["day"].to_numpy() - edges[0]).astype(np.int64)]
    counts = np.bincount(cell, entries["quantity"].to_numpy(), cells).reshape(shape)
    if not abs(counts).max() < 1e15:
        raise LimitError("a period's quantity is past the limit of 1e15; is the column a code?")
    if absent := records.sales.entries["drug"].n_unique() - shape[0]:
        notes.append(
            f"No order for {counted(absent, 'drug')} with records only outside the window."
        )
    used = int(((records.row_days >= edges[0]) & (records.row_days < edges[-1])).sum())
    if start is None and end is None and 4 * used < 3 * len(records.row_days):
        notes.append("Over a quarter of the rows lie outside the window; --from and --to move it.")
    return Counts(
        [name for name, there in zip(records.sales.drugs, present, strict=True) if there],
        np.maximum(counts.round(9), 0),  # so that a return cancels its sale to the last digit
        edges,
        used,
        len(records.row_days) - used,
        notes,
    )


def _spacing(records: Records) -> Period:
    """Return how far apart the records' dates are: a day, unless they keep a coarser rhythm."""
    days = records.all_days
    months = days.astype("M8[M]")
    from_an_end = min((days - months).max(), (_next_month(days) - _DAY - days).max())
    once_a_month = len(np.unique(months)) == len(days)
    if (
        records.monthly
        or (from_an_end < _DAY and len(days) > 1)
        or (from_an_end < 5 * _DAY and once_a_month and len(days) > 3)  # on working days
        or (np.ptp(days - months) < _DAY and len(days) > 5)
    ):
        step = np.gcd.reduce(np.diff(months).astype(int)) if len(days) > 3 else 1
        return Period(int(step), True)
    step = np.gcd.reduce(np.diff(days).astype(int)) if len(days) > 2 else 1
    # A few dates share a divisor by chance, but seldom a week.
    return Period(int(step) if len(days) > 7 else 7 if step % 7 == 0 else 1, False)


def _check_period(period: Period, spacing: Period, notes: list[str]) -> None:
    days, apart = (each.length * (30.4 if each.months else 1) for each in (period, spacing))
    if days < apart - 3 * (spacing.months and not period.months):
        raise InputError(
            f"a period of {period} is finer than the records, which are {spacing} apart"
        )
    if spacing.months and not period.months:
        raise InputError(
            f"the records are {spacing} apart, which a period of {period} would cut unevenly; "
            "give --period month, or months like 3m"
        )
    if spacing.length > 1 and (period.months != spacing.months or period.length % spacing.length):
        notes.append(
            f"The records are {spacing} apart, so periods of {period} hold unequal numbers of "
            "them, and demand looks more variable than it is."
        )


def _span(records: Records, spacing: Period, common: bool) -> tuple[Day, Day]:
    """Return the first and last day that the records cover; if `common`, every pharmacy's."""
    spans = records.sales.entries.group_by("pharmacy").agg(first=pl.min("day"), last=pl.max("day"))
    firsts, lasts = spans["first"].to_numpy(), spans["last"].to_numpy()
    first, last = (firsts.max(), lasts.min()) if common else (firsts.min(), lasts.max())
    if not spacing.months:
        return first, last + (spacing.length - 1) * _DAY
    return first.astype("M8[M]").astype("M8[D]"), _next_month(last, spacing.length) - _DAY


def _edges(opens: Day, closes: Day, period: Period) -> NDArray[Any]:
    """Return the first day of each whole period, and the day after the last."""
    if not period.months:
        return np.arange(opens, closes + 2 * _DAY, period.length * _DAY)
    months = np.arange(
        opens.astype("M8[M]"), closes.astype("M8[M]") + 2 * _MONTH, period.length * _MONTH
    )
    same_day = months.astype("M8[D]") + (opens - opens.astype("M8[M]"))
    edges: NDArray[Any] = np.minimum(same_day, _next_month(months) - _DAY)
    return edges[: np.searchsorted(edges, closes + _DAY, "right")]


def _next_month(day: Day, months: int = 1) -> Day:
    """Return the first day of the month that comes so many months after this day's."""
    return (day.astype("M8[M]") + months * _MONTH).astype("M8[D]")
