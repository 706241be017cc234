"""Reference cases, and seeded random games, as scenario dicts."""

import json
from pathlib import Path

import numpy as np

import shelfgame as sg

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def cases(name):
    return json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())


def orders_of(game, evaluation="exact"):
    if isinstance(game, dict):
        game = sg.Game.from_dict(game)
    return [equilibrium.orders for equilibrium in sg.solve(game, evaluation).equilibria]


def thesis_game(times=1, stock=2, shortage_cost=1, outdate_cost=10, **rules):
    """Poisson Scenario 9 by default, and Scenario 3 with stock=1."""
    return sg.Game(
        [
            sg.Pharmacy(
                (sg.Poisson(first * times), sg.Poisson(second * times)),
                old_stock=first * times * stock,
                shortage_cost=shortage_cost,
                outdate_cost=outdate_cost,
            )
            for first, second in [(3, 4), (6, 8)]
        ],
        **rules,
    )


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_demand(rng, kind, extreme=False):
    if kind == "table":
        size = rng.integers(1, 6)
        return {
            "kind": kind,
            "probabilities": (rng.multinomial(10, [1 / size] * size) / 10).tolist(),
        }
    if kind == "uniform":
        low = pick(rng, 0.0, rng.uniform(0, 50))
        return {"kind": kind, "low": low, "high": low + rng.uniform(1, 50)}
    mean = rng.uniform(0.05, 8)
    if extreme:
        mean = pick(rng, mean, mean, 1e-9, 1e-3, 1.0, rng.uniform(8, 30), 0.0)
    if kind == "poisson" or mean == 0:
        return {"kind": "poisson", "mean": mean}
    dispersion = pick(rng, 1.01, 2, 6) if extreme and rng.random() < 0.3 else rng.uniform(1.1, 3)
    return {"kind": kind, "mean": mean, "variance": mean * dispersion}


def random_game(seed, kinds=("poisson", "negative_binomial", "table"), extreme=False):
    """A game with every rule in play. `extreme` adds the far ends of every parameter."""
    rng = np.random.default_rng(seed)
    continuous = kinds == ("uniform",)
    pharmacies = []
    for _ in range(2):
        pharmacy = {
            "demand": [random_demand(rng, pick(rng, *kinds), extreme) for _ in range(2)],
            "old_stock": rng.uniform(0, 60) if continuous else int(rng.integers(0, 7)),
            "shortage_cost": pick(rng, 1, 1, 2, 4.5, 10, 40),
            "outdate_cost": pick(rng, 1, 1, 2, 4.5, 10, 40),
        }
        if not continuous:
            pharmacy["pack_size"] = pick(rng, 1, 1, 1, 1, 2, 3, 5)
        if rng.random() < 0.2:
            pharmacy["max_order"] = int(rng.integers(0, 80 if continuous else 10))
        if extreme:
            unit = pick(rng, 1, 1, 1, 1e-12, 1e15, 1e-120, 1e120)
            pharmacy["shortage_cost"] *= unit * pick(rng, 1, 1, 1, 1, 0, 1e-25, 1e-6, 1e6, 1e25)
            pharmacy["outdate_cost"] *= unit * pick(rng, 1, 1, "max_order" not in pharmacy)
            pharmacy["old_stock"] = pick(rng, *[pharmacy["old_stock"]] * 3, 0, 12, 25, 60)
            pharmacy["pack_size"] = pick(rng, *[pharmacy["pack_size"]] * 6, 12, 100)
        pharmacies.append(pharmacy)
    shares = [0, 0.1, 0.25, 0.6, 0.85, 1, 1, 1] + [1e-6, 0.999999, 1 / 3] * extreme
    return {
        "substitution": pick(rng, *shares),
        "overflow": "proportional" if continuous else pick(rng, "proportional", "binomial"),
        "shortage": pick(rng, "pooled", "fifo"),
        "pharmacies": pharmacies,
    }


def as_arrays(scenarios):
    """Return `solve_many`'s arguments for Poisson and negative binomial scenarios."""

    def each(read):
        return np.array([[read(p) for p in scenario["pharmacies"]] for scenario in scenarios])

    arrays = {key: [s[key] for s in scenarios] for key in ("substitution", "overflow", "shortage")}
    for key in "old_stock", "shortage_cost", "outdate_cost", "pack_size", "max_order":
        arrays[key] = each(lambda p, key=key: p.get(key, np.inf))
    for n in 0, 1:
        arrays[f"period{n + 1}_mean"] = each(lambda p, n=n: p["demand"][n]["mean"])
        arrays[f"period{n + 1}_variance"] = each(
            lambda p, n=n: p["demand"][n].get("variance", p["demand"][n]["mean"])
        )
    return arrays


def random_market(seed, count, periods, kinds=("poisson", "negative_binomial", "table"), most=4):
    """A small game of any shape. Tables have few, round masses, so that ties are common."""
    rng = np.random.default_rng(seed)

    def demand():
        kind, mean, size = pick(rng, *kinds), rng.uniform(0.2, 2), rng.integers(2, most + 1)
        if kind == "table":
            masses = rng.multinomial(parts := pick(rng, 2, 4, 10), [1 / size] * size) / parts
            return {"kind": kind, "probabilities": masses.tolist()}
        return {"kind": kind, "mean": mean} | ({} if kind == "poisson" else {"variance": 2 * mean})

    def row(j):
        parts = pick(rng, 2, 3, 4, 10)
        shares = rng.multinomial(parts, [1 / count] * count) / parts
        return np.where(np.arange(count) == j, 0, shares).tolist()

    pharmacies = [
        {
            "demand": [demand() for _ in range(periods)],
            "old_stock": rng.integers(0, 3, rng.integers(periods)).tolist(),
            "shortage_cost": pick(rng, 1, 1, 2, 3),
            "outdate_cost": pick(rng, 1, 1, 2, 4, 10),
            "pack_size": pick(rng, 1, 1, 1, 1, 1, 2, 3),
        }
        | ({"max_order": int(rng.integers(4))} if rng.random() < 0.1 else {})
        for _ in range(count)
    ]
    ring = np.roll(np.eye(count), 1, axis=1)
    return {
        "substitution": pick(
            rng, 1, 0.6, ring.tolist(), (0.8 * ring).tolist(), *[list(map(row, range(count)))] * 3
        ),
        "overflow": pick(rng, "proportional", "binomial"),
        "shortage": pick(rng, "pooled", "fifo"),
        "pharmacies": pharmacies,
    }
