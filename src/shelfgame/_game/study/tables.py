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
    above = [
        f"The thesis's study of {design.title} ({design.tables}), for both pharmacies.",
        "printed: as in the thesis. published: its inferred evaluation. exact: its definitions.",
    ]
    tolerances = f"{design.value_tolerance:g} in value"
    if continuous:
        header.insert(3, "published there")
        above.append("published there: the published evaluation at the printed orders.")
        tolerances = f"{design.order_tolerance:g} for orders, {tolerances}"
    rows, notes = [], [f"A * marks a mismatch of more than {tolerances}."]
    for result in results:
        rows += _comparison_rows(result, continuous)
        notes += [
            f"* Scenario {result.scenario.number}, {_SINGULAR[m.quantity]} of pharmacy "
            f"{m.pharmacy + 1}: printed {m.printed:g}, not reproduced ({number(m.computed, 4)})."
            for m in result.mismatches
        ]
    moved = [result.scenario.number for result in results if _has_moved(design, result)]
    notes.append(f"The exact equilibria differ from the printed in Scenarios {', '.join(moved)}.")
    return Layout(above, header, rows, notes, left=(0, 1))


def _comparison_rows(result: Result, continuous: bool) -> list[list[str]]:
    """Return a row each for the orders, costs and outdates of a scenario's equilibria."""
    columns: list[Sequence[Any]] = [result.scenario.printed]
    if continuous:
        columns.append(result.published_at_printed)
    columns += [result.published.equilibria, result.exact.equilibria]
    rows = []
    for sources in zip_longest(*columns):
        for quantity in "orders", "costs", "outdates":
            is_orders = quantity == "orders"
            cells = [_pair(getattr(each, quantity), is_orders) if each else "" for each in sources]
            if any(
                m.quantity == quantity and m.printed == getattr(sources[0], quantity)[m.pharmacy]
                for m in result.mismatches
            ):
                cells[0] = f"* {cells[0]}"
            rows.append([result.scenario.number if is_orders else "", quantity, *cells])
    return rows


def _has_moved(design: Design, result: Result) -> bool:
    """Tell whether the exact equilibria differ from the printed ones."""
    printed, exact = result.scenario.printed, result.exact.equilibria
    if len(printed) != len(exact):
        return True
    pairs = zip(printed[0].orders, exact[0].orders, strict=True)
    return any(abs(theirs - ours) > design.order_tolerance for theirs, ours in pairs)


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
