"""The files, worksheets or frames of records, as one table."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.read import read_tables
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._io.tables.stack import stack
from shelfgame._records.options import Reading, conditions
from shelfgame._records.vocabulary.headers import is_usual, usual_columns

_ROLES = "date", "pharmacy", "drug", "quantity"


class Stacked(NamedTuple):
    """All rows of the records.

    Attributes:
        origins: The columns that were added to say where rows are from: `worksheet` if several
            were read from one workbook, and `file` if there are several sources.
    """

    sheet: Sheet
    origins: list[str]


def load_records(sources: Sequence[object], options: Reading) -> Stacked:
    """Read every source, and put their tables one below another."""
    named = {key(name) for name in (*options.columns.values(), *conditions(options.where)) if name}

    @cache
    def recognise(name: str) -> bool:
        return name in named or is_usual(name, *_ROLES)

    names, short_names = _names(sources)
    found = read_tables(sources, names, recognise, options.for_table(options.sheet))
    parts: dict[str, Sheet] = {}
    labels: dict[str, dict[str, str]] = {"worksheet": {}, "file": {}}
    for tables, name, short_name in zip(found, names, short_names, strict=True):
        for title, sheet in tables.items():
            if sheet.frame.is_empty():
                continue
            place = [name] if len(sources) > 1 else []
            if len(tables) > 1:
                place.append(f"worksheet {title!r}")
            part = ", ".join(place)
            parts[part] = sheet
            labels["worksheet"][part] = title if len(tables) > 1 else ""
            labels["file"][part] = short_name
    if not parts:
        raise InputError("the table has no rows below its header")
    for role in _ROLES:
        parts = _with_one_name(parts, role)

    sheet, added = stack(parts), []
    for header, label in labels.items():
        if sheet.origins is not None and len(set(label.values())) > 1:
            while key(header) in map(key, sheet.frame.columns):
                header = f"source {header}"
            cells = sheet.origins.cast(pl.String).replace_strict(label)
            sheet = replace(sheet, frame=sheet.frame.with_columns(cells.alias(header)))
            added.append(header)
    return Stacked(sheet, added)


def _names(sources: Sequence[object]) -> tuple[list[str], list[str]]:
    """Return each source's name in messages, and its shortest name that tells it from the rest."""
    names = [
        str(source).encode(errors="backslashreplace").decode()
        if isinstance(source, str | os.PathLike)
        else f"frame {n}"
        for n, source in enumerate(sources, 1)
    ]
    stems = [Path(name).stem for name in names]
    return names, stems if len(set(stems)) == len(set(names)) else names


def _with_one_name(parts: dict[str, Sheet], role: str) -> dict[str, Sheet]:
    """Where one table says Quantity and another Qty, use the first name in both."""
    found = [usual_columns(sheet.frame.columns, role) for sheet in parts.values()]
    if any(len(headers) != 1 for headers in found):
        return parts
    (first,) = found[0]
    renamed = dict(parts)
    for (part, sheet), (header,) in zip(parts.items(), found, strict=True):
        if key(first) not in map(key, sheet.frame.columns):
            typed = {first if name == header else name: v for name, v in sheet.typed.items()}
            renamed[part] = replace(sheet, frame=sheet.frame.rename({header: first}), typed=typed)
    return renamed
