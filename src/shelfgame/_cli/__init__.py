"""The command line. Each command imports what it needs when it runs, so all start quickly.

It is written in Click: Typer would take longer to import than everything else together.
"""

import io
import os
import signal
import sys
import warnings

import click

from shelfgame._cli import analyze, inspect, policy, restock, solve, study, sweep
from shelfgame._cli.common import note
from shelfgame._core.errors import InputError
from shelfgame._kernel import PATH
from shelfgame._version import __version__


@click.group(
    commands=[
        solve.solve,
        policy.policy,
        study.study,
        sweep.sweep,
        analyze.analyze,
        restock.restock,
        inspect.inspect,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(
    __version__,
    message=f"shelfgame %(version)s (compiled kernel: {PATH})",
    help="Show the version and the compiled path in use.",
)
def app() -> None:
    """Exact equilibria, optimal policies and orders for drugs that expire.

    \b
    Example:
      shelfgame solve examples/scenario9.toml
    """


def main() -> None:
    """Run the command line: status 2 and a short message for bad input, 130 for Ctrl-C."""
    _prepare_process()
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


def _prepare_process() -> None:
    for name in "stdout", "stderr":
        if getattr(sys, name) is None:  # it was closed
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    warnings.formatwarning = lambda message, *_, **__: f"{message}\n"
    # Leave by an exception, which removes unfinished output. Under nohup, stay.
    for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
