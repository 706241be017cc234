"""What the commands share: how they print, and the options that several take."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from shelfgame._io.layout import printable

_Command = TypeVar("_Command", bound=Callable[..., None])

PATH = click.Path(path_type=Path, readable=False)  # the readers and writers check it themselves
json_option = click.option("--json", is_flag=True, help="Print JSON instead of a table.")

Advance = Callable[[int, int], None]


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


def note(text: str) -> None:
    """Print to standard error, which takes everything that is not a result."""
    print("\n".join(map(printable, text.splitlines())), file=sys.stderr)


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
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
