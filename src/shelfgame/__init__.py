"""Exact equilibria, optimal policies and orders for drugs that expire.

Describe a `Game`, or `load` one, and `solve` it. `optimal_policy` solves one `Shelf`. `restock`
and `analyze` turn records into orders. Figures are in `shelfgame.plot`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from shelfgame._demand import NegativeBinomial, Poisson, Table, Uniform
from shelfgame._errors import InputError, LimitError
from shelfgame._files.scenario import load
from shelfgame._game import Game, Pharmacy
from shelfgame._results import Equilibrium, JointOptimum, Outcome, Solution, SubstitutionValue
from shelfgame._solver.api import evaluate, solve
from shelfgame._solver.welfare import joint_optimum, near_equilibria, substitution_value
from shelfgame._version import __version__

# What needs NumPy or more is imported on first use, so that one game starts quickly.
if _TYPE_CHECKING:
    from shelfgame._drugs.analyze import analyze
    from shelfgame._drugs.restock import replay, restock
    from shelfgame._files.nfg import write_nfg
    from shelfgame._policy.api import best_level, optimal_policy
    from shelfgame._policy.results import BestLevel, Policy
    from shelfgame._reports.analysis import Analysis
    from shelfgame._reports.replay import Replay
    from shelfgame._reports.restock import Restocking
    from shelfgame._shelf import Shelf
    from shelfgame._solver.batch import BatchSolution, solve_many
    from shelfgame._solver.curves import CostTables, ResponseCurve, best_responses, cost_tables
    from shelfgame._solver.mixed import MixedEquilibrium, mixed_equilibria
else:
    _ON_FIRST_USE = {
        "Analysis": "_reports.analysis",
        "analyze": "_drugs.analyze",
        "Replay": "_reports.replay",
        "Restocking": "_reports.restock",
        "replay": "_drugs.restock",
        "restock": "_drugs.restock",
        "write_nfg": "_files.nfg",
        "BatchSolution": "_solver.batch",
        "solve_many": "_solver.batch",
        "CostTables": "_solver.curves",
        "ResponseCurve": "_solver.curves",
        "best_responses": "_solver.curves",
        "cost_tables": "_solver.curves",
        "MixedEquilibrium": "_solver.mixed",
        "mixed_equilibria": "_solver.mixed",
        "Shelf": "_shelf",
        "BestLevel": "_policy.results",
        "Policy": "_policy.results",
        "best_level": "_policy.api",
        "optimal_policy": "_policy.api",
    }

    def __getattr__(name: str) -> object:
        if name == "plot":
            return _import_module("shelfgame.plot")
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'shelfgame' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"shelfgame.{_ON_FIRST_USE[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "plot"]


__all__ = [
    "Analysis",
    "BatchSolution",
    "BestLevel",
    "CostTables",
    "Equilibrium",
    "Game",
    "InputError",
    "JointOptimum",
    "LimitError",
    "MixedEquilibrium",
    "NegativeBinomial",
    "Outcome",
    "Pharmacy",
    "Poisson",
    "Policy",
    "Replay",
    "ResponseCurve",
    "Restocking",
    "Shelf",
    "Solution",
    "SubstitutionValue",
    "Table",
    "Uniform",
    "__version__",
    "analyze",
    "best_level",
    "best_responses",
    "cost_tables",
    "evaluate",
    "joint_optimum",
    "load",
    "mixed_equilibria",
    "near_equilibria",
    "optimal_policy",
    "replay",
    "restock",
    "solve",
    "solve_many",
    "substitution_value",
    "write_nfg",
]
