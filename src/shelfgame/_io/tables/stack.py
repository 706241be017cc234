"""Several tables as one, with their columns matched by name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from shelfgame._io.tables.frames import plain
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._io.tables.storable import storable_text


def stack(tables: Mapping[str, Sheet]) -> Sheet:
    """Put the tables one below another. A column that a table lacks is empty in its rows."""
    sheets = [plain(sheet) for sheet in tables.values()]
    if len(sheets) == 1:
        return sheets[0]
    sheets = _with_shared_types(_with_shared_names(sheets))
    names = [storable_text(name) for name in tables]
    origins = pl.concat(
        pl.repeat(name, sheet.frame.height, dtype=pl.Enum(names), eager=True)
        for name, sheet in zip(names, sheets, strict=True)
    )
    separators = {sheet.separator for sheet in sheets}
    day_zeros = {sheet.day_zero for sheet in sheets}
    return Sheet(
        frame=pl.concat([sheet.frame for sheet in sheets], how="diagonal_relaxed"),
        rows=pl.concat(sheet.rows for sheet in sheets),
        typed=_stacked_numbers(sheets),
        separator=separators.pop() if len(separators) == 1 else None,
        notes=list(dict.fromkeys(note for sheet in sheets for note in sheet.notes)),
        origins=origins,
        day_zero=day_zeros.pop() if len(day_zeros) == 1 else None,
        overfull=[
            row._replace(place=f"{name}, {row.place}")
            for name, sheet in zip(names, sheets, strict=True)
            for row in sheet.overfull
        ],
    )


def _with_shared_names(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Give each header the spelling that it had in the first table with such a column."""
    spellings: dict[str, str] = {}
    renamed = []
    for sheet in sheets:
        keys = [key(header) for header in sheet.frame.columns]
        names = {
            header: spellings.setdefault(own if keys.count(own) == 1 else header, header)
            for header, own in zip(sheet.frame.columns, keys, strict=True)
        }
        numbers = {names[header]: values for header, values in sheet.typed.items()}
        renamed.append(replace(sheet, frame=sheet.frame.rename(names), typed=numbers))
    return renamed


def _with_shared_types(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Turn the columns whose types differ into text.

    Their floats and fractions are kept as numbers too, so that no decimal mark is in doubt. Other
    whole numbers are exact as text, and as floats long ones would not be.
    """
    types: dict[str, set[pl.DataType]] = {}
    for sheet in sheets:
        for name, dtype in sheet.frame.schema.items():
            if dtype != pl.Null:
                types.setdefault(name, set()).add(dtype)
    converted = []
    for sheet in sheets:
        unlike = [cells for cells in sheet.frame if len(types.get(cells.name, ())) > 1]
        numbers = {
            cells.name: _inexact(cells)
            for cells in unlike
            if cells.dtype.is_float() or cells.dtype.is_decimal()
        }
        frame = sheet.frame.with_columns(_as_text(cells) for cells in unlike)
        converted.append(replace(sheet, frame=frame, typed=sheet.typed | numbers))
    return converted


def _inexact(cells: pl.Series) -> pl.Series:
    text = _as_text(cells)  # by way of which a 32-bit 0.6 stays 0.6
    if cells.dtype.is_decimal():
        text = text.set(~text.str.contains(".", literal=True), None)
    return text.cast(pl.Float64)


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration, pl.Object):
        # Polars has no cast to text for these.
        return pl.Series(cells.name, map(_text_of, cells.to_list()), pl.String)
    text = cells.cast(pl.String)
    return text.str.replace(r"\.0+$", "") if cells.dtype.is_numeric() else text


def _text_of(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if value is None else str(value)


def _stacked_numbers(sheets: Sequence[Sheet]) -> dict[str, pl.Series]:
    def numbers(sheet: Sheet, name: str) -> pl.Series:
        if name in sheet.typed:
            return sheet.typed[name]
        return pl.repeat(None, sheet.frame.height, dtype=pl.Float64, eager=True)

    names = {name for sheet in sheets for name in sheet.typed}
    return {name: pl.concat(numbers(sheet, name) for sheet in sheets) for name in names}
