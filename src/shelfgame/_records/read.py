"""From records to a history: read and check the entries, find the window, and count."""

from typing import Literal

import numpy as np
import polars as pl

from shelfgame._core.errors import InputError, LimitError, counted
from shelfgame._io.tables.read import reading
from shelfgame._records import unknown
from shelfgame._records.history import Account, History
from shelfgame._records.options import Reading
from shelfgame._records.periods import DAY, parse_period
from shelfgame._records.records import Records, read_records
from shelfgame._records.returns import match_returns
from shelfgame._records.tally import Tally
from shelfgame._records.window import Window, find_window

_MOST_COUNTS = 50_000_000


def read_history(source: object, options: Reading, sites: Literal[1, 2] | None) -> History:
    """Read the records of one site or of two; with None, of those named, or else of all.

    `source` is a path or a frame, or a list of them.
    """
    period = parse_period(options.period)
    sources = list(source) if isinstance(source, list | tuple) and source else [source]
    with reading(sources[0] if len(sources) == 1 else None, "records"):
        records = read_records(sources, options, sites, period)
        window = find_window(records, options, period, common=sites is not None)
        return _count(records, window, options)


def _count(records: Records, window: Window, options: Reading) -> History:
    notes, cautions, name = records.layout.sheet.notes, records.cautions, records.calendar.name
    edges, periods, sites = window.edges, window.periods, len(records.sites)
    within = pl.col("period").is_between(0, periods - 1)
    ours = window.entries.filter(pl.col("site") < sites)
    counting = ours.filter(within & records.fates.readable.gather(ours["row"]))
    if counting.is_empty():
        raise InputError(f"there are no records from {name(edges[0])} to {name(edges[-1] - DAY)}")
    present = np.bincount(counting["drug"].to_numpy(), minlength=len(records.drugs)) > 0
    drugs = [drug for drug, there in zip(records.drugs, present, strict=True) if there]
    if (cells := len(drugs) * sites * periods) > _MOST_COUNTS:
        raise LimitError(
            f"{len(drugs):,} drugs over {periods:,} periods make {cells:,} counts, past the limit "
            f"of {_MOST_COUNTS:,}; choose a longer period or a shorter window"
            + ", or fewer pharmacies"
            * (sites > 2)
        )
    used = int(np.count_nonzero(np.bincount(counting["row"].to_numpy())))
    del counting
    later = ours.filter(pl.col("period") == periods, pl.col("gap") == 0)["day"]
    last_day = later.top_k(1).item() if len(later) and options.end is None else None

    rank = pl.Series(present.cumsum() - 1, dtype=pl.Int32).set(pl.Series(~present), None)
    ours = ours.with_columns(series=rank.gather(ours["drug"]) * sites + ours["site"])
    ours = ours.drop_nulls("series")
    inside = ours.filter(within).with_columns(cell=pl.col("series") * periods + pl.col("period"))
    quantities = inside["quantity"].fill_null(0).to_numpy()
    booked = np.bincount(inside["cell"].to_numpy(), quantities, cells).astype(float, copy=False)
    if not abs(booked).max() < 1e15:
        raise LimitError("a period's quantity is past the limit of 1e15; is the column a code?")
    booked = booked.reshape(len(drugs), sites, periods)
    moves = match_returns(ours, round(window.period.days))
    tally = Tally(booked, moves, unknown.find_gaps(inside, window, records.spacing, booked))

    cautions += unknown.describe_blanks(tally.gaps, inside)
    cautions += unknown.describe(tally.gaps, inside, records.sites) if tally.gaps else []
    notes += moves.describe()
    every = records.entries
    if absent := every.filter(records.fates.readable.gather(every["row"]))["drug"].n_unique() - len(
        drugs
    ):
        notes.append(
            f"No order for {counted(absent, 'drug')} with records only outside the window."
        )
    readable = int(records.fates.readable.sum())
    if options.start is None and options.end is None and 4 * used < 3 * readable:
        notes.append("Over a quarter of the rows lie outside the window; --from and --to move it.")
    rows = {"used": used, "outside_window": readable - used, **records.fates.left_out}
    rows["total"] = sum(rows.values())
    return History(
        drugs,
        records.sites,
        tally.counts(periods, late_returns=True),
        tally.known(periods),
        window.period,
        edges,
        records.names,
        records.flags,
        Account(
            rows,
            records.fates.problems,
            cautions,
            notes,
            records.layout.roles.drug,
            records.site_column,
            last_day,
        ),
        numbered=records.calendar.noun is not None,
        calendar=records.calendar,
        tally=tally if tally.gaps or len(moves.amount) else None,
    )
