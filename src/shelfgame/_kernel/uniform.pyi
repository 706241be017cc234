from collections.abc import Sequence
from typing import TypeAlias, final

# A weight, then start + U(0, one width) + U(0, another). A mixture has at most two parts.
Part: TypeAlias = tuple[float, float, float, float]

def tails(parts: Sequence[Part], z: float) -> tuple[float, float]:
    """Return the mixture's mass up to z, and above z."""

@final
class Curve:
    """A pharmacy's cost at one order of the rival's.

    It receives no customers with probability `nobody`, and besides that `alpha` times
    the overflow, wherever that exceeds `lowest`.
    """

    def __init__(
        self,
        load: Sequence[Part],
        need: Sequence[Part],
        overflow: Sequence[Part],
        nobody: float,
        lowest: float,
        alpha: float,
        shortage_cost: float,
        outdate_cost: float,
    ) -> None: ...
    def slope(self, order: float) -> int:
        """Return the sign of the cost's derivative, with ties as 0."""

    def best_response(self, top: float, step: float) -> tuple[float, float]:
        """Return the least and greatest best order up to `top`, to within `step`."""

    def figures(self, order: float) -> tuple[float, float, float]:
        """Return the expected cost, shortages and outdates."""

    def priced(self, shortages: float, outdates: float) -> tuple[float, float, float]:
        """Return these figures with their cost in front."""

    def gradient(self, order: float) -> tuple[float, float]:
        """Return the exact evaluation's derivatives in its own and the rival's order."""
