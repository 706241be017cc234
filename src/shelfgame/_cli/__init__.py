"""The command line. Each command imports what it needs when it runs, so all start quickly.

It is written in Click: Typer would take longer to import than everything else together.
"""

import io
import os
import signal
import sys

import click

from shelfgame._cli import analyze, solve, study, sweep
from shelfgame._cli.common import note
from shelfgame._errors import InputError
from shelfgame._kernel import PATH
from shelfgame._version import __version__


@click.group(
    commands=[solve.solve, study.study, sweep.sweep, analyze.analyze],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(
    __version__,
    message=f"shelfgame %(version)s (compiled kernel: {PATH})",
    help="Show the version and the compiled path in use.",
)
def app() -> None:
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
        status = app.main(prog_name="shelfgame", standalone_mode=False)
        sys.stdout.flush()
        sys.exit(status or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        note("Interrupted; unfinished output was discarded.")
        sys.exit(130)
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
