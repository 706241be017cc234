"""The replay. At each step every rule sees `History.until` that period, and its own stock."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.clock import Clock
from shelfgame._advice.restock.demand import Expecting
from shelfgame._advice.restock.moves.network import Moves, Network, after_moves, shipments_of
from shelfgame._advice.restock.replay.sales import Customers, Sales
from shelfgame._advice.restock.replay.stock import Stock
from shelfgame._advice.restock.rules.choice import Rules
from shelfgame._advice.restock.series import Schedule, Series, series_of
from shelfgame._advice.restock.shelves import Shelves
from shelfgame._advice.restock.today import Progress
from shelfgame._core.arrays import Days, Floats, Integers, Mask
from shelfgame._core.errors import InputError, counted
from shelfgame._records.calendar.durations import DAY
from shelfgame._records.read import Inputs

_MULTIPLES = 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12
_LONG_LEAD, _LEAD_MULTIPLES = 3, (1, 1.25, 1.5, 2, 3)  # beyond which these, too, are tried


class Step(NamedTuple):
    """One replayed period. `is_known` tells for which series a shortage counts."""

    schedule: Schedule
    customers: Customers
    is_known: Mask
    recent: Floats


class Sent(NamedTuple):
    """Moves: each one's step, its two series, its units, and their last day of sale."""

    step: Integers
    sender: Integers
    receiver: Integers
    units: Floats
    expiry: Days


class Run:
    """What one way of ordering did, in units by period and series.

    Attributes:
        moving: The cost of the moves, at their senders.
        short_at_first: For each series, the units short before the first delivery could come.
    """

    def __init__(self, steps: list[Step]) -> None:
        self._steps, series = steps, len(steps[0].recent)
        self.stock = Stock(series, steps[0].schedule.delivery)
        self.order, self.short, self.expired, self.held, self.moving = np.zeros(
            (5, len(steps), series)
        )
        self.short_at_first = np.zeros(series)
        none = np.zeros(0, np.int64)
        self._sent = [Sent(none, none, none, np.zeros(0), np.zeros(0, "M8[D]"))]

    @property
    def sent(self) -> Sent:
        """All the moves."""
        return Sent(*map(np.concatenate, zip(*self._sent, strict=True)))

    def move(self, step: int, shelves: Shelves, network: Network, moves: Moves) -> Shelves:
        """Make the moves, and return the shelves as they then are."""
        stock = self.stock
        senders, ends = stock.owners[moves.lot], stock.ends[moves.lot]
        np.subtract.at(stock.units, moves.lot, moves.units)
        arrivals = self._steps[step].schedule.transfer_arrival[senders]
        stock.add(moves.receiver, arrivals, ends, moves.units)

        shipping = senders[np.unique(shipments_of(shelves, moves), return_index=True)[1]]
        np.add.at(self.moving[step], senders, moves.units * network.unit_cost[senders])
        np.add.at(self.moving[step], shipping, network.fee[shipping])
        steps = np.full(len(senders), step)
        self._sent.append(Sent(steps, senders, moves.receiver, moves.units, ends - DAY))
        return after_moves(shelves, network, moves)

    def play(self, step: int, order: Floats) -> None:
        """Place the orders, and serve the period's customers."""
        schedule, customers, is_known, _ = self._steps[step]
        self.stock.order(order, schedule.delivery, schedule.end)
        outcome = self.stock.serve(customers)
        self.order[step], self.short[step] = order, outcome.short * is_known
        self.expired[step], self.held[step] = outcome.expired, outcome.held
        self.short_at_first += outcome.short_at_first * is_known

    def costs(self, prices: Floats) -> Floats:
        """Return the cost by period and series, at the prices of a unit short, expired and held."""
        shortage, outdate, holding = prices
        paid = shortage * self.short + outdate * self.expired + holding * self.held
        return np.asarray(paid + self.moving)


@dataclass(frozen=True, eq=False, kw_only=True)
class Replayed:
    """The runs after the warm-up.

    Attributes:
        demand: The units asked for, by period and series, where they count.
        alone: Our rules without moves, if `ours` had them.
        prices: The costs of a unit short, expired and held, by series; None if any is missing.
        multiple: The rule of thumb's k, which is the best in hindsight unless it was `given`.
    """

    series: Series
    warm_up: int
    demand: Floats
    ours: Run
    alone: Run | None
    thumb: Run
    prices: Floats | None
    multiple: float
    given: bool


