"""The stock sheet, the groups of sites, and the user's own forecast."""

from datetime import date
from inspect import signature

import numpy as np
import pytest
from exports import settle, stock_of, table

import shelfgame as sg
from shelfgame._records.calendar.durations import Duration, parse_duration, parse_period
from shelfgame._records.options import Reading
from shelfgame._records.read import Files, Needs, read_inputs
from shelfgame._records.stock.terms import Terms

MONTH = parse_period("month")


@pytest.fixture
def records(file):
    return file(table("month,site,drug,qty", "{m},A,x,{q}", "{m},B,x,{q}", "{m},A,y,{q}"))


@pytest.mark.parametrize(
    ("text", "period", "after", "before"),
    [
        ("2 weeks", "month", "2024-02-14", "2024-01-17"),
        ("1m", "week", "2024-02-29", "2023-12-31"),
        ("1.5y", "week", "2025-07-31", "2022-07-31"),
        ("0.5 months", "week", "2024-02-15", "2024-01-16"),
        (2, "month", "2024-03-31", "2023-11-30"),
        ("2", "10d", "2024-02-20", "2024-01-11"),
    ],
)
def test_a_duration_keeps_its_unit(text, period, after, before):
    day, time, period = np.datetime64("2024-01-31"), parse_duration("t", text), parse_period(period)
    assert (str(time.after(day, period)), str(time.before(day, period))) == (after, before)
    assert time.after(np.array([day, day]), period).astype(str).tolist() == [after] * 2


def test_a_period_is_written_as_any_duration():
    spellings = "2 weeks", "1y", "Monthly", "day", "3 Monate"
    assert [str(parse_period(text)) for text in spellings] == [
        "2 weeks",
        "12 months",
        "1 month",
        "1 day",
        "3 months",
    ]
    for text in "2", "0d", "1.5d", "2 periods", "soon":
        with pytest.raises(sg.InputError, match="--period must be"):
            parse_period(text)


@pytest.mark.parametrize(
    ("header", "cell", "term", "value", "asks"),
    [
        ("Avg lead time (wks)", 2, "lead_time", "14 days", False),
        ("LEADTIMEDAYS", 5, "lead_time", "5 days", False),
        ("Lieferzeit (Tage)", 5, "lead_time", "5 days", False),
        ("lead_time", 9, "lead_time", "9 periods", False),
        ("Lead time", 7, "lead_time", "7 days", True),
        ("LT days", 7, "lead_time", "7 days", True),
        ("Lead time std dev", 2, "lead_time", "0 periods", True),
        ("shelf_life_periods", 730, "shelf_life", "730 periods", False),
        ("Shelf life", 24, "shelf_life", "24 periods", False),
        ("Expiry margin", "6w", "expiry_margin", "42 days", False),
        ("Minimum order qty", 50, "min_order", 50, False),
        ("Units per pack", "2x14", "pack_size", 28, False),
        ("Case qty", 12, "pack_size", 12, True),
        ("Service level (%)", 95, "service", 0.95, False),
        ("Service level", 95, "service", 0.95, False),
        ("Lead time (hours)", 48, "lead_time", "2 days", False),
        ("Shelf life", 90, "shelf_life", "90 days", True),
        ("Minimum order value", 500, "min_order", 0, False),
        ("Annual holding cost", 6, "holding_cost", 0.5, False),
        ("Shortag cost", 6, "shortage_cost", 6, True),
        ("Vendor name", "007 Ltd", "supplier", "007 Ltd", False),
        ("transfer_cost", 0.5, "transfer_cost", 0.5, False),
        ("Transfer fee", 4, "transfer_fee", 4, False),
        ("transfer_time", "2d", "transfer_time", "2 days", False),
    ],
)
def test_terms_by_their_headers(file, records, header, cell, term, value, asks):
    stock = file(f"drug,outdate_cost,Unit price,Safety stock,{header}\nx,1,2.5,9,{cell}\n", "t.csv")
    found, question = settle(records, stock=stock)
    assert (found.terms()[term][0], bool(question)) == (value, asks)
    assert not found.to_dict()["cautions"]


def test_an_unknown_column_of_numbers_is_named_with_its_flag(file, records):
    stock = file("Ref,Pack size,Wait\nx,10,3\n", "terms.csv")
    assert (
        "--stock-column shelf_life=Wait" in settle(records, stock=stock)[0].to_dict()["cautions"][0]
    )
    found, _ = settle(records, stock=stock, stock_columns={"lead_time_weeks": "wait"})
    assert found.terms()["lead_time"].to_list() == ["21 days", "21 days", "0 periods"]


def test_a_bad_term_stops_only_its_drug_and_takes_no_default(file, records):
    stock = file("drug,shortage_cost\nx,#N/A\ny,5\n", "terms.csv")
    costs = {"period": "month", "stock": stock, "shortage_cost": 9, "outdate_cost": 1}
    for report in sg.restock(records, shelf_life=6, **costs), sg.analyze(records, **costs):
        orders = report.to_frame().filter(pharmacy="A")
        assert {drug: n is None for drug, n in orders.select("drug", "order").rows()} == {
            "x": True,
            "y": False,
        }
        assert "row 2, column 'shortage_cost'" in str(report)


def inputs(records, **given):
    files = Files(records, *(given.pop(name, None) for name in ("stock", "lots", "forecast")))
    return read_inputs(files, Reading(period="month", **given), Terms(), Needs(stock_on_hand=True))


