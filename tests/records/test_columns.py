"""Every column of the records is accounted for, and every role can be named."""

import locale
from datetime import date

import polars as pl
import pytest
from exports import STEADY, cautions, demand_of, follow, read, refusal, said, settle, table
from workbooks import TABLES, save

DOUBLE = [2 * q for q in STEADY]
MONTHS = [f"{date(2024, m, 1):%b}" for m in range(1, 13)]


def row(*cells):
    return ",".join(map(str, cells))


@pytest.mark.parametrize(
    ("header", "asks"), [("North,South", False), ("Store 1,Store 2", False), ("Abel,Baker", True)]
)
def test_a_column_for_each_pharmacy(file, header, asks):
    records = file(table(f"month,drug,{header},Total", "{m},x,{q},{q2},{q3}"))
    found, question = settle(records)
    first, second = header.split(",")
    assert (demand_of(found), bool(question)) == (
        {("x", first): STEADY, ("x", second): DOUBLE},
        asks,
    )
    assert found.columns()["column"].sort().to_list() == sorted(
        ["month", "drug", first, second, "Total"]
    )


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        (
            f"Item,2024{',' * 11}\n,{row(*MONTHS)}\nx,{row(*STEADY)}",
            {("x", "Own pharmacy"): STEADY},
        ),
        (
            f",{row(*(f'{m}-24,' for m in MONTHS))}\nItem,{row(*['Qty,Value'] * 12)}\n"
            f"x,{row(*(f'{q},{2.5 * q}' for q in STEADY))}",
            {("x", "Own pharmacy"): STEADY},
        ),
        (
            table("Month,North,,South,\n,x,y,x,y", "{m},{q},{q2},{q2},{q}"),
            {
                ("x", "North"): STEADY,
                ("y", "North"): DOUBLE,
                ("x", "South"): DOUBLE,
                ("y", "South"): STEADY,
            },
        ),
        (
            table(",,Abel,,Baker,\nMonth,Drug,Sold,Value,Sold,Value", "{m},x,{q},1.5,{q2},2.5"),
            {("x", "Abel"): STEADY, ("x", "Baker"): DOUBLE},
        ),
        (
            table("Month,x,,y,\n,Qty,Value,Qty,Value", "{m},{q},1.5,{q2},2.5"),
            {("x", "Own pharmacy"): STEADY, ("y", "Own pharmacy"): DOUBLE},
        ),
        (
            table("Sale,Item,Qty,Qty\ndate,code,received,dispensed", "{m},x,50,{q}"),
            {("x", "Own pharmacy"): STEADY},
        ),
    ],
    ids=range(6),
)
def test_headers_of_two_rows(file, tmp_path, text, demand):
    book = save(tmp_path / "book.xlsx", {"Data": [line.split(",") for line in text.splitlines()]})
    for records in file(text), book:
        assert demand_of(settle(records)[0]) == demand


def test_more_than_a_thousand_columns(file):
    drugs = [f"drug {n}x" for n in range(1100)]
    text = table(row("month", *drugs), row("{m}", *["{q}"] * len(drugs))).replace(",", ";")
    assert read(file(text)).counts.tolist() == [STEADY] * len(drugs)


def test_a_row_of_units_or_a_title_is_no_second_header(file):
    for header in "month,x,y\n,tabs,tabs", "Report,2024\nmonth,x,y":
        assert read(file(table(header, "{m},{q},{q2}"))).drugs == ["x", "y"]
    combined = table("month,Losartan / HCTZ,Valsartan / HCTZ", "{m},{q},{q2}")
    assert read(file(combined)).counts.tolist() == [STEADY, DOUBLE]


