"""Scenario files, in TOML or JSON."""

from shelfgame._core.errors import InputError, located
from shelfgame._game.model import Game
from shelfgame._io.documents import read_document
from shelfgame._io.text import FilePath, as_path


def load(path: FilePath) -> Game:
    """Read a game from a scenario file, in TOML or JSON."""
    as_path(path)
    try:
        return Game.from_dict(read_document(path))
    except InputError as error:
        raise located(path, error) from None
