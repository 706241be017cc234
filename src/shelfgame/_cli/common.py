"""What the commands share: how they print, and the options that several take."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from shelfgame._layout import printable

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="A text table's encoding, such as cp1254.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark in numbers.")
]
SheetName = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The worksheet to read.")
]

Advance = Callable[[int, int], None]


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
