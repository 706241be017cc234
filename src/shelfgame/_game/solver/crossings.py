"""Where two continuous best-response curves meet.

Call an order of pharmacy i too low if, after the rival's best response to it, ordering
more would pay, and too high if ordering less would. Every other order is part of an
equilibrium. Each pharmacy's range is scanned for changes of verdict, and bisection pins
them down, so one crossing is found once and a flat stretch is found whole.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise, product

from shelfgame._game.solver.costs import Costs, Found

Span = tuple[float, float]


def find_spans(verdict: Callable[[float], int], top: float, cells: int, step: float) -> list[Span]:
    """Return the runs of orders in [0, top] that lie between those too low and too high."""
    verdict = cache(verdict)  # a run's two edges are sought along nearly the same path
    grid = [top * (k / cells) for k in range(cells + 1)]
    # Less than nothing is too low, and more than the top too high.
    points = [(0.0, -1), *((order, verdict(order)) for order in grid), (top, 1)]
    decided = [k for k, (_, sign) in enumerate(points) if sign]

    def edge(outside: int, inside: int) -> float:
        (off, sign), (on, _) = points[outside], points[inside]
        while abs(on - off) > step and (middle := (on + off) / 2) not in (on, off):
            on, off = (on, middle) if verdict(middle) == sign else (middle, off)
        return on

    spans = []
    for left, right in pairwise(decided):
        if right > left + 1 or points[left][1] != points[right][1]:
            low, high = sorted([edge(left, left + 1), edge(right, right - 1)])
            spans.append((low, high))
    return spans


def pair_spans(costs: Costs, spans: list[list[Span]]) -> list[Found]:
    """Match each pharmacy's runs with the rival's runs that answer them."""

    def miss(orders: tuple[float, ...]) -> float:
        """How far the orders are from answering each other, beyond the accuracy."""
        total = 0.0
        for i in 0, 1:
            near = (max(orders[1 - i] + side * costs.accuracy, 0) for side in (-1, 1))
            responses = [order for rival in near for order in costs.best_response(i, rival)]
            gap = max(min(responses) - orders[i], orders[i] - max(responses))
            total += max(gap - costs.accuracy, 0)
        return total

    def rank(orders: tuple[float, ...]) -> tuple[float, ...]:
        """Of a stretch's ends take the cheapest, whichever pharmacy is listed first."""
        total = sum(costs.figures(i, orders[i], orders[1 - i])[0] for i in (0, 1))
        return miss(orders), float(f"{total:.7g}"), sum(orders)

    corner = {pair: min(sorted(set(product(*pair))), key=rank) for pair in product(*spans)}
    matches = {
        min((pair for pair in corner if pair[i] == span), key=lambda pair: miss(corner[pair]))
        for i in (0, 1)
        for span in spans[i]
    }
    found = []
    for pair in sorted(matches, key=corner.__getitem__):
        orders = corner[pair]
        flat = any(low < high for low, high in pair)
        responses = [costs.best_response(i, orders[1 - i]) for i in (0, 1)]
        strict = not flat and all(high - low <= costs.accuracy for low, high in responses)
        found.append(Found(orders, strict, pair if flat else None))
    return found
