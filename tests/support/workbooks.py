"""Workbooks written by libraries other than those that read them."""

import io
import zipfile
from datetime import date

import xlsxwriter


def save(path, sheets, *, hidden=(), date_1904=False):
    """Write {title: rows} in the format that the suffix names."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets, hidden, date_1904)
    return path


def edited(path, *replacements):
    """Replace bytes in every part of a workbook."""
    archive, used = zipfile.ZipFile(io.BytesIO(path.read_bytes())), set()
    with zipfile.ZipFile(path, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for old, new in replacements:
                used |= {old} if old in part else set()
                part = part.replace(old, new)
            copy.writestr(name, part)
    assert len(used) == len(replacements)
    return path


def _xlsx(path, sheets, hidden, date_1904):
    with xlsxwriter.Workbook(
        path, {"default_date_format": "yyyy-mm-dd", "date_1904": date_1904}
    ) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
            sheet.hide() if title in hidden else sheet.activate()


def _xls(path, sheets, hidden, date_1904):
    import xlwt

    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    book.dates_1904 = date_1904
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, *[as_date] * isinstance(value, date))
    book.save(str(path))


def _ods(path, sheets, _hidden, _date_1904):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values:
                if isinstance(value, date):
                    cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
                elif isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                else:
                    cell = table.TableCell(valuetype="float", value=value)
                cell.addElement(text.P(text=str(value)))
                row.addElement(cell)
    book.save(str(path))
