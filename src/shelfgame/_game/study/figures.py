"""The figures of chapters 3 and 4, each under both evaluations."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shelfgame._core.limits import Evaluation
from shelfgame._game.figures.comparison import Quantity, comparison
from shelfgame._game.figures.games import cost_curve, response_curves
from shelfgame._game.model import is_continuous
from shelfgame._game.study.results import Result
from shelfgame._game.study.scenarios import COST_SETTINGS, STOCK_LEVELS, Scenario
from shelfgame._io.figures import style
from shelfgame._io.layout import number, numbers

_SIDES: tuple[Evaluation, ...] = ("published", "exact")
_QUANTITIES: dict[Quantity, str] = {
    "orders": "Equilibrium orders",
    "outdates": "Expected outdates",
    "costs": "Expected costs",
}


class Plate(NamedTuple):
    """A figure waiting to be drawn."""

    section: str
    stem: str
    caption: str
    in_thesis: str | None  # its counterpart's number
    panel: Callable[[Evaluation, Axes], object]

    def draw(self) -> Figure:
        """Draw the two evaluations side by side, on the same scales."""
        figure, axes = style.panels(2)
        for evaluation, ax in zip(_SIDES, axes, strict=True):
            self.panel(evaluation, ax)
            ax.set_title(f"{evaluation.capitalize()} evaluation", fontsize=10)
        if self.section != "Comparisons":  # whose labels are placed for their own scales
            for limit in "xlim", "ylim":
                ends = [getattr(ax, f"get_{limit}")() for ax in axes]
                for ax in axes:
                    ax.set(**{limit: (np.min(ends), np.max(ends))})
        style.set_title(figure, self.caption)
        return figure


def plates(results: Sequence[Result]) -> Iterator[Plate]:
    """Yield the study's figures, in the thesis's order."""
    first = results[0].scenario
    uniform = is_continuous(first.game)
    yield Plate(
        "Cost curve",
        "cost-curve",
        f"Cost of pharmacy 1 in {_describe(first)}",
        "3.4" if uniform else None,
        lambda evaluation, ax: cost_curve(
            first.game, evaluation, rival_order=first.printed[0].orders[1], ax=ax
        ),
    )
    for k, result in enumerate(results):
        yield Plate(
            "Response curves",
            f"responses-{result.scenario.number}",
            _describe(result.scenario),
            f"4.{k + (1 if uniform else 11)}" if k < 9 else None,
            partial(_responses, result.scenario),
        )
    numbering = iter(["4.10"] if uniform else [f"4.{n}" for n in range(20, 26)])
    for quantity, title in _QUANTITIES.items():
        for factor, levels in ("stock_level", STOCK_LEVELS), ("cost_setting", [*COST_SETTINGS]):
            groups = {
                level: [result for result in results if getattr(result.scenario, factor) == level]
                for level in levels
            }
            yield Plate(
                "Comparisons",
                f"{quantity}-by-{factor.replace('_', '-')}",
                f"{title} by {factor.replace('_', ' ')}, labelled by scenario",
                next(numbering, None),
                partial(_comparison, groups, quantity),
            )


def _responses(scenario: Scenario, evaluation: Evaluation, ax: Axes) -> None:
    response_curves(scenario.game, evaluation, ax=ax)
    printed = [row.orders for row in scenario.printed]
    label = "Printed in the thesis " + ", ".join(map(numbers, printed))
    ax.plot(*np.transpose(printed), "kx", markersize=7, label=label, zorder=6)
    style.legend_below(ax)


def _comparison(
    groups: dict[str, list[Result]], quantity: Quantity, evaluation: Evaluation, ax: Axes
) -> None:
    solutions = {name: [getattr(r, evaluation) for r in group] for name, group in groups.items()}
    comparison(solutions, quantity, ax=ax)


def _describe(scenario: Scenario) -> str:
    first, second = scenario.game.pharmacies
    return (
        f"Scenario {scenario.number}: old stock {number(first.old_stock)} and "
        f"{number(second.old_stock)}, shortage cost {first.shortage_cost:g}, "
        f"outdate cost {first.outdate_cost:g}"
    )
