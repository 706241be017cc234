"""Hold `solve`, `solve_many` and `joint_optimum` to brute force on seeded extreme games.

    python tests/support/compare_many.py 100000 [FIRST_SEED]

The test suite runs a slice of this.
"""

import sys

import numpy as np
from games import as_arrays, random_game
from oracles import BruteForce

import shelfgame as sg


def compare(seed):
    """Check one game, and return its number of equilibria."""
    kinds = ("poisson", "negative_binomial", "table")[: 1 + seed % 3]
    scenario = random_game(seed, kinds, extreme=True)
    game, brute = sg.Game.from_dict(scenario), BruteForce(scenario)
    found, expected = sg.solve(game).equilibria, brute.equilibria()
    assert [(e.orders, e.strict) for e in found] == [(e["orders"], e["strict"]) for e in expected]
    many = None if "table" in kinds else sg.solve_many(**as_arrays([scenario]))
    # The brute force's own tails end at about 1e-70.
    price = max(max(p.shortage_cost, p.outdate_cost) for p in game.pharmacies)
    for name, floor in ("costs", 1e-65 * price), ("shortages", 1e-65), ("outdates", 1e-65):
        figures = [getattr(e, name) for e in found]
        np.testing.assert_allclose(figures, [e[name] for e in expected], rtol=1e-9, atol=floor)
        if many:
            assert many.orders.tolist() == [list(e.orders) for e in found]
            np.testing.assert_allclose(getattr(many, name), figures, rtol=1e-10, atol=1e-300)
    total = sg.joint_optimum(game).total_cost
    np.testing.assert_allclose(total, brute.least_total(), rtol=1e-9, atol=1e-65 * price)
    return len(found)


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0
    failed = several = 0
    for seed in range(first, first + count):
        try:
            several += compare(seed) > 1
        except (AssertionError, ValueError) as error:
            failed += 1
            print(f"seed {seed}: {error!r:.400}", flush=True)
    print(f"{count:,} games, {several:,} with several equilibria, {failed} disagreements")
    sys.exit(failed > 0)
