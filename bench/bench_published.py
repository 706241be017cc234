"""The published evaluation beside the exact one."""

from functools import partial

from bench_solver import build, thesis
from measure import Report, best_times

import shelfgame as sg


def published(report: Report) -> None:
    def build_and_solve(game: tuple[tuple[int, int], ...], evaluation: str) -> sg.Solution:
        return sg.solve(build(*game), evaluation)

    for name, game, calls, target in [
        ("Scenario 9", thesis(1, 2), 200, {"most": 10}),
        ("Scenario 3 x 100", thesis(100, 1), 5, {}),
    ]:
        tasks = (partial(build_and_solve, game, how) for how in ("published", "exact"))
        report.ratio(f"{name}: published / exact", *best_times(*tasks, calls=calls), **target)
