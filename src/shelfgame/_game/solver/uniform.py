"""Both evaluations for continuous uniform demand, in closed form.

This module describes loads and overflows as mixtures of sums of uniforms; the kernel
integrates them. There is no lattice, so no work depends on the unit of demand.
"""

from __future__ import annotations

import heapq
import math
from functools import lru_cache, partial
from typing import TYPE_CHECKING, cast

from shelfgame._core.demand import Uniform
from shelfgame._core.errors import LimitError
from shelfgame._game.model import Game, Pharmacy, old_stocks, shares
from shelfgame._game.solver.costs import Costs, Found, Orders
from shelfgame._game.solver.crossings import Span, find_spans, pair_spans
from shelfgame._kernel import plain
from shelfgame._kernel.uniform import Curve, tails

if TYPE_CHECKING:
    from shelfgame._kernel.uniform import Part

_PUBLISHED_CELLS = 256
_MOST_BOXES = 50_000


class UniformCosts(Costs):
    """The exact or the published evaluation of a game with uniform demand."""

    def __init__(self, game: Game, published: bool) -> None:
        self.game, self._published = game, published
        self._shares = shares(game)
        self.method = "closed-form costs, and bisection on the best responses"
        if published:
            self.method += f" after a scan of {_PUBLISHED_CELLS} steps"
        demands = [demand for pharmacy in game.pharmacies for demand in _uniforms(pharmacy)]
        self._size = sum(demand.high for demand in demands)
        self._step = 4e-16 * self._size
        self.accuracy = max(1e-9 * max(d.high - d.low for d in demands), 1e-13 * self._size)
        self._loads = [_load(pharmacy, published) for pharmacy in game.pharmacies]
        self._needs = [
            load if game.shortage == "fifo" else [_both_periods(pharmacy, 1.0)]
            for load, pharmacy in zip(self._loads, game.pharmacies, strict=True)
        ]
        self._tops = [self._top(pharmacy) for pharmacy in game.pharmacies]
        self._curve = lru_cache(4096)(self._make_curve)  # boxes share their edges and centres

    def _top(self, pharmacy: Pharmacy) -> float:
        # Beyond all demand together, one more unit saves nothing and surely expires.
        cap = math.inf if pharmacy.max_order is None else pharmacy.max_order
        return min(cap, self._size) if pharmacy.outdate_cost else cap

    def _make_curve(self, i: int, rival: float) -> Curve:
        overflow = [(w, start - rival, a, b) for w, start, a, b in self._loads[1 - i]]
        nobody, lowest = tails(overflow, 0)[0], 0.0
        if self._published:  # weights a case by its chance of overflow, but takes all of it
            overflow = [(tails([part], 0)[1], *part[1:]) for part in overflow]
            lowest = -math.inf
        own = self.game.pharmacies[i]
        return Curve(
            self._loads[i],
            self._needs[i],
            overflow,
            nobody,
            lowest,
            self._shares[1 - i][i],
            own.shortage_cost,
            own.outdate_cost,
        )

    def figures(self, i: int, order: float, rival: float) -> tuple[float, float, float]:
        """Return the figures, with 0 for one that vanishes within the orders' accuracy."""
        curve, margin = self._curve(i, rival), self.accuracy
        _, shortages, outdates = curve.figures(order)
        if 0 < shortages <= margin and not curve.figures(order + margin)[1]:
            shortages = 0.0
        if 0 < outdates <= 2 * margin:
            lower = self._curve(i, max(rival - margin, 0)).figures(max(order - margin, 0))
            outdates = outdates if lower[2] else 0.0
        return curve.priced(shortages, outdates)

    def best_response(self, i: int, rival: float) -> tuple[float, float]:
        return self._curve(i, rival).best_response(self._tops[i], self._step)

    def ceiling(self, i: int) -> float:
        return self._tops[i] if self._published else self.best_response(i, 0)[1]

    def _verdict(self, i: int, order: float) -> int:
        least, greatest = self.best_response(1 - i, order)
        sign = self._curve(i, least).slope(order)
        return sign if least == greatest or sign == self._curve(i, greatest).slope(order) else 0

    def _tidy(self, i: int, span: Span) -> Span:
        """Round away the digits below the accuracy, and with them any span that narrow."""
        low, high = span if span[1] - span[0] > self.accuracy else (sum(span) / 2,) * 2
        digits = 1 - math.floor(math.log10(self.accuracy))
        return min(round(low, digits), self._tops[i]), min(round(high, digits), self._tops[i])

    def equilibria(self) -> list[Found]:
        # Exactly evaluated, a best response falls by at most what the rival's order rises.
        # The verdict then changes only once, and needs no scan.
        cells = _PUBLISHED_CELLS if self._published else 1
        spans = [
            find_spans(partial(self._verdict, i), self._tops[i], cells, self._step) for i in (0, 1)
        ]
        return pair_spans(self, [[self._tidy(i, span) for span in spans[i]] for i in (0, 1)])

    def least_total(self, guess: Orders) -> Orders:
        """Return the orders with the least total cost, by branch and bound."""
        best, orders = self._total(guess), guess
        root = tuple((0.0, self.best_response(i, 0)[0]) for i in (0, 1))
        boxes = [(0.0, root, self._bound(root)[1])]
        for _ in range(_MOST_BOXES):
            if not boxes or boxes[0][0] >= best * (1 - plain.TIE_TOLERANCE):
                first, second = (self._tidy(i, (orders[i],) * 2)[0] for i in (0, 1))
                return first, second
            _, box, slack = heapq.heappop(boxes)
            wide = [i for i in (0, 1) if box[i][1] - box[i][0] > self.accuracy]
            if not wide:
                continue
            i = max(wide, key=slack.__getitem__)  # halve the side that loosens the bound most
            low, high = box[i]
            for half in (low, (low + high) / 2), ((low + high) / 2, high):
                part = (half, box[1]) if i == 0 else (box[0], half)
                bound, slack, candidates = self._bound(part)
                if bound >= best:
                    continue
                for candidate in candidates:
                    if (total := self._total(candidate)) < best * (1 - 1e-15):
                        best, orders = total, candidate
                heapq.heappush(boxes, (bound, part, slack))
        raise LimitError(f"proving the joint optimum needs more than {_MOST_BOXES:,} boxes")

    def _total(self, orders: Orders) -> float:
        return sum(self._curve(i, orders[1 - i]).figures(orders[i])[0] for i in (0, 1))

    def _bound(self, box: tuple[Span, ...]) -> tuple[float, list[float], list[Orders]]:
        """Return a lower bound on total cost in the box, each side's slack, and points to try.

        The bound is the better of two. Neither pharmacy beats its best order against the
        rival's least. And total cost is convex but for the kink in (W - y)+, which bends it
        down by at most alpha * outdate cost * the density of the rival's load: so it stays
        above its tangent plane at the centre, less that bend.
        """
        centre = tuple((low + high) / 2 for low, high in box)
        replies, monotone, middle, gradient, bend = [], 0.0, 0.0, [0.0, 0.0], [0.0, 0.0]
        for i, j in (0, 1), (1, 0):
            curve = self._curve(i, box[j][0])
            replies.append(self._best_within(curve, *box[i]))
            monotone += curve.figures(replies[i])[0]
            curve = self._curve(i, centre[j])
            own, cross = curve.gradient(centre[i])
            gradient[i] += own
            gradient[j] += cross
            density = sum(_greatest_density(part, *box[j]) for part in self._loads[j])
            exposed = self.game.pharmacies[i].outdate_cost * tails(self._loads[i], box[i][1])[0]
            bend[j] = self._shares[j][i] * exposed * density
            middle += curve.figures(centre[i])[0]
        radii = [(high - low) / 2 for low, high in box]
        slack = [(abs(gradient[i]) + bend[i] * radii[i] / 2) * radii[i] for i in (0, 1)]
        return max(monotone, middle - sum(slack)), slack, [centre, tuple(replies)]

    def _best_within(self, curve: Curve, low: float, high: float) -> float:
        if curve.slope(low) >= 0:
            return low
        return high if curve.slope(high) < 0 else curve.best_response(high, self._step)[0]


