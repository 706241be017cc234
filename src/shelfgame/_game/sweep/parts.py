"""A cluster's output: a folder of Parquet parts that a rerun can finish.

Each part records its sweep and the version that wrote it, and appears whole or not at all, so
the folder needs no other state.
"""

import os
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from shelfgame._core.errors import InputError, LimitError, listed
from shelfgame._game.sweep.source import Source, results
from shelfgame._io.output import staged
from shelfgame._io.tables.guard import check_polars_threads
from shelfgame._io.tables.parquet import read_metadata, write_parquet
from shelfgame._io.tables.storable import for_parquet
from shelfgame._version import __version__

_MOST_PARTS = 999_999
_GAMES_COMPARED = 100
_SWEEP, _VERSION = "shelfgame.sweep", "shelfgame.version"
_UNRECORDED_VERSION = "0.1.0"


class Parts:
    """The parts of one sweep, numbered from 0."""

    def __init__(self, source: Source, folder: Path, size: int) -> None:
        if source.games > size * _MOST_PARTS:
            raise LimitError(
                f"that makes more than {_MOST_PARTS:,} parts; give a larger --part-size"
            )
        self.folder, self.count = folder, len(range(0, source.games, size))
        self._source, self._size = source, size
        self._stamp = f"{source.fingerprint()} {size}"

    def _path(self, number: int) -> Path:
        return self.folder / f"part-{number:06}.parquet"

    def _span(self, number: int) -> tuple[int, int]:
        return number * self._size, min((number + 1) * self._size, self._source.games)

    def finished(self, note: Callable[[str], None]) -> list[int]:
        """Return the parts of an earlier run. Refuse a folder that this one cannot continue."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(
                f"{self.folder}: with --scheduler the output is a folder, but this is a file"
            )
        paths = sorted(path for path in self.folder.glob("*.parquet") if path.name[0] != ".")
        versions = dict(map(self._identify, paths))
        if versions:
            note(f"Keeping {len(versions):,} of {self.count:,} parts from an earlier run.")
        samples = {version: n for n, version in versions.items() if version != __version__}
        if samples and len(versions) < self.count:
            for version, number in samples.items():
                self._compare(number, version)
            note(f"They are from shelfgame {listed(samples)}; a sample solved again agrees.")
        return list(versions)

    def _identify(self, path: Path) -> tuple[int, str]:
        try:
            metadata = read_metadata(path)
        except (OSError, ValueError):
            raise _damaged(path) from None
        digits = path.stem.removeprefix("part-")
        number = int(digits) if digits.isdecimal() else self.count
        ours = metadata.get(_SWEEP) == self._stamp
        if not ours or number >= self.count or path != self._path(number):
            raise InputError(
                f"{path} is from another grid or table, or another --part-size; "
                "write to a new folder"
            )
        return number, metadata.get(_VERSION, _UNRECORDED_VERSION)

    def _compare(self, number: int, version: str) -> None:
        """Refuse to add to another version's parts, unless it wrote what this one would."""
        start, stop = self._span(number)
        stop = min(stop, start + _GAMES_COMPARED)
        ours = for_parquet(pl.concat(results(self._source, start, stop, 1)))
        theirs = self.read(number).filter(pl.col("game") < stop)
        try:
            assert_frame_equal(ours, theirs, rel_tol=1e-9, abs_tol=1e-300)
        except AssertionError:
            raise InputError(
                f"{self._path(number)} is from shelfgame {version}, whose results differ from "
                f"those of {__version__}; finish the sweep with {version}, or write to a new folder"
            ) from None

    def read(self, number: int, columns: Sequence[str] | None = None) -> pl.DataFrame:
        """Return a finished part, or some of its columns."""
        path = self._path(number)
        if not path.exists():
            raise InputError(f"{self.folder}: the workers do not share this folder")
        try:
            with path.open("rb") as file:  # given the path, Polars would expand a ~ or a * in it
                return pl.read_parquet(file, columns=list(columns) if columns else None)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise _damaged(path) from None

    def task(self, number: int) -> bytes:
        """Return bytes that write a part when a worker unpickles them.

        Dask unpickles a task on the scheduler too, and a worker dies if that fails. As the
        argument of `pickle.loads`, these are opened only by the worker, where errors are reported.
        """
        start, stop = self._span(number)
        games = pickle.dumps((self._source.part(start, stop), start, stop))
        # The path as the user sees it comes first: links may lead elsewhere on another machine.
        path, here = self._path(number), Path(os.environ.get("PWD", ""))
        typed = here / path if here.resolve() == Path.cwd() else path
        paths = [str(typed.absolute()), str(path.resolve())]
        return pickle.dumps(_Call(_write_part, __version__, games, paths, self._stamp))

    def tidy(self) -> None:
        """Remove what lost workers left unfinished."""
        for leftover in self.folder.glob(".partial-*"):
            leftover.unlink(missing_ok=True)


class _Call:
    """A call that is made when it is unpickled."""

    def __init__(self, function: Callable[..., None], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., None], tuple[object, ...]]:
        return self._call


def _write_part(version: str, games: bytes, paths: list[str], stamp: str) -> None:
    if version != __version__:
        raise InputError(f"a worker has shelfgame {__version__}, but this is {version}")
    check_polars_threads()
    source, start, stop = pickle.loads(games)
    with staged() as stage:
        path = next((Path(each) for each in paths if Path(each).parent.is_dir()), None)
        if path is None:
            raise InputError(f"{Path(paths[0]).parent}: the workers do not share this folder")
        rows = pl.concat(results(source, start, stop, 1))
        write_parquet(stage(path), [rows], {_SWEEP: stamp, _VERSION: version})


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged; remove it, and a rerun writes it again")
