"""Each scenario solved both ways, and compared with what the thesis prints."""

from collections.abc import Iterator
from dataclasses import dataclass

from shelfgame._game.results import JointOptimum, Outcome, Solution, SubstitutionValue
from shelfgame._game.solver.api import evaluate, solve
from shelfgame._game.solver.welfare import joint_optimum, substitution_value
from shelfgame._game.study.scenarios import Design, Scenario


@dataclass(frozen=True)
class Mismatch:
    """A printed value that the published evaluation does not give."""

    quantity: str
    pharmacy: int
    printed: float
    computed: float


@dataclass(frozen=True)
class Result:
    """Everything that the study reports about one scenario."""

    scenario: Scenario
    published: Solution
    exact: Solution
    published_at_printed: tuple[Outcome, ...]
    exact_at_printed: tuple[Outcome, ...]
    optimum: JointOptimum
    value: SubstitutionValue
    mismatches: tuple[Mismatch, ...]


def run(design: Design) -> list[Result]:
    """Solve every scenario of an experiment."""
    results = []
    for scenario in design.scenarios:
        game, published = scenario.game, solve(scenario.game, "published")
        at_printed = tuple(evaluate(game, row.orders, "published") for row in scenario.printed)
        results.append(
            Result(
                scenario,
                published,
                solve(game),
                at_printed,
                tuple(evaluate(game, row.orders) for row in scenario.printed),
                joint_optimum(game),
                substitution_value(game),
                tuple(_mismatches(design, scenario, published, at_printed)),
            )
        )
    return results


def _mismatches(
    design: Design, scenario: Scenario, published: Solution, at_printed: tuple[Outcome, ...]
) -> Iterator[Mismatch]:
    for row, equilibrium, outcome in zip(
        scenario.printed, published.equilibria, at_printed, strict=True
    ):
        for quantity, computed, tolerance in [
            ("orders", equilibrium.orders, design.order_tolerance),
            ("costs", outcome.costs, design.value_tolerance),
            ("outdates", outcome.outdates, design.value_tolerance),
        ]:
            for i, printed in enumerate(getattr(row, quantity)):
                if abs(printed - computed[i]) > tolerance:
                    yield Mismatch(quantity, i, printed, computed[i])
