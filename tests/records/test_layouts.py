"""One history, however it is laid out and stored."""

import csv
import tempfile
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from exports import STEADY, follow, rates, read, refusal, said, table
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from workbooks import save

DRUGS, SITES = ["0071", "Žluťolék"], ["North", "South"]
HEADER = ["date", "pharmacy", "drug", "quantity"]


def long(demand, dates):
    cells = product(*map(range, demand.shape))
    return [[dates[t], SITES[s], DRUGS[d], int(demand[d, s, t])] for d, s, t in cells]


def across(demand, dates):
    rows = [[DRUGS[d], SITES[s], *demand[d, s].tolist()] for d, s in product((0, 1), repeat=2)]
    return [["part", "site", *dates], *rows]


def wide(demand, dates):
    cells = product((0, 1), range(len(dates)))
    return [
        ["date", "site", *DRUGS],
        *([dates[t], SITES[s], *demand[:, s, t].tolist()] for s, t in cells),
    ]


def by_site(rows, column):
    return {
        site: [
            row[:column] + row[column + 1 :]
            for row in rows
            if row is rows[0] or row[column] == site
        ]
        for site in SITES
    }


def layouts(demand, days, spellings, noun):
    """Yield the files of each layout: their names, and their rows or their worksheets."""
    rows = long(demand, days)
    for dates in [days, *spellings]:
        yield {"long.csv": [HEADER, *long(demand, dates)]}
        yield {"across.csv": across(demand, dates)}
    numbers = range(1, len(days) + 1)
    yield {"numbered.csv": [[noun, *HEADER[1:]], *long(demand, numbers)]}
    yield {"numbered.csv": across(demand, [f"{noun} {n}" for n in numbers])}
    yield {"wide.csv": wide(demand, days)}
    yield {"sparse.csv": [HEADER, *(row for row in rows[::-1] if row[3])]}
    yield {"units.csv": [HEADER[:3], *(row[:3] for row in rows for _ in range(row[3]))]}
    yield {"ledger.csv": [HEADER, *([*row[:3], -row[3]] for row in rows)]}
    yield {"cp1250.csv": [["Období", "Lékárna", "Přípravek", "Počet balení"], *rows]}
    yield {
        f"part {n}.csv": [HEADER, *(r for r in rows if r[0] == day)] for n, day in enumerate(days)
    }
    yield {f"sales_{day}.csv": [HEADER[1:], *(r[1:] for r in rows if r[0] == day)] for day in days}
    yield {"a.csv": across(demand[..., :3], days[:3]), "b.csv": across(demand[..., 3:], days[3:])}
    yield {
        "a.csv": [HEADER, *(row for row in rows if row[0] <= days[3])],
        "b.xlsx": {
            "Data": [["Date", "Store", "Item", "Qty"], *(r for r in rows if r[0] >= days[2])]
        },
    }
    yield {f"{site}.csv": part for site, part in by_site([HEADER, *rows], 1).items()}
    yield {"sites.xlsx": by_site([HEADER, *rows], 1)}
    yield {"sites.xls": by_site(wide(demand, days), 1)}
    yield {"sites.ods": by_site(across(demand, days), 1)}
    yield {
        "dates.xlsx": {
            str(day): [HEADER[1:], *(r[1:] for r in rows if r[0] == day)] for day in days
        }
    }


def write(path, content):
    if isinstance(content, dict):
        return save(path, content)
    with path.open("w", newline="", encoding="cp1250" if "1250" in path.name else "utf-8") as out:
        csv.writer(out).writerows(content)
    return path


