from array import array
from collections.abc import Sequence
from threading import Event
from typing import Any, Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

# A mean and a variance, or masses with the true least and greatest demand.
KernelDemand: TypeAlias = tuple[float, float] | tuple[array[float], int, int]
# What a pharmacy receives: a unit, and each sender with its chance and weight (see overflow.pxi).
KernelInflows: TypeAlias = tuple[float, tuple[tuple[int, float, int], ...]]
# One order for all rivals alike, or a list or tuple with an entry for every pharmacy.
Rivals: TypeAlias = float | Sequence[float]

DEPTHS: tuple[int, ...]
NO_LIMIT: int  # as a cap, none; as a rival's order, one that never runs out
TIE_TOLERANCE: float

def has_avx2() -> bool: ...
def demand_masses(given: KernelDemand, depth: int) -> tuple[int, list[float]]:
    """Return the least demand kept, and the masses from it on, with tails cut at 2**-depth."""

@final
class Tables:
    """A game with tails cut at 2**-depth. Any call may raise TooShallow or TooLarge."""

    work: float  # the share of the limit on work that is left

    def __init__(
        self,
        pharmacies: Sequence[Any],  # each a `Pharmacy` with discrete demand
        inflows: Sequence[KernelInflows],
        fifo: bool,
        depth: int,
        work: float,
        to_search: bool,  # whether to refuse at once if the search for equilibria is out of reach
    ) -> None: ...
    def slope(self, i: int, order: float, rivals: Rivals) -> int:
        """Return the sign of what one more pack adds to i's cost; 1 at the cap."""

    def first_order(self, i: int, start: int, rivals: Rivals, threshold: int) -> int:
        """Return the first order from `start` whose slope reaches the threshold."""

    def bracket(self) -> tuple[list[int], list[int]]:
        """Return a pair's least and greatest orders, between which all its equilibria lie."""

    def odds(self, i: int, order: float, rivals: Rivals) -> float:
        """Return what one more pack adds over what it saves, which must be something."""

    def figures(self, i: int, order: float, rivals: Rivals) -> tuple[float, float, float]:
        """Return the expected cost, shortages and outdates."""

    def all_figures(
        self, orders: Sequence[float]
    ) -> tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]:
        """Return every pharmacy's cost, then their shortages, then their outdates."""

    def log_cost(self, i: int, order: float, rivals: Rivals) -> float:
        """Return the cost's logarithm, even where the cost is below a double's range."""

    def chance_short(self, i: int, order: float) -> float:
        """Return the probability of any shortage."""

    def fill_costs(
        self, i: int, axis: NDArray[np.generic], rivals: Rivals, out: NDArray[np.float64]
    ) -> None:
        """Write the cost of each of the int64 orders."""

    def least_total(self, guess: Sequence[float]) -> tuple[int, ...]:
        """Return the orders with the least total cost, starting from a guess."""

@final
class Batch:
    """At least one game, in doubles of shape (games, 2), in the order of `Columns`."""

    @property
    def skipped(self) -> int:
        """How many games so far need the deep build."""

    def __init__(self, columns: tuple[NDArray[np.generic], ...], cancel: Event) -> None:
        """Once `cancel` is set, `run` gives up the game in hand."""

    def run(
        self, start: int, stop: int, out: tuple[NDArray[np.generic], ...]
    ) -> tuple[int, int, Literal["large", "full"] | None]:
        """Fill game, orders, costs, shortages and outdates for some games from `start` on.

        Returns the first game not done, the rows written, and what was wrong with that
        game, if anything. A game that needs the deep build gets no row.
        """
