from collections.abc import Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

# The two means, old stock, pack size, cap, shortage cost and outdate cost.
KernelShelf: TypeAlias = tuple[Sequence[float], int, int, int, float, float]

BUSIEST: int  # as the rival's order, one that sends over all of its demand

@final
class Tables:
    """A game's published costs. Any call raises LimitError if stock and orders are too large."""

    def __init__(self, first: KernelShelf, second: KernelShelf) -> None: ...
    def slope(self, i: int, order: float, rival_order: float) -> int:
        """Return the sign of what one more pack adds to i's cost; 1 at the cap."""

    def added_cost(self, i: int, start: int, units: int, rival_order: float) -> float:
        """Return the cost of the outdates that `units` more add to an order of `start`."""

    def figures(self, i: int, order: float, rival_order: float) -> tuple[float, float, float]:
        """Return the expected cost, shortages and outdates."""

    def log_cost(self, i: int, order: float, rival_order: float) -> float:
        """Return the cost's logarithm, even where the cost is below a double's range."""

    def fill_costs(
        self, i: int, orders: NDArray[np.generic], rival_order: float, out: NDArray[np.float64]
    ) -> None:
        """Write the cost of each of the int64 orders."""
