"""`shelfgame solve`: one game."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shelfgame as sg
from shelfgame._cli.common import PATH, json_option, print_json
from shelfgame._core.errors import located
from shelfgame._core.limits import EVALUATIONS, Evaluation
from shelfgame._game.model import pharmacy_names
from shelfgame._io.layout import Layout, number, numbers

if TYPE_CHECKING:
    from shelfgame._game.solver.mixed import MixedEquilibrium

_MOST_SHOWN = 50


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
) -> None:
    """List every pure equilibrium of the game in a TOML or JSON file.

    \b
    Examples:
      shelfgame solve examples/scenario9.toml --evaluation published
      shelfgame solve examples/scenario1.toml --joint-optimum --plot game.pdf
      shelfgame solve examples/street.toml --substitution-value
    """
    if evaluation == "published" and (mixed or joint_optimum or substitution_value):
        raise sg.InputError(
            "--mixed, --joint-optimum and --substitution-value need the exact evaluation"
        )
    game = sg.load(file)
    try:
        mixtures = sg.mixed_equilibria(game) if mixed else None
        solution = sg.solve(game, evaluation)
        optimum = sg.joint_optimum(game) if joint_optimum else None
        value = sg.substitution_value(game) if substitution_value else None
        near = None if epsilon is None else sg.near_equilibria(game, epsilon, evaluation)
    except sg.InputError as error:
        raise located(file, error) from None
    if plot or nfg:
        _write_files(game, evaluation, file, plot, nfg)

    if json:
        document: dict[str, Any] = solution.to_dict()
        for key, extra in ("joint_optimum", optimum), ("substitution_value", value):
            if extra:
                document[key] = extra.to_dict()
        if mixtures is not None:
            document["mixed_equilibria"] = [each.to_dict() for each in mixtures]
        if near is not None:
            document["near_equilibria"] = [outcome.to_dict() for outcome in near]
        print_json(document)
        return
    print(solution)
    names = pharmacy_names(game)
    if mixtures is not None:
        _print_mixed(mixtures, names)
    if optimum:
        print(f"\nJoint optimum\n\n{optimum._layout(names).text()}")
    if value:
        print(f"\nValue of substitution\n\n{value}")
    if near is not None:
        print(f"\nNear-equilibria: {len(near):,} with no regret above {epsilon:g}\n")
        print(_near_layout(near).text())


def _print_mixed(mixtures: Sequence["MixedEquilibrium"], names: Sequence[str]) -> None:
    count = f"{len(mixtures):,}" if mixtures else "none"
    if any(each.ends for each in mixtures):
        count = "infinitely many, because of ties"
    print(f"\nMixed equilibria: {count}")
    for each in mixtures[:_MOST_SHOWN]:
        print(f"\n{each._layout(names).text()}")
    if len(mixtures) > _MOST_SHOWN:
        print(f"\nThe first {_MOST_SHOWN} are shown; --json lists all.")


def _near_layout(near: Sequence[sg.Outcome]) -> Layout:
    shown = near[:_MOST_SHOWN]
    cut = [f"The first {_MOST_SHOWN} are shown; --json lists all."] * (len(near) > _MOST_SHOWN)
    if shown and len(shown[0].orders) > 3:
        rows = [[numbers(o.orders), number(o.total_cost), number(max(o.regrets))] for o in shown]
        return Layout([], ["orders", "total cost", "greatest regret"], rows, cut)
    rows = [[numbers(o.orders), numbers(o.costs), numbers(o.regrets)] for o in shown]
    return Layout([], ["orders", "costs", "regrets"], rows, cut, left=(0, 1, 2))


def _write_files(
    game: sg.Game, evaluation: Evaluation, source: Path, plot: Path | None, nfg: Path | None
) -> None:
    from shelfgame._io.output import check_target, staged

    with staged() as stage:
        if nfg:
            from shelfgame._game.nfg import fill_nfg

            check_target(nfg, [".nfg"], source)
            fill_nfg(stage(nfg), game, evaluation)
        if plot:
            from shelfgame._game.figures.games import game_figure
            from shelfgame._io.figures.style import SUFFIXES, save

            check_target(plot, SUFFIXES, source)
            save(game_figure(game, evaluation), stage(plot))
