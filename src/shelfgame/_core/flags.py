"""Which argument of a Python call each flag of the command line stands for."""

from collections.abc import Iterable, Sequence
from typing import Any

_RENAMED = {
    "from": "start",
    "to": "end",
    "pharmacy": "pharmacies",
    "lots_column": "lots_columns",
    "stock_column": "stock_columns",
    "forecast_column": "forecast_columns",
}
CONDITIONS = "where", "lots_where"  # {column: values}
ROLES = "lots_columns", "stock_columns", "forecast_columns"  # {role: name}
_NUMBERS = {"rival_scale": int, "warm_up": int, "service": float}  # as messages offer them


def argument_for(flag: str) -> str:
    """Return the name of a flag's argument."""
    name = flag.removeprefix("--").replace("-", "_")
    return _RENAMED.get(name, name)


def value_count(flag: str) -> int:
    """Return how many values follow a flag."""
    return {"--wide": 0, "--pharmacies": 2}.get(flag, 1)


def as_arguments(flags: Iterable[Sequence[str]]) -> dict[str, Any]:
    """Return the arguments for some flags, each followed by its values."""
    arguments: dict[str, Any] = {}
    for flag, *values in flags:
        name = argument_for(flag)
        if name in CONDITIONS:
            column, _, value = values[0].partition("=")
            arguments.setdefault(name, {}).setdefault(column, []).append(value)
        elif name in ROLES:
            role, _, column = values[0].partition("=")
            arguments.setdefault(name, {})[role] = column
        elif name == "pharmacies":
            arguments[name] = values
        else:
            arguments[name] = _NUMBERS.get(name, str)(values[0]) if values else True
    return arguments
