"""`--where`: the rows that the user chose."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

import polars as pl

from shelfgame._errors import InputError, listed, shown
from shelfgame._records.columns import tidy_label
from shelfgame._tables.sheet import Sheet, key


def choose_rows(sheet: Sheet, where: object) -> tuple[pl.Series, list[str]]:
    """Tell which rows meet every condition, and return the columns that were tested."""
    if not isinstance(where, Mapping):
        raise InputError(f"where must be like {{column: values}}, not {shown(where)}")
    wanted: dict[str, list[str]] = {}
    for column, values in where.items():
        several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        texts = ["" if v is None else str(v) for v in (values if several else [values])]
        wanted.setdefault(_header(sheet, str(column)), []).extend(texts)
    chosen = pl.repeat(True, sheet.frame.height, eager=True)
    for header, texts in wanted.items():
        chosen &= _matches(sheet, header, texts)
    if not chosen.any():
        raise InputError("no row meets all the conditions of --where")
    return chosen, list(wanted)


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
    if sheet.frame[header].dtype.is_nested():
        raise InputError(f"--where: column {header!r} holds {sheet.frame[header].dtype}")
    cells = sheet.frame[header].cast(pl.String).fill_null("")
    spellings = {text: _plain(text) for text in cells.unique().sort()}
    there, sought = set(spellings.values()), set(map(_plain, wanted))
    absent = [text for text in wanted if _plain(text) not in there]
    for text in absent or [""] * (not wanted):
        # One of several alternatives may well be missing from an export, unless it is a slip.
        if not sought & there or get_close_matches(_plain(text), there - sought, cutoff=0.8):
            raise InputError(
                f"--where: no row has {shown(text)} in column {header!r}, which holds "
                f"{listed(map(shown, spellings), 12)}"
            )
        sheet.notes.append(f"No row has {shown(text)} in column {header!r}.")
    return cells.is_in([text for text, plain in spellings.items() if plain in sought])


def _plain(text: str) -> str:
    return tidy_label(text).casefold().removesuffix(".0")
