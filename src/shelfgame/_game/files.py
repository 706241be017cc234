"""Scenario files, in TOML or JSON."""

from collections.abc import Mapping

from shelfgame._core.errors import InputError, located
from shelfgame._game.model import Game
from shelfgame._io.documents import read_document
from shelfgame._io.text import FilePath, as_path

_SHELF_KEYS = {"demand", "shelf_life", "shelf"}


def load(path: FilePath) -> Game:
    """Read a game from a scenario file, in TOML or JSON."""
    as_path(path)
    try:
        document = read_document(path)
        refuse_shelves(document)
        return Game.from_dict(document)
    except InputError as error:
        raise located(path, error) from None


def shelves_in(document: object) -> int:
    """Return how many restocked shelves a file describes in place of a game: 0, 1 or 2."""
    if not isinstance(document, Mapping) or "pharmacies" in document:
        return 0
    printed = document.get("game")  # as `policy --json` prints two shelves
    if "shelves" in document or (isinstance(printed, Mapping) and "shelves" in printed):
        return 2
    return 0 if _SHELF_KEYS.isdisjoint(document) else 1


def refuse_shelves(document: object) -> None:
    """Refuse a file of one shelf or two, and say what takes it."""
    if not (shelves := shelves_in(document)):
        return
    what, function = "a shelf that orders", "optimal_policy"
    if shelves == 2:
        what, function = "two shelves that order", "level_equilibria"
    raise InputError(
        f"this describes {what} every period, not a game with one order; "
        f"give it to `shelfgame policy`, or in Python to {function}"
    )