@pytest.mark.parametrize(
    ("header", "cells", "options", "demand"),
    [
        ("qty,Back", "{q3},{q}", {"returns_column": "Back"}, DOUBLE),
        ("qty,Returns", "{q3},-{q}", {}, DOUBLE),
        ("qty,Refund qty", "{q3},{q}", {}, DOUBLE),
        ("Net qty,Returns", "{q},3", {}, STEADY),
        ("qty,Returned to supplier", "{q},3", {}, STEADY),
        ("qty,Returns", "{q},3", {"where": {"Returns": "*"}}, STEADY),
        ("qty,Per box", "{q},2", {"pack_size_column": "Per box"}, DOUBLE),
    ],
)
def test_columns_that_change_the_quantity(file, header, cells, options, demand):
    records = file(table(f"month,drug,{header}", "{m},x," + cells))
    assert read(records, **options).counts.tolist() == [demand]


def test_a_mark_for_returns_and_words_that_deny(file):
    marked = table("month,drug,qty,is_return", "{m},x,{q3},0", "{m},x,{q},1")
    denied = table("month,drug,qty,Status", "{m},x,{q},Not cancelled", "{m},x,{q},No return")
    assert [read(file(text)).counts.tolist() for text in (marked, denied)] == [[DOUBLE]] * 2


@pytest.mark.parametrize(
    ("header", "receipt", "sale"),
    [
        ("Direction", "I", "O"),
        ("Order type", "PO", "SO"),
        ("Inbound", "1", "0"),
        ("Customer/Supplier", "Supplier", "Customer"),
        ("Supplier,Customer", "Acme,", ",Bo"),
        ("Source location,Destination location", "Vendors,Stock", "Stock,Customers"),
    ],
)
def test_the_flag_that_is_offered_leaves_the_receipts_out(file, header, receipt, sale):
    lines = f"{{m}},x,{receipt},50", f"{{m}},x,{sale},{{q}}"
    assert follow(file(table(f"month,drug,{header},qty", *lines)), sites=None).counts.tolist() == [
        STEADY
    ]


def test_packs_of_several_sizes_are_not_added_up(file):
    records = file(table("month,drug,Packs,Pack size", "{m},x,{q},1", "{m},x,{q},2"))
    assert follow(records).counts.tolist() == [[3 * q for q in STEADY]]


def test_a_column_that_moves_with_sales_is_only_pointed_out(file):
    lines = ("{m},x,30,0", range(1, 7)), ("{m},x,15,15", range(7, 13))
    records = file(table("month,drug,qty,dagar", *lines))
    history = read(records)
    assert history.known.min() == 1
    assert cautions(history)[0].endswith("--stockout-column dagar")
    assert read(records, stockout_column="dagar").known[0, 8] == 0.5


def test_more_days_out_of_stock_than_a_month_has(file):
    records = file(table("month,drug,qty,Stockouts", "{m},x,{q},{q3}0"))
    assert follow(records).known.min() == 1


def test_a_year_and_a_number_can_be_named_as_the_date(file):
    records = file("Year,Period,qty\n2023,52,1\n2024,1,2\n2024,2,3\n")
    assert follow(records, period="week").counts.tolist() == [[1, 2, 3]]


def test_all_questions_come_at_once(file):
    records = file(
        table(
            "Order date,Sale date,drug,Type,qty",
            "2023-01,{m},x,Sale,{q}",
            "2023-01,{m},x,Receipt,40",
        )
    )
    lots = file("drug,qty,expiry,status\nx,5,01/02/2026,Zebra\n", "lots.csv")
    found, question = settle(records, lots=lots, stock=file("drug,Lead time\nx,14\n", "terms.csv"))
    assert question.startswith("5 questions")
    assert list(demand_of(found).values()) == [STEADY]


def test_an_unreadable_row_flags_its_drug(file):
    history = read(file(table("month,drug,qty", "{m},x,{q}", "{m},y,1") + "2024-03,y,some\n"))
    assert {drug: flags[0].kind for drug, flags in history.flags.items()} == {"y": "bad_row"}


