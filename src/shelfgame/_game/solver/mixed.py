"""Every mixed equilibrium of two pharmacies.

Cost is convex against any mixture, so the best responses to it are a run of neighbouring
orders, and keeping a pharmacy indifferent along the run is a single equation. The corners of
the set of equilibria therefore mix at most two orders each, all inside the bracket. Without
ties the corners are the whole set. Two corners in which one pharmacy plays alike are joined
by a continuum of equilibria.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product, takewhile
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from shelfgame._core.errors import InputError, LimitError
from shelfgame._game.model import Game, is_continuous, require_pair
from shelfgame._game.solver import api
from shelfgame._game.solver.equilibria import GREATEST, LEAST, Box, Search, first_order
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._io.layout import Displayed, Layout, number
from shelfgame._kernel import plain

if TYPE_CHECKING:
    from shelfgame._kernel.baseline import Tables

_MOST_ENDS = 1000
_MOST_MIXTURES = 100_000
_MOST_SHOWN = 8
_TOO_MANY = "ties make a continuum of equilibria with too many ends to list, past the limit of {:,}"


@dataclass(frozen=True, slots=True)
class MixedEquilibrium(Displayed):
    """Lotteries over orders from which neither pharmacy gains by moving alone.

    Attributes:
        orders: For each pharmacy, the orders that it may place, rising.
        probabilities: For each pharmacy, the chance of each of those.
        costs: Expected cost.
        ends: Empty, unless ties make this one point of a continuum of equilibria. Then all
            of that continuum's corners, pure ones included. Any mixture of corners in which
            one pharmacy plays alike is an equilibrium too.
    """

    orders: tuple[tuple[int, ...], ...]
    probabilities: tuple[tuple[float, ...], ...]
    costs: tuple[float, ...]
    ends: tuple[MixedEquilibrium, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the equilibrium as JSON holds it."""
        return {
            "orders": list(map(list, self.orders)),
            "probabilities": list(map(list, self.probabilities)),
            "costs": list(self.costs),
            "ends": [end.to_dict() for end in self.ends],
        }

    def _lottery(self, i: int) -> str:
        if len(self.orders[i]) == 1:
            return str(self.orders[i][0])
        chances = zip(self.orders[i], self.probabilities[i], strict=True)
        return " or ".join(f"{order} ({number(chance, 4)})" for order, chance in chances)

    def _layout(self, names: Sequence[str] = ("Pharmacy 1", "Pharmacy 2")) -> Layout:
        rows = [[name, self._lottery(i), number(self.costs[i])] for i, name in enumerate(names)]
        below = []
        if self.ends:
            below = [f"Ties make this one point of a continuum, which has {len(self.ends):,} ends:"]
            below += [f"  {e._lottery(0)} against {e._lottery(1)}" for e in self.ends[:_MOST_SHOWN]]
            if len(self.ends) > _MOST_SHOWN:
                below.append("  ...")
        return Layout([], ["pharmacy", "orders (probability)", "cost"], rows, below, left=(0, 1))


class _Mixture(NamedTuple):
    orders: tuple[int, ...]
    chances: tuple[float, ...]


_Pair = tuple[_Mixture, _Mixture]


def mixed_equilibria(game: Game) -> tuple[MixedEquilibrium, ...]:
    """Find the equilibria of two pharmacies that are not pure, sorted by orders.

    Demand must be discrete. A continuum is listed by its corners that are not pure, or, if all
    are pure, by a point between two of them. Each of those has all the corners in `ends`.
    """
    costs = cast(ExactCosts, api.costs_of(game, "exact"))
    require_pair(game, "the search for mixed equilibria", two_periods=False)
    if is_continuous(game):
        raise InputError(
            "mixed equilibria are listed for discrete demand only; with uniform demand, "
            "`solve` gives any stretch of tied orders"
        )
    found: list[MixedEquilibrium] = []
    for corners in _connected(costs.ask(partial(_corners, costs))):
        if len(corners) > _MOST_ENDS:
            raise LimitError(_TOO_MANY.format(_MOST_ENDS))
        ends = tuple(_with_costs(costs, pair) for pair in corners) if len(corners) > 1 else ()
        listed = [pair for pair in corners if any(len(each.orders) > 1 for each in pair)]
        if ends and not listed:
            listed = [_between(*corners[:2])]
        found += [replace(_with_costs(costs, pair), ends=ends) for pair in listed]
    return tuple(sorted(found, key=lambda each: (each.orders, each.probabilities)))