def _greatest_density(part: Part, low: float, high: float) -> float:
    """Return the most that a trapezoid's density reaches between two points."""
    weight, start, narrow, wide = part[0], part[1], *sorted(part[2:])
    inside = min(high - start, start + narrow + wide - low)
    return 0.0 if inside <= 0 else weight / wide * (inside / narrow if inside < narrow else 1.0)


def _uniforms(pharmacy: Pharmacy) -> tuple[Uniform, Uniform]:
    return cast("tuple[Uniform, Uniform]", pharmacy.demand)


def _both_periods(pharmacy: Pharmacy, weight: float) -> Part:
    """D1 + D2 - x."""
    first, second = _uniforms(pharmacy)
    start = first.low + second.low - sum(old_stocks(pharmacy))
    return weight, start, first.high - first.low, second.high - second.low


def _load(pharmacy: Pharmacy, published: bool) -> list[Part]:
    """W = D2 if the old stock covers period 1, and D1 + D2 - x if not."""
    (first, second), stock = _uniforms(pharmacy), sum(old_stocks(pharmacy))
    covers, falls_short = tails([(1.0, first.low, 0.0, first.high - first.low)], stock)
    covered = covers, second.low, 0.0, second.high - second.low
    if published:  # does not condition D1 on exceeding the old stock
        return [covered, _both_periods(pharmacy, falls_short)]
    least = max(first.low, stock)
    return [covered, (falls_short, least - stock + second.low, first.high - least, covered[3])]
