from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Rows: TypeAlias = NDArray[np.void]

@final
class Shelves:
    """Many shelves. Each method does some of them, and calls for others may run at once."""

    def __init__(
        self,
        times: _Floats,
        mean: _Floats,
        variance: _Floats,
        terms: _Rows,
        first_lot: _Integers,
        lots: _Rows,
    ) -> None: ...
    def orders(self, start: int, stop: int, orders: _Floats) -> None:
        """Write the rule's order for each shelf."""

    def figures(
        self, start: int, stop: int, orders: _Floats, figures: _Rows, expiring: _Floats
    ) -> None:
        """Write what follows from the orders, and the units of each lot that will expire."""

    def price_later_sales(self, start: int, stop: int, shelves: _Integers, prices: _Rows) -> None:
        """Fill in the price of a later sale for each of the `shelves`."""

    def costs(
        self,
        start: int,
        stop: int,
        prices: _Rows,
        shelves: _Integers,
        changes: _Rows,
        costs: _Rows,
    ) -> None:
        """Write the costs to come of each of the `shelves` with its change."""
