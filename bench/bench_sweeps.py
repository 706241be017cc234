"""Sweeps that write large files."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import Report, best_times, peak_megabytes

import shelfgame as sg
from shelfgame._game.sweep.api import sweep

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
        times = best_times(partial(sweep, source, output), alone, rounds=3)
    report.ratio("10 million games: grid to Parquet / solve_many", *times, most=2)
    report.figure("  peak memory, MB", peaks[1], most=500)
    report.figure(
        "  against 1 million games", peaks[1] / peaks[0], f"{peaks[0]:.0f} MB there", most=1.25
    )
