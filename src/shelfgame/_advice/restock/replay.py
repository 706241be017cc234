"""The ordering rule run through a history, beside the usual rule of thumb.

At each step both rules see `History.until` that period, and their own shelves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.groups import Series, series_of
from shelfgame._advice.restock.rule import Rule
from shelfgame._advice.restock.shelves import Group, Shelves
from shelfgame._core.errors import InputError, LimitError, counted
from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.follow import Follower
from shelfgame._records.history import History
from shelfgame._records.read import Inputs

RECENT = 3  # known periods in the rule of thumb's average
_MULTIPLES = 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12
_MOST_CELLS = 200_000_000  # of stock, for all the multiples


class Run(NamedTuple):
    """What a rule did, in units by period and series."""

    order: Floats
    short: Floats
    expired: Floats
    held: Floats


@dataclass(frozen=True, eq=False)
class Replayed:
    """Both rules' runs after the warm-up.

    Attributes:
        demand: The units asked for, by period and series, where they count.
        prices: The costs of a unit short, expired and held, by series; None if any is missing.
        multiple: The rule of thumb's k, which is the best in hindsight unless it was `given`.
    """

    inputs: Inputs
    series: Series
    warm_up: int
    demand: Floats
    ours: Run
    thumb: Run
    prices: Floats | None
    multiple: float
    given: bool

    @property
    def history(self) -> History:
        """The history that was replayed."""
        return self.inputs.history

    def costs(self, run: Run) -> Floats | None:
        """Return a run's cost by period and series."""
        return None if self.prices is None else np.einsum("kn,kpn->pn", self.prices, run[1:])


def replay_history(
    inputs: Inputs,
    warm_up: int,
    multiple: float | None,
    progress: Callable[[int, int], None] | None,
) -> Replayed:
    """Order in every period after the warm-up, from empty shelves."""
    history, periods = inputs.history, inputs.history.periods
    if warm_up >= periods:
        raise InputError(
            f"the window has {counted(periods, 'period')}, so a warm-up of {warm_up} leaves none "
            "to replay" + f"; give --warm-up {periods // 2}" * (periods > 1)
        )
    use = _Use(history, warm_up)
    series = series_of(history, inputs.stock, use.sold)
    demand, counts, recent = use.of(series)
    days, rule = history.period.days, Rule(history.period.days)
    multiples = np.array([multiple] if multiple is not None else _multiples(series))
    if len(multiples) * sum(len(g.series) * g.reach for g in series.groups) > _MOST_CELLS:
        raise LimitError(
            "so many drugs and sites, with such long shelf lives, are past the limit for a "
            "replay; choose a longer --period, or some sites with --pharmacy"
        )

    follower = Follower(len(series.drug), days, series.reach)
    ours = np.zeros((len(Run._fields), *demand.shape))
    stocks = [np.zeros((group.reach, len(group.series))) for group in series.groups]
    for step, period in enumerate(range(warm_up, periods)):
        past = history.until(period)
        outlook = follower.outlook(series.rows(past.counts), series.rows(past.known))
        for group, places in zip(series.groups, stocks, strict=True):
            order = rule.orders(group, _as_shelves(group, places), outlook).units
            ours[:, step, group.series] = _pass(group, places, order, demand[step, group.series])
        if progress:
            progress(step + 1, periods - warm_up)
    ours[1] *= counts

    prices = _prices(series)
    thumbs = (_thumb(series, k, demand, counts, recent) for k in multiples)
    totals = np.array([_totals(run, prices) for run in thumbs])
    best = multiples[_best(totals, _totals(Run(*ours), prices), prices is not None)]
    thumb = _thumb(series, best, demand, counts, recent)
    runs = demand * counts, Run(*ours), thumb
    return Replayed(inputs, series, warm_up, *runs, prices, float(best), multiple is not None)


