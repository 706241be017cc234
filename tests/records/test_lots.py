"""Stock exports: only what is for sale counts, in the records' unit."""

from datetime import date

import polars as pl
import pytest
from exports import settle, stock_of, table

import shelfgame as sg

OWN = "Own pharmacy"


@pytest.fixture
def lots(file):
    """Inspect lots of the drug x, beside records of x and y whose quantity has some header."""

    def run(header, *rows, counted="qty", **options):
        records = file(table(f"month,drug,{counted}", "{m},x,{q}", ("{m},y,1", (1,))))
        text = "\n".join([f"drug,expiry,{header}", *(f"x,2026-06,{row}" for row in rows)])
        found, question = settle(records, lots=file(text, "lots.csv"), **options)
        return stock_of(found).get(("x", OWN), 0), question, found

    return run


@pytest.mark.parametrize(
    ("status", "state"),
    [
        *((text, "on shelf") for text in ["", "OK", "Reorder", "Re-order now", "Order soon"]),
        *((text, "on shelf") for text in ["Not expired", "Nearly expired", "Expiring soon"]),
        *((text, "on shelf") for text in ["Not on hold", "Low stock", "QC passed", "VVM 2"]),
        *((text, "on shelf") for text in ["Unexpired", "Do not reorder", "Expires in 30 days"]),
        *((text, None) for text in ["Out of date", "Past expiry", "Fail"]),
        *((text, "on its way") for text in ["On order", "In transit", "Not yet received"]),
        *((text, None) for text in ["Expired", "Not available", "Not for sale", "Do not use"]),
        *((text, None) for text in ["Damaged - not usable", "Pending QC", "Stage 3", "Gesperrt"]),
    ],
)
def test_statuses(lots, status, state):
    _, question, found = lots("qty,Status", f"9,{status}")
    assert (found.lots()["status"].to_list(), question) == ([state] if state else [], None)


@pytest.mark.parametrize("status", ["Zebra", "Household", "Hold lifted", "Borderline", "7"])
def test_a_status_that_is_not_known_is_asked_about(lots, status):
    units, question, _ = lots("qty,Status", "9,OK", f"5,{status}", "3,Recalled")
    assert (units, repr(status) in question) == (9, True)
    assert lots("qty,Status", f"5,{status}", "3,Recalled")[0] == 5
    assert lots("qty,Status", "9,OK", f"0,{status}")[:2] == (9, None)


def test_lots_that_are_chosen_are_for_sale(lots):
    rows = "qty,Status", "9,OK", "5,Quarantine", "3,On order"
    assert lots(*rows, lots_where={"status": "quarantine"})[0] == 5
    units, _, found = lots(*rows, lots_where={"Status": "*"})
    assert (units, stock_of(found, "on its way")) == (14, {("x", OWN): 3})


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("is_quarantined", "0", "1"),
        ("Blocked", "", "X"),
        ("Available", "1", "0"),
        ("Location", "Dispensary", "Quarantine"),
        ("Batch state", "A", "Q"),
        ("Saleable", "Y", "N"),
        ("Not for sale", "no", "yes"),
        ("Not expired", "TRUE", "FALSE"),
        ("Recall status", "Not recalled", "Recalled"),
        ("Bin", "Shelf 2", "QUARANTINE"),
        ("Notes", "not damaged", "Recalled by the maker on 3 May"),
        ("Hold reason", "", "Heat"),
        ("Manufacturer recall", "No", "Yes"),
        ("Temperature excursion", "No", "Yes"),
        ("Do not dispense", "", "Yes"),
        ("Stock category", "Unrestricted use", "Quality inspection"),
        ("Recall status", "", "Open"),
        ("Release status", "Released", "Pending"),
        ("Dispensable", "Yes", "No"),
        ("Remarks", "", "Do not issue"),
        ("VVM stage", "1", "3"),
        ("Stato", "OK", "Bloccato"),
    ],
)
def test_holds(lots, header, good, bad):
    assert lots(f"qty,{header}", f"9,{good}", f"50,{bad}")[0] == 9


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("Fridge", "Y", "N"),
        ("Controlled drug", "true", "false"),
        ("Unit price", "2.5", "3"),
        ("Reorder level", "20", "30"),
        ("Days to expiry", "400", "500"),
        ("Near expiry", "no", "yes"),
        ("Returnable", "yes", "no"),
        ("Qty received", "100", "200"),
        ("Supplier", "Hold & Sons", "Acme"),
        ("Shelf", "Block A", "Household"),
        ("Payment status", "Paid", "Due"),
    ],
)
def test_harmless_columns_cost_nothing(lots, header, one, other):
    units, question, found = lots(f"qty,{header}", f"9,{one}", f"5,{other}")
    assert (units, question, found.to_dict()["cautions"]) == (14, None, [])


