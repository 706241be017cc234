"""Polars and Matplotlib after a fork, on an old processor, and under a user's settings."""

import os
import platform
import shutil
import subprocess
import sys

import polars as pl
import pytest
from games import EXAMPLES

FORK = """
import os, signal, sys, polars, shelfgame as sg
from shelfgame._io.tables import guard
guard._IDLE_SECONDS = 1
analyze = sg.analyze
def work():
    return analyze(sys.argv[1], period="month", shortage_cost=3, outdate_cost=1, bootstrap=0)
{parent}
if not os.fork():
    signal.alarm(60)
    try:
        {child}
        print("done", flush=True)
    except sg.InputError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    ("parent", "child", "printed"),
    [
        ("", "work()", "done"),
        ("work()", "work()", "spawn"),
        ("polars.read_csv(sys.argv[1])", "work()", "spawn"),
        ("result = work()", "result.write(sys.argv[2])", "spawn"),
    ],
)
def test_a_forked_child_works_or_says_why_not(python, tmp_path, parent, child, printed):
    code = FORK.format(parent=parent, child=child)
    run = python("-c", code, EXAMPLES / "synthetic-records.csv", tmp_path / "out.csv")
    assert printed in run.stdout


COMMANDS = [
    ("sweep", EXAMPLES / "games.csv"),
    ("analyze", EXAMPLES / "synthetic-records.csv", "--period", "month"),
]


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user"
)
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_processor_without_avx2(tmp_path, command):
    if "compat" in pl._cpu_check.get_runtime_repr() or "LD_PRELOAD" in os.environ:
        pytest.skip("needs Polars' usual build, and no sanitizer")
    emulated = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-m", "shelfgame", *command]
    run = subprocess.run([*emulated, "-o", tmp_path / "out.csv"], capture_output=True, text=True)
    assert (run.returncode, "polars[rtcompat]" in run.stderr) == (2, True), run.stderr


@pytest.mark.parametrize(
    "command", [("solve", "scenario9.toml"), ("sweep", "grid.toml", "-o", "out.csv")], ids=str
)
def test_figures_are_written_whatever_matplotlib_is_told(python, file, tmp_path, command):
    settings = file("text.usetex: True\nfigure.constrained_layout.use: True\n", "matplotlibrc")
    env = {"MPLBACKEND": "backend_of_a_notebook", "MATPLOTLIBRC": str(settings)}
    name, source, *flags = command
    arguments = name, EXAMPLES / source, *flags, "--plot", "plot.png"
    assert "layout" not in python("-m", "shelfgame", *arguments, env=env, cwd=tmp_path).stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_backend_that_matplotlib_knows_is_kept(python):
    code = "import os, shelfgame.plot, matplotlib\n"
    code += "print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    assert python("-c", code, env={"MPLBACKEND": "svg"}).stdout.split() == ["svg", "svg"]
