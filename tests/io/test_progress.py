"""The progress bar, as a terminal shows it."""

import os
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

WORK = """
from shelfgame._cli import common
common._REDRAW_SECONDS = 0
with common.progress("Solving") as advance:
    advance(0, 4000)
    advance(1000, 4000)
    common.note("A note.")
    advance(4000, 4000)
common.note("Done.")
"""


def on_a_terminal(columns):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    subprocess.run([sys.executable, "-c", WORK], stderr=theirs, check=True, timeout=60)
    written = b""
    while not written.endswith(b"Done.\r\n"):
        written += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    return written.decode()


def left_on_screen(written):
    lines = []
    for line in written.split("\n"):
        shown = ""
        for text in line.split("\r"):
            shown = text + shown[len(text) :]
        lines.append(shown.rstrip())
    return lines


@pytest.mark.parametrize("columns", [0, 80])
def test_the_bar_moves_and_leaves_only_the_notes(columns):
    written = on_a_terminal(columns)
    assert "Solving [#####---------------]  25% 1,000/4,000, 0:00:" in written
    assert "100% 4,000/4,000" in written
    assert left_on_screen(written) == ["A note.", "Done.", ""]


def test_the_bar_fits_a_narrow_terminal():
    assert max(map(len, on_a_terminal(20).splitlines())) == 19


def test_no_bar_is_written_to_a_file(python):
    assert python("-c", WORK).stderr == "A note.\nDone.\n"
