"""The command line. Each command imports what it needs when it runs, so all start quickly."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from shelfgame._cli import analyze, solve, study, sweep
from shelfgame._cli.common import note
from shelfgame._errors import InputError
from shelfgame._kernel import PATH
from shelfgame._version import __version__

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve.solve)
app.command()(study.study)
app.command()(sweep.sweep)
app.command()(analyze.analyze)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"shelfgame {__version__} (compiled kernel: {PATH})")
        raise typer.Exit


@app.callback()
def _shelfgame(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version and the compiled path in use.",
        ),
    ] = False,
) -> None:
    """Exact equilibria of the ordering game between two pharmacies with a perishable drug.

    \b
    Example:
      shelfgame solve examples/scenario9.toml
    """


def main() -> None:
    """Run the command line: status 2 and a short message for bad input, 130 for Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so as to clean up
    try:
        try:
            app(prog_name="shelfgame")
        finally:
            sys.stdout.flush()
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = "there is not enough memory for this input"
    except OSError as error:  # files report their own errors, so this is standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        message = f"cannot write the results: {error.strerror or error}"
    note(f"shelfgame: {message}")
    sys.exit(2)