def _corners(costs: ExactCosts, tables: Tables) -> list[_Pair]:
    """Return the pairs of mixtures in which each holds only best responses to the other."""
    box = Search(tables.slope, tables.first_order, costs.packs, costs.market).bracket()
    answers: list[dict[_Mixture, range]] = [{}, {}]
    for j in 0, 1:
        for mixture in _mixtures(costs, tables, box, j):
            if len(answers[j]) == _MOST_MIXTURES:
                raise LimitError(_TOO_MANY.format(_MOST_ENDS))
            answers[j][mixture] = _best_responses(costs, tables, box, 1 - j, mixture)
    starting_at = defaultdict(list)
    for mixture in answers[1]:
        starting_at[mixture.orders[0]].append(mixture)
    corners = []
    for first, replies in answers[0].items():
        for second in (mixture for order in replies for mixture in starting_at[order]):
            if second.orders[-1] in replies and all(y in answers[1][second] for y in first.orders):
                corners.append((first, second))
        if len(corners) > _MOST_MIXTURES:
            raise LimitError(_TOO_MANY.format(_MOST_ENDS))
    return corners


def _mixtures(costs: ExactCosts, tables: Tables, box: Box, j: int) -> Iterator[_Mixture]:
    """Yield j's orders, and its mixtures of two that leave the rival indifferent somewhere."""
    i, pack = 1 - j, costs.packs[j]
    orders = range(box[0][j], box[1][j] + 1, pack)
    if len(orders) > _MOST_MIXTURES:
        raise LimitError(_TOO_MANY.format(_MOST_ENDS))
    yield from (_Mixture((order,), (1.0,)) for order in orders)
    short = cache(partial(tables.chance_short, j))

    def can_tie(low: int, high: int) -> bool:
        """Orders further apart than a pack can tie only if every pack between saves the same."""
        if high == low + pack or not costs.game.pharmacies[j].shortage_cost:
            return True
        return math.isclose(short(low), short(high - 1), rel_tol=1e-9)

    for order in range(box[0][i], box[1][i], costs.packs[i]):
        # One more pack pays against the orders below some point, and loses beyond another.
        slope, odds = partial(tables.slope, i, order), partial(tables.odds, i, order)
        pays = orders[: bisect_left(orders, 0, key=slope)]
        loses = orders[bisect_left(orders, 1, key=slope) :]
        for low in reversed(pays):
            highs = list(takewhile(partial(can_tie, low), loses))
            if not highs:
                break
            for high in highs:
                gain, loss = 1 - odds(low), min(odds(high), 1e300) - 1
                yield _Mixture((low, high), (loss / (gain + loss), gain / (gain + loss)))


def _best_responses(costs: ExactCosts, tables: Tables, box: Box, i: int, rival: _Mixture) -> range:
    def slope(i: int, order: int, rival: _Mixture) -> int:
        signs = [tables.slope(i, order, each) for each in rival.orders]
        if not min(signs) < 0 < max(signs):
            return max(signs, key=abs)
        odds = sum(
            chance * min(tables.odds(i, order, each), 1e300)
            for each, chance in zip(*rival, strict=True)
        )
        return 0 if abs(odds - 1) <= plain.TIE_TOLERANCE else 1 if odds > 1 else -1

    pack = costs.packs[i]
    least = first_order(slope, i, pack, box[0][i], rival, LEAST)
    return range(least, first_order(slope, i, pack, least, rival, GREATEST) + 1, pack)


def _connected(corners: Sequence[_Pair]) -> Iterator[list[_Pair]]:
    """Group the corners that continua join. Each one's first two have one mixture in common."""
    sharing = defaultdict(list)
    for pair, i in product(corners, (0, 1)):
        sharing[i, pair[i]].append(pair)
    seen = set()
    for start in sorted(corners):
        if start not in seen:
            seen.add(start)
            group = [start]
            for pair in group:  # which grows as it is read
                for other in sharing.pop((0, pair[0]), []) + sharing.pop((1, pair[1]), []):
                    if other not in seen:
                        seen.add(other)
                        group.append(other)
            yield group


def _between(first: _Pair, second: _Pair) -> _Pair:
    """Return the point halfway between two pure equilibria that share an order."""
    one, other = (
        a if a == b else _Mixture(tuple(sorted(a.orders + b.orders)), (0.5, 0.5))
        for a, b in zip(first, second, strict=True)
    )
    return one, other


def _with_costs(costs: ExactCosts, pair: _Pair) -> MixedEquilibrium:
    orders, chances = tuple(each.orders for each in pair), tuple(each.chances for each in pair)
    weighted = [
        [math.prod(weights) * cost for cost in api.figures_at(costs, profile)[0]]
        for profile, weights in zip(product(*orders), product(*chances), strict=True)
    ]
    return MixedEquilibrium(orders, chances, tuple(map(math.fsum, zip(*weighted, strict=True))))
