"""`shelfgame sweep`: many games."""

import time
from pathlib import Path
from typing import Annotated

import typer

from shelfgame._cli.common import Decimal, Encoding, SheetName, note, progress


def sweep(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE_OR_GRID",
            help="A table of games (CSV, TSV, xlsx, Parquet), or a grid (.toml, .json).",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .csv, .tsv, .parquet or .xlsx file; with --scheduler, a folder.",
        ),
    ],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a grid over one or two parameters."),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="By default, every CPU that the process may use.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster; a rerun resumes."),
    ] = None,
    part_size: Annotated[
        int, typer.Option(min=1, help="Games in each part that a cluster writes.")
    ] = 250_000,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
) -> None:
    """Solve many games, and write one row for each equilibrium.

    \b
    Examples:
      shelfgame sweep examples/games.csv -o results.xlsx
      shelfgame sweep examples/grid.toml -o results.parquet --plot map.png
    """
    from shelfgame._solver.threads import check_threads
    from shelfgame._sweep.run import Job, run
    from shelfgame._tables.sheet import Options

    options, began = Options(encoding, decimal, sheet), time.perf_counter()
    job = Job(file, output, plot, check_threads(threads), scheduler, part_size, options)
    with progress("Solving") as advance:
        tally = run(job, advance, note)
    note(
        f"Solved {tally.games:,} games in {time.perf_counter() - began:.2f} s; {tally.several:,} "
        f"({tally.several / tally.games:.1%}) have several equilibria. "
        f"Wrote {tally.rows:,} rows to {output}."
    )
