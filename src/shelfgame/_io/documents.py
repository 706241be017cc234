"""Files of keys and values, in TOML or JSON."""

import warnings
from pathlib import Path
from typing import Any

from shelfgame._core.errors import InputError
from shelfgame._io.text import FilePath, read_bytes, read_text

_MOST_BYTES = 256 * 2**20


def read_document(path: FilePath) -> Any:
    """Parse a file as TOML or JSON: by its suffix, or else by its first character."""
    data = read_bytes(path, _MOST_BYTES)
    text, notes = read_text(data, None, None)
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=3)
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    if not text.strip():
        raise InputError("the file is empty")
    try:
        if is_json:
            import json

            return json.loads(text, object_pairs_hook=_without_repeats)
        import tomllib

        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {cause}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table
