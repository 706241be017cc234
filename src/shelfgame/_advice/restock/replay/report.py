"""The result of `replay`."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.charts import race_chart
from shelfgame._advice.report import Report
from shelfgame._advice.restock import common
from shelfgame._advice.restock.replay import scores
from shelfgame._advice.restock.replay.run import Replayed
from shelfgame._advice.restock.replay.sales import RECENT
from shelfgame._advice.restock.replay.scores import Score
from shelfgame._advice.restock.transfers import COLUMNS
from shelfgame._core.errors import counted
from shelfgame._io.layout import Layout

_MOST_LISTED = 25  # on a page, at each end


class Compared(NamedTuple):
    """One series' number and labels, and how each rule did there."""

    number: int
    label: dict[str, Any]
    ours: Score
    thumb: Score


class Replay(Report):
    """What `restock` would have ordered, beside a rule of thumb. `replay` makes one."""

    _template = "_advice/restock/replay/page.html"

    def __init__(self, found: Replayed) -> None:
        self._found, self._history = found, found.series.history

    def __repr__(self) -> str:
        periods, series = self._found.demand.shape
        return f"<Replay of {counted(periods, 'period')} on {series:,} shelves>"

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame restock --replay --json` prints it."""
        found, (ours, alone, thumb) = self._found, self._totals
        orders = found.ours.order.T.astype(int).tolist()
        return {
            "verdict": " ".join(self._verdicts()),
            "restock": ours._asdict(),
            "without_moves": alone and alone._asdict(),
            "rule_of_thumb": thumb._asdict() | {"multiple": found.multiple, "given": found.given},
            "transfers": self.transfers().cast({pl.Date: pl.String}).to_dicts(),
            "drugs": [
                each.label
                | {
                    "orders": orders[each.number],
                    "restock": each.ours._asdict(),
                    "rule_of_thumb": each.thumb._asdict(),
                }
                for each in self._each
            ],
            "periods": [self._history.label(found.warm_up + t) for t in range(len(found.demand))],
            "warm_up": found.warm_up,
            **words.reading_dict(self._history),
            "unmatched_stock_rows": list(found.series.inputs.stock.unmatched),
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
            "limits": list(common.LIMITS),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each pharmacy, drug and replayed period."""
        found, ours, steps = self._found, self._found.ours, len(self._found.demand)
        columns = {"order": ours.order, "demand": found.demand, "short": ours.short}
        columns |= {"expired": ours.expired, "held": ours.held}
        columns["rule_of_thumb_order"] = found.thumb.order
        if found.alone is not None:
            sent = ours.sent
            for name, series in ("sent", sent.sender), ("received", sent.receiver):
                columns[name] = np.zeros_like(ours.order)
                np.add.at(columns[name], (sent.step, series), sent.units)

        labels, numbers = common.every_pair(found.series)
        is_blank = pl.Series(np.isin(numbers, list(found.series.blank)).repeat(steps))
        days = np.tile(self._history.edges[found.warm_up : -1], len(labels))
        figures = [pl.Series("period", days)]
        for name, values in columns.items():
            by_pair = np.vstack([values.T, np.zeros(steps)])[numbers]
            figures.append(pl.Series(name, by_pair.ravel()).cast(pl.Int64).set(is_blank, None))
        return labels[np.arange(len(labels)).repeat(steps)].with_columns(figures)

    def transfers(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each move, in the order of their periods."""
        series, sent = self._found.series, self._found.ours.sent
        senders, receivers = (
            common.label_frame(self._history, series.drug[each], series.site[each])
            for each in (sent.sender, sent.receiver)
        )
        columns = {
            "drug": senders["drug"],
            "from": senders["pharmacy"],
            "to": receivers["pharmacy"],
            "quantity": sent.units.astype(np.int64),
            "expiry": sent.expiry,
            "period": self._history.edges[self._found.warm_up + sent.step],
        }
        return pl.DataFrame(columns, COLUMNS | {"period": pl.Date})

    @cached_property
    def _totals(self) -> tuple[Score, Score | None, Score]:
        """Our score, ours without moves if there were any, and the rule of thumb's."""
        found = self._found
        alone = None if found.alone is None else scores.in_total(found, found.alone)
        return scores.in_total(found, found.ours), alone, scores.in_total(found, found.thumb)

    @cached_property
    def _each(self) -> list[Compared]:
        found, series = self._found, self._found.series
        labels = common.label_frame(self._history, series.drug, series.site).to_dicts()
        ours, thumb = scores.by_series(found, found.ours), scores.by_series(found, found.thumb)
        rows = map(Compared, range(len(series)), labels, ours, thumb)
        return [row for row in rows if row.number not in series.blank]

    def _verdicts(self) -> list[str]:
        ours, alone, thumb = self._totals
        verdicts = [scores.against_thumb(ours, thumb)]
        if ours.cost is not None and ours.served is not None and len(self._each) > 1:
            wins = sum((each.thumb.cost or 0) < (each.ours.cost or 0) for each in self._each)
            verdicts[0] += (
                f" The rule of thumb did better on {wins:,} of {len(self._each):,} shelves."
            )
        if alone is not None:
            verdicts.insert(0, scores.of_sharing(ours, alone, len(self._found.ours.sent.units)))
        return verdicts

    def _basis(self) -> list[str]:
        found = self._found
        if found.given:
            chosen = "as you asked"
        elif found.prices is None:
            chosen = "the least that serves as many customers as restock, or else the most"
        else:
            chosen = "the cheapest in hindsight, which no one knows beforehand"
        return [
            f"Replayed: {counted(len(found.demand), 'period')} from "
            f"{self._history.label(found.warm_up)}, after a warm-up of {found.warm_up:,}. Both "
            "rules start from empty shelves, and see only the past. A drug counts after its first "
            "sale.",
            f"The rule of thumb orders up to {found.multiple:g} times the average of the last "
            f"{RECENT} known periods. That multiple is {chosen}.",
            *common.basis_of(found.series),
        ]

    def _cautions(self) -> list[str]:
        return common.cautions_of(self._found.series)

    def _notes(self) -> list[str]:
        return words.notes_of(self._found.series.inputs)

    def _table(self) -> tuple[list[str], list[list[str]]]:
        ours, alone, thumb = self._totals
        columns = {"restock": ours}
        if alone is not None:
            columns["without moves"] = alone
        columns[f"{self._found.multiple:g} times recent use"] = thumb
        return list(columns), scores.table(list(columns.values()))

    def _page(self) -> dict[str, Any]:
        found, ours, thumb = self._found, self._found.ours, self._found.thumb
        figures = {"Units short": (ours.short, thumb.short)}
        figures["Units expired"] = ours.expired, thumb.expired
        if found.prices is not None:
            figures = {"Cost": (ours.costs(found.prices), thumb.costs(found.prices)), **figures}

        def gain(each: Compared) -> float:
            if each.ours.cost is None or each.thumb.cost is None:
                return each.thumb.short - each.ours.short
            return each.thumb.cost - each.ours.cost

        ranked, (header, rows) = sorted(self._each, key=gain), self._table()
        routes = self.transfers().group_by("from", "to").agg(pl.len(), pl.sum("quantity"))
        routes = routes.sort("quantity", "from", "to", descending=[True, False, False])
        return {
            "history": self._history,
            "warm_up": found.warm_up,
            "verdicts": self._verdicts(),
            "header": header,
            "table": rows,
            "races": {k: race_chart(a.sum(1), b.sum(1)) for k, (a, b) in figures.items()},
            "routes": routes.head(_MOST_LISTED).rows(),
            "lost": [each for each in ranked[:_MOST_LISTED] if gain(each) < 0],
            "won": [each for each in ranked[::-1][:_MOST_LISTED] if gain(each) > 0],
            "limits": common.LIMITS,
        }

    def _layout(self) -> Layout:
        above, (header, rows) = [*self._cautions(), *self._verdicts()], self._table()
        return Layout(words.wrapped(above), ["", *header], rows, words.wrapped(self._basis()))