@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
@pytest.mark.parametrize(
    ("period", "patterns"),
    [
        ("month", ["%Y-%m", "%b-%y", "%b%y", "%YM%m", "%B %Y", "%Y%m"]),
        ("week", ["%GW%V", "%G-W%V", "Week %V %G", "KW %V/%G"]),
        ("1d", ["%d.%m.%Y", "%a %d %b %Y", "%Y%m%d"]),
    ],
)
def test_every_layout_gives_the_same_history(seed, period, patterns):
    demand = np.random.default_rng(seed).poisson(1.5, (2, 2, 8))
    demand[..., [0, 1, -1]] += 1  # so that layouts without zeros have the same span and rhythm
    demand[0, 0] += 1
    if period == "month":
        days = [date(2023 + n // 12, n % 12 + 1, 1) for n in range(9, 17)]
    else:
        days = [
            date(2024, 12, 30) + timedelta(n * (7 if period == "week" else 1)) for n in range(8)
        ]
    spellings = [[day.strftime(pattern) for day in days] for pattern in patterns]
    for files in layouts(demand, days, spellings, period.replace("1d", "day")):
        with tempfile.TemporaryDirectory() as folder:
            paths = [write(Path(folder, name), content) for name, content in files.items()]
            history = read(paths, None, period)
        history = history.at_every_site()
        assert (history.drugs, history.sites) == (DRUGS, SITES), files
        assert history.counts.tolist() == demand.reshape(4, -1).tolist(), files
        assert history.known.min() == 1 or files.keys() & {"sparse.csv", "units.csv"}, files
        assert history.numbered == ("numbered.csv" in files)
        assert history.numbered or history.first == days[0], files
        rows = history.account.rows
        assert rows["used"] + rows.get("repeated", 0) == rows["total"], files


@pytest.mark.parametrize(
    "text",
    [
        "Sales report\nMonth:,all\n\nSKU,Name,{0},Total\nx,Ex,{1},120\nTotal,,{1},120",
        "Item,Year,Jan,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez\nx,2024,{1}",
        "Item,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\nx,{1}",
        "Item,Last sale date,{0}\nx,2024-12-30,{1}",
        "Item," + ",".join(f"Qty {n}/2024" for n in range(1, 13)) + "\nx,{1}",
        "id," + ",".join(f"d_{n}" for n in range(1, 13)) + "\nx,{1}",
        "{0}\n{1}",
    ],
    ids=range(7),
)
def test_dates_across_as_people_head_them(file, text):
    months = ",".join(date(2024, n, 1).strftime("%b%y").upper() for n in range(1, 13))
    assert read(file(text.format(months, ",".join(map(str, STEADY))))).counts.tolist() == [STEADY]


def test_drugs_that_look_like_dates_stay_drugs(file):
    text = table("date,Januvia 50,Marcumar 30,Novalgin 10,202401,45001", "{m},1,2,3,4,5")
    assert len(read(file(text)).drugs) == 5


def test_measures_beside_dates_across_are_asked_about(file):
    text = "Item,Measure type,2024-01,2024-02,2024-03\nx,Received,9,9,9\nx,Issued,1,2,3\n"
    assert follow(file(text)).counts.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("year,week", "2024,{n}"),
        ("Jahr,KW", "2024,W{n}"),
        ("week", "2024{n:02}"),
        ("week", "2024-{n}"),
    ],
)
def test_weeks(file, header, line):
    history = read(file(table(f"{header},drug,qty", line + ",x,{q}")), period="week")
    assert (history.counts.tolist(), history.first) == ([STEADY], date(2024, 1, 1))


def test_weeks_past_twelve_are_no_months(file):
    records = file("period,qty\n" + "".join(f"2020{n:02},1\n" for n in range(1, 54)))
    assert read(records, period="week").last == date(2021, 1, 3)
    assert "give at least --period week" in refusal(records, period="1d")


def test_quarters_and_years(file):
    records = file("period,qty\n2023Q4,1\n2024-Q1,2\nQ2 2024,3\n")
    assert read(records, period="3m").counts.tolist() == [[1, 2, 3]]
    assert follow(file("year,qty\n2022,1\n2023,2\n"), period="12m").last == date(2023, 12, 31)


def test_numbered_periods(file):
    records = file(table("day,x", "{n},{q}"))
    history = read(records, period="2d", start=3, end="10")
    assert history.counts.tolist() == [[20, 18, 22, 20]]
    assert [history.label(t) for t in (0, 4)] == ["day 3", "day 11"]
    assert "must be such a number" in refusal(records, period="1d", start="2024-01-01")
    assert read(file(table("period,x", "{n},{q}")), period="10d").label(11) == "period 12"
    for text in "week,x\n51,1\n52,2\n1,3\n2,4\n", "month,x\nNov,1\nDec,2\nJan,3\nFeb,4\n":
        assert read(file(text), period=text.partition(",")[0]).counts.tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize("header", ["Year,Period", "FY,Month"])
