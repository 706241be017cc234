"""What each parameter may be, checked the same way for one value and for an array."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Set, Sized
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeVar, get_args

from shelfgame._core.errors import InputError, LimitError, shown, suggestion
from shelfgame._kernel.fields import Bounded

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Evaluation = Literal["exact", "published"]
Overflow = Literal["proportional", "binomial"]
Shortage = Literal["pooled", "fifo"]
EVALUATIONS: tuple[Evaluation, ...] = get_args(Evaluation)
OVERFLOWS: tuple[Overflow, ...] = get_args(Overflow)
SHORTAGES: tuple[Shortage, ...] = get_args(Shortage)

MOST_PHARMACIES = 200
MOST_PERIODS = 1000
MOST_DENOMINATOR = 10_000  # common to the shares that one pharmacy receives in proportion
MOST_EQUILIBRIA = 100_000
MOST_ORDERS = 500_000  # in a list of equilibria: their number times that of the pharmacies
MOST_CELLS = 10_000_000  # in a cost table
MOST_RESPONSES = 100_000_000  # in a response curve
MOST_PROBABILITIES = 2_000_001
MOST_DISPERSION = 100_000  # variance over mean
FREE_OUTDATES = "outdate_cost is 0, so no order is too large; give a max_order or a positive cost"

_Word = TypeVar("_Word", bound=str)


class Range(Bounded):
    """Finite numbers from `least` to `most`. A `limit` is the product's, not the model's."""

    __slots__ = ("limit",)

    def __init__(
        self,
        least: float,
        most: float = sys.float_info.max,
        whole: bool = False,
        limit: bool = False,
    ) -> None:
        super().__init__(least, most, whole)
        self.limit = limit

    def convert(self, name: str, value: object) -> float:
        """Return the value as a plain int or float, or refuse it. `check` does it sooner."""
        number = value if type(value) is float or type(value) is int else _plain(name, value)
        if not self.least <= number <= self.most or (self.whole and number % 1):
            raise self.refusal(name, number)
        return int(number) if self.whole else number + 0.0  # which also turns -0.0 into 0.0

    def refusal(self, name: str, number: float) -> InputError:
        """Return the error for a number outside the range."""
        if self.limit and self.most < number < math.inf:
            return LimitError(f"{name} is {shown(number)}, past the limit of {self.most:,.0f}")
        kind = "a whole number" if self.whole else "a finite number"
        if self.limit or self.most == sys.float_info.max:
            span = f"of at least {self.least:g}"
        else:
            span = f"from {self.least:g} to {self.most:g}"
        return InputError(f"{name} must be {kind} {span}, not {shown(number)}")

    def admits_all(self, values: NDArray[Any]) -> bool:
        """Tell, more quickly than `admits`, whether all doubles or integers surely are in it."""
        if values.size == 0:
            return True
        if self.least == 0 and values.dtype == "f8" and not self.whole:
            # One pass will do: as unsigned bits, NaN and all with a minus sign are the greatest.
            greatest = float(values.view("u8").max().view("f8"))
            return math.copysign(1, greatest) > 0 and greatest <= self.most
        if not self.least <= float(values.min()) <= float(values.max()) <= self.most:
            return False
        return not self.whole or values.dtype.kind != "f" or bool((values.round() == values).all())

    def admits(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Tell which of the values are in the range."""
        inside = (values >= self.least) & (values <= self.most)
        return inside & (values.round() == values) if self.whole else inside


def _plain(name: str, value: object) -> float:
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    return int(value) if isinstance(value, Integral) else float(value)


MEAN = Range(0, 10_000_000, limit=True)
UNITS = Range(0, 1e12, whole=True, limit=True)
AMOUNT = Range(0, 1e12, limit=True)  # units of a continuous demand
PACK = Range(1, 1e12, whole=True, limit=True)
SHARE = Range(0, 1)
NON_NEGATIVE = Range(0)
COUNT = Range(1, whole=True)
PART_SIZE = Range(1, 10_000_000, whole=True, limit=True)  # games in a part of a cluster's output
USUAL_PART_SIZE = 250_000


def check_word(name: str, value: object, known: tuple[_Word, ...]) -> _Word:
    """Return the known word that equals the value, or refuse it."""
    if isinstance(value, str):
        for word in known:
            if word == value:
                return word
    raise word_refusal(name, value, known)


def word_refusal(name: str, value: object, known: tuple[str, ...]) -> InputError:
    """Return the error for a word that is not known."""
    return InputError(f"{name} cannot be {shown(value)}; {suggestion(value, known)}")


def dispersion_refusal(name: str, variance: float) -> LimitError:
    """Return the error for a variance that is too many times its mean."""
    return LimitError(
        f"{name} is {variance!r}, past the limit of {MOST_DISPERSION:,} times the mean"
    )


def is_listing(value: object) -> bool:
    """Tell whether a value gives entries in an order, as text, mappings and sets do not."""
    return isinstance(value, (tuple, list)) or (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping | Set)
        and getattr(value, "ndim", 1) > 0
    )


def count_entries(value: object) -> int:
    """Return a collection's length without going through it, or 0 if it does not tell one."""
    if isinstance(value, range) and value:  # which can be too long for `len`
        return (value[-1] - value[0]) // value.step + 1
    try:
        return len(value) if isinstance(value, Sized) else 0
    except TypeError:  # an array with no dimensions
        return 0


def check_listing(value: Any, requirement: str, most: int) -> tuple[Any, ...]:
    """Return the entries of an ordered collection, or `most` + 1 of them if there are more."""
    if type(value) is tuple or type(value) is list:
        return tuple(value)
    if not is_listing(value):
        raise InputError(f"{requirement}, not {shown(value)}")
    return tuple(islice(value, most + 1))


def check_name(value: object) -> None:
    """Refuse a name that is not text which a file can hold."""
    if value is None:
        return
    if not isinstance(value, str) or any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"name must be text, not {shown(value)}")
