"""The game: two pharmacies, and the rules that tie their costs together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import Any, TypeVar

from shelfgame import _limits as limits
from shelfgame._demand import FAMILIES, Demand, Uniform, as_demand
from shelfgame._errors import InputError, located, shown, suggestion
from shelfgame._limits import Overflow, Shortage

_Model = TypeVar("_Model", bound="Demand | Pharmacy | Game")


@dataclass(frozen=True, slots=True)
class Pharmacy:
    """One player.

    Attributes:
        demand: Its own customers' demand in period 1 and in period 2.
        old_stock: Units on the shelf that expire after period 1.
        shortage_cost: The cost of each unit short.
        outdate_cost: The cost of each ordered unit that expires.
        pack_size: Orders are whole multiples of this.
        max_order: The most that it may order, if there is a most.
        name: What results call it.
    """

    demand: Sequence[Demand]
    _: KW_ONLY
    old_stock: float = 0
    shortage_cost: float
    outdate_cost: float
    pack_size: int = 1
    max_order: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        first, second = as_pair(self.demand, "demand must have two entries, one for each period")
        demand = as_demand(first), as_demand(second)
        continuous = isinstance(demand[0], Uniform)
        if continuous != isinstance(demand[1], Uniform):
            raise InputError("demand must be uniform in both periods or in neither")
        units, store = limits.AMOUNT if continuous else limits.UNITS, object.__setattr__
        store(self, "demand", demand)
        store(self, "old_stock", units.check("old_stock", self.old_stock))
        store(self, "shortage_cost", limits.NON_NEGATIVE.check("shortage_cost", self.shortage_cost))
        store(self, "outdate_cost", limits.NON_NEGATIVE.check("outdate_cost", self.outdate_cost))
        store(self, "pack_size", limits.PACK.check("pack_size", self.pack_size))
        if self.max_order is not None:
            store(self, "max_order", units.check("max_order", self.max_order))
        elif self.outdate_cost == 0:
            raise InputError(limits.FREE_OUTDATES)
        if continuous and self.pack_size != 1:
            raise InputError(
                f"pack_size is {self.pack_size}, but with uniform demand orders are real numbers"
            )
        limits.check_name(self.name)


@dataclass(frozen=True, slots=True)
class Game:
    """Two neighbouring pharmacies that order at the same time.

    Attributes:
        pharmacies: The players. Every result lists its figures in this order.
        substitution: The share of unserved customers who try the other pharmacy.
        overflow: Whether exactly that share goes ("proportional"), or each customer goes
            with that probability ("binomial").
        shortage: Whether old stock that has expired still counts against shortage, as in
            the thesis ("pooled"), or shortage is the customers turned away ("fifo").
        name: What results call the game.
    """

    pharmacies: Sequence[Pharmacy]
    _: KW_ONLY
    substitution: float = 1.0
    overflow: Overflow = "proportional"
    shortage: Shortage = "pooled"
    name: str | None = None

    def __post_init__(self) -> None:
        pair = as_pair(self.pharmacies, "pharmacies must list exactly two pharmacies")
        for pharmacy in pair:
            if not isinstance(pharmacy, Pharmacy):
                raise InputError(f"pharmacies must hold Pharmacy objects, not {shown(pharmacy)}")
        object.__setattr__(self, "pharmacies", pair)
        share = limits.SHARE.check("substitution", self.substitution)
        object.__setattr__(self, "substitution", share)
        limits.check_word("overflow", self.overflow, limits.OVERFLOWS)
        limits.check_word("shortage", self.shortage, limits.SHORTAGES)
        limits.check_name(self.name)
        continuous = is_continuous(self)
        if continuous != isinstance(pair[1].demand[0], Uniform):
            raise InputError("demand must be uniform at both pharmacies or at neither")
        if continuous and self.overflow == "binomial" and 0 < share < 1:
            raise InputError("overflow 'binomial' counts whole customers, but demand is uniform")

    @classmethod
    def from_dict(cls, scenario: Mapping[str, Any]) -> Game:
        """Build a game from the contents of a scenario file."""
        values = _arguments(cls, scenario, "a scenario")
        values["pharmacies"] = _each(values["pharmacies"], "pharmacies", _read_pharmacy)
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the game as the contents of a scenario file, ready for JSON or TOML."""
        return _write(self)


def is_continuous(game: Game) -> bool:
    """Tell whether stock and orders are real numbers."""
    return isinstance(game.pharmacies[0].demand[0], Uniform)


def pharmacy_names(game: Game) -> list[str]:
    """Return what to call each pharmacy."""
    names = [p.name or f"Pharmacy {n}" for n, p in enumerate(game.pharmacies, 1)]
    if len(set(names)) < len(names):
        return [f"{name} ({n})" for n, name in enumerate(names, 1)]
    return names


def as_pair(value: Any, requirement: str) -> tuple[Any, ...]:
    """Return the two entries of an ordered collection, or refuse it with the requirement."""
    if not limits.is_listing(value):
        raise InputError(f"{requirement}, not {shown(value)}")
    pair = tuple(value)
    if len(pair) != 2:
        raise InputError(f"{requirement}, not {len(pair)}")
    return pair


def _arguments(model: type[_Model], given: object, what: str) -> dict[str, Any]:
    """Check a mapping's keys against a model's fields."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {shown(given)}")
    defaults = {field.name: field.default for field in fields(model)}
    for key in given:
        if model is Pharmacy and key in ("substitution", "overflow", "shortage"):
            raise InputError(f"{key} belongs to the game; in TOML, put it above [[pharmacies]]")
        if key not in defaults:
            raise InputError(f"unknown key {shown(key)}; {suggestion(key, defaults)}")
    for key, default in defaults.items():
        if default is MISSING and key not in given:
            raise InputError(f"{key} is missing")
    return dict(given)


def _each(items: object, key: str, read: Any) -> list[Any]:
    if not isinstance(items, list | tuple):
        raise InputError(f"{key} must be a list, not {shown(items)}")
    results = []
    for index, item in enumerate(items):
        try:
            results.append(read(item))
        except InputError as error:
            place = "pharmacy" if key == "pharmacies" else "demand in period"
            raise located(f"{place} {index + 1}", error) from None
    return results


def _read_pharmacy(given: object) -> Pharmacy:
    values = _arguments(Pharmacy, given, "a pharmacy")
    values["demand"] = _each(values["demand"], "demand", _read_demand)
    return Pharmacy(**values)


def _read_demand(given: object) -> Demand:
    if not isinstance(given, Mapping) or "kind" not in given:
        raise InputError(f"kind is missing from {shown(given)}; {suggestion('', FAMILIES)}")
    family = FAMILIES[limits.check_word("kind", given["kind"], tuple(FAMILIES))]
    values = {key: value for key, value in given.items() if key != "kind"}
    return family(**_arguments(family, values, "a demand"))


def _write(model: Demand | Pharmacy | Game) -> dict[str, Any]:
    written: dict[str, Any] = {} if isinstance(model, Pharmacy | Game) else {"kind": model.kind}
    for field in sorted(fields(model), key=lambda field: field.name != "name"):
        value = getattr(model, field.name)
        if isinstance(value, tuple):
            value = [item if isinstance(item, float) else _write(item) for item in value]
        if value is not None and field.metadata.get("stored", True):
            written[field.name] = value
    return written
