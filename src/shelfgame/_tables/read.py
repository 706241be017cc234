"""Reading a table from a file, whose format its first bytes tell, or from a data frame."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from shelfgame._errors import InputError, located, shown
from shelfgame._files.text import read_bytes
from shelfgame._tables.sheet import Options, Recognise, Sheet

_MOST_BYTES = 2**31


@contextmanager
def reading(source: object, what: str) -> Iterator[None]:
    """Put the file's name, or else `what` it is, in front of any error about it."""
    try:
        yield
    except InputError as error:
        raise located(source if isinstance(source, str | os.PathLike) else what, error) from None


def read_table(source: object, recognise: Recognise, options: Options) -> Sheet:
    """Read a path, or a Polars or pandas frame, that has at least one row."""
    sheet = _read(source, recognise, options)
    if sheet.frame.is_empty():
        raise InputError("the table has no rows below its header")
    return sheet


def _read(source: object, recognise: Recognise, options: Options) -> Sheet:
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source)
    data = read_bytes(source, _MOST_BYTES)
    if data.startswith(b"PAR1"):
        try:
            return _from_frame(pl.read_parquet(io.BytesIO(data)))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise InputError(f"not a readable Parquet file ({error})") from None
    if data.startswith(b"PK\x03\x04"):
        from shelfgame._tables.workbook import read_workbook

        return read_workbook(data, recognise, options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a protected workbook; save it as .xlsx or CSV")
    from shelfgame._tables.delimited import read_delimited

    return read_delimited(data, recognise, options)


def _from_frame(source: Any) -> Sheet:
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    elif type(source).__module__.startswith("pandas") and hasattr(source, "columns"):
        source = _from_pandas(source)
    if not isinstance(source, pl.DataFrame):
        raise InputError(f"expected a path, or a Polars or pandas frame, not {shown(source)}")
    frame = source.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    return Sheet(frame, pl.int_range(1, frame.height + 1, eager=True))


def _from_pandas(frame: Any) -> pl.DataFrame:
    if frame.index.dtype.kind == "M" and not frame.index.name:
        frame = frame.rename_axis("date")
    # An index with a name holds data, unless a column repeats it.
    named = set(frame.index.names) - {None}
    frame = frame.reset_index(drop=not named or bool(named & set(frame.columns)))
    frame = frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}")
    mixed = [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]
    converted: pl.DataFrame = pl.from_pandas(frame.astype(dict.fromkeys(mixed, "string")))
    return converted
