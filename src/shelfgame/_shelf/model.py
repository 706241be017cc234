"""One shelf that is restocked every period. docs/policy.md gives the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

from shelfgame._core import limits
from shelfgame._core.demand import Demand, Uniform, as_demand
from shelfgame._core.errors import InputError, located, shown
from shelfgame._core.stored import arguments_for, as_dict, demand_from_dict

Stock = tuple[int, ...]
Issuing = Literal["fifo", "lifo"]
ISSUINGS: tuple[Issuing, ...] = get_args(Issuing)

_RANGES = {
    "shelf_life": limits.Range(1, 2000, whole=True, limit=True),
    "lead_time": limits.Range(0, 2000, whole=True, limit=True),
    "shortage_cost": limits.NON_NEGATIVE,
    "outdate_cost": limits.NON_NEGATIVE,
    "holding_cost": limits.NON_NEGATIVE,
    "unit_cost": limits.NON_NEGATIVE,
    "price": limits.NON_NEGATIVE,
    "pack_size": limits.PACK,
}


@dataclass(frozen=True, slots=True)
class Shelf:
    """One pharmacy's shelf of one drug, for which it may order in every period.

    Attributes:
        demand: The demand in each period, in whole units. What cannot be served is lost.
        shelf_life: The periods in which a unit can be sold, from the one in which it arrives.
        lead_time: The periods that an order takes to come; with 0 it can be sold at once.
        shortage_cost: The cost of each unit short.
        outdate_cost: The cost of each unit that expires.
        holding_cost: The cost of each unit kept on the shelf for the next period.
        unit_cost: The cost of each unit ordered.
        pack_size: Orders are whole multiples of this.
        max_order: The most that it may order in a period, if there is a most.
        issuing: Whether demand takes the oldest units first ("fifo") or the newest ("lifo").
        name: What results call the shelf.
        price: What each unit sold earns. It counts against the costs, which may then be negative.
    """

    demand: Demand
    _: KW_ONLY
    shelf_life: int
    lead_time: int = 0
    shortage_cost: float
    outdate_cost: float
    holding_cost: float = 0
    unit_cost: float = 0
    pack_size: int = 1
    max_order: int | None = None
    issuing: Issuing = "fifo"
    name: str | None = None
    price: float = 0

    def __post_init__(self) -> None:
        store = object.__setattr__
        store(self, "demand", as_demand(self.demand))
        if isinstance(self.demand, Uniform):
            raise InputError("demand must be in whole units for a shelf, but it is uniform")
        for key, allowed in _RANGES.items():
            store(self, key, allowed.check(key, getattr(self, key)))
        store(self, "issuing", limits.check_word("issuing", self.issuing, ISSUINGS))
        limits.check_name(self.name)
        if self.max_order is not None:
            store(self, "max_order", limits.UNITS.check("max_order", self.max_order))
        elif not (self.outdate_cost or self.unit_cost):
            if not self.holding_cost:
                free = "outdate_cost, holding_cost and unit_cost are all 0"
            elif self.shelf_life == 1:
                free = "outdate_cost and unit_cost are 0, and a shelf_life of 1 holds nothing over"
            else:
                return
            raise InputError(
                f"{free}, so no order is too large; give a max_order or a positive cost"
            )

    @classmethod
    def from_dict(cls, shelf: Mapping[str, Any]) -> Shelf:
        """Build a shelf from the contents of a shelf file."""
        demand = shelf.get("demand") if isinstance(shelf, Mapping) else None
        for key in demand if isinstance(demand, Mapping) else ():
            if key in _RANGES or key in ("max_order", "issuing", "discount", "name"):
                raise InputError(f"{key} is no part of demand; in TOML, put it above [demand]")
        values = arguments_for(cls, shelf, "a shelf")
        try:
            values["demand"] = demand_from_dict(values["demand"])
        except InputError as error:
            raise located("demand", error) from None
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the shelf as the contents of a shelf file, ready for JSON or TOML."""
        return as_dict(self)


def places_of(shelf: Shelf) -> int:
    """Return the number of entries in a stock."""
    return shelf.shelf_life + shelf.lead_time - 1


def check_stock(shelf: Shelf, stock: Any) -> Stock:
    """Return a stock as whole numbers, one for each place, or refuse it."""
    places = places_of(shelf)
    if not limits.is_listing(stock) or getattr(stock, "ndim", 1) != 1:
        raise InputError(f"stock must list units, soonest to expire first, not {shown(stock)}")
    units = tuple(stock)
    if len(units) != places:
        raise InputError(
            f"stock must have shelf_life + lead_time - 1 = {places} entries, "
            f"soonest to expire first, not {len(units)}"
        )
    return tuple(
        [
            n if type(n) is int and 0 <= n < 2**30 else int(limits.UNITS.check(f"stock[{k}]", n))
            for k, n in enumerate(units)
        ]
    )


def check_order(shelf: Shelf, order: object, stock: Stock) -> int:
    """Return a rule's order for a stock as a whole number, or refuse it."""
    try:
        units = int(limits.UNITS.check("the order", order))
        if units % shelf.pack_size:
            raise InputError(f"the order of {units:,} is not in whole packs of {shelf.pack_size:,}")
        if shelf.max_order is not None and units > shelf.max_order:
            raise InputError(f"the order of {units:,} is above max_order, {shelf.max_order:,}")
    except InputError as error:
        raise located(f"rule, at the stock {shown(stock)}", error) from None
    return units


def check_discount(discount: object) -> float:
    """Return the worth of next period's money in this period's, or refuse it."""
    worth = limits.SHARE.check("discount", discount)
    if worth == 0:
        raise InputError("discount must be above 0; 1 gives the long-run mean, with no discounting")
    return worth


def order_up_to(shelf: Shelf, level: int, total: int) -> int:
    """Return the largest order that the shelf allows and that keeps a total within a level."""
    wanted = max(level - total, 0)
    allowed = wanted if shelf.max_order is None else min(wanted, shelf.max_order)
    return allowed // shelf.pack_size * shelf.pack_size


def never_exceeded(shelf: Shelf) -> float:
    """Return the total stock that the cap keeps every order within; infinite if there is none."""
    if shelf.max_order is None:
        return math.inf
    return (places_of(shelf) + 1) * (shelf.max_order // shelf.pack_size * shelf.pack_size)
