"""The commands that read records, on synthetic data."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from measure import Report, best_times, peak_megabytes

import shelfgame as sg

COSTS = {"period": "week", "shortage_cost": 8, "outdate_cost": 3}
ANALYZE = COSTS | {"old_stock": 2, "bootstrap": 0}
# A long life, which the level rule serves, and a short one, which the exact policy does.
SHELVES = [
    COSTS | {"shelf_life": "18m", "lead_time": 1, "holding_cost": 0.05},
    COSTS | {"shelf_life": 3, "lead_time": 1, "holding_cost": 0.05},
]


def write_records(path: Path, rows: int, drugs: int = 2000) -> None:
    rng = np.random.default_rng(0)
    frame = pl.DataFrame(
        {
            "date": np.datetime64("2022-01-03") + rng.integers(0, 156 * 7, rows).astype("m8[D]"),
            "pharmacy": rng.choice(["North", "South"], rows),
            "drug": rng.integers(0, drugs, rows) * 7919,
            "quantity": rng.geometric(0.6, rows),
        }
    )
    frame.with_columns(pl.col("drug").cast(pl.String).str.zfill(11)).write_csv(path)


def drugs(report: Report) -> None:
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
            sg.analyze(records, **ANALYZE).write(output)

        ours, theirs = best_times(partial(orders, small), group)
        report.ratio("a million records to orders / Polars reads and groups", ours, theirs, most=10)
        code = f"import shelfgame; shelfgame.analyze({str(small)!r}, **{ANALYZE})"
        code += f".write({str(output)!r})"
        report.figure("  peak memory, MB", peak_megabytes(code), most=1000)
        report.ratio(
            "  ten times the rows", *best_times(partial(orders, large), rounds=2), ours, most=10
        )
        page = Path(folder, "out.html")
        (time,) = best_times(partial(sg.analyze(small, **ANALYZE).write, page), rounds=3)
        report.figure(
            "writing the page of 2,000 drugs / the orders",
            time / ours,
            f"{time:.2f} s, {page.stat().st_size / 1e6:.1f} MB",
            most=3,
        )


def restocking(report: Report) -> None:
    with TemporaryDirectory() as folder:
        small, large, output = (Path(folder, f"{name}.csv") for name in ("small", "large", "out"))
        write_records(small, 1_000_000)
        write_records(large, 10_000_000, 20_000)

        def task(call, records, **options):
            return lambda: call(records, **options).write(output)

        for terms in SHELVES:
            analyze, restock = best_times(
                task(sg.analyze, small, **ANALYZE), task(sg.restock, small, **terms), rounds=3
            )
            title = f"a million records, shelf life {terms['shelf_life']}: restock / analyze"
            report.ratio(title, restock, analyze, most=5)
            code = f"import shelfgame; shelfgame.restock({str(small)!r}, **{terms})"
            report.figure("  peak memory, MB", peak_megabytes(f"{code}.to_frame()"), most=1000)
            restock, replay, larger = best_times(
                task(sg.restock, small, **terms),
                task(sg.replay, small, warm_up=156 - 40, **terms),
                task(sg.restock, large, **terms),
                rounds=2,
            )
            report.ratio("  a replay of 40 periods / restock", replay, restock, most=30)
            report.ratio("  ten times the drugs", larger, restock, most=11)


def write_chain(path: Path, series: int, sites: int = 1000, drugs: int = 5000) -> None:
    """Write 104 weeks of transactions, with 30 for each of so many pairs of a site and a drug."""
    rng = np.random.default_rng(0)
    pairs = rng.choice(sites * drugs, series, replace=False).repeat(30)
    days = rng.integers(0, 104 * 7, len(pairs)).astype("m8[D]")
    frame = pl.DataFrame(
        {
            "date": np.datetime64("2024-01-01") + days,
            "pharmacy": pairs // drugs,
            "drug": pairs % drugs * 7919,
            "quantity": rng.geometric(0.6, len(pairs)),
        }
    )
    frame.sort("date").with_columns(
        pl.format("S{}", "pharmacy").alias("pharmacy"),
        pl.col("drug").cast(pl.String).str.zfill(11),
    ).write_csv(path)


def chain(report: Report) -> None:
    with TemporaryDirectory() as folder:
        tenth, whole = Path(folder, "tenth.csv"), Path(folder, "whole.csv")
        write_chain(tenth, 20_000)
        write_chain(whole, 200_000)
        terms = SHELVES[0]
        times = best_times(
            *(lambda path=path: sg.restock(path, **terms).to_frame() for path in (whole, tenth)),
            rounds=2,
        )
        report.ratio("200,000 series at 1,000 sites / a tenth of them", *times, most=12)
        code = f"import shelfgame; shelfgame.restock({str(whole)!r}, **{terms}).to_frame()"
        report.figure("  peak memory, MB", peak_megabytes(code), most=4000)


def write_network(folder: Path, sites: int, drugs: int = 500) -> tuple[Path, Path]:
    """Write two years of monthly sales of every drug at every site, and today's lots.

    One series in twenty has stopped, and the stock ranges from none to a year's sales.
    """
    rng = np.random.default_rng(0)
    site, drug = np.divmod(np.arange(sites * drugs), drugs)
    rate = rng.lognormal(1, 1, drugs)[drug] * rng.lognormal(0, 0.7, len(drug))
    sold = rng.poisson(rate[:, None] * rng.gamma(10, 0.1, (len(rate), 24)))
    sold[rng.random(len(rate)) < 0.05, 16:] = 0
    series, month = np.nonzero(sold)
    labels = pl.DataFrame({"pharmacy": site, "drug": drug}).select(
        pl.format("S{}", "pharmacy").alias("pharmacy"), pl.format("D{}", "drug").alias("drug")
    )
    first = np.datetime64("2024-01")
    records, lots = folder / f"records{sites}.csv", folder / f"lots{sites}.csv"
    days = (first + month.astype("m8[M]")).astype("M8[D]")
    labels[series].with_columns(date=days, quantity=sold[series, month]).write_csv(records)
    owners = np.arange(len(rate)).repeat(rng.integers(1, 4, len(rate)))
    ends = (first + (25 + rng.integers(0, 18, len(owners))).astype("m8[M]")).astype("M8[D]")
    units = rng.poisson(rate[owners] * rng.lognormal(-0.3, 0.8, len(owners)))
    labels[owners].with_columns(quantity=units, expiry=ends - np.timedelta64(1, "D")).write_csv(
        lots
    )
    return records, lots


def moves(report: Report) -> None:
    terms = COSTS | {"period": "month", "shelf_life": 18, "lead_time": 1, "holding_cost": 0.1}
    with TemporaryDirectory() as folder:
        large, small = write_network(Path(folder), 200), write_network(Path(folder), 20)

        def task(records: Path, lots: Path, **more: float):
            return lambda: sg.restock(records, lots=lots, **terms, **more).to_frame()

        moving, alone, tenth = best_times(
            task(*large, transfer_cost=0.5), task(*large), task(*small, transfer_cost=0.5), rounds=2
        )
        report.ratio("200 sites of 500 drugs: with moves / without", moving, alone, most=3)
        report.ratio("  ten times the sites", moving, tenth, most=15)
