"""What a history holds: its series, today, the unfinished period, days and empty shelves."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from exports import STEADY, cautions, read, said, table


def sales(days, first=date(2024, 1, 1), closed=()):
    """Two units of x on every open day."""
    dates = [first + timedelta(n) for n in range(days)]
    dates = [day for day in dates if day.weekday() not in closed]
    return pl.DataFrame({"date": dates, "drug": "x", "qty": 2})


def test_only_the_series_that_exist_are_held(file):
    lines = "{m},A,x,{q}", "{m},C,x,{q2}", "{m},B,y,{q3}"
    history = read(file(table("month,site,drug,qty", *lines)), None)
    assert (history.drug.tolist(), history.site.tolist()) == ([0, 0, 1], [0, 2, 1])
    assert history.counts.sum(1).tolist() == [120, 240, 360]
    wider = history.including([("z", "A"), ("x", "B"), ("x", "A")])
    assert list(wider.series) == [("x", "A"), ("x", "B"), ("x", "C"), ("y", "B"), ("z", "A")]
    assert wider.until(12).counts.sum(1).tolist() == [120, 0, 240, 360, 0]


def test_added_series_keep_returns_and_days_with_their_own():
    back = pl.DataFrame({"date": [date(2024, 2, 1)], "drug": "x", "qty": -7})
    records = pl.concat([sales(31), back, sales(28, date(2024, 2, 2))], how="vertical_relaxed")
    records = pl.concat(
        [
            records.with_columns(site=pl.lit("B")),
            sales(60).with_columns(drug=pl.lit("y"), site=pl.lit("A")),
        ],
        how="vertical_relaxed",
    )
    history = read(records, None, by_day=True).at_every_site()
    assert history.until(2).counts.tolist() == [[0, 0], [55, 56], [62, 58], [0, 0]]
    assert np.bincount(history.daily.series, history.daily.units).tolist() == [0, 118, 120]


def test_the_unfinished_period():
    history = read(sales(70), None)  # to 10 March
    assert (history.today, history.counts.tolist()) == (date(2024, 3, 11), [[62, 58]])
    assert (history.unfinished.units, history.unfinished.known) == ([20], pytest.approx([10 / 31]))
    assert history.account.rows["unfinished_period"] == 10
    assert (history.until(2).today, history.until(2).unfinished.known) == (date(2024, 3, 1), [0])
    whole = read(sales(60), None)
    assert (whole.today, whole.unfinished.known) == (date(2024, 3, 1), [0])
    assert read(sales(70), 1).unfinished.known == [0]


def test_the_unfinished_period_counts_open_days():
    history = read(sales(73, closed=(5, 6)), None, "week")  # to a Wednesday
    assert (history.unfinished.units, history.unfinished.known) == ([6], pytest.approx([3 / 5]))


@pytest.mark.parametrize("today", [date(2024, 2, 10), date(2024, 3, 1), date(2024, 3, 2)])
def test_records_from_today_on_are_not_seen(today):
    later = pl.DataFrame({"date": [today] * 2, "drug": ["x", "new"], "qty": [-50, 9]})
    seen = read(pl.concat([sales(99), later], how="vertical_relaxed"), None, today=today)
    cut = read(sales(99).filter(pl.col("date") < today), None)
    assert (seen.today, seen.drugs, seen.counts.tolist()) == (cut.today, ["x"], cut.counts.tolist())
    np.testing.assert_equal(seen.unfinished, cut.unfinished)


def test_the_days_between_the_records_and_today_are_not_zeros():
    history = read(sales(70), None, today="2024-05-20")
    assert (history.counts.tolist(), history.today) == ([[62, 58]], date(2024, 5, 20))
    assert history.unfinished.known == pytest.approx([10 / 31])
    assert "70 days before today" in cautions(history)[0]


def test_the_total_of_a_month_that_has_begun(file):
    records = file(table("month,drug,qty", "{m},x,{q}"))
    history = read(records, None, today="2024-12-19")
    assert (history.counts.tolist(), cautions(history)) == ([STEADY[:11]], [])
    assert (history.unfinished.units, history.unfinished.known) == ([8], pytest.approx([18 / 31]))
    midway = read(records, None, today="2024-06-15")
    assert (midway.counts.tolist(), midway.unfinished.known) == ([STEADY[:5]], [0])
    assert "are not seen, as they reach past today" in said(midway)
    assert read(records, None, end="2024-06-15").unfinished.known == [0]
    quarters = read(records, None, "3m", today="2024-12-01")
    assert (quarters.unfinished.units, quarters.unfinished.known) == (
        [21],
        pytest.approx([61 / 92]),
    )


def test_what_is_not_recorded_in_the_unfinished_period_is_not_known(file):
    lines = "{m},x,{q}", ("{m},y,1", range(12)), ("{m},y,NA", [12])
    history = read(file(table("month,drug,qty", *lines)), None, today="2024-12-19")
    assert history.unfinished.known == pytest.approx([18 / 31, 0])


def test_the_days_of_sales_add_up_to_each_period_as_it_stood():
    rng = np.random.default_rng(0)
    days = np.datetime64("2024-01-01") + rng.integers(0, 100, 400).astype("m8[D]")
    units = rng.choice([1, 2, 5, -1, -4], 400, p=[0.4, 0.3, 0.15, 0.1, 0.05])
    records = pl.DataFrame({"date": days, "drug": rng.choice(list("abcd"), 400), "qty": units})
    history = read(records, None, "week", by_day=True)
    series, day, sold = history.daily
    sums = np.zeros((4, history.periods + 1))
    np.add.at(sums, (series, np.searchsorted(history.edges, day, "right") - 1), sold)
    stood = [history.until(n + 1).counts[:, n] for n in range(history.periods)]
    assert sums.T.tolist() == np.array([*stood, history.unfinished.units]).tolist()
    real = set(records.filter(pl.col("qty") > 0).select("drug", "date").rows())
    assert {(history.drugs[n], d) for n, d in zip(series, day.tolist(), strict=True)} <= real
    assert history.until(3).daily.day.max() < history.edges[3]
    assert read(records, None, "week").daily is read(records, None, "1d", by_day=True).daily is None


@pytest.mark.parametrize(
    ("header", "options", "is_used"),
    [
        ("Closing stock", {}, True),
        ("stock_end", {}, True),
        ("Stock on hand", {}, False),
        ("Opening balance", {}, False),
        ("Rest", {"closing_stock_column": "Rest"}, True),
        ("Closing stock", {"where": {"Closing stock": "*"}}, False),
    ],
)
def test_periods_that_ended_with_an_empty_shelf(file, header, options, is_used):
    lines = ("{m},x,{q},0", (2, 5)), ("{m},x,{q},", [1]), ("{m},x,{q},7", (3, 4, *range(6, 13)))
    history = read(file(table(f"month,drug,qty,{header}", *lines)), None, **options)
    assert (history.counts.tolist(), history.known.min()) == ([STEADY], 1)
    if is_used:
        assert np.flatnonzero(history.empty_shelf).tolist() == [1, 4]
        assert history.until(3).empty_shelf.tolist() == [[False, True, False]]
    else:
        assert history.empty_shelf is None


def test_only_a_period_s_last_stock_counts():
    stock = [5, 5, 0, 9, 9, 9, 9, 5, 5, 5, 5, 5, 5, 0]
    history = read(sales(14).with_columns(Balance=pl.Series(stock)), None, "week")
    assert history.empty_shelf.tolist() == [[False, True]]
