"""The game: pharmacies, and the rules that tie their costs together."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from shelfgame._core import limits
from shelfgame._core.demand import Demand, NegativeBinomial, Poisson, Table, Uniform, as_demand
from shelfgame._core.errors import InputError, LimitError, counted, located, shown
from shelfgame._core.limits import Overflow, Shortage
from shelfgame._core.stored import arguments_for, as_dict, demand_from_dict
from shelfgame._kernel.fields import Pair, Slots, Word

Matrix = tuple[tuple[float, ...], ...]
# Each of these stays the kind that it was given as, which only the caller knows.
NumberOrList: TypeAlias = Any
NumberOrMatrix: TypeAlias = Any

_ROW_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True, init=False)
class Pharmacy:
    """One player.

    Attributes:
        demand: Its own customers' demand in each period of the shelf life.
        old_stock: Units on the shelf that expire after period 1, or a list of those that
            expire after periods 1, 2, ... The order expires after the last period.
        shortage_cost: The cost of each unit short.
        outdate_cost: The cost of each ordered unit that expires.
        pack_size: Orders are whole multiples of this.
        max_order: The most that it may order, if there is a most.
        name: What results call it.
    """

    demand: Sequence[Demand]
    _: KW_ONLY
    old_stock: NumberOrList = 0
    shortage_cost: float
    outdate_cost: float
    pack_size: int = 1
    max_order: float | None = None
    name: str | None = None

    def __init__(
        self,
        demand: Sequence[Demand],
        *,
        old_stock: NumberOrList = 0,
        shortage_cost: float,
        outdate_cost: float,
        pack_size: int = 1,
        max_order: float | None = None,
        name: str | None = None,
    ) -> None:
        demand = _check_demand(demand)
        continuous = isinstance(demand[0], Uniform)
        units = limits.AMOUNT if continuous else limits.UNITS
        _PHARMACY.fill(
            self,
            demand,
            _check_stock(old_stock, units, len(demand)),
            limits.NON_NEGATIVE.check("shortage_cost", shortage_cost),
            limits.NON_NEGATIVE.check("outdate_cost", outdate_cost),
            limits.PACK.check("pack_size", pack_size),
            None if max_order is None else units.check("max_order", max_order),
            name,
        )
        if max_order is None and not self.outdate_cost:
            raise InputError(limits.FREE_OUTDATES)
        if continuous and self.pack_size != 1:
            raise InputError(
                f"pack_size is {self.pack_size}, but with uniform demand orders are real numbers"
            )
        if name is not None:
            limits.check_name(name)


@dataclass(frozen=True, slots=True, init=False)
class Game:
    """Neighbouring pharmacies that order at the same time.

    Attributes:
        pharmacies: Two or more players. Every result lists its figures in this order.
        substitution: The share of unserved customers who try another pharmacy, divided
            evenly among the rivals; or a matrix, whose row j holds the shares of j's
            unserved customers who go to each pharmacy.
        overflow: Whether exactly that share goes ("proportional"), or each customer goes
            with that probability ("binomial").
        shortage: Whether old stock that has expired still counts against shortage, as in
            the thesis ("pooled"), or shortage is the customers turned away ("fifo").
        name: What results call the game.
    """

    pharmacies: Sequence[Pharmacy]
    _: KW_ONLY
    substitution: NumberOrMatrix = 1.0
    overflow: Overflow = "proportional"
    shortage: Shortage = "pooled"
    name: str | None = None

    def __init__(
        self,
        pharmacies: Sequence[Pharmacy],
        *,
        substitution: NumberOrMatrix = 1.0,
        overflow: Overflow = "proportional",
        shortage: Shortage = "pooled",
        name: str | None = None,
    ) -> None:
        pharmacies = _check_pharmacies(pharmacies)
        _GAME.fill(
            self,
            pharmacies,
            check_shares(substitution, len(pharmacies)),
            limits.check_word("overflow", overflow, limits.OVERFLOWS),
            limits.check_word("shortage", shortage, limits.SHORTAGES),
            name,
        )
        if name is not None:
            limits.check_name(name)
        if is_continuous(self):
            require_pair(self, "uniform demand")
            fractional = any(0 < share < 1 for row in shares(self) for share in row)
            if self.overflow == "binomial" and fractional:
                raise InputError(
                    "overflow 'binomial' counts whole customers, but demand is uniform"
                )

    @classmethod
    def from_dict(cls, scenario: Mapping[str, Any]) -> Game:
        """Build a game from the contents of a scenario file."""
        values = arguments_for(cls, scenario, "a scenario")
        values["pharmacies"] = _each(values["pharmacies"], "pharmacies", _read_pharmacy)
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the game as the contents of a scenario file, ready for JSON or TOML."""
        return as_dict(self)


