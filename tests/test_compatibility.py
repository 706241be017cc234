"""What later releases must keep: the public interface, and stored files."""

import inspect
import json
import pickle
import pydoc
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path

import polars as pl
import pytest

import shelfgame as sg
from shelfgame._cli import app

HERE = Path(__file__).parent
STORED = HERE / "stored" / "0.1"


def orders_of(game):
    return [equilibrium.orders for equilibrium in sg.solve(game).equilibria]


def signature(function):
    whole = inspect.signature(function)
    plain = [p.replace(annotation=p.empty) for p in whole.parameters.values()]
    return str(whole.replace(parameters=plain, return_annotation=whole.empty))


def public_interface():
    built_by_users = {"Game", "Pharmacy", "Poisson", "NegativeBinomial", "Table", "Uniform"}
    built_by_users |= {"Shelf", "RepeatedGame"}
    for module in sg, sg.plot:
        for name in sorted(set(module.__all__) - {"__version__"}):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            called = inspect.isfunction(thing) or name in built_by_users
            yield path + (signature(thing) if called else "")
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                members = {
                    *(set(dir(thing)) - set(dir(tuple) if issubclass(thing, tuple) else ())),
                    *(f.name for f in (fields(thing) if is_dataclass(thing) else ())),
                }
                for member in sorted(m for m in members if not m.startswith("_")):
                    value = getattr(thing, member, None)
                    yield f"{path}.{member}" + (
                        signature(value) if inspect.isroutine(value) else ""
                    )
    for name, command in {"": app, **app.commands}.items():
        for parameter in command.params:
            yield " ".join(["shelfgame", *name.split(), *parameter.opts])


def test_the_public_interface_is_pinned():
    assert list(public_interface()) == (HERE / "public_interface.txt").read_text().splitlines()


@pytest.mark.parametrize("module", [sg, sg.plot], ids=lambda module: module.__name__)
def test_public_names_give_their_public_home(module):
    for name in set(module.__all__) - {"__version__"}:
        thing = getattr(module, name)
        assert (thing.__module__, thing.__qualname__) == (module.__name__, name)
        assert pydoc.render_doc(thing).splitlines()[0].endswith(f" in module {module.__name__}")
        assert b"shelfgame._" not in pickle.dumps(thing)
        assert pickle.loads(pickle.dumps(thing)) is thing


def test_a_class_is_at_home_before_anyone_asks_for_it(python):
    """Each module that defines a public name is adopted by whichever name first loads it."""
    code = """
import sys, shelfgame as sg
shelf = sg.load(sys.argv[1])
print(type(shelf), type(sg.optimal_policy(shelf)))
for name in sg.__all__:
    getattr(sg, name)
    for other, module in sg._ON_FIRST_USE.items():
        loaded = getattr(sys.modules.get("shelfgame." + module), other, sg.solve)
        assert loaded.__module__ == "shelfgame", (name, other)
"""
    printed = python("-c", code, HERE.parent / "examples" / "shelf.toml").stdout
    assert printed == "<class 'shelfgame.Shelf'> <class 'shelfgame.Policy'>\n"


def test_the_hints_of_adopted_classes_still_resolve():
    assert typing.get_type_hints(sg.Shelf)["issuing"] == typing.Literal["fifo", "lifo"]
    assert typing.get_type_hints(sg.Policy)["shelf"] is sg.Shelf
    assert typing.get_type_hints(sg.Solution)["game"] is sg.Game


@pytest.mark.parametrize("command", ["", *app.commands])
def test_every_help_has_an_example(cli, command):
    assert f"shelfgame {command}" in cli(*command.split(), "--help").out.partition("Example")[2]


def test_stored_scenarios_open():
    game = sg.load(STORED / "mixed.toml")
    assert game == sg.load(STORED / "mixed.json")
    assert game.to_dict() == json.loads((STORED / "mixed.json").read_text())
    assert orders_of(game) == [(9, 3)]
    assert orders_of(sg.load(STORED / "uniform.toml")) == [
        pytest.approx((106.373, 206.373), abs=1e-3)
    ]


def test_stored_pairs_of_shelves_open(cli):
    for name in "two-shelves.toml", "two-shelves.json":
        result = json.loads(cli("policy", HERE / "stored" / "0.3" / name, "--json").out)
        assert result["discount"] == 0.9
        assert result["game"]["substitution"] == [[0, 0.3], [0.9, 0]]
        assert result["joint_policy"]["cost"] == pytest.approx(-44.15785409831567, rel=1e-9)


def test_stored_sweeps_open(cli, tmp_path):
    cli("sweep", STORED / "games.csv", "-o", output := tmp_path / "out.parquet")
    assert pl.read_parquet(output)["order_2"].to_list() == [9, 4, 6, 5, 7]
    cli("sweep", STORED / "grid.toml", "-o", output)
    rows = pl.read_parquet(output)
    assert rows["game"].max() == 7
    assert rows.row(2)[:7] == ("pooled", 6, 10, 1, 1, 2, 4)


def test_a_stored_stock_sheet_opens():
    records = pl.DataFrame(
        [
            ("2024-01-01", p, d, 1)
            for p in ("High Street", "Station")
            for d in ("0071", "0245", "0390")
        ],
        schema=["date", "pharmacy", "drug", "quantity"],
        orient="row",
    )
    solutions = sg.analyze(records, period="1d", stock=STORED / "stock.csv", bootstrap=0).solutions
    terms = {
        drug: (p.shortage_cost, p.outdate_cost, p.old_stock, p.pack_size, p.max_order)
        for drug, solution in solutions.items()
        for p in solution.game.pharmacies[1:]
    }
    assert terms == {
        "0071": (400, 1200.5, 5, 1, None),
        "0245": (150, 60, 0, 2, None),
        "0390": (800, 300, 0, 1, 4),
    }


def test_stored_terms_and_lots_open():
    drugs = [f"10{n}0" for n in range(1, 7)]
    rows = [("2025-12", p, d, 1) for p in ("High Street", "Station") for d in drugs]
    records = pl.DataFrame(rows, schema=["month", "pharmacy", "drug", "quantity"], orient="row")
    files = {"stock": HERE / "stored/0.2/terms.csv", "lots": HERE / "stored/0.2/lots.csv"}
    found = sg.restock(records, period="month", **files).to_dict()["drugs"]
    assert sum(len(drug["lots"]) for drug in found) == 12
    assert found[0]["terms"] == {
        "shelf_life": 24,
        "lead_time": 1,
        "shortage_cost": 12,
        "outdate_cost": 4,
        "holding_cost": 0.1,
        "pack_size": 10,
    }
    assert [(lot["quantity"], lot["expiry"], lot["arrival"]) for lot in found[0]["lots"]] == [
        (35, "2027-04-30", None),
        (20, "2027-11-30", "2026-01-05"),
    ]


if __name__ == "__main__":
    print(*public_interface(), sep="\n")