class _Use:
    """Each period's sales as they stood at its end, and the recent average before it."""

    def __init__(self, history: History, warm_up: int) -> None:
        periods, before = history.counts.shape[-1], history.until(warm_up)
        self.sold = np.asarray(before.counts.any(-1))
        self._steps = []
        for period in range(warm_up, periods):
            after = history.until(period + 1)
            begun, average = before.counts.any(-1), _recent_average(before.counts, before.known)
            self._steps.append(
                (after.counts[..., -1].copy(), after.known[..., -1].copy(), begun, average)
            )
            self.sold = self.sold | after.counts.any(-1)
            before = after

    def of(self, series: Series) -> tuple[Floats, Floats, Floats]:
        """Return the whole units that leave the shelf, whether they count, and the averages.

        A series counts after its first sale, which no rule could foresee. Where demand is
        unknown, stock is used at the recent average, and no shortage is counted.
        """
        sold, known, begun, recent = (
            np.array([*map(series.rows, p)]) for p in zip(*self._steps, strict=True)
        )
        rates = np.where(known > 0, sold / np.maximum(known, TINY), recent) * begun
        ordered = np.zeros(len(series.drug), bool)
        for group in series.groups:
            ordered[group.series] = True
        whole = np.diff((rates * ordered).cumsum(0).round(), axis=0, prepend=0)
        return whole, known > 0, recent


def _recent_average(counts: Floats, known: Floats) -> Floats:
    """Return the mean of the last few known periods."""
    if known[..., -RECENT:].all():
        counts, known = counts[..., -RECENT:], known[..., -RECENT:]
    chosen = np.cumsum(known[..., ::-1] > 0, -1)[..., ::-1] <= RECENT
    return np.asarray((counts * chosen).sum(-1) / np.maximum((known * chosen).sum(-1, float), TINY))


def _as_shelves(group: Group, places: Floats) -> Shelves:
    """Describe stock whose first `life` places are on the shelf, and the rest on their way."""
    arriving = np.zeros_like(places)
    arriving[0], arriving[1 : group.lead + 1] = places[: group.life].sum(0), places[group.life :]
    return Shelves(arriving, places)


def _pass(group: Group, places: Floats, order: Floats, demand: Floats) -> Floats:
    """Place an order, sell oldest first and age the stock. Return the period's `Run`."""
    places[-1] = order
    shelf = places[: group.life].cumsum(0)
    left = np.diff(np.maximum(shelf - demand, 0), axis=0, prepend=0)
    places[:-1], places[-1] = np.vstack([left[1:], places[group.life :]]), 0
    return np.array([order, np.maximum(demand - shelf[-1], 0), left[0], left[1:].sum(0)])


def _thumb(series: Series, k: float, demand: Floats, counts: Floats, recent: Floats) -> Run:
    """Order up to k times the recent average, in whole packs."""
    run = np.zeros((len(Run._fields), *demand.shape))
    for group in series.groups:
        places, some = np.zeros((group.reach, len(group.series))), group.series
        pack, cap = group.terms.pack_size, group.terms.max_order
        for step in range(len(demand)):
            wanted = np.maximum(np.ceil(k * recent[step, some] - TINY) - places.sum(0), 0)
            order = np.minimum(np.ceil(wanted / pack), np.floor(cap / pack)) * pack
            run[:, step, some] = _pass(group, places, order, demand[step, some])
    run[1] *= counts
    return Run(*run)


def _multiples(series: Series) -> list[float]:
    """Return the multiples to try, which must reach beyond the longest lead time."""
    lead = max((group.lead for group in series.groups), default=0)
    return sorted({*_MULTIPLES, *(k * (lead + 1) for k in (1, 1.25, 1.5, 2, 3) if lead > 3)})


def _prices(series: Series) -> Floats | None:
    prices = np.zeros((3, len(series.drug)))
    for group in series.groups:
        prices[:, group.series] = group.terms[:3]
    return None if np.isnan(prices).any() else prices


def _totals(run: Run, prices: Floats | None) -> Floats:
    """Return all shortage, waste and holding: in money if there are prices, and else in units."""
    sums = np.array([part.sum(0) for part in run[1:]])
    return np.asarray((sums if prices is None else sums * prices).sum(1))


def _best(totals: Floats, ours: Floats, priced: bool) -> int:
    """Choose the cheapest multiple; or without prices, the least that serves as many as we do."""
    if priced:
        return int(totals.sum(1).argmin())
    return int((totals[:, 0] <= max(ours[0], totals[:, 0].min())).argmax())
