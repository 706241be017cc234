"""Thrift's compact protocol, in which a Parquet file's footer is written.

The encoding names each field's type, so a struct can be changed and written again without its
definition. It is specified in Apache Thrift's doc/specs/thrift-compact-protocol.md.
"""

from dataclasses import dataclass
from enum import IntEnum
from io import BytesIO
from typing import Any


class Type(IntEnum):
    """The types that Parquet uses, by their codes."""

    TRUE = 1
    FALSE = 2
    BYTE = 3
    I16 = 4
    I32 = 5
    I64 = 6
    DOUBLE = 7
    BINARY = 8
    LIST = 9
    STRUCT = 12


@dataclass(slots=True)
class Field:
    """An integer, bytes, a `Struct`, or a list whose items have the type `items`.

    A struct may also be given as the bytes that `encode` made of it.
    """

    type: int
    value: Any
    items: int = 0


Struct = dict[int, Field]  # by the fields' numbers

_INTEGERS = {Type.I16, Type.I32, Type.I64}
_FLAGS = {Type.TRUE, Type.FALSE}
_WIDTHS: dict[int, int] = {Type.TRUE: 1, Type.FALSE: 1, Type.BYTE: 1, Type.DOUBLE: 8}
_FULL = 15  # the most that half a byte holds


def decode(data: bytes) -> Struct:
    """Read a struct. Raise ValueError if the bytes hold none."""
    try:
        return _read_struct(BytesIO(data))
    except (IndexError, OverflowError, RecursionError):
        raise ValueError("not a Thrift struct") from None


def _read_struct(stream: BytesIO) -> Struct:
    struct: Struct = {}
    number = 0
    while header := stream.read(1)[0]:
        step, kind = divmod(header, 16)
        number = number + step if step else _read_integer(stream)
        struct[number] = Field(kind, None) if kind in _FLAGS else _read(stream, kind)
    return struct


def _read(stream: BytesIO, kind: int) -> Field:
    if kind in _INTEGERS:
        return Field(kind, _read_integer(stream))
    if kind == Type.STRUCT:
        return Field(kind, _read_struct(stream))
    if kind == Type.LIST:
        count, items = divmod(stream.read(1)[0], 16)
        if count == _FULL:
            count = read_varint(stream)
        return Field(kind, [_read(stream, items).value for _ in range(count)], items)
    size = read_varint(stream) if kind == Type.BINARY else _WIDTHS.get(kind)
    if size is None or len(value := stream.read(size)) < size:
        raise ValueError("not a Thrift value")
    return Field(kind, value)


def _read_integer(stream: BytesIO) -> int:
    """Signed integers are counted in the order 0, -1, 1, -2, 2 and so on."""
    half, negative = divmod(read_varint(stream), 2)
    return -half - 1 if negative else half


def read_varint(stream: BytesIO) -> int:
    """Read a number of seven bits a byte, lowest first. A byte's top bit says that more follow."""
    number = 0
    for shift in range(0, 64, 7):
        byte = stream.read(1)[0]
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number
    raise ValueError("a number has more than 64 bits")


def encode(struct: Struct) -> bytes:
    """Write a struct."""
    pieces, previous = [], 0
    for number, field in sorted(struct.items()):
        if 0 < number - previous <= _FULL:
            pieces.append(bytes([(number - previous) * 16 + field.type]))
        else:
            pieces.append(bytes([field.type]) + _integer(number))
        if field.type not in _FLAGS:
            pieces.append(_encoded(field.type, field.value, field.items))
        previous = number
    return b"".join(pieces) + b"\0"


def _encoded(kind: int, value: Any, items: int = 0) -> bytes:
    if kind in _INTEGERS:
        return _integer(value)
    if kind == Type.STRUCT and isinstance(value, dict):
        return encode(value)
    if kind == Type.LIST:
        header = bytes([min(len(value), _FULL) * 16 + items])
        if len(value) >= _FULL:
            header += _varint(len(value))
        return header + b"".join(_encoded(items, item) for item in value)
    if kind == Type.BINARY:
        return _varint(len(value)) + bytes(value)
    return bytes(value)


def _integer(number: int) -> bytes:
    return _varint(2 * number if number >= 0 else -2 * number - 1)


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number >= 0x80:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return bytes(digits)
