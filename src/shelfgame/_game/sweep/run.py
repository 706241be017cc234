"""A whole sweep, from its input file to its output."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from shelfgame._core.errors import InputError, LimitError
from shelfgame._game.model import pharmacy_names
from shelfgame._game.sweep.grid import GridSource, read_grid
from shelfgame._game.sweep.source import Source, Tally, results
from shelfgame._game.sweep.table import read_games
from shelfgame._io.documents import read_document
from shelfgame._io.output import check_target, staged
from shelfgame._io.tables.guard import check_polars_threads
from shelfgame._io.tables.read import reading
from shelfgame._io.tables.sheet import Options
from shelfgame._io.tables.write import WRITERS, check_worksheet_rows

_MOST_PLOTTED = 1_000_000


@dataclass(frozen=True)
class Job:
    """What `shelfgame sweep` was asked to do."""

    file: Path
    output: Path
    plot: Path | None
    threads: int
    scheduler: str | None
    part_size: int
    options: Options


def run(job: Job, advance: Callable[[int, int], None], note: Callable[[str], None]) -> Tally:
    """Solve every game and write the outputs."""
    check_polars_threads()
    suffix = "" if job.scheduler else check_target(job.output, WRITERS, job.file)
    if job.scheduler and job.output.suffix.lower() in set(WRITERS) - {".parquet"}:
        raise InputError(f"{job.output}: with --scheduler the output is a folder of Parquet parts")
    with reading(job.file, "the input"):
        if job.file.suffix.lower() in (".toml", ".json"):
            source: Source = read_grid(read_document(job.file))
        else:
            source, notes = read_games(job.file, job.options)
            for text in notes:
                note(text)
    if suffix == ".xlsx":
        check_worksheet_rows(source.games)
    axes = _axes_to_plot(job, source)
    columns = ["game", "equilibria", *(axes and ["order_1", "order_2", *axes])]
    tally, drawn = Tally(), list[pl.DataFrame]()

    def counted(chunks: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        advance(0, source.games)
        for chunk in chunks:
            tally.add(chunk)
            drawn.extend([chunk[columns]] if axes else [])
            advance(tally.games, source.games)
            yield chunk

    with staged() as stage:
        if job.scheduler:
            from shelfgame._game.sweep.cluster import sweep_on_cluster
            from shelfgame._game.sweep.parts import Parts

            parts = Parts(source, job.output, job.part_size)
            with closing(sweep_on_cluster(parts, job.scheduler, columns, note)) as chunks:
                for _ in counted(chunks):
                    pass
        else:
            with closing(results(source, 0, source.games, job.threads)) as chunks:
                path, rows = stage(job.output), counted(chunks)
                WRITERS[suffix](path, _if_all_fit(rows, advance) if suffix == ".xlsx" else rows)
        if job.plot and isinstance(source, GridSource):
            _draw(stage(job.plot), source, axes, pl.concat(drawn))
    return tally


def _if_all_fit(
    chunks: Iterable[pl.DataFrame], advance: Callable[[int, int], None]
) -> Iterator[pl.DataFrame]:
    """Solve every game before any is written to a worksheet, which takes far longer."""
    held, rows, written = [], 0, 0
    for chunk in chunks:
        check_worksheet_rows(rows := rows + chunk.height)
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
