"""Models as the keys and values that files hold, and back."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from shelfgame._core import limits
from shelfgame._core.demand import FAMILIES, Demand
from shelfgame._core.errors import InputError, shown, suggestion


def arguments_for(model: type[Any], given: object, what: str) -> dict[str, Any]:
    """Check a mapping's keys against the fields of a model, which is a dataclass."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {shown(given)}")
    defaults = {field.name: field.default for field in fields(model)}
    for key in given:
        if key not in defaults:
            raise InputError(f"unknown key {shown(key)}; {suggestion(key, defaults)}")
    for key, default in defaults.items():
        if default is MISSING and key not in given:
            raise InputError(f"{key} is missing")
    return dict(given)


def demand_from_dict(given: object) -> Demand:
    """Build a demand from its `kind` and its parameters."""
    if not isinstance(given, Mapping) or "kind" not in given:
        raise InputError(f"kind is missing from {shown(given)}; {suggestion('', FAMILIES)}")
    family = FAMILIES[limits.check_word("kind", given["kind"], tuple(FAMILIES))]
    values = {key: value for key, value in given.items() if key != "kind"}
    return family(**arguments_for(family, values, "a demand"))


def as_dict(model: Any) -> dict[str, Any]:
    """Return a model's fields, ready for JSON or TOML: its kind or name first, and no None."""
    written: dict[str, Any] = {"kind": model.kind} if isinstance(model, Demand) else {}
    for field in sorted(fields(model), key=lambda field: field.name != "name"):
        value = getattr(model, field.name)
        if value is not None and field.metadata.get("stored", True):
            written[field.name] = _as_plain(value)
    return written


def _as_plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [item if type(item) is float else _as_plain(item) for item in value]
    return value if isinstance(value, str | int | float) else as_dict(value)
