"""`shelfgame sweep --scheduler`, on a real Dask cluster on loopback."""

import pickle
import shutil
import signal
import time
from pathlib import Path

import polars as pl
import pyarrow as pa
import pytest
from clusters import WITHOUT_SHELFGAME, Cluster
from games import EXAMPLES
from polars.testing import assert_frame_equal
from pyarrow import parquet

import shelfgame as sg
from shelfgame._game.sweep import parts
from shelfgame._game.sweep.grid import read_grid
from shelfgame._io.documents import read_document

distributed = pytest.importorskip("distributed")

GRID = EXAMPLES / "grid.toml"
STORED = Path(__file__).parents[1] / "stored"
# A worker that runs this instead of solving. It has the right version.
INSTEAD = "import os, time, shelfgame._game.sweep.parts as p; p._write_part = lambda *_: "


@pytest.fixture(scope="module")
def sound():
    cluster = Cluster()
    try:
        cluster.worker(threads=2)
        yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def empty(request):
    cluster = Cluster(*getattr(request, "param", ()))
    yield cluster
    cluster.stop()


@pytest.fixture
def remote(cli, sound, tmp_path):
    def run(source, size, status=0):
        flags = "--scheduler", sound.address, "--part-size", size
        return cli("sweep", source, "-o", tmp_path / "parts", *flags, status=status).err

    return run


def assert_equals_local(cli, source, folder, exact=True):
    cli("sweep", source, "-o", local := folder / "local.parquet")
    rows = pl.read_parquet(folder / "parts")
    assert_frame_equal(rows, pl.read_parquet(local), check_exact=exact, rel_tol=1e-12, abs_tol=0)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_table(cli, remote, tmp_path):
    remote(EXAMPLES / "games.csv", 3)
    assert_equals_local(cli, EXAMPLES / "games.csv", tmp_path)
    metadata = parquet.read_schema(tmp_path / "parts/part-000001.parquet").metadata
    assert metadata.keys() == {b"shelfgame.sweep", b"shelfgame.version"}
    assert metadata[b"shelfgame.version"].decode() == sg.__version__


def test_a_large_table_with_columns_of_any_type(cli, remote, tmp_path, recwarn):
    games = pl.read_csv(EXAMPLES / "games.csv").with_columns(
        scan=pl.Series([bytes([n]) * 3_000_000 for n in range(252, 256)]),
        scans=pl.Series([[b"\xff"]] * 4),
        serial=pl.Series([2**100] * 4, dtype=pl.Int128),
        never=pl.Series([2**62] * 4).cast(pl.Datetime("ms")),
    )
    games.write_parquet(table := tmp_path / "games.parquet")
    remote(table, 4)
    assert not [warning for warning in recwarn if "large graph" in str(warning.message)]
    assert_equals_local(cli, table, tmp_path)
    games.with_columns(scans=pl.Series([[b"\xfe"]] * 4)).write_parquet(table)
    assert "from another grid or table" in remote(table, 4, status=2)


def test_a_rerun_finishes_its_own_grid_only(cli, remote, tmp_path):
    remote(GRID, 3000)
    first, *others = sorted(tmp_path.glob("parts/*"))
    written = [path.stat().st_mtime_ns for path in others]
    first.write_bytes(first.read_bytes()[:-9])
    assert "is damaged" in remote(GRID, 3000, status=2)
    first.unlink()
    summary = remote(GRID, 3000)
    assert "Keeping 3 of 4 parts" in summary
    assert "Solved 10,647 games" in summary
    other = tmp_path / "other.toml"
    other.write_text(GRID.read_text().replace("old_stock = 6", "old_stock = 5"))
    assert "from another grid" in remote(other, 3000, status=2)
    assert "from another grid" in remote(GRID, 4000, status=2)
    assert [path.stat().st_mtime_ns for path in others] == written
    assert_equals_local(cli, GRID, tmp_path)


