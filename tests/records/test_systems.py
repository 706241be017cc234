"""Synthetic exports with the columns of real pharmacy and stock systems."""

from calendar import monthrange
from datetime import date

import pytest
from exports import STEADY, demand_of, settle, stock_of

DRUGS = {"AMX500": "Amoxil 500 mg", "IBU200": "Ibufen 200 mg"}
DEMAND = {"AMX500": STEADY, "IBU200": [2 * q for q in STEADY]}


def movements():
    """Yield a year's (day, code, name, kind, change in stock, stock after)."""
    for code, name in DRUGS.items():
        stock = 0
        for month, sold in enumerate(DEMAND[code], 1):
            last = monthrange(2024, month)[1]
            changes = [(1, "in", sold + 3), (1, "out", -2), (9 + month, "out", -3)]
            changes += [(25, "loss", -3)] if month % 3 == 0 else []
            for day, kind, change in [*changes, (last, "out", 5 - sold)]:
                stock += change
                yield date(2024, month, day), code, name, kind, change, stock


def erpnext():
    yield (
        "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Voucher #,Warehouse,Item Group,"
        "Brand,Description,Incoming Rate,Valuation Rate,Balance Value,Value Change,Voucher Type,"
        "Voucher #,Batch,Serial No,Balance Serial No,Project,Company"
    )
    types = {"in": "Purchase Receipt", "out": "Sales Invoice", "loss": "Stock Entry"}
    for n, (day, code, name, kind, change, stock) in enumerate(movements()):
        yield (
            f"{day} 10:15:00,{code},{name},Nos,{max(change, 0)},{min(change, 0)},{stock},V-{n},"
            f"Stores - P,Drugs,,{name},{2.5 * (kind == 'in')},2.5,{2.5 * stock},{2.5 * change},"
            f"{types[kind]},V-{n},B{day.month},,,,Pharma"
        )


def openemr():
    yield "Date,Transaction,Product,Lot,Warehouse,Who,Qty,Amount,Billed,Notes"
    types = {"in": "Purchase", "out": "Sale", "loss": "Adjustment"}
    for n, (day, code, _, kind, change, _) in enumerate(movements()):
        who, fee = (f'"Doe, P{n % 7}"', f"{-3 * change:.2f}") if kind == "out" else ("", "")
        lot = f"{code},L{day.month},On Site"
        yield f"{day:%m/%d/%Y},{types[kind]},{lot},{who},{change},{fee},{n % 2},"


def business_central():
    yield (
        "Entry No.,Item No.,Posting Date,Entry Type,Source No.,Document No.,Description,"
        "Location Code,Quantity,Remaining Quantity,Invoiced Quantity,Open,Positive,Source Type,"
        "Document Date,Reserved Quantity,Document Type"
    )
    types = {
        "in": ("Purchase", "Vendor", "Purchase Receipt"),
        "out": ("Sale", "Customer", "Sales Shipment"),
        "loss": ("Negative Adjmt.", "", ""),
    }
    for n, (day, code, name, kind, change, _) in enumerate(movements()):
        entry, source, document = types[kind]
        left = 3 if kind == "in" and day.month > 4 else 0
        yield (
            f"{n + 1},{code},{day},{entry},{10000 + 10000 * (n % 3)},1020{n},{name},BLUE,{change},"
            f"{left},{change},{bool(left)},{change > 0},{source},{day},0,{document}"
        )


def square():
    yield (
        "Date,Time,Time Zone,Category,Item,Qty,Price Point Name,SKU,Modifiers Applied,Gross Sales,"
        "Discounts,Net Sales,Tax,Transaction ID,Payment ID,Device Name,Notes,Details,Event Type,"
        "Location,Dining Option,Customer ID,Customer Name,Customer Reference ID,Unit,Count,GTIN,"
        "Itemization Type,Fulfillment Note,Channel,Token"
    )
    for n, (day, code, name, kind, change, _) in enumerate(movements()):
        events = [("Payment", -change)] if kind == "out" else []
        for event, units in [("Payment", 1), ("Refund", -1)] if kind == "loss" else events:
            yield (
                f"{day},10:{n % 60:02}:00,Eastern Time,OTC,{name},{units}.0,Regular,{code},,"
                f"${3 * units}.00,$0.00,${3 * units}.00,$0.20,T{n}x,P{n}x,iPad,,https://x/{n},"
                f"{event},Main St,,,,,ea,{units},,Physical Good,,Main St,K{n}"
            )


