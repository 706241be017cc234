"""Whatever a reader is given, it returns a result or refuses cleanly; and so do the writers."""

import json
import sys
from contextlib import suppress

import polars as pl
import pytest
from exports import CASES, EXPORTS, inspect, read
from games import EXAMPLES, random_game
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import shelfgame as sg
from shelfgame._game.sweep.grid import read_grid
from shelfgame._game.sweep.source import PARAMETERS, results
from shelfgame._game.sweep.table import read_games
from shelfgame._io.tables.dates import read_dates
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.sheet import Options, Sheet

with_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
numbers = (
    st.sampled_from([0, 1, 2.5, -1, 1e-320, 1e12, 1e308, 10**400]) | st.floats(0, 30) | st.floats()
)
values = st.recursive(
    numbers | st.none() | st.booleans() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3)
    ),
    max_leaves=5,
)
scraps = st.sampled_from(
    [
        *(s.encode() for s in '",;\t\n\r\0 -.e/%(é'),
        b"\xff",
        b"NaN",
        b"1e999",
        b"99999999",
        b"Total",
        b"",
    ]
) | st.binary(max_size=3)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(scraps) + data[at + draw(st.sampled_from([0, 1, 3, 12, 9999])) :]
    return data


def slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@given(st.integers(0, 50), st.integers(0, 999), values)
def test_scenarios(seed, where, value):
    scenario = random_game(seed, ("uniform",)) if seed % 5 == 0 else random_game(seed)
    node, key = (places := list(slots(scenario)))[where % len(places)]
    node[key] = value
    with suppress(sg.InputError):
        solution = sg.solve(sg.Game.from_dict(scenario))
        assert solution.equilibria
        json.dumps(solution.to_dict(), allow_nan=False)


@with_files
@given(damaged((EXAMPLES / "mixed.toml").read_bytes()))
def test_scenario_files(tmp_path, data):
    (tmp_path / "game").write_bytes(data)
    with suppress(sg.InputError):
        assert len(sg.load(tmp_path / "game").pharmacies) == 2


ranges = st.fixed_dictionaries(
    {"start": numbers, "stop": numbers}, optional={"step": numbers, "count": numbers}
)


@given(
    st.dictionaries(st.sampled_from([*PARAMETERS]), ranges | st.lists(numbers) | values, max_size=2)
)
def test_grids(grid):
    with suppress(sg.InputError):
        source = read_grid(random_game(0, ("poisson",)) | {"grid": grid})
        assert next(results(source, source.games - 1, source.games, 1)).height >= 1


@with_files
@given(damaged((EXAMPLES / "games.csv").read_bytes()))
def test_sweep_tables(tmp_path, data):
    (tmp_path / "games").write_bytes(data)
    with suppress(sg.InputError):
        source, _ = read_games(tmp_path / "games", Options())
        assert pl.concat(results(source, 0, source.games, 1))["game"].n_unique() == source.games


RECORDS = b"date,pharmacy,drug,quantity\n" + b"".join(
    b"%d/01/2024,%s,x,%d\n" % (day, name, day % 4)
    for day in (2, 5, 17, 30)
    for name in (b"A", b"B")
)
STOCK = b"drug,pharmacy,shortage_cost,outdate_cost,old_stock\nx,,4,1.5,\nx,A,,,2\n"


@with_files
@given(st.tuples(damaged(RECORDS), st.just(STOCK)) | st.tuples(st.just(RECORDS), damaged(STOCK)))
def test_records_and_stock_sheets(tmp_path, pair):
    for name, data in zip(["records", "stock"], pair, strict=True):
        (tmp_path / name).write_bytes(data)
    with suppress(sg.InputError):
        found = sg.analyze(
            tmp_path / "records", stock=tmp_path / "stock", period="week", bootstrap=0
        )
        assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["rows"]["used"] >= 1


SAMPLES = [path.read_bytes() for path in sorted([*CASES.glob("*.csv"), *EXPORTS.glob("re*-?.csv")])]


@with_files
@given(st.sampled_from(SAMPLES).flatmap(damaged), st.sampled_from(["month", "week", "1d"]))
def test_exports_of_every_kind(tmp_path, data, period):
    (tmp_path / "records").write_bytes(data)
    with suppress(sg.InputError):
        history = read(tmp_path / "records", None, period)
        assert history.counts.min() >= 0 <= history.known.min() <= history.known.max() <= 1
        assert not history.counts[history.known == 0].any()


BESIDE = [
    ("lots" if ".lots" in path.name else "stock", path.read_bytes())
    for path in sorted(EXPORTS.glob("*.*.csv"))
] + [("forecast", b"drug,period,mean,variance\nA1,2026-01,90,200\nA1,,80,\nB,2026-02-01,3,\n")]


@with_files
@given(st.sampled_from(BESIDE).flatmap(lambda pair: st.tuples(st.just(pair[0]), damaged(pair[1]))))
def test_lots_terms_and_forecasts(tmp_path, pair):
    role, data = pair
    (tmp_path / role).write_bytes(data)
    with suppress(sg.InputError):
        found = inspect(EXPORTS / "sales.csv", period="month", **{role: tmp_path / role})
        assert (found.lots()["quantity"] > 0).all()
        assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["rows"]["used"] == 12


cells = st.lists(
    st.none() | st.text("0123456789/-.,: Tjan%()e٣", max_size=11), min_size=1, max_size=5
)


@given(cells, st.none() | st.text("%dmYyDM/bH", max_size=8))
def test_dates_and_numbers(texts, date_format):
    frame = pl.DataFrame({"x": texts}, schema={"x": pl.String})
    sheet = Sheet(frame, pl.Series(range(len(texts))), separator=";")
    with suppress(sg.InputError):
        assert len(read_numbers(sheet, {"x": "cost"}, None)["x"]) == len(texts)
    with suppress(sg.InputError):
        assert len(read_dates(sheet, "x", date_format)[0]) == len(texts)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize(
    "command",
    [
        ["sweep", EXAMPLES / "grid.toml", "-o", "out.csv"],
        ["sweep", EXAMPLES / "grid.toml", "-o", "out.parquet"],
        ["sweep", EXAMPLES / "grid.toml", "-o", "out.xlsx"],
        ["sweep", EXAMPLES / "games.csv", "-o", "out.xlsx"],
        ["solve", EXAMPLES / "scenario9.toml", "--plot", "out.pdf"],
        ["solve", EXAMPLES / "scenario9.toml", "--nfg", "out.nfg"],
    ],
    ids=range(6),
)
def test_a_full_disk_loses_nothing(python, tmp_path, command):
    (output := tmp_path / command[-1]).write_text("earlier")
    code = (
        "import resource, matplotlib.font_manager; from shelfgame._cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); main()"
    )
    result = python("-B", "-c", code, *command, cwd=tmp_path, check=False)
    assert result.returncode == 2, result.stderr
    assert f"{output.name}: cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert (list(tmp_path.iterdir()), output.read_text()) == ([output], "earlier")
