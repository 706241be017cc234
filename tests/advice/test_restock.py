"""`restock`: orders for the lots on a shelf, held to simulation and to the exact policy."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from games import EXAMPLES
from histories import monthly
from scipy import stats

import shelfgame as sg

SAMPLES = Path(__file__).parents[1] / "cases" / "records"
STEADY = SAMPLES / "steady.csv"  # 10 a month, in 2024
TERMS = {"period": "month", "shelf_life": 12, "shortage_cost": 10, "outdate_cost": 5}
TERMS["holding_cost"] = 0.2
EXAMPLE = EXAMPLES / "synthetic-dispensing.csv", "--period", "month"
EXAMPLE += "--stock", EXAMPLES / "synthetic-terms.csv"


def line(records=STEADY, **options):
    return sg.restock(records, **TERMS | options).to_dict()["drugs"][0]


@pytest.fixture
def lots(file):
    return lambda *rows, header="quantity,expiry": file(
        "\n".join([f"drug,{header}", *(f"Veltrazine,{row}" for row in rows)]), "lots.csv"
    )


def test_empty_shelves_are_said_first():
    found = sg.restock(STEADY, **TERMS)
    assert str(found).startswith("No stock was given, so every shelf is taken to be EMPTY")
    assert found.to_dict()["now"] == "2025-01-01"
    assert 14 <= found.to_frame()["order"][0] <= 18  # for a month, not for the year that it keeps


def test_a_full_shelf_needs_no_order():
    found = line(stock=SAMPLES / "stock-on-hand.csv", shortage_cost=None, outdate_cost=None)
    assert (found["order"], found["on_shelf"]) == (0, 100)
    assert found["expiring"] == found["at_stake"] == pytest.approx(80, abs=1)


def test_stock_lowers_the_order_unless_it_expires_first(lots):
    empty, slow = line()["order"], line(lead_time=1)["order"]
    assert line(lots=lots("6,2025-12-31"))["order"] == empty - 6
    assert line(lots=lots("6,2025-01-30"))["order"] == empty - 6
    assert line(lots=lots("6,2025-01-03"))["order"] == empty - 1
    assert line(lots=lots("60,2024-12-31"))["order"] == empty
    assert line(lots=lots("60,2025-01-31"), lead_time=1)["order"] == pytest.approx(slow, abs=1)
    assert line(lots=lots("60,2025-12-31"), lead_time=1)["order"] == 0
    assert line(lots=lots())["order"] == empty


def test_goods_on_their_way(lots):
    def order(arrival):
        given = lots(f"9,2026-06,{arrival}", header="quantity,expiry,arrival")
        return line(lots=given, lead_time=1)["order"]

    slow = line(lead_time=1)["order"]
    assert order("2025-02-01") == pytest.approx(slow - 9, abs=1)
    assert order("2025-06-01") == pytest.approx(slow, abs=1)
    assert order("2024-12-01") == order("")


@pytest.mark.parametrize(
    "expiry", ["2025-03", "03/2025", "3/25", "Mar-25", "MARCH 2025", "202503", "31.03.2025"]
)
def test_a_month_of_expiry_ends_on_its_last_day(lots, expiry):
    found = line(lots=lots(f"5,{expiry}", "5,2025-06-15"))["lots"]
    assert [lot["expiry"] for lot in found] == ["2025-03-31", "2025-06-15"]


def test_an_export_as_it_is_saved(file):
    export = file(
        "Stock report\n\nItem;Location;Batch No;Qty on hand;Exp. date;Status\n"
        "Veltrazine;Fridge;A;1,5;31/12/2025;OK\nVeltrazine;Shelf 2;B;2,5;9999-12-31;OK\n"
        "Veltrazine;Shelf 2;C;40;31/12/2025;Quarantined\nOther;Shelf 2;D;1;31/12/2025;OK\n"
    )
    found = sg.restock(STEADY, lots=export, **TERMS).to_dict()
    assert (found["drugs"][0]["on_shelf"], found["drugs"][0]["order"]) == (4, line()["order"] - 4)
    assert found["unmatched_lots"] == ["row 7: no drug 'Other' in the window"]
    assert any("not for sale: 1 lot, like row 6" in note for note in found["notes"])


def test_what_is_on_order_is_on_its_way_and_counts_once(lots):
    header = "Qty on hand,Qty on order,ETA,expiry"
    found = line(lots=lots("4,50,2025-02-01,2026-03", "3,50,2025-02-01,2026-04", header=header))
    assert (found["on_shelf"], found["on_its_way"]) == (7, 50)


@pytest.mark.parametrize(
    ("row", "stock", "caution"),
    [
        ("A,9,2026-01,,Disposed", (0, 0), "not for sale"),
        ("A,9,2026-01,,Unblocked", (9, 0), None),
        ("A,9,2026-01,,Backorder", (0, 9), None),
        ("A,9,2026-01,2024-10-15,On order", (0, 9), "Overdue"),
        ("A,,2026-01,,", (0, 0), "want of a quantity"),
        ("A,9,,,", (9, 0), "want of an expiry"),
        ("Total,9,,,", (0, 0), None),
    ],
)
def test_doubtful_lots(lots, row, stock, caution):
    given = lots(row, header="lot,quantity,expiry,arrival,status")
    found = sg.restock(STEADY, lots=given, **TERMS)
    assert found.to_frame().select("on_shelf", "on_its_way").row(0) == stock
    assert (caution or "Order on") in str(found).splitlines()[0]


def test_months_that_a_spreadsheet_stored_as_days(lots):
    found = line(lots=lots("1,2025-01-01", "1,2025-06-01", "1,2026-02-01"))["lots"]
    assert [lot["expiry"] for lot in found] == ["2025-01-31", "2025-06-30", "2026-02-28"]


def test_another_sites_lots_are_not_ours(file):
    rows = [f"2024-{m:02},{site},x,5" for m in range(1, 13) for site in ("North", "South")]
    records = file("\n".join(["month,pharmacy,drug,quantity", *rows]))
    lots = file("Location,drug,quantity,expiry\nSouth,x,100,2026-01\n", "lots.csv")
    found = sg.restock(records, pharmacies=["North"], lots=lots, **TERMS).to_dict()
    assert (found["drugs"][0]["on_shelf"], len(found["unmatched_lots"])) == (0, 1)


@pytest.mark.parametrize("period", ["month", "week"])
def test_records_that_end_within_a_period(period):
    records = monthly([[3] * 360], lambda t: date(2024, 1, 1) + timedelta(t))  # to 25 December
    found = sg.restock(records, **TERMS | {"period": period}).to_dict()
    assert found["now"] == "2024-12-26"
    assert found["drugs"][0]["demand"] == pytest.approx(
        3 * {"month": 31, "week": 7}[period], rel=0.03
    )


def test_what_is_not_ordered_for_a_doubtful_reason_is_said():
    assert "less than a pack of 28" in str(sg.restock(STEADY, max_order=10, pack_size=28, **TERMS))
    said = str(
        sg.restock(
            monthly([[100] * 21 + [0] * 3, [100] * 22 + [0] * 2, [30] * 23 + [3000]]), **TERMS
        )
    )
    assert "d000, not ordered: It has stopped" in said
    assert "d001: It has unusually had no sales for 2 periods" in said
    assert "d002: The last period's 3,000 is far above" in said


def test_a_few_sales_prove_no_season():
    antidote = monthly([[0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0] * 2])
    assert line(antidote, shortage_cost=1000)["order"] >= 1


def test_no_sales_at_all():
    assert line(monthly([[0] * 14]))["order"] == 0
    assert "Nothing was demanded" in str(sg.replay(monthly([[0] * 14]), **TERMS))


def test_chances_and_expiry_agree_with_simulation(lots):
    records = monthly(
        [np.random.default_rng(0).permutation(stats.poisson(10).ppf(np.arange(0.5, 120) / 120))]
    )
    records = records.with_columns(drug=pl.lit("Veltrazine"))
    given = lots("12,2025-01", "9,2025-02", "14,2025-04")
    found = line(records, lots=given, lead_time=3, shortage_cost=2)
    left = np.tile([12, 9, 0, 14, found["order"]], (200_000, 1))
    rng, expired, short = np.random.default_rng(1), [], []
    for period in range(4):
        demand = rng.poisson(found["demand"] / 4, len(left))
        for place in range(period, 5 if period == 3 else 4):
            sold = np.minimum(left[:, place], demand)
            left[:, place] -= sold
            demand -= sold
        expired.append(left[:, period].mean())
        short.append((demand > 0).mean())
    assert [lot["expiring"] for lot in found["lots"]] == pytest.approx(
        expired[:2] + expired[3:], abs=0.25
    )
    assert found["chance_of_running_out"] == pytest.approx(short[3], abs=0.025)
    assert found["chance_before_arrival"] == pytest.approx(short[2], abs=0.04)


@pytest.mark.parametrize("pack", [1, 6])
def test_a_service_level_needs_no_costs(pack):
    for service in 0.8, 0.98:
        found = line(service=service, shortage_cost=None, outdate_cost=None, pack_size=pack)
        less = line(service=service, shortage_cost=None, max_order=found["order"] - pack)
        assert less["chance_of_running_out"] > 1 - service >= found["chance_of_running_out"]
        assert (found["method"], found["at_stake"], found["order"] % pack) == ("service", None, 0)


def test_the_exact_policy_serves_short_lives():
    records = monthly([[2, 1, 3, 0, 2, 4, 2, 1, 3, 2] * 10])
    found = line(records, shelf_life=2)
    shelf = sg.Shelf(
        sg.Poisson(2), **{k: v for k, v in TERMS.items() if k != "period"} | {"shelf_life": 2}
    )
    assert (found["method"], found["order"]) == ("policy", sg.optimal_policy(shelf).order([0]))
    assert line(records, shelf_life=24, lead_time=2)["method"] == "level"


def test_durations(file):
    def periods(**options):
        terms = line(**options)["terms"]
        return terms["shelf_life"], terms["lead_time"]

    day = 12 / 365.25
    assert periods(shelf_life="18m", lead_time="5d") == pytest.approx((18, 5 * day))
    assert periods(shelf_life="365d", lead_time="31 days") == pytest.approx((365 * day, 31 * day))
    assert periods(shelf_life="2y", lead_time="0d", period="3m") == (8, 0)
    assert periods(shelf_life="100d", lead_time="2") == pytest.approx((100 * day, 2))
    sheet = file("drug,Shelf life (years),Lead time (days)\nVeltrazine,1.5,40\n")
    assert periods(stock=sheet) == pytest.approx((18, 40 * day))


def test_a_drug_without_terms_blocks_no_other(file):
    sheet = file("drug,shortage_cost,service\nd000,9,\nd002,,95%\n")
    found = sg.restock(monthly([[3] * 12] * 3), **TERMS | {"stock": sheet, "shortage_cost": None})
    assert found.to_frame()["method"].to_list() == ["level", None, "service"]
    assert found.to_frame()["order"][1] is None
    assert "1 drug (d001): There is no order: there is no shortage_cost" in str(found)


def test_every_drug_at_every_site():
    rows = [(date(2024, m, 1), f"S{s}", f"d{s % 3}", 5) for m in range(1, 13) for s in range(9)]
    records = pl.DataFrame(rows, ["date", "pharmacy", "drug", "quantity"], orient="row")
    frame = sg.restock(records, **TERMS).to_frame()
    assert (frame.height, (frame["order"] > 0).sum()) == (27, 9)
    lots = pl.DataFrame({"drug": ["d1"], "quantity": [50], "expiry": [date(2026, 1, 1)]})
    with pytest.raises(sg.InputError, match="each lot needs one in a column 'pharmacy'"):
        sg.restock(records, lots=lots, **TERMS)
    stocked = sg.restock(records, lots=lots.with_columns(pharmacy=pl.lit("S4")), **TERMS).to_frame()
    assert frame.filter(frame["order"] != stocked["order"])["pharmacy"].to_list() == ["S4"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shelf_life": None}, "there is no shelf_life"),
        ({"shelf_life": "5d", "expiry_margin": "1w"}, "leaves no day of sale"),
        ({"shelf_life": "soon"}, "whole periods, or a duration"),
        ({"shelf_life": 10**6}, "past the limit of 4,000"),
        ({"lead_time": -1}, "lead_time must be a whole number"),
        ({"shortage_cost": None}, "`shortage_cost` or service=0.98"),
        ({"outdate_cost": None}, "there is no outdate_cost"),
        ({"outdate_cost": 0, "holding_cost": 0}, "no order is too large"),
        ({"service": 0.9}, "either `shortage_cost` or `service`"),
        ({"service": 98, "shortage_cost": None}, "like 0.98"),
    ],
)
def test_bad_terms(options, message):
    with pytest.raises(sg.InputError, match=message):
        line(**options)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("-3,2025-06", "row 2, column 'quantity': '-3' is not a quantity"),
        ("3,soon", "row 2, column 'expiry': 'soon' is not a day or a month"),
        ("3,01/02/2026", "give lots_date_format='DD-MM-YYYY'"),
    ],
)
def test_bad_lots(lots, row, message):
    with pytest.raises(sg.InputError, match=f"lots.csv: .*{message}"):
        line(lots=lots(row))


def test_names_stay_text_in_every_output(cli, file, tmp_path):
    rows = [f"2024-{m:02},<i>,{d},5" for m in range(1, 13) for d in ("<script>", "=1+1")]
    records = file("\n".join(["month,pharmacy,drug,quantity", *rows]))
    lots = file("drug,lot,quantity,expiry\n<script>,<u>,90,2025-02\n", "lots.csv")
    flags = "--period month --shelf-life 6 --shortage-cost 3 --outdate-cost 1"
    for more in ("--lots", lots), ("--replay", "--warm-up", 3, "--multiple", 9):
        for suffix in "html", "csv", "xlsx", "json":
            cli("restock", records, *flags.split(), *more, "-o", tmp_path / f"out.{suffix}")
        page = (tmp_path / "out.html").read_text()
        assert "&lt;script&gt;" in page
        assert not any(tag in page for tag in ("<script", "<i>", "<u>"))
        assert "\n'=1+1," in (tmp_path / "out.csv").read_text()
        cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][-1]
        assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_the_example(cli):
    found = json.loads(
        cli("restock", *EXAMPLE, "--lots", EXAMPLES / "synthetic-lots.csv", "--json").out
    )
    stopped = next(drug for drug in found["drugs"] if drug["drug"] == "1050")
    assert [stopped[key] for key in ("order", "expiring", "at_stake")] == pytest.approx(
        [0, 26, 208]
    )
    assert "needs --replay" in cli("restock", *EXAMPLE, "--warm-up", 3, status=2).err
