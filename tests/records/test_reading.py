"""Reading and counting synthetic records."""

from datetime import date

import pytest
from histories import analyze, weekly

import shelfgame as sg


def histories(found):
    return {name: drug["history"] for name, drug in found["drugs"].items()}


def test_counting_and_accounting_for_every_row(file):
    records = file("""Date,Store,NDC,Qty
        2023-12-30,A,007,50
        2024-01-01,B,007,1
        2024-01-02,A,007,2
        2024-01-02,A,007,2
        2024-01-07,A,007,0.5
        2024-01-09,A,007,1
        2024-01-10,A,007,-3
        2024-01-11,C,007,9
        2024-01-21,B,007,4
        soon,B,007,4
        2024-01-12,B,007,n/a
        2024-01-23,B,007,7
        2024-01-25,A,007,7""")
    found = analyze(records, pharmacies=["A", "B"])
    assert found["drugs"]["007"]["history"] == [[2.5, 0, 0], [1, 0, 4]]
    assert (found["from"], found["to"]) == ("2024-01-01", "2024-01-21")
    assert found["rows"] == {
        "used": 7,
        "outside_window": 3,
        "other_pharmacy": 1,
        "unreadable": 2,
        "subtotals": 0,
        "total": 13,
    }
    assert found["unreadable"][0] == "row 11, column 'Date': cannot read 'soon'"
    found = analyze(
        records, pharmacies=["B", "A"], period="10d", start="2024-01-02", end="2024-01-21"
    )
    assert found["drugs"]["007"]["history"] == [[0, 4], [2.5, 0]]
    with pytest.raises(
        sg.InputError, match=r"3 pharmacies; choose two with pharmacies=\['A', 'B'\] from A, B, C"
    ):
        analyze(records)


def test_monthly_records(file):
    rows = "".join(f"2024-{m:02}-01,{p},x,{m}\n" for m in (1, 2, 3, 5, 6) for p in "AB")
    records = file("month,site,product,units\n" + rows)
    assert analyze(records, period="month")["drugs"]["x"]["history"][0] == [1, 2, 3, 0, 5, 6]
    assert analyze(records, period="3m")["drugs"]["x"]["history"][0] == [6, 11]
    for period, message in ("week", "finer than the records"), ("45d", "unevenly"):
        with pytest.raises(sg.InputError, match=message):
            analyze(records, period=period)


def test_a_few_sales_on_the_same_day_of_the_month_are_not_monthly_records(file):
    records = file("date,drug,qty\n2024-01-05,x,1\n2024-02-05,x,2\n2024-03-05,x,3\n")
    found = analyze(records, rival_scale=1, start="2024-01-01", end="2024-03-31")
    assert found["drugs"]["x"]["periods"] == 13
    records = file("date,drug,qty\n2024-01-01,x,1\n2024-02-01,x,2\n")
    assert analyze(records, rival_scale=1, period="month")["drugs"]["x"]["history"] == [[1, 2]]


def test_wide_records_with_an_assumed_neighbour(file):
    records = file("date,007,x,Total\n2024-01-01,1,,1\n2024-01-08,3,2,5\n2024-01-15,2,1,3\n")
    found = analyze(records, rival_scale=2.5)
    assert {d: v["mean_demand"] for d, v in found["drugs"].items()} == {
        "007": [2, 5],
        "x": [1, 2.5],
    }
    assert any("assumed" in note for note in found["notes"])
    with pytest.raises(sg.InputError, match="rival_scale=1"):
        analyze(records)
    with pytest.raises(sg.InputError, match="drug_column="):
        analyze(file("date,what,n\n2024-01-01,007,1\n2024-01-08,008,1\n"), rival_scale=1)


def test_hourly_wide_records(file):
    rows = "".join(f"2024-01-0{day} {hour}:00,1,2\n" for day in range(1, 8) for hour in (9, 10))
    drugs = analyze(file("date,a,b\n" + rows), rival_scale=1)["drugs"]
    assert (drugs["a"]["history"], drugs["b"]["history"]) == ([[14]], [[28]])


def test_codes_that_lost_digits_are_refused(file):
    for records in (
        weekly({1.6101911000001101e16: ([1, 2], [1, 2])}),
        file("date,pharmacy,drug,qty\n2024-01-01,A,1.61019E+16,1\n2024-01-01,B,1,1\n"),
    ):
        with pytest.raises(sg.InputError, match="stored as a number"):
            analyze(records)


def test_invisible_differences_do_not_split_a_drug():
    spellings = ["Caf\u00e9 10", "Cafe\u0301\u00a010", " Caf\u00e9  10 "]
    drugs = analyze(weekly(dict.fromkeys(spellings, ([1, 2, 3], [0, 0, 1]))))["drugs"]
    assert {name: drug["mean_demand"] for name, drug in drugs.items()} == {"Caf\u00e9 10": [6, 1]}


