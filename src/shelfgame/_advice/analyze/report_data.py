"""An analysis as data: the drugs in JSON, and the table of orders."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import polars as pl

from shelfgame._advice.analyze.findings import Drug, Findings
from shelfgame._advice.analyze.firmness import Firmness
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
    if plan is None or len(plan.equilibria) == 1:
        return None
    solution = plan.solution
    wishes = "; ".join(
        f"{pharmacy.name} does best at {numbers([order * plan.unit for order in best[0].orders])}"
        for pharmacy, best in zip(solution.game.pharmacies, solution.preferred, strict=True)
    )
    return (
        f"{len(plan.equilibria):,} pairs of orders fit each other ({wishes}). Agree on one with "
        f"the neighbour: {numbers(plan.best.equilibrium.orders)} costs least in total. If you "
        "cannot agree, your larger order is the safer one for patients."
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
        "periods": history.periods,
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
        "history": findings.counts[d].tolist(),
        "known": findings.known[d].astype(float).round(6).tolist(),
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
            each.equilibrium.to_dict()
            | {
                "chance_of_running_out": list(each.chance_of_running_out),
                "costs_ignoring_neighbour": list(each.costs_ignoring_neighbour),
            }
            for each in plan.equilibria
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
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in _COLUMNS}, _COLUMNS)


def _rows(findings: Findings, drug: Drug) -> Iterator[dict[str, object]]:
    plan = drug.plan
    same = {
        "drug": drug.code,
        "name": drug.name,
        "suggested": True,
        "periods": findings.history.periods,
        "period": str(findings.history.period),
        "shortage": findings.choices.shortage,
        "notes": " ".join([*remarks_on(drug), advice_on(plan) or ""]).strip() or None,
    }
    for n in range(len(plan.equilibria) if plan else 1):
        for i, name in enumerate(findings.pharmacies):
            own = {"pharmacy": name, "mean_demand": drug.mean[i], "variance": drug.variance[i]}
            yield {**same, **own, **(_figures(plan, drug.firmness, n, i) if plan else {})}


def _figures(plan: Plan, firmness: Firmness | None, n: int, i: int) -> dict[str, object]:
    """Return the figures of pharmacy `i` in equilibrium `n`."""
    appraisal, pharmacy = plan.equilibria[n], plan.solution.game.pharmacies[i]
    equilibrium = appraisal.equilibrium
    figures: dict[str, object] = {
        "order": equilibrium.orders[i],
        "equilibrium": n + 1,
        "equilibria": len(plan.equilibria),
        "suggested": n == plan.suggested,
        "chance_of_running_out": appraisal.chance_of_running_out[i],
        "shortages": equilibrium.shortages[i],
        "outdates": equilibrium.outdates[i],
        "old_stock": pharmacy.old_stock * plan.unit,
        "old_stock_expiring": plan.old_stock_expiring[i],
        "cost": equilibrium.costs[i],
        "order_ignoring_neighbour": plan.orders_ignoring_neighbour[i],
        "cost_ignoring_neighbour": appraisal.costs_ignoring_neighbour[i],
        "fit": pharmacy.demand[0].kind,
        "forecast": pharmacy.demand[0].mean * plan.unit,
    }
    if plan.joint:
        orders, costs = plan.joint
        figures |= {"joint_order": orders[i], "joint_cost": costs[i]}
    if firmness and n == plan.suggested:
        figures["same_order_share"] = firmness.same_order[i]
        figures |= {"order_low": firmness.low[i], "order_high": firmness.high[i]}
    return figures
