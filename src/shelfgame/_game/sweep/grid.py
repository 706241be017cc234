"""A grid file: a scenario, and values to try in every combination. The last axis varies fastest."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core import limits
from shelfgame._core.demand import NegativeBinomial, Poisson
from shelfgame._core.errors import InputError, LimitError, located, shown, suggestion
from shelfgame._game.files import refuse_shelves
from shelfgame._game.model import Game
from shelfgame._game.solver import columns as rules
from shelfgame._game.solver.api import plain_pair
from shelfgame._game.sweep.source import PARAMETERS, Arrays, Source

MOST_GAMES = 10**10


@dataclass(frozen=True)
class Axis:
    """Listed values, or the `count` values (start + k * step) / scale.

    A range is kept in whole numbers so that its third tenth is 0.3, not 0.30000000000000004.
    """

    name: str
    count: int
    values: tuple[float | str, ...] = ()
    start: float = 0
    step: float = 0
    scale: float = 1

    def at(self, index: NDArray[np.int64]) -> NDArray[Any]:
        """Return the values at these positions."""
        if self.values:
            return np.array(self.values)[index]
        return (self.start + index * self.step) / self.scale


@dataclass(frozen=True)
class GridSource(Source):
    """Games that are made only when a chunk of them is asked for."""

    base: Game
    axes: tuple[Axis, ...]
    games: int

    def _values(self, games: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        indices = np.unravel_index(games, [axis.count for axis in self.axes])
        return {axis.name: axis.at(index) for axis, index in zip(self.axes, indices, strict=True)}

    def _arrays(self, games: NDArray[np.int64], values: Arrays) -> Arrays:
        pairs = _parameters_of(self.base)
        for axis, column in values.items():
            name, pharmacies = PARAMETERS[axis]
            for i in pharmacies:
                pairs[name][i] = column
        for period in "period1", "period2":
            for i, variance in enumerate(pairs[f"{period}_variance"]):
                if variance is None:  # Poisson demand's variance follows its mean
                    pairs[f"{period}_variance"][i] = pairs[f"{period}_mean"][i]
        arrays = {}
        for name, pair in pairs.items():
            if name in rules.PER_PHARMACY:
                first, second = np.broadcast_arrays(*np.atleast_1d(*pair))
                arrays[name] = np.stack([first, second], dtype=np.float64).T
            else:
                arrays[name] = np.atleast_1d(pair[0])
        for (index, *_), _, error in rules.faults(arrays):
            raise located(self.place(int(games[index])), error)
        return arrays

    def check_corners(self) -> None:
        """Refuse at once what some chunk would refuse later: each rule breaks at an extreme."""
        ends = []
        for axis in self.axes:
            order = np.argsort(axis.values) if axis.values else [0, axis.count - 1]
            ends.append(sorted({order[0], order[-1]}))
        corners = np.ravel_multi_index(np.meshgrid(*ends), [axis.count for axis in self.axes])
        games = np.unique(corners)
        self._arrays(games, self._values(games))

    def chunk(self, start: int, stop: int) -> tuple[Arrays, pl.DataFrame]:
        games = np.arange(start, stop)
        values = self._values(games)
        shown_as = {
            axis: column.astype(np.int64) if _range_of(axis).whole else column
            for axis, column in values.items()
        }
        return self._arrays(games, values), pl.DataFrame(shown_as)

    def place(self, game: int) -> str:
        values = self._values(np.array([game]))
        return "at " + ", ".join(f"{axis} = {column[0]}" for axis, column in values.items())

    def fingerprint(self) -> str:
        description = [_parameters_of(self.base), [vars(axis) for axis in self.axes]]
        return hashlib.sha256(json.dumps(description).encode()).hexdigest()


def read_grid(document: object) -> GridSource:
    """Check the contents of a grid file."""
    refuse_shelves(document)
    grid = document.get("grid") if isinstance(document, dict) else None
    if not (isinstance(document, dict) and isinstance(grid, dict) and grid):
        raise InputError("a grid file needs a [grid] table with at least one list or range")
    base = Game.from_dict({key: value for key, value in document.items() if key != "grid"})
    base = plain_pair(base, "a sweep")
    axes, set_by = [], dict[tuple[str, int], str]()
    for axis, values in grid.items():
        if axis not in PARAMETERS:
            raise InputError(f"grid: unknown key {shown(axis)}; {suggestion(axis, PARAMETERS)}")
        name, pharmacies = PARAMETERS[axis]
        for i in pharmacies:
            if (earlier := set_by.setdefault((name, i), axis)) != axis:
                raise InputError(f"grid: {earlier} and {axis} both set {name}")
        try:
            axes.append(_range(axis, values) if isinstance(values, dict) else _list(axis, values))
        except InputError as error:
            raise located(f"grid, {axis}", error) from None
    games = math.prod(axis.count for axis in axes)
    if games > MOST_GAMES:
        raise LimitError(f"the grid has {shown(games)} games, past the limit of {MOST_GAMES:,}")
    source = GridSource(base, tuple(axes), games)
    source.check_corners()
    return source


def _range_of(axis: str) -> limits.Range:
    return rules.RANGES.get(PARAMETERS[axis][0], limits.NON_NEGATIVE)


def _list(axis: str, values: object) -> Axis:
    if not isinstance(values, list) or not values:
        raise InputError(f"expected a list, or a range with start and stop, not {shown(values)}")
    checked: list[float | str]
    if axis in rules.WORDS:
        checked = [limits.check_word("a value", value, rules.WORDS[axis]) for value in values]
    else:
        checked = [_range_of(axis).check("a value", value) for value in values]
    return Axis(axis, len(checked), tuple(checked))


def _range(axis: str, given: Mapping[str, object]) -> Axis:
    keys = {"start", "stop", "step"}, {"start", "stop", "count"}
    if axis in rules.WORDS or set(given) not in keys:
        raise InputError(
            f"a range is of numbers, with start, stop, and either step or count, not {shown(given)}"
        )
    start, stop = (
        Fraction(str(_range_of(axis).check(end, given[end]))) for end in ("start", "stop")
    )
    if stop < start:
        raise InputError(f"stop is {float(stop):g}, below the start of {float(start):g}")
    if "count" in given:
        count = int(limits.Range(2, whole=True).check("count", given["count"]))
        step = (stop - start) / (count - 1)
    else:
        step = Fraction(str(limits.NON_NEGATIVE.check("step", given["step"])))
        if step == 0:
            raise InputError("step must be above 0")
        count = (stop - start) // step + 1
    if _range_of(axis).whole and step.denominator > 1:
        raise InputError(f"its values are whole numbers, but the step is {float(step):g}")
    scale = math.lcm(start.denominator, step.denominator)
    if max(stop, step, Fraction(1)) * scale > 2**53:
        scale = 1
    return Axis(axis, count, (), float(start * scale), float(step * scale), scale)


def _parameters_of(game: Game) -> dict[str, list[Any]]:
    pairs: dict[str, list[Any]] = {
        name: [getattr(game, name)] for name in ("substitution", *rules.WORDS)
    }
    for pharmacy in game.pharmacies:
        for period, demand in zip(("period1", "period2"), pharmacy.demand, strict=True):
            if not isinstance(demand, Poisson | NegativeBinomial):
                raise InputError(
                    f"a grid's demand is Poisson or negative binomial, not {demand.kind}"
                )
            pairs.setdefault(f"{period}_mean", []).append(demand.mean)
            pairs.setdefault(f"{period}_variance", []).append(getattr(demand, "variance", None))
        for name in "old_stock", "shortage_cost", "outdate_cost", "pack_size", "max_order":
            value = getattr(pharmacy, name)
            pairs.setdefault(name, []).append(math.inf if value is None else value)
    return pairs
