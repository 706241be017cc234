"""Exact equilibria, optimal policies and orders for drugs that expire.

Describe a `Game`, or `load` one, and `solve` it. `optimal_policy` solves one `Shelf` that is
restocked every period, and a `RepeatedGame` has two. `restock` and `analyze` turn records into
orders. Figures are in `shelfgame.plot`.
"""

import sys as _sys
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import ForwardRef as _ForwardRef

from shelfgame._core.demand import NegativeBinomial, Poisson, Table, Uniform
from shelfgame._core.errors import InputError, LimitError
from shelfgame._game.model import Game, Pharmacy
from shelfgame._game.results import Equilibrium, JointOptimum, Outcome, Solution, SubstitutionValue
from shelfgame._game.solver.api import evaluate, solve
from shelfgame._game.solver.welfare import joint_optimum, near_equilibria, substitution_value
from shelfgame._version import __version__

# What needs NumPy or more is imported on first use, so that one game starts quickly.
if _TYPE_CHECKING:
    from shelfgame._advice.analyze.api import analyze
    from shelfgame._advice.analyze.report import Analysis
    from shelfgame._advice.inspect.api import inspect
    from shelfgame._advice.inspect.report import Inspection
    from shelfgame._advice.restock.api import replay, restock
    from shelfgame._advice.restock.replay.report import Replay
    from shelfgame._advice.restock.report import Restocking
    from shelfgame._game.nfg import write_nfg
    from shelfgame._game.solver.batch import BatchSolution, solve_many
    from shelfgame._game.solver.curves import ResponseCurve, best_responses, cost_tables
    from shelfgame._game.solver.mixed import MixedEquilibrium, mixed_equilibria
    from shelfgame._game.solver.tables import CostTables
    from shelfgame._game.sweep.api import Sweep, sweep
    from shelfgame._shelf.files import load
    from shelfgame._shelf.model import Shelf
    from shelfgame._shelf.policy.api import best_level, evaluate_policy, optimal_policy
    from shelfgame._shelf.policy.results import BestLevel, EvaluatedPolicy, Policy
    from shelfgame._shelf.repeated.api import joint_policy, level_equilibria, markov_equilibrium
    from shelfgame._shelf.repeated.model import RepeatedGame
    from shelfgame._shelf.repeated.results import (
        JointPolicy,
        LevelEquilibria,
        LevelPair,
        MarkovEquilibrium,
    )
else:
    _ON_FIRST_USE = {
        "Analysis": "_advice.analyze.report",
        "analyze": "_advice.analyze.api",
        "Inspection": "_advice.inspect.report",
        "inspect": "_advice.inspect.api",
        "Replay": "_advice.restock.replay.report",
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
        "Sweep": "_game.sweep.api",
        "sweep": "_game.sweep.api",
        "load": "_shelf.files",
        "Shelf": "_shelf.model",
        "EvaluatedPolicy": "_shelf.policy.results",
        "BestLevel": "_shelf.policy.results",
        "Policy": "_shelf.policy.results",
        "best_level": "_shelf.policy.api",
        "evaluate_policy": "_shelf.policy.api",
        "optimal_policy": "_shelf.policy.api",
        "RepeatedGame": "_shelf.repeated.model",
        "JointPolicy": "_shelf.repeated.results",
        "LevelEquilibria": "_shelf.repeated.results",
        "LevelPair": "_shelf.repeated.results",
        "MarkovEquilibrium": "_shelf.repeated.results",
        "joint_policy": "_shelf.repeated.api",
        "level_equilibria": "_shelf.repeated.api",
        "markov_equilibrium": "_shelf.repeated.api",
    }

    def __getattr__(name: str) -> object:
        if name == "plot":
            return _import_module("shelfgame.plot")
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'shelfgame' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"shelfgame.{_ON_FIRST_USE[name]}"), name)
        _adopt_what_is_loaded()
        return value

    def _adopt_what_is_loaded() -> None:
        """Make this package the home that public names give in repr, help and pickles.

        A function's module imports the classes that it returns, so those are adopted with it.
        """
        for name in __all__:
            module = _sys.modules.get(f"shelfgame.{_ON_FIRST_USE.get(name)}")
            value = getattr(module, name, globals().get(name))
            home = getattr(value, "__module__", __name__)
            if home == __name__:
                continue
            if isinstance(value, type):  # `get_type_hints` would look for their names here
                for key, hint in value.__annotations__.items():
                    if isinstance(hint, str):
                        value.__annotations__[key] = _ForwardRef(hint, module=home, is_class=True)
            value.__module__ = __name__

    def __dir__() -> list[str]:
        return [*__all__, "plot"]


__all__ = [
    "Analysis",
    "BatchSolution",
    "BestLevel",
    "CostTables",
    "Equilibrium",
    "EvaluatedPolicy",
    "Game",
    "InputError",
    "Inspection",
    "JointOptimum",
    "JointPolicy",
    "LevelEquilibria",
    "LevelPair",
    "LimitError",
    "MarkovEquilibrium",
    "MixedEquilibrium",
    "NegativeBinomial",
    "Outcome",
    "Pharmacy",
    "Poisson",
    "Policy",
    "RepeatedGame",
    "Replay",
    "ResponseCurve",
    "Restocking",
    "Shelf",
    "Solution",
    "SubstitutionValue",
    "Sweep",
    "Table",
    "Uniform",
    "__version__",
    "analyze",
    "best_level",
    "best_responses",
    "cost_tables",
    "evaluate",
    "evaluate_policy",
    "inspect",
    "joint_optimum",
    "joint_policy",
    "level_equilibria",
    "load",
    "markov_equilibrium",
    "mixed_equilibria",
    "near_equilibria",
    "optimal_policy",
    "replay",
    "restock",
    "solve",
    "solve_many",
    "substitution_value",
    "sweep",
    "write_nfg",
]

if not _TYPE_CHECKING:
    _adopt_what_is_loaded()
