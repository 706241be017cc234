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


def refuse_shelves(document: object) -> None:
    """Refuse a file of one shelf or two, and say what takes it."""
    if not isinstance(document, Mapping) or "pharmacies" in document:
        return
    printed = document.get("game")  # as `policy --json` prints two shelves
    if "shelves" in document or (isinstance(printed, Mapping) and "shelves" in printed):
        what, function = "two shelves that order", "level_equilibria"
    elif not _SHELF_KEYS.isdisjoint(document):
        what, function = "a shelf that orders", "optimal_policy"
    else:
        return
    raise InputError(
        f"this describes {what} every period, not a game with one order; "
        f"give it to `shelfgame policy`, or in Python to {function}"
    )
