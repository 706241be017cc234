"""Many games as columns: what each column may hold, and which cells break the rules."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._core import limits
from shelfgame._core.errors import InputError, shown

Numbers = NDArray[np.float64 | np.integer | np.bool_]


class Columns(NamedTuple):
    """Games in the order of fields that the kernel reads. Each array has the shape (games, 2)."""

    period1_mean: Numbers
    period1_variance: Numbers
    period2_mean: Numbers
    period2_variance: Numbers
    old_stock: Numbers
    fifo: Numbers
    pack_size: Numbers
    max_order: Numbers
    shortage_cost: Numbers
    outdate_cost: Numbers
    substitution: Numbers
    binomial: Numbers

    def for_kernel(self, games: slice | NDArray[np.intp]) -> tuple[NDArray[np.float64], ...]:
        """Return some of the games as doubles. Converting them all at once would fill memory."""
        return tuple(np.asarray(column[games], np.float64) for column in self)


RANGES = {
    "period1_mean": limits.MEAN,
    "period2_mean": limits.MEAN,
    "period1_variance": limits.NON_NEGATIVE,
    "period2_variance": limits.NON_NEGATIVE,
    "old_stock": limits.UNITS,
    "shortage_cost": limits.NON_NEGATIVE,
    "outdate_cost": limits.NON_NEGATIVE,
    "pack_size": limits.PACK,
    "max_order": limits.UNITS,
    "substitution": limits.SHARE,
}
WORDS: dict[str, tuple[str, ...]] = {"overflow": limits.OVERFLOWS, "shortage": limits.SHORTAGES}
DEFAULTS: dict[str, Any] = {
    "old_stock": 0.0,
    "pack_size": 1.0,
    "max_order": np.inf,
    "substitution": 1.0,
    "overflow": "proportional",
    "shortage": "pooled",
}
PER_PHARMACY = tuple(name for name in RANGES if name != "substitution")


class Fault(NamedTuple):
    """A cell that breaks a rule. It is at (game, pharmacy), or (game,)."""

    cell: tuple[int, ...]
    name: str
    error: InputError


def as_arrays(arguments: Mapping[str, object]) -> dict[str, NDArray[Any]]:
    """Turn `solve_many`'s arguments into arrays of the right rank, not yet broadcast."""
    arrays: dict[str, NDArray[Any]] = {}
    for name, value in arguments.items():
        if name in WORDS:
            array = _as_words(name, value)
        elif name.endswith("variance"):  # None is Poisson demand
            array = _as_numbers(name, value, arrays[name.replace("variance", "mean")])
        else:
            array = _as_numbers(name, value, np.inf if name == "max_order" else None)
        rank = 2 if name in PER_PHARMACY else 1
        if rank == 1 and array.shape[1:] == (1,):  # a column, as the other arguments take
            array = array[:, 0]
        if array.ndim > rank or (rank == 2 and array.shape[-1:] not in [(), (1,), (2,)]):
            wanted = "(games, 2), for two pharmacies only; one value a game is x[:, None]"
            raise InputError(
                f"{name} has shape {array.shape}, which does not broadcast to "
                + (wanted if rank == 2 else "(games,)")
            )
        arrays[name] = array.reshape((1,) * (rank - array.ndim) + array.shape)
    lengths = {name: len(array) for name, array in arrays.items() if len(array) != 1}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the arrays disagree on the number of games: {counts}")
    return arrays


def _as_numbers(name: str, value: object, for_none: ArrayLike | None) -> NDArray[Any]:
    """Return doubles or integers, with a value in place of None if there is one."""
    try:
        array = np.asarray(value)
        if array.dtype == object and for_none is not None:
            array = np.where(np.equal(array, None), for_none, array)  # type: ignore[call-overload]
        if array.dtype.kind in "iu":
            return array
        if array.dtype.kind in "fO" and value is not None:
            return np.require(array, np.float64, "A")
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold numbers, not {shown(value)}")


def _as_words(name: str, value: object) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except ValueError:  # lists of unequal lengths
        raise InputError(f"{name} must hold words, not {shown(value)}") from None


def count_games(arrays: Mapping[str, NDArray[Any]]) -> int:
    """Return how many games the arrays broadcast to."""
    return next((len(array) for array in arrays.values() if len(array) != 1), 1)


def faults(arrays: Mapping[str, NDArray[Any]], most: int = 1) -> Iterator[Fault]:
    """Yield up to `most` cells for each rule that the arrays break."""

    def cells(bad: NDArray[np.bool_], *values: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
        if bad.any():
            for index in map(tuple, np.argwhere(bad)[:most].tolist()):
                yield index, *(np.broadcast_to(each, bad.shape).item(index) for each in values)

    for name, array in arrays.items():
        if name in WORDS:
            for index, word in cells(~np.isin(array, WORDS[name]), array):
                yield Fault(index, name, limits.word_refusal(name, word, WORDS[name]))
            continue
        if RANGES[name].admits_all(array):
            continue
        array = np.asarray(array, np.float64)
        bad = ~RANGES[name].admits(array)
        if name == "max_order":
            bad &= array != np.inf
        for index, number in cells(bad, array):
            yield Fault(index, name, RANGES[name].refusal(name, number))
    for period in "period1", "period2":
        if (name := f"{period}_variance") in arrays:
            mean = np.asarray(arrays[f"{period}_mean"], np.float64)
            variance = np.asarray(arrays[name], np.float64)
            for index, m, v in cells(
                (variance < mean) | ((mean == 0) & (variance > 0)), mean, variance
            ):
                text = f"{name} is {v!r}, which no demand here has with a mean of {m!r}"
                yield Fault(index, name, InputError(f"{text}; the least is the mean (Poisson)"))
            for index, v in cells(
                (variance / limits.MOST_DISPERSION > mean) & (mean > 0), variance
            ):
                yield Fault(index, name, limits.dispersion_refusal(name, v))
    free = arrays["outdate_cost"] == 0
    if free.any():
        for (index,) in cells(free & (arrays.get("max_order", np.inf) == np.inf)):
            yield Fault(index, "outdate_cost", InputError(limits.FREE_OUTDATES))


def as_columns(arrays: Mapping[str, NDArray[Any]], games: int) -> Columns:
    """Broadcast arrays without faults, filling in the defaults."""
    values = DEFAULTS | {
        "period1_variance": arrays["period1_mean"],
        "period2_variance": arrays["period2_mean"],
        "binomial": arrays.get("overflow") == "binomial",
        "fifo": arrays.get("shortage") == "fifo",
        **arrays,
    }
    columns = []
    for name in Columns._fields:
        column = np.asarray(values[name])
        if column.ndim == 1:  # a value for each game, which is the same at both pharmacies
            column = column[:, None]
        if column.size <= 2:  # converted now, it need not be copied for each game
            column = column.astype(np.float64)
        columns.append(np.broadcast_to(column, (games, 2)))
    return Columns._make(columns)
