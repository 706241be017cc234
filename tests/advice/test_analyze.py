"""From synthetic records to orders."""

import json

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from games import EXAMPLES, orders_of
from histories import analyze, weekly
from oracles import BruteForce, simulate

import shelfgame as sg

FLAGS = "--period", "week", "--shortage-cost", 8, "--outdate-cost", 2
RECORDS, STOCK = EXAMPLES / "synthetic-records.csv", EXAMPLES / "synthetic-stock.csv"


def test_frames_and_files_agree():
    options = {"period": "month", "stock": STOCK, "bootstrap": 20}
    expected = sg.analyze(RECORDS, **options).to_frame()
    frame = pd.read_csv(RECORDS, dtype={"drug": str, "pharmacy": "category"}, parse_dates=["date"])
    for records in frame, frame.set_index("date"), pl.from_pandas(frame).lazy():
        assert sg.analyze(records, **options).to_frame().equals(expected)


def test_the_fit_recovers_known_parameters():
    rng = np.random.default_rng(1)
    records = weekly({"x": (rng.poisson(3, 3000), rng.negative_binomial(2, 1 / 3, 3000))})
    drug = analyze(records, old_stock=2, fit="steady")["drugs"]["x"]
    first, second = (pharmacy["demand"][0] for pharmacy in drug["game"]["pharmacies"])
    assert first == {"kind": "poisson", "mean": pytest.approx(3, rel=0.04)}
    assert (second["mean"], second["variance"]) == pytest.approx((4, 12), rel=0.08)
    assert drug["flags"] == []

    equilibrium = drug["equilibria"][0]
    shortages, _ = simulate(drug["game"], equilibrium["orders"], rng)
    chances = [(sample > 0).mean() for sample in shortages]
    assert equilibrium["chance_of_running_out"] == pytest.approx(chances, abs=0.004)
    expiring = np.maximum(2 - rng.poisson(first["mean"], 10**6), 0).mean()
    assert drug["old_stock_expiring"][0] == pytest.approx(expiring, abs=0.003)

    brute, alone = BruteForce(drug["game"]), BruteForce(drug["game"] | {"substitution": 0})
    assert sum(drug["joint_optimum"]["costs"]) == pytest.approx(brute.least_total())
    order = alone.equilibria()[0]["orders"][0]
    expected = brute.costs[0][order, equilibrium["orders"][1]]
    assert equilibrium["costs_ignoring_neighbour"][0] == pytest.approx(expected)


def test_the_dispersion_test_keeps_its_level():
    rng = np.random.default_rng(2)
    records = weekly({f"d{n}": rng.poisson(4, (2, 50)) for n in range(300)})
    drugs = analyze(records, fit="steady")["drugs"]
    assert (
        0.025 < np.mean([d["fit"] for d in drugs.values()] == np.array("negative_binomial")) < 0.08
    )
    assert sum(bool(drug["flags"]) for drug in drugs.values()) < 15


def test_forced_fits():
    records = weekly({"x": ([0, 9, 0, 1.5], [1, 1, 1, 1])})
    assert analyze(records, fit="poisson")["drugs"]["x"]["fit"] == ["poisson"] * 2
    game = analyze(records, fit="empirical", bootstrap=5)["drugs"]["x"]["game"]
    assert game["pharmacies"][0]["demand"][0]["probabilities"] == [
        0.5,
        0.125,
        0.125,
        *[0] * 6,
        0.25,
    ]


def test_flags_of_a_steady_fit():
    steady = [3, 2, 4] * 10
    histories = {
        "a": (range(30), steady),
        "b": (steady[:22] + [0] * 8, steady),
        "c": (steady, [0]),
        "d": ([0], [0]),
    }
    drugs = analyze(weekly(histories), fit="steady")["drugs"]
    kinds = {name: {flag["kind"] for flag in drug["flags"]} for name, drug in drugs.items()}
    assert kinds == {
        "a": {"trend"},
        "b": {"trend", "discontinued"},
        "c": {"one_pharmacy"},
        "d": {"no_demand"},
    }
    assert (
        analyze(weekly({"x": ([1, 2], [2, 1])}))["drugs"]["x"]["flags"][0]["kind"]
        == "short_history"
    )


def firmness_after(weeks, **options):
    records = weekly({"x": np.random.default_rng(0).poisson(6, (2, weeks))})
    return analyze(records, bootstrap=200, **options)["drugs"]["x"]["firmness"]


@pytest.mark.parametrize("fit", ["auto", "steady"])
def test_firmness_is_seeded(fit):
    assert firmness_after(8, fit=fit) == firmness_after(8, fit=fit)
    assert firmness_after(8, fit=fit) != firmness_after(8, fit=fit, seed=1)


def test_a_steady_fit_grows_firm_with_more_history():
    short, long = firmness_after(8, fit="steady"), firmness_after(3000, fit="steady")
    assert max(short["same_order"]) < 0.5 < min(long["same_order"])
    assert 2 * max(short["same_order"]) < min(long["same_order"])
    assert long["high"][0] - long["low"][0] <= 1 < short["high"][0] - short["low"][0]


