"""The result of `analyze`."""

from typing import Any

import numpy as np
import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.analyze import report_data as data
from shelfgame._advice.analyze.findings import Drug, Findings
from shelfgame._advice.charts import Chart, demand_chart
from shelfgame._advice.report import Report
from shelfgame._advice.wording import MOST_SHOWN, amount, percent
from shelfgame._core.errors import listed
from shelfgame._forecast.steady import DISPERSION_LEVEL
from shelfgame._game.results import Solution
from shelfgame._io.layout import Layout

LIMITS = (
    "Sales understate demand wherever a shelf was empty unrecorded, and may include the "
    "neighbour's customers.",
    "The model plans one order for two periods, with no second delivery, and takes the "
    "pharmacies' demands to be independent. For regular orders, use `shelfgame restock`.",
    "Each order is best if the neighbour also orders as shown. Costs count a pharmacy's own "
    "customers who go without, and ordered units that expire; expiring old stock is shown "
    "but not charged.",
)
_FITS = {
    "auto": words.FORECAST,
    "steady": "Demand is taken to be steady, as asked: negative binomial where it varies "
    "significantly more than Poisson demand (index of dispersion, one-sided, "
    f"{DISPERSION_LEVEL:.0%}), and otherwise Poisson.",
    "poisson": "Demand is taken to be Poisson, as asked.",
    "negative_binomial": "Demand is taken to be negative binomial, as asked, except where it "
    "varies no more than Poisson demand.",
    "empirical": "Demand follows the observed frequencies, as asked.",
}
_SHORTAGES = {
    "fifo": "Shortage is fifo: it counts the customers really turned away, since old stock "
    "cannot serve period 2.",
    "pooled": "Shortage is pooled, as asked: expired old stock still counts as cover, so orders "
    "are too low where old stock is large.",
}


class Analysis(Report):
    """An order for every drug, most money at stake first. `analyze` makes one."""

    _template = "_advice/analyze/page.html"

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def __repr__(self) -> str:
        return f"<Analysis of {len(self._findings.drugs):,} drugs at {self._findings.pharmacies}>"

    @property
    def solutions(self) -> dict[str, Solution]:
        """Each drug's solution, which holds its game. A drug with no order has none."""
        return {drug.code: drug.plan.solution for drug in self._findings.drugs if drug.plan}

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame analyze --json` prints it."""
        findings = self._findings
        return {
            "drugs": [data.drug_dict(findings, drug) for drug in findings.drugs],
            "pharmacies": findings.pharmacies,
            "rival_scale": findings.choices.rival_scale,
            **words.reading_dict(findings.history),
            "unmatched_stock_rows": findings.inputs.stock.unmatched,
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
            "limits": list(LIMITS),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each drug, equilibrium and pharmacy."""
        return data.as_frame(self._findings)

    def _basis(self) -> list[str]:
        history, choices = self._findings.history, self._findings.choices
        lines = [
            f"{words.window_of(history)} A period is half the usable shelf life, and an order "
            "covers two.",
            words.rows_of(history),
            words.OWN_UNIT,
            _FITS[choices.fit],
            _SHORTAGES[choices.shortage],
            f"Of the customers who find a shelf empty, {100 * choices.substitution:g}% "
            "try the other pharmacy.",
        ]
        if choices.bootstrap:
            draws = "levels of demand, drawn within the forecast's doubt"
            lines.append(
                f"Firmness is the share of {choices.bootstrap:,} "
                f"{draws if choices.fit == 'auto' else 'resamples of the history'} (seed "
                f"{choices.seed}) that give the same order, with the range of the middle 90%."
            )
        return lines

    def _cautions(self) -> list[str]:
        findings, lines = self._findings, []
        if (scale := findings.choices.rival_scale) is not None:
            lines.append(
                f"The neighbour is assumed, not observed: it has {scale:g} times the demand, and "
                "the same costs, stock, packs and caps."
            )
        if blank := [drug.code for drug in findings.drugs if drug.plan is None]:
            lines.append(f"No order could be worked out for {listed(blank, 8)}; each says why.")
        return lines + words.cautions_of(findings.inputs)

    def _notes(self) -> list[str]:
        return words.notes_of(self._findings.inputs)

    def _page(self) -> dict[str, Any]:
        return {
            "findings": self._findings,
            "limits": LIMITS,
            "chart": self._chart,
            "tags": self._tags,
            "firmness": _firmness,
            "advice_on": data.advice_on,
            "remarks_on": data.remarks_on,
        }

    def _tags(self, drug: Drug) -> list[str]:
        """Name each flag, with its pharmacy where there are two."""
        sites, flags = self._findings.history.sites, self._findings.coming.flags[drug.index]
        if len(sites) == 1:
            return [words.tag(flag) for flag in drug.flags]
        places = {flag: f" at {s}" for s, own in zip(sites, flags, strict=True) for flag in own}
        return [words.tag(flag) + places.get(flag, "") for flag in drug.flags]

    def _chart(self, drug: Drug, i: int) -> Chart:
        findings, coming, at = self._findings, self._findings.coming, (drug.index, i)
        ahead = np.array([coming.mean[at], coming.low[at], coming.high[at]])
        return demand_chart(findings.counts[at], findings.known[at], coming.track[at], ahead)

    def _layout(self) -> Layout:
        findings, rows, remarks = self._findings, [], []
        header = ["drug", "pharmacy", "order", "runs out", "forecast", "short", "expire", "cost"]
        header += ["alone", "jointly"]
        if findings.choices.bootstrap:
            header.append("firmness")
        for drug in findings.drugs[:MOST_SHOWN]:
            advice = data.advice_on(drug.plan)
            for i, name in enumerate(findings.pharmacies):
                cells = ["" if i else drug.code, name, *_cells(drug, i, bool(advice))]
                rows.append((cells + ["-"] * len(header))[: len(header)])
            texts = data.remarks_on(drug)
            if advice:
                texts.append(f"* {advice}")
            if texts:
                remarks.append(f"{drug.code}: {' '.join(texts)}")
        below = [
            "forecast, short, expire: expected units in the two periods, old stock included. "
            "alone: the cost if it ignores its neighbour. jointly: its cost if both order for "
            "the least total."
        ]
        if (drugs := len(findings.drugs)) > MOST_SHOWN:
            below.append(f"The first {MOST_SHOWN} of {drugs:,} drugs are shown; -o writes all.")
        if remarks:
            below += ["", *remarks]
        above = words.wrapped([*self._basis(), *self._cautions()])
        return Layout(above, header, rows, words.wrapped([*below, "", *LIMITS]), left=(0, 1))


def _cells(drug: Drug, i: int, starred: bool) -> list[str]:
    if (plan := drug.plan) is None:
        return []
    best, outcome = plan.best, plan.best.equilibrium
    figures = (
        sum(demand.mean for demand in plan.solution.game.pharmacies[i].demand) * plan.unit,
        outcome.shortages[i],
        outcome.outdates[i] + plan.old_stock_expiring[i],
        outcome.costs[i],
        best.costs_ignoring_neighbour[i],
        plan.joint[1][i] if plan.joint else None,
    )
    order = f"{outcome.orders[i]}*" if starred else f"{outcome.orders[i]}"
    return [
        order,
        percent(best.chance_of_running_out[i]),
        *map(amount, figures),
        _firmness(drug, i),
    ]


def _firmness(drug: Drug, i: int) -> str:
    firm = drug.firmness
    return f"{firm.same_order[i]:.0%} ({words.span(firm.low[i], firm.high[i])})" if firm else "-"
