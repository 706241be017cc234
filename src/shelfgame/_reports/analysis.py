"""An analysis as JSON, as a table of orders, and as text for a terminal."""

import textwrap
from dataclasses import asdict
from typing import Any

import polars as pl

from shelfgame._advice.findings import LIMITS, Drug, Findings
from shelfgame._layout import Layout

_MOST_SHOWN = 50


def amount(value: float) -> str:
    """Write money or units for a reader."""
    return f"{value:,.2f}" if abs(value) < 1000 else f"{value:,.0f}"


def percent(share: float) -> str:
    """Write a chance, without rounding a small one to none or a large one to certainty."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def span(low: int, high: int) -> str:
    """Write a range of units."""
    return f"{low}-{high}" if high > low else str(low)


def firmness_text(drug: Drug, i: int) -> str:
    """Write how firm a pharmacy's order is."""
    firm = drug.firmness
    return f"{firm.same_order[i]:.0%} ({span(firm.low[i], firm.high[i])})" if firm else "-"


def as_dict(findings: Findings) -> dict[str, Any]:
    """Return everything, as JSON holds it."""
    return {
        "drugs": [_drug_dict(drug) for drug in findings.drugs],
        "pharmacies": findings.pharmacies,
        "rival_scale": findings.rival_scale,
        "period": findings.period,
        "from": findings.first.isoformat(),
        "to": findings.last.isoformat(),
        "rows": findings.rows,
        "unreadable": findings.unreadable,
        "unmatched_stock_rows": findings.unmatched_stock_rows,
        "notes": [*findings.basis, *findings.cautions, *findings.notes],
        "limits": list(LIMITS),
    }


def _drug_dict(drug: Drug) -> dict[str, Any]:
    plan, game = drug.plan, drug.plan.solution.game
    return {
        "drug": drug.code,
        "name": drug.name,
        "periods": drug.history.shape[1],
        "mean_demand": drug.mean,
        "variance": drug.variance,
        "dispersion_p_value": drug.dispersion_p_value,
        "fit": [pharmacy.demand[0].kind for pharmacy in game.pharmacies],
        "flags": [{"kind": kind, "text": text} for kind, text in drug.flags],
        "at_stake": drug.at_stake,
        "game": game.to_dict(),
        "equilibria": [
            choice.equilibrium.to_dict()
            | {
                "chance_of_running_out": list(choice.chance_of_running_out),
                "costs_ignoring_neighbour": list(choice.costs_ignoring_neighbour),
            }
            for choice in plan.choices
        ],
        "suggested": plan.suggested,
        "advice": drug.advice,
        "old_stock_expiring": list(plan.old_stock_expiring),
        "orders_ignoring_neighbour": list(plan.orders_ignoring_neighbour),
        "joint_optimum": {"orders": list(plan.joint_orders), "costs": list(plan.joint_costs)},
        "firmness": drug.firmness and {k: list(v) for k, v in asdict(drug.firmness).items()},
        "history": drug.history.tolist(),
    }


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
}


def as_frame(findings: Findings) -> pl.DataFrame:
    """Return one row for each drug, equilibrium and pharmacy."""
    rows = []
    for drug in findings.drugs:
        plan, game, firm = drug.plan, drug.plan.solution.game, drug.firmness
        notes = " ".join([text for _, text in drug.flags] + [drug.advice or ""]).strip() or None
        for n, choice in enumerate(plan.choices):
            outcome, suggested = choice.equilibrium, n == plan.suggested
            for i, pharmacy in enumerate(game.pharmacies):
                rows.append((
                    drug.code, drug.name, pharmacy.name, outcome.orders[i],
                    n + 1, len(plan.choices), suggested,
                    choice.chance_of_running_out[i], outcome.shortages[i], outcome.outdates[i],
                    pharmacy.old_stock, plan.old_stock_expiring[i], outcome.costs[i],
                    plan.orders_ignoring_neighbour[i], choice.costs_ignoring_neighbour[i],
                    plan.joint_orders[i], plan.joint_costs[i],
                    *((firm.same_order[i], firm.low[i], firm.high[i]) if firm and suggested
                      else [None] * 3),
                    drug.mean[i], drug.variance[i], pharmacy.demand[0].kind,
                    findings.periods, findings.period, game.shortage, notes,
                ))  # fmt: skip
    return pl.DataFrame(rows, schema=_COLUMNS, orient="row")


def as_layout(findings: Findings) -> Layout:
    """Return the suggested orders of the drugs with most at stake."""
    rows, remarks = [], []
    for drug in findings.drugs[:_MOST_SHOWN]:
        plan, best = drug.plan, drug.plan.best
        for i, name in enumerate(findings.pharmacies):
            figures = (
                best.equilibrium.shortages[i],
                best.equilibrium.outdates[i] + plan.old_stock_expiring[i],
                best.equilibrium.costs[i],
                best.costs_ignoring_neighbour[i],
                plan.joint_costs[i],
            )
            order = f"{best.equilibrium.orders[i]}" + "*" * bool(drug.advice)
            chance = percent(best.chance_of_running_out[i])
            firm = [firmness_text(drug, i)] * bool(findings.bootstrap)
            rows.append([drug.code * (i == 0), name, order, chance, *map(amount, figures), *firm])
        texts = [text for _, text in drug.flags] + [f"* {drug.advice}"] * bool(drug.advice)
        remarks += [f"{drug.code}: {' '.join(texts)}"] * bool(texts)
    header = [
        "drug",
        "pharmacy",
        "order",
        "runs out",
        "short",
        "expire",
        "cost",
        "alone",
        "jointly",
    ]
    below = [
        "short, expire: expected units, old stock included. alone: the cost if it ignores its "
        "neighbour. jointly: its cost if both order for the least total.",
        *[f"The first {_MOST_SHOWN} of {len(findings.drugs):,} drugs are shown; -o writes all."]
        * (len(findings.drugs) > _MOST_SHOWN),
        "",
        *remarks,
        *[""] * bool(remarks),
        *LIMITS,
    ]
    above = [*findings.basis, *findings.cautions]
    header += ["firmness"] * bool(findings.bootstrap)
    return Layout(_wrapped(above), header, rows, _wrapped(below), left=(0, 1))


def _wrapped(paragraphs: list[str]) -> list[str]:
    return [
        line for p in paragraphs for line in textwrap.wrap(p, 98, subsequent_indent="  ") or [""]
    ]
