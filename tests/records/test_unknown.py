"""Unknown is not zero, and nothing is known before its time."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from exports import CASES, STEADY, as_options, cautions, final_flags, rates, read, said, table
from hypothesis import given, settings
from hypothesis import strategies as st

SOME = (1, 2, 5, 8, 11, 12)
KNOWN = [float(month in SOME) for month in range(1, 13)]


def daily(rows):
    return pl.DataFrame(rows, schema=["date", "site", "drug", "qty"], orient="row")


def days(count, first=date(2024, 1, 1)):
    return [first + timedelta(n) for n in range(count)]


@pytest.mark.parametrize(
    ("south", "unknown"),
    [
        (["{m},S,x,{q2}"], True),
        (["{m},S,x,20"], True),
        ([f"{{m}},S,{drug},1" for drug in "xabcde"], True),
        (["{m},S,x,1"], False),
        (["{m},S,x,1", "{m},S,y,2"], False),
    ],
)
def test_a_site_s_silence(file, south, unknown):
    lines = [(line, SOME) for line in south]
    history = read(file(table("month,site,drug,qty", "{m},N,x,{q}", *lines)), 2)
    north, south = (history.known[history.series["x", site]].tolist() for site in "NS")
    assert (north, south) == ([1] * 12, KNOWN if unknown else [1] * 12)
    assert ("did not report" in said(history)) == unknown


def test_a_rare_drug_s_quiet_months_are_zeros(file):
    for lines in [("{m},rare,30", (1, 6, 12))], [("{m},rare,1", SOME), "{m},x,{q}"]:
        assert read(file(table("month,drug,qty", *lines))).known.min() == 1
    stray_zero = ("{m},rare,1", (1, 6, 12)), "{m},x,{q}", ("{m},y,0", (3,))
    assert read(file(table("month,drug,qty", *stray_zero))).known.min() == 1


def test_reports_that_write_their_zeros(file):
    lines = "{m},N,x,0", ("{m},N,y,1", SOME), ("{m},S,x,1", range(4, 10))
    history = read(file(table("month,site,drug,qty", *lines)), None)
    reporting = [0] * 3 + [1] * 6 + [0] * 3
    assert history.known.tolist() == [[1] * 12, reporting, KNOWN]
    assert history.at_every_site().known.tolist() == [[1] * 12, reporting, KNOWN, reporting]
    assert history.until(12).known.tolist() == history.known.tolist()
    quarters = read(file(table("month,site,drug,qty", *lines)), None, "3m")
    assert 3 * quarters.known[2] == pytest.approx([2, 1, 1, 2])
    alone = read(file(table("month,site,drug,qty", *lines)), None, pharmacies=["S"])
    assert alone.known.tolist() == [reporting]


def test_a_drug_left_out_of_six_reports_has_been_dropped(file):
    history = read(file(table("month,drug,qty", "{m},x,0", ("{m},y,5", (1, 2, 3, 4)))))
    assert history.until(9).known[1].tolist() == [1] * 4 + [0] * 5
    assert history.until(10).known.min() == history.known.min() == 1


def test_transactions_are_unknown_only_where_a_busy_site_has_none():
    open_days = [day for day in days(182) if day.weekday() < 6]
    busy = [(day, "busy", "x", 9) for day in open_days if day.month != 3]
    small = [(day, "small", "x", 40) for day in days(182)[::45]]
    history = read(daily([*busy, *small, (date(2024, 6, 30), "small", "rare", 1)]), None)
    assert history.at_every_site().known.tolist() == [[1, 1, 0, 1, 1, 1], [1] * 6] * 2
    by_day = read(daily(busy), period="1d").known[0]
    assert by_day.tolist() == [day.month != 3 or day.weekday() == 6 for day in days(181)]


@pytest.mark.parametrize(
    ("gap", "other", "unknown"),
    [("", "1", False), ("", "0", True), ("NA", "1", True), ("n/a", "0", True), ("#N/A", "1", True)],
)
def test_blank_cells(file, gap, other, unknown):
    gaps = sorted(set(range(1, 13)) - set(SOME))
    wide = table("month,a,x", (f"{{m}},{other},20", SOME), (f"{{m}},1,{gap}", gaps))
    across = "\n".join(map(",".join, zip(*(row.split(",") for row in wide.split()), strict=True)))
    for text in wide, across.replace("month", "item"):
        history = read(file(text))
        assert rates(history)[1] == (20 if unknown else 10)
        assert ("count as 0" in said(history)) != unknown
        assert ("not recorded" in said(history).lower()) == unknown
        assert not history.account.unreadable


@pytest.mark.parametrize("gap", ["", "NA", "see note"])
def test_a_row_without_its_quantity(file, gap):
    lines = ("{m},x,1", (*SOME, 3)), ("{m},x," + gap, (4, 6, 7, 9, 10))
    history = read(file(table("month,drug,qty", *lines)))
    assert (rates(history), history.account.rows["unreadable"]) == (1, 5)


def test_days_that_were_not_recorded_are_a_share_of_their_week(file):
    cells = ["7", "NA", "0", "7", "", "7", ""] * 2
    rows = [
        f"{day},{cell},{'' if day.weekday() == 6 else 1}"
        for day, cell in zip(days(14), cells, strict=True)
    ]
    history = read(file("\n".join(["date,x,y", *rows])), period="week")
    assert 7 * history.known == pytest.approx(np.array([[5, 5], [7, 7]]))


@pytest.mark.parametrize(
    "header",
    ["stockout_days", "Days out of stock", "Jours de rupture", "Stock out days", "Ausfalltage"],
)
def test_days_out_of_stock(file, header):
    lines = ("{m},x,30,0", SOME), ("{m},x,0,30", (3, 7, 10)), ("{m},x,10,20", (4, 6, 9))
    history = read(file(table(f"month,drug,qty,{header}", *lines)))
    assert rates(history) == pytest.approx(30)
    assert history.counts[0, 3] == 10
    assert repr(header) in cautions(history)[0]
    ignored = read(file(table(f"month,drug,qty,{header}", *lines)), where={header: "*"})
    assert ignored.known.min() == 1


def test_days_in_stock_and_daily_marks(file):
    lines = ("{m},x,30,30", (*SOME, 3, 7, 10)), ("{m},x,10,10", (4, 6, 9))
    assert rates(read(file(table("month,drug,qty,Days in stock", *lines)))) == pytest.approx(30)
    rows = [f"{day},{'0,yes' if day.day % 7 == 2 else '5,no'}" for day in days(28)]
    history = read(file("\n".join(["date,Issued,Stockout", *rows])), period="week")
    assert rates(history) == pytest.approx(35)


def test_other_small_numbers_are_no_days_out_of_stock(file):
    lines = ("{m},x,{q},0", SOME), ("{m},x,{q},2{n:.0f}", (3, 4, 6, 7, 9)), ("{m},x,{q},1", (10,))
    assert read(file(table("month,drug,qty,dagar", *lines))).known.min() == 1


@pytest.mark.parametrize("strays", [["2014-06"], ["2042-06"], ["2023-02"], ["2004-01", "2034-01"]])
def test_stray_dates_open_no_window(file, strays):
    records = file(table("month,drug,qty", "{m},x,{q}") + "".join(f"{m},x,1\n" for m in strays))
    history = read(records)
    assert history.counts.tolist() == [STEADY]
    assert history.account.rows["outside_window"] == len(strays)
    (caution,) = cautions(history)
    assert f"row 14 ({strays[0]}-01)" in caution
    assert read(records, **as_options(final_flags(caution))).counts.sum() == sum(STEADY) + 1


def test_a_stray_among_few_dates(file):
    assert (
        read(file("month,x\n2014-02,1\n2024-01,1\n2024-02,2\n2024-03,3\n2024-04,4\n")).first.year
        == 2024
    )


def test_months_that_are_still_to_come(file):
    records = file("item,Jan-24,Feb-24,Mar-24,Apr-24\nx,1,2,,\n")
    flags = final_flags(cautions(read(records))[0])
    assert read(records, **as_options(flags)).counts.tolist() == [[1, 2]]


def test_long_gaps_in_sparse_records_are_no_strays():
    offsets = 0, 150, 200, 290, 330, 420, 450, 520, 700
    history = read(daily([(days(701)[n], "A", "x", 1) for n in offsets]))
    assert (history.counts.sum(), cautions(history)) == (8, [])


def test_explicit_zeros_are_all_known_and_never_revised():
    months = [date(2020 + n // 12, n % 12 + 1, 1) for n in range(30)]
    demand = np.random.default_rng(0).poisson(0.3, (50, 30)).astype(float)
    frame = pl.DataFrame(
        {"date": months * 50, "drug": np.arange(100, 150).repeat(30), "quantity": demand.ravel()}
    )
    history = read(frame, None)
    assert (history.counts == demand).all()
    assert (history.known.min(), cautions(history)) == (1, [])
    assert np.shares_memory(history.until(9).counts, history.counts)


def test_a_later_return_does_not_leak_back():
    history = read(CASES / "late-reversal.csv")
    assert history.until(5).counts[0].tolist() == [1, 1, 1, 1, 101]
    assert history.until(6).counts[0].tolist() == [1] * 6
    assert history.until(6).until(5).counts[0, 4] == 101


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([(1, 1), (1, 7), (7, 7), (7, 14)]), st.booleans())
def test_until_is_reading_the_records_cut_short(seed, rhythm, wide):
    rng, (step, length) = np.random.default_rng(seed), rhythm
    kinds = np.array(["20", "21", "3", "0", "-3", "-21", "NA", ""])
    rows = []
    for n, day in enumerate(days(12 * length)[::step]):
        if n % 4 == 0:  # habits change
            chances, presence = (
                rng.dirichlet([5, 5, 1, 0.5, 0.3, 0.3, 0.2, 0.3]),
                rng.uniform(0.4, 1.3),
            )
        for site in "AB":
            if n < 3 or (site == "A" and step > 1) or rng.random() < presence:
                cells = ["20", "21"] if n < 3 else rng.choice(kinds, 2, p=chances).tolist()
                rows.append((day, site, *(cell or None for cell in cells)))
    records = pl.DataFrame(rows, schema=["date", "site", "x", "y"], orient="row")
    if not wide:
        records = records.unpivot(index=["date", "site"], variable_name="drug", value_name="qty")
        records = records.drop_nulls()

    def up_to(periods):
        last = days(periods * length)[-1]
        cut = records.filter(pl.col("date") <= last)
        return read(cut, None, f"{length}d", start="2024-01-01", end=last)

    whole = up_to(12)
    for periods in 4, 7, 10, 12:
        then, now = up_to(periods), whole.until(periods)
        assert now.counts.tolist() == then.counts.tolist()
        assert now.known.tolist() == then.known.tolist()
        assert not now.counts[now.known == 0].any()
