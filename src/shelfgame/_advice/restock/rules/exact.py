"""The optimal policy, for the shelves that its model describes and that it can solve quickly."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from shelfgame._advice.restock.rules.settings import (
    FOR_ESTIMATES,
    FOR_GIVEN_DEMAND,
    Care,
    Setting,
    Stocks,
    fits_the_model,
    settings_of,
)
from shelfgame._advice.restock.shelves import Shelves
from shelfgame._core.arrays import Floats
from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.problem import kernel, problem_of
from shelfgame._shelf.policy.results import Policy, policy_of
from shelfgame._shelf.policy.solver import Effort

MOST_STATES = 100_000  # that one shelf is foreseen to need; each takes a few microseconds
_OVERHEAD = 500  # what a policy costs besides, in states
_STATES_KEPT = 3_000_000  # from one period of a replay to the next
_EFFORT = Effort(tolerance=1e-4, threads=1, most_states=4 * MOST_STATES)


class Policies:
    """Solves each setting once, and remembers those that were used last."""

    def __init__(self) -> None:
        self._solved: dict[Setting, Policy | None] = {}
        self._states_kept = 0

    def orders(self, shelves: Shelves) -> Iterator[tuple[int, int]]:
        """Yield each shelf that the policy serves, and its order."""
        suited, is_given = fits_the_model(shelves), shelves.demand.is_given
        for care, chosen in (FOR_GIVEN_DEMAND, is_given), (FOR_ESTIMATES, ~is_given):
            numbers = np.flatnonzero(suited & chosen)
            if len(numbers):
                for n, order in self._orders(shelves.of(numbers), care):
                    yield int(numbers[n]), order

    def _orders(self, shelves: Shelves, care: Care) -> Iterator[tuple[int, int]]:
        settings, kind = np.unique(settings_of(shelves, care), axis=0, return_inverse=True)
        members = np.argsort(kind.ravel(), kind="stable")
        first_member = np.searchsorted(kind.ravel()[members], np.arange(len(settings) + 1))
        stocks, budget = Stocks(shelves), float(care.states)
        for k in np.argsort(_rough_size(settings), kind="stable"):
            if (budget := budget - _OVERHEAD) < 0:
                return
            setting = Setting(*settings[k].tolist())
            if (states := _foreseen_states(setting)) > min(MOST_STATES, budget):
                continue
            budget -= states
            if (policy := self.policy(setting)) is None:
                continue
            for n in members[first_member[k] : first_member[k + 1]].tolist():
                with suppress(LimitError):  # so unusual a stock is left to the level rule
                    yield n, policy.order(stocks.of(n, setting))

    def policy(self, setting: Setting) -> Policy | None:
        """Return a setting's policy, unless it is too large."""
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


def _rough_size(settings: Floats) -> Floats:
    """Return a number that grows with each setting's states, to take the smallest first."""
    mean, dispersion, _, life, lead = settings.T[:5]
    demand = mean * (lead + 1)
    room = 1 + demand + 2 * np.sqrt(demand * dispersion)
    places = life + lead - 1
    return np.asarray(room * np.log1p(places / room) + places * np.log1p(room / places))
