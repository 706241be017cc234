"""What workbooks store, as against what they show."""

from datetime import date, datetime

import pytest
import xlsxwriter
from exports import follow, read, refusal, said
from workbooks import edited, save

import shelfgame as sg
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import Options

HEADER = ["date", "drug", "qty"]
ROWS = [HEADER, [date(2024, 1, 1), "0071", 2], [date(2024, 2, 1), "0071", 3.5]]


def cells(path):
    return read_table(path, HEADER.__contains__, Options()).frame.rows()


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_every_kind_of_workbook(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", {"Notes": [["Read me"]], "Data": [["Title"], *ROWS]})
    sheet = read_table(path, HEADER.__contains__, Options())
    assert sheet.frame.rows() == [("2024-01-01", "0071", "2"), ("2024-02-01", "0071", "3.5")]
    assert sheet.rows.to_list() == [3, 4]
    assert sheet.dated["date"].to_list() == [date(2024, 1, 1), date(2024, 2, 1)]
    path.write_bytes(path.read_bytes()[:900])
    assert "not a readable" in refusal(path)


def test_a_web_page_called_xls(file):
    assert "save it as .xlsx" in refusal(file("<html><table><tr><td>date", "a.xls"))


def test_formulas_that_were_never_calculated(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, [4, "=2*A2"])
        sheet.write_formula(1, 2, "=3*A2", None, 12)
    assert cells(path) == [("4", "=2*A2", "12")]
    edited(path, (b' fullCalcOnLoad="1"', b""))  # as a spreadsheet saves a true 0
    assert cells(path) == [("4", "0", "12")]
    edited(path, (b'r="B2"><f>2*A2</f><v>0</v>', b'r="B2" t="str"><f>2*A2</f><v></v>'))
    assert cells(path) == [("4", None, "12")]
    assert cells(edited(path, (b"<v></v>", b""))) == [("4", "=2*A2", "12")]


def test_an_uncalculated_stock_is_refused(tmp_path):
    records = save(tmp_path / "a.xlsx", {"Data": ROWS})
    stock = save(tmp_path / "b.xlsx", {"Stock": [["n", "drug", "old_stock"], [2, "0071", "=2*A2"]]})
    with pytest.raises(sg.InputError, match=r"=2\*A2"):
        sg.analyze(
            records, period="month", rival_scale=1, stock=stock, shortage_cost=1, outdate_cost=1
        )


def test_a_line_end_makes_no_second_drug(tmp_path):
    path = save(tmp_path / "a.xlsx", {"Data": [*ROWS, [date(2024, 2, 1), "0071\r\n", 1]]})
    edited(path, (b"_x000D_", b"_x000D_"))
    assert read(path).counts.tolist() == [[[2, 4.5]]]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_hidden_worksheets(tmp_path, suffix):
    old = [[*HEADER, "site"], [date(2020, 1, 1), "x", 9, "A"], [date(2020, 2, 1), "x", 9, "A"]]
    path = save(tmp_path / f"a{suffix}", {"Old": old, "New": ROWS}, hidden=["Old"])
    assert read(path).drugs == ["0071"]
    assert "Hidden, and not read: the worksheet 'Old'" in said(read(path))
    path = save(tmp_path / f"b{suffix}", {"Old": old, "Cover": [["Report"]]}, hidden=["Old"])
    assert follow(path).drugs == ["x"]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_the_date_system_of_1904(tmp_path, suffix):
    serials = [HEADER, *([(row[0] - date(1904, 1, 1)).days, *row[1:]] for row in ROWS[1:])]
    for rows in serials, ROWS:
        path = save(tmp_path / f"a{suffix}", {"Data": rows}, date_1904=True)
        assert read(path).first == date(2024, 1, 1)


@pytest.mark.parametrize("date_1904", [False, True])
def test_east_asian_date_formats(tmp_path, date_1904):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx", {"date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_datetime(1, 0, datetime(2024, 1, 1, 12), book.add_format({"num_format": 31}))
    assert cells(path) == [("2024-01-01 12:00:00", None, None)]


def test_strict_open_xml(tmp_path):
    usual, strict = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    path = edited(
        save(tmp_path / "a.xlsx", {"Data": ROWS}),
        (usual + b"spreadsheetml/2006/main", strict + b"spreadsheetml/main"),
        (usual + b"officeDocument/2006/relationships", strict + b"officeDocument/relationships"),
        (b"<workbook ", b'<workbook conformance="strict" '),
        (b"><v>45292</v>", b' t="d"><v>2024-01-01</v>'),
    )
    history = read(path)
    assert (history.first, history.counts.tolist()) == (date(2024, 1, 1), [[[2, 3.5]]])
