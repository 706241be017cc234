"""What the commands share: how they print, and the options that several take."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import click

from shelfgame._io.layout import printable

_Command = TypeVar("_Command", bound=Callable[..., None])

PATH = click.Path(path_type=Path, readable=False)  # the readers and writers check it themselves
json_option = click.option("--json", is_flag=True, help="Print JSON instead of a table.")

Advance = Callable[[int, int], None]

_BAR_WIDTH = 20
_REDRAW_SECONDS = 0.1


def together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    """Return one decorator that adds several options, in the order in which help lists them."""

    def add(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


# The flags that settle what a table leaves open.
table_options = together(
    click.option("--encoding", metavar="NAME", help="A text table's encoding, like cp1254."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--sheet", metavar="NAME", help="The worksheet to read."),
)


class _StandardError:
    """Notes, and below them one line that is written over. Any thread may write."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._status = ""

    def write(self, *, above: str = "", status: str | None = None) -> None:
        """Add whole lines `above` the last one, or change its `status`."""
        with self._lock:
            erase = f"\r{' ' * len(self._status)}\r" if self._status else ""
            if status is not None:
                self._status = status
            print(erase, above, self._status, sep="", end="", file=sys.stderr, flush=True)


_standard_error = _StandardError()


def note(text: str) -> None:
    """Print to standard error, which takes everything that is not a result."""
    _standard_error.write(above="\n".join(map(printable, text.splitlines())) + "\n")


def print_json(document: object) -> None:
    """Print a result as JSON."""
    import json

    print(json.dumps(document, indent=2, allow_nan=False))


@contextmanager
def progress(label: str) -> Iterator[Advance]:
    """Yield a function of (done, total) that moves a bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _done, _total: None
        return
    began = time.monotonic()
    next_drawing = began

    def show(text: str) -> None:
        # A line that wraps could not be written over. Some terminals tell no width.
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
        _standard_error.write(status=text[: columns - 1] if columns else text)

    def advance(done: int, total: int) -> None:
        nonlocal began, next_drawing
        now = time.monotonic()
        if done == 0:  # a further stage counts from 0 again
            began = now
        if now >= next_drawing or done == total:
            next_drawing = now + _REDRAW_SECONDS
            show(f"{label} {_bar(done, total, now - began)}")

    show(f"{label}...")
    try:
        yield advance
    finally:
        _standard_error.write(status="")


def _bar(done: int, total: int, seconds: float) -> str:
    share = min(done / total, 1) if total else 1
    filled = "#" * int(share * _BAR_WIDTH)
    text = f"[{filled:-<{_BAR_WIDTH}}] {int(share * 100):3}% {done:,}/{total:,}"
    if 0 < share < 1:
        text += f", {timedelta(seconds=round(seconds / share - seconds))} left"
    return text
