"""`shelfgame solve`: one game."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shelfgame as sg
from shelfgame._cli.common import PATH, json_option, note, print_json
from shelfgame._core.errors import located
from shelfgame._core.limits import EVALUATIONS, Evaluation
from shelfgame._game.files import load
from shelfgame._game.model import pharmacy_names
from shelfgame._io.layout import Layout, number, numbers
from shelfgame._io.output import check_target, staged

if TYPE_CHECKING:
    from shelfgame._game.solver.mixed import MixedEquilibrium

_MOST_SHOWN = 50
_CUT_SHORT = f"The first {_MOST_SHOWN} are shown; --json lists all."


@dataclass(frozen=True)
class _Findings:
    """A solution, and whatever else was asked for."""

    solution: sg.Solution
    mixtures: Sequence["MixedEquilibrium"] | None
    optimum: sg.JointOptimum | None
    value: sg.SubstitutionValue | None
    near: Sequence[sg.Outcome] | None

    def to_dict(self) -> dict[str, Any]:
        document = self.solution.to_dict()
        if self.optimum:
            document["joint_optimum"] = self.optimum.to_dict()
        if self.value:
            document["substitution_value"] = self.value.to_dict()
        if self.mixtures is not None:
            document["mixed_equilibria"] = [each.to_dict() for each in self.mixtures]
        if self.near is not None:
            document["near_equilibria"] = [outcome.to_dict() for outcome in self.near]
        return document


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--evaluation",
    type=click.Choice(EVALUATIONS),
    default="exact",
    help="Compute the model's definitions, or what the thesis's tables computed.",
)
@json_option
@click.option("--mixed", is_flag=True, help="Add the mixed equilibria of two pharmacies.")
@click.option(
    "--joint-optimum",
    is_flag=True,
    help="Add the orders with the least total cost, and the prices of anarchy and stability.",
)
@click.option(
    "--substitution-value", is_flag=True, help="Add what each saves against no substitution."
)
@click.option(
    "--epsilon", type=float, help="Add all orders at which nobody can save more than this."
)
@click.option("--plot", type=PATH, help="Draw the orders and their costs (.png, .svg or .pdf).")
@click.option("--nfg", type=PATH, help="Export the game for Gambit (.nfg).")
@click.option(
    "--output",
    "-o",
    type=PATH,
    help="Write the equilibria (.csv, .tsv, .parquet or .xlsx), or everything (.json).",
)
def solve(
    file: Path,
    evaluation: Evaluation,
    json: bool,
    mixed: bool,
    joint_optimum: bool,
    substitution_value: bool,
    epsilon: float | None,
    plot: Path | None,
    nfg: Path | None,
    output: Path | None,
) -> None:
    """List every pure equilibrium of the game in a TOML or JSON file.

    \b
    Examples:
      shelfgame solve examples/scenario9.toml --evaluation published
      shelfgame solve examples/scenario1.toml --joint-optimum --plot game.pdf
      shelfgame solve examples/street.toml --substitution-value -o street.json
    """
    if evaluation == "published" and (mixed or joint_optimum or substitution_value):
        raise sg.InputError(
            "--mixed, --joint-optimum and --substitution-value need the exact evaluation"
        )
    if output:
        _check_output(output, file)
    game = load(file)
    try:
        findings = _Findings(
            mixtures=sg.mixed_equilibria(game) if mixed else None,
            solution=sg.solve(game, evaluation),
            optimum=sg.joint_optimum(game) if joint_optimum else None,
            value=sg.substitution_value(game) if substitution_value else None,
            near=None if epsilon is None else sg.near_equilibria(game, epsilon, evaluation),
        )
    except sg.InputError as error:
        raise located(file, error) from None
    _write_files(findings, file, plot, nfg, output)
    if json:
        print_json(findings.to_dict())
        return
    print(findings.solution)
    names = pharmacy_names(game)
    if findings.mixtures is not None:
        _print_mixed(findings.mixtures, names)
    if findings.optimum:
        print(f"\nJoint optimum\n\n{findings.optimum._layout(names).text()}")
    if findings.value:
        print(f"\nValue of substitution\n\n{findings.value}")
    if findings.near is not None:
        print(f"\nNear-equilibria: {len(findings.near):,} with no regret above {epsilon:g}\n")
        print(_near_layout(findings.near).text())


def _print_mixed(mixtures: Sequence["MixedEquilibrium"], names: Sequence[str]) -> None:
    count = f"{len(mixtures):,}" if mixtures else "none"
    if any(each.ends for each in mixtures):
        count = "infinitely many, because of ties"
    print(f"\nMixed equilibria: {count}")
    for each in mixtures[:_MOST_SHOWN]:
        print(f"\n{each._layout(names).text()}")
    if len(mixtures) > _MOST_SHOWN:
        print(f"\n{_CUT_SHORT}")


def _near_layout(near: Sequence[sg.Outcome]) -> Layout:
    shown = near[:_MOST_SHOWN]
    cut = [_CUT_SHORT] if len(near) > _MOST_SHOWN else []
    if shown and len(shown[0].orders) > 3:
        rows = [[numbers(o.orders), number(o.total_cost), number(max(o.regrets))] for o in shown]
        return Layout([], ["orders", "total cost", "greatest regret"], rows, cut)
    rows = [[numbers(o.orders), numbers(o.costs), numbers(o.regrets)] for o in shown]
    return Layout([], ["orders", "costs", "regrets"], rows, cut, left=(0, 1, 2))


def _check_output(output: Path, source: Path) -> None:
    if output.suffix.lower() == ".json":
        check_target(output, (), source)
        return
    from shelfgame._io.tables.guard import check_polars_threads
    from shelfgame._io.tables.write import WRITERS

    check_target(output, [".json", *WRITERS], source)
    check_polars_threads()


def _write_files(
    findings: _Findings, source: Path, plot: Path | None, nfg: Path | None, output: Path | None
) -> None:
    game, evaluation = findings.solution.game, findings.solution.evaluation
    with staged() as stage:
        if output:
            _write_output(findings, stage(output), output.suffix.lower())
        if nfg:
            from shelfgame._game.nfg import fill_nfg

            check_target(nfg, [".nfg"], source)
            fill_nfg(stage(nfg), game, evaluation)
        if plot:
            from shelfgame._game.figures.games import game_figure
            from shelfgame._io.figures.style import SUFFIXES, save

            check_target(plot, SUFFIXES, source)
            save(game_figure(game, evaluation), stage(plot))


def _write_output(findings: _Findings, path: Path, suffix: str) -> None:
    if suffix == ".json":
        import json

        path.write_text(json.dumps(findings.to_dict(), indent=2, allow_nan=False) + "\n")
        return
    from shelfgame._io.tables.write import WRITERS

    WRITERS[suffix](path, [findings.solution.to_frame()])
    if not findings.solution.equilibria:
        note("With no pure equilibrium the table has no rows; a .json file has the least regret.")
    elif findings.optimum or findings.value or findings.mixtures or findings.near:
        note("The table has the pure equilibria only; a .json file has everything.")
