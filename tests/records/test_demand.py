"""Only demand is counted: what else an export holds is settled, or asked about."""

import random
from datetime import date, timedelta

import polars as pl
import pytest
from exports import CASES, STEADY, cautions, follow, rates, read, refusal, said, table

import shelfgame as sg

SOME, FEW = (2, 4, 6, 8, 10, 12), (1, 5, 9)


@pytest.mark.parametrize(
    ("header", "sale", "others"),
    [
        (
            "Datum,Artikel,Bewegungsart,Menge",
            "Abgang,{q}",
            [("Zugang,48", FEW), ("Verfall,8", FEW)],
        ),
        ("mois,produit,Statut,quantité", "Délivré,{q}", [("Annulé,10", SOME)]),
        ("fecha,producto,clase x,cantidad", "Venta,-{q}", [("Compra,20", SOME)]),
        ("date,drug,col3,qty", "Sale,{q}", [("Write-off,1", (3,))]),
        ("date,drug,Movement type,qty", "261,{q}", [("101,40", FEW)]),
        ("date,drug,Status,qty", "D,{q}", [("X,10", FEW)]),
        ("date,drug,Status,qty", "Dispensed,{q}", [("XYZ,10", FEW)]),
        ("date,drug,is_cancelled,qty", "0,{q}", [("1,10", FEW)]),
        ("date,drug,Voided,qty", ",{q}", [("Y,10", FEW)]),
        ("date,drug,Notes,qty", ",{q}", [("cancelled,10", FEW)]),
        ("date,drug,Category,qty", "Dispensed,{q}", [("Expired,1", FEW)]),
        ("date,drug,Type,qty", "ci,{q}", [("ia,10", FEW)]),
        ("date,drug,Foo,qty", "Dispensed,{q}", [("Spoilt,10", FEW)]),
        ("date,drug,Foo,qty", "Aa,{q}", [("Receipt,-40", FEW)]),
        ("date,drug,Type,qty", "Sale,{q}", [("Delivery,20", SOME)]),
        ("date,drug,IO,qty", "OUT,{q}", [("IN,{q}", SOME)]),
        # Words of no listed language, which only the figures give away.
        ("date,drug,Tegund,qty", "Selt,-{q}", [("Keypt,20", SOME)]),
        ("date,drug,Tegund,qty", "Selt,{q}", [("Keypt,48", FEW)]),
        ("date,drug,Staða,qty", "Afgreitt,{q}", [("Hætt við,10", SOME)]),
    ],
)
def test_kinds_of_row_are_asked_about(file, header, sale, others):
    lines = [("{m},x," + line, months) for line, months in others]
    records = file(table(header, "{m},x," + sale, *lines))
    message = refusal(records)
    assert header.split(",")[2] in message
    assert all(repr(line.split(",")[0]) in message for line, _ in others)
    history = follow(records)
    assert history.counts.tolist() == [STEADY]
    assert history.account.rows["not_chosen"] == sum(len(months) for _, months in others)


def test_receipts_stand_out_among_daily_rows(file):
    rows = "{m}-01,x,Selt,{q}", "{m}-17,x,Selt,1", ("{m}-09,x,Keypt,48", FEW)
    records = file(table("date,drug,Tegund,qty", *rows))
    assert follow(records, end="2024-12-31").counts.sum() == sum(STEADY) + 12


