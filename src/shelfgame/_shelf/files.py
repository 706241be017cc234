"""Files of one shelf or two, in TOML or JSON; and `load`, which also reads a game."""

import warnings
from collections.abc import Mapping
from typing import Any

from shelfgame._core.errors import InputError, located
from shelfgame._game.files import shelves_in
from shelfgame._game.model import Game
from shelfgame._io.documents import read_document
from shelfgame._io.text import FilePath, as_path
from shelfgame._shelf.model import Shelf, check_discount
from shelfgame._shelf.repeated.model import RepeatedGame


def load(path: FilePath) -> Game | Any:
    """Read a file in TOML or JSON: a `Game`, a `Shelf`, or a `RepeatedGame` if it has two shelves.

    A discount is an argument of the solvers and no part of a shelf. If the file gives one other
    than 1, a warning says so.
    """
    as_path(path)
    try:
        document = read_document(path)
        if not shelves_in(document):
            return Game.from_dict(document)
        model, discount = _shelves_from(document)
    except InputError as error:
        raise located(path, error) from None
    if discount != 1:
        advice = f"pass discount={discount} to the solver, which otherwise takes the long-run mean"
        warnings.warn(f"{path}: the discount is not loaded; {advice}", stacklevel=2)
    return model


def read_shelves(path: FilePath) -> tuple[Shelf | RepeatedGame, float]:
    """Return a file's shelf or two shelves, and its discount, which is 1 unless it gives one."""
    try:
        document = read_document(path)
        if not isinstance(document, Mapping):
            return Shelf.from_dict(document), 1.0
        if "pharmacies" in document:
            raise InputError("this is a game with one order, which `shelfgame solve` takes")
        return _shelves_from(document)
    except InputError as error:
        raise located(path, error) from None


def _model_in(document: Mapping[str, Any]) -> Any:
    """Return a file's model. As `--json` prints it, that has a key of its own beside results."""
    keys = {key: value for key, value in document.items() if key != "discount"}
    if keys.keys() == {"shelf"} or keys.keys() >= {"shelf", "cost"}:
        return keys["shelf"] if isinstance(keys["shelf"], Mapping) else keys
    game = keys.get("game")
    return game if isinstance(game, Mapping) and "shelves" in game else keys


def _shelves_from(document: Mapping[str, Any]) -> tuple[Shelf | RepeatedGame, float]:
    discount, model = check_discount(document.get("discount", 1.0)), _model_in(document)
    return (RepeatedGame if "shelves" in model else Shelf).from_dict(model), discount
