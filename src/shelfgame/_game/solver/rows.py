"""The memory into which a batch writes its rows, one for each equilibrium."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# game, orders, costs, shortages, outdates
Rows = tuple[NDArray[Any], ...]
Span = tuple[int, int]  # the first game, and the one after the last


def empty_rows(count: int) -> Rows:
    """Return room for so many rows, in one block: the system maps that faster than five."""
    game, pairs = np.split(np.empty(9 * count), [count])
    orders, *figures = pairs.reshape(4, count, 2)
    return game.view(np.int64), orders.view(np.int64), *figures


def likely_rows(games: int) -> int:
    """Return the rows that suffice for so many games, unless many have several equilibria."""
    return games * 9 // 8 + 16


def joined(parts: Sequence[Rows]) -> Rows:
    """Return the parts one below another."""
    if len(parts) == 1:
        return parts[0]
    return tuple(np.concatenate(arrays) for arrays in zip(*parts, strict=True))


class Output:
    """The rows of all games, which the threads write where they will nearly be.

    Each span has room for its likely rows, and is then moved up to the span before. If the spans
    are solved `in_turn`, each is written in its very place.
    """

    def __init__(self, games: int, *, in_turn: bool) -> None:
        self._arrays, self._filled = empty_rows(likely_rows(games)), 0
        self._shared = None if in_turn else self._arrays

    def room_for(self, span: Span) -> Rows:
        """Return the empty rows into which a span may write."""
        if self._shared is None:
            return tuple(array[self._filled :] for array in self._arrays)
        return tuple(array[slice(*map(likely_rows, span))] for array in self._shared)

    def append(self, span: Span, part: Rows) -> None:
        """Take the next span's rows."""
        end, size = self._filled + len(part[0]), len(self._arrays[0])
        if end > (likely_rows(span[1]) if self._arrays is self._shared else size):
            earlier = self.rows()
            self._arrays, self._filled = empty_rows(max(2 * end, size)), 0
            self._copy(earlier)
        self._copy(part)

    def _copy(self, part: Rows) -> None:
        start, self._filled = self._filled, self._filled + len(part[0])
        for target, source in zip(self._arrays, part, strict=True):
            # Only in one dimension does NumPy move overlapping memory without a second copy.
            target[start : self._filled].ravel()[:] = source.ravel()

    def rows(self) -> Rows:
        """Return the rows so far."""
        return tuple(array[: self._filled] for array in self._arrays)
