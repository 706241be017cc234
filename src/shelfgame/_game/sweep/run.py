"""A whole sweep, from its input file to its output."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from shelfgame._core.errors import InputError, LimitError
from shelfgame._game.model import pharmacy_names
from shelfgame._game.sweep.grid import GridSource, read_grid
from shelfgame._game.sweep.source import Source, Totals, results
from shelfgame._game.sweep.table import read_games
from shelfgame._io.documents import read_document
from shelfgame._io.output import check_target, staged
from shelfgame._io.tables.guard import check_polars_threads
from shelfgame._io.tables.read import reading
from shelfgame._io.tables.sheet import Options
from shelfgame._io.tables.write import WRITERS, check_worksheet_rows

Advance = Callable[[int, int], None]  # takes how much is done, and of how much
Note = Callable[[str], None]

_MOST_PLOTTED = 1_000_000


@dataclass(frozen=True)
class Job:
    """What a sweep was asked to do. With no output, its rows are kept in memory."""

    games: object  # a path, a frame, or the contents of a grid file
    output: Path | None
    plot: Path | None
    threads: int
    scheduler: str | None
    part_size: int
    options: Options

    @property
    def file(self) -> Path | None:
        """The input's path, if it has one."""
        return Path(self.games) if isinstance(self.games, str | os.PathLike) else None


def run(job: Job, advance: Advance, note: Note) -> tuple[Totals, pl.DataFrame | None]:
    """Solve every game and write the outputs. Return the totals, and the rows if they were kept."""
    check_polars_threads()
    suffix = _check_output(job)
    source = _read(job, note)
    if suffix == ".xlsx":
        check_worksheet_rows(source.games)
    axes = _axes_to_plot(job, source)
    columns = ["game", "equilibria"]
    if axes:
        columns += ["order_1", "order_2", *axes]
    totals, drawn, frame = Totals(), list[pl.DataFrame](), None

    def counted(chunks: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        advance(0, source.games)
        for chunk in chunks:
            totals.add(chunk)
            if axes:
                drawn.append(chunk[columns])
            advance(totals.games, source.games)
            yield chunk

    with staged() as stage:
        if job.scheduler and job.output:
            from shelfgame._game.sweep.cluster import sweep_on_cluster
            from shelfgame._game.sweep.parts import Parts

            parts = Parts(source, job.output, job.part_size)
            with closing(sweep_on_cluster(parts, job.scheduler, columns, note)) as chunks:
                for _ in counted(chunks):
                    pass  # the workers have written them
        else:
            with closing(results(source, 0, source.games, job.threads)) as chunks:
                rows = counted(chunks)
                if job.output is None:
                    frame = pl.concat(rows)
                elif suffix == ".xlsx":
                    WRITERS[suffix](stage(job.output), _if_all_fit(rows, advance))
                else:
                    WRITERS[suffix](stage(job.output), rows)
        if job.plot and isinstance(source, GridSource):
            _draw(stage(job.plot), source, axes, pl.concat(drawn))
    return totals, frame


def _check_output(job: Job) -> str:
    """Refuse an output that cannot take the rows. Return its suffix, if it is a file."""
    if not job.scheduler:
        return check_target(job.output, WRITERS, job.file) if job.output else ""
    if job.output is None:
        raise InputError("--scheduler needs an output, which is a folder of Parquet parts")
    if job.output.suffix.lower() in set(WRITERS) - {".parquet"}:
        raise InputError(f"{job.output}: with --scheduler the output is a folder of Parquet parts")
    return ""


def _read(job: Job, note: Note) -> Source:
    with reading(job.games, "games"):
        if isinstance(job.games, Mapping):
            return read_grid(dict(job.games))
        if job.file and job.file.suffix.lower() in (".toml", ".json"):
            return read_grid(read_document(job.file))
        source, notes = read_games(job.games, job.options)
    for text in notes:
        note(text)
    return source


def _if_all_fit(chunks: Iterable[pl.DataFrame], advance: Advance) -> Iterator[pl.DataFrame]:
    """Solve every game before any is written to a worksheet, which takes far longer."""
    held, rows, written = [], 0, 0
    for chunk in chunks:
        rows += chunk.height
        check_worksheet_rows(rows)
        held.append(chunk)
    for chunk in held:
        advance(written, rows)
        yield chunk
        written += chunk.height


def _axes_to_plot(job: Job, source: Source) -> list[str]:
    if not job.plot:
        return []
    from shelfgame._io.figures.style import SUFFIXES

    check_target(job.plot, SUFFIXES, job.file)
    axes = [a.name for a in source.axes if a.count > 1] if isinstance(source, GridSource) else []
    if len(axes) not in (1, 2):
        raise InputError("--plot needs a grid that varies one or two parameters")
    if source.games > _MOST_PLOTTED:
        raise LimitError(f"--plot draws at most {_MOST_PLOTTED:,} games, not {source.games:,}")
    return axes


def _draw(path: Path, source: GridSource, axes: list[str], rows: pl.DataFrame) -> None:
    from shelfgame._game.figures import sweeps
    from shelfgame._io.figures import style

    values, counts = [rows[axis].to_numpy() for axis in axes], rows["equilibria"].to_numpy()
    if len(axes) == 1:
        orders, names = rows["order_1", "order_2"].to_numpy(), pharmacy_names(source.base)
        figure = sweeps.orders_figure(axes[0], values[0], orders, counts > 1, names)
    else:
        figure = sweeps.equilibria_map(axes, values, counts)
    style.set_title(figure, style.literal(source.base.name or "Equilibria over the grid", 80))
    style.save(figure, path)
