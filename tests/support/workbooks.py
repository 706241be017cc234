"""Workbooks written by libraries other than those that read them."""

import io
import struct
import zipfile
from datetime import date
from pathlib import Path

import xlsxwriter

TABLES = Path(__file__).parents[1] / "cases" / "tables"


def save(path, sheets, *, hidden=(), date_1904=False):
    """Write {title: rows} in the format that the suffix names."""
    writers = {".xlsx": _xlsx, ".xls": _xls, ".xlsb": _xlsb, ".ods": _ods}
    writers[path.suffix](path, sheets, hidden, date_1904)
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


class Error(str):
    """A cell that holds an error, like Error("#N/A")."""


class Down(float):
    """A number in a cell that is merged with the one below it."""


_ERROR_CODES = {"#DIV/0!": 7, "#REF!": 23, "#N/A": 42}


def _cells(rows):
    return [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]


def _xlsx(path, sheets, hidden, date_1904):
    with xlsxwriter.Workbook(
        path, {"default_date_format": "yyyy-mm-dd", "date_1904": date_1904}
    ) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for r, c, value in _cells(rows):
                if isinstance(value, Error):
                    sheet.write_formula(r, c, "=Z1", None, str(value))
                elif isinstance(value, Down):
                    sheet.merge_range(r, c, r + 1, c, float(value))
                else:
                    sheet.write(r, c, value)
            sheet.hide() if title in hidden else sheet.activate()


def _xls(path, sheets, hidden, date_1904):
    import xlwt

    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    book.dates_1904 = date_1904
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for r, c, value in _cells(rows):
            if isinstance(value, Error):
                sheet.row(r).set_cell_error(c, _ERROR_CODES[value])
            elif isinstance(value, Down):
                sheet.write_merge(r, r + 1, c, c, float(value))
            elif isinstance(value, date):
                sheet.write(r, c, value, as_date)
            elif isinstance(value, str) and value.startswith("="):
                sheet.write(r, c, xlwt.Formula(value[1:]))
            else:
                sheet.write(r, c, value)
    book.save(str(path))


def _ods(path, sheets, _hidden, date_1904):
    from odf import opendocument, table

    book = opendocument.OpenDocumentSpreadsheet()
    if date_1904:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(zero := table.NullDate())
        zero.attributes[zero.qname[0], "date-value"] = "1904-01-01"
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values:
                row.addElement(_ods_cell(value))
    book.save(str(path))


def _ods_cell(value):
    from odf import table, text

    if value is None:
        return table.CoveredTableCell()
    if isinstance(value, Error):  # as OpenOffice stores one
        cell = table.TableCell(valuetype="float", value=0, formula="of:=[.Z1]")
    elif isinstance(value, Down):
        cell = table.TableCell(valuetype="float", value=value, numberrowsspanned=2)
    elif isinstance(value, date):
        cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, str) and value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    elif isinstance(value, str):
        cell = table.TableCell(valuetype="string")
    else:
        cell = table.TableCell(valuetype="float", value=value)
    cell.addElement(text.P(text=str(value)))
    return cell


def _xlsb(path, sheets, hidden, date_1904):
    """No library writes these, so this follows [MS-XLSB]. It has no styles, and so no dates."""
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = "http://schemas.openxmlformats.org/package/2006"

    def links(*targets):
        items = "".join(
            f'<Relationship Id="rId{n}" Type="{office}/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets)
        )
        return f'<Relationships xmlns="{package}/relationships">{items}</Relationships>'

    book = _record(131) + _record(153, struct.pack("<II", date_1904, 0) + _wide("")) + _record(143)
    names = [f"worksheets/sheet{n}.bin" for n in range(len(sheets))]
    with zipfile.ZipFile(path, "w") as archive:
        for n, (title, rows) in enumerate(sheets.items()):
            state = struct.pack("<II", title in hidden, n + 1)
            book += _record(156, state + _wide(f"rId{n}") + _wide(title))
            archive.writestr(f"xl/{names[n]}", _xlsb_sheet(rows))
        archive.writestr("xl/workbook.bin", book + _record(144) + _record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links(*(("worksheet", n) for n in names)))
        archive.writestr("_rels/.rels", links(("officeDocument", "xl/workbook.bin")))
        kind = "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
        archive.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{package}/content-types">'
            f'<Default Extension="bin" ContentType="{kind}"/></Types>',
        )


def _xlsb_sheet(rows):
    size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
    data, merged = _record(129) + _record(148, size) + _record(145), b""
    for r, row in enumerate(rows):
        data += _record(0, struct.pack("<IIH7x", r, 0, 300))
        for _, c, value in _cells([row]):
            place = struct.pack("<II", c, 0)
            if isinstance(value, Error):
                data += _record(3, place + bytes([_ERROR_CODES[value]]))
            elif isinstance(value, str):
                data += _record(6, place + _wide(value))
            else:
                data += _record(5, place + struct.pack("<d", value))
            if isinstance(value, Down):
                merged += _record(176, struct.pack("<4I", r, r + 1, c, c))
    count = struct.pack("<I", len(merged) // 19)
    return data + _record(146) + _record(177, count) + merged + _record(178) + _record(130)


def _record(kind, body=b""):
    assert len(body) < 128
    head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
    return bytes([*head, len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")
