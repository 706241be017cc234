"""Run every command of an installed shelfgame in an empty folder, and check what it gives."""

import json
import subprocess
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

import shelfgame

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
PACKAGE = Path(shelfgame.__file__).parent


def run(folder: str, *arguments: object) -> str:
    command = [Path(sysconfig.get_path("scripts"), "shelfgame"), *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    assert ROOT / "src" not in PACKAGE.parents, "this is the checkout, not an installed package"
    assert (PACKAGE / "py.typed").exists()
    assert (PACKAGE / "_kernel" / "baseline.pyi").exists()
    with TemporaryDirectory() as folder:
        for evaluation, orders in ("exact", [[2, 4]]), ("published", [[1, 5], [2, 4]]):
            flags = "--evaluation", evaluation, "--json"
            found = json.loads(run(folder, "solve", EXAMPLES / "scenario9.toml", *flags))
            assert [each["orders"] for each in found["equilibria"]] == orders
        run(folder, "study", "uniform", "-o", ".")
        run(folder, "sweep", EXAMPLES / "games.csv", "-o", "games.xlsx")
        run(folder, "sweep", EXAMPLES / "grid.toml", "-o", "grid.parquet")
        flags = "--period", "month", "--stock", EXAMPLES / "synthetic-stock.csv", "-o", "drugs.html"
        run(folder, "analyze", EXAMPLES / "synthetic-records.csv", *flags)
        flags = "--period", "month", "--stock", EXAMPLES / "synthetic-terms.csv"
        restock = "restock", EXAMPLES / "synthetic-dispensing.csv", *flags
        run(folder, *restock, "--lots", EXAMPLES / "synthetic-lots.csv", "-o", "orders.html")
        lots = "--lots", EXAMPLES / "synthetic-lots.csv"
        moving = json.loads(run(folder, *restock, *lots, "--transfer-cost", 0.5, "--json"))
        assert moving["transfers"]
        run(folder, "inspect", *restock[1:], *lots, "-o", "files.html", "--save-settings", "s.toml")
        run(folder, "inspect", restock[1], "--settings", "s.toml")
        run(folder, "policy", EXAMPLES / "two-shelves.toml", "--plot", "levels.png")
        run(folder, *restock, "--replay", "-o", "replay.html")
        run(folder, "policy", EXAMPLES / "shelf.toml", "--plot", "policy.png")
        assert not json.loads(run(folder, "solve", EXAMPLES / "ring.toml", "--json"))["equilibria"]
        pages = "uniform.html", "drugs.html", "orders.html", "replay.html", "files.html"
        for name in *pages, "games.xlsx", "grid.parquet", "policy.png", "levels.png":
            assert Path(folder, name).stat().st_size > 4000, name
        print(run(folder, "--version").strip(), "runs every command")


if __name__ == "__main__":
    main()
