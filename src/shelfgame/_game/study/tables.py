"""The study's tables: laid out for reading, and as records for CSV and JSON."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from shelfgame._game.model import is_continuous
from shelfgame._game.study.results import Result
from shelfgame._game.study.scenarios import Design
from shelfgame._io.layout import Layout, number

Record = dict[str, Any]

_SINGULAR = {"orders": "order", "costs": "cost", "outdates": "outdates", "shortages": "shortages"}


def comparison_layout(design: Design, results: Sequence[Result]) -> Layout:
    """Return the printed, published and exact results side by side."""
    continuous = is_continuous(design.scenarios[0].game)
    header = ["scenario", "", "printed", "published", "exact"]
    header[3:3] = ["published there"] * continuous
    rows, notes = [], []
    for result in results:
        scenario = result.scenario
        columns: list[Sequence[Any]] = [
            scenario.printed,
            *[result.published_at_printed] * continuous,
            result.published.equilibria,
            result.exact.equilibria,
        ]
        for sources in zip_longest(*columns):
            for quantity in "orders", "costs", "outdates":
                cells = [
                    _pair(getattr(each, quantity), quantity == "orders") if each else ""
                    for each in sources
                ]
                missed = any(
                    m.quantity == quantity
                    and m.printed == getattr(sources[0], quantity)[m.pharmacy]
                    for m in result.mismatches
                )
                cells[0] = "* " * missed + cells[0]
                rows.append([scenario.number * (quantity == "orders"), quantity, *cells])
        notes += [
            f"* Scenario {scenario.number}, {_SINGULAR[m.quantity]} of pharmacy {m.pharmacy + 1}: "
            f"printed {m.printed:g}, not reproduced ({number(m.computed, 4)})."
            for m in result.mismatches
        ]
    above = [
        f"The thesis's study of {design.title} ({design.tables}), for both pharmacies.",
        "printed: as in the thesis. published: its inferred evaluation. exact: its definitions.",
    ]
    above += ["published there: the published evaluation at the printed orders."] * continuous
    orders = f"{design.order_tolerance:g} for orders, " * continuous
    notes.insert(
        0, f"A * marks a mismatch of more than {orders}{design.value_tolerance:g} in value."
    )
    moved = [
        result.scenario.number
        for result in results
        if len(result.scenario.printed) != len(result.exact.equilibria)
        or any(
            abs(a - b) > design.order_tolerance
            for a, b in zip(
                result.scenario.printed[0].orders, result.exact.equilibria[0].orders, strict=True
            )
        )
    ]
    notes.append(f"The exact equilibria differ from the printed in Scenarios {', '.join(moved)}.")
    return Layout(above, header, rows, notes, left=(0, 1))


def welfare_layout(results: Sequence[Result]) -> Layout:
    """Return the joint optimum and the value of substitution for each equilibrium."""
    rows = [
        [
            result.scenario.number,
            _pair(equilibrium.orders, True),
            f"{equilibrium.total_cost:.3f}",
            _pair(result.optimum.orders, True),
            f"{result.optimum.total_cost:.3f}",
            f"{result.optimum.price_of_anarchy:.4f}",
            f"{result.optimum.price_of_stability:.4f}",
            _pair(savings),
        ]
        for result in results
        for equilibrium, savings in zip(result.value.equilibria, result.value.savings, strict=True)
    ]
    header = ["scenario", "equilibrium", "total", "joint optimum", "total", "anarchy", "stability"]
    count = len(results)
    efficient = sum(result.optimum.price_of_stability == 1 for result in results)
    least = [min(map(min, result.value.savings)) for result in results]
    notes = [
        f"An equilibrium has the least total cost in {efficient} of {count} scenarios.",
        f"Substitution leaves both pharmacies better off in {sum(s > 1e-9 for s in least)} of "
        f"{count}, and neither worse off in {sum(s > -1e-9 for s in least)}.",
    ]
    above = [
        "Beyond the thesis, exactly evaluated: total costs, the prices of anarchy and stability,",
        "and each pharmacy's saving against the same game with no substitution.",
    ]
    return Layout(above, [*header, "saving"], rows, notes)


def records(results: Sequence[Result]) -> dict[str, list[Record]]:
    """Return each table as records with every digit, under its file's name."""
    tables: dict[str, list[Record]] = {"equilibria": [], "mismatches": [], "welfare": []}
    for result in results:
        scenario, optimum = result.scenario, result.optimum
        label = {"scenario": scenario.number}
        sources: dict[str, Sequence[Any]] = {
            "printed": scenario.printed,
            "published": result.published.equilibria,
            "exact": result.exact.equilibria,
            "published at printed orders": result.published_at_printed,
            "exact at printed orders": result.exact_at_printed,
        }
        setting = {"stock_level": scenario.stock_level, "cost_setting": scenario.cost_setting}
        for source, outcomes in sources.items():
            for outcome in outcomes:
                figures = {
                    one: getattr(outcome, many, (None, None)) for many, one in _SINGULAR.items()
                }
                tables["equilibria"].append(label | setting | {"source": source} | _spread(figures))
        tables["mismatches"] += [
            label | vars(mismatch) | {"pharmacy": mismatch.pharmacy + 1}
            for mismatch in result.mismatches
        ]
        for equilibrium, savings in zip(result.value.equilibria, result.value.savings, strict=True):
            pairs = {
                "order": equilibrium.orders,
                "cost": equilibrium.costs,
                "joint_order": optimum.orders,
                "joint_cost": optimum.costs,
                "cost_alone": result.value.alone.costs,
                "saving": savings,
            }
            prices = {
                "price_of_anarchy": optimum.price_of_anarchy,
                "price_of_stability": optimum.price_of_stability,
            }
            tables["welfare"].append(label | _spread(pairs) | prices)
    return tables


def _spread(pairs: dict[str, Any]) -> Record:
    return {f"{name}_{n}": value for name, pair in pairs.items() for n, value in enumerate(pair, 1)}


def _pair(values: Sequence[float], orders: bool = False) -> str:
    return ", ".join(f"{round(value, 1):g}" if orders else f"{value:.2f}" for value in values)
