"""The table reader and the writers."""

import csv
import io
from datetime import date, datetime, timedelta

import openpyxl
import polars as pl
import pytest

import shelfgame as sg
from shelfgame._io.tables import write
from shelfgame._io.tables.dates import read_dates
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import Options

PLAIN = "label,unit cost,note\n0071,1234.5,Café\n0072,0.25,\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, {"label", "unitcost"}.__contains__, Options(**options))

    return run


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        "sep=;\nLabel;UNIT_COST ;note\n0071;1.234,5;Café\n0072;0,25;\n;;\n",
        'Prices, May\n\nlabel,unit cost,note,\n0071,"1,234.50",Café,\n\n  \n0072,.25,,\n',
        'label, unit cost, note\n"0071" , "€ 1\u00a0234.5", Café \n0072, 25%',
        "label|unit cost|note\n0071|1'234.5|Café\n0072|2.5E-1|\n\x1a",
        saved(
            workbook(
                [["Notes"]],
                [
                    ["Title"],
                    [],
                    ["label", "unit cost", "note"],
                    ["0071", 1234.5, "Café"],
                    ["0072", "0,25"],
                ],
            )
        ),
    ],
    ids=range(10),
)
def test_tables_as_people_save_them(read, content):
    sheet = read(content)
    label, cost, note = sheet.frame.columns
    assert sheet.frame[label].to_list() == ["0071", "0072"]
    assert read_numbers(sheet, {cost: "cost"}, None)[cost].to_list() == [1234.5, 0.25]
    assert sheet.frame[note].to_list() == ["Café", None]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    for quote in "", '5" ':
        sheet = read(f'Title\n\nlabel,unit cost\n"a\nb",1\n\n{quote}c,2\n')
        assert sheet.rows.to_list() == [4, 6]
        assert sheet.frame["label"].to_list() == ["a\nb", f"{quote}c"]


@pytest.mark.parametrize(("name", "page"), [("Ağrı kesici şurup", "cp1254"), ("Аспирин", "cp1251")])
def test_a_code_page_is_never_guessed_silently(read, name, page):
    content = f"label,unit cost\n{name},1\n".encode(page)
    assert read(content, encoding=page).frame["label"][0] == name
    try:
        said = read(content).notes[0]
    except sg.InputError as error:
        said = str(error)
    assert "--encoding" in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('label,unit cost\na,"1,234"\n', "row 2, column 'unit cost' has '1,234'.*--decimal"),
        ("label;unit cost\na;1.234\n", "thousands or decimals"),
        ("label;unit cost\na;1.5\nb;2,5\n", "decimal mark varies"),
        ("label,unit cost\na,1\nb,2,5\n", "row 3 has more values"),
        ("label,unit cost\na,1\nb,2,,,5\n", "row 3 has more values"),
        ('label,unit cost\n"a,1\nb,2\n', "row 2 has a misplaced quote"),
        ("label,unit cost\n", "no rows"),
        ("", "no table"),
        ("label,unit cost\néé,1\n".encode() + b"\xe9,2", "line 3 is not valid UTF-8.*--encoding"),
        (b"PK\x03\x04junk", "not a readable .xlsx"),
        (b"PAR1junk", "not a readable Parquet"),
        (saved(workbook(*[[["label", "unit cost"], ["a", 1]]] * 2)), "--sheet"),
    ],
    ids=range(12),
)
def test_what_is_ambiguous_or_broken_is_refused(read, content, message):
    with pytest.raises(sg.InputError, match=message):
        read_numbers(read(content), {"unit cost": "cost"}, None)


def test_prices_and_shares_as_other_locales_write_them(read):
    sheet = read(
        "label;unit cost\na;%60\nb;R$ 99,50\nc;Fr. 99.\u2013\nd;99,-\ne;9 \u0440\u0443\u0431.\n"
    )
    assert read_numbers(sheet, {"unit cost": "cost"}, None)["unit cost"].to_list() == [
        0.6,
        99.5,
        99,
        99,
        9,
    ]


def test_the_decimal_flag_settles_it(read):
    sheet = read("label;unit cost\na;1.234\nb;(2)\nc;3-\nd;\u22124\n")
    assert read_numbers(sheet, {"unit cost": "cost"}, "comma")["unit cost"].to_list() == [
        1234,
        -2,
        -3,
        -4,
    ]
    assert read_numbers(sheet, {"unit cost": "cost"}, "point")["unit cost"][0] == 1.234


def test_a_workbook_s_formats_and_errors_are_seen(read):
    book = workbook([["label", "unit cost"], [71, 1e-12], [72, "#N/A"]])
    book.active["A2"].number_format = "0000"
    sheet = read(saved(book))
    assert sheet.frame.rows() == [("0071", "1e-12"), ("72", "#N/A")]


def test_merged_cells_and_formulas_without_results_are_not_blanks(read):
    rows = [["Title"], ["label", "unit cost"], ["a", 1], [None, '=1&"<"'], [], ["b", 3], ["c"]]
    book = workbook(rows)
    for cells in "A1:B1", "A3:A4":
        book.active.merge_cells(cells)
    sheet = read(saved(book))
    assert sheet.frame.rows() == [("a", "1"), ("a", '=1&"<"'), ("b", "3"), ("c", None)]
    assert "merged" in sheet.notes[0]


