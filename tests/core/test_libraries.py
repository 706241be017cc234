"""SciPy's distributions and Polars' types, as they really are."""

import tomllib
from datetime import date, datetime, time
from decimal import Decimal

import mpmath
import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pytest
from games import ROOT, orders_of
from pyarrow import parquet
from scipy import special, stats

import shelfgame as sg


class Die(stats.rv_discrete):
    """Its stated support is the default, from 0 to infinity."""

    def _pmf(self, k):
        return np.where((k >= 1) & (k <= 6), 1 / 6, 0.0)


class Odd(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k % 2, 0.5 ** ((k + 1) / 2), 0.0)


def twins(demand, shortage_cost=3, **terms):
    pharmacy = sg.Pharmacy((demand, demand), shortage_cost=shortage_cost, outdate_cost=1, **terms)
    return sg.Game([pharmacy] * 2)


@pytest.mark.parametrize("shortage_cost", [0, 3])
@pytest.mark.parametrize(
    ("distribution", "probabilities"),
    [
        (stats.binom(10, 1), [0] * 10 + [1]),
        (stats.binom(4, 1), [0, 0, 0, 0, 1]),
        (stats.binom(4, 1, loc=-3), [0, 1]),
        (stats.binom(10**7, 0), [1]),
        (stats.bernoulli(1), [0, 1]),
        (stats.geom(1), [0, 1]),
        (stats.geom(1, loc=-1), [1]),
        (stats.poisson(0, loc=2), [0, 0, 1]),
        (stats.nbinom(3, 1, loc=2), [0, 0, 1]),
        (Die(), [0] + [1 / 6] * 6),
        (stats.rv_discrete(name="poisson", values=([0, 4], [0.5, 0.5])), [0.5, 0, 0, 0, 0.5]),
        (stats.rv_discrete(values=([-1, 2, 9], [0, 1, 0])), [0, 0, 1]),
    ],
    ids=range(12),
)
def test_a_distribution_is_the_same_as_its_table(distribution, probabilities, shortage_cost):
    table = twins(sg.Table(probabilities), shortage_cost)
    assert orders_of(twins(distribution, shortage_cost)) == orders_of(table)


def test_masses_that_underflow_are_no_end():
    # No demand at all is possible, however unlikely, so only an order of 0 risks no outdates.
    assert orders_of(twins(stats.binom(300, 0.5), shortage_cost=0)) == [(0, 0)]
    with pytest.raises(sg.LimitError, match="deep in its tails"):
        sg.solve(twins(stats.poisson(1e-200, loc=1), old_stock=50))


def test_a_family_is_known_by_its_class():
    renamed = type(stats.poisson)(name="sales")
    assert twins(renamed(3)).pharmacies[0].demand[0] == sg.Poisson(3)


def test_long_tables_from_scipy():
    odd = twins(Odd()).pharmacies[0].demand[0]
    assert odd.probabilities[1001] == 0.5**501
    large = sg.Pharmacy(
        (sg.Poisson(0), stats.poisson(1.5e6, loc=1)), shortage_cost=1, outdate_cost=1
    )
    assert large.demand[1].mean == pytest.approx(1_500_001, rel=1e-11)


@pytest.mark.parametrize("units", [999_000, 1_000_000, 1_000_500])
def test_the_incomplete_beta_function_at_a_mean_of_a_million(units):
    """It gives P(X < units) for negative binomial demand. Before 1.12, SciPy's was wrong here."""
    mean, excess = 1e6, 1e-6  # the variance exceeds the mean by so little that X is Poisson
    poisson = mpmath.gammainc(units, mean, regularized=True)
    assert special.betainc(mean / excess, units, 1 / (1 + excess)) == pytest.approx(
        float(poisson), rel=1e-5
    )


def test_what_a_plain_install_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    floors = dict(each.split(">=") for each in project["dependencies"])
    assert tuple(map(int, floors["scipy"].split("."))) >= (1, 12)
    assert not {"pandas", "pyarrow", "rich"} & floors.keys()


@pytest.fixture
def carry(cli, tmp_path):
    """Sweep a table with one more column, and return the output's path or the refusal."""

    def run(cells, suffix, status=0, name="extra"):
        names = "period1_mean", "period2_mean", "shortage_cost", "outdate_cost"
        games, table = dict.fromkeys(names, [1.0] * len(cells)) | {name: cells}, tmp_path / "in"
        if isinstance(cells, pl.Series):
            pl.DataFrame(games).write_parquet(table)
        else:
            parquet.write_table(pa.table(games), table)
        result = cli("sweep", table, "-o", output := tmp_path / f"out{suffix}", status=status)
        assert output.exists() != bool(status)
        return result.err if status else output

    return run


def test_128_bit_integers_become_decimals_in_parquet(carry):
    too_long = pl.Series([2**127 - 1], dtype=pl.Int128)
    assert "more than 38 digits" in carry(too_long, ".parquet", status=2)
    assert str(2**127 - 1) in carry(too_long, ".csv").read_text()
    for value, dtype in [
        (-(2**100), pl.Int128),
        ([{"a": 2**100}], pl.List(pl.Struct({"a": pl.UInt128}))),
    ]:
        output = carry(pl.Series([value], dtype=dtype), ".parquet")
        assert parquet.read_table(output)["extra"][0].as_py() == value


@pytest.mark.skipif(not hasattr(pa, "json_"), reason="needs a newer PyArrow")
def test_labelled_text_is_text(carry):
    output = carry(pa.array(['{"a": 1}', "-1e5"], pa.json_()), ".csv")
    assert pl.read_csv(output)["extra"].unique(maintain_order=True).to_list() == [
        '{"a": 1}',
        "'-1e5",
    ]


@pytest.mark.parametrize(
    "cells",
    [pa.array([2**31 - 1], pa.date32()), pa.array([2**62], pa.timestamp("ms")), pa.array([[1]])],
    ids=["infinite date", "infinite time", "list"],
)
def test_what_only_parquet_can_store(carry, cells):
    for suffix in ".csv", ".xlsx":
        assert "only .parquet can store" in carry(cells, suffix, status=2)
    assert parquet.read_table(carry(cells, ".parquet"))["extra"][0].is_valid


def test_a_rule_in_a_column_that_holds_no_words(carry):
    assert "not words" in carry(pa.array([[1]]), ".csv", status=2, name="shortage")


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (date(2024, 2, 29), datetime(2024, 2, 29)),
        (datetime(2024, 2, 29, 13, 5), datetime(2024, 2, 29, 13, 5)),
        (time(13, 5), time(13, 5)),
        (date(1899, 1, 1), "1899-01-01"),
        (Decimal("-1.50"), -1.5),
        (Decimal("1234567890.1234567890"), "1234567890.1234567890"),
    ],
    ids=str,
)
def test_values_keep_their_kind_in_a_workbook(carry, value, cell):
    assert openpyxl.load_workbook(carry(pa.array([value]), ".xlsx")).active["E2"].value == cell
