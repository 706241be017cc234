"""Every pure equilibrium in levels.

The list is complete because a level is only ever passed over on proof. A best response costs no
more than the pharmacy's ceiling, which some level meets against any rival. So a pair of levels
at which a floor exceeds a ceiling is no equilibrium, and that is so for all but a few pairs.
Those are tested against the definition.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import never_exceeded
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.solver import ADVICE, many
from shelfgame._shelf.repeated import averages
from shelfgame._shelf.repeated.averages import Chain, Play
from shelfgame._shelf.repeated.floors import WorstCase, candidates, floors_up_to, most_walkers
from shelfgame._shelf.repeated.market import HEADROOM, MOST_PAIRS, Market, Prices
from shelfgame._shelf.repeated.sides import ORDER, Side, level_side
from shelfgame._shelf.repeated.stage import Bounds

Pair = tuple[int, int]

_TIE = 1e-10  # levels whose costs differ by a smaller share count as equal


class Response(NamedTuple):
    """The best levels against one of the rival's, and their cost a period."""

    levels: list[int]
    cost: float


class LevelGame:
    """The game in which each pharmacy chooses a level. Costs are worked out as they are needed."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._sides: dict[Pair, Side] = {}
        self._costs: dict[tuple[int, Pair], tuple[Bounds, bool]] = {}
        self._responses: dict[Pair, Response] = {}
        self._guesses = [market.likely_level(0), market.likely_level(1)]
        self._check_size((self._guesses[0], self._guesses[1]))
        self._worst = [WorstCase(market, i) for i in (0, 1)]
        self._ceilings = [self._ceiling(i) for i in (0, 1)]
        self._floors = [floors_up_to(market, i, self._ceilings[i]) for i in (0, 1)]

    def equilibria(self, progress: Progress | None = None) -> list[Pair]:
        """Return the pairs of levels that are best responses to each other, sorted."""
        pairs = self._candidates(regret=0)
        # One best response settles all pairs that share the rival's level, so take few of those.
        j = min((0, 1), key=lambda j: len({pair[j] for pair in pairs}))
        i, rivals = 1 - j, sorted({pair[j] for pair in pairs})
        found = []
        for done, rival in enumerate(rivals, 1):
            if self.is_distinct(j, rival):
                for own in self.response(i, rival).levels:
                    pair = pair_of(i, own, rival)
                    if pair in pairs and rival in self.response(j, own).levels:
                        found.append(pair)
            if progress:
                progress(done, len(rivals))
        return list(self._without_repeats(sorted(found)))

    def response(self, i: int, rival: int) -> Response:
        """Return pharmacy i's best levels against a level of its rival's."""
        if (i, rival) not in self._responses:
            self._responses[i, rival] = self._respond(i, rival)
            self._guesses[i] = self._responses[i, rival].levels[0]
        return self._responses[i, rival]

    def cost(self, i: int, pair: Pair, bar: float = math.inf) -> Bounds:
        """Return pharmacy i's cost; or only a proof that it exceeds `bar`, if that is quicker."""
        bounds, exact = self._costs.get((i, pair), (None, False))
        if bounds is None or not (exact or bounds.low > bar):
            found = averages.cost_of(self.market, self.play(pair), i, self.market.prices[i], bar)
            bounds, _ = self._costs[i, pair] = found
        return bounds

    def regret(self, i: int, pair: Pair, bar: float = math.inf) -> float:
        """Return what pharmacy i could save by another level; or any amount past `bar`."""
        best = self.response(i, pair[1 - i])
        if pair[i] in best.levels:
            return 0.0
        return max(self.cost(i, pair, best.cost + bar).cost - best.cost, 0.0)

    def least_regret(self) -> Pair:
        """Return the pair whose greater regret is least; of several, the first."""
        second = self.response(1, self._guesses[0]).levels[0]
        best = self.response(0, second).levels[0], second
        least = self.regret(1, best)
        for pair in sorted(self._candidates(least), reverse=True):
            distinct = self.is_distinct(0, pair[0]) and self.is_distinct(1, pair[1])
            if distinct and (first := self.regret(0, pair, least)) <= least:
                regret = max(first, self.regret(1, pair, least))
                if regret <= least:
                    best, least = pair, regret
        return best

    def is_distinct(self, i: int, level: int) -> bool:
        """Tell whether some order reaches a level. If none does, a lower level orders alike."""
        side = self._side(i, level)
        return level == 0 or bool((side.totals[side.positions[:, ORDER] > 0] == level).any())

    def play(self, pair: Pair) -> Play:
        """Return the two sides under a pair of levels."""
        self._check_size(pair, HEADROOM)
        return Play((self._side(0, pair[0]), self._side(1, pair[1])))

    def _respond(self, i: int, rival: int) -> Response:
        market, floors, j = self.market, self._floors[i], 1 - i
        short = self._worst[j].of(self._side(j, rival), Prices(shortage=1))
        walkers = min(market.walks[j] * short, most_walkers(market, i))
        least = floors.at(np.arange(floors.top + 1), walkers).tolist()
        costs: dict[int, float] = {}
        bar = math.inf
        # From the likeliest level outwards, so that the others soon have a low cost to beat.
        for level in sorted(range(floors.top + 1), key=lambda level: abs(level - self._guesses[i])):
            if least[level] <= min(bar, self._ceilings[i]) and self.is_distinct(i, level):
                bounds = self.cost(i, pair_of(i, level, rival), bar)
                if bounds.low <= bar:
                    costs[level] = bounds.cost
                    bar = min(bar, bounds.cost + bounds.allowance(_TIE))
        levels = sorted(level for level, cost in costs.items() if cost <= bar)
        return Response(levels, min(costs.values()))

    def _ceiling(self, i: int) -> float:
        """Return a cost that pharmacy i need never exceed. Any level gives one; seek a low one."""
        shelf, prices, level = self.market.shelves[i], self.market.prices[i], self._guesses[i]
        stride = max(shelf.pack_size, math.isqrt(level) // 3)
        ceiling = self._worst[i].of(self._side(i, level), prices)
        for step in stride, -stride:
            while 0 <= level + step <= never_exceeded(shelf):
                worst = self._worst[i].of(self._side(i, level + step), prices)
                if worst >= ceiling:
                    break
                level, ceiling = level + step, worst
        return ceiling + _TIE * abs(ceiling)

    def _candidates(self, regret: float) -> set[Pair]:
        """Return the pairs at which neither pharmacy's regret is proven to exceed some amount."""
        ceilings = [ceiling + regret for ceiling in self._ceilings]
        floors = [floors_up_to(self.market, i, ceilings[i]) for i in (0, 1)]
        first, second = candidates(self.market, floors, ceilings)
        pairs = set(zip(first.tolist(), second.tolist(), strict=True))
        for pair in dict(sorted(pairs)).items():  # the highest beside each level of the first
            self._check_size(pair)
        return pairs

    def _side(self, i: int, level: int) -> Side:
        if (i, level) not in self._sides:
            self.market.size(i, level)
            self._sides[i, level] = level_side(self.market.shelves[i], level)
        return self._sides[i, level]

    def _check_size(self, pair: Pair, headroom: float = 1) -> None:
        states = self.market.size(0, pair[0])[0] * self.market.size(1, pair[1])[0]
        if states > headroom * MOST_PAIRS:
            raise LimitError(
                f"the levels {pair} must be tried, which makes {many(states)} pairs of stocks, "
                f"past the limit of {MOST_PAIRS:,}; {ADVICE}"
            )

    def _without_repeats(self, pairs: list[Pair]) -> Iterator[Pair]:
        """Leave out levels that order like lower ones, because some sales are impossible."""
        alone = self.market.alone
        seen = set()
        for pair in pairs:
            reached = pair
            if len(pairs) > 1 and any(
                problem.period.least or problem.period.most < level or 0 in problem.masses
                for problem, level in zip(alone, pair, strict=True)
            ):
                reached = self._levels_reached(pair)
            if reached not in seen:
                seen.add(reached)
                yield pair

    def _levels_reached(self, pair: Pair) -> Pair:
        """Return the greatest total to which each pharmacy really orders."""
        play = self.play(pair)
        first, second = (
            int(side.totals[taken][side.positions[taken, ORDER] > 0].max(initial=0))
            for side, taken in zip(play.sides, Chain(self.market, play).positions.T, strict=True)
        )
        return first, second


def pair_of(i: int, own: int, rival: int) -> Pair:
    """Put pharmacy i's level and its rival's in pharmacy order."""
    return (rival, own) if i else (own, rival)
