"""`shelfgame sweep` on one machine."""

import signal
import subprocess
import sys
import time
import tomllib
from datetime import date, datetime
from itertools import pairwise

import numpy as np
import openpyxl
import polars as pl
import pytest
from games import EXAMPLES, as_arrays, orders_of, random_game, thesis_game
from matplotlib.backends.backend_agg import FigureCanvasAgg
from polars.testing import assert_frame_equal

import shelfgame as sg
from shelfgame._game.figures.sweeps import equilibria_map
from shelfgame._game.sweep.grid import read_grid
from shelfgame._game.sweep.source import results
from shelfgame._io.tables import write

SCENARIO = (EXAMPLES / "scenario9.toml").read_text()
HEADER = "period1_mean,period2_mean,old_stock,shortage_cost,outdate_cost"


@pytest.fixture
def sweep(cli, tmp_path):
    def run(text, *flags, status=0, output="out.parquet"):
        path = tmp_path / ("grid.toml" if "[grid]" in text else "games.csv")
        path.write_text(text)
        result = cli("sweep", path, "-o", tmp_path / output, *flags, status=status)
        if status:
            assert [each.name for each in tmp_path.iterdir()] == [path.name]
            return result.err
        return pl.read_parquet(tmp_path / output)

    return run


def test_every_rule_through_every_format(cli, tmp_path):
    scenarios = [random_game(seed, ("poisson", "negative_binomial")) for seed in range(600)]
    columns = {"label": [f"{n:04}" for n in range(600)]}
    for name, values in (arrays := as_arrays(scenarios)).items():
        pair = not isinstance(values, list)
        columns |= {f"{name}_{i + 1}": values[:, i] for i in (0, 1)} if pair else {name: values}
    expected = sg.solve_many(**arrays)
    for suffix, writer in write.WRITERS.items():
        writer(tmp_path / f"in{suffix}", [pl.DataFrame(columns, strict=False)])
        summary = cli("sweep", tmp_path / f"in{suffix}", "-o", tmp_path / "out.parquet").err
        out = pl.read_parquet(tmp_path / "out.parquet")
        assert "Solved 600 games" in summary
        assert out.columns[: len(columns) + 3] == [*columns, "game", "equilibria", "order_1"]
        assert out["label"].to_list() == [f"{n:04}" for n in expected.game]
        assert out["order_1", "order_2"].to_numpy().tolist() == expected.orders.tolist()
        assert out["cost_2"].to_numpy() == pytest.approx(expected.costs[:, 1], rel=1e-12)


def test_a_grid_is_its_games_in_order(sweep):
    grid = """[grid]
    shortage = ["pooled", "fifo"]
    substitution = { start = 0.1, stop = 1, step = 0.1 }
    outdate_cost = { start = 2, stop = 10, count = 3 }"""
    out = sweep(SCENARIO + grid)
    assert out["substitution"].unique().sort().to_list() == [n / 10 for n in range(1, 11)]
    assert out["outdate_cost"][:3].to_list() == [2, 6, 10]
    assert out["game"].max() == 59
    for (shortage, share, cost), rows in out.group_by("shortage", "substitution", "outdate_cost"):
        game = thesis_game(outdate_cost=cost, substitution=share, shortage=shortage)
        assert rows["order_1", "order_2"].rows() == orders_of(game)
        assert rows["equilibria"].to_list() == [rows.height] * rows.height
    assert_frame_equal(out, sweep(SCENARIO + grid, "--threads", 1), check_exact=True)


def test_a_swept_poisson_mean_stays_poisson(sweep):
    out = sweep(SCENARIO + "[grid]\nperiod1_mean_1 = [1, 3]\nperiod2_mean_2 = [20, 8]")
    assert out.row(-1)[:6] == (3, 8, 3, 1, 2, 4)


@pytest.mark.parametrize(
    "axes", ["outdate_cost = [1, 6]", 'old_stock = [3, 9]\nshortage = ["fifo", "pooled"]']
)
def test_plots(sweep, tmp_path, axes):
    sweep(f"{SCENARIO}[grid]\n{axes}", "--plot", tmp_path / "plot.svg")
    assert axes.split()[0] in (tmp_path / "plot.svg").read_text()


