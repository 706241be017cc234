"""Excel's .xlsx workbooks.

openpyxl is slower than calamine, but it shows error cells and number formats. Without them
`#N/A` would read as an empty cell, and a code shown as 0071 as 71.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape

from shelfgame._io.tables.worksheet import Cell, Contents, Position, Rows, Worksheet, as_cell

# openpyxl's streaming reader hides these, so they are found in the XML.
_MERGED = rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"'
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>/]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*"
    rb"(<(?:\w+:)?v\b[^>]*>([^<]*)|<(?:\w+:)?is\b)?"
)
_REFERENCE = r"\$?[A-Z]{1,3}\$?\d+"
_RECALCULATE = rb'fullCalcOnLoad="(?:1|true)"'
# Built-in date formats of East Asian editions, which openpyxl takes for plain numbers.
_EASTERN_DATES = {*range(27, 32), 36, *range(50, 55), 57, 58}
_STRICT = b"http://purl.oclc.org/ooxml/"


@dataclass(frozen=True)
class _Formula:
    """A cell's formula, and the result that is stored with it, if any."""

    position: Position
    text: str
    result: bytes | None

    @property
    def pattern(self) -> str:
        """What is the same in its copies in other cells."""
        return re.sub(_REFERENCE, "@", self.text)


def open_xlsx(data: bytes) -> list[Worksheet]:
    """Return a workbook's worksheets."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    books = [name for name in archive.namelist() if re.search(r"(^|/)workbook\d*\.xml$", name)]
    settings = b"".join(map(archive.read, books))
    stream = _transitional(archive) if _STRICT in settings else io.BytesIO(data)
    book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    stale = bool(re.search(_RECALCULATE, settings))
    return [
        Worksheet(
            worksheet.title,
            worksheet.sheet_state != "visible",
            book.epoch.date(),
            partial(_head, worksheet),
            partial(_contents, worksheet, stale),
        )
        for worksheet in book.worksheets
    ]


def _transitional(archive: zipfile.ZipFile) -> io.BytesIO:
    """Give a Strict Open XML workbook the usual namespaces, the only ones that openpyxl knows."""
    strict = re.escape(_STRICT) + rb"(\w+)/"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = re.sub(
                strict, rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)
            )
            copy.writestr(name, part.replace(b' conformance="strict"', b""))
    return stream


def _head(worksheet: Any, count: int) -> Rows:
    return list(islice(_rows(worksheet), count))


def _contents(worksheet: Any, stale: bool) -> Contents:
    """Read every cell. One whose formula was never calculated holds the formula's text.

    Programs that cannot calculate store no result; or 0, and mark the workbook as `stale`.
    """
    rows = list(_rows(worksheet))
    with worksheet._get_source() as source:
        xml = source.read()
    formulas = list(_formulas(xml))
    uncalculated = [formula for formula in formulas if formula.result is None]
    notes: tuple[str, ...] = ()
    if stale:
        placeholders = _placeholders(formulas)
        uncalculated += placeholders
        if sum(f.result == b"0" for f in formulas) > sum(f.result == b"0" for f in placeholders):
            notes = (
                "The workbook is marked to be calculated again. Its formulas' stored results "
                "were used, 0 among them.",
            )
    for formula in uncalculated:
        row, column = formula.position
        rows[row][column] = f"={formula.text}", None
    merged = [(_position(first), _position(last)) for first, last in re.findall(_MERGED, xml)]
    return Contents(rows, merged, notes)


def _formulas(xml: bytes) -> Iterator[_Formula]:
    if not re.search(rb"[<:]f[ >/]", xml):  # the common case, quickly
        return
    for attributes, text, stored, result in _FORMULA.findall(xml):
        if place := re.search(rb'\br="([A-Z]+\d+)"', attributes):
            is_text = stored and b't="' in attributes and b't="n"' not in attributes
            known = result if result or is_text else None
            yield _Formula(_position(place[1]), html.unescape(text.decode()), known)


def _placeholders(formulas: list[_Formula]) -> list[_Formula]:
    """Return the formulas of a stale workbook whose 0 or empty text is no result.

    XlsxWriter marks every workbook as stale, even if it was given the results. It was, where
    another formula in the column, or a copy of this one elsewhere, has some other result.
    """
    blank = [formula for formula in formulas if formula.result in (b"", b"0")]
    given = [formula for formula in formulas if formula.result not in (None, b"", b"0")]
    columns = {formula.position[1] for formula in given}
    patterns = {formula.pattern for formula in given if formula.text}
    return [f for f in blank if f.position[1] not in columns and f.pattern not in patterns]


def _position(place: bytes) -> Position:
    row, column = coordinate_to_tuple(place.decode())
    return row - 1, column - 1


def _rows(worksheet: Any) -> Iterator[list[Cell]]:
    worksheet.reset_dimensions()  # some programs record a wrong size
    for row in worksheet.iter_rows():
        yield [_read(cell) for cell in row]


def _read(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str) and "_x" in value:  # a line end is stored as _x000D_
        return as_cell(
            unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return as_cell(value)
    if cell.style_array.numFmtId in _EASTERN_DATES and 1 <= value < 1e6:
        return as_cell(from_excel(value, cell.parent.parent.epoch))
    padded = cell.number_format and re.fullmatch("0+", cell.number_format)
    return as_cell(value, len(cell.number_format) if padded else 0)
