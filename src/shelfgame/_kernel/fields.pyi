from typing import TypeVar

_Frozen = TypeVar("_Frozen")

def fill(instance: _Frozen, /, *values: object) -> _Frozen:
    """Set the fields of a new frozen dataclass instance, in their order, and return it."""

class Bounded:
    """The base of `Range`, which has `least`, `most`, `whole` and `convert`."""

    def check(self, name: str, value: object) -> float:
        """Return what `convert` would, without calling it for a plain number in the range."""
