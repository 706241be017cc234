"""The terms on which a drug is ordered, and what each may be."""

from dataclasses import dataclass, fields
from typing import Any

from shelfgame._core import limits
from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._records.calendar.durations import Duration, Period, parse_duration

_AT_ONCE = Duration(0)
# The most periods of each time.
TIMES = {"shelf_life": 4000, "lead_time": 400, "expiry_margin": 4000, "transfer_time": 400}
_RANGES = {
    "old_stock": limits.UNITS,
    "pack_size": limits.PACK,
    "min_order": limits.UNITS,
    "max_order": limits.UNITS,
}


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The terms of one drug at one site; docs/stock.md defines them. None was not given."""

    shelf_life: Duration | None = None
    lead_time: Duration = _AT_ONCE
    expiry_margin: Duration = _AT_ONCE
    shortage_cost: float | None = None
    outdate_cost: float | None = None
    holding_cost: float = 0.0
    service: float | None = None
    old_stock: int = 0
    pack_size: int = 1
    min_order: int = 0
    max_order: int | None = None
    supplier: str | None = None
    transfer_cost: float | None = None
    transfer_fee: float = 0.0
    transfer_time: Duration = _AT_ONCE

    @classmethod
    def checked(cls, period: Period, **given: object) -> "Terms":
        """Return the terms that a call's arguments give; one that is None keeps its default."""
        named = {name: value for name, value in given.items() if value is not None}
        terms = cls(**{name: check_term(name, value, period) for name, value in named.items()})
        if terms.service is not None and terms.shortage_cost is not None:
            raise InputError("give either --shortage-cost or --service")
        return terms


TERMS = tuple(field.name for field in fields(Terms))


def check_term(name: str, value: object, period: Period) -> Any:
    """Return a term as its field of `Terms` holds it, or refuse it."""
    if name == "supplier":
        return str(value)
    if name in TIMES:
        time = parse_duration(name, value)
        if (periods := time.whole_periods(period, up=name != "shelf_life")) > TIMES[name]:
            raise LimitError(
                f"{name} is {periods:,} periods of {period}, past the limit of "
                f"{TIMES[name]:,}; choose a longer --period"
            )
        return time
    number = _RANGES.get(name, limits.NON_NEGATIVE).check(name, value)
    if name == "service" and not 0 < number < 1:
        raise InputError(f"service must lie between 0 and 1, like 0.98, not {shown(value)}")
    return number