# The arguments of the usual game: two pharmacies, with two periods of discrete demand.
_TWO_PERIODS = Pair(Poisson, NegativeBinomial, Table)
_PHARMACY = Slots(
    Pharmacy,
    demand=_TWO_PERIODS,
    old_stock=limits.UNITS,
    shortage_cost=limits.NON_NEGATIVE,
    outdate_cost=limits.Range(math.ulp(0)),  # a cost of 0 needs a max_order
    pack_size=limits.PACK,
    max_order=limits.UNITS,
)
_GAME = Slots(
    Game,
    pharmacies=Pair(Pharmacy, demand=_TWO_PERIODS),
    substitution=limits.SHARE,
    overflow=Word(limits.OVERFLOWS),
    shortage=Word(limits.SHORTAGES),
)


def is_continuous(game: Game) -> bool:
    """Tell whether stock and orders are real numbers."""
    return isinstance(game.pharmacies[0].demand[0], Uniform)


def pharmacy_names(game: Game) -> list[str]:
    """Return what to call each pharmacy."""
    names = [p.name or f"Pharmacy {n}" for n, p in enumerate(game.pharmacies, 1)]
    if len(set(names)) < len(names):
        return [f"{name} ({n})" for n, name in enumerate(names, 1)]
    return names


def old_stocks(pharmacy: Pharmacy) -> tuple[float, ...]:
    """Return the old stock by age, soonest to expire first. Ages left out have none."""
    stock = pharmacy.old_stock
    return stock if type(stock) is tuple else (stock,)


def shares(game: Game) -> Matrix:
    """Return the share of each row's unserved customers who go to each column."""
    return as_matrix(game.substitution, len(game.pharmacies))


def as_matrix(substitution: float | Matrix, count: int) -> Matrix:
    """Return the matrix of shares that a number stands for, or a matrix as it is."""
    if isinstance(substitution, tuple):
        return substitution
    each = substitution / (count - 1)
    return tuple(tuple(0.0 if i == j else each for i in range(count)) for j in range(count))


def require_pair(game: Game, what: str, *, two_periods: bool = True) -> None:
    """Refuse a game that is too large for something made for the thesis's pair."""
    count, periods = len(game.pharmacies), len(game.pharmacies[0].demand)
    if count != 2:
        raise InputError(f"{what} is for two pharmacies only, but this game has {count}")
    if two_periods and periods != 2:
        raise InputError(f"{what} is for two periods only, but this game has {periods}")


def _check_demand(given: object) -> tuple[Demand, ...]:
    requirement = "demand must list distributions, one for each period"
    listed = limits.check_listing(given, requirement, limits.MOST_PERIODS)
    if not listed:
        raise InputError(f"{requirement}, but it is empty")
    if len(listed) > limits.MOST_PERIODS:
        raise LimitError(f"demand lists more than the limit of {limits.MOST_PERIODS:,} periods")
    demand = tuple(map(as_demand, listed))
    if Uniform in (families := set(map(type, demand))):
        if len(demand) != 2:
            raise InputError(f"uniform demand is for two periods only, not {len(demand)}")
        if len(families) > 1:
            raise InputError("demand must be uniform in both periods or in neither")
    return demand


