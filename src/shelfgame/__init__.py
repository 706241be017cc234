"""Exact equilibria, optimal policies and orders for drugs that expire.

Describe a `Game`, or `load` one, and `solve` it. `optimal_policy` solves one `Shelf`. `restock`
and `analyze` turn records into orders. Figures are in `shelfgame.plot`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from shelfgame._core.demand import NegativeBinomial, Poisson, Table, Uniform
from shelfgame._core.errors import InputError, LimitError
from shelfgame._game.files import load
from shelfgame._game.model import Game, Pharmacy
from shelfgame._game.results import Equilibrium, JointOptimum, Outcome, Solution, SubstitutionValue
from shelfgame._game.solver.api import evaluate, solve
from shelfgame._game.solver.welfare import joint_optimum, near_equilibria, substitution_value
from shelfgame._version import __version__

# What needs NumPy or more is imported on first use, so that one game starts quickly.
if _TYPE_CHECKING:
    from shelfgame._advice.analyze.api import analyze
    from shelfgame._advice.analyze.report import Analysis
    from shelfgame._advice.restock.api import replay, restock
    from shelfgame._advice.restock.replay_report import Replay
    from shelfgame._advice.restock.report import Restocking
    from shelfgame._game.nfg import write_nfg
    from shelfgame._game.solver.batch import BatchSolution, solve_many
    from shelfgame._game.solver.curves import ResponseCurve, best_responses, cost_tables
    from shelfgame._game.solver.mixed import MixedEquilibrium, mixed_equilibria
    from shelfgame._game.solver.tables import CostTables
    from shelfgame._shelf.model import Shelf
    from shelfgame._shelf.policy.api import best_level, optimal_policy
    from shelfgame._shelf.policy.results import BestLevel, Policy
else:
    _ON_FIRST_USE = {
        "Analysis": "_advice.analyze.report",
        "analyze": "_advice.analyze.api",
        "Replay": "_advice.restock.replay_report",
        "Restocking": "_advice.restock.report",
        "replay": "_advice.restock.api",
        "restock": "_advice.restock.api",
        "write_nfg": "_game.nfg",
        "BatchSolution": "_game.solver.batch",
        "solve_many": "_game.solver.batch",
        "CostTables": "_game.solver.tables",
        "ResponseCurve": "_game.solver.curves",
        "best_responses": "_game.solver.curves",
        "cost_tables": "_game.solver.curves",
        "MixedEquilibrium": "_game.solver.mixed",
        "mixed_equilibria": "_game.solver.mixed",
        "Shelf": "_shelf.model",
        "BestLevel": "_shelf.policy.results",
        "Policy": "_shelf.policy.results",
        "best_level": "_shelf.policy.api",
        "optimal_policy": "_shelf.policy.api",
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
