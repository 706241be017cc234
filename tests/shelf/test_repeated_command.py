"""Two shelves as users meet them: their checks, files, tables, figure and the command."""

import json
import math
from dataclasses import FrozenInstanceError
from pathlib import Path

import polars as pl
import pytest
from matplotlib.figure import Figure
from repeated_oracle import GAMES

import shelfgame as sg

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = (EXAMPLES / "two-shelves.toml").read_text()
GAME = sg.load(EXAMPLES / "two-shelves.toml")
TWINS = sg.RepeatedGame.from_dict(GAMES[1]["game"])


@pytest.mark.parametrize(
    ("shelves", "substitution", "message"),
    [
        (GAME.shelves[:1], 1, "two shelves, not 1"),
        (GAME.shelves * 2, 1, "two shelves, not more"),
        (GAME.shelves[0], 1, "must list two shelves"),
        ([GAME.shelves[0], {}], 1, "must hold Shelf objects"),
        (GAME.shelves, 1.5, "substitution must be"),
        (GAME.shelves, [[0.5, 0.5], [1, 0]], "on the diagonal"),
    ],
)
def test_bad_games(shelves, substitution, message):
    with pytest.raises(sg.InputError, match=message):
        sg.RepeatedGame(shelves, substitution)


@pytest.mark.parametrize("solve", [sg.level_equilibria, sg.markov_equilibrium, sg.joint_policy])
def test_bad_arguments(solve):
    for arguments, message in [
        ({"game": GAME.shelves[0]}, "must be a RepeatedGame"),
        ({"game": GAME, "discount": 0}, "discount must be"),
        ({"game": GAME, "threads": 0}, "threads must be"),
    ]:
        with pytest.raises(sg.InputError, match=message):
            solve(**arguments)
    found = solve(GAME)
    found = found[0] if solve is sg.level_equilibria else found
    with pytest.raises(sg.InputError, match="shelf 2: stock must have"):
        found.orders((1,), (1, 2))
    with pytest.raises(FrozenInstanceError):
        found.discount = 0


def test_a_game_survives_its_dictionary():
    for case in GAMES:
        game = sg.RepeatedGame.from_dict(case["game"])
        assert sg.RepeatedGame.from_dict(json.loads(json.dumps(game.to_dict()))) == game


def test_the_tables_and_figures_agree_with_the_orders_and_costs():
    for found in *sg.level_equilibria(GAME), sg.markov_equilibrium(GAME), sg.joint_policy(GAME):
        table = found.to_frame()
        assert table.columns == ["stock_1_1", "stock_2_1", "order_1", "order_2"]
        assert all(found.orders([a], [b]) == (y, z) for a, b, y, z in table.rows())
        costs = [found.shortages[i] + 10 * found.outdates[i] for i in (0, 1)]
        assert costs == pytest.approx(found.costs)
        assert json.loads(json.dumps(found.to_dict()))["costs"] == list(found.costs)


def test_the_price_of_anarchy():
    levels, joint = sg.level_equilibria(GAME), sg.joint_policy(GAME)
    assert joint.price_of_anarchy(*levels) == pytest.approx(2.0065809466 / 1.8965754495)
    assert joint.price_of_anarchy() is None
    profits = sg.joint_policy(TWINS).price_of_anarchy(*sg.level_equilibria(TWINS))
    assert profits == pytest.approx(3.8262887569 / 3.1993386617)
    for wrong in levels, sg.level_equilibria(GAME, 0.9)[0]:
        with pytest.raises(sg.InputError, match="equilibri"):
            joint.price_of_anarchy(wrong)
    assert math.isfinite(joint.price_of_anarchy(sg.markov_equilibrium(GAME)))


def test_the_best_responses_cross_at_the_equilibria():
    ax = sg.plot.level_responses(TWINS, ax=Figure().add_subplot())
    first, second, marked = ({*map(tuple, line.get_xydata().tolist())} for line in ax.lines)
    assert first & second == marked == {(1, 2), (2, 1)}


def test_the_command(cli, tmp_path):
    table, figure = tmp_path / "orders.csv", tmp_path / "responses.svg"
    flags = "--json", "--stock", "1/(2)", "-o", table, "--plot", figure
    result = json.loads(cli("policy", EXAMPLES / "two-shelves.toml", *flags).out)
    assert [each["levels"] for each in result["level_equilibria"]] == [[3, 7]]
    assert result["joint_policy"]["cost"] == pytest.approx(GAMES[0]["joint_cost"])
    assert result["orders"][0]["joint_policy"] == list(sg.joint_policy(GAME).orders([1], [2]))
    solutions = pl.read_csv(table)["solution"].unique(maintain_order=True).to_list()
    assert solutions == ["levels (3, 7)", "Markov equilibrium", "joint policy"]
    assert "<svg" in figure.read_text()

    cli("policy", EXAMPLES / "two-shelves.toml", "-o", again := tmp_path / "result.json")
    assert json.loads(again.read_text()) == result | {"orders": []}
    assert sg.load(again) == GAME
    assert "levels" not in cli("policy", again, "--no-level").out


def test_a_solution_past_a_limit_is_left_out_with_a_note(cli, monkeypatch):
    monkeypatch.setattr("shelfgame._shelf.repeated.plans.MOST_PAIRS", 10)
    result = cli("policy", EXAMPLES / "two-shelves.toml")
    assert "levels (3, 7)" in result.out
    assert "joint policy" not in result.out
    assert "The joint policy could not be found" in result.err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TEXT + "substitution = 1", [], "shelf 2: substitution belongs to the game"),
        (TEXT + "prize = 1", [], "shelf 2: unknown key 'prize'; did you mean 'price'"),
        (TEXT.rpartition("[[shelves]]")[0], [], "two shelves, not 1"),
        (TEXT.replace("life = 2", "life = 30"), [], "states, past the limit"),
        (TEXT, ["--stock", "1,2"], "with a / between them"),
        (TEXT, ["--stock", "1/2,3"], "--stock '1/2,3': shelf 2: stock must have"),
        (TEXT, ["--no-level", "--plot", "x.png"], "which --no-level leaves out"),
        ((EXAMPLES / "scenario9.toml").read_text(), [], "which `shelfgame solve` takes"),
    ],
)
def test_bad_files_and_flags(cli, file, text, flags, message):
    result = cli("policy", file(text, "two.toml"), *flags, status=2)
    assert message in result.err
    assert not result.out


def test_load_tells_the_three_kinds_of_file_apart(file):
    assert isinstance(sg.load(EXAMPLES / "scenario9.toml"), sg.Game)
    assert sg.load(EXAMPLES / "shelf.toml").shelf_life == 3
    assert [shelf.name for shelf in GAME.shelves] == ["Small", "Large"]
    with pytest.warns(UserWarning, match=r"pass discount=0\.99"):
        assert sg.load(EXAMPLES / "shelf-de-moor.toml").max_order == 10
    with pytest.raises(sg.InputError, match=r"bad\.toml: shelf_life is missing"):
        sg.load(file('demand = { kind = "poisson", mean = 1 }', "bad.toml"))
