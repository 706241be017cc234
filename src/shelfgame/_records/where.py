"""`--where`: the rows that the user chose."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import Sheet, flag, key
from shelfgame._records.columns import as_text, commonest, tidy_label

_ANY = "*"


def conditions(where: object) -> dict[str, list[str]]:
    """Return the values that are wanted in each column, as text."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError(f"where must be like {{column: values}}, not {shown(where)}")
    wanted: dict[str, list[str]] = {}
    for column, values in where.items():
        several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        texts = ["" if v is None else str(v) for v in (values if several else [values])]
        if not texts:
            raise InputError(f"where gives no value for {shown(column)}")
        wanted.setdefault(str(column), []).extend(texts)
    return wanted


def choose_rows(sheet: Sheet, wanted: dict[str, list[str]]) -> tuple[pl.Series, dict[str, bool]]:
    """Tell which rows meet every condition, and for each column tested, if any value would do."""
    by_header: dict[str, list[str]] = {}
    for column, texts in wanted.items():
        by_header.setdefault(_header(sheet, column), []).extend(texts)
    chosen = pl.repeat(True, sheet.frame.height, eager=True)
    for header, texts in by_header.items():
        if _ANY not in texts:
            chosen &= _matches(sheet, header, texts)
    if not chosen.any():
        raise InputError("no row meets all the conditions of --where")
    return chosen, {header: _ANY in texts for header, texts in by_header.items()}


def _header(sheet: Sheet, name: str) -> str:
    headers = sheet.frame.columns
    found = [h for h in headers if h == name] or [h for h in headers if key(h) == key(name)]
    if len(found) != 1:
        raise InputError(
            f"--where: there is no column {shown(name)}; the columns are "
            f"{listed(map(shown, headers), 40)}"
        )
    return found[0]


def _matches(sheet: Sheet, header: str, wanted: list[str]) -> pl.Series:
    cells = as_text(sheet.frame[header]).fill_null("")
    spellings = {text: _plain(text) for text in commonest(cells)}
    there, sought = set(spellings.values()), set(map(_plain, wanted))
    for text in (text for text in wanted if _plain(text) not in there):
        # One of several alternatives may well be missing from an export, unless it is a slip.
        near = get_close_matches(_plain(text), there - sought, n=1, cutoff=0.8)
        if near or not sought & there:
            likely = next(value for value in spellings if not near or spellings[value] in near)
            raise InputError(
                f"no row has {shown(text)} in column {header!r}, which holds "
                f"{listed(map(shown, spellings), 12)}; choose from those, as in "
                + flag("--where", f"{header}={likely}")
            )
        sheet.notes.append(f"No row has {shown(text)} in column {header!r}.")
    return cells.is_in([text for text, plain in spellings.items() if plain in sought])


def _plain(text: str) -> str:
    return tidy_label(text).casefold().removesuffix(".0")
