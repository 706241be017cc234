from array import array
from collections.abc import Callable
from typing import TypeAlias, final

Stock: TypeAlias = tuple[int, ...]

@final
class Period:
    """A shelf's terms and its demand D."""

    life: int
    lead: int
    places: int
    pack: int
    cap: int
    lifo: bool
    least: int
    most: int
    mode: int
    unit: float
    shortage: float
    outdate: float
    holding: float
    discount: float

    def __init__(
        self,
        terms: tuple[int, int, int, int, bool],
        costs: tuple[float, ...],
        discount: float,
        least: int,
        masses: list[float],
    ) -> None:
        """Take (life, lead, pack, cap, lifo), and (unit, shortage, outdate, holding)."""

    def below(self, d: int) -> float:
        """Return P(D < d)."""

    def at_least(self, d: int) -> float:
        """Return P(D >= d)."""

    def left(self, units: int) -> float:
        """Return E max(units - D, 0)."""

    def short(self, units: int) -> float:
        """Return E max(D - units, 0)."""

def size(period: Period, room: int) -> tuple[float, float]:
    """Return the number of states, and of the steps in a sweep."""

@final
class Space:
    """The stocks of at most `room` units, for a shelf life of 2 or more."""

    period: Period
    room: int
    count: int
    row_count: int

    def __init__(self, period: Period, room: int) -> None: ...

@final
class Values:
    """Relative values of the states; state 0 is the empty shelf."""

    space: Space

    def __init__(self, space: Space) -> None: ...
    def confine(self) -> None:
        """Let a full room hide nothing from now on."""

    def order_up_to_room(self) -> None:
        """Confine the values, and allow only the orders of the level that equals the room."""

    def sweep(self, start: int, stop: int, tie: float) -> None:
        """Decide for the states that end in some rows. Calls for other rows may run at once."""

    def measure(self) -> tuple[float, float, float]:
        """End a sweep. Return the least and greatest change, and the largest value's size."""

    def advance(self, damping: float, reach: float) -> None:
        """Move the values by a share of the changes, once those have looked ahead."""

    def is_safe(self, s: int) -> bool:
        """Tell whether the orders never fill the room from a state on, whatever the demand."""

    def safe_order(self, stock: Stock) -> int | None:
        """Return the order for a safe or confined state, and None for any other stock."""

@final
class Search:
    """The best order for a stock that is no safe state."""

    steps_left: int
    cramped: bool

    def __init__(
        self, values: Values, gain: float, tie: float, plenty: int, steps: int
    ) -> None: ...
    def order(self, stock: Stock) -> int:
        """Return the order, which means nothing if the search is cramped or has no steps left."""

def explore(
    period: Period, rule: Callable[[Stock], int], most: int
) -> tuple[list[Stock], array[float], tuple[array[float], array[int], array[int]]] | None:
    """Return the stocks that a rule reaches, their figures and transitions; None if too many."""