@pytest.mark.parametrize(
    ("header", "one", "other", "flag"),
    [
        ("Foo", "3", "4", "--lots-column quantity=Foo"),
        ("Foo", "N", "Y", "--lots-where Foo=N"),
        ("Lead time", "3", "3", "--stock"),
    ],
)
def test_doubtful_columns_are_named_with_their_flag(lots, header, one, other, flag):
    units, _, found = lots(f"qty,{header}", f"9,{one}", f"5,{other}")
    (caution,) = found.to_dict()["cautions"]
    assert (units, repr(header) in caution, caution.endswith(flag)) == (14, True, True)


@pytest.mark.parametrize(
    ("header", "rows", "counted", "units", "asks"),
    [
        ("On hand,Qty reserved", ["50,20", "5,0"], "qty", 35, False),
        ("Unrestricted,Blocked", ["50,70", "5,0"], "qty", 55, False),
        ("On hand,Blocked", ["50,70", "5,0"], "qty", 55, True),
        ("Quantity,Total stock", ["40,70", "30,70"], "qty", 70, False),
        ("Lot qty,On hand", ["40,170", "30,170"], "qty", 70, True),
        ("Qty received,Qty sold", ["40,10", "30,25"], "qty", 35, True),
        ("Packs,Pack size,Loose units", ["3,10,4"], "qty", 34, False),
        ("Packs,Pack size", ["3,10x10", "1,28 tabs"], "qty", 328, False),
        ("Quantity,Qty unused", ["300,20"], "qty", 20, True),
        ("Stock,Stock now", ["300,20"], "qty", 20, True),
        ("Menge,Restmenge", ["300,20"], "qty", 20, True),
        ("Start qty,End qty", ["300,20"], "qty", 20, True),
        ("On hand,Units in lot", ["70,40", "70,30"], "qty", 70, True),
        ("Gesamtbestand,Chargenbestand", ["70,40", "70,30"], "qty", 70, True),
        ("On hand,Qty in QC", ["50,20"], "qty", 30, False),
        ("Cajas,Unidades por caja", ["3,100"], "qty", 300, False),
        ("Kits,Tests per kit", ["3,100"], "qty", 300, True),
        ("Outer packs,Pack contents", ["3,100"], "qty", 300, True),
        ("Packs,Size", ["3,100"], "qty", 300, False),
        ("Status,Qty", ["OK,3", "Below ROP,4"], "qty", 7, True),
        ("Cartons,Qty/carton", ["3,100"], "qty", 300, False),
        ("Bottles,Bottle size", ["3,100"], "qty", 300, False),
        ("Cases on hand,Case pack", ["3,100"], "qty", 300, False),
        ("Qty,UOM", ["3,Box of 100", "20,Each"], "qty", 320, True),
        ("Cases,Units/case", ["3,100"], "qty", 300, False),
        ("Vials,Doses per vial", ["30,10"], "qty", 300, False),
        ("Qty,UOM", ["3,box of 100"], "qty", 300, True),
        ("Packs,Pack size", ["3,10"], "packs", 3, False),
        ("Units,Pack size", ["30,10"], "packs", 3, False),
        ("SOH,Pack size", ["30,10"], "packs", 3, True),
        ("Quantity,Pack size", ["3,100"], "qty", 300, True),
        ("Quantity,Pack size", ["300,100"], "qty", 300, False),
        ("Quantity,Unit,Pack size", ["30,box,10"], "qty", 300, True),
        ("Quantity,Pack size,Total units", ["30,10,300"], "units", 300, False),
        ("Quantity,Pack size,Total units", ["30,10,300"], "qty", 300, True),
    ],
)
def test_quantities(lots, header, rows, counted, units, asks):
    found, question, _ = lots(header, *rows, counted=counted)
    assert (found, bool(question)) == (units, asks)


