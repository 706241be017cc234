"""`shelfgame solve`: one game."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import shelfgame as sg
from shelfgame._cli.common import PATH, json_option, print_json
from shelfgame._errors import located
from shelfgame._layout import Layout, numbers
from shelfgame._limits import EVALUATIONS, Evaluation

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
@click.option(
    "--joint-optimum",
    is_flag=True,
    help="Add the orders with the least total cost, and the prices of anarchy and stability.",
)
@click.option(
    "--substitution-value", is_flag=True, help="Add what each saves against no substitution."
)
@click.option(
    "--epsilon", type=float, help="Add all orders at which neither can save more than this."
)
@click.option("--plot", type=PATH, help="Draw response and cost curves (.png, .svg or .pdf).")
@click.option("--nfg", type=PATH, help="Export the game for Gambit (.nfg).")
def solve(
    file: Path,
    evaluation: Evaluation,
    json: bool,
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
    """
    if evaluation == "published" and (joint_optimum or substitution_value):
        raise sg.InputError("--joint-optimum and --substitution-value need the exact evaluation")
    game = sg.load(file)
    try:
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
        if near is not None:
            document["near_equilibria"] = [outcome.to_dict() for outcome in near]
        print_json(document)
        return
    print(solution)
    for title, extra in ("Joint optimum", optimum), ("Value of substitution", value):
        if extra:
            print(f"\n{title}\n\n{extra}")
    if near is not None:
        print(f"\nNear-equilibria: {len(near):,} with no regret above {epsilon:g}\n")
        print(_near_layout(near).text())


def _near_layout(near: Sequence[sg.Outcome]) -> Layout:
    rows = [[numbers(o.orders), numbers(o.costs), numbers(o.regrets)] for o in near[:_MOST_SHOWN]]
    cut = [f"The first {_MOST_SHOWN} are shown; --json lists all."] * (len(near) > _MOST_SHOWN)
    return Layout([], ["orders", "costs", "regrets"], rows, cut, left=(0, 1, 2))


def _write_files(
    game: sg.Game, evaluation: Evaluation, source: Path, plot: Path | None, nfg: Path | None
) -> None:
    from shelfgame._files.output import check_target, staged

    with staged() as stage:
        if nfg:
            from shelfgame._files.nfg import fill_nfg

            check_target(nfg, [".nfg"], source)
            fill_nfg(stage(nfg), game, evaluation)
        if plot:
            from shelfgame._figures.games import game_figure
            from shelfgame._figures.style import SUFFIXES, save

            check_target(plot, SUFFIXES, source)
            save(game_figure(game, evaluation), stage(plot))
