"""Excel workbooks.

openpyxl is slower than the readers built on calamine, but it shows error cells and number
formats. Without them `#N/A` would read as an empty cell, and a code shown as 0071 as 71.
"""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import openpyxl
import polars as pl
from openpyxl.utils.cell import coordinate_to_tuple

from shelfgame._errors import InputError, LimitError, listed, shown
from shelfgame._tables import sheet as sheets
from shelfgame._tables.sheet import Options, Recognise, Sheet

_MOST_UNPACKED = 2**31

# openpyxl's streaming reader shows these as empty cells, so they are found in the sheet's XML.
_MERGED = rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"'
_UNCALCULATED = (
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)

Cell = tuple[str | None, float | None]
_EMPTY: Cell = None, None


def read_workbook(data: bytes, recognise: Recognise, options: Options) -> Sheet:
    """Read the worksheet with the most convincing header, unless one is named."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).filelist
        if sum(part.file_size for part in parts) > _MOST_UNPACKED:
            raise LimitError("the workbook unpacks to more than the limit of 2 GiB; use CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            worksheet = _choose(book.worksheets, recognise, options)
            rows = list(_rows(worksheet))
        with worksheet._get_source() as source:
            xml = source.read()
        for place, formula in re.findall(_UNCALCULATED, xml):
            row, column = _position(place)
            rows[row][column] = "=" + html.unescape(formula.decode()), None
        merged = [(_position(first), _position(last)) for first, last in re.findall(_MERGED, xml)]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"not a readable .xlsx workbook ({error})") from None
    texts = [[text for text, _ in row] for row in rows[: sheets.HEADER_SEARCH_ROWS]]
    if not any(map(any, texts)):
        raise InputError("the file holds no table")
    at = sheets.find_header(texts, recognise)
    columns = [list(column[1:]) for column in zip_longest(*rows[at:], fillvalue=_EMPTY)]
    spans = [
        (columns[left], slice(top - at - 1, bottom - at))
        for (top, left), (bottom, _) in merged
        if at < top < min(bottom, len(rows)) and left < len(columns)
    ]
    for entries, span in spans:
        entries[span] = [entries[span.start]] * len(entries[span])
    cells = pl.DataFrame(
        pl.Series(str(n), [text for text, _ in column], pl.String)
        for n, column in enumerate(columns)
    )
    typed = [pl.Series([number for _, number in column], dtype=pl.Float64) for column in columns]
    sheet = sheets.assemble(texts[at], cells, at + 2, typed)
    if spans:
        sheet.notes.append("A cell that is merged over several rows counts in each of them.")
    return sheet


def _position(place: bytes) -> tuple[int, int]:
    """Return the row and column, from 0, of a place such as B7."""
    row, column = coordinate_to_tuple(place.decode())
    return row - 1, column - 1


def _choose(worksheets: list[Any], recognise: Recognise, options: Options) -> Any:
    if (name := options.sheet) is not None:
        for worksheet in worksheets:
            if worksheet.title.casefold() == name.casefold():
                return worksheet
        titles = listed(repr(worksheet.title) for worksheet in worksheets)
        raise InputError(f"there is no worksheet {shown(name)}; the workbook has {titles}")
    ranks = [
        max(
            (
                sheets.header_rank([text for text, _ in row], recognise)
                for row in islice(_rows(worksheet), sheets.HEADER_SEARCH_ROWS)
            ),
            default=(0, 0),
        )
        for worksheet in worksheets
    ]
    best = [w for w, rank in zip(worksheets, ranks, strict=True) if rank[0] == max(ranks)[0] > 0]
    if len(best) > 1:
        titles = listed(repr(worksheet.title) for worksheet in best)
        raise InputError(
            f"the worksheets {titles} each hold such a table; choose with {options.sheet_flag}"
        )
    return worksheets[ranks.index(max(ranks))]


def _rows(worksheet: Any) -> Iterator[list[Cell]]:
    worksheet.reset_dimensions()  # some programs record a wrong size
    for row in worksheet.iter_rows():
        yield [_read(cell) for cell in row]


def _read(cell: Any) -> Cell:
    """Return a cell's text, and its value if it is stored as a number."""
    value = cell.value
    if value is None:
        return _EMPTY
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00"), None
    if value % 1 or abs(value) >= 1e21:
        return repr(value), float(value)
    padded = cell.number_format and re.fullmatch("0+", cell.number_format)
    return str(int(value)).zfill(len(cell.number_format) if padded else 0), float(value)
