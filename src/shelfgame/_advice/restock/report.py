"""The result of `restock`."""

from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.charts import Chart, demand_chart
from shelfgame._advice.report import Report
from shelfgame._advice.restock import shared as shelves
from shelfgame._advice.restock.lines import Line, LotLine, lines_of
from shelfgame._advice.restock.today import Restocked
from shelfgame._advice.wording import MOST_SHOWN, amount, percent, units
from shelfgame._core.errors import counted
from shelfgame._forecast.counts import quantile
from shelfgame._forecast.pair import BAND
from shelfgame._io.layout import Layout
from shelfgame._records.calendar.durations import add_months
from shelfgame._records.history import History

_MOST_EXPLAINED, _MOST_LOTS = 4000, 200  # on a page
_COLUMNS = {
    "order": pl.Int64,
    "packs": pl.Int64,
    "on_shelf": pl.Float64,
    "on_its_way": pl.Float64,
    "demand": pl.Float64,
    "chance_of_running_out": pl.Float64,
    "chance_before_arrival": pl.Float64,
    "expiring": pl.Float64,
    "at_stake": pl.Float64,
    "method": pl.String,
    "why": pl.String,
}
_EMPTY = (
    "No stock was given, so every shelf is taken to be EMPTY. Give --lots before you act on "
    "these orders."
)