def sap():
    yield (
        "Material;Plant;Storage Location;Movement type;Debit/Credit Indicator;Posting Date;"
        "Quantity;Base Unit of Measure;Quantity in Unit of Entry;Unit of Entry;Batch"
    )
    types = {"in": "101;S", "out": "601;H", "loss": "551;H"}
    for day, code, _, kind, change, _ in movements():
        amount = f"{abs(change)},000" + ("-" if change < 0 else "")
        yield f"{code};1000;0001;{types[kind]};{day:%d.%m.%Y};{amount};EA;{amount};EA;B{day.month}"


def dhis2():
    yield (
        "Period,Organisation unit,Stock item,Opening balance,Stock received,Stock distributed,"
        "Stock redistributed,Stock discarded,Stock on hand,Closing balance,Stock discrepancy"
    )
    for code, sales in DEMAND.items():
        for month, sold in enumerate(sales, 1):
            yield f"2024{month:02},Kasa HC,{code},9,{sold + month % 2},{sold},{month % 2},0,9,9,0"


@pytest.mark.parametrize(
    ("export", "asks"),
    [
        (erpnext, True),
        (openemr, True),
        (business_central, True),
        (square, False),
        (sap, True),
        (dhis2, False),
    ],
)
def test_records(file, export, asks):
    found, question = settle(file("\n".join(export())))
    assert {drug: sales for (drug, _), sales in demand_of(found).items()} == DEMAND
    assert bool(question) == asks
    assert "doubtful" not in found.columns()["role"]


LOTS = {
    "mSupply": (
        "Code,Name,Expiring in (days),Batch,Expiry date,Stock on hand (SOH),"
        "Average monthly consumption,Expected usage,Stock at risk\n"
        "AMX500,Amoxil 500 mg,180,A1,30/06/2025,70,10,60,10\n"
        "AMX500,Amoxil 500 mg,364,A2,31/12/2025,5,10,120,0\n"
        "IBU200,Ibufen 200 mg,89,B1,31/03/2025,40,20,60,0"
    ),
    "Rover": (
        "Part Number,Description,Lot Number,Unit Cost,Exp Date,Hold,Hold Date,"
        "Invloc,Inv Qty,Created\n"
        "AMX500,Amoxil 500 mg,A1,2.50,06-30-25,,,STK,75,01-15-24\n"
        "AMX500,Amoxil 500 mg,A2,2.50,12-31-25,Y,11-20-24,STK,200,03-15-24\n"
        "IBU200,Ibufen 200 mg,B1,1.10,03-31-25,,,STK,40,02-15-24"
    ),
    "Shopify": (
        "Handle,Title,SKU,Location,Incoming,Unavailable,Committed,Available,On hand\n"
        "amoxil,Amoxil 500 mg,AMX500,Shop,0,10,5,75,90\n"
        "ibufen,Ibufen 200 mg,IBU200,Shop,0,0,0,40,40"
    ),
    "SAP": (
        "Material;Plant;Storage Location;Batch;Stock Type;Quantity;Base Unit of Measure;SLED/BBD\n"
        "AMX500;1000;0001;A1;Unrestricted-Use Stock;75;EA;30.06.2025\n"
        "AMX500;1000;0001;A2;Blocked Stock;200;EA;31.12.2025\n"
        "AMX500;1000;0001;A3;Stock in Quality Inspection;50;EA;31.12.2025\n"
        "IBU200;1000;0001;B1;Unrestricted-Use Stock;40;EA;31.03.2025\n"
        "IBU200;1000;0001;B2;Stock in Transit;90;EA;31.03.2026"
    ),
    "Business Central": (
        "Item No.,Description,Location Code,Lot No.,Expiration Date,Quantity,Remaining Quantity,"
        "Invoiced Quantity,Reserved Quantity,Open\n"
        "AMX500,Amoxil 500 mg,BLUE,A1,2025-06-30,100,75,100,0,Yes\n"
        "AMX500,Amoxil 500 mg,BLUE,A0,2025-01-31,100,0,100,0,No\n"
        "IBU200,Ibufen 200 mg,BLUE,B1,2025-03-31,60,40,60,0,Yes"
    ),
}


@pytest.mark.parametrize("system", LOTS)
def test_lots(file, system):
    rows = [f"2024-{m:02},{d},{q}" for d, sales in DEMAND.items() for m, q in enumerate(sales, 1)]
    records = file("\n".join(["month,drug,qty", *rows]))
    found, question = settle(records, lots=file(LOTS[system], "lots.csv"))
    assert {drug: units for (drug, _), units in stock_of(found).items()} == {
        "AMX500": 75,
        "IBU200": 40,
    }
    assert bool(question) == (system == "Shopify")  # which has no expiries
