"""The result of `replay`."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.charts import Race, race_chart
from shelfgame._advice.report import Report
from shelfgame._advice.restock import shared as shelves
from shelfgame._advice.restock.replay import RECENT, Replayed, Run
from shelfgame._advice.wording import amount, percent, units
from shelfgame._core.errors import counted
from shelfgame._forecast.arrays import Floats
from shelfgame._io.layout import Layout

_MOST_LISTED = 25  # on a page, at each end
_LEVEL = 0.005  # costs within this share of each other are a draw


class Score(NamedTuple):
    """How a rule did, in total or for one series. `held` is a period's mean closing stock."""

    cost: float | None
    served: float | None
    short: float
    expired: float
    held: float
    ordered: float


class Replay(Report):
    """What `restock` would have ordered, beside a rule of thumb. `replay` makes one."""

    _template = "_advice/restock/replay_page.html"

    def __init__(self, found: Replayed) -> None:
        self._found = found

    def __repr__(self) -> str:
        periods, series = self._found.demand.shape
        return f"<Replay of {counted(periods, 'period')} on {series:,} shelves>"

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame restock --replay --json` prints it."""
        found, (ours, thumb) = self._found, self._totals
        orders = found.ours.order.T.astype(int).tolist()
        return {
            "verdict": self._verdict(),
            "restock": ours._asdict(),
            "rule_of_thumb": thumb._asdict() | {"multiple": found.multiple, "given": found.given},
            "drugs": [
                label
                | {"orders": orders[n], "restock": own._asdict(), "rule_of_thumb": other._asdict()}
                for n, label, own, other in self._each
            ],
            "periods": [found.history.label(found.warm_up + t) for t in range(len(found.demand))],
            "warm_up": found.warm_up,
            **words.reading_dict(found.history),
            "unmatched_stock_rows": list(found.inputs.stock.unmatched),
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
            "limits": list(shelves.LIMITS),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each pharmacy, drug and replayed period."""
        found, steps = self._found, len(self._found.demand)
        labels, number = shelves.every_pair(found.history, found.series)
        numbers = number.fill_null(-1).to_numpy()
        blank = pl.Series(np.isin(numbers, list(found.series.blank)).repeat(steps))
        columns = {"order": found.ours.order, "demand": found.demand}
        columns |= {name: getattr(found.ours, name) for name in ("short", "expired", "held")}
        columns["rule_of_thumb_order"] = found.thumb.order
        days = np.tile(found.history.edges[found.warm_up : -1], len(labels))
        return labels[np.arange(len(labels)).repeat(steps)].with_columns(
            pl.Series("period", days),
            *(
                pl.Series(name, np.vstack([values.T, np.zeros(steps)])[numbers].ravel())
                .cast(pl.Int64)
                .set(blank, None)
                for name, values in columns.items()
            ),
        )

    def _scores(self, run: Run, axis: int | None) -> list[Score]:
        """Sum a run for each series, or with no axis for all."""
        found, costs = self._found, self._found.costs(run)
        parts = found.demand, *run, np.zeros_like(found.demand) if costs is None else costs
        rows = np.array([np.atleast_1d(part.sum(axis)) for part in parts]).T.tolist()
        return [
            Score(
                None if costs is None else cost,
                1 - short / asked if asked else None,
                short,
                expired,
                held / len(found.demand),
                ordered,
            )
            for asked, ordered, short, expired, held, cost in rows
        ]

    @cached_property
    def _totals(self) -> tuple[Score, Score]:
        return self._scores(self._found.ours, None)[0], self._scores(self._found.thumb, None)[0]

    @cached_property
    def _each(self) -> list[tuple[int, dict[str, Any], Score, Score]]:
        """Each series' number, labels and two scores."""
        found, series = self._found, self._found.series
        labels = shelves.label_frame(found.history, series.drug, series.site).to_dicts()
        rows = zip(labels, self._scores(found.ours, 0), self._scores(found.thumb, 0), strict=True)
        return [(n, *row) for n, row in enumerate(rows) if n not in series.blank]

    @property
    def _thumb_name(self) -> str:
        return f"{self._found.multiple:g} times recent use"

    def _verdict(self) -> str:
        ours, thumb = self._totals
        if ours.served is None:
            return "Nothing was demanded after the warm-up, so there is little to compare."
        if ours.cost is None or thumb.cost is None:
            worse = [a > b for a, b in zip(ours[2:5], thumb[2:5], strict=True)]
            better = [a < b for a, b in zip(ours[2:5], thumb[2:5], strict=True)]
            lead = "The rule of thumb wins here. " * (any(worse) and not any(better))
            return (
                f"{lead}restock served {percent(ours.served)} of demand with {units(ours.held)} "
                f"units in stock on average, and {units(ours.expired)} expired. The rule of thumb "
                f"served {percent(thumb.served)} with {units(thumb.held)}, and "
                f"{units(thumb.expired)} expired."
            )
        wins = sum((other.cost or 0) < (own.cost or 0) for *_, own, other in self._each)
        where = f" The rule of thumb did better on {wins:,} of {len(self._each):,} shelves."
        where *= len(self._each) > 1
        if abs(ours.cost - thumb.cost) <= _LEVEL * thumb.cost:
            return f"restock and the rule of thumb cost about the same.{where}"
        saving = 1 - min(ours.cost, thumb.cost) / max(ours.cost, thumb.cost)
        if ours.cost < thumb.cost:
            return f"restock would have cost {saving:.1%} less than the rule of thumb.{where}"
        return f"The rule of thumb wins here: it would have cost {saving:.1%} less.{where}"

    def _basis(self) -> list[str]:
        found, label = self._found, self._found.history.label
        chosen = "as you asked"
        if not found.given:
            chosen = "the cheapest in hindsight, which no one knows beforehand"
            if found.prices is None:
                chosen = "the least that serves as many customers as restock, or else the most"
        return [
            f"Replayed: {counted(len(found.demand), 'period')} from {label(found.warm_up)}, after "
            f"a warm-up of {found.warm_up:,}. Both rules start from empty shelves, and see only "
            "the past. A drug counts after its first sale."
            + " Both are short until their first delivery, which lowers the share served."
            * any(group.lead for group in found.series.groups),
            f"The rule of thumb orders up to {found.multiple:g} times the average of the last "
            f"{RECENT} known periods. That multiple is {chosen}.",
            *shelves.basis_of(found.history, found.series),
        ]

    def _cautions(self) -> list[str]:
        found = self._found
        return shelves.cautions_of(found.inputs, found.series)

    def _notes(self) -> list[str]:
        return words.notes_of(self._found.inputs)

    def _page(self) -> dict[str, Any]:
        found, measure = self._found, "short" if self._found.prices is None else "cost"

        def gain(row: tuple[int, dict[str, Any], Score, Score]) -> float:
            return float(getattr(row[3], measure) - getattr(row[2], measure))

        def race(ours: Floats | None, thumb: Floats | None) -> Race | None:
            return None if ours is None or thumb is None else race_chart(ours.sum(1), thumb.sum(1))

        ranked = sorted(self._each, key=gain)
        return {
            "history": found.history,
            "warm_up": found.warm_up,
            "verdict": self._verdict(),
            "thumb_name": self._thumb_name,
            "table": self._table(),
            "races": {
                "Cost": race(found.costs(found.ours), found.costs(found.thumb)),
                "Units short": race(found.ours.short, found.thumb.short),
                "Units expired": race(found.ours.expired, found.thumb.expired),
            },
            "lost": [row for row in ranked[:_MOST_LISTED] if gain(row) < 0],
            "won": [row for row in ranked[::-1][:_MOST_LISTED] if gain(row) > 0],
            "limits": shelves.LIMITS,
        }

    def _table(self) -> list[list[str]]:
        rows = {
            "cost": ("Cost", amount),
            "served": ("Share of demand served", percent),
            "short": ("Units short", units),
            "expired": ("Units expired", units),
            "held": ("Units in stock, on average", units),
            "ordered": ("Units ordered", units),
        }
        return [
            [title, *(write(getattr(score, name)) for score in self._totals)]
            for name, (title, write) in rows.items()
            if name != "cost" or self._found.prices is not None
        ]

    def _layout(self) -> Layout:
        above = words.wrapped([*self._cautions(), self._verdict()])
        header = ["", "restock", self._thumb_name]
        return Layout(above, header, self._table(), words.wrapped(self._basis()))
