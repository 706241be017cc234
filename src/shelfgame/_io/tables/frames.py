"""Tables whose columns have types: Polars and pandas frames, and Parquet files."""

import re
import sys
from dataclasses import replace

import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.extensions import without_extension
from shelfgame._io.tables.parquet import decode_parquet
from shelfgame._io.tables.sheet import Sheet

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")  # as pandas saves one


def read_frame(source: object) -> Sheet:
    """Read a Polars or pandas frame."""
    numbers: dict[str, pl.Series] = {}
    pandas = sys.modules.get("pandas")  # whoever has such a frame has imported it
    if pandas and isinstance(source, pandas.DataFrame):
        from shelfgame._io.tables.pandas_frames import from_pandas

        source, numbers = from_pandas(source)
    elif isinstance(source, pl.LazyFrame):
        source = source.collect()
    if not isinstance(source, pl.DataFrame):
        raise InputError(f"expected a path, or a Polars or pandas frame, not {shown(source)}")
    frame = source.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    return Sheet(frame, pl.int_range(1, frame.height + 1, eager=True), typed=numbers)


def read_parquet(data: bytes) -> Sheet:
    """Read a Parquet file."""
    try:
        frame = decode_parquet(data)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise InputError(f"not a readable Parquet file ({error})") from None
    return read_frame(frame)


def plain(sheet: Sheet) -> Sheet:
    """Return a table in plain types, without the row numbers that pandas saves.

    This is for tables whose every column is looked at. A sweep carries its columns unchanged.
    """
    columns = {
        cells.name: _decoded(without_extension(cells))
        for cells in sheet.frame
        if not (_UNNAMED_INDEX.fullmatch(cells.name) and cells.dtype.is_numeric())
    }
    return replace(sheet, frame=pl.DataFrame(columns))


def _decoded(cells: pl.Series) -> pl.Series:
    """Some databases save their text to Parquet as bytes."""
    try:
        return cells.cast(pl.String) if cells.dtype == pl.Binary else cells
    except pl.exceptions.PolarsError:
        return cells
