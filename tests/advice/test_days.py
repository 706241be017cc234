"""`restock` counts in days: its chances and expiries are those of a day-by-day simulation."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from dated_shelves import advise, simulate_days
from histories import monthly

import shelfgame as sg

EXPORTS = Path(__file__).parents[1] / "cases" / "exports"


def from_exports(records="sales", lots=None, **options):
    lots = lots and EXPORTS / f"{lots}.lots.csv"
    options = {"period": "month", "shelf_life": "2y", "service": 0.95} | options
    return sg.restock(EXPORTS / f"{records}.csv", lots=lots, **options)


def first(found):
    return found.to_dict()["drugs"][0]


@pytest.mark.parametrize("seed", range(24))
def test_chances_and_expiries_agree_with_a_simulation(seed):
    """Lots come and go on any day, and some that come later end sooner."""
    rng = np.random.default_rng(seed)
    mean = [0.7, 4, 30, 2500][seed % 4]
    weekly = mean, mean * rng.choice([1, 3, max(mean / 2, 1)])
    lead, life = int(rng.integers(0, 17)), int(rng.integers(4, 22))
    arrivals = rng.integers(1, 20, 4) * rng.integers(0, 2, 4)
    sizes, ends = 1 + rng.poisson(mean * rng.uniform(0.2, 1, 4)), arrivals + rng.integers(1, 25, 4)
    lots = list(zip(sizes.tolist(), arrivals.tolist(), ends.tolist(), strict=True))
    terms = {"shelf_life": f"{life}d", "lead_time": f"{lead}d", "service": 0.7}
    found = first(advise({("x", "A"): weekly}, [("x", "A", *lot) for lot in lots], **terms))

    order = found["order"], lead, lead + life
    expired, chances, served = simulate_days(weekly, [*lots, order], [(0, lead), (lead, lead + 7)])
    stated = {lot["lot"]: lot["expiring"] / lot["quantity"] for lot in found["lots"]}
    assert [stated[f"L{k}"] for k in range(4)] == pytest.approx(expired[:4] / sizes, abs=0.02)
    assert (found["chance_before_arrival"] or 0) == pytest.approx(chances[0], abs=0.015)
    assert found["chance_of_running_out"] == pytest.approx(chances[1], abs=0.015)
    assert found["share_served"] == pytest.approx(served[1], abs=0.015)


def test_twelve_days_of_stock_outlast_a_wait_of_two():
    found = from_exports("daily", "daily", lead_time="2d", service=0.98)
    line = first(found)
    assert (found.to_dict()["now"], line["delivery"]) == ("2026-12-19", "2026-12-21")
    assert line["order"] == pytest.approx(250, abs=10)
    assert line["chance_before_arrival"] < 0.001
    assert "Order on 2026-12-19" in str(found)


def test_today_may_be_named():
    earlier = from_exports("daily", "daily", today="2026-12-05")
    assert (earlier.to_dict()["now"], first(earlier)["on_shelf"]) == ("2026-12-05", 170)
    later = from_exports(lots="midexpiry-2", today=date(2026, 2, 10))
    assert (later.to_dict()["now"], first(later)["lots"][0]["state"]) == ("2026-02-10", "expired")


def test_the_unfinished_period_counts_as_far_as_it_is_known():
    records = pl.read_csv(EXPORTS / "daily.csv", try_parse_dates=True)
    lately = pl.col("date") >= date(2026, 12, 1)
    busier = records.with_columns(quantity=pl.col("quantity") * (1 + 2 * lately))
    usual, raised = (
        first(sg.restock(each, period="month", shelf_life="2y", service=0.9))["demand"]
        for each in (records, busier)
    )
    assert raised > 1.05 * usual


@pytest.mark.parametrize(
    ("lots", "on_shelf", "order", "said"),
    [
        (
            "midarrival-1",
            0,
            57,
            "The shelf is empty until the 200 on their way come, on 2026-01-15",
        ),
        ("midarrival-2", 10, 36, "The 10 on the shelf will probably not last until the 150"),
    ],
)
def test_goods_that_are_due_in_mid_month_are_not_on_the_shelf(lots, on_shelf, order, said):
    found = from_exports(lots=lots)
    assert first(found)["on_shelf"] == on_shelf
    assert first(found)["order"] == pytest.approx(order, abs=2)
    assert said in str(found)
    assert first(from_exports(lots=lots, max_order=0))["chance_of_running_out"] > 0.99


def test_a_lot_sells_until_the_day_of_its_expiry():
    assert first(from_exports(lots="midexpiry-1"))["expiring"] == pytest.approx(3, abs=1)
    assert first(from_exports(lots="midexpiry-2"))["order"] == pytest.approx(17, abs=1)


def test_what_is_there_sells_before_an_order_that_ends_with_it():
    lots, costs = [("x", "A", 33, 0, 7)], {"shortage_cost": 5, "outdate_cost": 1}
    found = first(advise({("x", "A"): (50, 50)}, lots, shelf_life=1, **costs))
    assert (found["order"], found["expiring"]) == (57 - 33, pytest.approx(0, abs=0.02))


def test_the_share_served_is_stated():
    found = advise({("x", "A"): (0.05, 0.05)}, shelf_life=100, service=0.95)
    assert first(found)["share_served"] == pytest.approx(0)
    assert first(found)["flags"][0]["text"].startswith("Only 0.0% of its demand is served")
    stocked = advise({("x", "A"): (0.05, 0.05)}, shelf_life=100, service=0.99)
    assert first(stocked)["share_served"] == pytest.approx((1 - np.exp(-0.05)) / 0.05)


def test_a_minimum_order_from_the_sheet():
    assert first(from_exports(stock=EXPORTS / "moq-1.terms.csv"))["order"] == 500


def test_a_margin_ends_lots_and_orders_early():
    demand, costs = (
        {("x", "A"): (20, 20)},
        {"shortage_cost": 5, "outdate_cost": 3, "lead_time": "3d"},
    )
    lots = [("x", "A", 9, 0, 4), ("x", "A", 30, 0, 14)]
    margined = advise(demand, lots, shelf_life="15d", expiry_margin="5d", **costs)
    shorter = advise(demand, [("x", "A", 30, 0, 9)], shelf_life="10d", **costs)
    figures = "order", "on_shelf", "chance_of_running_out"
    assert margined.to_frame().select(figures).equals(shorter.to_frame().select(figures))
    assert first(margined)["expiring"] == pytest.approx(9 + first(shorter)["expiring"])
    assert "Too near their expiry to be sold, and not counted: 1 lot." in str(margined)


def test_a_life_shorter_than_the_period():
    found = advise({("x", "A"): (70, 70)}, shelf_life="3d", shortage_cost=1, outdate_cost=1)
    assert first(found)["order"] == 30
    assert "An order expires before the next one comes" in str(found)


def test_whole_periods_keep_their_meaning_from_the_end_of_a_month():
    records = monthly([[5] * 12])
    terms = {"period": "month", "lead_time": 1, "shelf_life": 1, "service": 0.9}
    found = first(sg.restock(records, today="2016-01-31", **terms))
    flags = [flag["kind"] for flag in found["flags"]]
    assert (found["delivery"], flags) == ("2016-02-29", ["wasteful"])


def test_the_order_list_is_grouped_by_supplier(file, tmp_path):
    sheet = file("drug,supplier\nd000,Zeta <b>\nd001,Alpha\nd002,\nd003,Zeta <b>\n", "terms.csv")
    found = sg.restock(
        monthly([[5] * 12] * 4), period="month", shelf_life=9, service=0.9, stock=sheet
    )
    text = str(found)
    assert sorted(range(4), key=lambda k: text.index(f"d00{k}")) == [1, 0, 3, 2]
    assert found.to_frame()["supplier"].to_list() == ["Zeta <b>", "Alpha", None, "Zeta <b>"]
    found.write(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("Zeta &lt;b&gt;") == 1


def test_the_users_forecast_for_a_campaign_and_a_new_drug(file):
    records = monthly([[10] * 24, [10] * 24])
    own = file("drug,period,mean\nd000,2017-02-01,300\nnew,,40\n", "forecast.csv")
    terms = {"period": "month", "shelf_life": 12, "lead_time": 1, "service": 0.5}
    found = sg.restock(records, forecast=own, **terms).to_frame()
    assert found["demand"].to_list() == pytest.approx([310, 20, 80], abs=0.5)
    assert found["order"].to_list() == [300, 10, 40]
    assert ["your own forecast" in why for why in found["why"]] == [True, False, True]


def test_an_order_that_will_mostly_expire_is_flagged():
    flags = first(from_exports(min_order=5000, shelf_life="3m"))["flags"]
    assert [flag["kind"] for flag in flags] == ["wasteful"]
    assert "About 4,70" in flags[0]["text"] or "About 4,69" in flags[0]["text"]


def test_records_that_ended_over_a_year_ago_give_no_order():
    found = first(from_exports(today="2027-06-01"))
    assert (found["order"], found["why"]) == (0, "Its records are too old to order on.")


@pytest.mark.parametrize(("today", "demand"), [("2017-04-01", 300), ("2017-04-16", 150 + 15)])
def test_months_between_the_records_and_today_are_not_ordered_for(file, today, demand):
    own = "drug,period,mean\nd000,2017-01-01,900\nd000,2017-04-01,300\nd000,2017-05-01,31\n"
    terms = {"period": "month", "shelf_life": 12, "service": 0.5, "today": today}
    found = sg.restock(monthly([[10] * 24] * 2), forecast=file(own, "forecast.csv"), **terms)
    assert found.to_frame()["demand"].to_list() == pytest.approx([demand, 10], abs=0.3)
