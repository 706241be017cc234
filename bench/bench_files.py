"""The commands that read and write large files, on synthetic data."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from measure import Report, best_times, peak_megabytes

import shelfgame as sg
from shelfgame._solver.threads import usable_cpus
from shelfgame._sweep.run import Job, run
from shelfgame._tables.sheet import Options

SCENARIO = (Path(__file__).parent.parent / "examples" / "scenario9.toml").read_text()


def sweeps(report: Report) -> None:
    def grid(millions: int) -> str:
        return f"""{SCENARIO}[grid]
            period1_mean_1 = {{ start = 0.5, stop = 8, count = {10 * millions} }}
            period2_mean_2 = {{ start = 0.5, stop = 8, count = 100 }}
            old_stock = {{ start = 0, stop = 9, step = 1 }}
            outdate_cost = {{ start = 1, stop = 10, count = 100 }}"""

    axes = (
        np.linspace(0.5, 8, 100),
        np.linspace(0.5, 8, 100),
        np.arange(10.0),
        np.linspace(1, 10, 100),
    )
    first, second, stock, cost = (a.reshape(-1, 1) for a in np.meshgrid(*axes, indexing="ij"))
    alone = partial(
        sg.solve_many,
        period1_mean=np.where([True, False], first, 6),
        period2_mean=np.where([False, True], second, 4),
        old_stock=stock,
        shortage_cost=1,
        outdate_cost=cost,
    )
    with TemporaryDirectory() as folder:
        source, output, peaks = Path(folder, "grid.toml"), Path(folder, "out.parquet"), []
        for millions in 1, 10:
            source.write_text(grid(millions))
            arguments = ["sweep", str(source), "-o", str(output)]
            peaks.append(
                peak_megabytes(
                    f"from shelfgame._cli import app; app({arguments}, standalone_mode=False)"
                )
            )
        job = Job(source, output, None, usable_cpus(), None, 0, Options())
        times = best_times(partial(run, job, lambda *_: None, print), alone, rounds=3)
    report.ratio("10 million games: grid to Parquet / solve_many", *times, most=2)
    report.figure("  peak memory, MB", peaks[1], most=500)
    report.figure(
        "  against 1 million games", peaks[1] / peaks[0], f"{peaks[0]:.0f} MB there", most=1.25
    )


def write_records(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    frame = pl.DataFrame(
        {
            "date": np.datetime64("2022-01-03") + rng.integers(0, 156 * 7, rows).astype("m8[D]"),
            "pharmacy": rng.choice(["North", "South"], rows),
            "drug": rng.integers(0, 2000, rows) * 7919,
            "quantity": rng.geometric(0.6, rows),
        }
    )
    frame.with_columns(pl.col("drug").cast(pl.String).str.zfill(11)).write_csv(path)


def drugs(report: Report) -> None:
    options = {
        "period": "week",
        "shortage_cost": 8,
        "outdate_cost": 3,
        "old_stock": 2,
        "bootstrap": 0,
    }
    with TemporaryDirectory() as folder:
        small, large, output = (
            Path(folder, name) for name in ("small.csv", "large.csv", "out.csv")
        )
        write_records(small, 1_000_000)
        write_records(large, 10_000_000)

        def group() -> None:
            frame = pl.read_csv(small, schema_overrides={"date": pl.Date, "drug": pl.String})
            week = pl.col("date").dt.truncate("1w")
            frame.group_by("drug", "pharmacy", week).agg(pl.col("quantity").sum())

        def orders(records: Path) -> None:
            sg.analyze(records, **options).write(output)

        ours, theirs = best_times(partial(orders, small), group)
        report.ratio("a million records to orders / Polars reads and groups", ours, theirs, most=10)
        code = f"import shelfgame; shelfgame.analyze({str(small)!r}, **{options})"
        code += f".write({str(output)!r})"
        report.figure("  peak memory, MB", peak_megabytes(code), most=1000)
        report.ratio(
            "  ten times the rows", *best_times(partial(orders, large), rounds=2), ours, most=10
        )
        page = Path(folder, "out.html")
        (time,) = best_times(partial(sg.analyze(small, **options).write, page), rounds=3)
        report.figure(
            "writing the page of 2,000 drugs / the orders",
            time / ours,
            f"{time:.2f} s, {page.stat().st_size / 1e6:.1f} MB",
            most=3,
        )
