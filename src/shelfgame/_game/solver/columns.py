"""Many games as columns: what each column may hold, and which cells break the rules."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfgame._core import limits
from shelfgame._core.errors import InputError, shown

Floats = NDArray[np.float64]


class Columns(NamedTuple):
    """Games as the kernel reads them: arrays of shape (games, 2), then of shape (games,)."""

    period1_mean: Floats
    period1_variance: Floats
    period2_mean: Floats
    period2_variance: Floats
    old_stock: Floats
    pack_size: Floats
    max_order: Floats
    shortage_cost: Floats
    outdate_cost: Floats
    substitution: Floats
    binomial: NDArray[np.uint8]
    fifo: NDArray[np.uint8]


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
        try:
            array = np.asarray(value)
            if array.dtype == object and name.endswith(("variance", "max_order")):
                # None is Poisson demand, or no cap.
                default = arrays.get(name.replace("variance", "mean"), np.inf)
                array = np.where(np.equal(array, None), default, array)  # type: ignore[call-overload]
            if name not in WORDS:
                if array.dtype.kind not in "iufO" or value is None:
                    raise TypeError
                array = np.require(array, np.float64, "A")
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must hold numbers, not {shown(value)}") from None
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
        bad = ~RANGES[name].admits(array)
        if name == "max_order":
            bad &= array != np.inf
        for index, number in cells(bad, array):
            yield Fault(index, name, RANGES[name].refusal(name, number))
    for period in "period1", "period2":
        if (name := f"{period}_variance") in arrays:
            mean, variance = arrays[f"{period}_mean"], arrays[name]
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
        "binomial": np.asarray(arrays.get("overflow") == "binomial", np.uint8),
        "fifo": np.asarray(arrays.get("shortage") == "fifo", np.uint8),
        **arrays,
    }
    return Columns._make(
        np.broadcast_to(values[name], (games, 2) if name in PER_PHARMACY else (games,))
        for name in Columns._fields
    )
