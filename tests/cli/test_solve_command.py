"""`shelfgame solve`, and the scenario files that it reads."""

import json

import openpyxl
import polars as pl
import pytest
from games import EXAMPLES, cases, orders_of
from polars.testing import assert_frame_equal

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


SHELF = (EXAMPLES / "shelf.toml").read_text()


@pytest.mark.parametrize("command", [["solve"], ["sweep", "-o", "out.csv"]])
@pytest.mark.parametrize(
    ("name", "text", "function"),
    [
        ("one.toml", SHELF, "optimal_policy"),
        ("grid.toml", f"{SHELF}[grid]\nshortage_cost = [1, 2]", "optimal_policy"),
        ("two.toml", f"substitution = 1\n[[shelves]]\n{SHELF}" + f"[[shelves]]\n{SHELF}", "level_"),
        ("printed.json", '{"cost": 1, "shelf": {}}', "optimal_policy"),
        ("printed.json", '{"game": {"shelves": []}}', "level_equilibria"),
    ],
    ids=range(5),
)
def test_shelves_are_sent_to_policy(cli, file, monkeypatch, command, name, text, function):
    path = file(text, name)
    monkeypatch.chdir(path.parent)
    message = cli(command[0], path, *command[1:], status=2).err
    assert str(path) in message
    assert "`shelfgame policy`" in message
    assert function in message


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".parquet", ".XLSX"])
def test_output_as_a_table(cli, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    result = cli("solve", SCENARIO_9, "--evaluation", "published", "-o", path)
    assert "(1, 5) strict" in result.out
    assert result.err == ""
    if suffix == ".XLSX":
        header, *rows = openpyxl.load_workbook(path).active.values
        written = pl.DataFrame(rows, header, orient="row")
    elif suffix == ".parquet":
        written = pl.read_parquet(path)
    else:
        written = pl.read_csv(path, separator="," if suffix == ".csv" else "\t")
    assert_frame_equal(written, sg.solve(sg.load(SCENARIO_9), "published").to_frame())


def test_output_as_json_holds_everything(cli, tmp_path):
    path, flags = tmp_path / "out.json", ["--joint-optimum", "--mixed", "--epsilon", 0.1]
    printed = cli("solve", SCENARIO_9, *flags, "--json", "-o", path).out
    assert path.read_text() == printed
    assert "joint_optimum" in json.loads(printed)
    assert (
        "a .json file has everything"
        in cli("solve", SCENARIO_9, *flags, "-o", tmp_path / "a.csv").err
    )


def test_a_table_of_no_equilibria_has_its_header_and_a_note(cli, tmp_path):
    result = cli("solve", EXAMPLES / "ring.toml", "-o", tmp_path / "out.csv")
    assert "no rows" in result.err
    (header,) = (tmp_path / "out.csv").read_text().splitlines()
    assert header.startswith("equilibrium,pharmacy,order,cost")


def test_outputs_are_written_together_or_not_at_all(cli, file, tmp_path):
    source = file(json.dumps(sg.load(SCENARIO_9).to_dict()), "game.json")
    assert "is an input" in cli("solve", source, "-o", source, status=2).err
    assert ".json, .csv" in cli("solve", source, "-o", tmp_path / "out.txt", status=2).err
    cli("solve", source, "-o", tmp_path / "out.csv", "--plot", tmp_path / "plot.gif", status=2)
    assert list(tmp_path.iterdir()) == [source]


def test_a_name_in_a_table_stays_text(cli, file, tmp_path):
    cli("solve", file(TEXT.replace("Small", "=1+1"), "game.toml"), "-o", tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv")["pharmacy"][0] == "'=1+1"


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
