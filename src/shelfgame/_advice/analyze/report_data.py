"""An analysis as data: the drugs in JSON, and the table of orders."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import polars as pl

from shelfgame._advice.analyze.findings import Drug, Findings
from shelfgame._advice.analyze.plans import Plan
from shelfgame._io.layout import numbers

_COLUMNS = {
    "drug": pl.String,
    "name": pl.String,
    "pharmacy": pl.String,
    "order": pl.Int64,
    "equilibrium": pl.Int64,
    "equilibria": pl.Int64,
    "suggested": pl.Boolean,
    "chance_of_running_out": pl.Float64,
    "shortages": pl.Float64,
    "outdates": pl.Float64,
    "old_stock": pl.Int64,
    "old_stock_expiring": pl.Float64,
    "cost": pl.Float64,
    "order_ignoring_neighbour": pl.Int64,
    "cost_ignoring_neighbour": pl.Float64,
    "joint_order": pl.Int64,
    "joint_cost": pl.Float64,
    "same_order_share": pl.Float64,
    "order_low": pl.Int64,
    "order_high": pl.Int64,
    "mean_demand": pl.Float64,
    "variance": pl.Float64,
    "fit": pl.String,
    "periods": pl.Int64,
    "period": pl.String,
    "shortage": pl.String,
    "notes": pl.String,
    "forecast": pl.Float64,
}


def advice_on(plan: Plan | None) -> str | None:
    """Say what to do about several equilibria."""
    if plan is None or len(plan.choices) == 1:
        return None
    solution = plan.solution
    wishes = "; ".join(
        f"{pharmacy.name} does best at {numbers([order * plan.unit for order in best[0].orders])}"
        for pharmacy, best in zip(solution.game.pharmacies, solution.preferred, strict=True)
    )
    return (
        f"{len(plan.choices):,} pairs of orders fit each other ({wishes}). Agree on one with the "
        f"neighbour: {numbers(plan.best.equilibrium.orders)} costs least in total. If you cannot "
        "agree, your larger order is the safer one for patients."
    )


def remarks_on(drug: Drug) -> list[str]:
    """Return a drug's flags, and the reasons for its blanks."""
    return [text for _, text in drug.flags] + list(drug.blank.values())


def drug_dict(findings: Findings, drug: Drug) -> dict[str, Any]:
    """Return all about a drug."""
    history, coming, d = findings.history, findings.coming, drug.index
    return {
        "drug": drug.code,
        "name": drug.name,
        "periods": history.counts.shape[-1],
        "mean_demand": drug.mean,
        "variance": drug.variance,
        "dispersion_p_value": drug.dispersion_p_value,
        "flags": [{"kind": kind, "text": text} for kind, text in drug.flags],
        "forecast": {
            "mean": coming.mean[d].tolist(),
            "low": coming.low[d].tolist(),
            "high": coming.high[d].tolist(),
            "why": coming.reasons[d],
        },
        "at_stake": drug.at_stake,
        **(_plan_dict(drug.plan) if drug.plan else _NO_PLAN | {"equilibria": []}),
        "firmness": drug.firmness and {k: list(v) for k, v in asdict(drug.firmness).items()},
        "blank": drug.blank,
        "history": history.counts[d].tolist(),
        "known": history.known[d].astype(float).round(6).tolist(),
    }


_NO_PLAN: dict[str, Any] = dict.fromkeys(
    [
        *("fit", "game", "unit", "suggested", "advice"),
        *("old_stock_expiring", "orders_ignoring_neighbour", "joint_optimum"),
    ]
)


def _plan_dict(plan: Plan) -> dict[str, Any]:
    game, joint = plan.solution.game, plan.joint
    return {
        "fit": [pharmacy.demand[0].kind for pharmacy in game.pharmacies],
        "game": game.to_dict(),
        "unit": plan.unit,
        "equilibria": [
            choice.equilibrium.to_dict()
            | {
                "chance_of_running_out": list(choice.chance_of_running_out),
                "costs_ignoring_neighbour": list(choice.costs_ignoring_neighbour),
            }
            for choice in plan.choices
        ],
        "suggested": plan.suggested,
        "advice": advice_on(plan),
        "old_stock_expiring": list(plan.old_stock_expiring),
        "orders_ignoring_neighbour": list(plan.orders_ignoring_neighbour),
        "joint_optimum": joint and {"orders": list(joint[0]), "costs": list(joint[1])},
    }


def as_frame(findings: Findings) -> pl.DataFrame:
    """Return one row for each drug, equilibrium and pharmacy."""
    rows = [row for drug in findings.drugs for row in _rows(findings, drug)]
    return pl.DataFrame(rows, schema=_COLUMNS, orient="row")


def _rows(findings: Findings, drug: Drug) -> Iterator[tuple[object, ...]]:
    history, plan, firm = findings.history, drug.plan, drug.firmness
    notes = " ".join([*remarks_on(drug), advice_on(plan) or ""]).strip() or None
    same = history.counts.shape[-1], str(history.period), findings.question.rules["shortage"], notes
    if plan is None:
        for i, name in enumerate(findings.pharmacies):
            yield (
                drug.code, drug.name, name, None, None, None, True, *[None] * 13,
                drug.mean[i], drug.variance[i], None, *same, None,
            )  # fmt: skip
        return
    for n, choice in enumerate(plan.choices):
        outcome, suggested = choice.equilibrium, n == plan.suggested
        for i, pharmacy in enumerate(plan.solution.game.pharmacies):
            yield (
                drug.code, drug.name, pharmacy.name, outcome.orders[i],
                n + 1, len(plan.choices), suggested,
                choice.chance_of_running_out[i], outcome.shortages[i], outcome.outdates[i],
                pharmacy.old_stock * plan.unit, plan.old_stock_expiring[i], outcome.costs[i],
                plan.orders_ignoring_neighbour[i], choice.costs_ignoring_neighbour[i],
                *((plan.joint[0][i], plan.joint[1][i]) if plan.joint else [None] * 2),
                *((firm.same_order[i], firm.low[i], firm.high[i]) if firm and suggested
                  else [None] * 3),
                drug.mean[i], drug.variance[i], pharmacy.demand[0].kind,
                *same, pharmacy.demand[0].mean * plan.unit,
            )  # fmt: skip
