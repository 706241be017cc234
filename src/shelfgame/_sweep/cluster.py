"""A sweep on a Dask cluster, written as a folder of Parquet parts that a rerun can finish.

Each part records which sweep it belongs to, and appears whole or not at all, so the folder
needs no other state. The workers must see the folder at the same path as this process.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl
from pyarrow import ArrowException, parquet

from shelfgame._errors import InputError, LimitError
from shelfgame._files.output import make_folder, staged
from shelfgame._sweep.source import Source, results
from shelfgame._tables.write import write_parquet

_MOST_PARTS = 999_999
_STAMP = "shelfgame.sweep"


def sweep_on_cluster(
    source: Source,
    folder: Path,
    address: str,
    part_size: int,
    columns: Sequence[str],
    note: Callable[[str], None],
) -> Iterator[pl.DataFrame]:
    """Write the missing parts, and yield some columns of every part as it is finished."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: install shelfgame's extra [cluster]") from None
    if source.games > part_size * _MOST_PARTS:
        raise LimitError(f"that makes more than {_MOST_PARTS:,} parts; give a larger --part-size")
    starts = range(0, source.games, part_size)
    paths = {folder.resolve() / f"part-{n:06}.parquet": start for n, start in enumerate(starts)}
    stamp = f"{source.fingerprint()} {part_size}"
    finished = _finished_parts(folder, paths, stamp)
    try:
        client: Any = Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        make_folder(folder)
        if finished:
            note(f"Keeping {len(finished):,} of {len(paths):,} parts from an earlier run.")
        if not client.nthreads():
            note("The cluster has no workers yet; waiting.")

        def submit(path: Path) -> Any:
            start, stop = paths[path], min(paths[path] + part_size, source.games)
            arguments = source.part(start, stop), start, stop, path, stamp
            return client.submit(_write_part, *arguments, pure=False)

        waiting = (path for path in paths if path not in finished)
        # A few parts for each thread keep the workers busy, and the scheduler's queue short.
        window = 4 * sum(client.nthreads().values()) + 16
        running: Any = as_completed(map(submit, islice(waiting, window)), loop=client.loop)  # type: ignore[no-untyped-call]
        for path in finished:
            yield pl.read_parquet(path, columns=list(columns), glob=False)
        for future in running:
            try:
                path = future.result()
            except InputError:
                raise
            except Exception as error:  # lost workers, a lost scheduler, or a missing package
                raise InputError(
                    f"the cluster failed ({error!r}); a rerun keeps the finished parts"
                ) from None
            if not path.exists():
                raise InputError(f"{folder}: the workers do not share this folder")
            running.update(map(submit, islice(waiting, 1)))
            yield pl.read_parquet(path, columns=list(columns), glob=False)
    for leftover in folder.glob(".partial-*"):  # of workers that were lost
        leftover.unlink(missing_ok=True)


def _finished_parts(folder: Path, paths: dict[Path, int], stamp: str) -> set[Path]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: with --scheduler the output is a folder, but this is a file")
    found = {path for path in folder.resolve().glob("*.parquet") if path.name[0] != "."}
    for path in sorted(found):
        try:
            theirs = (parquet.read_schema(path).metadata or {}).get(_STAMP.encode())
        except (ArrowException, OSError):
            raise InputError(f"{path} is damaged; remove it, and a rerun writes it again") from None
        if path not in paths or theirs != stamp.encode():
            raise InputError(
                f"{path} is from another grid or table, or another --part-size; "
                "write to a new folder"
            )
    return found


def _write_part(source: Source, start: int, stop: int, path: Path, stamp: str) -> Path:
    with staged() as stage:
        write_parquet(stage(path), [pl.concat(results(source, start, stop, 1))], {_STAMP: stamp})
    return path
