"""The optimal policy, for the shelves that its model describes and that it can solve quickly."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats, Mask
from shelfgame._core.demand import NegativeBinomial, Poisson
from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Shelf
from shelfgame._shelf.policy.problem import kernel, problem_of
from shelfgame._shelf.policy.results import Policy, policy_of
from shelfgame._shelf.policy.solver import Effort

MOST_STATES = 100_000  # that one shelf is foreseen to need; each takes a few microseconds
_OVERHEAD = 500  # what a policy costs besides, in states
_STATES_KEPT = 3_000_000  # from one period of a replay to the next
_EFFORT = Effort(tolerance=1e-4, threads=1, most_states=4 * MOST_STATES)

# The policy is for steady demand that is known. Over an order's life, the mean rate and the
# variance over the mean may differ from those up to the next delivery by these factors.
_MOST_DRIFT, _MOST_DOUBT = 1.1, 1.5


class Care(NamedTuple):
    """How much is spent on exact policies.

    Attributes:
        states: For all of a day's shelves, of which the smallest are served first.
        rounding: The largest share by which the mean, the dispersion and the chance of a stop are
            rounded, so that like shelves share a policy.
    """

    states: int
    rounding: tuple[float, float, float]


# Our own forecast is an estimate that moves every period, so it gains less from exactness.
FOR_GIVEN_DEMAND = Care(1_500_000, (0.01, 0.01, 0.01))
FOR_ESTIMATES = Care(150_000, (0.03, 0.1, 0.5))


class Setting(NamedTuple):
    """All that a policy depends on."""

    mean: float
    dispersion: float
    stop_chance: float
    life: float
    lead: float
    shortage_cost: float
    outdate_cost: float
    holding_cost: float
    pack_size: float
    max_order: float

    def shelf(self) -> Shelf:
        """Return the shelf. That demand may stop is a cost of holding, as in the level rule."""
        variance = self.mean * self.dispersion
        if_stopped = self.outdate_cost + self.holding_cost * (self.life - 1)
        return Shelf(
            NegativeBinomial(self.mean, variance) if variance > self.mean else Poisson(self.mean),
            shelf_life=int(self.life),
            lead_time=int(self.lead),
            shortage_cost=self.shortage_cost,
            outdate_cost=self.outdate_cost,
            holding_cost=self.holding_cost + self.stop_chance * if_stopped,
            pack_size=int(self.pack_size),
            max_order=None if math.isinf(self.max_order) else int(self.max_order),
        )


class Policies:
    """Solves each setting once, and remembers those that were used last."""

    def __init__(self) -> None:
        self._solved: dict[Setting, Policy | None] = {}
        self._states_kept = 0

    def orders(self, shelves: Shelves) -> Iterator[tuple[int, int]]:
        """Yield each shelf that the policy serves, and its order."""
        suited, is_given = (
            _is_in_whole_periods(shelves) & _is_steady(shelves),
            shelves.demand.is_given,
        )
        for care, chosen in (FOR_GIVEN_DEMAND, is_given), (FOR_ESTIMATES, ~is_given):
            numbers = np.flatnonzero(suited & chosen)
            for n, order in self._orders(shelves.of(numbers), care):
                yield int(numbers[n]), order

    def _orders(self, shelves: Shelves, care: Care) -> Iterator[tuple[int, int]]:
        settings, kind = np.unique(_settings(shelves, care), axis=0, return_inverse=True)
        members = np.argsort(kind.ravel(), kind="stable")
        first_member = np.searchsorted(kind.ravel()[members], np.arange(len(settings) + 1))
        stocks, budget = _Stocks(shelves), float(care.states)
        for k in np.argsort(_rough_size(settings), kind="stable"):
            if (budget := budget - _OVERHEAD) < 0:
                return
            setting = Setting(*settings[k].tolist())
            if (states := _foreseen_states(setting)) > min(MOST_STATES, budget):
                continue
            budget -= states
            if (policy := self._policy(setting)) is None:
                continue
            for n in members[first_member[k] : first_member[k + 1]].tolist():
                with suppress(LimitError):  # so unusual a stock is left to the level rule
                    yield n, policy.order(stocks.of(n, setting))

    def _policy(self, setting: Setting) -> Policy | None:
        if setting in self._solved:
            policy = self._solved.pop(setting)
        else:
            policy = None
            with suppress(LimitError):
                policy = policy_of(setting.shelf(), 1.0, _EFFORT)
            self._states_kept += _size_of(policy)
        while self._states_kept > _STATES_KEPT and self._solved:
            self._states_kept -= _size_of(self._solved.pop(next(iter(self._solved))))
        self._solved[setting] = policy
        return policy


def _size_of(policy: Policy | None) -> int:
    return _OVERHEAD + (policy.states if policy else 0)


@lru_cache(10_000)
def _foreseen_states(setting: Setting) -> float:
    try:
        problem = problem_of(setting.shelf(), 1.0)
        return kernel.size(problem.period, problem.likely_level() + 2 * problem.period.pack - 1)[0]
    except LimitError:
        return math.inf


class _Stocks:
    """The shelves' lots as the policy takes them: units by the period in which they end."""

    def __init__(self, shelves: Shelves) -> None:
        by_shelf = np.argsort(shelves.owners, kind="stable")
        self._lots = shelves.lots[by_shelf][["end", "units"]].tolist()
        self._first = np.searchsorted(shelves.owners[by_shelf], np.arange(len(shelves) + 1))

    def of(self, shelf: int, setting: Setting) -> list[int]:
        stock = [0] * int(setting.life + setting.lead - 1)
        for end, units in self._lots[self._first[shelf] : self._first[shelf + 1]]:
            stock[int(end) - 1] += int(units)
        return stock


