"""Parquet files, with PyArrow as the independent reader and writer."""

import weakref
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pytest
from games import EXAMPLES
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pyarrow import parquet

from shelfgame._io.tables import thrift
from shelfgame._io.tables.parquet import decode_parquet, read_metadata, write_parquet
from shelfgame._io.tables.thrift import Field, Type

COLUMNS = {
    "whole": pa.array([1, None, -(2**62)]),
    "small": pa.array([1, 2, 255], pa.uint8()),
    "float": pa.array([0.1, None, float("inf")]),
    "flag": pa.array([True, None, False]),
    "text é": pa.array(["a", None, "ü" * 300], pa.large_string()),
    "bytes": pa.array([b"\xff", b"", None], pa.large_binary()),
    "day": pa.array([date(2024, 2, 29), None, date(1, 1, 1)]),
    "moment": pa.array([datetime(2024, 1, 1, tzinfo=UTC)] * 3, pa.timestamp("ms", "Asia/Tokyo")),
    "clock": pa.array([time(13, 5)] * 3, pa.time64("ns")),
    "wait": pa.array([timedelta(1)] * 3, pa.duration("ms")),
    "price": pa.array([Decimal("-1.50")] * 3),
    "list": pa.array([[1, None], [], None], pa.large_list(pa.int64())),
    "struct": pa.array([{"a": 1, "b": {"c": 0.5}}, None, {"a": None, "b": None}]),
    "nothing": pa.nulls(3),
}


def test_chunks_become_one_file_with_their_types(tmp_path):
    table = pa.table(COLUMNS)
    frame = pl.DataFrame(table)
    spans = [(0, 0), (0, 3), (1, 1), (0, 0), (1, 2)] * 6  # over 15 take a longer list header
    chunks = [frame.slice(*span) for span in spans]
    write_parquet(path := tmp_path / "a.parquet", chunks, {"a key": "välue", "four": ""})
    expected = pa.concat_tables(table.slice(*span) for span in spans)
    assert parquet.read_table(path).equals(expected)
    assert parquet.read_metadata(path).num_rows == 36
    assert parquet.read_schema(path).metadata == {b"a key": "välue".encode(), b"four": b""}
    assert read_metadata(path)["a key"] == "välue"
    assert_frame_equal(pl.read_parquet(path), pl.concat(chunks))
    assert_frame_equal(pl.scan_parquet(path).slice(20, 9).collect(), pl.concat(chunks)[20:29])


@pytest.mark.skipif(pl.__version__.startswith("1."), reason="needs Polars 2 to carry the type")
def test_json_is_marked_for_readers_that_know_no_arrow(tmp_path):
    table = pa.table({"a": [{"b": "text"}], "b": pa.array(["{}"], pa.json_()), "c": ["text"]})
    write_parquet(path := tmp_path / "a.parquet", [pl.DataFrame(table)])
    kinds = [column.logical_type.type for column in parquet.ParquetFile(path).schema]
    assert kinds == ["STRING", "JSON", "STRING"]


def test_a_table_without_rows_keeps_its_columns(tmp_path):
    write_parquet(path := tmp_path / "a.parquet", [pl.DataFrame(schema={"a": pl.Int64})])
    assert parquet.read_table(path).equals(pa.table({"a": pa.array([], pa.int64())}))


def test_a_chunk_is_let_go_once_it_is_written(tmp_path):
    """The chunks are long enough for several pages, and the first for several row groups."""
    seen = []

    def chunks():
        for start, stop in (0, 600_000), (600_000, 750_000), (750_000, 900_000), (900_000, 900_001):
            assert not any(earlier() is not None for earlier in seen[:-1])
            chunk = pl.select(n=pl.int_range(start, stop))
            seen.append(weakref.ref(chunk))
            yield chunk

    write_parquet(path := tmp_path / "a.parquet", chunks())
    assert parquet.read_table(path)["n"].to_pylist() == list(range(900_001))


def test_another_writer_s_footer(tmp_path):
    table = pa.table(COLUMNS).replace_schema_metadata({"made": "elsewhere"})
    parquet.write_table(table, path := tmp_path / "a.parquet", write_page_index=True)
    assert read_metadata(path)["made"] == "elsewhere"
    footer = path.read_bytes()[-8 - parquet.read_metadata(path).serialized_size : -8]
    assert thrift.encode(thrift.decode(footer)) == footer


def test_thrift_s_long_headers():
    struct = {1: Field(Type.I32, -3), 40: Field(Type.TRUE, None), 41: Field(Type.I64, 64)}
    encoded = bytes([0x15, 5, 0x01, 80, 0x16, 0x80, 1, 0])
    assert (thrift.encode(struct), thrift.decode(encoded)) == (encoded, struct)


@given(st.integers(1, 400), st.binary(max_size=4))
def test_a_damaged_footer_raises_nothing_but_value_error(tmp_path_factory, back, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.parquet"
    write_parquet(path, [pl.DataFrame({"a": [1], "b": ["x"]})], {"key": "value"})
    data = path.read_bytes()
    path.write_bytes(data[:-back] + noise + data[-back:][len(noise) :])
    try:
        metadata = read_metadata(path)
    except ValueError:
        return
    assert all(isinstance(text, str) for entry in metadata.items() for text in entry)


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_times_with_offsets_are_read_as_the_local_clock_showed_them(tmp_path, unit):
    zones = "+05:30", "-03:30", "+01:00", "+00:00", "UTC"
    noon = datetime(2024, 1, 1, 12, tzinfo=UTC)
    columns = {f"at {zone}": pa.array([noon, None], pa.timestamp(unit, zone)) for zone in zones}
    parquet.write_table(pa.table(columns), path := tmp_path / "a.parquet")
    frame = decode_parquet(path.read_bytes())
    clocks = [datetime(2024, 1, 1, *clock) for clock in [(17, 30), (8, 30), (13,), (12,)]]
    assert frame.rows() == [(*clocks, noon), (None,) * 5]
    assert frame.dtypes[:4] == [pl.Datetime("ns" if unit == "ns" else "us")] * 4


def test_files_and_frames_need_no_pyarrow(python, tmp_path):
    code = """if True:
        import sys
        sys.modules["pyarrow"] = sys.modules["rich"] = None
        import pandas as pd, polars as pl, shelfgame as sg
        records, folder = sys.argv[1:]
        terms = dict(period="month", shortage_cost=3, outdate_cost=1, bootstrap=0)
        frame = pd.read_csv(records, dtype={"drug": str}, parse_dates=["date"])
        pl.read_csv(records, infer_schema=False).write_parquet(f"{folder}/in.parquet")
        expected = sg.analyze(records, **terms).to_frame()
        for source in frame, frame.convert_dtypes(), f"{folder}/in.parquet":
            sg.analyze(source, **terms).write(f"{folder}/out.parquet")
            print(pl.read_parquet(f"{folder}/out.parquet").equals(expected))
        import shelfgame._game.sweep.parts
    """
    run = python("-c", code, EXAMPLES / "synthetic-records.csv", tmp_path)
    assert run.stdout.split() == ["True"] * 3
