"""Where a sweep's games come from, and how a chunk of them becomes rows of results."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, pairwise
from threading import Event
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import located
from shelfgame._core.limits import MOST_EQUILIBRIA
from shelfgame._core.threads import in_order
from shelfgame._game.solver import columns as rules
from shelfgame._game.solver.batch import BatchSolution, Unsolved, as_frame, solve_span

Arrays = Mapping[str, NDArray[Any]]

_CHUNK = 65_536

# Every column or axis name, with the parameter that it sets and the pharmacies it sets it for.
PARAMETERS: dict[str, tuple[str, tuple[int, ...]]] = {
    name + suffix: (name, pharmacies)
    for name in rules.PER_PHARMACY
    for suffix, pharmacies in [("", (0, 1)), ("_1", (0,)), ("_2", (1,))]
} | {name: (name, (0,)) for name in ("substitution", *rules.WORDS)}


class Source(ABC):
    """Games numbered from 0."""

    games: int

    @abstractmethod
    def chunk(self, start: int, stop: int) -> tuple[Arrays, pl.DataFrame]:
        """Return some games as faultless arrays, and as the columns that the output repeats."""

    @abstractmethod
    def place(self, game: int) -> str:
        """Say where a game came from."""

    @abstractmethod
    def fingerprint(self) -> str:
        """Return a digest that differs if any game or repeated column does."""

    def part(self, start: int, stop: int) -> "Source":
        """Return what a worker needs for these games."""
        return self


@dataclass
class Totals:
    """What has been solved so far."""

    games: int = 0
    rows: int = 0
    several: int = 0

    def add(self, results: pl.DataFrame) -> None:
        """Count a chunk of whole games."""
        first = np.diff(results["game"].to_numpy(), prepend=-1) > 0
        self.games += int(np.count_nonzero(first))
        self.rows += results.height
        self.several += int(np.count_nonzero(first & (results["equilibria"].to_numpy() > 1)))


def results(
    source: Source, start: int, stop: int, threads: int
) -> Generator[pl.DataFrame, None, None]:
    """Yield the output for the games from `start` up to `stop`, in order."""
    size = min(_CHUNK, max((stop - start) // 16, 256))

    def pieces(first: int, cancel: Event) -> Iterator[pl.DataFrame]:
        arrays, inputs = source.chunk(first, min(first + size, stop))
        columns = rules.as_columns(arrays, inputs.height)
        for span in pairwise(_cuts(columns)):
            try:
                found = BatchSolution(*solve_span(columns, *span, cancel))
            except Unsolved as refusal:
                raise located(source.place(first + refusal.game), refusal.error) from None
            yield inputs[found.game].hstack(as_frame(found, first))

    def solve(first: int, cancel: Event) -> Iterator[pl.DataFrame]:
        """Solve a chunk's first piece, which is usually all; others wait until they are wanted."""
        rest = pieces(first, cancel)
        return chain([next(rest)], rest)

    with closing(in_order(solve, range(start, stop, size), threads)) as chunks:
        yield from chain.from_iterable(chunks)


def _cuts(games: rules.Columns) -> list[int]:
    """Cut a chunk into pieces whose rows fit in memory, however many orders tie."""
    count, free = len(games.outdate_cost), games.outdate_cost == 0
    if not free.any():
        return [0, count]
    indifferent = free & ((games.shortage_cost == 0) | (games.period2_mean == 0))
    orders = np.where(indifferent, np.divide(games.max_order, games.pack_size) + 1, 1)
    piece = np.cumsum(np.minimum(orders.prod(axis=1), MOST_EQUILIBRIA)) // MOST_EQUILIBRIA
    starts = np.flatnonzero(np.diff(piece)) + 1
    return [0, *starts.tolist(), count]
