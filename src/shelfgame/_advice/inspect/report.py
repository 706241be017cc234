"""The result of `inspect`."""

from datetime import date
from typing import Any

import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.charts import Chart, history_chart
from shelfgame._advice.inspect import frames
from shelfgame._advice.report import Report, for_python
from shelfgame._core.errors import counted, listed
from shelfgame._io.layout import Layout
from shelfgame._records.read import Inputs
from shelfgame._records.stock.terms import Terms

_MOST_PRINTED, _MOST_ON_A_PAGE, _MOST_CHARTS = 20, 500, 60  # rows of each table, and series
_MOST_ALIKE = 4  # columns with one role for one reason, each on a line of its own


class Inspection(Report):
    """How each file was read. `inspect` makes one."""

    _template = "_advice/inspect/page.html"

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def __repr__(self) -> str:
        history = self._inputs.history
        drugs, sites = counted(len(history.drugs), "drug"), counted(len(history.sites), "site")
        return f"<Inspection of {drugs} at {sites}>"

    def columns(self) -> pl.DataFrame:
        """Return each `column` of each `file`, with its `role` and `why` it has it."""
        found = frames.columns(self._inputs)
        return found.with_columns(why=pl.Series(map(for_python, found["why"]), dtype=pl.String))

    def demand(self) -> pl.DataFrame:
        """Return the `quantity` of each `drug` at each `pharmacy` in each whole `period`.

        `known` is the share of the period in which demand could be seen; at 0, the quantity is
        null. Where the records show it, `empty_shelf` says that the period ended with no stock.
        """
        return frames.demand(self._inputs.history)

    def lots(self) -> pl.DataFrame:
        """Return the lots that were not left out, in the records' unit, each with its `status`."""
        return frames.lots(self._inputs)

    def terms(self) -> pl.DataFrame:
        """Return the terms of each drug at each pharmacy. Times are text, like "60 days"."""
        return frames.terms(self._inputs)

    def to_frame(self) -> pl.DataFrame:
        """Return `demand()`."""
        return self.demand()

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame inspect --json` prints it."""
        inputs, history = self._inputs, self._inputs.history
        series = frames.totals(history).to_dicts()
        for n, row in enumerate(series):
            flags = inputs.flags(row["drug"], row["pharmacy"])
            row["history"] = history.counts[n].tolist()
            row["known"] = history.known[n].astype(float).round(6).tolist()
            row["flags"] = [flag._asdict() for flag in flags]
        return {
            "columns": frames.columns(inputs).to_dicts(),
            "demand": series,
            "lots": self.lots().with_columns(pl.col(pl.Date).cast(pl.String)).to_dicts(),
            "terms": self.terms().to_dicts(),
            "pharmacies": list(history.sites),
            "site_groups": inputs.site_groups,
            "periods": [history.label(n) for n in range(history.periods)],
            "today": history.today.isoformat(),
            **words.reading_dict(history),
            "unmatched_lots": list(inputs.lots.unmatched) if inputs.lots else [],
            "unmatched_stock_rows": list(inputs.stock.unmatched),
            "cautions": self._cautions(),
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
        }

    def _basis(self) -> list[str]:
        history = self._inputs.history
        lines = [words.window_of(history), words.rows_of(history)]
        if not history.numbered:
            lines.append(f"Today is taken to be {history.today}.")
        if groups := self._inputs.site_groups:
            pairs = zip(history.sites, groups, strict=True)
            lines.append(f"Groups: {listed((f'{s} in {g}' for s, g in pairs if g), 12)}.")
        return lines

    def _cautions(self) -> list[str]:
        return words.cautions_of(self._inputs)

    def _notes(self) -> list[str]:
        return words.notes_of(self._inputs)

    def _flags(self, most: int) -> list[str]:
        """Return what is doubtful about the first few drugs' records."""
        history = self._inputs.history
        flagged = [drug for drug in history.drugs if drug in history.flags]
        lines = [f"{d}: {' '.join(flag.text for flag in history.flags[d])}" for d in flagged[:most]]
        if len(flagged) > most:
            lines.append(f"{len(flagged) - most:,} more drugs are flagged; JSON lists all.")
        return lines

    def _tables(self, most: int) -> list[Layout]:
        """Return the columns, and the first rows of the demand, the lots and the terms."""
        inputs = self._inputs
        tables = [
            _table("Columns", _alike_as_one(frames.columns(inputs)), None),
            _table("Demand, busiest first", self._demand_shown(), most),
        ]
        if inputs.lots is not None:
            tables.append(_table("Lots", self.lots(), most))
        if inputs.stock.columns or inputs.stock.fallback != Terms():
            tables.append(_table("Terms", self._terms_shown(), most))
        return tables

    def _demand_shown(self) -> pl.DataFrame:
        history = self._inputs.history
        columns = {"total": "total", "mean": "a period", "unknown_periods": "unknown periods"}
        if history.empty_shelf is not None:
            columns["empty_periods"] = "ended empty"
        if history.unfinished.known.any():
            columns["unfinished"] = f"since {history.calendar.name(history.edges[-1])}"
        totals = frames.totals(history).sort("total", descending=True, maintain_order=True)
        return totals.select("drug", "name", "pharmacy", *columns).rename(columns)

    def _terms_shown(self) -> pl.DataFrame:
        """Return the terms that were given, once for a drug that has the same everywhere."""
        stock, default = self._inputs.stock, Terms()
        given = {name for row in stock.rows.values() for name in row}
        terms = self.terms()
        names = [
            name
            for name in terms.columns[2:]
            if name in given or getattr(stock.fallback, name) != getattr(default, name)
        ]
        by_drug = terms.select("drug", *names).unique(maintain_order=True)
        if by_drug["drug"].is_unique().all():
            return by_drug
        return terms.select("drug", "pharmacy", *names)

    def _layouts(self) -> list[Layout]:
        above = words.wrapped([*self._cautions(), *self._flags(_MOST_PRINTED)])
        ends = [Layout(lines, [], []) for lines in (above, words.wrapped(self._basis()))]
        return [*(end for end in ends[:1] if above), *self._tables(_MOST_PRINTED), ends[1]]

    def _page(self) -> dict[str, Any]:
        history = self._inputs.history
        busiest = (-history.counts.sum(1)).argsort(kind="stable")[:_MOST_CHARTS].tolist()
        charts: dict[str, Chart] = {}
        for n in busiest:
            title = history.drugs[history.drug[n]]
            if len(history.sites) > 1:
                title += f" at {history.sites[history.site[n]]}"
            charts[title] = history_chart(history.counts[n], history.known[n])
        return {
            "history": history,
            "flags": self._flags(_MOST_ON_A_PAGE),
            "tables": self._tables(_MOST_ON_A_PAGE),
            "charts": charts,
        }


def _alike_as_one(columns: pl.DataFrame) -> pl.DataFrame:
    """Put on one line the many columns of a wide table."""
    alike = "file", "role", "why"
    is_many = (pl.len().over(alike) > _MOST_ALIKE) & (pl.col("role") == "quantity")
    first, last = pl.col("column").first().over(alike), pl.col("column").last().over(alike)
    span = pl.format("{} to {} ({} columns)", first, last, pl.len().over(alike))
    named = columns.with_columns(column=pl.when(is_many).then(span).otherwise("column"))
    return named.unique(maintain_order=True)


def _table(title: str, frame: pl.DataFrame, most: int | None) -> Layout:
    """Lay out the first rows of a frame, without the columns that are empty."""
    if frame.is_empty():
        return Layout([f"{title}: none."], [], [])
    frame = frame.select(cells for cells in frame if cells.count())
    rows = [list(map(_cell, row)) for row in frame.head(most or frame.height).iter_rows()]
    below = []
    if len(rows) < frame.height:
        below.append(f"The first {len(rows)} of {frame.height:,} are shown; JSON has all.")
    left = [n for n, dtype in enumerate(frame.dtypes) if not dtype.is_numeric()]
    return Layout([title], frame.columns, rows, below, left)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
    return "never" if value == date.max else str(value)
