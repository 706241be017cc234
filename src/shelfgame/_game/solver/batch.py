"""Many games at once, solved in the kernel with no Python per game."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shelfgame._core.errors import InputError, LimitError, located
from shelfgame._core.limits import MOST_EQUILIBRIA
from shelfgame._core.threads import check_threads, in_order
from shelfgame._game.solver import columns as rules
from shelfgame._game.solver.columns import Columns
from shelfgame._game.solver.costs import COST_OVERFLOW
from shelfgame._game.solver.equilibria import TooManyEquilibria
from shelfgame._game.solver.exact import TOO_LARGE
from shelfgame._game.solver.rows import Output, Rows, Span, empty_rows, joined, likely_rows
from shelfgame._game.solver.tables import read_only
from shelfgame._kernel import deep, plain

if TYPE_CHECKING:
    import polars as pl

CHUNK = 65_536  # games that one thread solves at a time
_CHECKED_TOGETHER = 4 * CHUNK  # with fewer, threads would spend their time waiting for the GIL
_FIGURES = ("order", "cost", "shortages", "outdates")
RESULT_COLUMNS = ("game", "equilibria", *(f"{name}_{n}" for name in _FIGURES for n in (1, 2)))


@dataclass(frozen=True, eq=False)
class BatchSolution:
    """Every pure equilibrium of many games, one to a row, sorted by game and then orders.

    Attributes:
        game: The index of each row's game.
        orders, costs, shortages, outdates: Arrays of shape (rows, 2).
    """

    game: NDArray[np.int64]
    orders: NDArray[np.int64]
    costs: NDArray[np.float64]
    shortages: NDArray[np.float64]
    outdates: NDArray[np.float64]

    def to_frame(self) -> pl.DataFrame:
        """Return the rows as a Polars frame, with the columns that a sweep gives its results.

        These are `game`, its number of `equilibria`, and `order`, `cost`, `shortages` and
        `outdates`, each with `_1` and `_2`.
        """
        return as_frame(self, 0)


def as_frame(found: BatchSolution, first_game: int) -> pl.DataFrame:
    """Return the rows as a frame, in which the games are numbered from `first_game`."""
    from shelfgame._io.tables.guard import import_polars

    import_polars()
    import polars as pl

    columns: list[NDArray[Any]] = [found.game + first_game, np.bincount(found.game)[found.game]]
    for pair in found.orders, found.costs, found.shortages, found.outdates:
        columns += [pair[:, 0].copy(), pair[:, 1].copy()]
    return pl.DataFrame(dict(zip(RESULT_COLUMNS, columns, strict=True)))


class Unsolved(Exception):
    """A game of a batch was refused. The caller knows what to call that game."""

    def __init__(self, game: int, error: InputError) -> None:
        super().__init__(game, error)
        self.game, self.error = game, error


def solve_many(
    *,
    period1_mean: ArrayLike,
    period2_mean: ArrayLike,
    old_stock: ArrayLike = 0,
    shortage_cost: ArrayLike,
    outdate_cost: ArrayLike,
    substitution: ArrayLike = 1.0,
    period1_variance: ArrayLike | None = None,
    period2_variance: ArrayLike | None = None,
    pack_size: ArrayLike = 1,
    max_order: ArrayLike | None = None,
    overflow: ArrayLike = "proportional",
    shortage: ArrayLike = "pooled",
    threads: int | None = None,
) -> BatchSolution:
    """Find every pure equilibrium of many games of two pharmacies and two periods, exactly.

    Each argument is a number or an array. Those of a pharmacy broadcast to (games, 2), so a
    pair is one value for each pharmacy, and a column, `x[:, None]`, one for each game.
    `substitution`, `overflow` and `shortage` broadcast to (games,).

    Args:
        period1_mean, period2_mean: The mean demand in each period.
        old_stock: Units on the shelf that expire after period 1.
        shortage_cost, outdate_cost: The cost of a unit short, and of an ordered unit that expires.
        substitution: The share of unserved customers who try the rival.
        period1_variance, period2_variance: Demand is negative binomial where these exceed
            the means. None is Poisson demand.
        pack_size: Orders are whole multiples of this.
        max_order: The most that may be ordered. None or infinity is no cap.
        overflow: "proportional" or "binomial", as in `Game`.
        shortage: "pooled" or "fifo", as in `Game`.
        threads: By default, every CPU that the process may use. It changes no result.
    """
    required = {
        "period1_mean": period1_mean,
        "period2_mean": period2_mean,
        "old_stock": old_stock,
        "shortage_cost": shortage_cost,
        "outdate_cost": outdate_cost,
        "substitution": substitution,
        "pack_size": pack_size,
        "overflow": overflow,
        "shortage": shortage,
    }
    optional = {
        "period1_variance": period1_variance,
        "period2_variance": period2_variance,
        "max_order": max_order,
    }
    arrays = rules.as_arrays(required | {k: v for k, v in optional.items() if v is not None})
    games, threads = rules.count_games(arrays), check_threads(threads)
    _check(arrays, games, threads)
    spans = _spans(games, CHUNK) if threads == 1 else _shared_spans(games, threads)
    threads = max(min(threads, len(spans)), 1)
    columns = rules.as_columns(arrays, games)
    found = Output(games, in_turn=threads == 1)

    def solve(span: Span, stop: Event) -> Rows:
        return solve_span(columns, *span, stop, found.room_for(span))

    try:
        for part, span in zip(in_order(solve, spans, threads), spans, strict=True):
            found.append(span, part)
    except Unsolved as refusal:
        raise located(f"game {refusal.game}", refusal.error) from None
    return BatchSolution(*map(read_only, found.rows()))


def _spans(games: int, longest: int) -> list[Span]:
    return [(start, min(start + longest, games)) for start in range(0, games, longest)]


def _shared_spans(games: int, threads: int) -> list[Span]:
    """Return several spans a thread, however few the games, and short ones to end together."""
    longest, spans, start = min(CHUNK, games // (4 * threads)), [], 0
    while start < games:
        length = min(longest, (games - start) // (2 * threads))
        spans.append((start, min(start + max(length, longest // 16, 64), games)))
        start = spans[-1][1]
    return spans


def _check(arrays: dict[str, NDArray[Any]], games: int, threads: int) -> None:
    """Refuse the first value that breaks a rule, and say where it is."""

    def check(span: Span, _stop: Event) -> None:
        part = {k: v if len(v) == 1 else v[slice(*span)] for k, v in arrays.items()}
        for (game, *pharmacy), name, error in rules.faults(part):
            where = []
            if games > 1:
                where.append(f"game {span[0] + game}")
            if pharmacy and part[name].shape[1] > 1:
                where.append(f"pharmacy index {pharmacy[0]}")
            raise located(", ".join(where), error) if where else error

    spans = _spans(games, _CHECKED_TOGETHER)
    list(in_order(check, spans, max(min(threads, len(spans)), 1)))


def solve_span(
    columns: Columns, start: int, stop: int, cancel: Event, room: Rows | None = None
) -> Rows:
    """Solve the games from `start` up to `stop` on this thread, into `room` if they fit."""
    batch = plain.Batch(columns.for_kernel(slice(start, stop)), cancel)
    rows = _run(batch, range(start, stop), cancel, room)
    rows[0][:] += start
    if batch.skipped and not cancel.is_set():
        skipped = start + np.flatnonzero(np.bincount(rows[0] - start, minlength=stop - start) == 0)
        index, *figures = _run(deep.Batch(columns.for_kernel(skipped), cancel), skipped, cancel)
        rows = joined([rows, (skipped[index], *figures)])
        order = np.argsort(rows[0], kind="stable")
        rows = tuple(array[order] for array in rows)
    game, _, costs, *_ = rows
    if costs.max(initial=0) == np.inf:
        raise Unsolved(int(game[costs.argmax() // 2]), LimitError(COST_OVERFLOW))
    return rows


def _run(
    batch: plain.Batch, games: range | NDArray[np.intp], cancel: Event, room: Rows | None = None
) -> Rows:
    """Run a batch to its end. Its rows number the games from 0, and a refusal as `games` does."""
    parts, done = [], 0
    if room is None or len(room[0]) < len(games):
        room = empty_rows(likely_rows(len(games)))
    while True:
        # With no more room than one game may fill, a game with too many equilibria shows itself.
        room = tuple(array[:MOST_EQUILIBRIA] for array in room)
        done, count, problem = batch.run(done, len(games), room)
        if problem == "large":
            raise Unsolved(int(games[done]), LimitError(TOO_LARGE))
        if problem == "full" and count == 0 and len(room[0]) == MOST_EQUILIBRIA:
            raise Unsolved(int(games[done]), TooManyEquilibria())
        parts.append(tuple(array[:count] for array in room))
        if problem is None or cancel.is_set():
            return joined(parts)
        room = empty_rows(MOST_EQUILIBRIA)
