import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from shelfgame._cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.register_profile("long", deadline=None, database=None, max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
os.environ.setdefault("MPLBACKEND", "agg")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["shelfgame", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def python():
    """Run Python in a new process."""

    def run(*arguments, env=None, **options):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | (env or {}),
            text=True,
            **{"capture_output": True, "check": True, "timeout": 120} | options,
        )

    return run


@pytest.fixture
def file(tmp_path):
    """Write text to a file, and return its path."""

    def write(text, name="records.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def interrupt():
    """Check that a call is stopped by the last of several signals, so many seconds apart."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs POSIX signals")

    def run(call, signals, apart):
        handled = []

        def handle(*_):
            handled.append(True)
            if len(handled) == signals:
                raise KeyboardInterrupt

        earlier = signal.signal(signal.SIGALRM, handle)
        signal.setitimer(signal.ITIMER_REAL, apart, apart)
        try:
            with pytest.raises(KeyboardInterrupt):
                call()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, earlier)

    return run
