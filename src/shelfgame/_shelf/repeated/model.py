"""The game that two restocked shelves play."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from shelfgame._core import limits
from shelfgame._core.errors import InputError, located, shown
from shelfgame._core.stored import arguments_for, as_dict
from shelfgame._game.model import NumberOrMatrix, as_matrix, check_shares
from shelfgame._shelf.model import Shelf, Stock, check_stock

_TWO_SHELVES = "shelves must list two shelves"


@dataclass(frozen=True, slots=True)
class RepeatedGame:
    """Two neighbouring pharmacies that order at the same time, in every period.

    Attributes:
        shelves: One for each pharmacy. Every result lists its figures in this order.
        substitution: The chance that an unserved customer tries the other pharmacy; or a
            matrix, whose row j holds that chance for j's customers in the other's column.
        name: What results call the game.
    """

    shelves: Sequence[Shelf]
    substitution: NumberOrMatrix = 1.0
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        shelves = limits.check_listing(self.shelves, _TWO_SHELVES, 2)
        if len(shelves) != 2:
            raise InputError(f"{_TWO_SHELVES}, not {'more' if len(shelves) > 2 else len(shelves)}")
        for shelf in shelves:
            if not isinstance(shelf, Shelf):
                raise InputError(f"shelves must hold Shelf objects, not {shown(shelf)}")
        limits.check_name(self.name)
        object.__setattr__(self, "shelves", shelves)
        object.__setattr__(self, "substitution", check_shares(self.substitution, 2))

    @classmethod
    def from_dict(cls, game: Mapping[str, Any]) -> RepeatedGame:
        """Build a game from the contents of a file with two shelves."""
        values = arguments_for(cls, game, "a repeated game")
        listed = limits.check_listing(values["shelves"], _TWO_SHELVES, 2)
        values["shelves"] = [_read_shelf(number, each) for number, each in enumerate(listed, 1)]
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the game as the contents of a file, ready for JSON or TOML."""
        return as_dict(self)


def walking_chances(game: RepeatedGame) -> tuple[float, float]:
    """Return the chance that each pharmacy's unserved customers try the other."""
    matrix = as_matrix(game.substitution, 2)
    return matrix[0][1], matrix[1][0]


def shelf_names(game: RepeatedGame) -> list[str]:
    """Return what to call each pharmacy."""
    names = [shelf.name or f"Pharmacy {n}" for n, shelf in enumerate(game.shelves, 1)]
    if names[0] == names[1]:
        return [f"{name} ({n})" for n, name in enumerate(names, 1)]
    return names


def check_stocks(game: RepeatedGame, stock_1: object, stock_2: object) -> tuple[Stock, Stock]:
    """Return both stocks as whole numbers, or refuse them."""
    stocks = []
    for number, (shelf, stock) in enumerate(zip(game.shelves, (stock_1, stock_2), strict=True), 1):
        try:
            stocks.append(check_stock(shelf, stock))
        except InputError as error:
            raise located(f"shelf {number}", error) from None
    return stocks[0], stocks[1]


def _read_shelf(number: int, given: Any) -> Shelf:
    try:
        for key in "substitution", "discount":
            if isinstance(given, Mapping) and key in given:
                raise InputError(f"{key} belongs to the game; in TOML, put it above [[shelves]]")
        return Shelf.from_dict(given)
    except InputError as error:
        raise located(f"shelf {number}", error) from None
