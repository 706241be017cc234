from typing import Any, final

import numpy as np
from numpy.typing import NDArray

def fill_crowds(
    own_masses: NDArray[np.float64],
    rival_masses: NDArray[np.float64],
    chance: float,
    crowded_table: NDArray[np.float64],
    tipped_table: NDArray[np.float64],
) -> None:
    """Fill the tables `crowded` and `tipped`, which come as zeros."""

@final
class Stage:
    """One period for two sides, and the arrays that its sweeps read and write."""

    def __init__(
        self,
        sides: tuple[Any, Any],
        sales: tuple[Any, Any],
        discount: float,
        tables: tuple[
            NDArray[np.float64], NDArray[np.float64], NDArray[np.int16], NDArray[np.int16]
        ],
        given: tuple[bool, bool],
        costs: tuple[Any, Any],
    ) -> None:
        """Take pairs of `Side`, `Sales` and `Costs`, the own before the rival's."""

    def run(self, queue: NDArray[np.int32], tie: float) -> None:
        """Sweep some of the rival's positions. Calls for its other stocks may run at once."""

    def measure(self) -> tuple[float, float, float]:
        """End a sweep. Return the least and greatest change, and the largest value's size."""

    def advance(self, step: float) -> None:
        """Move the values by a multiple of the changes; that of the empty shelves stays 0."""

def admit_own(
    table: NDArray[np.float64],
    rows: int,
    before_array: NDArray[np.int32],
    entry_cost_array: NDArray[np.float64],
) -> None:
    """In the first rows, give each own stock's second copy the least value that it can become."""

def admit_rivals(
    table: NDArray[np.float64],
    columns: int,
    before_array: NDArray[np.int32],
    entry_cost_array: NDArray[np.float64],
) -> None:
    """Do the same for the rival's stocks, which are the rows."""