@pytest.mark.parametrize("folder", ["~/x", "run[1]*"])
def test_a_folder_s_name_is_taken_literally(cli, sound, tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    flags = "-o", folder, "--scheduler", sound.address
    assert "Solved 4 games" in cli("sweep", EXAMPLES / "games.csv", *flags).err
    assert "Keeping 1 of 1 parts" in cli("sweep", EXAMPLES / "games.csv", *flags).err
    assert (tmp_path / folder / "part-000000.parquet").exists()


def test_a_game_that_a_worker_refuses(remote, file):
    text = "period1_mean,period2_mean,shortage_cost,outdate_cost,max_order\n1,1,0,0,1000"
    assert "row 2: there are more than 100,000 equilibria" in remote(file(text), 3, status=2)


@pytest.mark.parametrize(
    ("source", "folder"),
    [
        ("0.1/grid.toml", "0.1/grid-parts"),
        ("0.1/games.csv", "0.1/games-parts"),
        ("0.1/grid.toml", "0.2/grid-parts"),
        ("0.1/grid.toml", "0.3/grid-parts"),
    ],
)
def test_stored_folders_open_and_resume(cli, remote, tmp_path, source, folder):
    shutil.copytree(STORED / folder, tmp_path / "parts")
    assert "Solved" in remote(STORED / source, 3)
    (tmp_path / "parts" / "part-000001.parquet").unlink()
    notes = remote(STORED / source, 3)
    assert ("from shelfgame 0.1.0" in notes) == folder.startswith("0.1")
    assert_equals_local(cli, STORED / source, tmp_path, exact=False)


def test_a_version_with_other_results_is_not_continued(remote, tmp_path):
    rows = parquet.read_table(STORED / "0.1/grid-parts/part-000000.parquet")
    costs = pa.array(rows["cost_1"].to_numpy() * 1.000001)
    rows = rows.set_column(rows.column_names.index("cost_1"), "cost_1", costs)
    (tmp_path / "parts").mkdir()
    parquet.write_table(rows, tmp_path / "parts/part-000000.parquet")
    assert "finish the sweep with 0.1.0" in remote(STORED / "0.1/grid.toml", 3, status=2)
    assert len(list(tmp_path.glob("parts/*"))) == 1


def test_tls_without_its_settings(cli, sound, tmp_path):
    address = sound.address.replace("tcp:", "tls:")
    message = cli("sweep", GRID, "-o", tmp_path / "parts", "--scheduler", address, status=2).err
    assert "distributed.comm.tls" in message


def test_workers_with_the_wrong_software_are_named(empty, tmp_path):
    lacking = empty.worker(WITHOUT_SHELFGAME)
    older = empty.worker("import shelfgame; shelfgame.__version__ = '0.1.0'")
    sweep = empty.sweep(GRID, "-o", tmp_path)
    message = sweep.says(f"every worker needs shelfgame {sg.__version__}")
    assert f"{lacking.address} cannot import it" in message
    assert f"{older.address} has 0.1.0" in message
    assert sweep.status() == 2
    assert not list(tmp_path.iterdir())


def test_a_late_worker_without_shelfgame_is_named_and_lives(empty, tmp_path):
    sweep = empty.sweep(GRID, "-o", tmp_path)
    sweep.says("no workers yet")
    lacking = empty.worker(WITHOUT_SHELFGAME)
    sweep.says(f"{lacking.address} cannot import it")
    assert (sweep.status(), lacking.poll()) == (2, None)


def test_each_task_checks_the_version_and_finds_the_folder(tmp_path, monkeypatch):
    """The task is opened here, after the links and the version have changed as on a worker."""
    for name in "here", "there":
        (tmp_path / name / "parts").mkdir(parents=True)
    (link := tmp_path / "link").symlink_to(tmp_path / "here")
    monkeypatch.chdir(link)
    monkeypatch.setenv("PWD", str(link))
    task = parts.Parts(read_grid(read_document(GRID)), Path("parts"), 3).task(0)
    link.unlink()
    link.symlink_to(tmp_path / "there")
    pickle.loads(task)
    assert [path.parent.parent.name for path in tmp_path.glob("*here/parts/*")] == ["there"]
    link.unlink()
    (tmp_path / "here/parts").rmdir()
    with pytest.raises(sg.InputError, match="do not share this folder"):
        pickle.loads(task)
    monkeypatch.setattr(parts, "__version__", "9.9")
    with pytest.raises(sg.InputError, match=r"a worker has shelfgame 9\.9"):
        pickle.loads(task)


def test_late_workers_are_filled_and_lost_ones_replaced(cli, empty, tmp_path):
    sweep = empty.sweep(GRID, "-o", tmp_path / "parts", "--part-size", 200)
    sweep.says("no workers yet")
    stuck = empty.worker(INSTEAD + "time.sleep(600)", threads=30)
    with distributed.Client(empty.address, set_as_default=False) as client:
        wait_for(lambda: len(client.processing()[stuck.address]) >= 30)
    sweep.says("waiting, with 1 worker")
    stuck.kill()
    sweep.says("lost all its workers")
    empty.worker()
    sweep.says("Solved 10,647 games")
    assert sweep.status() == 0
    assert_equals_local(cli, GRID, tmp_path)


@pytest.mark.parametrize("empty", [(0,)], indirect=True, ids=["no second try"])
def test_a_part_that_kills_its_worker(empty, tmp_path):
    empty.worker(INSTEAD + "os._exit(1)")
    sweep = empty.sweep(GRID, "-o", tmp_path)
    sweep.says("workers died while solving a part")
    assert sweep.status() == 2


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_a_frozen_worker_neither_stops_the_sweep_nor_hides_a_wrong_one(empty, tmp_path):
    empty.worker().send_signal(signal.SIGSTOP)
    empty.worker(WITHOUT_SHELFGAME)
    sweep = empty.sweep(GRID, "-o", tmp_path, "--part-size", 200)
    sweep.says("but one says: ")
    assert sweep.status() == 2


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_a_scheduler_that_freezes_and_dies(empty, tmp_path):
    sweep = empty.sweep(GRID, "-o", tmp_path)
    sweep.says("no workers yet")
    empty.scheduler.send_signal(signal.SIGSTOP)
    sweep.says("No part has come")
    empty.scheduler.kill()
    sweep.says("connection to the scheduler was lost")
    assert sweep.status() == 2