def _is_in_whole_periods(shelves: Shelves) -> Mask:
    """Tell which shelves have costs, and times and lots that the policy's model can hold."""
    terms, lots = shelves.terms, shelves.lots
    lead, end = terms["delivery"], terms["end"]
    fits = (lead % 1 == 0) & (end % 1 == 0) & (end - lead > 1)  # for a life of 1 the rule is exact
    fits &= (terms["shortage_cost"] > 0) & (terms["max_order"] > 0)
    fits &= terms["min_order"] == terms["pack_size"]

    # Each lot must be like an earlier order: older than today's, and on time.
    older = lots["end"] < end[shelves.owners]
    ends = np.where(older, lots["end"], 0)
    on_time = lots["arrival"] == np.maximum(ends - (end - lead)[shelves.owners], 0)
    whole = (ends % 1 == 0) & (lots["units"] % 1 == 0)
    fits[shelves.owners[~(older & on_time & whole)]] = False
    return np.asarray(fits)


def _is_steady(shelves: Shelves) -> Mask:
    """Tell which shelves have about the same demand in every period, and little doubt of it."""
    terms, demand = shelves.terms, shelves.demand
    mean, variance = demand.until(terms["next_delivery"])
    rate = mean / terms["next_delivery"]
    steady = (mean > 0) & (variance >= mean * (1 - 1e-9))
    for time in np.ones(len(shelves)), np.maximum(terms["end"], 1):
        then, spread = demand.until(time)
        steady &= (then <= _MOST_DRIFT * rate * time) & (rate * time <= _MOST_DRIFT * then)
        steady &= spread * mean <= _MOST_DOUBT * variance * then
    return np.asarray(steady)


def _settings(shelves: Shelves, care: Care) -> Floats:
    """Return each shelf's `Setting` as a row."""
    terms = shelves.terms
    mean, variance = shelves.demand.until(terms["next_delivery"])
    demand = mean / terms["next_delivery"], variance / mean, shelves.demand.stop_chance
    columns = (
        *map(_rounded, demand, care.rounding),
        terms["end"] - terms["delivery"],
        terms["delivery"],
        *(terms[name] for name in Setting._fields[5:]),
    )
    return np.column_stack(columns)


def _rounded(values: Floats, share: float) -> Floats:
    """Round to a round number, by at most a share. At 1%, 0.25 and 1.5 stay as they are."""
    coarsest = 2 * share * np.maximum(values, 1e-300)
    decade = 10 ** np.floor(np.log10(coarsest))
    step = decade * np.select([coarsest >= 5 * decade, coarsest >= 2 * decade], [5, 2], 1)
    return np.asarray((values / step).round() * step)


def _rough_size(settings: Floats) -> Floats:
    """Return a number that grows with each setting's states, to take the smallest first."""
    mean, dispersion, _, life, lead = settings.T[:5]
    demand = mean * (lead + 1)
    room = 1 + demand + 2 * np.sqrt(demand * dispersion)
    places = life + lead - 1
    return np.asarray(room * np.log1p(places / room) + places * np.log1p(room / places))