def test_the_terms_of_a_call_keep_their_units():
    terms = Terms.checked(MONTH, lead_time="2d", expiry_margin="3m", transfer_time=1, min_order=5)
    times = terms.lead_time, terms.expiry_margin, terms.transfer_time
    assert times == (Duration(2, "day"), Duration(3, "month"), Duration(1, "period"))
    with pytest.raises(sg.InputError, match="min_order must be a whole number"):
        Terms.checked(MONTH, min_order=-1)


def test_groups_of_sites_come_from_the_first_table_that_has_them(file, records):
    lines = "{m},A,North,x,{q}", "{m},B,South,x,{q}"
    own = file(table("month,site,Store group,drug,qty", *lines), "grouped.csv")
    stock = file("site,Store group\nA,1\nB,1\nC,2\n", "stock.csv")
    lots = file("site,drug,qty,expiry,Store group\nA,x,1,2026-06,7\n", "lots.csv")
    named = {"transfer_within": "store_group"}
    assert inputs(own, stock=stock, **named).site_groups == ["North", "South"]
    assert inputs(records, stock=stock, lots=lots, **named).site_groups == ["1", "1"]
    found = inputs(records, lots=lots, **named)
    assert (found.site_groups, found.lots.columns[-1].role) == (["7", None], "site group")
    assert "No 'store_group' is given for B" in found.messages[0].text
    with pytest.raises(sg.InputError, match="'A' has both 'x' and 'y' in column 'Zone'"):
        inputs(records, stock=file("site,Zone\nA,x\nA,y\n", "zones.csv"), transfer_within="Zone")
    with pytest.raises(sg.InputError, match="there is no column 'Zone' in the records"):
        inputs(records, lots=lots, transfer_within="Zone")


def test_an_own_forecast(file, records):
    rows = (
        "x,,,10,",
        "x,B,,20,50",
        "x,,2025-02,30,",
        "y,,2025-03-01,4,",
        "y,,2024-05,9,",
        "y,A,,-1,",
    )
    forecast = file("\n".join(["drug,pharmacy,period,mean,variance", *rows]), "forecast.csv")
    found = inputs(records, forecast=forecast)
    assert list(found.history.series) == [("x", "A"), ("x", "B"), ("y", "A")]
    assert found.forecast.demand == {
        ("x", "A"): {None: (10, 10), 1: (30, 30)},
        ("x", "B"): {None: (20, 50), 1: (30, 30)},
        ("y", "A"): {2: (4, 4)},
    }
    assert [message.kind for message in found.forecast.messages] == ["bad_row", "past_forecast"]
    assert [flag.kind for flag in found.flags("y", "A")] == ["bad_row"]
    with pytest.raises(sg.InputError, match="row 3 is a second forecast for 'x'"):
        inputs(records, forecast=file("drug,period,mean\nx,2025-01-01,1\nx,2025-01-20,1", "f.csv"))


def test_a_new_drug_and_a_new_shelf_get_their_series(file, records):
    found, _ = settle(
        records,
        forecast=file("drug,pharmacy,mean\nnew,B,12\n", "forecast.csv"),
        stock=file("drug,pack_size\nnew,6\n", "terms.csv"),
        lots=file("site,drug,qty,expiry\nB,new,5,2026-06\nB,y,7,2026-06\nA,x,0,\n", "lots.csv"),
    )
    assert found.terms().select("drug", "pharmacy", "pack_size").rows()[2:] == [
        ("y", "A", 1),
        ("y", "B", 1),
        ("new", "B", 6),
    ]
    assert stock_of(found) == {("new", "B"): 5, ("y", "B"): 7}
    assert found.demand().filter(drug="new")["quantity"].to_list() == [0] * 12
    assert found.lots()["expiry"][0] == date(2026, 6, 30)


@pytest.mark.parametrize(
    ("text", "lead_time"),
    [
        ("drug,Lead time,Unit\nx,2,weeks\ny,5,days\n", "14 days"),
        ("drug,Transit days\nx,60\n", "60 days"),
        ("drug,Wait in weeks\nx,1\n", "7 days"),
    ],
)
def test_lead_times_in_other_words(file, records, text, lead_time):
    found, _ = settle(records, stock=file(text, "stock.csv"))
    assert found.terms()["lead_time"][0] == lead_time


def test_a_bare_lead_time_that_may_be_days_gets_a_caution(file, records):
    def cautions(text):
        return settle(records, stock=file(text, "stock.csv"))[0].to_dict()["cautions"]

    assert cautions("drug,Lead Time\nx,5\n")[0].endswith('"lead_time_days=Lead Time"')
    assert cautions("drug,Lead Time\nx,1\n") == cautions("drug,lead_time\nx,5\n") == []


def test_a_service_that_is_a_ward_is_no_level(records, file):
    sheet = file("drug,Service,shelf_life\nx,Cardiologie,12m\ny,Urgences,6m\n", "t.csv")
    terms = sg.inspect(records, period="month", stock=sheet).terms()
    assert terms["service"].null_count() == terms["shelf_life"].count() == 3


def test_inspect_takes_every_argument_of_restock():
    theirs, ours = (set(signature(call).parameters) for call in (sg.restock, sg.inspect))
    assert theirs - ours == {"progress"}
