"""What workbooks store, as against what they show."""

import shutil
import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter
from exports import follow, read, refusal, said
from workbooks import TABLES, Down, Error, edited, save

import shelfgame as sg
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import Options

HEADER = ["date", "drug", "qty"]
ROWS = [HEADER, [date(2024, 1, 1), "0071", 2], [date(2024, 2, 1), "0071", 3.5]]
KINDS = [".xlsx", ".xls", ".xlsb", ".ods"]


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
    assert f"not a readable {suffix} workbook" in refusal(path)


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
    assert read(path).counts.tolist() == [[2, 4.5]]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_hidden_worksheets(tmp_path, suffix):
    old = [[*HEADER, "site"], [date(2020, 1, 1), "x", 9, "A"], [date(2020, 2, 1), "x", 9, "A"]]
    path = save(tmp_path / f"a{suffix}", {"Old": old, "New": ROWS}, hidden=["Old"])
    assert read(path).drugs == ["0071"]
    assert "Hidden, and not read: the worksheet 'Old'" in said(read(path))
    path = save(tmp_path / f"b{suffix}", {"Old": old, "Cover": [["Report"]]}, hidden=["Old"])
    assert follow(path).drugs == ["x"]


@pytest.mark.parametrize("suffix", KINDS)
def test_the_date_system_of_1904(tmp_path, suffix):
    serials = [HEADER, *([(row[0] - date(1904, 1, 1)).days, *row[1:]] for row in ROWS[1:])]
    for rows in [serials] if suffix == ".xlsb" else [serials, ROWS]:
        path = save(tmp_path / f"a{suffix}", {"Data": rows}, date_1904=True)
        assert read(path).first == date(2024, 1, 1)
    assert read(save(path, {"Data": serials})).first == date(2019, 12, 1)


def test_1904_as_libreoffice_saves_it():
    assert read(TABLES / "serial-1904.ods").first == date(2024, 1, 1)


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
    assert (history.first, history.counts.tolist()) == (date(2024, 1, 1), [[2, 3.5]])


def orders(terms):
    report = sg.restock(
        TABLES / "ab.csv",
        lots=TABLES / "lots-ab.csv",
        stock=TABLES / terms,
        period="month",
        shelf_life="2y",
        service=0.95,
    )
    return report.to_frame()["order"].to_list()


@pytest.mark.parametrize("suffix", KINDS)
def test_errors_and_merged_cells_in_every_kind_of_workbook(tmp_path, suffix):
    rows = [
        ["Title"],
        HEADER,
        ["x", "A", Down(3)],
        ["y", Error("#N/A"), None],
        [Error("#REF!"), "B", Error("#DIV/0!")],
        [Error("#N/A")],
    ]
    path = save(tmp_path / f"a{suffix}", {"Notes": [["Read me", Error("#REF!")]], "Data": rows})
    assert cells(path) == [
        ("x", "A", "3"),
        ("y", "#N/A", "3"),
        ("#REF!", "B", "#DIV/0!"),
        ("#N/A", None, None),
    ]


def test_a_merged_lead_time_serves_both_drugs():
    assert cells(TABLES / "merged-terms.ods") == [("A", "3"), ("B", "3")]
    assert orders("merged-terms.ods") == orders("merged-terms.xlsx")
    assert orders("merged-terms.ods")[1] > 0


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_errors_as_libreoffice_saves_them(suffix):
    assert cells(TABLES / f"error-terms{suffix}") == [("A", "3", "10"), ("B", "#N/A", "#DIV/0!")]


def test_an_error_in_a_wide_table_is_unknown_and_not_0():
    assert read(TABLES / "error-wide.ods").known.tolist() == [[1] * 24, [1] * 18 + [0] * 6]


def test_rows_and_cells_that_an_ods_repeats(tmp_path):
    path = save(tmp_path / "a.ods", {"Data": [HEADER, ["x", "A", 1], [71, Error("#N/A")]]})
    edited(
        path,
        (b"<table:table-row>", b'<table:table-row table:number-rows-repeated="2">'),
        (b"table:formula=", b'table:number-columns-repeated="2" table:formula='),
        (b">71<", b">0071<"),
    )
    assert cells(path)[-4:] == [("x", "A", "1")] * 2 + [("0071", "#N/A", "#N/A")] * 2


def test_uncalculated_formulas_in_xls_and_ods(tmp_path):
    assert cells(TABLES / "formula-terms.xls")[0] == ("A", "12", "=(never calculated)")
    path = save(tmp_path / "a.ods", {"Data": [HEADER, ["x", "A", "=1+2"]]})
    assert cells(path) == [("x", "A", "=1+2")]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_spreadsheet_s_results_may_all_be_0_or_empty(suffix):
    assert cells(TABLES / f"blank-results{suffix}") == [("A", "0", None), ("B", "0", None)]


def test_an_xls_of_many_sectors(tmp_path):
    """Past 7 MB, the header no longer lists all of the table of sectors."""
    notes = [[f"{n:03}" + "x" * 30_000] for n in range(250)]
    path = save(tmp_path / "a.xls", {"Notes": notes, "Data": [HEADER, ["x", "A", Error("#N/A")]]})
    assert path.stat().st_size > 109 * 128 * 512
    assert cells(path) == [("x", "A", "#N/A")]


def test_zeros_among_results_that_xlsxwriter_was_given(tmp_path):
    history = read(TABLES / "true-zeros.xlsx")
    assert history.counts.tolist() == [[0, 30, 30] * 8]
    assert history.known.all()
    assert "stored results were used" in said(history)
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_formula("A2", "=SUM(A5:A9)", None, 12)
        sheet.write_formula("B2", "=SUM(B5:B9)", None, 0)
        sheet.write_formula("C2", "=A2/2")
    assert cells(path) == [("12", "0", "=A2/2")]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_password_is_named(suffix):
    assert "the workbook has a password" in refusal(TABLES / f"password{suffix}")


def test_an_archive_is_not_called_a_damaged_workbook(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("sales.csv", "date,qty")
    assert "a zip archive of sales.csv, not a workbook" in refusal(path)


def test_the_format_is_told_by_the_bytes(tmp_path):
    path = shutil.copy(TABLES / "merged-terms.ods", tmp_path / "a.xlsx")
    assert cells(path) == [("A", "3"), ("B", "3")]