def test_long_tick_labels_of_a_map_stay_apart():
    costs = np.array([0.001234, 0.012345, 0.12345, 1.2345, 6, 123450])
    figure = equilibria_map(["outdate_cost", "old_stock"], [costs, np.zeros(6)], np.ones(6))
    FigureCanvasAgg(figure).draw()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) >= 3
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_several_bad_rows_are_reported_at_once(sweep):
    message = sweep(f"{HEADER}\n1,1,0,1,1\n-1,1,0,1,1\n\n1,x,0.5,,1\n1,1,0,1,0\n", status=2)
    assert message.splitlines()[1:] == [
        "  row 3, column 'period1_mean': period1_mean must be a finite number of at least 0, "
        "not -1.0",
        "  row 5, column 'old_stock': old_stock must be a whole number of at least 0, not 0.5",
        "  row 5, column 'period2_mean': 'x' is no number",
        "  row 5, column 'shortage_cost': it is empty",
        "  row 6, column 'outdate_cost': outdate_cost is 0, so no order is too large; "
        "give a max_order or a positive cost",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER},substitutoin\n1,1,0,1,1,0", "did you mean 'substitution'"),
        (f"{HEADER},substitution_rate\n1,1,0,1,1,0.5", "did you mean 'substitution'"),
        (f"{HEADER},Shortage rule\n1,1,0,1,1,FIFO", "did you mean 'shortage'"),
        (f"{HEADER},period1_var\n1,1,0,1,1,3", "did you mean 'period1_variance'"),
        (f"{HEADER},max_order\n1,1,0,1,1,-", "'-' is no number"),
        (f"{HEADER},old_stock_1\n1,1,0,1,1,0", "both set old_stock"),
        (f"{HEADER},old_stock\n1,1,0,1,1,0", "both set old_stock"),
        (f"{HEADER},pack_size_3\n1,1,0,1,1,1", "two pharmacies"),
        (f"{HEADER},max_order\n1,1,0,0,0,1000", "row 2: there are more than 100,000 equilibria"),
        ("period1_mean_1,period2_mean\n1,1", "no column period1_mean_2"),
        (SCENARIO + "[grid]\noutdatecost = [1]", "did you mean 'outdate_cost'"),
        (SCENARIO + "[grid]\noutdate_cost = [1, 0]", "at outdate_cost = 0.0: outdate_cost is 0"),
        (SCENARIO + "[grid]\nold_stock = {start = 0, stop = 5, count = 3}", "step is 2.5"),
        (SCENARIO + "[grid]\nsubstitution = {start = 0, stop = 1, step = 1e-12}", "past the limit"),
    ],
    ids=range(14),
)
def test_refusals(sweep, text, message):
    assert message in sweep(text, status=2)


def test_totals_and_clashing_names(sweep):
    out = sweep(f"game,{HEADER}\na,1,2,,1,1\nb,1,2,0,1,1\nTotal,2,4,0,2,2\n")
    assert out["input_game", "game"].rows() == [("a", 0), ("b", 1)]


def test_words_for_no_stock_and_no_cap(sweep):
    rows = "5,5, - ,9,1,none,ask\n5,5,0,9,1,NA,ask\n5,5,0,9,1,,ask"
    out = sweep(f"{HEADER},max_order,substitution notes\n{rows}")
    assert out["old_stock", "max_order"].unique().rows() == [(0, None)]
    assert out.group_by("game").agg("order_1")["order_1"].n_unique() == 1


def test_more_rows_than_a_worksheet_holds(sweep, monkeypatch):
    grid = SCENARIO + "[grid]\noutdate_cost = { start = 1, stop = 9, count = 2000000 }"
    assert "worksheet holds 1,048,575" in sweep(grid, status=2, output="out.xlsx")
    monkeypatch.setattr(write, "MOST_WORKSHEET_ROWS", 2)  # two games, but three equilibria
    assert "3 rows" in sweep(
        SCENARIO + "[grid]\noutdate_cost = [6, 10]", status=2, output="out.xlsx"
    )


def test_games_with_many_ties_come_in_pieces():
    grid = "[grid]\nold_stock = [0, 1, 2, 3]\nshortage_cost = [0, 1]\n"
    source = read_grid(tomllib.loads(f"{SCENARIO}{grid}outdate_cost = [0]\nmax_order = [249]"))
    pieces = list(results(source, 0, source.games, threads=2))
    assert max(piece.height for piece in pieces) < 200_000
    counts = pl.concat(pieces).group_by("game", "equilibria", maintain_order=True).len()
    assert counts.rows() == [(game, n, n) for game, n in enumerate([250**2, 1] * 4)]


def test_dates_carried_from_a_workbook_stay_dates(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["day", "moment", *HEADER.split(",")])
    book.active.append([date(2024, 2, 29), moment := datetime(2024, 3, 1, 9, 30), 1, 1, 0, 1, 1])
    book.save(table := tmp_path / "in.xlsx")
    for suffix in "xlsx", "parquet":
        cli("sweep", table, "-o", tmp_path / f"out.{suffix}")
    assert pl.read_parquet(tmp_path / "out.parquet").row(0)[:2] == (date(2024, 2, 29), moment)
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in cells[:2]] == [datetime(2024, 2, 29), moment]


def test_the_input_is_never_overwritten(sweep):
    assert "is an input" in sweep(f"{HEADER}\n1,1,0,1,1", status=2, output="games.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_leaves_the_earlier_output(tmp_path, name):
    number = getattr(signal, name)
    grid, output = tmp_path / "grid.toml", tmp_path / "out.csv"
    grid.write_text(SCENARIO + "[grid]\nperiod2_mean = { start = 1e5, stop = 1e6, count = 1e9 }")
    output.write_text("earlier")
    with subprocess.Popen(
        [sys.executable, "-m", "shelfgame", "sweep", grid, "-o", output],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        try:
            while not list(tmp_path.glob(".partial-*")) and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.3)
            process.send_signal(number)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 128 + number
    assert output.read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == [grid, output]
