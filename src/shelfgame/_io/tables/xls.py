"""What calamine omits of Excel's binary workbooks, read from their records.

The records' numbers and layouts are those of Microsoft's [MS-XLS] and [MS-XLSB].
"""

import posixpath
import struct
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

from shelfgame._io.tables.compound import read_streams
from shelfgame._io.tables.thrift import read_varint
from shelfgame._io.tables.worksheet import DAY_ZERO_1904, Omissions, Position, locked

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_NOT_AVAILABLE = "#N/A"
_UNCALCULATED = "=(never calculated)"  # the formula itself is stored compiled

# Records of .xls
_BOF, _EOF, _FILE_PASS, _DATE_1904, _BOUND_SHEET = 0x809, 0xA, 0x2F, 0x22, 0x85
_FORMULA, _BOOL_ERR = 0x6, 0x205
# A formula's result is a float, or else ends in these bytes and begins with its kind.
_NO_NUMBER, _ERROR_RESULT, _EMPTY_RESULT = b"\xff\xff", 2, 3

# Records of .xlsb
_ROW, _CELL_ERROR, _FORMULA_ERROR, _PROPERTIES, _SHEET, _MERGE = 0, 3, 11, 153, 156, 176


def xls_omissions(data: bytes) -> Omissions:
    """Return the day zero, the errors and the uncalculated formulas of an .xls workbook.

    Programs that cannot calculate store 0 or an empty text for every formula. A spreadsheet in
    which those are the true results is told from them by the summary that it always saves.
    """
    streams = read_streams(data)
    if "encryptedpackage" in streams:  # a locked .xlsx or .xlsb, in the container of .xls
        raise locked()
    stream = streams.get("workbook") or streams.get("book")
    if not stream:
        raise ValueError("it holds no worksheets")
    calculated = "\x05summaryinformation" in streams
    found = Omissions()
    blanks: list[tuple[int, Position]] = []
    for sheet, kind, body in _xls_records(stream):
        if kind == _FILE_PASS:
            raise locked()
        if sheet is None:
            if kind == _DATE_1904 and body[0]:
                found.day_zero = DAY_ZERO_1904
        elif kind == _BOOL_ERR:
            row, column, code, is_error = struct.unpack_from("<HH2xBB", body)
            if is_error:
                found.texts[sheet][row, column] = _error(code)
        elif kind == _FORMULA:
            row, column, result = struct.unpack_from("<HH2x8s", body)
            result_kind = result[0] if result.endswith(_NO_NUMBER) else None
            if result_kind == _ERROR_RESULT:
                found.texts[sheet][row, column] = _error(result[2])
            elif result_kind == _EMPTY_RESULT or not any(result):
                blanks.append((sheet, (row, column)))
            else:
                calculated = True
    if not calculated:
        for sheet, position in blanks:
            found.texts[sheet][position] = _UNCALCULATED
    return found


def _xls_records(stream: bytes) -> Iterator[tuple[int | None, int, bytes]]:
    """Yield each record's sheet, kind and body. The workbook's own and charts' have no sheet."""
    sheets: dict[int, int] = {}  # by where they start
    opened: list[int | None] = []
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + size]
        if kind == _BOF:
            opened.append(sheets.get(at))
        elif kind == _BOUND_SHEET and opened:
            sheets[int.from_bytes(body[:4], "little")] = len(sheets)
        elif kind == _EOF and opened:
            opened.pop()
        elif opened:
            yield opened[-1], kind, body
        at += 4 + size


def xlsb_omissions(archive: ZipFile) -> Omissions:
    """Return the day zero, the errors and the merged ranges of an .xlsb workbook."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found, paths = Omissions(), []
    for kind, body in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == _PROPERTIES and body[0] & 1:
            found.day_zero = DAY_ZERO_1904
        elif kind == _SHEET:
            (letters,) = struct.unpack_from("<8xi", body)
            if letters > 0:  # a module of macros has no link, and calamine does not list it
                target = targets[body[12 : 12 + 2 * letters].decode("utf-16-le")]
                paths.append(posixpath.join("/xl", target).lstrip("/"))
    for sheet, path in enumerate(paths):
        row = 0
        for kind, body in _xlsb_records(archive.read(path)):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", body)
            elif kind in (_CELL_ERROR, _FORMULA_ERROR):
                column, code = struct.unpack_from("<I4xB", body)
                found.texts[sheet][row, column] = _error(code)
            elif kind == _MERGE:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                found.merged[sheet].append(((top, left), (bottom, right)))
    return found


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    stream = BytesIO(data)
    while stream.tell() < len(data):
        kind = read_varint(stream)
        yield kind, stream.read(read_varint(stream))


def _error(code: int) -> str:
    return _ERRORS.get(code, _NOT_AVAILABLE)
