"""Several tables as one, with their columns matched by name."""

from collections.abc import Mapping

import polars as pl

from shelfgame._io.tables.sheet import Sheet, key


def stack(parts: Mapping[str, Sheet]) -> Sheet:
    """Put the tables one below another. A column that a table lacks is empty in its rows."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    spelling: dict[str, str] = {}
    frames, numbers = [], []
    for sheet in parts.values():
        names = _shared_names(sheet.frame.columns, spelling)
        frames.append(sheet.frame.rename(names))
        numbers.append({names[name]: values for name, values in sheet.typed.items()})
    for name in spelling.values():
        if len({frame.schema[name] for frame in frames if name in frame} - {pl.Null()}) > 1:
            for n, frame in enumerate(frames):
                if name in frame and frame[name].dtype.is_numeric():
                    numbers[n][name] = frame[name].cast(pl.Float64)
                frames[n] = frame.with_columns(_as_text(frame[name])) if name in frame else frame
    typed = {
        name: pl.concat(
            found.get(name, pl.repeat(None, frame.height, dtype=pl.Float64, eager=True))
            for found, frame in zip(numbers, frames, strict=True)
        )
        for name in set().union(*numbers)
    }
    origins = pl.concat(
        pl.repeat(name, sheet.frame.height, dtype=pl.Enum(list(parts)), eager=True)
        for name, sheet in parts.items()
    )
    separators = {sheet.separator for sheet in parts.values()}
    zeros = {sheet.day_zero for sheet in parts.values()}
    return Sheet(
        pl.concat(frames, how="diagonal_relaxed"),
        pl.concat(sheet.rows for sheet in parts.values()),
        typed,
        separators.pop() if len(separators) == 1 else None,
        list(dict.fromkeys(note for sheet in parts.values() for note in sheet.notes)),
        origins,
        day_zero=zeros.pop() if len(zeros) == 1 else None,
    )


def _shared_names(headers: list[str], spelling: dict[str, str]) -> dict[str, str]:
    """Return the spelling that each header had in the first table with such a column."""
    names: dict[str, str] = {}
    for header in headers:
        alike = [other for other in headers if key(other) == key(header)]
        names[header] = spelling.setdefault(key(header) if len(alike) == 1 else header, header)
    return names


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested():
        return pl.Series(cells.name, [None if c is None else str(c) for c in cells.to_list()])
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text
