"""The forecast behind `analyze`, held to demand whose truth is known."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from histories import MONDAY, analyze, monthly
from scipy import stats

import shelfgame as sg
from shelfgame._forecast.follow import forecast
from shelfgame._forecast.sales import Sales

SAMPLES = Path(__file__).parents[1] / "cases" / "records"
STEADY = [10, 12, 9, 11, 10, 8, 12, 10, 9, 11, 10, 8]
ALONE = {"rival_scale": 0, "substitution": 0}


def drugs_of(records, **options):
    options = {"period": "month", "rival_scale": 1, "shortage_cost": 3, "outdate_cost": 1} | options
    return analyze(records, **options)["drugs"]


def means(drug):
    return [demand["mean"] for demand in drug["game"]["pharmacies"][0]["demand"]]


def order(drug):
    return drug["equilibria"][drug["suggested"]]["orders"][0]


def kinds(drug):
    return {flag["kind"] for flag in drug["flags"]}


def test_a_new_drug_is_forecast_from_its_launch():
    drugs = drugs_of(SAMPLES / "new-drug.csv")
    assert means(drugs["Novumab"]) == pytest.approx([20, 20], rel=0.05)
    assert kinds(drugs["Novumab"]) == {"new"}
    assert drugs["Novumab"]["mean_demand"][0] == 5
    assert means(drugs["Oldamol"]) == pytest.approx([10, 10], rel=0.03)
    assert order(drugs["Oldamol"]) == order(
        drugs_of(SAMPLES / "steady.csv", fit="steady")["Veltrazine"]
    )


def test_a_winter_drug():
    summer = drugs_of(SAMPLES / "seasonal.csv")["Fluvex"]
    assert 4 <= order(summer) <= 6
    assert kinds(summer) == {"seasonal"}
    autumn = drugs_of(SAMPLES / "seasonal.csv", end="2023-10")["Fluvex"]
    assert 110 < order(autumn) < 140
    assert means(autumn)[0] < means(autumn)[1]


def test_a_summer_without_sales_is_no_stop():
    year = [40, 30, 10, 0, 0, 0, 0, 0, 0, 0, 20, 40]
    drug = drugs_of(monthly([(year * 4)[:-2]]))["d000"]
    assert means(drug) == pytest.approx([20, 40], rel=0.15)


def test_the_days_of_the_week():
    rates = np.tile([20, 20, 20, 20, 20, 6, 0], 12)[:-2]
    sales = np.random.default_rng(0).poisson(rates, (5, len(rates)))
    for drug in drugs_of(monthly(sales, lambda t: MONDAY + timedelta(t)), period="1d").values():
        assert means(drug) == pytest.approx([6, 0], abs=2)


def test_noise_proves_no_season():
    drugs = drugs_of(monthly(np.random.default_rng(1).negative_binomial(4, 0.3, (200, 48))))
    assert sum("seasonal" in kinds(drug) for drug in drugs.values()) <= 2


def test_a_stopped_product_gets_no_order_and_comes_last():
    drugs = drugs_of(monthly([[900, 1100] * 9 + [0] * 6, [1, 0, 0] * 8]), shortage_cost=1000)
    assert list(drugs) == ["d001", "d000"]
    assert (order(drugs["d000"]), kinds(drugs["d000"])) == (0, {"discontinued"})
    assert order(drugs["d001"]) > 0


def test_the_page_names_what_the_flags_hold(tmp_path):
    rows = [range(10, 130, 5), range(130, 10, -5), [50] * 18 + [0] * 6, [1, 2] * 10 + [0] * 4]
    options = {"period": "month", "bootstrap": 0, "shortage_cost": 3, "outdate_cost": 1}
    for row, tag in zip(rows, ["rising", "falling", "stopped", "perhaps stopped"], strict=True):
        sg.analyze(monthly([row]), **options, **ALONE).write(page := tmp_path / "page.html")
        assert set(re.findall('class="tag">(.*?)<', page.read_text())) == {tag}


def restock_order(records):
    terms = {"period": "month", "shelf_life": 12, "shortage_cost": 3, "outdate_cost": 1}
    return sg.restock(records, **terms).to_frame()["order"][0]


def test_empty_shelves_reach_both_commands():
    full, empty = (monthly([STEADY * 2]).with_columns(closing_stock=pl.lit(n)) for n in (5, 0))
    assert means(drugs_of(empty)["d000"])[0] > 1.2 * means(drugs_of(full)["d000"])[0]
    assert restock_order(empty) > 1.2 * restock_order(full)


def test_an_unfinished_period_reaches_restock():
    def after(a_day):
        days = [3] * 731 + [a_day] * 20  # two years, and most of January
        return restock_order(monthly([days], lambda t: MONDAY + timedelta(t)))

    assert after(9) > 2 * after(3)


def test_a_few_closed_days_are_no_stop():
    records = monthly([STEADY * 10 + [0] * 3], lambda t: MONDAY + timedelta(t))
    assert "discontinued" not in kinds(drugs_of(records, period="1d")["d000"])


def test_a_trend_is_the_present_one():
    drug = drugs_of(monthly([[*range(10, 130, 2), *range(130, 70, -5)]]))["d000"]
    assert [flag["text"].split(" at ")[0] for flag in drug["flags"]] == ["Demand has fallen"]
    assert means(drug)[0] < 90


def test_a_step_is_followed():
    drug = drugs_of(monthly([STEADY * 2 + [3 * n for n in STEADY[:8]]]))["d000"]
    assert means(drug)[0] == pytest.approx(30, rel=0.1)
    assert order(drug) < 80


def test_doubt_widens_the_demand():
    def dispersion(periods):
        drug = drugs_of(monthly([(STEADY * 5)[:periods]]))["d000"]
        demand = drug["game"]["pharmacies"][0]["demand"][0]
        return demand.get("variance", demand["mean"]) / demand["mean"]

    assert dispersion(2) > dispersion(6) > dispersion(60) == 1


def test_unknown_periods_change_nothing():
    sales = np.array([STEADY[:10]], float)
    gaps = [2, 2, 5, 10, 10]
    whole = forecast(Sales(sales, np.ones_like(sales), 7)).totals(2)
    holed = np.insert(sales, gaps, 0, axis=1)
    found = forecast(Sales(holed, (holed > 0) * 1.0, 7)).totals(2)
    assert np.ravel(found) == pytest.approx(np.ravel(whole), rel=0.02)


@pytest.mark.parametrize("periods", [12, 48])
def test_steady_demand_costs_little_more_than_a_steady_fit(periods):
    rng = np.random.default_rng(2)
    mean = np.exp(rng.uniform(-1, 4, (150, 1)))
    spread = rng.choice([1.0001, 3], mean.shape)
    sales = stats.nbinom(mean / (spread - 1), 1 / spread).rvs((150, periods), rng)
    units = np.arange(400)
    chances = stats.nbinom(2 * mean / (spread - 1), 1 / spread).pmf(units)

    def true_cost(fit):
        drugs = drugs_of(monthly(sales), fit=fit, **ALONE)
        gap = units - np.array([[order(drugs[code])] for code in sorted(drugs)])
        return (chances * np.maximum(3 * gap, -gap)).sum()

    assert true_cost("auto") < 1.02 * true_cost("steady")


def test_moving_demand_is_forecast_better_and_honestly():
    rng = np.random.default_rng(3)
    level = np.exp(rng.uniform(0, 3, (600, 1)) + rng.normal(0, 0.2, (600, 38)).cumsum(1))
    sales = rng.poisson(level * (rng.random(level.shape) < 0.98).cumprod(1))
    came, costs = sales[:, 36:].sum(1), {}
    for fit in "steady", "auto":
        drugs = drugs_of(monthly(sales[:, :36]), fit=fit, **ALONE)
        gap = came - [order(drugs[code]) for code in sorted(drugs)]
        costs[fit] = np.maximum(3 * gap, -gap).sum()
    stated = [drug["equilibria"][0]["chance_of_running_out"][0] for drug in drugs.values()]
    assert costs["auto"] < 0.6 * costs["steady"]
    assert np.mean(stated) == pytest.approx((gap > 0).mean(), abs=0.04)


def test_one_big_drug_blocks_no_other():
    drugs = drugs_of(SAMPLES / "one-big-drug.csv", bootstrap=200)
    assert 60_000 < order(drugs["Bulkacet"]) < 100_000
    assert drugs["Bulkacet"]["firmness"] is None
    assert "too spread out" in drugs["Bulkacet"]["blank"]["firmness"]
    assert (order(drugs["Raremab"]), drugs["Raremab"]["blank"]) == (6, {})


def test_demand_past_the_limits_is_counted_in_larger_units_or_left_blank(cli, tmp_path):
    records = monthly([[n * 5_000_000 for n in STEADY], [50_000_000] * 12, STEADY])
    drugs = drugs_of(records, pack_size=3)
    assert drugs["d000"]["unit"] > 1
    assert order(drugs["d000"]) % 3 == 0
    assert order(drugs["d000"]) == pytest.approx(107e6, rel=0.03)
    assert (drugs["d001"]["equilibria"], order(drugs["d002"])) == ([], 24)
    assert "past the limit" in drugs["d001"]["blank"]["order"]
    records.write_csv(path := tmp_path / "in.csv")
    flags = "--period month --rival-scale 1 --shortage-cost 3 --outdate-cost 1"
    assert "No order could be worked out for d001" in cli("analyze", path, *flags.split()).out
    for name in "out.html", "out.csv":
        cli("analyze", path, *flags.split(), "-o", tmp_path / name)
        assert "past the limit" in (tmp_path / name).read_text()


def test_lots_of_old_stock_add_up(file):
    drug = drugs_of(SAMPLES / "steady.csv", stock=SAMPLES / "stock-lots.csv")["Veltrazine"]
    assert drug["game"]["pharmacies"][0]["old_stock"] == 7
    twice = file("drug,lot,old_stock\nVeltrazine,L1,4\nVeltrazine,L1,4\n")
    with pytest.raises(ValueError, match="row 3 repeats 'Veltrazine' of row 2"):
        drugs_of(SAMPLES / "steady.csv", stock=twice)


def test_stock_that_analyze_cannot_count_is_pointed_out():
    found = analyze(
        SAMPLES / "steady.csv", period="month", rival_scale=1, stock=SAMPLES / "stock-on-hand.csv"
    )
    assert any("NOT counted" in note and "restock" in note for note in found["notes"])
