"""Synthetic records, and a short way to analyse them."""

from datetime import date, timedelta

import polars as pl

import shelfgame as sg

MONDAY = date(2024, 1, 1)
COSTS = {"shortage_cost": 8, "outdate_cost": 2}


def weekly(histories):
    """Long records from {drug: (A's counts, B's counts)}."""
    rows = [
        (MONDAY + timedelta(weeks=week), pharmacy, drug, float(quantity))
        for drug, pair in histories.items()
        for pharmacy, counts in zip("AB", pair, strict=False)
        for week, quantity in enumerate(counts)
    ]
    return pl.DataFrame(rows, schema=["date", "pharmacy", "drug", "quantity"], orient="row")


def analyze(records, **options):
    options = {"period": "week", "bootstrap": 0} | COSTS | options
    document = sg.analyze(records, **options).to_dict()
    return document | {"drugs": {drug["drug"]: drug for drug in document["drugs"]}}


def month(n):
    return date(2015 + n // 12, n % 12 + 1, 1)


def monthly(demand, day_of=month):
    """One pharmacy's records, with explicit zeros, from rows of demand for drugs d000, d001, ..."""
    rows = [
        (day_of(t), f"d{n:03}", float(quantity))
        for n, counts in enumerate(demand)
        for t, quantity in enumerate(counts)
    ]
    return pl.DataFrame(rows, schema=["date", "drug", "quantity"], orient="row")