class Restocking(Report):
    """What to order now, for every drug at every site. `restock` makes one."""

    _template = "_advice/restock/page.html"

    def __init__(self, found: Restocked) -> None:
        self._found = found

    def __repr__(self) -> str:
        drugs, sites = len(self._found.history.drugs), len(self._found.history.sites)
        return f"<Restocking of {counted(drugs, 'drug')} at {counted(sites, 'site')}>"

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame restock --json` prints it."""
        found = self._found
        return {
            "drugs": [line.to_dict() for line in self._lines],
            "pharmacies": list(found.history.sites),
            "now": self._now,
            **words.reading_dict(found.history),
            "lots_given": found.inputs.lots is not None,
            "unmatched_lots": list(found.inputs.lots.unmatched) if found.inputs.lots else [],
            "unmatched_stock_rows": list(found.inputs.stock.unmatched),
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
            "limits": list(shelves.LIMITS),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each pharmacy and drug."""
        labels, number = shelves.every_pair(self._found.history, self._found.series)
        empty = ["The shelf is taken to be empty."] * (self._found.inputs.lots is None)
        rows = [
            (
                *(getattr(line, name) for name in _COLUMNS),
                " ".join(empty + [text for _, text in line.flags]) or None,
            )
            for line in self._lines
        ]
        rows.append((0, 0, 0, 0, 0, 0, None, 0, None, None, "It has not been sold here.", None))
        figures = pl.DataFrame(rows, _COLUMNS | {"notes": pl.String}, orient="row")
        return labels.hstack(figures[number.fill_null(len(rows) - 1)])

    @cached_property
    def _lines(self) -> list[Line]:
        return lines_of(self._found)

    @cached_property
    def _at_risk(self) -> list[tuple[Line, LotLine]]:
        """The lots that have expired or probably will, most at stake first."""
        lots = [(line, lot) for line in self._lines for lot in line.lots if lot.at_risk]
        return sorted(lots, key=lambda pair: (-(pair[1].at_stake or 0), -pair[1].expiring))

    @property
    def _now(self) -> str:
        history = self._found.history
        return history.label(len(history.edges) - 1) if history.numbered else str(history.edges[-1])

    def _basis(self) -> list[str]:
        now = f"The orders are for {self._now}, the day after the last whole period of records."
        return [now, *shelves.basis_of(self._found.history, self._found.series)]

    def _cautions(self) -> list[str]:
        found, history = self._found, self._found.history
        lines = [_EMPTY] if found.inputs.lots is None else []
        lines += shelves.cautions_of(found.inputs, found.series)
        if history.account.rows.get("unfinished_period"):
            lines.append(
                f"The records run to {history.today - timedelta(1)}, but only whole periods count, "
                f"so these orders are for {self._now}, and the stock is taken to be that day's. To "
                f"order for the day after the last record, give --from {_start_for_today(history)}."
            )
        if expired := sum(lot.state == "expired" for _, lot in self._at_risk):
            lines.append(f"Expired, and not counted: {counted(expired, 'lot')}.")
        return lines

    def _notes(self) -> list[str]:
        return words.notes_of(self._found.inputs)

    def _page(self) -> dict[str, Any]:
        found, lines = self._found, self._lines
        # Orders and lots come first for an explanation, and then the busiest.
        ranks = [(not line.order, not line.lots, -(line.demand or 0)) for line in lines]
        explained = set(sorted(range(len(lines)), key=ranks.__getitem__)[:_MOST_EXPLAINED])
        sites: dict[str, list[tuple[int, Line]]] = {site: [] for site in found.history.sites}
        for n, line in enumerate(lines):
            sites[line.pharmacy].append((n, line))
        (mean,), (variance,) = found.forecast.outlook.totals(np.array([1]))
        ahead = np.array([mean, *(quantile(level, mean, variance) for level in BAND)])

        def chart(n: int) -> Chart:
            at = found.series.row[n]
            past = found.history.counts[at], found.history.known[at], found.forecast.track[n]
            return demand_chart(*past, ahead[:, [n]])

        return {
            "history": found.history,
            "now": self._now,
            "sites": {site: own for site, own in sites.items() if own},
            "explained": explained,
            "unexplained": len(lines) - len(explained),
            "at_risk": self._at_risk[:_MOST_LOTS],
            "lots_at_risk": len(self._at_risk),
            "lots_given": found.inputs.lots is not None,
            "chart": chart,
            "limits": shelves.LIMITS,
        }

    def _layout(self) -> Layout:
        several = len(self._found.history.sites) > 1
        ordered = sorted((line for line in self._lines if line.order), key=lambda x: x.pharmacy)
        stocked = [x for x in self._lines if x.order == 0 and (x.on_shelf or x.on_its_way)]
        listed = ordered + sorted(stocked, key=lambda line: line.pharmacy)
        shown = listed[:MOST_SHOWN]
        header = ["pharmacy"] * several + ["drug", "order", "on shelf", "on its way", "demand"]
        rows = [
            [line.pharmacy] * several
            + [f"{line.drug} {line.name or ''}".strip()[:44], f"{line.order:,}"]
            + [units(each or 0) for each in (line.on_shelf, line.on_its_way, line.demand)]
            + [percent(line.chance_of_running_out), line.method or ""]
            for line in shown
        ]
        above = [f"Order on {self._now}:" if ordered else f"Nothing is ordered on {self._now}."]
        below = [
            *[f"The first {MOST_SHOWN} of {len(listed):,} shelves are shown; -o writes all."]
            * (len(listed) > MOST_SHOWN),
            "demand: expected until the delivery after this order's. runs out: the chance of that "
            "between the two deliveries. -o orders.html says why, for every drug.",
            "",
            *self._remarks(ordered[:MOST_SHOWN], several),
            *self._basis(),
        ]
        above = words.wrapped([*self._cautions(), *[""] * bool(self._cautions()), *above])
        header += ["runs out", "method"]
        return Layout(above, header, rows, words.wrapped(below), (0, int(several), len(header) - 1))

    def _remarks(self, shown: list[Line], several: bool) -> list[str]:
        def label(line: Line) -> str:
            return line.drug + f" at {line.pharmacy}" * several

        remarks = []
        for line in shown:
            texts = [text for _, text in line.flags]
            if line.urgent and self._found.inputs.lots is not None:
                chance = percent(line.chance_before_arrival)
                texts.insert(0, f"It may run out before the order arrives ({chance}).")
            remarks += [f"{label(line)}: {' '.join(texts)}"] * bool(texts)
        doubtful = [line for line in self._lines if line.to_check and line.order is not None]
        for line in doubtful[:10]:
            remarks.append(f"{label(line)}, not ordered: {' '.join(t for _, t in line.flags)}")
        if len(doubtful) > 10:
            remarks.append(f"{len(doubtful) - 10:,} more that are not ordered deserve a look.")
        for line, lot in self._at_risk[:10]:
            fate = "expired" if lot.state == "expired" else "will probably expire"
            remarks.append(
                f"{label(line)}: {units(lot.expiring)} of {units(lot.quantity)}"
                + f" in lot {lot.lot}" * bool(lot.lot)
                + f" {fate}"
                + f" on {lot.expiry}" * bool(lot.expiry)
                + f", at a cost of {amount(lot.at_stake)}" * (lot.at_stake is not None)
                + "."
            )
        if (more := len(self._at_risk) - 10) > 0:
            remarks.append(f"{more:,} more lots are at risk.")
        return remarks + [""] * bool(remarks)


def _start_for_today(history: History) -> str:
    """Name the first day of a window, as long as the history's, whose periods end yesterday."""
    today, first, now = np.datetime64(history.today), history.edges[0], history.edges[-1]
    if not history.period.months:
        return history.calendar.value(first + (today - now))
    months = int((now.astype("M8[M]") - first.astype("M8[M]")).astype(int))
    starts = (add_months(today, -n) for n in range(months, -1, -history.period.length))
    return str(next((day for day in starts if str(day)[-2:] == str(today)[-2:]), today))