def test_monthly_records_dated_on_working_days(file):
    days = "2024-01-31", "2024-02-29", "2024-03-29", "2024-04-30"
    records = file("date,drug,qty\n" + "".join(f"{day},x,{n}\n" for n, day in enumerate(days)))
    assert histories(analyze(records, rival_scale=1, period="month")) == {"x": [[0, 1, 2, 3]]}
    with pytest.raises(sg.InputError, match="finer than the records"):
        analyze(records, rival_scale=1)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,drug,qty\n2023,12,x,1\n2024,1,x,2\n",
        "Month,Year,x\nDecember,2023,1\nJanuary,2024,2\n",
        "year,month,day,drug,qty\n2023,12,1,x,1\n2024,1,31,x,2\n",
        "date,year,month,x\n2023-12,1999,1,1\n2024-01,1999,1,2\n",
    ],
)
def test_dates_in_several_columns(file, text):
    found = analyze(file(text), rival_scale=1, period="month")
    assert (histories(found), found["from"]) == ({"x": [[1, 2]]}, "2023-12-01")


def test_rows_of_totals_are_no_drugs(file):
    records = file("""date,store,drug,qty
        2024-01,A,Colgate,1
        2024-01,A,Colgate Total,4
        2024-01,A,SUM,2
        2024-02,A,SUM,3
        2024-02,A,SUM Total,5
        2024-02,A,Subtotal,10
        2024-01,B,SUM,-
        2024-02,B,SUM,6
        2024-02,Total,SUM,11
        Grand total,,,16""")
    found = analyze(records, period="month")
    assert histories(found) == {
        "Colgate": [[1, 0], [0, 0]],
        "Colgate Total": [[4, 0], [0, 0]],
        "SUM": [[2, 3], [0, 6]],
    }
    assert [found["rows"][kind] for kind in ("used", "subtotals", "total")] == [6, 3, 10]


def test_columns_of_totals_money_and_words_are_no_drugs(file):
    records = file("""month,x,Colgate Total,All,Takings,Counted by
        2024-01,1,4,5,$9,day shift
        2024-02,-,2,2,$3,""")
    found = analyze(records, rival_scale=1, period="month")
    assert histories(found) == {"x": [[1, 0]], "Colgate Total": [[4, 2]]}
    assert "Columns not counted: All, Takings, Counted by." in found["notes"]


@pytest.mark.parametrize("header", ["date,Varenr,Antal", "date,what,n"])
def test_codes_are_not_taken_for_wide_quantities(file, header):
    rows = [f"2024-01-{day:02},123,1" for day in range(1, 15)] + ["2024-01-01,456,1"] * 2
    with pytest.raises(sg.InputError, match="holds no quantities"):
        analyze(file("\n".join([header, *rows])), rival_scale=1)


def test_doubtful_rows_are_pointed_out(file):
    records = file("""date,drug,strength,type,qty
        2024-01,x,1 mg,Sale,4
        2024-02,x,5 mg,Return,1
        2024-01,y,1 mg,Sale,4
        2024-02,y,1MG,Return,-1""")
    found = analyze(records, rival_scale=1, period="month")
    first_flags = {name: drug["flags"][0]["kind"] for name, drug in found["drugs"].items()}
    assert first_flags == {"x": "several_products", "y": "short_history"}
    assert any("(1 in all; row 3, column 'type' has 'Return')" in n for n in found["notes"])


def test_a_pharmacy_without_dates_is_not_overlooked(file):
    records = file("month,store,x\n2024-01,A,1\n,B,2\n2024-02,A,3\n,B,4\n")
    with pytest.raises(sg.InputError, match="all rows of 'B' are unreadable:\n  row 3, column"):
        analyze(records, period="month")


@pytest.mark.parametrize(
    "months",
    [
        ["январь 2024", "Февраль 2024", "март 2024", "апр. 2024", "май 2024"],
        [f"1 {name} 2024 \u0433." for name in ["января", "февраля", "марта", "апреля", "мая"]],
        ["січень 2024", "лютий 2024", "березень 2024", "квітень 2024", "травень 2024"],
        ["styczeń 2024", "luty 2024", "marzec 2024", "kwiecień 2024", "maj 2024"],
    ],
)
def test_slavic_names_of_months(file, months):
    rows = "".join(f"{month},x,{n}\n" for n, month in enumerate(months, 1))
    found = sg.inspect(file(f"date,drug,qty\n{rows}"), period="month", end="2024-05").demand()
    assert found.select("period", "quantity").rows() == [(date(2024, n, 1), n) for n in range(1, 6)]


@pytest.mark.parametrize("year", ["2024", "24"])
def test_months_in_an_unknown_language_are_not_taken_for_their_year(file, year):
    rows = "".join(f"{name}kuu {year},x,1\n" for name in ["tammi", "helmi", "maalis", "huhti"])
    with pytest.raises(sg.InputError, match="cannot read 'tammikuu"):
        sg.inspect(file(f"date,drug,qty\n{rows}"), period="12m")
