"""Parquet files, as far as Polars' stable interface does not reach.

Polars encodes and decodes all the data. But it calls unstable both its way of writing chunks as
they come and its access to a file's own metadata, so these are done here, in the footer.

A file is `PAR1`, its row groups, a footer, the footer's length in four bytes, and `PAR1` again.
The fields' numbers below are those of parquet.thrift, in Apache's parquet-format.
"""

import base64
import os
import re
from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, Literal

import polars as pl

from shelfgame._io.tables import arrow_schema, thrift
from shelfgame._io.tables.extensions import extension_name, from_storage
from shelfgame._io.tables.storable import for_parquet
from shelfgame._io.tables.thrift import Field, Struct, Type

_MAGIC = b"PAR1"
_TAIL = 4 + len(_MAGIC)

_SCHEMA, _ROWS, _ROW_GROUPS, _METADATA = 2, 3, 4, 5  # of FileMetaData
_NAME, _CHILDREN, _CONVERTED_TYPE, _LOGICAL_TYPE = 4, 5, 6, 10  # of SchemaElement
_JSON_CONVERTED, _JSON_LOGICAL = 19, 12  # in ConvertedType and LogicalType
_KEY, _VALUE = 1, 2  # of KeyValue
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # of RowGroup
_COLUMN_OFFSET, _COLUMN_METADATA, _PAGE_INDEX = 2, 3, (4, 5, 6, 7)  # of ColumnChunk
_PAGE_OFFSETS = 9, 10, 11, 14  # of ColumnMetaData

_SCHEMA_KEY = b"ARROW:schema"
# That entry as it is written: its key, its value's length, and the value, in base 64.
_SCHEMA_ENTRY = re.compile(_SCHEMA_KEY + rb"\x18[\x80-\xff]*[\0-\x7f]([A-Za-z0-9+/=]+)")


def write_parquet(
    path: Path, chunks: Iterable[pl.DataFrame], metadata: Mapping[str, str] | None = None
) -> None:
    """Write one or more chunks with the same columns, holding only one at a time.

    Each is encoded as a file of its own. Its row groups are copied, and one footer lists them all.
    """
    row_groups: list[bytes] = []
    rows = 0
    with path.open("wb") as file:
        file.write(_MAGIC)
        for chunk in chunks:
            piece = BytesIO()
            for_parquet(chunk).write_parquet(piece, compression="snappy", statistics=False)
            start, footer = _read_footer(piece)
            distance = file.tell() - len(_MAGIC)
            file.write(piece.getbuffer()[len(_MAGIC) : start])
            for group in footer[_ROW_GROUPS].value:
                _move(group, distance)
                row_groups.append(thrift.encode(group))
            rows += chunk.height
        footer[_ROWS] = Field(Type.I64, rows)
        footer[_ROW_GROUPS] = Field(Type.LIST, row_groups, Type.STRUCT)
        _mark_json(footer, {c.name for c in chunk if extension_name(c) == "arrow.json"})
        if metadata:
            _add_metadata(footer[_METADATA].value, metadata)
        encoded = thrift.encode(footer)
        file.write(encoded + len(encoded).to_bytes(4, "little") + _MAGIC)


def _mark_json(footer: Struct, names: set[str]) -> None:
    """Polars records JSON in the Arrow schema only, where other readers do not look."""
    nested = 0  # the elements still to come inside the last column
    for element in footer[_SCHEMA].value[1:]:
        if nested:
            nested -= 1
        elif element[_NAME].value.decode() in names:
            element[_CONVERTED_TYPE] = Field(Type.I32, _JSON_CONVERTED)
            element[_LOGICAL_TYPE] = Field(Type.STRUCT, {_JSON_LOGICAL: Field(Type.STRUCT, {})})
        if _CHILDREN in element:
            nested += element[_CHILDREN].value


def _add_metadata(entries: list[Struct], metadata: Mapping[str, str]) -> None:
    for entry in entries:
        if entry[_KEY].value == _SCHEMA_KEY:
            schema = arrow_schema.with_metadata(base64.b64decode(entry[_VALUE].value), metadata)
            entry[_VALUE].value = base64.b64encode(schema)
    entries.extend(
        {_KEY: Field(Type.BINARY, key.encode()), _VALUE: Field(Type.BINARY, value.encode())}
        for key, value in metadata.items()
    )


def _move(group: Struct, distance: int) -> None:
    """Describe a row group that lies so many bytes further on.

    Its ordinal and its index of pages would be wrong there. Both are optional, and are left out.
    """
    offsets = [group.get(_GROUP_OFFSET)]
    group.pop(_ORDINAL, None)
    for column in group[_COLUMNS].value:
        offsets.append(column[_COLUMN_OFFSET])
        offsets.extend(column[_COLUMN_METADATA].value.get(number) for number in _PAGE_OFFSETS)
        for number in _PAGE_INDEX:
            column.pop(number, None)
    for offset in offsets:
        if offset and offset.value:  # 0 stands for none
            offset.value += distance


def read_metadata(path: Path) -> dict[str, str]:
    """Return a file's own keys and values. Raise ValueError if it has no sound footer."""
    with path.open("rb") as file:
        _, footer = _read_footer(file)
    try:
        entries = footer[_METADATA].value if _METADATA in footer else []
        return {
            entry[_KEY].value.decode(errors="replace"): entry[_VALUE].value.decode(errors="replace")
            for entry in entries
            if _VALUE in entry
        }
    except (AttributeError, LookupError, TypeError):
        raise ValueError("the footer is not Parquet's") from None


def _read_footer(file: BinaryIO) -> tuple[int, Struct]:
    start = _find_footer(file)
    file.seek(start)
    return start, thrift.decode(file.read())


def _find_footer(file: BinaryIO) -> int:
    end = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
    length, magic = int.from_bytes(file.read(4), "little"), file.read()
    if magic != _MAGIC or length > end - len(_MAGIC):
        raise ValueError("its end is missing or damaged")
    return end - length


def decode_parquet(data: bytes) -> pl.DataFrame:
    """Return a file's table.

    Polars has no time zones like +05:30, and before version 2 it fails on extension types or drops
    their meaning. So it is shown a schema without them, and they are applied afterwards.
    """
    entry = _SCHEMA_ENTRY.search(data, _find_footer(BytesIO(data)))
    if not entry:
        return pl.read_parquet(BytesIO(data))
    schema = base64.b64decode(entry[1])
    simpler = arrow_schema.without_offsets(schema)
    if pl.__version__.startswith("1."):
        simpler = arrow_schema.without_extensions(simpler)
    if simpler != schema:
        data = data[: entry.start(1)] + base64.b64encode(simpler) + data[entry.end(1) :]
    frame = pl.read_parquet(BytesIO(data))
    columns = arrow_schema.read_columns(schema)
    return frame.with_columns(_restored(c, columns[c.name]) for c in frame if c.name in columns)


def _restored(cells: pl.Series, column: arrow_schema.Column) -> pl.Series:
    offset = re.fullmatch(r"([+-])(\d\d):(\d\d)", column.time_zone)
    if offset and isinstance(cells.dtype, pl.Datetime):
        minutes = int(offset[1] + offset[2]) * 60 + int(offset[1] + offset[3])
        unit: Literal["ns", "us"] = "ns" if cells.dtype.time_unit == "ns" else "us"
        utc = cells.dt.replace_time_zone(None).dt.cast_time_unit(unit)
        return utc.dt.offset_by(f"{minutes}m")  # what the local clock showed
    if column.extension and not extension_name(cells):
        return from_storage(cells, column.extension, column.extension_details)
    return cells
