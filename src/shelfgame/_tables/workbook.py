"""Excel workbooks.

openpyxl is slower than the readers built on calamine, but it shows error cells and number
formats. Without them `#N/A` would read as an empty cell, and a code shown as 0071 as 71.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import openpyxl
import polars as pl

from shelfgame._errors import InputError, LimitError, listed, shown
from shelfgame._tables import sheet as sheets
from shelfgame._tables.sheet import Options, Recognise, Sheet

_MOST_UNPACKED = 2**31


def read_workbook(data: bytes, recognise: Recognise, options: Options) -> Sheet:
    """Read the worksheet with the most convincing header, unless one is named."""
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).filelist)
            > _MOST_UNPACKED
        ):
            raise LimitError("the workbook unpacks to more than the limit of 2 GiB; use CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_rows(_choose(book.worksheets, recognise, options.sheet)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"not a readable .xlsx workbook ({error})") from None
    texts = [[text for text, _ in row] for row in rows[: sheets.HEADER_SEARCH_ROWS]]
    if not any(map(any, texts)):
        raise InputError("the file holds no table")
    at = sheets.find_header(texts, recognise)
    columns = [column[1:] for column in zip_longest(*rows[at:], fillvalue=(None, None))]
    cells = pl.DataFrame(
        pl.Series(str(n), [text for text, _ in column], pl.String)
        for n, column in enumerate(columns)
    )
    typed = [pl.Series([number for _, number in column], dtype=pl.Float64) for column in columns]
    return sheets.assemble(texts[at], cells, at + 2, typed)


def _choose(worksheets: list[Any], recognise: Recognise, name: str | None) -> Any:
    if name is not None:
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
        raise InputError(f"the worksheets {titles} each hold such a table; choose with --sheet")
    return worksheets[ranks.index(max(ranks))]


def _rows(worksheet: Any) -> Iterator[list[tuple[str | None, float | None]]]:
    worksheet.reset_dimensions()  # some programs record a wrong size
    for row in worksheet.iter_rows():
        yield [_read(cell) for cell in row]


def _read(cell: Any) -> tuple[str | None, float | None]:
    """Return a cell's text, and its value if it is stored as a number."""
    value = cell.value
    if value is None:
        return None, None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00"), None
    if value % 1 or abs(value) >= 1e21:
        return repr(value), float(value)
    padded = cell.number_format and re.fullmatch("0+", cell.number_format)
    return str(int(value)).zfill(len(cell.number_format) if padded else 0), float(value)
