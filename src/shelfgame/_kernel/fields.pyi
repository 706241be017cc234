from typing import Generic, TypeVar, final

_Frozen = TypeVar("_Frozen")

@final
class Slots(Generic[_Frozen]):
    """Sets all the fields of a frozen dataclass with slots at once, in their order.

    Making one also makes calls of the class quicker. The class must not define `__new__`.
    """

    def __init__(self, model: type[_Frozen], **ranges: Bounded) -> None:
        """The fields named in `ranges` are checked as they are set."""

    def fill(self, instance: _Frozen, /, *values: object) -> None:
        """Set the fields of an instance that is being made."""

    def make(self, *values: object) -> _Frozen:
        """Return a new instance, without calling its `__init__`."""

class Bounded:
    """The base of `Range`, which adds `convert`."""

    @property
    def least(self) -> float: ...
    @property
    def most(self) -> float: ...
    @property
    def whole(self) -> bool: ...
    def __init__(self, least: float, most: float, whole: bool) -> None: ...
    def check(self, name: str, value: object) -> float:
        """Return what `convert` would, without calling it for a plain number in the range."""
