"""Shelf files, in TOML or JSON."""

from collections.abc import Mapping

from shelfgame._core.errors import InputError, located
from shelfgame._io.documents import read_document
from shelfgame._io.text import FilePath
from shelfgame._shelf.model import Shelf, check_discount


def read_shelf(path: FilePath) -> tuple[Shelf, float]:
    """Return a file's shelf, and its discount, which is 1 unless the file gives another."""
    try:
        document = read_document(path)
        if not isinstance(document, Mapping):
            return Shelf.from_dict(document), 1.0
        keys = dict(document)
        discount = check_discount(keys.pop("discount", 1.0))
        # As `--json` prints it, the shelf has a key of its own, beside results.
        nested = keys.keys() == {"shelf"} or keys.keys() >= {"shelf", "cost"}
        return Shelf.from_dict(keys["shelf"] if nested else keys), discount
    except InputError as error:
        raise located(path, error) from None
