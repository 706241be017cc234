"""A Markov equilibrium, by exact best responses in turn.

Nothing guarantees that they settle. Wherever they end, a pharmacy's regret is at most what its
orders cost, less the lower bound on its best response.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.repeated.averages import cost_of
from shelfgame._shelf.repeated.control import Control
from shelfgame._shelf.repeated.levels import LevelGame, Pair
from shelfgame._shelf.repeated.market import Market
from shelfgame._shelf.repeated.plans import GrowingRooms, Plan, moved
from shelfgame._shelf.repeated.stage import Bounds

_MOST_TURNS = 40
_FIRST_TOLERANCE, _FIRST_PATIENCE = 1e-3, 10
_MOST_STARTS = 3  # equilibria in levels, from which to try again
_SLACKS = 4  # the times that rounding enters a regret: in a cost, a best response and their gaps


class Markov(NamedTuple):
    """Orders, what they cost each pharmacy a period, and the most that it could save."""

    plan: Plan
    costs: list[float]
    regrets: list[float]
    converged: bool


class _Turn(NamedTuple):
    """Both pharmacies' orders, and bounds on each one's least cost against the other's."""

    plan: Plan
    least: list[Bounds]


def markov_plan(market: Market, tolerance: float, progress: Progress | None) -> Markov:
    """Take best responses in turn, from one start after another, until neither has regret."""
    rooms = GrowingRooms(market)
    likely = market.likely_level(0), market.likely_level(1)
    best = _least_regret(_take_turns(market, rooms, likely, 0, tolerance, progress), tolerance)
    if best.converged:
        return best
    starts = [(likely, 1)]
    with suppress(LimitError):
        equilibria = LevelGame(market).equilibria()[:_MOST_STARTS]
        starts += [(levels, i) for levels in equilibria if levels != likely for i in (0, 1)]
    for levels, i in starts:
        found = _least_regret(_take_turns(market, rooms, levels, i, tolerance, progress), tolerance)
        if found.converged:
            return found
        best = min(best, found, key=lambda each: max(each.regrets))
    return best


def _take_turns(
    market: Market,
    rooms: GrowingRooms,
    levels: Pair,
    i: int,
    tolerance: float,
    progress: Progress | None,
) -> list[_Turn]:
    """Let pharmacy i respond to a level, and so on, until the orders repeat."""
    orders = [
        np.tile(rooms.now[k].orders_up_to(levels[k]), (rooms.now[1 - k].side.count, 1))
        for k in (0, 1)
    ]
    values = [np.zeros(each.shape) for each in orders]
    least: list[Bounds | None] = [None, None]
    turns: list[_Turn] = []
    while len(turns) < _MOST_TURNS:
        control = Control(market, rooms.now, i, orders[1 - i])
        control.start_from(values[i])
        if least[1 - i] is None:  # a level is only a start, and its cycles may never settle
            control.settle(max(tolerance, _FIRST_TOLERANCE), progress, _FIRST_PATIENCE)
        else:
            control.settle(tolerance, progress)
        values[i] = control.values.copy()
        if control.cramped:
            earlier = rooms.now
            rooms.grow([i])
            orders = [moved(orders[k], k, earlier, rooms.now) for k in (0, 1)]
            values = [moved(values[k], k, earlier, rooms.now) for k in (0, 1)]
            continue
        least[i] = control.bounds
        if least[0] is not None and least[1] is not None:
            plan = Plan(market, rooms.now, list(orders), values, is_joint=False)
            turns.append(_Turn(plan, [least[0], least[1]]))
            reached = control.reached[i]
            unchanged = np.array_equal(orders[i][:, reached], control.orders(i)[:, reached])
            if unchanged and len(turns) > 1:  # so both bounds are close
                break
            # Two turns on, the same pharmacy moves again.
            if any(all(map(np.array_equal, orders, each.plan.orders)) for each in turns[-3::-2]):
                break
        orders[i], i = control.orders(i), 1 - i
    return turns[1:]


def _least_regret(turns: list[_Turn], tolerance: float) -> Markov:
    """Return the last turn without regret, or else the one whose greater regret is least."""
    found = []
    for plan, least in reversed(turns):
        market = plan.market
        costs = [cost_of(market, plan.play, i, market.prices[i])[0] for i in (0, 1)]
        regrets = [max(costs[i].high - least[i].low, 0.0) for i in (0, 1)]
        converged = all(
            regrets[i] <= least[i].allowance(tolerance) + _SLACKS * least[i].slack for i in (0, 1)
        )
        found.append(Markov(plan, [each.cost for each in costs], regrets, converged))
        if converged:
            return found[-1]
    return min(found, key=lambda each: max(each.regrets))