@pytest.mark.parametrize("word", ["Celkem", "Razem", "Итого", "Total général", "ÖSSZESEN"])
def test_totals_in_any_language_are_no_drugs(file, word):
    assert read(file(table("month,drug,qty", "{m},x,{q}", f"{{m}},{word},{{q}}"))).drugs == ["x"]


def test_indonesian_months(file):
    names = "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember"
    rows = [f"{name} 2024,x,{q}" for name, q in zip(names.split(), STEADY, strict=True)]
    assert read(file("\n".join(["month,drug,qty", *rows]))).counts.tolist() == [STEADY]


def test_a_site_that_wrote_na_gets_one_caution(file):
    lines = "{m},A,x,0", "{m},A,y,{q}", ("{m},B,x,5", range(1, 10)), ("{m},B,x,NA", range(10, 13))
    (caution,) = cautions(read(file(table("month,site,drug,qty", *lines)), None))
    assert caution.startswith("Not recorded")


def test_october_keeps_its_zero_in_a_number(file):
    assert read(TABLES / "year-dot-month.xlsx").known.all()
    for months in (
        [2024.09, 2024.10, 2024.11],
        [2024.10, 2024.11, 2024.12],
        [9.2020, 10.2020, 11.2020],
    ):
        frame = pl.DataFrame({"month": months, "drug": "x", "qty": [1, 2, 3]})
        assert read(frame).counts.tolist() == [[1, 2, 3]]
    assert read(file(table("month,x", "2024.{n},{q}"))).counts.tolist() == [STEADY]
    both = pl.DataFrame({"month": [2024.1, 2024.2, 2024.10, 2024.11], "drug": "x", "qty": 1})
    assert "both January and October" in refusal(both)


def test_months_names_are_read_in_any_locale(file, monkeypatch):
    monkeypatch.setattr("calendar.month_abbr", ["", *(f"m{n}" for n in range(12))])
    monkeypatch.setattr("_strptime._getlang", lambda: ("xx", locale.getlocale()[1]))
    assert read(file("month,x\nMay 2024,1\nJun 2024,2\n")).counts.tolist() == [[1, 2]]


def test_each_file_has_its_own_decimal_mark():
    files = [TABLES / "marks-2024.csv", TABLES / "marks-2025.csv"]
    assert "'1.200'" in refusal(files)
    assert set(follow(files).counts[0].tolist()) <= {0, 1200}


def test_files_share_a_code_page_and_utf_8_needs_none():
    german = read([TABLES / "de-2024.csv", TABLES / "de-2025.csv"], encoding="cp1252")
    polish = read([TABLES / "pl-2024.csv", TABLES / "pl-2025.csv"])
    assert german.drugs == ["Hustenlöser"]
    assert [drug for drug in polish.drugs if "Syrop" in drug] == ["Syrop ślazowy"]
    assert "cp1250" in said(polish)


@pytest.mark.parametrize("header", ["Qty York,Qty Leeds", "York_sold,Leeds_sold"])
def test_pharmacies_beside_a_word_for_the_quantity(file, header):
    found, _ = settle(file(table(f"month,drug,{header}", "{m},x,{q},{q2}")))
    assert demand_of(found) == {("x", "York"): STEADY, ("x", "Leeds"): DOUBLE}


@pytest.mark.parametrize("header", ["Credit qty", "Qty reversed", "RTN QTY", "Ward returns"])
def test_a_quantity_that_may_be_returns_is_asked_about(file, header):
    records = file(table(f"month,drug,qty,{header}", "{m},x,{q3},{q}"))
    assert follow(records).counts.tolist() == [DOUBLE]
    assert read(records, where={header: "*"}).counts.sum() == 3 * sum(STEADY)


def test_a_direction_in_single_letters(file):
    records = file(table("date,drug,I/O,qty", "{m}-01,x,I,{q2}", "{m}-28,x,O,{q}"))
    assert follow(records, end="2024-12-31").counts.tolist() == [STEADY]
