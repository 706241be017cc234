"""Columns of any Polars type, as each output format can store them, or a refusal."""

from typing import Any

import polars as pl

from shelfgame._core.errors import InputError, LimitError
from shelfgame._io.tables.extensions import extension_name, without_extension
from shelfgame._io.tables.guard import check_polars_threads

_DAY = {"ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # 0001-01-01 and 9999-12-31, counted from 1970


def storable_text(text: str) -> str:
    """Spell out what UTF-8 cannot hold, like the stray bytes of a file's name in another code."""
    return text.encode(errors="backslashreplace").decode()


def for_cells(chunk: pl.DataFrame) -> pl.DataFrame:
    """Return a chunk as the plain values that a text file or a worksheet holds."""
    check_polars_threads()
    return pl.DataFrame({cells.name: _plain(cells) for cells in chunk})


def _plain(cells: pl.Series) -> pl.Series:
    dtype = cells.dtype
    extension = extension_name(cells)
    # Text under a name, as JSON is, stays text. Most other names give numbers a meaning.
    if extension == "arrow.bool8" or (extension and cells.to_physical().dtype == pl.String):
        return without_extension(cells)
    if extension or dtype.is_nested() or dtype in (pl.Binary, pl.Duration):
        raise InputError(f"column {cells.name!r} holds {dtype}, which only .parquet can store")
    if not within_calendar(cells):
        raise InputError(
            f"column {cells.name!r} has a date outside the years 1 to 9999, "
            "which only .parquet can store"
        )
    return cells.cast(pl.String) if dtype in (pl.Categorical, pl.Enum) else cells


def within_calendar(cells: pl.Series) -> bool:
    """Tell whether every date has a year that can be written. Databases store infinite ones."""
    dtype = cells.dtype
    if not isinstance(dtype, pl.Date | pl.Datetime):
        return True
    days = cells.to_physical() // (_DAY[dtype.time_unit] if isinstance(dtype, pl.Datetime) else 1)
    margin = 1 if getattr(dtype, "time_zone", None) else 0
    return bool(days.is_between(_FIRST_DAY + margin, _LAST_DAY - margin).all())


def for_parquet(chunk: pl.DataFrame) -> pl.DataFrame:
    """Return a chunk with decimals in place of 128-bit integers, which Parquet does not have."""
    check_polars_threads()
    for index, (name, dtype) in enumerate(chunk.schema.items()):
        if "Int128" in repr(dtype):
            try:
                cells = chunk.to_series(index).cast(_with_decimals(dtype))
            except pl.exceptions.PolarsError:
                raise LimitError(
                    f"column {name!r} has a whole number of more than 38 digits, "
                    "which .parquet cannot store; write .csv instead"
                ) from None
            chunk = chunk.clone().replace_column(index, cells)
    return chunk


def _with_decimals(dtype: Any) -> Any:
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _with_decimals(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.Array):
        return pl.Array(_with_decimals(dtype.inner), dtype.size)
    if isinstance(dtype, pl.List):
        return pl.List(_with_decimals(dtype.inner))
    return pl.Decimal(38, 0) if "Int128" in repr(dtype) else dtype
