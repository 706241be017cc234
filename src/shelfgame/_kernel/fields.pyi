from collections.abc import Iterable
from typing import Generic, TypeVar, final

_Frozen = TypeVar("_Frozen")

class Usual:
    """A form of argument that is common, quick to recognise, and always allowed."""

class Bounded(Usual):
    """A plain int or float in a range. It is the base of `Range`, which adds `convert`."""

    @property
    def least(self) -> float: ...
    @property
    def most(self) -> float: ...
    @property
    def whole(self) -> bool: ...
    def __init__(self, least: float, most: float, whole: bool) -> None: ...
    def check(self, name: str, value: object) -> float:
        """Return what `convert` would, without calling it for a plain number in the range."""

@final
class Word(Usual):
    """One of the known words."""

    def __init__(self, known: Iterable[str]) -> None: ...

@final
class Pair(Usual):
    """A tuple or list of two entries of exactly these types, whose attributes have these forms."""

    def __init__(self, *types: type, **attributes: Usual) -> None: ...

@final
class Slots(Generic[_Frozen]):
    """Sets all the fields of a frozen dataclass with slots at once, in their order."""

    def __init__(self, model: type[_Frozen], **usual: Usual) -> None:
        """A call of the model that gives only `usual` arguments will skip its `__init__`."""

    def fill(self, instance: _Frozen, /, *values: object) -> None:
        """Set the fields of an instance that is being made."""

    def make(self, *values: object) -> _Frozen:
        """Return a new instance, without calling its `__init__`."""
