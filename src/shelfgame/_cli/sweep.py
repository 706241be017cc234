"""`shelfgame sweep`: many games."""

import time
from pathlib import Path
from typing import Any

import click

from shelfgame._cli.common import PATH, note, progress, table_options
from shelfgame._core.errors import counted
from shelfgame._core.limits import PART_SIZE, USUAL_PART_SIZE


@click.command()
@click.argument("file", type=PATH, metavar="TABLE_OR_GRID")
@click.option(
    "--output",
    "-o",
    type=PATH,
    required=True,
    help="A .csv, .tsv, .parquet or .xlsx file; with --scheduler, a folder.",
)
@click.option("--plot", type=PATH, help="Draw a grid over one or two parameters.")
@click.option("--threads", type=click.IntRange(1), help="By default, every CPU that it may use.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster; a rerun resumes.")
@click.option(
    "--part-size",
    type=click.IntRange(1, int(PART_SIZE.most)),
    default=USUAL_PART_SIZE,
    help="Games in each part that a cluster writes.",
)
@table_options
def sweep(
    file: Path,
    output: Path,
    plot: Path | None,
    threads: int | None,
    scheduler: str | None,
    part_size: int,
    **table: Any,
) -> None:
    """Solve many games, and write one row for each equilibrium.

    The input is a table of games (CSV, workbook or Parquet), or a grid (.toml, .json).

    \b
    Examples:
      shelfgame sweep examples/games.csv -o results.xlsx
      shelfgame sweep examples/grid.toml -o results.parquet --plot map.png
    """
    from shelfgame._core.threads import check_threads
    from shelfgame._game.sweep.run import Job, run
    from shelfgame._io.tables.sheet import Options

    options, began = Options(**table), time.perf_counter()
    job = Job(file, output, plot, check_threads(threads), scheduler, part_size, options)
    with progress("Solving") as advance:
        totals, _ = run(job, advance, note)
    note(
        f"Solved {counted(totals.games, 'game')} in {time.perf_counter() - began:.2f} s; "
        f"{totals.several:,} ({totals.several / totals.games:.1%}) with several equilibria. "
        f"Wrote {counted(totals.rows, 'row')} to {output}."
    )
