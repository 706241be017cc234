"""Sweeps from Python."""

import json
import tomllib

import openpyxl
import pandas as pd
import polars as pl
import pytest
from games import EXAMPLES
from polars.testing import assert_frame_equal

import shelfgame as sg
from shelfgame._core.errors import with_arguments
from shelfgame._game.sweep.api import Sweep, sweep

TABLE = EXAMPLES / "games.csv"
GRID = sg.load(EXAMPLES / "scenario9.toml").to_dict() | {"grid": {"outdate_cost": [10, 6]}}
HEADER = "period1_mean;period2_mean;shortage_cost;outdate_cost"


@pytest.mark.parametrize("read", [str, pl.read_csv, pd.read_csv])
def test_a_table_gives_what_the_command_writes(cli, tmp_path, read):
    cli("sweep", TABLE, "-o", tmp_path / "out.parquet")
    found = sweep(read(TABLE))
    assert_frame_equal(found.to_frame(), pl.read_parquet(tmp_path / "out.parquet"))
    assert (found.games, found.rows, found.several, found.output) == (4, 5, 1, None)
    assert found.notes == ("Carried through: label.",)


def test_a_grid_as_a_dict_or_a_file(file):
    frame = sweep(GRID).to_frame()
    assert frame["outdate_cost", "order_1", "order_2"].rows() == [(10, 2, 4), (6, 2, 5), (6, 3, 4)]
    assert_frame_equal(sweep(file(json.dumps(GRID), "grid.json"), threads=2).to_frame(), frame)


def test_written_rows_are_read_back_from_parquet_only(tmp_path):
    found = sweep(GRID, tmp_path / "out.parquet", plot=tmp_path / "out.svg")
    assert_frame_equal(found.to_frame(), sweep(GRID).to_frame())
    assert "<svg" in (tmp_path / "out.svg").read_text()
    assert str(found).splitlines() == [
        "Solved 2 games; 1 with several equilibria.",
        f"Wrote 3 rows to {tmp_path / 'out.parquet'}.",
    ]
    assert json.loads(json.dumps(found.to_dict()))["rows"] == 3
    found = sweep(GRID, tmp_path / "out.csv")
    assert pl.read_csv(found.output).height == 3
    with pytest.raises(sg.InputError, match="were not kept"):
        found.to_frame()


def test_a_clusters_parts_are_read_back():
    folder = EXAMPLES.parent / "tests" / "stored" / "0.3" / "grid-parts"
    games = Sweep(0, 0, 0, folder, ()).to_frame()["game"]
    assert games.is_sorted()
    assert games.n_unique() == games.max() + 1 == 8


def test_an_input_is_not_overwritten(file):
    path = file(TABLE.read_text())
    with pytest.raises(sg.InputError, match="is an input"):
        sweep(path, path)


@pytest.mark.parametrize(
    ("games", "arguments", "message"),
    [
        (TABLE, {"plot": "out.png"}, "^`plot` needs a grid"),
        (TABLE, {"decimal": "dot"}, "`decimal` cannot be 'dot'"),
        (TABLE, {"sheet": 2}, "sheet must be text"),
        (TABLE, {"threads": 0}, "threads must be"),
        (TABLE, {"part_size": 0}, "part_size must be"),
        (TABLE, {"output": 5}, "a file's path"),
        (GRID, {"scheduler": "unused"}, "^`scheduler` needs an output"),
        (GRID, {"scheduler": "unused", "output": "out.csv"}, "with `scheduler` the output"),
        (GRID | {"grid": {}}, {}, r"^games: a grid file needs"),
        (tomllib.loads((EXAMPLES / "shelf.toml").read_text()), {}, "optimal_policy"),
        ([1, 2], {}, "^games: "),
    ],
)
def test_errors_name_arguments(games, arguments, message):
    with pytest.raises(sg.InputError, match=message) as refusal:
        sweep(games, **arguments)
    assert "--" not in str(refusal.value)


def test_a_limit_stays_a_limit(tmp_path):
    many = {"start": 1, "stop": 2, "count": 2_000_000}
    with pytest.raises(sg.LimitError, match=r"^`plot` draws at most"):
        sweep(GRID | {"grid": {"outdate_cost": many}}, plot=tmp_path / "out.png")


def test_an_offered_argument_works(file):
    path = file("period1_mean\tperiod2_mean\tshortage_cost\toutdate_cost\n3\t4\t1,250\t1\n")
    with pytest.raises(sg.InputError, match="decimal='comma'") as refusal:
        sweep(path)
    assert "decimal='point'" in str(refusal.value)
    assert sweep(path, decimal="comma").to_frame()["shortage_cost"][0] == 1.25


def test_notes_name_arguments(tmp_path):
    text = f"{HEADER};name\n3;4;1;1;Apotheke am Südtor, Köln, für Größere\n"
    (tmp_path / "games.csv").write_bytes(text.encode("cp1252"))
    assert "name its encoding with `encoding`," in sweep(tmp_path / "games.csv").notes[0]
    book = openpyxl.Workbook()
    for sheet in book.active, book.create_sheet("Plan B"):
        sheet.append(HEADER.split(";"))
        sheet.append([3, 4, 1, 1])
    book.save(tmp_path / "games.xlsx")
    with pytest.raises(sg.InputError, match="sheet='Sheet'"):
        sweep(tmp_path / "games.xlsx")
    assert sweep(tmp_path / "games.xlsx", sheet="Plan B").games == 1


def test_only_flags_are_reworded():
    text = "a--sheet and --sheets: give --sheet 'Plan B', --sheet B.2. Or --part-size"
    reworded = "a--sheet and --sheets: give sheet='Plan B', sheet='B.2'. Or `part_size`"
    assert with_arguments(text, {"sheet": r"\S*\w", "part_size": None}) == reworded
