"""Sweeps from Python."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from shelfgame._core import limits
from shelfgame._core.errors import InputError, counted, naming_arguments, shown, with_arguments
from shelfgame._core.threads import check_threads
from shelfgame._game.sweep.run import Job, run
from shelfgame._io.layout import Displayed, Layout
from shelfgame._io.tables.sheet import Options
from shelfgame._io.text import FilePath, as_path

# The arguments that messages may call by their flags, and the values that can follow each.
_ARGUMENTS = {
    "decimal": "point|comma",
    "encoding": r"[\w-]+",
    "sheet": r"\S*\w",
    "part_size": None,
    "plot": None,
    "scheduler": None,
}


@dataclass(frozen=True, eq=False)
class Sweep(Displayed):
    """What a sweep solved.

    Attributes:
        games: How many games there were.
        rows: How many equilibria they have together.
        several: How many of the games have more than one.
        output: The file or folder that holds the rows, if they were written.
        notes: What was assumed about the input, or left out of it.
    """

    games: int
    rows: int
    several: int
    output: Path | None
    notes: tuple[str, ...]
    _frame: pl.DataFrame | None = field(default=None, repr=False)

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each equilibrium.

        Rows that were written are not kept, so those are read back, from Parquet only.
        """
        if self._frame is not None:
            return self._frame.clone()
        if self.output and self.output.is_dir():
            return pl.read_parquet(sorted(self.output.glob("part-*.parquet")), glob=False)
        if self.output and self.output.suffix.lower() == ".parquet":
            return pl.read_parquet(self.output, glob=False)
        raise InputError(
            f"the rows are in {self.output}, and were not kept; for a frame, sweep with no "
            "output, or with one that ends in .parquet"
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON holds them."""
        return {
            "games": self.games,
            "rows": self.rows,
            "several": self.several,
            "output": str(self.output) if self.output else None,
            "notes": list(self.notes),
        }

    def _layout(self) -> Layout:
        lines = [f"Solved {counted(self.games, 'game')}; {self.several:,} with several equilibria."]
        if self.output:
            lines.append(f"Wrote {counted(self.rows, 'row')} to {self.output}.")
        return Layout(lines, [], [], self.notes)


def sweep(
    games: object,
    output: FilePath | None = None,
    *,
    plot: FilePath | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    part_size: int = limits.USUAL_PART_SIZE,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sweep:
    """Solve a table or a grid of games, with one row of results for each equilibrium.

    Args:
        games: A table, as a path or a Polars or pandas frame. Or a grid, as the path of a
            .toml or .json file, or as a dict of the same keys.
        output: A .csv, .tsv, .parquet or .xlsx file, to which the rows are written as they
            come. By default they are kept in memory, for `Sweep.to_frame`.
        plot: A .png, .svg or .pdf file, for a figure of a grid over one or two parameters.
        threads: By default, every CPU that the process may use. It changes no result.
        scheduler: The address of a Dask cluster. The output is then a folder of Parquet
            parts, which a rerun finishes. News of the cluster goes to the logger "shelfgame".
        part_size: The games in each of those parts.
        encoding: A text table's encoding, such as "cp1254".
        decimal: A text table's decimal mark, "point" or "comma".
        sheet: The worksheet to read.
    """
    texts = {"scheduler": scheduler, "encoding": encoding, "decimal": decimal, "sheet": sheet}
    for name, value in texts.items():
        if value is not None and not isinstance(value, str):
            raise InputError(f"{name} must be text, not {shown(value)}")
    job = Job(
        games=games,
        output=None if output is None else as_path(output),
        plot=None if plot is None else as_path(plot),
        threads=check_threads(threads),
        scheduler=scheduler,
        part_size=int(limits.PART_SIZE.check("part_size", part_size)),
        options=Options(encoding=encoding, decimal=decimal, sheet=sheet),
    )
    notes = []

    def note(text: str) -> None:
        notes.append(with_arguments(text, _ARGUMENTS))
        if scheduler:  # a wait for workers must be told while it lasts
            logging.getLogger("shelfgame").warning("%s", notes[-1])

    with naming_arguments(_ARGUMENTS):
        totals, frame = run(job, lambda _done, _total: None, note)
    return Sweep(totals.games, totals.rows, totals.several, job.output, tuple(notes), frame)