def replay_history(
    inputs: Inputs, warm_up: int, multiple: float | None, progress: Progress | None
) -> Replayed:
    """Order in every period after the warm-up, from empty shelves."""
    history, periods = inputs.history, inputs.history.periods
    if warm_up >= periods:
        advice = f"; give --warm-up {periods // 2}" if periods > 1 else ""
        raise InputError(
            f"the window has {counted(periods, 'period')}, so a warm-up of {warm_up} leaves none "
            f"to replay{advice}"
        )
    foreseen = np.zeros(len(history.drug), bool)
    if inputs.forecast:
        foreseen[[history.series[pair] for pair in inputs.forecast.demand]] = True
    sales = Sales.of(history, warm_up, foreseen)
    series = series_of(inputs, sales.has_sold | foreseen)
    clocks = Clock.of_periods(history, range(warm_up, periods))
    steps = []
    for step, clock in enumerate(clocks):
        units, is_known, recent = (each[step, series.rows] for each in sales[:3])
        customers = Customers(history, series.rows, warm_up + step, units * series.has_terms)
        steps.append(Step(series.schedule(clock), customers, is_known, recent))

    ours, alone = _run_our_rules(series, clocks, steps, progress)
    prices = _prices(series)
    best = multiple
    if best is None:
        lead = clocks[0].times(steps[0].schedule.delivery).max()
        best = _best_multiple(series, steps, math.ceil(lead), ours, prices)
    return Replayed(
        series=series,
        warm_up=warm_up,
        demand=np.array([step.customers.units * step.is_known for step in steps]),
        ours=ours,
        alone=alone,
        thumb=_run_rule_of_thumb(series, steps, best),
        prices=prices,
        multiple=float(best),
        given=multiple is not None,
    )


def _run_our_rules(
    series: Series, clocks: list[Clock], steps: list[Step], progress: Progress | None
) -> tuple[Run, Run | None]:
    """Return our run; and if that has moves, one without."""
    expecting, rules = Expecting(series), Rules()
    ours, alone = Run(steps), Run(steps) if series.may_move else None
    for step, (clock, (schedule, customers, _, _)) in enumerate(zip(clocks, steps, strict=True)):
        expected = expecting.after(series.history.until(customers.period))
        is_recent = ~expected.is_stale
        terms, lots = series.terms_on(clock, schedule, is_recent), ours.stock.rows(clock)
        shelves = Shelves(expected.coming(clock, terms, lots), terms, lots, ours.stock.owners)
        network = None
        if alone is not None:
            unmoved = replace(shelves, lots=alone.stock.rows(clock), owners=alone.stock.owners)
            alone.play(step, rules.orders(unmoved).units)
            network = series.network(clock, schedule, is_recent)
            shelves = ours.move(step, shelves, network, rules.moves(shelves, network)[0])
        ours.play(step, rules.orders(shelves, network).units)
        if progress:
            progress(step + 1, len(steps))
    return ours, alone


def _run_rule_of_thumb(series: Series, steps: list[Step], multiple: float) -> Run:
    """Order up to a multiple of the recent average, as far as the terms allow."""
    run, terms = Run(steps), series.timeless_terms
    for number, step in enumerate(steps):
        wanted = np.ceil(multiple * step.recent - 1e-9) - run.stock.totals()
        order = np.maximum(
            np.ceil(wanted / terms["pack_size"]) * terms["pack_size"], terms["min_order"]
        )
        order = np.minimum(order, terms["max_order"])
        possible = (order >= terms["min_order"]) & (step.schedule.end > step.schedule.delivery)
        run.play(number, np.where((wanted > 0) & possible, order, 0))
    return run


def _prices(series: Series) -> Floats | None:
    if (series.has_terms & ~series.is_priced).any():
        return None
    names = "shortage_cost", "outdate_cost", "holding_cost"
    return np.nan_to_num([series.timeless_terms[name] for name in names])


def _best_multiple(
    series: Series, steps: list[Step], lead: int, ours: Run, prices: Floats | None
) -> float:
    """Choose the cheapest multiple; or without prices, the least that serves as many as we do."""
    multiples = set(_MULTIPLES)
    if lead > _LONG_LEAD:
        multiples |= {k * (lead + 1) for k in _LEAD_MULTIPLES}
    runs = ((k, _run_rule_of_thumb(series, steps, k)) for k in sorted(multiples))
    if prices is not None:
        return min((run.costs(prices).sum(), k) for k, run in runs)[1]
    return min((max(run.short.sum(), ours.short.sum()), k) for k, run in runs)[1]
