"""The files, worksheets or frames of records, as one table."""

import os
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.read import read_tables, reading
from shelfgame._io.tables.sheet import Options, Sheet, key
from shelfgame._io.tables.stack import stack
from shelfgame._records import columns

_ROLES = "date", "pharmacy", "drug", "quantity"


def gather(
    sources: Sequence[object], named: Collection[str], options: Options
) -> tuple[Sheet, list[str]]:
    """Return the table, and the headers of the columns added to it, which say where rows are from.

    There is a column `worksheet` if several were read from one workbook, and a column `file` if
    there are several sources. `named` holds the columns that the user has named.
    """
    keys = set(map(key, named))

    @cache
    def recognise(name: str) -> bool:
        return name in keys or columns.is_usual(name)

    parts: dict[str, Sheet] = {}
    labels: dict[str, dict[str, str]] = {"worksheet": {}, "file": {}}
    for source, (name, short) in zip(sources, _names(sources), strict=True):
        with reading(source, name) if len(sources) > 1 else nullcontext():
            tables = read_tables(source, recognise, options, several=True)
        for title, sheet in tables.items():
            if not sheet.frame.is_empty():
                place = [name] * (len(sources) > 1) + [f"worksheet {title!r}"] * (len(tables) > 1)
                parts[part := ", ".join(place)] = sheet
                labels["worksheet"][part], labels["file"][part] = title * (len(tables) > 1), short
    if not parts:
        raise InputError("the table has no rows below its header")
    _agree_on_names(list(parts.values()))
    sheet, added = stack(parts), []
    for header, label in labels.items():
        if sheet.origins is not None and len(set(label.values())) > 1:
            while key(header) in map(key, sheet.frame.columns):
                header = f"source {header}"
            cells = sheet.origins.cast(pl.String).replace_strict(label)
            sheet.frame = sheet.frame.with_columns(cells.alias(header))
            added.append(header)
    return sheet, added


def _names(sources: Sequence[object]) -> list[tuple[str, str]]:
    """Return each source's name in messages, and its shortest name that tells it from the rest."""
    names = [
        str(source) if isinstance(source, str | os.PathLike) else f"frame {n}"
        for n, source in enumerate(sources, 1)
    ]
    stems = [Path(name).stem for name in names]
    return list(zip(names, stems if len(set(stems)) == len(set(names)) else names, strict=True))


def _agree_on_names(sheets: list[Sheet]) -> None:
    """Where one table says Quantity and another Qty, use the first name in both."""
    for role in _ROLES if len(sheets) > 1 else ():
        found = [columns.usual_columns(sheet.frame.columns, role) for sheet in sheets]
        if all(len(headers) == 1 for headers in found):
            (first,) = found[0]
            for sheet, (header,) in zip(sheets, found, strict=True):
                if key(first) not in map(key, sheet.frame.columns):
                    sheet.frame = sheet.frame.rename({header: first})
                    sheet.typed = {first if h == header else h: v for h, v in sheet.typed.items()}
