"""The Arrow schema that a Parquet file may carry, to say more of its types than Parquet can.

It is eight bytes of prefix and then a FlatBuffer: Arrow's `Message` (format/Message.fbs), which
holds a `Schema`. In a FlatBuffer, a table begins with the distance back to its layout, the layout
says where in the table each field is, and a link is the distance forward from the link itself.
"""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass

_PREFIX = struct.Struct("<iI")  # -1, and the length
_HEADER = 2  # of Message
_FIELDS = 1  # of Schema
_NAME, _TYPE_CODE, _TYPE, _METADATA = 0, 2, 3, 6  # of Field
_TIME_ZONE = 1  # of Timestamp
_KEY, _VALUE = 0, 1  # of KeyValue
_VERSION_5, _IS_A_SCHEMA, _IS_A_TIMESTAMP = 4, 1, 10

# A time zone like +05:30. A string stands between its length and a NUL.
_OFFSET = re.compile(rb"(?<=\x06\0\0\0)[+-]\d\d:[0-5]\d(?=\0)")


@dataclass(frozen=True)
class Column:
    """What the schema says of a column. Each is "" where it does not apply."""

    time_zone: str
    extension: str
    extension_details: str


@dataclass(frozen=True)
class _Table:
    buffer: bytes
    start: int

    def _place(self, number: int) -> int | None:
        layout = self.start - struct.unpack_from("<i", self.buffer, self.start)[0]
        (size,) = struct.unpack_from("<H", self.buffer, layout)
        entry = 4 + 2 * number
        place = struct.unpack_from("<H", self.buffer, layout + entry)[0] if entry < size else 0
        return self.start + place if place else None

    def byte(self, number: int) -> int:
        place = self._place(number)
        return 0 if place is None else self.buffer[place]

    def target(self, number: int) -> int:
        """Return where a field's link leads."""
        place = self._place(number)
        if place is None:
            raise ValueError("its Arrow schema is incomplete")
        return _follow(self.buffer, place)

    def table(self, number: int) -> "_Table":
        return _Table(self.buffer, self.target(number))

    def tables(self, number: int) -> list["_Table"]:
        return [_Table(self.buffer, _follow(self.buffer, link)) for link in self._items(number, 4)]

    def text(self, number: int) -> str:
        letters = self._items(number, 1)
        return self.buffer[letters.start : letters.stop].decode(errors="replace")

    def _items(self, number: int, width: int) -> range:
        """Return the places of a vector's items, which follow their count."""
        if self._place(number) is None:
            return range(0)
        start = self.target(number)
        (count,) = struct.unpack_from("<I", self.buffer, start)
        return range(start + 4, start + 4 + count * width, width)


def _follow(buffer: bytes, link: int) -> int:
    return link + int(struct.unpack_from("<I", buffer, link)[0])


def _header(schema: bytes) -> _Table:
    return _Table(schema, _follow(schema, _PREFIX.size)).table(_HEADER)


def read_columns(schema: bytes) -> dict[str, Column]:
    """Describe the columns. A schema that cannot be read describes none, and Polars judges it."""
    try:
        return {field.text(_NAME): _describe(field) for field in _header(schema).tables(_FIELDS)}
    except (IndexError, ValueError, struct.error):
        return {}


def _describe(field: _Table) -> Column:
    metadata = {entry.text(_KEY): entry.text(_VALUE) for entry in field.tables(_METADATA)}
    is_timestamp = field.byte(_TYPE_CODE) == _IS_A_TIMESTAMP
    return Column(
        time_zone=field.table(_TYPE).text(_TIME_ZONE) if is_timestamp else "",
        extension=metadata.get("ARROW:extension:name", ""),
        extension_details=metadata.get("ARROW:extension:metadata", ""),
    )


def without_offsets(schema: bytes) -> bytes:
    """Return a schema of the same length, with UTC for each time zone like +05:30."""
    return _OFFSET.sub(b"+00:00", schema)


def without_extensions(schema: bytes) -> bytes:
    """Return a schema of the same length, in which the keys of extension types mean nothing."""
    return schema.replace(b"ARROW:extension:", b"ARROW:-ignored-:")


def with_metadata(schema: bytes, metadata: Mapping[str, str]) -> bytes:
    """Return the schema with these keys and values, where PyArrow looks for a table's metadata.

    Links only lead forward. So a new message and schema go in front, and link to the old fields.
    """
    old = schema[_PREFIX.size :]
    fields = _header(schema).target(_FIELDS) - _PREFIX.size
    entries = _key_values(metadata)
    entries += bytes(-(len(entries) + 4) % 8)  # so that the old bytes stay aligned
    new = b"".join(
        [
            struct.pack("<I", 16),  # the link to the message
            # A layout: its own size, the table's, and the place of each field in the table.
            struct.pack("<5H2x", 10, 12, 8, 10, 4),
            struct.pack("<iIhBx", 12, 20, _VERSION_5, _IS_A_SCHEMA),  # with a link to the schema
            struct.pack("<5H2x", 10, 12, 0, 4, 8),
            struct.pack("<iII", 12, 8 + len(entries) + fields, 4),  # links to fields and entries
            entries,
            old,
        ]
    )
    return _PREFIX.pack(-1, len(new)) + new


def _key_values(metadata: Mapping[str, str]) -> bytes:
    """Write a vector: its length, a link to each entry's table, and then the entries."""
    links, entries = b"", b""
    for n, (key, value) in enumerate(metadata.items()):
        layout = struct.pack("<4H", 8, 12, 4, 8)
        links += struct.pack("<I", 4 * (len(metadata) - n) + len(entries) + len(layout))
        table = struct.pack("<iII", len(layout), 8, 4 + len(_string(key)))
        entries += layout + table + _string(key) + _string(value)
    return struct.pack("<I", len(metadata)) + links + entries


def _string(text: str) -> bytes:
    letters = text.encode()
    return struct.pack("<I", len(letters)) + letters + bytes(4 - len(letters) % 4)