def test_excel_s_text_wrapper_and_currency_codes(read):
    sheet = read('label;unit cost\n="0071";30 TL\n"=""0072""";EUR 5\n=A1;2,5 kr.\n')
    assert sheet.frame["label"].to_list() == ["0071", "0072", "=A1"]
    assert read_numbers(sheet, {"unit cost": "cost"}, None)["unit cost"].to_list() == [30, 5, 2.5]


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT23:30:00-05:00",
        "%d/%m/%Y",
        "%m/%d/%Y 1:05 PM",
        "%d.%m.%y %H:%M",
        "%d/%m/%Y 13.45",
        "%m%d%Y",
        "%d%m%Y",
        "%Y%m%d",
        "%d-%b-%y",
        "%A, %B %d, %Y",
        "%d%b%Y",
        "serial",
        "unpadded",
    ],
)
def test_the_whole_column_settles_the_date_format(read, pattern):
    days = [date(2024, 2, 1), date(2024, 3, 25), date(2023, 12, 3)]
    special = {
        "serial": ["45323.5", "45376", "45263"],
        "unpadded": ["2012024", "3252024", "12032023"],
    }
    texts = special.get(pattern) or [day.strftime(pattern) for day in days]
    dates, unit, _ = read_dates(read("label;x\n" + ";1\n".join(texts)), "label", None)
    assert (dates.to_list(), unit) == (days, "day")


def test_months_and_workbook_dates(read):
    for text in "2024-03", "03/2024", "202403", "Mar 2024":
        dates, unit, _ = read_dates(read(f"label\n{text}\n"), "label", None)
        assert (dates.to_list(), unit) == ([date(2024, 3, 1)], "month")
    sheet = read(saved(workbook([["label"], [datetime(2024, 2, 1, 9, 30)], [date(2024, 2, 2)]])))
    assert read_dates(sheet, "label", "DD/MM/YYYY")[0].dt.day().to_list() == [1, 2]


def test_ambiguous_dates_are_asked_about(read):
    for texts in "01/02/2024\n03/04/2024", "13/02/2024\n14/02/2024\n02/13/2024", "01022024":
        with pytest.raises(sg.InputError, match=r"--date-format (DD|MM)"):
            read_dates(read(f"label\n{texts}\n"), "label", None)
    sheet = read("label\n01/02/2024\n")
    for given in "%d/%m/%Y", "dd/mm/yyyy", "day-first", "%d/%m/%Y %H:%M":
        assert read_dates(sheet, "label", given)[0][0] == date(2024, 2, 1)


@pytest.mark.parametrize("step", [1, 7, 45])
def test_a_two_digit_year_may_come_first(read, step):
    days = [date(2023, 1, 2) + timedelta(n) for n in range(0, 700, step)]

    def column(pattern):
        return read("label\n" + "\n".join(day.strftime(pattern) for day in days))

    for pattern in "%d/%m/%y", "%m/%d/%y", "%d-%b-%y":
        assert read_dates(column(pattern), "label", None)[0].to_list() == days
    with pytest.raises(sg.InputError, match="--date-format YY-MM-DD"):
        read_dates(column("%y/%m/%d"), "label", None)
    assert read_dates(column("%y/%m/%d"), "label", "YY-MM-DD")[0].to_list() == days


RISKY = ["=1+1", "+1", "-1+1", "@A1", "<r><f>1</f></r>", "{=1}", "http://example.org"]


def test_text_never_becomes_a_formula(tmp_path):
    frame = pl.DataFrame({"=head": RISKY, "n": -1.5, "code": 16101911000001101})
    for suffix in ".csv", ".xlsx":
        write.WRITERS[suffix](tmp_path / f"out{suffix}", [frame])
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row[0] for row in rows[:5]] == ["'=head", "'=1+1", "'+1", "'-1+1", "'@A1"]
    assert rows[1][1] == "-1.5"
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(c.value.strip(), c.data_type) for c in sheet["A"]] == [
        (t, "s") for t in ["=head", *RISKY]
    ]
    assert (sheet["B2"].value, sheet["C2"].value) == (-1.5, "16101911000001101")


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_formula_starts_wherever_a_spreadsheet_splits(tmp_path, suffix, separator):
    texts = ["a;=2+2;", 'a; "+2"', "a\t@b", "a\r\n=2", "a;\t-2+2", "a;;=2", "a,b;=2", "a,=2"]
    frame = pl.DataFrame({"n": 1, "b;=c": texts})
    write.WRITERS[suffix](path := tmp_path / f"out{suffix}", [frame])
    with path.open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert len(cells) > len(texts)
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]


def test_harmless_text_is_written_unchanged(tmp_path):
    texts = ["a; b", "a, -b", "co-codamol 8+500", "a=b;", "-5"]
    write.WRITERS[".csv"](path := tmp_path / "out.csv", [pl.DataFrame({"x": [*texts, "a;=2+2;"]})])
    assert pl.read_csv(path)["x"].to_list() == [*texts, "a;'=2+2;"]
