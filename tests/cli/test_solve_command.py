"""`shelfgame solve`, and the scenario files that it reads."""

import json

import pytest
from games import EXAMPLES, cases, orders_of

import shelfgame as sg
from shelfgame._kernel import PATH

SCENARIO_9 = EXAMPLES / "scenario9.toml"
TEXT = SCENARIO_9.read_text()


def test_scenario_9_both_ways(cli):
    table = cli("solve", SCENARIO_9).out
    assert "(2, 4) strict" in table
    assert "exact evaluation, substitution 1, proportional overflow, pooled shortage" in table
    document = json.loads(cli("solve", SCENARIO_9, "--evaluation", "published", "--json").out)
    assert [e["orders"] for e in document["equilibria"]] == [[1, 5], [2, 4]]
    assert document["preferred"] == [[1], [0]]


def test_the_examples_are_the_thesis_scenarios():
    for n, case in enumerate(cases("poisson_study"), 1):
        ours = sg.solve(sg.load(EXAMPLES / f"scenario{n}.toml")).equilibria
        assert ours == sg.solve(sg.Game.from_dict(case["game"])).equilibria


def test_version_names_the_compiled_path(cli):
    assert PATH in cli("--version").out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", ["game.toml", "game.JSON", "game.txt"])
def test_files_as_people_save_them(tmp_path, encoding, newline, name):
    text = TEXT if "toml" in name else json.dumps(sg.load(SCENARIO_9).to_dict(), indent=1)
    path = tmp_path / name
    path.write_bytes(text.replace("Small", "Küçük").replace("\n", newline).encode(encoding))
    assert sg.load(path).pharmacies[0].name == "Küçük"
    assert orders_of(sg.load(path)) == [(2, 4)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            TEXT.replace("old_stock = 12", "oldstock = 12"),
            "pharmacy 2: unknown key 'oldstock'; did",
        ),
        (TEXT.replace("mean = 8", "mean = -8"), "pharmacy 2: demand in period 2: mean must"),
        (TEXT.replace("mean = 8", "mean = nan"), "not nan"),
        (TEXT.replace('"poisson"', '"poison"'), "did you mean 'poisson'"),
        (TEXT.replace("shortage_cost = 1\n", ""), "pharmacy 1: shortage_cost is missing"),
        (TEXT.replace("old_stock = 6", "old_stock = "), "not valid TOML"),
        ('{"pharmacies": [], "pharmacies": []}', "given twice"),
        ('{"a":' * 100_000, "nested too deeply"),
        (TEXT + 'shortage = "fifo"', "put it above [[pharmacies]]"),
        ("", "empty"),
        ("name = 'Küçük'".encode() + b"\xff", "line 1 is not valid UTF-8"),
    ],
    ids=range(11),
)
def test_bad_files(cli, tmp_path, content, message):
    path = tmp_path / "game"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    result = cli("solve", path, status=2)
    assert result.out == ""
    assert str(path) in result.err
    assert message in result.err


def test_closed_streams_are_no_error(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.stdout", None)
    cli("solve", SCENARIO_9, "--nfg", tmp_path / "game.nfg")
    assert (tmp_path / "game.nfg").read_text().startswith("NFG")


def test_solving_one_game_imports_nothing_heavy(python):
    code = "import sys, shelfgame as sg; sg.solve(sg.load(sys.argv[1])); print(*sys.modules)"
    modules = set(python("-c", code, SCENARIO_9).stdout.split())
    assert not modules & {"numpy", "scipy", "polars", "matplotlib", "click", "rich"}


def test_a_missing_kernel_says_how_to_build_it(python):
    code = "import sys; sys.modules['shelfgame._kernel.baseline'] = None; import shelfgame"
    assert "pip install ." in python("-c", code, check=False).stderr
