"""From checked entries to a history."""

from datetime import date

import numpy as np
import polars as pl

from shelfgame._core.arrays import Integers, Mask
from shelfgame._core.errors import InputError, LimitError, counted
from shelfgame._records.calendar.durations import DAY, Period
from shelfgame._records.cells import units_are_packs
from shelfgame._records.clean.records import Records
from shelfgame._records.count import days, gaps
from shelfgame._records.count.bookings import Bookings
from shelfgame._records.count.returns import match_returns
from shelfgame._records.count.window import Window, find_window
from shelfgame._records.history import Account, History, Unfinished
from shelfgame._records.messages import Message, Note, about_columns
from shelfgame._records.options import Reading
from shelfgame._records.vocabulary import words

_MOST_COUNTS = 50_000_000
_PERIOD = pl.col("period")


def count(
    records: Records, options: Reading, period: Period, *, common: bool, by_day: bool
) -> History:
    """Sum the entries of each series in each period.

    The window is the span that is `common` to the sites, or else the whole. `by_day` keeps the
    day of each sale too.
    """
    window = find_window(records, options, period, common=common)
    periods, spans, sites = window.periods, window.spans, len(records.sites)
    ours = window.entries.filter(pl.col("site") < sites)
    rows, present = _rows_and_drugs(records, window, ours)
    drugs = [drug for drug, there in zip(records.drugs, present, strict=True) if there]
    ours, drug, site = _with_series(ours, present, sites, spans)
    if (cells := len(drug) * periods) > _MOST_COUNTS:
        raise LimitError(
            f"{len(drug):,} series of {periods:,} periods make {cells:,} counts, past the limit of "
            f"{_MOST_COUNTS:,}; choose a longer period, a shorter window or fewer pharmacies"
        )

    inside = ours.filter(_PERIOD.is_between(0, spans - 1))
    booked = gaps.summed(inside, "series", (len(drug), spans), "quantity")
    if not max(booked.max(), -booked.min()) < 1e15:
        raise LimitError("a period's quantity is past the limit of 1e15; is the column a code?")
    bookings = Bookings(
        booked,
        match_returns(ours, round(period.days)),
        gaps.find_gaps(inside, window, records.spacing, booked, site, sites),
    )
    unfinished = Unfinished.none(len(drug))
    if spans > periods:
        elapsed = days.share_elapsed(inside, window, records.spacing, sites)
        known = bookings.known(spans)[:, -1] * elapsed[site]
        unfinished = Unfinished(bookings.counts(spans)[:, -1].copy(), known.astype(np.float32))
    empty_shelf = daily = None
    if "closing" in inside.columns:
        empty_shelf = days.empty_shelves(inside, records.spacing, (len(drug), spans))[:, :periods]
    if by_day and records.spacing.days < period.days:
        daily = days.daily_sales(inside, bookings.first_counts(spans))

    messages = [
        *records.messages,
        *about_columns(records.columns, "records"),
        *window.messages,
        *gaps.describe(bookings.gaps, inside, periods, records.sites),
        *bookings.returns.describe(),
        *_about_the_rest(records, options, rows, len(drugs)),
    ]
    can_be_revised = bookings.gaps is not None or len(bookings.returns.amount) > 0
    return History(
        drugs=drugs,
        sites=records.sites,
        drug=drug,
        site=site,
        counts=bookings.counts(periods, late_returns=True),
        known=bookings.known(periods),
        period=period,
        edges=window.edges,
        today=date.fromisoformat(str(window.today)),
        unfinished=unfinished,
        empty_shelf=empty_shelf,
        daily=daily,
        names=records.names,
        flags=records.flags,
        account=_account(records, rows, messages),
        calendar=records.calendar,
        bookings=bookings if can_be_revised else None,
    )


def _rows_and_drugs(
    records: Records, window: Window, ours: pl.DataFrame
) -> tuple[dict[str, int], Mask]:
    """Return what became of the rows, and tell which drugs have a readable one in the window."""
    readable = records.rows.readable
    counting = ours.select("row", "drug", "period").filter(
        _PERIOD.is_between(0, window.spans - 1) & readable.gather(ours["row"])
    )

    def distinct_rows(entries: pl.DataFrame) -> int:
        return int(np.count_nonzero(np.bincount(entries["row"].to_numpy())))

    seen = used = distinct_rows(counting)
    if window.spans > window.periods:
        used = distinct_rows(counting.filter(window.periods > _PERIOD))
    if not used:
        first, last = map(records.calendar.name, (window.edges[0], window.edges[-1] - DAY))
        raise InputError(f"there are no records from {first} to {last}")
    rows = {"used": used, "outside_window": int(readable.sum()) - seen, **records.rows.left_out}
    if seen > used:
        rows["unfinished_period"] = seen - used
    rows["total"] = sum(rows.values())
    return rows, np.bincount(counting["drug"].to_numpy(), minlength=len(records.drugs)) > 0


def _with_series(
    entries: pl.DataFrame, present: Mask, sites: int, spans: int
) -> tuple[pl.DataFrame, Integers, Integers]:
    """Number the pairs of a drug and a site that have an entry in the window, in that order.

    Return the entries of those series, and each series' drug (among those `present`) and site.
    """
    rank = pl.Series(present.cumsum() - 1, dtype=pl.Int64).set(pl.Series(~present), None)
    pair = rank.gather(entries["drug"]) * sites + entries["site"]
    pairs = pair.filter(entries["period"].is_between(0, spans - 1)).unique().drop_nulls().sort()
    numbers = pl.int_range(len(pairs), dtype=pl.Int32, eager=True)
    series = pair.replace_strict(pairs, numbers, default=None, return_dtype=pl.Int32)
    drug, site = np.divmod(pairs.to_numpy(), sites)
    return entries.with_columns(series=series).drop_nulls("series"), drug, site


def _about_the_rest(
    records: Records, options: Reading, rows: dict[str, int], drugs: int
) -> list[Message]:
    """Note the drugs and the rows that lie outside the window."""
    messages: list[Message] = []
    if not rows["outside_window"]:
        return messages
    readable = records.rows.readable.gather(records.entries["row"])
    if absent := records.entries["drug"].filter(readable).n_unique() - drugs:
        text = f"No order for {counted(absent, 'drug')} with records only outside the window."
        messages.append(Note("drugs_outside", text))
    by_default = options.start is None and options.end is None and options.today is None
    if by_default and 3 * rows["outside_window"] > rows["used"]:
        text = "Over a quarter of the rows lie outside the window; --from and --to move it."
        messages.append(Note("rows_outside", text))
    return messages


def _account(records: Records, rows: dict[str, int], messages: list[Message]) -> Account:
    schema = records.schema
    header, unit = schema.quantities[0] if schema.shape == "long" else "", None
    if schema.pack_size or words.SINGLES.within(header):
        unit = "units"
    elif words.PACKS.within(header) or units_are_packs(records.sheet.frame):
        unit = "packs"
    return Account(
        rows=rows,
        unreadable=records.rows.problems,
        columns=records.columns,
        messages=messages,
        drug_column=schema.drug,
        site_column=records.site_column,
        unit=unit,
        site_groups=records.site_groups,
    )
