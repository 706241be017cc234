"""Shelves as users meet them: their checks, files, tables, figures and the command."""

import csv
import json
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from policy_oracle import DE_MOOR, SHELVES, de_moor
from scipy import stats

import shelfgame as sg

EXAMPLES = Path(__file__).parents[2] / "examples"
STORED = Path(__file__).parents[1] / "stored" / "0.2"
TERMS = {"demand": sg.Poisson(2), "shelf_life": 3, "shortage_cost": 10, "outdate_cost": 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": sg.Uniform(0, 1)}, "whole units"),
        ({"demand": 2}, "demand must be"),
        ({"shelf_life": 0}, "shelf_life must be a whole number of at least 1"),
        ({"shelf_life": 10**9}, "past the limit of 2,000"),
        ({"lead_time": 0.5}, "lead_time must be a whole number"),
        ({"holding_cost": -1}, "holding_cost must be"),
        ({"unit_cost": float("nan")}, "unit_cost must be"),
        ({"pack_size": True}, "pack_size must be a number"),
        ({"max_order": -1}, "max_order must be"),
        ({"issuing": "FIFO"}, "did you mean 'fifo'"),
        ({"outdate_cost": 0}, "no order is too large"),
        ({"outdate_cost": 0, "holding_cost": 1, "shelf_life": 1}, "no order is too large"),
    ],
)
def test_bad_shelves(change, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Shelf(**TERMS | change)


@pytest.mark.parametrize("solve", [sg.optimal_policy, sg.best_level])
def test_bad_arguments(solve):
    shelf = sg.Shelf(**TERMS)
    for discount in 0, -0.1, 1.01, float("nan"), "1", None:
        with pytest.raises(sg.InputError, match="discount must be"):
            solve(shelf, discount)
    with pytest.raises(sg.InputError, match="must be a Shelf"):
        solve(shelf.to_dict())
    rule = solve(shelf)
    for stock in (1,), (1, 2, 3), (1, -1), (1, 0.5), (1, "2"), "12", 3, {1, 2}, np.array(1):
        with pytest.raises(sg.InputError, match="stock"):
            rule.order(stock)
    assert rule.order(np.array([1.0, 2.0])) == rule.order([1, 2])
    with pytest.raises(FrozenInstanceError):
        rule.cost = 0


def test_a_shelf_survives_its_dictionary():
    for case in SHELVES:
        shelf = sg.Shelf.from_dict(case["shelf"])
        written = json.loads(json.dumps(shelf.to_dict()))
        assert written.items() >= case["shelf"].items()
        assert sg.Shelf.from_dict(written) == shelf


@pytest.mark.parametrize(
    ("change", "cost", "served"),
    [
        ({"demand": sg.Poisson(0)}, 0, 1),
        ({"demand": sg.Table([0, 0, 1]), "lead_time": 2, "unit_cost": 1}, 2, 1),
        ({"max_order": 0}, 20, 0),
        ({"pack_size": 5, "max_order": 4}, 20, 0),
        ({"unit_cost": 10}, 20, 0),
        ({"demand": sg.Poisson(1e6), "max_order": 2}, 10 * (1e6 - 2), 2e-6),
        (
            {"demand": sg.Table([0, 1]), "shelf_life": 30, "pack_size": 20, "holding_cost": 1},
            9.5,
            1,
        ),
    ],
)
def test_shelves_with_plain_answers(change, cost, served):
    shelf = sg.Shelf(**TERMS | change)
    for rule in sg.optimal_policy(shelf), sg.best_level(shelf):
        assert (rule.cost, rule.fill_rate) == pytest.approx((cost, served), rel=1e-9, abs=1e-11)


def test_a_life_of_one_period_is_the_newsvendor():
    shelf = sg.Shelf(**TERMS | {"demand": stats.poisson(1e6), "shelf_life": 1})
    policy = sg.optimal_policy(shelf)
    assert policy.order(()) == sg.best_level(shelf).level == stats.poisson(1e6).ppf(10 / 15)
    assert policy.to_frame().rows() == [(policy.order(()), 1.0)]


def test_the_table_holds_every_stock_that_can_follow():
    policy = sg.optimal_policy(de_moor(), 0.99)
    table = policy.to_frame()
    assert table.columns == ["stock_1", "stock_2", "order", "share"]
    orders = {(old, new): order for old, new, order, _ in table.rows()}
    for (_, new), order in orders.items():
        assert {(left, order) for left in range(new + 1)} <= orders.keys()
    assert all(policy.order(stock) == order for stock, order in orders.items())
    assert table["share"].sum() == pytest.approx(1)
    assert (table["share"] * table["order"]).sum() == pytest.approx(policy.ordered)
    assert policy.ordered - policy.outdates == pytest.approx(4.0001 * policy.fill_rate, rel=1e-4)


def test_the_map_is_figure_3():
    ax = sg.plot.policy_map(sg.optimal_policy(de_moor(), 0.99), ax=Figure().add_subplot())
    drawn = {text.get_position(): int(text.get_text()) for text in ax.texts}
    printed = DE_MOOR["settings"][2]["figure_3"]
    assert drawn == {(old, new): printed[old][new] for old in range(9) for new in range(9)}
    with pytest.raises(sg.InputError, match="use policy_orders"):
        sg.plot.policy_map(sg.optimal_policy(de_moor(shelf_life=3)))


def test_the_orders_are_drawn_against_the_total():
    policy, level = sg.optimal_policy(de_moor()), sg.best_level(de_moor())
    ax = sg.plot.policy_orders(policy, level, ax=Figure().add_subplot())
    points = {(old + new, order) for old, new, order, _ in policy.to_frame().rows()}
    assert set(map(tuple, ax.collections[0].get_offsets().tolist())) == points
    assert all(y == max(level.level - x, 0) for x, y in ax.lines[-1].get_xydata())


def test_the_command(cli, tmp_path):
    table, figure = tmp_path / "orders.csv", tmp_path / "policy.svg"
    files = "-o", table, "--plot", figure
    out = cli("policy", EXAMPLES / "shelf-de-moor.toml", "--json", "--stock", "(8, 3)", *files).out
    result = json.loads(out)
    assert result["cost"] == pytest.approx(1510.4700565, rel=1e-9)
    assert result["orders"] == [{"stock": [8, 3], "order": 1}]
    best = result["best_level"]
    assert best["excess"] == pytest.approx(best["cost"] / result["cost"] - 1)
    assert next(csv.DictReader(table.read_text().splitlines()))["order"] == "4"
    assert "<svg" in figure.read_text()

    (again := tmp_path / "result.json").write_text(out)
    repeated = json.loads(cli("policy", again, "--json", "--no-level").out)
    assert repeated == result | {"best_level": None, "orders": []}
    assert "cost a period" in cli("policy", again, "--discount", 1).out


def test_stored_shelves_open(cli):
    for name in "shelf.toml", "shelf.json":
        result = json.loads(cli("policy", STORED / name, "--json").out)
        assert result["cost"] == pytest.approx(113.26565933396066, rel=1e-9)


SHELF = (EXAMPLES / "shelf.toml").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (
            SHELF + "packsize = 2",
            [],
            "shelf.toml: unknown key 'packsize'; did you mean 'pack_size'",
        ),
        (SHELF + "discount = 99", [], "shelf.toml: discount must be"),
        (SHELF.replace("mean = 2", "mean = -2"), [], "shelf.toml: demand: mean must be"),
        (SHELF.replace("life = 3", "life = 18"), [], "or give a tolerance of 2e-07"),
        (
            SHELF.replace("life = 3", "life = 300") + 'issuing = "lifo"',
            [],
            "states, past the limit",
        ),
        (SHELF.replace("shelf_life = 3", ""), [], "shelf_life is missing"),
        ('[demand]\nkind = "poisson"\nmean = 1\nshelf_life = 2', [], "put it above [demand]"),
        ("discont = 0.9\n[shelf]\n" + SHELF, [], "unknown key 'discont'"),
        (SHELF, ["--stock", "1,2"], "--stock '1,2': stock must have"),
        (SHELF, ["--stock", "1,-2,3"], "whole numbers from 0"),
        (SHELF, ["--tolerance", "0"], "--tolerance must be"),
        (SHELF, ["-o", "orders.txt"], "the name must end in"),
    ],
)
def test_bad_files_and_flags(cli, file, text, flags, message):
    result = cli("policy", file(text, "shelf.toml"), *flags, status=2)
    assert message in result.err
    assert not result.out


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (-1, "rule must be a level"),
        (2.5, "rule must be a level"),
        ("7", "rule must be a level"),
        (lambda stock: -2, r"at the stock \(0, 0\): the order must be"),
        (lambda stock: None, "the order must be a number"),
        (lambda stock: 3 if any(stock) else 2, r"stock \(0, 2\): the order of 3 is not in whole"),
        (lambda stock: 8, "above max_order"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(sg.InputError, match=message):
        sg.evaluate_policy(sg.Shelf(**TERMS, pack_size=2, max_order=6), rule)


def test_the_results_can_be_written_as_json(cli, tmp_path):
    printed = cli("policy", EXAMPLES / "shelf.toml", "--json", "-o", path := tmp_path / "x.json")
    assert json.loads(path.read_text()) == json.loads(printed.out)
    assert sg.load(path) == sg.load(EXAMPLES / "shelf.toml")