def sales(**columns):
    """Daily transactions of two drugs, with columns drawn from these values."""
    rng = random.Random(0)
    days = [date(2024, 1, 1) + timedelta(n) for n in range(91) for _ in range(rng.randint(1, 4))]
    columns = {"drug": "xy", "qty": [1, 1, 2, 3]} | columns
    return pl.DataFrame(
        {"date": days} | {h: rng.choices(v, k=len(days)) for h, v in columns.items()}
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Payment type": ["Cash", "Card", "Bank transfer"], "Payment status": ["Paid", "Pending"]},
        {"Prescriber": ["Dr A", "Dr B"], "Cashier": ["Ann", "Bo"], "Ward": ["ICU", "Onc"]},
        {"Status": ["Dispensed", "Collected"], "Transaction Type": ["Sale", "OTC sale"]},
        {"Type": ["New", "Refill"], "Lot": ["L1", "L2"], "Price": [1.5, 20.0]},
        {"Transaction ID": range(10**5), "Receipt No": [f"R{n}" for n in range(10**4)]},
        {"Stock after": range(50), "Qty ordered": range(9), "Days supply": [30, 90]},
        {"Comment": ["", "call the patient if it has not been received by Friday"]},
        {"Category": ["A", "B"], "Rx type": ["NHS", "Private"], "Form": ["oral"]},
        {"Myyjä": ["Anna", "Pekka"], "Zahlungsart": ["Bar", "Karte"]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_details_of_a_sale_raise_no_question(columns):
    records = sales(**columns)
    for sites in 1, None:
        history = read(records, sites)
        assert history.counts.sum() == records["qty"].sum()
        assert history.known.min() == 1
        assert not history.flags


def test_a_column_that_cannot_be_judged_is_not_passed_over():
    history = read(sales(Laji=["Aa", "Bb"]))
    assert "'Laji', which divides the rows" in cautions(history)[0]
    rare = sales(TRANSACTION_CODE=["S"] * 60 + ["P"])
    assert "--where TRANSACTION_CODE=S" in cautions(read(rare))[0]


def test_a_report_by_payer_is_summed(file):
    records = file(table("month,drug,Payer,Category,qty", "{m},x,A,c,{q}", "{m},x,B,c,{q2}"))
    assert rates(read(records)) == 30


@pytest.mark.parametrize("header", ["hub_id", "Filiale", "Toimipiste", "org", "cost_centre_ref"])
@pytest.mark.parametrize("names", [("a", "b", "c"), ("1", "2", "3")])
@pytest.mark.parametrize("day", ["", "-{n:02}"])
def test_sites_are_never_pooled_silently(file, header, names, day):
    lines = [f"{{m}}{day},{name},x,{{q{k}}}" for name, k in zip(names, ("", 2, 3), strict=True)]
    records = file(table(f"date,{header},drug,qty", *lines))
    window = {"start": "2024-01-01", "end": "2024-12-31"}
    message = refusal(records)
    assert repr(header) in message
    assert all(name in message.partition(header)[2] for name in names)
    assert rates(follow(records, **window)) == 10
    chosen = read(records, pharmacy_column=header, pharmacies=[names[1]], **window)
    assert rates(chosen) == 20
    assert rates(read(records, where={header: "*"}, **window)) == 60
    try:
        every = read(records, None, **window)
    except sg.InputError as error:
        assert f"--pharmacy-column {header}\n" in f"{error}\n"  # noqa: PT017
        every = read(records, None, pharmacy_column=header, **window)
    assert rates(every).tolist() == [10, 20, 30]


def test_a_pharmacy_s_name_shows_its_column(file):
    records = file(table("date,where,drug,qty", "{m},a,x,{q}", "{m},b,x,{q2}"))
    assert rates(read(records, pharmacies=["b"])) == 20
    assert rates(follow(records, sites=2)).tolist() == [10, 20]


def test_many_pharmacies_are_listed_briefly():
    rows = [("2024-01", f"P{n:03}", "x", 1) for n in range(166) for _ in range(1 + (n in (7, 99)))]
    records = pl.DataFrame(rows, schema=["date", "site", "drug", "qty"], orient="row")
    message = refusal(records, sites=2)
    assert "166 pharmacies; choose two with --pharmacies P007 P099 from" in message
    assert message.endswith("and 156 more")
    assert follow(records).sites == ["P007"]
    assert follow(records, sites=None, pharmacies=["P0077"]).sites[0] in ("P007", "P077")


@pytest.mark.parametrize(
    ("header", "line", "asks", "demand"),
    [
        ("QUANTITY,ITEMS,TOTAL_QUANTITY", "3,{q},{q3}", False, 30),
        ("Menge,Verordnungen,Gesamtmenge", "3,{q},{q3}", False, 30),
        ("qty,scripts,all", "3,{q},{q3}", True, 30),
        ("Quantity,Total quantity", "28,{q3}", True, 30),
        ("Quantity,Qty dispensed", "12,{q}", True, 10),
        ("Qty prescribed,Qty dispensed", "12,{q}", False, 10),
        ("Qty,Unit price,Total", "{q},3,{q3}", False, 10),
        ("Qty,Pack size,Total units", "{q},3,{q3}", False, 10),
        ("stock_received,stock_distributed,stock_end", "20,{q},5", False, 10),
        ("Beginning balance,Quantity received,Quantity consumed", "20,3,{q}", False, 10),
        ("Total Received Quantity,Total Consumed Quantity", "20,{q}", False, 10),
        ("Qty In,Qty Out", ",{q}", False, 10),
        ("Stock In,Stock Out", ",{q}", False, 10),
        ("Price,Hulk", "2.5,{q}", True, 10),
    ],
)
def test_rival_quantities(file, header, line, asks, demand):
    records = file(table(f"month,drug,{header}", "{m},x," + line))
    assert rates((follow if asks else read)(records)) == demand


@pytest.mark.parametrize(
    ("header", "line", "asks"),
    [
        ("Issued,Waste,Closing stock", "{q},1,2{n}", False),
        ("Received,Transfused,Outdated", "12,{q},1", False),
        ("Zugang,Abgang,Bestand", "12,{q},1", False),
        ("Platelets,Waste,Closing stock", "{q},1,2{n}", True),
        ("Sold,Aspirin,Ibuprofen", "{q},1,2", True),
    ],
)
def test_one_product_beside_its_stock(file, header, line, asks):
    records = file(table(f"date,{header}", "{m}," + line))
    assert (follow if asks else read)(records).counts.tolist() == [STEADY]


def test_a_running_balance_is_no_drug(file):
    balances = [100 + 11 * (n + 1) - sum(STEADY[: n + 1]) for n in range(12)]
    rows = [f"2024-{n + 1:02},11,{q},{balances[n]}" for n, q in enumerate(STEADY)]
    records = file("\n".join(["date,Inn,Út,Staða", *rows]))
    assert follow(records).counts.tolist() == [STEADY]
    assert len(read(records, wide=True).drugs) == 3


@pytest.mark.parametrize(
    "lines",
    [
        ["{m},x,-{q}"],
        ["{m},x,-{q}", ("{m},x,20", SOME)],
        ["{m},x,-{q}", "{m},x,15"],
        ["{m},x,-{q}", ("{m},x,-1", (3,)), ("{m},x,1", (3,))],
        ["{m},x,{q}", "{m},x,100", "{m},x,-100"],
    ],
)
def test_the_sign_of_demand(file, lines):
    history = read(file(table("date,drug,qty", *lines)))
    assert history.counts.tolist() == [STEADY]
    assert ("negative here" in said(history)) == ("-{q}" in lines[0])


@pytest.mark.parametrize(
    ("sale", "back"),
    [
        ("Sale,{q2}", "Return,{q}"),
        ("Sale,{q2}", "Refund,-{q}"),
        ("Sales Invoice,-{q2}", "Sales Return,{q}"),
        ("Sale,{q2}", "Void,-{q}"),
        ("Venta,{q2}", "Devolución,{q}"),
    ],
)
def test_returns_are_taken_off(file, sale, back):
    records = file(table("date,drug,type,qty", "{m},x," + sale, "{m},x," + back))
    assert read(records).counts.tolist() == [STEADY]


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        ("01-31,100 02-01,-100", [10, 10, 10]),
        ("01-31,100 02-01,-90", [20, 10, 10]),
        ("01-05,100 03-20,-100", [10, 10, 10]),
        ("01-31,7 02-20,-7", [17, 3, 10]),  # its own period's sale is as likely
        ("03-31,100 04-01,-100", [10, 10, 10]),  # after the last whole period
        ("01-01,-4", [6, 10, 10]),
        ("03-20,-500", [10, 0, 0]),
    ],
)
def test_a_return_cancels_its_sale(file, rows, counts):
    rows = ["01-01,10", "02-10,10", "03-10,5", "03-11,5", "03-31,0", *rows.split()]
    records = file("date,qty,drug\n" + "".join(f"2024-{row},x\n" for row in rows))
    assert read(records).counts[0].tolist() == counts


