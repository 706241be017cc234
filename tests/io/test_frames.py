"""pandas and Polars frames, and what they save to Parquet."""

import os
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from exports import read, refusal
from workbooks import TABLES

import shelfgame as sg
from shelfgame._io.tables.extensions import period_text
from shelfgame._io.tables.frames import read_frame
from shelfgame._io.tables.stack import stack

MONTHS = pd.date_range("2024-01-01", periods=3, freq="MS")
FISCAL_YEAR = "A-JUN" if pd.__version__.startswith("2.1.") else "Y-JUN"
LATE = "2024-01-01 23:30"


def sales(**columns):
    return pd.DataFrame({"date": MONTHS, "drug": "A", "quantity": [1, 2, 3]} | columns)


def arrow(values, kind=None):
    return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values, kind)))


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (pd.Series([1.5, np.nan]), [1.5, None]),
        (pd.Series([1.5, np.nan], dtype="float16"), [1.5, None]),
        (pd.Series([2**64 - 1, 0], dtype="uint64"), [2**64 - 1, 0]),
        (pd.Series([2**62 + 1, None], dtype="Int64"), [2**62 + 1, None]),
        (pd.Series([True, None], dtype="boolean"), [True, None]),
        (pd.Series([0, 2.5, np.nan], dtype="Sparse[float]"), [0, 2.5, None]),
        (pd.Series(["é", None], dtype="string[python]"), ["é", None]),
        (pd.Series(["a", None], dtype="string[pyarrow]"), ["a", None]),
        (pd.Series([71.0, None], dtype="category"), ["71", None]),
        (pd.Series([None, pd.NA, pd.NaT, np.nan]), [None] * 4),
        (pd.Series([date(2024, 1, 2), "3 Jan", None]), ["2024-01-02", "3 Jan", None]),
        (pd.Series([[1], None, {"a": 2}]), ["[1]", None, "{'a': 2}"]),
        (pd.Series(["caf\udce9"], dtype=object), ["caf\\udce9"]),
        (pd.Series([LATE, None], dtype="datetime64[s]"), [datetime(2024, 1, 1, 23, 30), None]),
        (pd.Series(pd.to_datetime([f"{LATE}-03:30"])), [datetime(2024, 1, 1, 23, 30)]),
        (pd.Series([timedelta(2), None]), [timedelta(2), None]),
        (arrow([2**62 + 1, None]), [2**62 + 1, None]),
        (arrow([0.5, None]), [0.5, None]),
        (arrow([False, None]), [False, None]),
        (arrow(["0071", None]), ["0071", None]),
        (arrow([None, None]), [None, None]),
        (arrow([[1], None]), ["[1]", None]),
        (arrow([Decimal("71.00"), Decimal("1.25"), None]), ["71", "1.25", None]),
        (arrow(["a", None], pa.dictionary(pa.int8(), pa.string())), ["a", None]),
        (arrow([date(2024, 1, 2), None]), [datetime(2024, 1, 2), None]),
        (arrow([timedelta(2), None]), [timedelta(2), None]),
        (arrow([0, None], pa.timestamp("s", "+05:30")), [datetime(1970, 1, 1, 5, 30), None]),
        (arrow([0], pa.timestamp("ns", "America/Lima")), [datetime(1969, 12, 31, 19)]),
    ],
    ids=lambda each: str(getattr(each, "dtype", "")),
)
def test_every_kind_of_pandas_column(column, values):
    frame = pd.DataFrame({"x": column})
    assert read_frame(frame).frame["x"].to_list() == values
    assert read_frame(frame[:0]).frame.shape == (0, 1)


def test_numbers_among_objects():
    codes = pd.Series([71, 71.0, "71"], dtype=object)
    history = read(sales(drug=codes, quantity=pd.Series([1.125, Decimal("2.250"), "3"])))
    assert (history.drugs, history.counts.tolist()) == (["71"], [[1.125, 2.25, 3]])
    exact = pd.Series([16101911000001101] * 3, dtype=object)
    assert read(sales(drug=exact)).drugs == ["16101911000001101"]
    assert "cannot hold all its digits" in refusal(sales(drug=exact.astype(float).astype(object)))


def test_only_the_level_of_an_index_that_a_column_repeats_is_dropped():
    both = pd.concat([sales(pharmacy="North"), sales(pharmacy="South", quantity=5)])
    frame = both.set_index(["pharmacy", "date"], drop=False).drop(columns="pharmacy")
    assert read(frame, sites=2).counts.tolist() == [[1, 2, 3], [5, 5, 5]]


def test_an_index_without_a_name():
    def columns(frame):
        return read_frame(frame).frame.columns

    for index in [7, 3, 5], ["7", "3", "5"], ["A"] * 3, MONTHS:
        assert columns(sales().set_axis(index)) == ["date", "drug", "quantity"]
    assert columns(pd.concat({"North": sales(), "South": sales()}))[0] == "index 1"


def test_row_numbers_that_pandas_saved_are_no_drug():
    path = TABLES / "filtered-wide.parquet"
    for source in path, pl.read_parquet(path):
        assert read(source).drugs == ["Aspirin", "Ibuprofen"]


def test_a_pivot_s_headers():
    long = pd.concat([sales(drug=71), sales(drug=72.0, quantity=5)])
    for values in "quantity", ["quantity"]:
        wide = long.pivot_table(index="date", columns="drug", values=values)
        for frame in wide, wide.reset_index():
            history = read(frame)
            assert (history.drugs, history.counts[:, 0].tolist()) == (["71", "72"], [1, 5])


