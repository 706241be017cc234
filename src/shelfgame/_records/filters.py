"""`--where` and `--lots-where`: the rows that the user chose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.questions import Flag, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import as_text, commonest, tidy_label
from shelfgame._records.messages import FILTER, UNUSED, Column, Message, Note
from shelfgame._records.options import conditions
from shelfgame._records.vocabulary.headers import columns_called

ANY = "*"


class Filter(NamedTuple):
    """The rows that meet every condition.

    Attributes:
        tested: The columns that the conditions name.
        ignored: Those of them in which any value will do, so that they mean nothing.
    """

    chosen: pl.Series
    tested: list[str]
    ignored: list[str]
    columns: list[Column]
    messages: list[Message]


def choosing(flag: str, header: str, values: Iterable[str]) -> list[Flag]:
    """Return the flags that choose the rows with these values."""
    return [(flag, f"{header}={value}") for value in values]


def choose_rows(sheet: Sheet, where: object, flag: str) -> Filter:
    """Apply the conditions that the user gave with a flag."""
    wanted: dict[str, list[str]] = {}
    for name, texts in conditions(where).items():
        found = columns_called(sheet.frame.columns, name)
        if len(found) != 1:
            headers = listed(map(shown, sheet.frame.columns), 40)
            raise InputError(f"{flag}: there is no column {shown(name)}; the columns are {headers}")
        wanted.setdefault(found[0], []).extend(texts)
    chosen = pl.repeat(True, sheet.frame.height, eager=True)
    ignored, columns = [], []
    messages: list[Message] = []
    for header, texts in wanted.items():
        if ANY in texts:
            ignored.append(header)
            columns.append(Column(header, UNUSED, f"{flag} lets any value count"))
            continue
        matching, absent = _matches(as_text(sheet.frame[header]).fill_null(""), texts, flag)
        chosen &= matching
        columns.append(Column(header, FILTER, f"{flag} chooses {listed(map(shown, texts), 6)}"))
        for text in absent:
            messages.append(Note("absent_value", f"No row has {shown(text)} in column {header!r}."))
    if len(chosen) and not chosen.any():
        raise InputError(f"no row meets all the conditions of {flag}")
    return Filter(chosen, list(wanted), ignored, columns, messages)


def _matches(cells: pl.Series, wanted: list[str], flag: str) -> tuple[pl.Series, list[str]]:
    """Tell which cells have one of the values, and return the values that none has."""
    spellings = {text: _plain(text) for text in commonest(cells)}
    there, sought = set(spellings.values()), set(map(_plain, wanted))
    absent = [text for text in wanted if _plain(text) not in there]
    for text in absent if there else ():
        # One of several alternatives may well be missing from an export, unless it is a slip.
        near = get_close_matches(_plain(text), there - sought, n=1, cutoff=0.8)
        near = [value for value in near if not (_plain(text) in value and sought & there)]
        if near or not sought & there:
            likely = next(value for value in spellings if not near or spellings[value] in near)
            raise InputError(
                f"no row has {shown(text)} in column {cells.name!r}, which holds "
                f"{listed(map(shown, spellings), 12)}; choose from those, as in "
                + written(choosing(flag, cells.name, [likely]))
            )
    return cells.is_in([text for text, plain in spellings.items() if plain in sought]), absent


def _plain(text: str) -> str:
    return tidy_label(text).casefold().removesuffix(".0")