def test_returns_that_cancel_too_much_are_pointed_out(file):
    assert "over a third" in said(read(file(table("date,qty", "{m},{q}", ("{m},-40", FEW)))))


def test_a_return_of_a_sale_before_the_window(file):
    records = file("date,qty\n2024-01-31,100\n2024-02-01,-100\n2024-02-02,3\n2024-02-29,3\n")
    assert read(records, start="2024-02").counts.tolist() == [[6]]


@pytest.mark.parametrize("header", ["UOM", "Einheit", "Yksikkö"])
def test_mixed_units_are_flagged(file, header):
    lines = ("{m},x,60,tablets", SOME), ("{m},x,2,box", FEW), "{m},y,1,Box", "{m},y,1,box"
    history = read(file(table(f"date,drug,qty,{header}", *lines)))
    assert {drug: flags[0][0] for drug, flags in history.flags.items()} == {"x": "mixed_units"}


def test_labels_that_differ_only_in_case_are_flagged(file):
    flags = read(file(table("date,drug,qty", "{m},Ab,1", "{m},AB.,1", "{m},A.b,1"))).flags
    assert {drug: found[0][0] for drug, found in flags.items()} == dict.fromkeys(
        ["Ab", "AB."], "similar_name"
    )


def test_millilitres_are_flagged(file):
    lines = (
        "{m},a 162mg/0.9ml,{q}",
        "{m},b 400mg/20ml,{q2}0",
        "{m},c 5mg/0.5ml,{q}",
        "{m},d 1ml,{q}",
    )
    flags = read(file(table("date,drug,qty", *lines))).flags
    assert list(flags) == ["b 400mg/20ml"]
    assert "multiples of 20" in flags["b 400mg/20ml"][0][1]


