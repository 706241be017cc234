"""A row with an unquoted comma is named and left out, and stops no other."""

import pytest
from exports import STEADY, demand_of, refusal, stock_of, table

import shelfgame as sg

TERMS = {"period": "month", "shelf_life": 12, "shortage_cost": 5, "outdate_cost": 1}
SALES = table(
    "month,site,drug,qty", '{m},A,"x, 5 mg",{q}', "{m},A,y,{q}", "{m},B,y,{q}", "{m},A,z,1"
)


def flagged(found):
    lines = found.to_dict()["drugs"]
    return {
        (line["drug"], line["pharmacy"]): flag["text"]
        for line in lines
        for flag in line["flags"]
        if "more values" in flag["text"]
    }


def test_in_records(file):
    records = file(SALES.replace('2024-03,A,"x, 5 mg"', "2024-03,A,x, 5 mg"))
    found = sg.inspect(records, period="month")
    assert demand_of(found)["y", "A"] == STEADY
    assert found.to_dict()["pharmacies"] == ["A", "B"]
    assert "47 used, 1 unreadable" in str(found)
    ((owner, text),) = flagged(sg.restock(records, **TERMS)).items()
    assert (owner, "row 10 " in text) == (("x, 5 mg", "A"), True)


def test_among_several_files_its_own_is_named(file):
    later = SALES.replace("2024", "2025").replace("2025-03,A,y,9", "2025-03,A,y,1,200")
    found = sg.restock([file(SALES), file(later, "later.csv")], **TERMS)
    assert "later.csv, row 11 " in flagged(found)["y", "A"]


def test_many_such_rows_are_no_slip(file):
    assert "row 2 has more values" in refusal(file(SALES.replace('"', "")))


def test_in_lots(file):
    rows = "A,y,5,2026-06", "B,y,1,200,2026-06", "A,z,7,2026-06"
    lots = file("\n".join(["site,drug,qty,expiry", *rows]), "lots.csv")
    stock = stock_of(sg.inspect(file(SALES), period="month", lots=lots))
    assert stock == {("y", "A"): 5, ("z", "A"): 7}
    assert set(flagged(sg.restock(file(SALES), lots=lots, **TERMS))) == {("y", "B")}


def test_in_a_stock_sheet_no_flag_stands_in_for_it(file):
    sheet = file("drug,shortage_cost\nx, 5 mg,9\ny,4\nz,4\n", "terms.csv")
    found = sg.restock(file(SALES), stock=sheet, **TERMS).to_frame().filter(pharmacy="A")
    assert found["order"].is_null().to_list() == [True, False, False]
    assert "row 2 has more values" in found["why"][0]
    unknown = file("drug,shortage_cost\nw, 5 mg,9\ny,4\nz,4\n", "terms.csv")
    with pytest.raises(sg.InputError, match="row 2 has more values"):
        sg.restock(file(SALES), stock=unknown, **TERMS)
