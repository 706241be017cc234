"""What to move and to order today, for the lots that are on the shelves and on their way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.demand import Commentary, Expected, expect
from shelfgame._advice.restock.lots import PlacedLots, place_lots
from shelfgame._advice.restock.moves.network import Moves, after_moves
from shelfgame._advice.restock.moves.savings import Savings
from shelfgame._advice.restock.rules.choice import Orders, Rules
from shelfgame._advice.restock.series import Schedule, Series, series_of
from shelfgame._advice.restock.shelves import Rows, Shelves
from shelfgame._core.arrays import Floats, Integers, Mask
from shelfgame._records.history import History
from shelfgame._records.read import Inputs

Progress = Callable[[int, int], None]


class Moved(NamedTuple):
    """The moves, whose lots are numbered as in `PlacedLots`, and what each saves."""

    moves: Moves
    savings: Savings


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """The moves and the orders of every series that has sales, lots or a forecast of its own.

    Attributes:
        moved: None if moves are not allowed.
        shelves: As they will be after the moves.
        sources: For each of their lots, the placed lot that it is, or that it was sent from.
        figures: What follows from each series' order.
        expiring: For each of the shelves' lots, the units that are expected to expire.
    """

    series: Series
    clock: Clock
    schedule: Schedule
    placed: PlacedLots
    expected: Expected
    commentary: Commentary
    moved: Moved | None
    shelves: Shelves
    sources: Integers
    orders: Orders
    figures: Rows
    expiring: Floats

    @property
    def inputs(self) -> Inputs:
        """What the files held."""
        return self.series.inputs

    @property
    def history(self) -> History:
        """The history that the orders rest on."""
        return self.series.history


def advise_today(inputs: Inputs, progress: Progress | None) -> Findings:
    """Forecast every series, move stock if that is allowed, and order for each shelf."""
    series = series_of(inputs, _worth_advice(inputs))
    tell = progress or (lambda _done, _total: None)
    clock = Clock.of(inputs.history)
    schedule = series.schedule(clock)
    expected, commentary = expect(series)
    tell(len(series) // 3, len(series))

    placed = place_lots(series, clock, schedule)
    sources = np.flatnonzero(placed.saleable & series.has_terms[placed.owners])
    lots, is_recent = placed.rows[sources], ~expected.is_stale
    terms = series.terms_on(clock, schedule, is_recent)
    shelves = Shelves(expected.coming(clock, terms, lots), terms, lots, placed.owners[sources])

    rules, moved, network = Rules(), None, None
    if series.may_move:
        network = series.network(clock, schedule, is_recent)
        moves, savings = rules.moves(shelves, network)
        moved = Moved(moves._replace(lot=sources[moves.lot]), savings)
        shelves, sources = after_moves(shelves, network, moves), np.append(sources, moved.moves.lot)
    tell(2 * len(series) // 3, len(series))

    orders = rules.orders(shelves, network)
    figures, expiring = shelves.figures(orders.units)
    tell(len(series), len(series))
    return Findings(
        series=series,
        clock=clock,
        schedule=schedule,
        placed=placed,
        expected=expected,
        commentary=commentary,
        moved=moved,
        shelves=shelves,
        sources=sources,
        orders=orders,
        figures=figures,
        expiring=expiring,
    )


def _worth_advice(inputs: Inputs) -> Mask:
    """Tell which of the history's series have sales, lots, or a forecast of the user's own."""
    history = inputs.history
    chosen = np.asarray(history.counts.any(-1) | (history.unfinished.units > 0))
    if inputs.lots:
        chosen[[history.series[lot.drug, lot.site] for lot in inputs.lots.lots]] = True
    if inputs.forecast:
        chosen[[history.series[pair] for pair in inputs.forecast.demand]] = True
    return chosen