def test_every_role_can_be_named(file):
    records = file(table("month,site,drug,qty", "{m},1,7,{q}", "{m},2,7,{q}"))
    text = "a,b,c,d,e,f,g,h\n7,2,L1,3,10,2026-06,,OK\n7,1,L2,2,10,2026-07,2025-02-01,Ordered\n"
    roles = "drug", "pharmacy", "lot", "packs", "pack_size", "expiry", "arrival", "status"
    named = dict(zip(roles, "abcdefgh", strict=True))
    found, question = settle(records, lots=file(text, "lots.csv"), lots_columns=named)
    assert question is None
    assert found.columns().filter(file="lots")["role"].to_list() == list(roles)
    assert found.lots().rows() == [
        ("7", "2", "L1", 30, date(2026, 6, 30), None, "on shelf"),
        ("7", "1", "L2", 20, date(2026, 7, 31), date(2025, 2, 1), "on its way"),
    ]
    with pytest.raises(sg.InputError, match="no role 'expirey'; did you mean 'expiry'"):
        sg.restock(records, period="month", lots=records, lots_columns={"expirey": "f"})


@pytest.mark.parametrize("code", ["1010.0", '"1,010"', "1 010", "1010.00", "1.010"])
def test_a_code_that_was_written_as_a_number(file, code):
    records = file(table("month,drug,qty", "{m},1010,{q}"))
    found, _ = settle(records, lots=file(f"drug,qty,expiry\n{code},5,2026-06\n", "lots.csv"))
    assert stock_of(found) == {("1010", OWN): 5}


@pytest.mark.parametrize(
    ("expiry", "day"),
    [
        *((text, date(2026, 1, 31)) for text in ["JAN2026", "Ene 2026", "2026年1月", "JAN26"]),
        *((text, date(2026, 10, 31)) for text in ["OKT 2026", 2026.10, 10.2026]),
        ("Des 2026", date(2026, 12, 31)),
        (10.2030, date(2030, 10, 31)),
        ("k.A.", None),
    ],
)
def test_expiries(file, expiry, day):
    frame = pl.DataFrame({"drug": ["x"], "qty": [1], "expiry": [expiry]})
    found, _ = settle(file(table("month,drug,qty", "{m},x,{q}")), lots=frame)
    assert found.lots()["expiry"].to_list() == [day]


def test_a_bad_row_flags_its_drug_and_stops_no_other(file):
    records = file(table("month,drug,qty", *(f"{{m}},{drug},{{q}}" for drug in "abcde")))
    rows = "a,some,2026-06", "a,4,2026-06", "b,5,soon", "c,-9,2026-06", "c,2,2026-07", "d,6,2026-06"
    found, _ = settle(records, lots=file("\n".join(["drug,qty,expiry", *rows]), "lots.csv"))
    assert stock_of(found) == {("a", OWN): 4, ("b", OWN): 5, ("d", OWN): 6}
    document = found.to_dict()
    assert [row["drug"] for row in document["demand"] if row["flags"]] == ["a", "b", "c"]
    assert document["cautions"][0].endswith("so none is taken to be in stock: e.")
    assert all(f"row {n}, column" in " ".join(document["cautions"]) for n in (2, 4, 5))


def test_a_drug_that_is_named_once_above_its_lots(file):
    records = file(table("month,drug,qty", "{m},x,{q}", "{m},y,{q}"))
    text = "drug,qty,expiry\nx,1,2026-06\n,2,2026-07\ny,4,2026-06\n,8,2026-07\n"
    assert stock_of(settle(records, lots=file(text, "l.csv"))[0]) == {("x", OWN): 3, ("y", OWN): 12}
    slip = file(text.replace("\n,8", "\ny,8"), "l.csv")
    assert stock_of(settle(records, lots=slip)[0]) == {("x", OWN): 1, ("y", OWN): 12}


def test_a_total_in_every_row_is_pointed_out(lots):
    assert "the stock is too high" in str(lots("Total on hand", "50", "50")[2]).replace("\n  ", " ")


def test_a_column_for_each_pharmacy(file):
    records = file(table("month,site,drug,qty", "{m},A,x,{q}", "{m},B,x,{q}"))
    found, _ = settle(records, lots=file("drug,expiry,A,B\nx,2026-06,5,7\nx,2026-07,,1", "l.csv"))
    assert stock_of(found) == {("x", "A"): 5, ("x", "B"): 8}


