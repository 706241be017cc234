"""Tables whose columns have types: Polars and pandas frames, and Parquet files."""

import io
from datetime import datetime
from typing import Any

import polars as pl

from shelfgame._core.errors import InputError, shown
from shelfgame._io.tables.sheet import Sheet


def read_frame(source: Any) -> Sheet:
    """Read a Polars or pandas frame."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    elif type(source).__module__.startswith("pandas") and hasattr(source, "columns"):
        source = _from_pandas(source)
    if not isinstance(source, pl.DataFrame):
        raise InputError(f"expected a path, or a Polars or pandas frame, not {shown(source)}")
    frame = source.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    return Sheet(frame, pl.int_range(1, frame.height + 1, eager=True))


def read_parquet(data: bytes) -> Sheet:
    """Read a Parquet file."""
    from pyarrow import ArrowException, parquet

    try:
        if any(_has_offset(field.type) for field in parquet.read_schema(io.BytesIO(data))):
            return read_frame(_from_arrow(parquet.read_table(io.BytesIO(data))))
    except (ArrowException, OSError, ValueError):
        pass  # Polars reads some types that Arrow does not
    try:
        return read_frame(pl.read_parquet(io.BytesIO(data)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"not a readable Parquet file ({error})") from None


def _from_pandas(frame: Any) -> pl.DataFrame:
    import pyarrow

    is_period = str(frame.index.dtype).startswith("period")
    if (frame.index.dtype.kind == "M" or is_period) and not frame.index.name:
        frame = frame.rename_axis("date")
    # An index with a name holds data, unless a column repeats it.
    named = set(frame.index.names) - {None}
    frame = frame.reset_index(drop=not named or bool(named & set(frame.columns)))
    frame = frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}")
    mixed = [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]
    frame = frame.astype(dict.fromkeys(mixed, "string"))
    try:
        return _from_arrow(pyarrow.Table.from_pandas(frame, preserve_index=False))
    except (pyarrow.ArrowException, pl.exceptions.PolarsError, TypeError) as error:
        raise InputError(f"cannot read the frame ({error})") from None


def _has_offset(kind: Any) -> bool:
    return str(getattr(kind, "tz", None)).startswith(("+", "-"))


def _from_arrow(table: Any) -> pl.DataFrame:
    """Polars has no time zones like +05:30, so such times become what the local clock showed."""
    from pyarrow import compute, timestamp

    for n, field in enumerate(table.schema):
        if _has_offset(field.type):
            offset = datetime.strptime(field.type.tz, "%z").utcoffset()
            local = compute.add(table[n].cast(timestamp(field.type.unit)), offset)
            table = table.set_column(n, field.name, local)
    return pl.DataFrame(table)
