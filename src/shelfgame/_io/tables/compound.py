"""Microsoft's compound files, in which an .xls workbook is one stream. See [MS-CFB].

The file is cut into sectors, and a table gives the sector that follows each. Small streams share
one stream, which is cut up in the same way.
"""

import struct
from collections.abc import Sequence

_HEADER = struct.Struct("<30xHH14xI4xII4xI4x")
_LISTED_IN_HEADER = slice(76, 512)  # the table's first sectors
_ENTRY = struct.Struct("<64sHB49xII4x")
_STREAM, _ROOT = 2, 5


def read_streams(data: bytes) -> dict[str, bytes]:
    """Return the streams by their names, in lower case."""
    shift, small_shift, directory, cutoff, small_table, more = _HEADER.unpack_from(data)
    if shift not in (9, 12) or small_shift != 6:
        raise ValueError("its header is damaged")
    sectors = _cut(data, 2**shift)[1:]  # the header takes the place of one
    listed = _numbers(data[_LISTED_IN_HEADER])
    while more < len(sectors) and len(listed) < len(sectors):
        *further, more = _numbers(sectors[more])
        listed += further
    table = _numbers(b"".join(sectors[n] for n in listed if n < len(sectors)))
    entries = _follow(directory, sectors, table)
    small_sectors: list[memoryview] = []
    small_links = _numbers(_follow(small_table, sectors, table))
    streams: dict[str, bytes] = {}
    for at in range(0, len(entries) - _ENTRY.size + 1, _ENTRY.size):
        name, length, kind, start, size = _ENTRY.unpack_from(entries, at)
        if kind == _ROOT:
            small_sectors = _cut(_follow(start, sectors, table), 2**small_shift)
        elif kind == _STREAM:
            title = name[:length].decode("utf-16-le", "replace").rstrip("\0").lower()
            store = (small_sectors, small_links) if size < cutoff else (sectors, table)
            streams.setdefault(title, _follow(start, *store)[:size])
    return streams


def _cut(data: bytes, size: int) -> list[memoryview]:
    view = memoryview(data)
    return [view[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes | memoryview) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _follow(sector: int, sectors: Sequence[memoryview], table: Sequence[int]) -> bytes:
    """Join a chain of sectors. It ends with a number past the last, or, if damaged, in a loop."""
    chain: dict[int, memoryview] = {}
    while sector < min(len(sectors), len(table)) and sector not in chain:
        chain[sector] = sectors[sector]
        sector = table[sector]
    return b"".join(chain.values())
