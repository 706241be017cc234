"""Which way quantities point, and which sale each return cancels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import counted
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records import meanings

_GRACE = 31  # days, beyond one period, in which a return may cancel a part of any sale
_LONGEST = 366  # days in which it may cancel a sale of just its own size
_QUANTITY = pl.col("quantity")


def orient(
    sheet: Sheet, entries: pl.DataFrame, headers: Sequence[str], cautions: list[str]
) -> pl.DataFrame:
    """Make sales positive and returns negative. `headers` are the columns that may mark returns."""
    marks = _marked_returns(sheet, headers)
    marked = pl.any_horizontal(
        False, *(pl.lit(mark.gather(entries["row"])) for mark in marks.values())
    )
    if _is_ledger(entries.filter(~marked) if marks else entries):
        entries = entries.with_columns(quantity=0 - _QUANTITY)
        inflow = (_QUANTITY < 0) & ~marked
        rows, total, out = entries.select(
            rows=inflow.sum(), total=-_QUANTITY.filter(inflow).sum(), out=_QUANTITY.clip(0).sum()
        ).row(0)
        caution = "Quantities that leave the shelf are negative here, and count as demand."
        if 5 * total > out:
            entries = entries.with_columns(quantity=pl.when(inflow).then(None).otherwise(_QUANTITY))
            caution += f" The positive ones ({rows:,}) are taken for receipts, and left out."
        elif rows:
            caution += f" The positive ones ({rows:,}) are few, and taken for returns."
        cautions.append(caution)
    elif (back := entries["quantity"].clip(None, 0)).sum() * -3 > entries["quantity"].clip(0).sum():
        cautions += [
            "Negative quantities count as returns, and cancel over a third of all sales. If they "
            "are receipts or losses, leave them out."
        ] * (back.lt(0).sum() > 2)
    for header, mark in marks.items():
        unsigned = pl.lit(mark.gather(entries["row"])) & (_QUANTITY > 0)
        if len(found := entries.filter(unsigned)["row"]):
            cautions.append(
                f"Rows that are called returns cancel sales, whatever their sign ({len(found):,} "
                f"in all; {sheet.place(found[0], header)} has {sheet.frame[header][found[0]]!r})."
            )
            entries = entries.with_columns(
                quantity=pl.when(unsigned).then(-_QUANTITY).otherwise(_QUANTITY)
            )
    return entries


def _marked_returns(sheet: Sheet, headers: Sequence[str]) -> dict[str, pl.Series]:
    marks = {}
    for header in filter(meanings.may_mark_returns, headers):
        cells = sheet.frame[header]
        if cells.dtype == pl.String and cells.head(1000).n_unique() < 50:
            values = cells.unique().drop_nulls()
            returns = list(filter(meanings.is_return, values)) if len(values) < 50 else []
            if 0 < len(returns) < len(values) + cells.has_nulls():
                marks[header] = cells.is_in(returns).fill_null(False)
    return marks


def _is_ledger(entries: pl.DataFrame) -> bool:
    """Tell whether negative quantities are too many to be returns."""
    minus, plus = entries.select(minus=(_QUANTITY < 0).sum(), plus=(_QUANTITY > 0).sum()).row(0)
    if not plus or 2 * minus < plus:
        return bool(minus) and not plus
    # A reversal is as large as the slip that it undoes, and such pairs say nothing.
    net = entries.group_by("site", "drug", size=_QUANTITY.abs()).agg(rows=_QUANTITY.sign().sum())
    out, into = (-pl.col("rows")).clip(0), pl.col("rows").clip(0)
    size = pl.col("size")
    most = (out.sum() > into.sum()) | (2 * (out * size).sum() >= (into * size).sum())
    return bool(net.select(most & (out.sum() > 2) & (2 * out.sum() >= into.sum())).item())


@dataclass(frozen=True)
class Moves:
    """Returns, or parts of them, that cancel a sale of an earlier period.

    Attributes:
        series: The drug and the site, as one index.
        booked: The return's period.
        sold: The sale's period; -1 if it was before the window.
    """

    series: NDArray[np.int64]
    booked: NDArray[np.int64]
    sold: NDArray[np.int64]
    amount: NDArray[np.float64]

    def describe(self) -> list[str]:
        """Return a note, if there are any."""
        late = counted(len(np.unique([self.series, self.booked], axis=1).T), "period")
        return [f"Returns in {late} cancel sales of earlier ones."] * bool(len(self.amount))


def match_returns(entries: pl.DataFrame, period_days: int) -> Moves:
    """Find the sales that returns cancel, from entries with a `series` and a `period`.

    Each return looks only backwards, so later records never change what it cancels.
    """
    found: list[tuple[int, int, int, float]] = []
    returning = entries.filter(_QUANTITY < 0)["series"].unique()
    if len(returning):
        rows = entries.filter(pl.col("series").is_in(returning.implode()) & (_QUANTITY != 0))
        rows = rows.sort("series", "day", _QUANTITY < 0, "quantity")
        series, *arrays = (
            rows[h].to_physical().to_numpy() for h in ("series", "day", "period", "quantity")
        )
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(series)) + 1, len(series)]):
            days, periods, amounts = (array[start:stop].tolist() for array in arrays)
            moves = _cancel(days, periods, amounts, _GRACE + period_days)
            found += [(series[start], *move) for move in moves]
    table = np.array(found, float).reshape(-1, 4).T
    series, booked, sold = table[:3].astype(np.int64)
    return Moves(series, booked, sold, table[3])


def _cancel(
    days: list[int], periods: list[int], amounts: list[float], reach: int
) -> Iterator[tuple[int, int, float]]:
    """Yield the period booked, the period sold and the amount, for one series in order of time."""
    standing: list[int] = []  # the sales of which something is left, which `amounts` then holds
    for n, amount in enumerate(amounts):
        if amount > 0:
            standing.append(n)
            continue
        owed, latest = -amount, []
        for sale in reversed(standing):
            if owed <= 1e-9 or days[n] - days[sale] > reach:
                break
            latest.append((sale, min(owed, amounts[sale])))
            owed -= latest[-1][1]
        if owed > 1e-9 or any(periods[sale] != periods[n] for sale, _ in latest):
            # Its own period cannot account for it, so a sale of just its size is the likeliest.
            for sale in reversed(standing):
                if days[n] - days[sale] > (_LONGEST if owed > 1e-9 else reach):
                    break
                if amounts[sale] == -amount:
                    latest = [(sale, -amount)]
                    break
        for sale, part in latest:
            amounts[sale] -= part
            if amounts[sale] <= 1e-9:
                standing.pop() if standing[-1] == sale else standing.remove(sale)
            if periods[sale] != periods[n]:
                yield periods[n], periods[sale], part
