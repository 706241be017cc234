"""The workbooks that openpyxl cannot open: .xls, .xlsb and .ods."""

import io
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shelfgame._io.tables.sheet import DAY_ZERO
from shelfgame._io.tables.worksheet import DAY_ZERO_1904, Merged, Rows, Worksheet, as_cell

# Calamine does not tell a workbook's date system. In .xls, this record sets that of 1904, and
# is followed by the one for precision.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def open_with_calamine(data: bytes) -> list[Worksheet]:
    """Return a workbook's worksheets."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Worksheet(
            each.name,
            each.visible != SheetVisibleEnum.Visible,
            DAY_ZERO_1904 if _XLS_1904 in data else DAY_ZERO,
            partial(_rows, book, each.name),
            partial(_cells, book, each.name),
        )
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(book: CalamineWorkbook, title: str, count: int | None = None) -> Rows:
    values = book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=count)
    return [[as_cell(value) for value in row] for row in values]


def _cells(book: CalamineWorkbook, title: str) -> tuple[Rows, Merged]:
    return _rows(book, title), book.get_sheet_by_name(title).merged_cell_ranges or []
