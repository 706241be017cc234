"""What calamine omits of an OpenDocument spreadsheet, read from its content.xml."""

import re
from datetime import date
from io import BytesIO
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from shelfgame._core.errors import LimitError
from shelfgame._io.tables.worksheet import Omissions

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_CELLS = f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"
_VALUES = "value", "date-value", "time-value", "boolean-value", "string-value"

_NULL_DATE = re.compile(rb"""null-date [^>]*date-value=["'](\d{4}-\d\d-\d\d)""")
# Parsing takes far longer than calamine does, and without one of these it would find nothing.
_SIGNS = re.compile(rb"""rows-spanned=|:formula=|value-type=["']error|:p>0\d+<""")
_ERROR = re.compile(r"#[^\W\d]\S*|Err:\d+")  # in any language: #N/A, #WERT!
_MOST_REPEATS = 2**20  # a worksheet's rows


def ods_omissions(archive: ZipFile) -> Omissions:
    """Return the day zero, merged ranges, errors, uncalculated formulas and leading zeros."""
    content = archive.read("content.xml")
    found = Omissions()
    if null_date := _NULL_DATE.search(content):
        found.day_zero = date.fromisoformat(null_date[1].decode())
    if not _SIGNS.search(content):
        return found
    sheet = row = depth = 0  # a cell or a drawing may hold a table of its own
    for event, element in iterparse(BytesIO(content), events=("start", "end")):
        if element.tag == f"{_TABLE}table":
            depth += 1 if event == "start" else -1
            if depth == 0:
                sheet, row = sheet + 1, 0
        elif element.tag == f"{_TABLE}table-row" and event == "end" and depth == 1:
            rows = range(row, row + _count(element, "rows-repeated"))
            _read_row(element, rows, sheet, found)
            row = rows.stop
            element.clear()
    return found


def _read_row(element: Element, rows: range, sheet: int, found: Omissions) -> None:
    column = 0
    for cell in element:
        if cell.tag not in _CELLS:
            continue
        columns = range(column, column + _count(cell, "columns-repeated"))
        if text := _omitted_text(cell):
            if len(rows) * len(columns) > _MOST_REPEATS:
                raise LimitError(f"row {rows.start + 1} repeats {text!r} over a million times")
            found.texts[sheet].update(dict.fromkeys(product(rows, columns), text))
        if (height := _count(cell, "rows-spanned")) > 1:
            last = rows.start + height - 1, column + _count(cell, "columns-spanned") - 1
            found.merged[sheet].append(((rows.start, column), last))
        column = columns.stop


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _omitted_text(cell: Element) -> str | None:
    paragraph = cell.find(_PARAGRAPH)
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    if "error" in (cell.get(f"{_CALC}value-type"), cell.get(f"{_OFFICE}value-type")):
        return shown or "#VALUE!"
    if formula := cell.get(f"{_TABLE}formula"):
        # A program that calculates shows every result, even an empty one.
        if paragraph is None and all(cell.get(_OFFICE + name, "0") == "0" for name in _VALUES):
            return re.sub(r"^\w+:", "", formula)
        if _ERROR.fullmatch(shown):
            return shown
    padded = re.fullmatch(r"0+(\d+)", shown)
    return shown if padded and padded[1] == cell.get(f"{_OFFICE}value") else None
