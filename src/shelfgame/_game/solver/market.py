"""Who sends customers to whom, in the forms that the search and the kernel need."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from shelfgame._core.errors import LimitError
from shelfgame._core.limits import MOST_DENOMINATOR
from shelfgame._game.model import Matrix, as_matrix

if TYPE_CHECKING:
    from shelfgame._kernel.baseline import KernelInflows


class Market(NamedTuple):
    """For each pharmacy: whose customers come to it, where its own go, and how they count."""

    senders: tuple[tuple[int, ...], ...]
    receivers: tuple[tuple[int, ...], ...]
    inflows: tuple[KernelInflows, ...]


@lru_cache(8)  # games that are solved one after another tend to share their rules
def market_of(substitution: float | Matrix, count: int, binomial: bool) -> Market:
    """Return the market of so many pharmacies under a game's rules."""
    rows = as_matrix(substitution, count)
    received = [{j: share for j, share in enumerate(c) if share} for c in zip(*rows, strict=True)]
    return Market(
        tuple(map(tuple, received)),
        tuple(tuple(i for i, share in enumerate(row) if share) for row in rows),
        tuple(
            (1.0, tuple((j, share, 1) for j, share in shares.items()))
            if binomial
            else _on_a_lattice(i, shares)
            for i, shares in enumerate(received)
        ),
    )


def _on_a_lattice(i: int, shares: dict[int, float]) -> KernelInflows:
    """Write the shares that pharmacy i receives as whole multiples of one unit."""
    distinct = set(shares.values())
    if len(distinct) <= 1:
        return max(distinct, default=1.0), tuple((j, 1.0, 1) for j in shares)
    from fractions import Fraction

    # Decimals mean what they say, and so does the double nearest to a third.
    meant = {share: Fraction(share).limit_denominator(MOST_DENOMINATOR) for share in distinct}
    denominator = math.lcm(*(fraction.denominator for fraction in meant.values()))
    if denominator > MOST_DENOMINATOR or not all(
        math.isclose(share, fraction, rel_tol=1e-14) for share, fraction in meant.items()
    ):
        raise LimitError(
            f"substitution, column {i + 1}: with proportional overflow, unequal shares that one "
            f"pharmacy receives need a common denominator, whose limit is {MOST_DENOMINATOR:,}; "
            'round them to four decimals, or use overflow "binomial"'
        )
    weights = {j: int(meant[share] * denominator) for j, share in shares.items()}
    common = math.gcd(*weights.values())
    return common / denominator, tuple((j, 1.0, weight // common) for j, weight in weights.items())
