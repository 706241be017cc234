"""The workbooks that openpyxl cannot open: .xls, .xlsb and .ods.

calamine reads their values. It gives errors and uncalculated formulas as empty cells, and tells
neither the day zero nor, but for .xls, the merged ranges. Those come from the file itself.
"""

import io
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shelfgame._io.tables.worksheet import EMPTY, Contents, Omissions, Rows, Worksheet, as_cell

_MOST_ROWS, _MOST_COLUMNS = 2**24, 2**14  # in any spreadsheet


def open_with_calamine(data: bytes, omissions: Omissions) -> list[Worksheet]:
    """Return a workbook's worksheets."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Worksheet(
            each.name,
            each.visible != SheetVisibleEnum.Visible,
            omissions.day_zero,
            partial(_head, book, each.name),
            partial(_contents, book, number, omissions),
        )
        for number, each in enumerate(book.sheets_metadata)
        if each.typ == SheetTypeEnum.WorkSheet
    ]


def _head(book: CalamineWorkbook, title: str, count: int) -> Rows:
    values = book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=count)
    return [[as_cell(value) for value in row] for row in values]


def _contents(book: CalamineWorkbook, number: int, omissions: Omissions) -> Contents:
    sheet = book.get_sheet_by_index(number)
    rows = [[as_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in omissions.texts[number].items():
        if row >= _MOST_ROWS or column >= _MOST_COLUMNS:
            raise ValueError("a cell lies outside the worksheet")
        rows.extend([] for _ in range(len(rows), row + 1))
        rows[row].extend(EMPTY for _ in range(len(rows[row]), column + 1))
        rows[row][column] = text, float(text) if text.isdecimal() else None
    return Contents(rows, sheet.merged_cell_ranges or omissions.merged[number])