def test_a_pivot_by_pharmacy_and_drug():
    sold = {("North", "A"): 1, ("North", "B"): 2, ("South", "A"): 3, ("South", "B"): 4}
    wide = pd.DataFrame(sold, MONTHS).rename_axis(columns=["pharmacy", "drug"])
    history = read(wide, sites=2)
    assert (history.drugs, history.counts[:, 0].tolist()) == (["A", "B"], [1, 3, 2, 4])


def test_a_subclass_of_a_pandas_frame():
    class Sales(pd.DataFrame):
        pass

    assert read(Sales(sales())).counts.tolist() == [[1, 2, 3]]
    assert "a Polars or pandas frame" in refusal(sales()["quantity"])


@pytest.mark.parametrize(
    ("frequency", "period", "first"),
    [
        ("D", "1d", date(2024, 1, 10)),
        ("W", "week", date(2024, 1, 8)),
        ("W-WED", "week", date(2024, 1, 4)),
        ("M", "month", date(2024, 1, 1)),
        ("Q", "3m", date(2024, 1, 1)),
    ],
)
def test_periods_as_a_column_an_index_or_headers(tmp_path, frequency, period, first):
    periods = pd.period_range("2024-01-10", periods=6, freq=frequency)
    long = pd.DataFrame({"date": periods, "drug": "A", "quantity": range(1, 7)})
    wide = pd.DataFrame({"A": range(1, 7)}, periods)
    long.to_parquet(tmp_path / "long.parquet")
    wide.to_parquet(tmp_path / "wide.parquet")
    across = wide.T.rename_axis("drug")
    on_arrow = pd.read_parquet(tmp_path / "long.parquet", dtype_backend="pyarrow")
    for source in long, wide, across, on_arrow, *tmp_path.glob("*.parquet"):
        history = read(source, period=period)
        assert (history.first, history.counts.tolist()) == (first, [[1, 2, 3, 4, 5, 6]])


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "frequency",
    ["ns", "ms", "min", "h", "D", "B", "2W", "W-MON", "W-SAT", "Q-MAR", "Q-NOV", FISCAL_YEAR],
)
def test_a_period_starts_where_pandas_says(frequency):
    for day in pd.date_range("1969-11-01", "2030-01-01", periods=97):
        period = pd.Period(day, frequency)
        assert period_text(period.ordinal, period.freqstr) == str(period.start_time.date())


def test_extension_types_in_records():
    history = read(TABLES / "period-month.parquet")
    assert (history.first, history.counts.tolist()) == (date(2024, 1, 1), [[10] * 24])
    assert read(TABLES / "with-json.parquet").counts.tolist() == [[10] * 24]


def test_lots_that_pandas_saved_with_periods_and_row_numbers(tmp_path):
    expiries = pd.PeriodIndex(["2024-02", "2026-06"], freq="M")
    lots = pd.DataFrame({"drug": "A", "quantity": [7, 30], "expiry": expiries}, [8, 3])
    lots.to_parquet(path := tmp_path / "lots.parquet")
    for source in lots, path:
        report = sg.restock(sales(), lots=source, period="month", shelf_life="3y", service=0.9)
        assert report.to_frame()["on_shelf"].to_list() == [30]


def test_codes_that_a_database_stored_as_bytes():
    assert read([month(1, drug=[b"0071"]), month(2, drug=[b"0071"])]).drugs == ["0071"]


def month(number, **columns):
    return pl.DataFrame({"date": [date(2024, number, 1)], "drug": "A", "quantity": 4} | columns)


@pytest.mark.parametrize(
    "cells",
    [
        pl.Series([timedelta(1)]),
        pl.Series([b"\xff"]),
        pl.Series([[b"\xff"]]),
        pl.Series([object()], dtype=pl.Object),
    ],
    ids=lambda cells: str(cells.dtype),
)
def test_frames_whose_other_columns_differ_in_type(cells):
    for other in pl.Series(["x"]), pl.Series([timedelta(1)], dtype=pl.Duration("ms")):
        frames = [month(1, extra=cells), month(2, extra=other), month(3)]
        assert read(frames).counts.tolist() == [[4, 4, 4]]


@pytest.mark.parametrize("dtype", [pl.Int64, pl.UInt64, pl.Decimal(20, 0), pl.Decimal(20, 2)])
def test_long_codes_stay_exact_beside_another_type(dtype):
    code = "16101911000001101"
    history = read([month(1, drug=pl.Series([code]).cast(dtype)), month(2, drug=code)])
    assert (history.drugs, history.counts.tolist()) == ([code], [[4, 4]])
    rounded = [month(1, drug=float(code)), month(2, drug=code)]
    assert "cannot hold all its digits" in refusal(rounded)


def test_fractions_stay_numbers_beside_another_type():
    quantities = pl.Series([1.125]), pl.Series([Decimal("2.250")]), pl.Series(["3"])
    frames = [month(n, quantity=cells) for n, cells in enumerate(quantities, 1)]
    assert read(frames).counts.tolist() == [[1.125, 2.25, 3]]


def test_a_file_name_that_is_not_utf_8_among_several():
    sheet = stack({name: read_frame(month(1)) for name in ("caf\udce9.csv", "caf\udce8.csv")})
    assert sheet.place(1) == "caf\\udce8.csv, row 1"


@pytest.mark.skipif(sys.platform != "linux", reason="needs names of any bytes")
def test_a_file_whose_name_is_not_utf_8_counts(tmp_path):
    paths = [tmp_path / os.fsdecode(name) for name in (b"caf\xe9.csv", b"caf\xe8.csv")]
    for number, path in enumerate(paths, 1):
        path.write_text(month(number).write_csv())
    assert read(paths).counts.tolist() == [[4, 4]]
