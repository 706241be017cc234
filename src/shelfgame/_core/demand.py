"""The families of demand in one period.

A discrete family tells the kernel what it is through `_for_kernel`: a mean and a variance,
or a table of masses with the true ends of its support.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar

from shelfgame._core import limits
from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._kernel.fields import Slots

if TYPE_CHECKING:
    from shelfgame._kernel.baseline import KernelDemand

_SUM_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True, init=False)
class Poisson:
    """Poisson demand. A mean of 0 is no demand at all."""

    kind: ClassVar[str] = "poisson"
    mean: float

    def __init__(self, mean: float) -> None:
        _POISSON.fill(self, limits.MEAN.check("mean", mean))

    def _for_kernel(self) -> KernelDemand:
        return self.mean, self.mean


_POISSON = Slots(Poisson, mean=limits.MEAN)


@dataclass(frozen=True, slots=True)
class NegativeBinomial:
    """Demand that varies more than Poisson demand: the variance exceeds the mean."""

    kind: ClassVar[str] = "negative_binomial"
    mean: float
    variance: float

    def __post_init__(self) -> None:
        mean = limits.MEAN.check("mean", self.mean)
        variance = limits.NON_NEGATIVE.check("variance", self.variance)
        if not 0 < mean < variance:
            raise InputError(
                f"variance must exceed a positive mean, but the variance is {variance!r} and "
                f"the mean {mean!r}; where they are equal, demand is Poisson"
            )
        if variance > limits.MOST_DISPERSION * mean:
            raise limits.dispersion_refusal("variance", variance)
        object.__setattr__(self, "mean", mean)
        object.__setattr__(self, "variance", variance)

    def _for_kernel(self) -> KernelDemand:
        return self.mean, self.variance


@dataclass(frozen=True, slots=True)
class Table:
    """Demand of 0, 1, 2, ... units with the given probabilities, which sum to 1."""

    kind: ClassVar[str] = "table"
    probabilities: Sequence[float]

    def __post_init__(self) -> None:
        given: Any = self.probabilities
        labels = getattr(given, "index", None)  # a pandas Series, as from `value_counts`
        if isinstance(labels, Iterable) and any(n != label for n, label in enumerate(labels)):
            raise InputError(
                "probabilities are for demands of 0, 1, 2, ... in order, but their index differs; "
                "use series.reindex(range(series.index.max() + 1), fill_value=0)"
            )
        if not limits.is_listing(given):
            raise InputError(f"probabilities must be a list of numbers, not {shown(given)}")
        most = limits.MOST_PROBABILITIES
        if (count := limits.count_entries(given)) > most:
            raise LimitError(f"probabilities has {count:,} entries, past the limit of {most:,}")
        values = tuple(islice(given.tolist() if hasattr(given, "tolist") else given, most + 1))
        if len(values) > most:
            raise LimitError(f"probabilities has more entries than the limit of {most:,}")
        values = tuple(
            p if type(p) is float and 0 <= p <= 1 else limits.SHARE.check(f"probabilities[{n}]", p)
            for n, p in enumerate(values)
        )
        if abs((total := math.fsum(values)) - 1) > _SUM_TOLERANCE:
            raise InputError(f"probabilities must sum to 1, not {total:.12g}")
        object.__setattr__(self, "probabilities", values)

    @property
    def mean(self) -> float:
        """The expected demand."""
        return math.fsum(n * p for n, p in enumerate(self.probabilities))

    def _for_kernel(self) -> KernelDemand:
        possible = [n for n, p in enumerate(self.probabilities) if p]
        return array("d", self.probabilities), possible[0], possible[-1]


@dataclass(frozen=True, slots=True, repr=False)
class CutTable(Table):
    """A table from a distribution whose support goes on where its masses underflow."""

    least: int = field(metadata={"stored": False})
    most: int = field(metadata={"stored": False})

    def _for_kernel(self) -> KernelDemand:
        return array("d", self.probabilities), self.least, self.most


@dataclass(frozen=True, slots=True)
class Uniform:
    """Continuous uniform demand, with which stock and orders are real numbers."""

    kind: ClassVar[str] = "uniform"
    low: float
    high: float

    def __post_init__(self) -> None:
        low, high = limits.AMOUNT.check("low", self.low), limits.AMOUNT.check("high", self.high)
        if not low < high:
            raise InputError(f"high must exceed low, but high is {high!r} and low {low!r}")
        if high - low < max(1e-9 * high, 1e-100):
            raise LimitError(
                f"high - low is {high - low!r}, below the limit of 1e-9 of high, or 1e-100"
            )
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)

    @property
    def mean(self) -> float:
        """The expected demand."""
        return (self.low + self.high) / 2


Demand = Poisson | NegativeBinomial | Table | Uniform
FAMILIES: dict[str, type[Demand]] = {
    family.kind: family for family in (Poisson, NegativeBinomial, Table, Uniform)
}


def as_demand(value: object) -> Demand:
    """Return a demand as it is, or convert a frozen discrete `scipy.stats` distribution."""
    if isinstance(value, Demand):
        return value
    # A distribution made by rv_discrete(values=...) has no parameters left to freeze.
    frozen = hasattr(value, "dist") or getattr(value, "numargs", None) == 0
    if frozen and hasattr(value, "pmf"):
        return _from_scipy(value)
    raise InputError(
        "demand must be Poisson, NegativeBinomial, Table, Uniform or a frozen discrete "
        f"scipy.stats distribution, not {shown(value)}"
    )


def _from_scipy(distribution: Any) -> Demand:
    import numpy as np
    from scipy import stats

    family = getattr(distribution, "dist", distribution)
    # Only a family's class says what it is: its name is the user's to set.
    known = type(family) in map(type, (stats.poisson, stats.nbinom, stats.geom))
    least, most = distribution.support()
    if np.ndim(least) or not math.isfinite(least) or least % 1 or _can_be_negative(distribution):
        raise InputError(
            "demand must be one distribution on the whole numbers from 0, "
            f"but this {family.name} starts at {shown(least)}"
        )
    with np.errstate(all="ignore"):  # SciPy divides by zero for a demand that is certain
        if known and least == 0:
            mean, variance = distribution.stats("mv")
            return NegativeBinomial(mean, variance) if variance > mean else Poisson(mean)
        masses = _masses_of(distribution, max(int(least), 0), most, family.name)
        table = Table(masses)
        if hasattr(family, "xk"):  # explicit values are the whole truth
            return table
        # The stated support is nominal: that of binom(10, 1) starts at 0.
        first, last = map(int, np.flatnonzero(masses)[[0, -1]])
        starts = _is_an_end(distribution, first, -1, least)
        ends = _is_an_end(distribution, last, 1, most)
    if starts and ends:
        return table
    return CutTable(
        masses, first if starts else max(int(least), 0), int(last if ends else min(most, 2**60))
    )


def _can_be_negative(distribution: Any) -> bool:
    import numpy as np

    with np.errstate(all="ignore"):
        return bool(distribution.cdf(-1) > 0 or distribution.logpmf(-1) > -math.inf)


def _masses_of(distribution: Any, least: int, most: float, name: str) -> list[float]:
    """Return the masses from 0 up to the last one that a double can hold."""
    import numpy as np

    top, limit = least + 64, limits.MOST_PROBABILITIES
    # It takes a run of zeros to end the masses, since demand may come in multiples.
    while top < min(most, limit) and (
        distribution.pmf(top - np.arange(64)).any() or distribution.sf(top) > 1e-12
    ):
        top = limit if top == limit - 1 else min(2 * top, limit - 1)
    if min(top, most) >= limit:
        raise LimitError(
            f"demand from {name} needs more than {limit:,} probabilities, which is the limit; "
            "cut its tail and give a Table"
        )
    masses = distribution.pmf(np.arange(int(min(top, most)) + 1))
    if _SUM_TOLERANCE / 2 < abs(masses.sum() - 1) < 1e-7:  # SciPy's rounding, at large means
        masses /= masses.sum()
    return list(np.trim_zeros(masses, "b").tolist())


def _is_an_end(distribution: Any, demand: int, step: int, stated: float) -> bool:
    """Tell whether no demand lies beyond this one, rather than masses too small for a double."""
    mass = distribution.pmf(demand)
    if demand == stated:
        return bool(mass > 1e-300)
    return bool(mass > 1e-150 and distribution.logpmf(demand + step) == -math.inf)
