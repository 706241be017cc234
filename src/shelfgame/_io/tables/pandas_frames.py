"""pandas frames as Polars frames. Polars' own conversion needs PyArrow, so this one uses NumPy."""

import math
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables.extensions import period_text
from shelfgame._io.tables.sheet import key
from shelfgame._io.tables.storable import storable_text
from shelfgame._io.tables.worksheet import as_cell

# A column, and if it is text that was made of Python objects, those of them that were numbers.
Converted = tuple[pl.Series, pl.Series | None]


def from_pandas(frame: pd.DataFrame) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """Return the table with the data in its index, and the numbers among its columns of objects."""
    columns: dict[str, Converted] = {}
    for position, name in enumerate(_headers(frame.columns)):
        if name in columns:
            raise InputError(f"two columns are called {name!r}")
        columns[name] = _convert(frame.iloc[:, position])
    columns = _index_columns(frame.index, columns) | columns
    table = pl.DataFrame({name: cells for name, (cells, _) in columns.items()})
    return table, {name: numbers for name, (_, numbers) in columns.items() if numbers is not None}


def _headers(labels: pd.Index) -> list[str]:
    """Name the columns. Of several levels, as a pivot gives, those that tell them apart count."""
    rows = [
        [_read_object(part)[0] or "" for part in (label if labels.nlevels > 1 else [label])]
        for label in labels
    ]
    # A column that `reset_index` has added has a name on one level only.
    full = [row for row in rows if all(row)]
    telling = [k for k in range(labels.nlevels) if len({row[k] for row in full}) > 1] or [-1]
    return [" / ".join(row[k] for k in telling) if all(row) else "".join(row) for row in rows]


def _index_columns(index: pd.Index, columns: dict[str, Converted]) -> dict[str, Converted]:
    """Return the index's levels, but for row numbers and those that a column repeats."""
    levels: dict[str, Converted] = {}
    for position, label in enumerate(index.names):
        level = index.get_level_values(position)
        cells, numbers = _convert(pd.Series(level))
        if label is not None:
            name = _read_object(label)[0] or ""
        elif level.dtype.kind == "M" or isinstance(level.dtype, pd.PeriodDtype):
            name = "date"
        elif _numbers_the_rows(cells) or any(cells.equals(c) for c, _ in columns.values()):
            continue
        else:
            name = f"index {position + 1}" if index.nlevels > 1 else "index"
        if name not in columns and not (label is None and key(name) in map(key, columns)):
            levels.setdefault(name, (cells, numbers))
    return levels


def _numbers_the_rows(cells: pl.Series) -> bool:
    return cells.dtype != pl.String or cells.str.contains(r"^\d+$").all()


def _convert(column: pd.Series) -> Converted:
    """Convert a column, whether NumPy, pandas or Arrow holds its values."""
    kind = column.dtype.kind
    arrow_type = getattr(column.dtype, "pyarrow_dtype", None)
    if arrow_type is not None and getattr(arrow_type, "extension_name", None) == "pandas.period":
        periods = arrow_type.to_pandas_dtype().__from_arrow__(column.array.__arrow_array__())
        return _convert_objects(pd.Series(periods))
    if kind == "M":
        local = pd.DatetimeIndex(column).tz_localize(None)
        return pl.Series(local.to_numpy().astype("datetime64[us]")), None
    if kind == "m":
        return pl.Series(pd.TimedeltaIndex(column).to_numpy().astype("timedelta64[us]")), None
    if kind in "biuf":
        missing = column.isna().to_numpy(bool)
        values = column.to_numpy(_numpy_type(column.dtype), na_value=False if kind == "b" else 0)
        return pl.Series(values).set(pl.Series(missing), None), None
    return _convert_objects(column)


def _numpy_type(dtype: Any) -> np.dtype[Any]:
    """Return the widest type of a kind. A 32-bit float stays, since 0.6 would not survive."""
    if dtype.kind == "f":
        short = getattr(dtype, "itemsize", 8) <= 4
        return np.dtype(np.float32 if short else np.float64)
    return np.dtype({"b": np.bool_, "i": np.int64, "u": np.uint64}[dtype.kind])


def _convert_objects(column: pd.Series) -> Converted:
    """Read each distinct value as a worksheet's cell, so that 71 and 71.0 are one code."""
    try:
        codes, distinct = column.factorize()
        values = distinct.tolist()
    except (TypeError, NotImplementedError):  # lists and the like have no hash
        codes = np.where(column.isna(), -1, np.arange(len(column)))
        values = column.tolist()
    # A missing value has the code -1, and so takes the last entry.
    if set(map(type, values)) == {str}:  # the common case, quickly
        with suppress(UnicodeEncodeError):
            return pl.Series([*values, None], dtype=pl.String).gather(codes), None
    texts, numbers = zip(*map(_read_object, values), (None, None), strict=True)
    cells = pl.Series(texts, dtype=pl.String).gather(codes)
    if all(number is None for number in numbers):
        return cells, None
    return cells, pl.Series(numbers, dtype=pl.Float64).gather(codes)


def _read_object(value: object) -> tuple[str | None, float | None]:
    """Return a value's text, and the value as a float if it is a number that may be inexact."""
    if isinstance(value, str):
        return storable_text(value), None
    if value is pd.NaT or value is pd.NA:
        return None, None
    if isinstance(value, pd.Period):
        return period_text(value.ordinal, value.freqstr), None
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        value = int(value)
    if isinstance(value, int | np.integer):
        return str(value), None
    if isinstance(value, Decimal | np.floating):
        value = float(str(value))  # by way of text, so that a 32-bit 0.6 stays 0.6
    if isinstance(value, float) and math.isnan(value):
        return None, None
    text, number = as_cell(value)
    return text, number if isinstance(number, float) else None
