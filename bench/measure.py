"""Timing and memory measurements, and the report's lines."""

import math
import subprocess
import sys
import time
from collections.abc import Callable

# Linux's getrusage counts the parent's memory too, so there the child reads its own status.
_PRINT_PEAK = """
import pathlib, re, resource
status = pathlib.Path("/proc/self/status")
if status.exists():
    print(int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def best_times(*tasks: Callable[[], object], rounds: int = 7, calls: int = 1) -> list[float]:
    """Return each task's least time a call. Tasks take turns, so that noise meets all alike."""
    best = [math.inf] * len(tasks)
    for _ in range(rounds):
        for k, task in enumerate(tasks):
            began = time.perf_counter()
            for _ in range(calls):
                task()
            best[k] = min(best[k], (time.perf_counter() - began) / calls)
    return best


def run_python(*arguments: object) -> str:
    """Run Python in a new process, and return what it printed."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def peak_megabytes(code: str) -> float:
    """Return the peak resident memory of a new process that runs the code."""
    return int(run_python("-c", f"{code}\n{_PRINT_PEAK}").split()[-1]) / 1e6


def seconds(value: float) -> str:
    """Write a time in a fitting unit."""
    if value < 1e-3:
        return f"{value * 1e6:.3g} us"
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


class Report:
    """Prints figures beside their targets, and counts the misses."""

    missed = 0

    def figure(
        self,
        name: str,
        value: float,
        detail: str = "",
        least: float = -math.inf,
        most: float = math.inf,
    ) -> None:
        target = f">= {least:,g}" if least > 0 else f"<= {most:,g}" if most < math.inf else ""
        met = least <= value <= most
        self.missed += not met
        verdict = ("ok" if met else "MISSED") if target else ""
        number = f"{value:,.0f}" if value >= 100 else f"{value:.2f}"
        print(f"  {name:<56}{number:>8} {target:>9} {verdict:<7}{detail}", flush=True)

    def ratio(self, name: str, first: float, second: float, **target: float) -> None:
        self.figure(name, first / second, f"{seconds(first)} / {seconds(second)}", **target)
