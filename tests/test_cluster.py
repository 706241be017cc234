"""`shelfgame sweep --scheduler`, on a real Dask cluster on loopback."""

import os
import signal
import threading
import time

import polars as pl
import pytest
from games import EXAMPLES
from polars.testing import assert_frame_equal

distributed = pytest.importorskip("distributed")

GRID = EXAMPLES / "grid.toml"


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as running:
        yield running


@pytest.fixture
def remote(cli, cluster, tmp_path):
    def run(source, size, status=0):
        flags = "--scheduler", cluster.scheduler_address, "--part-size", size
        return cli("sweep", source, "-o", tmp_path / "parts", *flags, status=status).err

    return run


def assert_equals_local(cli, source, folder):
    cli("sweep", source, "-o", folder / "local.parquet")
    rows = pl.read_parquet(folder / "parts")
    assert_frame_equal(rows, pl.read_parquet(folder / "local.parquet"), check_exact=True)


def test_a_table(cli, remote, tmp_path):
    remote(EXAMPLES / "games.csv", 3)
    assert_equals_local(cli, EXAMPLES / "games.csv", tmp_path)


def test_a_rerun_finishes_its_own_grid_only(cli, remote, tmp_path):
    remote(GRID, 3000)
    first, *others = sorted(tmp_path.glob("parts/*"))
    written = [path.stat().st_mtime_ns for path in others]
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


def test_a_worker_lost_midway(cli, cluster, remote, tmp_path):
    victim, done_at_loss = next(iter(cluster.workers.values())).pid, []

    def lose_a_worker():
        for _ in range(6000):
            if done := list(tmp_path.glob("parts/part-*")):
                os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
                return done_at_loss.append(len(done))
            time.sleep(0.01)
        return None

    watcher = threading.Thread(target=lose_a_worker)
    watcher.start()
    remote(GRID, 100)
    watcher.join()
    assert 0 < done_at_loss[0] < len(list(tmp_path.glob("parts/*"))) == 107
    assert_equals_local(cli, GRID, tmp_path)
