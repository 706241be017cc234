"""Measure every speed and memory target as a ratio, in one run.

    python bench/run.py [PART ...]

Exits with status 1 if a target is missed. docs/performance.md explains the method.
"""

import os
import sys

# The yardstick runs on one thread, as the solver does. This must precede importing NumPy.
for _name in "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS":
    os.environ[_name] = "1"


def main() -> int:
    import bench_forecast
    import bench_markets
    import bench_policy
    import bench_published
    import bench_records
    import bench_repeated
    import bench_rule
    import bench_solver
    import bench_sweeps
    from measure import Report

    parts = {
        "solver": bench_solver.single_games,
        "published": bench_published.published,
        "study": bench_solver.studies,
        "batch": bench_solver.batches,
        "sweep": bench_sweeps.sweeps,
        "forecast": bench_forecast.forecasts,
        "drugs": bench_records.drugs,
        "restock": bench_records.restocking,
        "chain": bench_records.chain,
        "moves": bench_records.moves,
        "rule": bench_rule.rule,
        "policy": bench_policy.policies,
        "shelves": bench_policy.shelves,
        "repeated": bench_repeated.repeated,
        "markets": bench_markets.markets,
    }
    if set(sys.argv[1:]) - set(parts):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(parts)}.")
    report = Report()
    for name in sys.argv[1:] or parts:
        print(f"\n{name}")
        parts[name](report)
    print(f"\n{report.missed} targets missed")
    return report.missed > 0


if __name__ == "__main__":
    sys.exit(main())
