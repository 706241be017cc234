"""Output files that appear whole or not at all."""

import os
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shelfgame._core.errors import InputError, listed
from shelfgame._io.text import FilePath, as_path

Stage = Callable[[FilePath], Path]


def check_target(path: FilePath, suffixes: Collection[str], *inputs: FilePath | None) -> str:
    """Refuse, before any work, a path that cannot take the output. Return its suffix."""
    target = as_path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {listed(suffixes)}")
    try:
        if not target.parent.is_dir():
            raise InputError(f"{path}: there is no folder {target.parent}")
        if not target.exists():
            return target.suffix.lower()
        if not target.is_file():
            raise InputError(f"{path}: this exists and is not an ordinary file")
        if any(each and Path(each).exists() and target.samefile(each) for each in inputs):
            raise InputError(f"{path}: this is an input, and would be overwritten")
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
    return target.suffix.lower()


@contextmanager
def staged() -> Iterator[Stage]:
    """Yield a function that gives a temporary path to write in place of each target.

    If the block ends well, every file takes its target's place; otherwise none does.
    """
    moves: list[tuple[Path, Path]] = []
    current: FilePath = "the output"

    def stage(path: FilePath) -> Path:
        nonlocal current
        current = path
        check_target(path, ())
        target = Path(path).resolve()  # write through a link
        temporary = target.with_name(f".partial-{os.urandom(6).hex()}{target.suffix}")
        moves.append((temporary, target))
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        return temporary

    try:
        yield stage
        for temporary, current in moves:
            temporary.replace(current)
    except OSError as error:
        raise InputError(f"{current}: cannot write the file: {error.strerror or error}") from None
    finally:
        for temporary, _ in moves:
            with suppress(OSError):
                temporary.unlink()


def make_folder(path: FilePath) -> Path:
    """Create a folder for outputs, unless it is there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot create the folder: {error.strerror}") from None
    return Path(path)