def test_years_are_never_summed(file, header):
    records = file(table(f"{header},drug,qty", "2023,{n},x,1", "2024,{n},x,{q}"))
    assert read(records).counts.tolist() == [[1] * 12 + STEADY]
    records = file(f"{header},qty\n2023,13,1\n2024,1,1\n2024,13,1\n".replace("Month", "Period"))
    assert "begin again each year" in refusal(records)


def test_labels_of_periods(file):
    records = file(table("month,x", "{m},{q}"))
    assert [read(records).label(12), read(records, period="3m").label(1)] == [
        "2025-01",
        "2024-04-01",
    ]


def test_rows_are_counted_only_where_nothing_could_be_a_quantity(file):
    rows = "{m},Platelets,U{n}1,A+,5{n}", "{m},Platelets,U{n}2,O-,6{n}"
    history = read(file(table("date,product,Unit ID,Blood group,Patient age", *rows)))
    assert rates(history) == 2
    assert "each row counts as one unit" in said(history)
    records = file(table("date,product,Hulk", "{m},x,{q} tabs"))
    assert "--quantity-column Hulk" in refusal(records)
    assert rates(read(records, quantity_column="rows")) == 1
    assert rates(read(file(table("date,Bag no", "{m},1{n}", "{m},2{n}0")))) == 2
    assert rates(follow(file(table("date", "{m}")))) == 1
    assert rates(follow(file(table("date,drug,value", "{m},x,{q}", "{m},x,{q}")))) == 20


def test_worksheets_that_are_not_pharmacies(tmp_path):
    def sheet(size, *more):
        return [["month", "qty", *more], *([f"2024-{n:02}", size, *more] for n in (1, 2, 3))]

    book = save(tmp_path / "a.xlsx", {"Purchases": sheet(9, "drug"), "Sales": sheet(2, "drug")})
    assert rates(follow(book)) == 2
    book = save(tmp_path / "b.xlsx", {"x": sheet(1), "y": sheet(2), "Total": sheet(3)})
    assert "--drug-column worksheet" in refusal(book, sites=None)
    assert rates(read(book, drug_column="worksheet")).tolist() == [1, 2]
    assert rates(read(book, 2)).tolist() == [1, 2]
    assert rates(read(book, sheet="y")) == 2


def test_a_fault_names_its_file(file):
    first = file(table("date,drug,qty", "{m},x,{q}"), "a.csv")
    second = file("date,drug,qty\n2025-01,x,1\nsoon,x,1\n", "b.csv")
    assert "b.csv, row 3, column 'date'" in read([first, second]).account.unreadable[0]
    assert "c.csv: cannot read" in refusal([first, first.with_name("c.csv")])
    assert rates(read([first, first])) == 10


def test_each_file_may_write_its_dates_in_its_own_way(file):
    first = file(table("date,drug,qty", "{m}-01,x,{q}"), "a.csv")
    second = file("date,drug,qty\n45658,x,1\n45689,x,2\n45717,x,3\n", "b.csv")
    assert read([first, second]).counts.tolist() == [[*STEADY, 1, 2, 3]]
    for text in "date,drug,qty\nsoon,x,1\n", "date,drug\n2025-01-01,x\n":
        assert "all rows of" in refusal([first, file(text, "c.csv")])


def test_frames_of_different_types_and_offsets(tmp_path):
    times = pd.to_datetime(["2024-01-01 00:30+05:30", "2024-01-02 00:30+05:30"])
    first = pd.DataFrame({"date": times, "drug": [71, 71], "qty": [1, 2]})
    second = pl.DataFrame({"date": ["2024-01-03"], "drug": ["71"], "qty": [3.0]})
    first.to_parquet(tmp_path / "first.parquet")
    for source in first, tmp_path / "first.parquet":
        history = read([source, second], period="1d")
        assert (history.first, history.counts.tolist()) == (date(2024, 1, 1), [[1, 2, 3]])
    months = pd.DataFrame({"x": [1, np.nan, 0]}, pd.period_range("2024-01", periods=3, freq="M"))
    assert read(months).known.tolist() == [[1, 0, 1]]