def _check_stock(given: Any, units: limits.Range, periods: int) -> float | tuple[float, ...]:
    stock: float | tuple[float, ...]
    if type(given) is int or not limits.is_listing(given):
        stock = units.check("old_stock", given)
        if periods > 1 or not stock:
            return stock
    else:
        listed = limits.check_listing(given, "", periods)
        stock = tuple(units.check(f"old_stock[{k}]", x) for k, x in enumerate(listed))
        if len(stock) < periods:
            return stock
    if periods == 1:
        raise InputError("old_stock is given, but nothing is left over with one period of demand")
    raise InputError(
        f"old_stock lists too many ages: {periods} periods of demand leave room for {periods - 1}, "
        "since what expires after the last period is the order"
    )


def _check_pharmacies(given: object) -> tuple[Pharmacy, ...]:
    requirement = "pharmacies must list at least two pharmacies"
    pharmacies = limits.check_listing(given, requirement, limits.MOST_PHARMACIES)
    if len(pharmacies) < 2:
        raise InputError(f"{requirement}, not {len(pharmacies)}")
    if len(pharmacies) > limits.MOST_PHARMACIES:
        raise LimitError(f"pharmacies lists more than the limit of {limits.MOST_PHARMACIES}")
    for pharmacy in pharmacies:
        if not isinstance(pharmacy, Pharmacy):
            raise InputError(f"pharmacies must hold Pharmacy objects, not {shown(pharmacy)}")
    first = pharmacies[0].demand
    for pharmacy in pharmacies[1:]:
        own = pharmacy.demand
        if len(own) != len(first):
            raise InputError(
                f"pharmacy {pharmacies.index(pharmacy) + 1} has demand for "
                f"{counted(len(own), 'period')} and pharmacy 1 for {len(first)}, but the shelf "
                "life must be the same at all"
            )
        if isinstance(own[0], Uniform) != isinstance(first[0], Uniform):
            raise InputError("demand must be uniform at both pharmacies or at neither")
    return pharmacies


def check_shares(given: Any, count: int) -> float | Matrix:
    if type(given) is float or not limits.is_listing(given):
        return limits.SHARE.check("substitution", given)
    given = given.to_numpy() if hasattr(given, "to_numpy") else given  # a frame iterates by column
    rows = limits.check_listing(given.tolist() if hasattr(given, "tolist") else given, "", count)
    if len(rows) != count:
        raise InputError(
            f"substitution must have a row for each of the {count} pharmacies, not {len(rows)}"
        )
    return tuple(_check_row(row, j, count) for j, row in enumerate(rows))


def _check_row(given: object, j: int, count: int) -> tuple[float, ...]:
    place = f"substitution, row {j + 1}"
    requirement = f"{place} must list a share for each of the {count} pharmacies"
    listed = limits.check_listing(given, requirement, count)
    if len(listed) != count:
        raise InputError(f"{requirement}, not {len(listed)}")
    row = tuple(
        share + 0.0
        if type(share) in (float, int) and 0 <= share <= 1
        else limits.SHARE.check(f"{place}, column {i}", share)
        for i, share in enumerate(listed, 1)
    )
    if row[j]:
        raise InputError(
            f"{place} has {row[j]!r} on the diagonal, which must be 0: no pharmacy sends "
            "customers to itself"
        )
    if (total := math.fsum(row)) > 1 + _ROW_TOLERANCE:
        raise InputError(
            f"{place} sums to {total:.12g}, but at most all (1) of a pharmacy's unserved "
            "customers can go elsewhere"
        )
    return row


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
    for key in given if isinstance(given, Mapping) else ():
        if key in ("substitution", "overflow", "shortage"):
            raise InputError(f"{key} belongs to the game; in TOML, put it above [[pharmacies]]")
    values = arguments_for(Pharmacy, given, "a pharmacy")
    values["demand"] = _each(values["demand"], "demand", demand_from_dict)
    return Pharmacy(**values)