def test_lots_are_judged_against_today(file):
    records = file(table("month,drug,qty", "{m},x,{q}"))
    text = "drug,qty,expiry,arrival,status\nx,1,2025-01-09,,\nx,2,2026-06,2025-01-08,On order\n"
    for today, first, arrival in (
        (None, "on shelf", date(2025, 1, 8)),
        ("2025-01-10", "expired", None),
    ):
        found, _ = settle(records, lots=file(text, "lots.csv"), today=today)
        assert found.lots().select("status", "arrival").rows() == [
            (first, None),
            ("on its way", arrival),
        ]
        assert ("Overdue" in str(found)) == bool(today)


@pytest.mark.parametrize("status", ["Needs ordering", "Not on order", "Nachbestellen"])
def test_a_call_to_order_leaves_the_lot_for_sale(lots, status):
    assert lots("qty,Status", "9,OK", f"5,{status}")[:2] == (14, None)


@pytest.mark.parametrize(
    "expiry",
    [
        {"Exp month": "1", "Exp year": "2026"},
        {"Expiry year": "2026", "Expiry month": "Jan"},
        {"EXP_MM": "01", "EXP_YY": "26"},
        {"Day": "31", "Month": "1", "Year": "2026"},
    ],
)
def test_an_expiry_in_several_columns(file, expiry):
    records = file(table("month,drug,qty", "{m},x,{q}"))
    text = f"drug,qty,{','.join(expiry)}\nx,5,{','.join(expiry.values())}\n"
    found, question = settle(records, lots=file(text, "lots.csv"))
    assert found.lots()["expiry"].to_list() == [date(2026, 1, 31)]
    assert all(header in question for header in expiry)


@pytest.mark.parametrize("cell", ["-5", "plenty"])
def test_one_drug_s_bad_rows_stop_no_other_though_they_are_the_only_rows(file, cell):
    records = file(table("month,drug,qty", "{m},x,{q}", "{m},y,{q}"))
    terms = {"period": "month", "shelf_life": 9, "service": 0.9}
    lots = file(f"drug,expiry,qty\nx,2026-06,{cell}\n", "lots.csv")
    stock = file(f"drug,pack_size\nx,{cell}\n", "stock.csv")
    for given in {"lots": lots}, {"stock": stock}:
        found = sg.restock(records, **terms, **given)
        assert found.to_frame().filter(drug="y")["order"].item() > 0
        assert "row 2, column" in str(found)
    both = file(f"drug,expiry,qty\nx,2026-06,{cell}\ny,2026-06,{cell}\n", "both.csv")
    with pytest.raises(sg.InputError, match="several problems"):
        sg.restock(records, **terms, lots=both)


MIXED = "qty,unit,pack size", "3,box,30", "10,tablet,30"


def test_lots_in_packs_and_in_units_are_each_converted(lots):
    units, question, found = lots(*MIXED)
    assert (units, question) == (100, None)
    assert "packs are multiplied" in str(found).replace("\n  ", " ")
    assert lots(*MIXED, counted="packs")[0] == pytest.approx(3 + 10 / 30)
    assert lots(*MIXED, lots_columns={"quantity": "qty", "unit": ""})[0] == 13


def test_lots_in_several_units_of_no_known_size_are_asked_about(lots):
    units, question, _ = lots("qty,unit", "3,box", "10,tablet")
    assert (units, "several units" in question) == (13, True)


def test_the_flag_for_drugs_in_unlike_units_converts_only_the_packs(file):
    records = file(table("month,drug,qty", "{m},x,{q}", "{m},y,{q}"))
    text = "drug,expiry,qty,unit,pack size\nx,2026-06,3,box,30\ny,2026-06,10,tablet,30\n"
    found, question = settle(records, lots=file(text, "lots.csv"))
    assert "'unit': 'unit'" in question
    assert stock_of(found) == {("x", OWN): 90, ("y", OWN): 10}


def test_a_mark_of_frozen_may_be_a_hold(lots):
    units, _, found = lots("qty,Frozen", "9,false", "5,true")
    assert units == 14
    assert found.columns().filter(column="Frozen")["role"].item() == "doubtful"