def test_where(file):
    records = file(table("date,drug,Sale kind,n,qty", "{m},x,A b,1,{q}", "{m},x,,2.0,{q2}"))
    for where, demand in [
        ({"sale_kind": " a  B"}, 10),
        ({"Sale kind": None}, 20),
        ({"n": 2}, 20),
        ({"n": [1, 2, 7], "Sale kind": ["A b", ""]}, 30),
    ]:
        assert rates(read(records, where=where)) == demand
    assert rates(follow(records, where={"Sale kind": "A bb"})) == 10
    for where, message in [
        ({"kind": "A"}, "there is no column 'kind'"),
        ({"n": 1, "Sale kind": ""}, "no row meets"),
        ({"n": []}, "no value"),
        ("n=1", "must be like"),
    ]:
        assert message in refusal(records, where=where)


def test_rows_that_where_leaves_out_still_show_the_export_s_span():
    history = read(CASES / "movement-types.csv", where={"Transaction Type": "Dispensed"})
    assert history.counts.tolist() == [STEADY]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("Zeit,Wer,Was", "{m},x,{q}"), {}),
        (table("date,what,n", "{m},007,{q}"), {}),
        (table("date,what,qty", "{m},x,{q}", "{m},y,{q}"), {}),
        (table("Order date,Sale date,drug,qty", "2023-12,{m},x,{q}"), {}),
        (table("date,drug,qty", "{m},x,{q}"), {"period": "week"}),
        (table("date,drug,qty", "{m},x,{q}"), {"period": "45d"}),
        (table("date,drug,qty", "{m},x,{q}"), {"quantity_column": "qtty"}),
        (table("date,drug,qty", "{m},x,{q}"), {"start": "2024-03-05", "end": "2024-03-09"}),
        (table("date,drug,qty", "{n}/01/2024,x,{q}"), {}),
        (table("date,drug,qty", "24{n:02},x,{q}"), {}),
    ],
    ids=range(10),
)
def test_a_refusal_ends_with_flags_that_work(file, text, options):
    assert follow(file(text), **options).counts[:1].tolist() == [STEADY]