def test_a_forecast_is_twice_as_firm_after_300_weeks():
    short, long = firmness_after(8), firmness_after(300)
    assert 2 * max(short["same_order"]) < min(long["same_order"])
    assert long["high"][0] - long["low"][0] <= 3 < short["high"][0] - short["low"][0]


def test_a_forecast_grows_firmer_but_never_rules_out_a_drift():
    """Evidence is discounted, so short memories keep some weight however long demand is steady.

    That leaves the doubt of 20 to 50 periods, not of all 3,000. The 90% range of two weeks' mean
    is then 2 * 1.645 * 2 * sqrt(6 / 20) = 3.6 units at most, where a steady fit's is under 1.
    """
    short, long = firmness_after(8), firmness_after(3000)
    assert max(short["same_order"]) < 0.25 < min(long["same_order"])
    assert long["high"][0] - long["low"][0] <= 3 < short["high"][0] - short["low"][0]


def test_one_period_claims_no_firmness():
    found = analyze(weekly({"x": ([1, 2, 3], [3, 4, 5])}), period="3w", bootstrap=9)
    assert found["drugs"]["x"]["firmness"] is None


def test_the_stock_sheet(file):
    records = weekly({"007": ([1, 2], [3, 4]), "x": ([1, 2], [3, 4])})
    header = "Drug,Pharmacy,Shortage cost,Old stock\n"
    stock = file(header + "007,,30,\n007,B,,4\n7,,1,1\nx,Z,1,1\n", "stock.csv")
    found = analyze(records, stock=stock)
    terms = [
        (p["shortage_cost"], p["old_stock"])
        for d in found["drugs"].values()
        for p in d["game"]["pharmacies"]
    ]
    assert terms == [(30, 0), (30, 4), (8, 0), (8, 0)]
    assert found["unmatched_stock_rows"] == [
        "row 4: no drug '7' in the window (the records have '007')",
        "row 5: pharmacy 'Z' is not in the game",
    ]
    with pytest.raises(sg.InputError, match="no shortage_cost for 'x'"):
        analyze(records, stock=stock, shortage_cost=None)
    for rows, message in (
        ("x,,1,\nx,,2,\n", "row 3 repeats 'x' of row 2"),
        ("x,,-1,\n", "row 2, column"),
    ):
        with pytest.raises(sg.InputError, match=message):
            analyze(records, stock=file(header + rows, "stock.csv"))


def test_the_worksheet_of_terms_is_found_or_named(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "both.xlsx"
    records = weekly({"x": ([1, 2], [3, 4])})
    for row in records.columns, *records.rows():
        book.active.append(row)

    def add(name, *rows):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        book.save(path)

    def terms(**options):
        found = analyze(path, stock=path, max_order=1, **options)
        return found["drugs"]["x"]["game"]["pharmacies"][0]

    add("Old", ["drug", "max_order"], ["x", 3])
    assert terms()["max_order"] == 3
    add("New", ["drug", "max_order"], ["x", "none"])
    with pytest.raises(sg.InputError, match="choose with stock_sheet='"):
        terms()
    assert "max_order" not in terms(stock_sheet="new")


def test_each_game_solves_to_the_same_equilibria(cli, file):
    out = cli("analyze", RECORDS, "--period", "month", "--stock", STOCK, "--json").out
    drugs = json.loads(out)["drugs"]
    assert [d["at_stake"] for d in drugs] == sorted((d["at_stake"] for d in drugs), reverse=True)
    for drug in drugs:
        assert drug["game"]["shortage"] == "fifo"
        solved = json.loads(cli("solve", file(json.dumps(drug["game"]), "game.json"), "--json").out)
        assert [e["orders"] for e in solved["equilibria"]] == [
            e["orders"] for e in drug["equilibria"]
        ]


def test_several_equilibria_come_with_advice(tmp_path):
    records = weekly({"x": ([0, 1] * 2, [1, 0] * 2)})
    options = {"shortage_cost": 1, "outdate_cost": 1, "old_stock": 1, "fit": "empirical"}
    analysis = sg.analyze(records, period="week", **options)
    assert orders_of(analysis.solutions["x"].game) == [(0, 1), (1, 0), (1, 1)]
    assert analysis.to_frame()["suggested"].to_list() == [True] * 2 + [False] * 4
    analysis.write(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("Another pair of orders") == 2
    assert "3 pairs of orders fit each other" in str(analysis)


def test_names_stay_text_in_every_output(cli, tmp_path):
    records = weekly({"<script>": ([9, 8], [9, 8]), "=1+1": ([1, 2], [1, 2])})
    records.with_columns(pl.col("pharmacy").replace("A", "<i>")).write_csv(
        path := tmp_path / "in.csv"
    )
    assert "<script>" in cli("analyze", path, *FLAGS).out
    for suffix in "html", "csv", "xlsx", "json":
        cli("analyze", path, *FLAGS, "-o", tmp_path / f"out.{suffix}")
    page = (tmp_path / "out.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "<i>" not in page
    assert "\n'=1+1," in (tmp_path / "out.csv").read_text()
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads((tmp_path / "out.json").read_text())["drugs"][1]["drug"] == "=1+1"
