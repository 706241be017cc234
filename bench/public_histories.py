"""The five public histories that docs/forecast.md describes, read without shelfgame."""

import csv
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

WARM_UP = 12
RETAIL_WARM_UP = 103  # weeks, which leaves the last year, and two weeks for the first delivery

# Each long file's columns of site and drug, of the date, its format, and the quantity's column.
_LAYOUTS = {
    "methadone_shipments": (("BUYER", "NDC_NO"), ["TRANSACTION_DATE"], "%m%d%Y", "QUANTITY"),
    "hospital_issues": (
        ("ods_code", "vmp_snomed_code"),
        ["year_month"],
        "%Y-%m-%d",
        "total_quantity",
    ),
    "contraceptives": (
        ("site_code", "product_code"),
        ["year", "month"],
        "%Y %m",
        "stock_distributed",
    ),
}


class History(NamedTuple):
    """Sales by series and period; NaN where they are unknown.

    Attributes:
        keys: Each series' site and drug.
        days: The first day of each period, and of many after the last.
        warm_up: The periods that are only learnt from.
    """

    name: str
    period: str
    keys: list[tuple[str, str]]
    sales: np.ndarray
    days: list[date]
    warm_up: int

    @property
    def periods(self):
        return self.sales.shape[1]

    @property
    def demand(self):
        """What is asked of a shelf. A series counts only after its first sale."""
        sales = np.nan_to_num(self.sales)
        return sales * (sales.cumsum(1) - sales > 0)


def networks(folder: Path):
    """Yield the monthly histories with several sites. A period without a row is a 0."""
    for name, (series, day, form, quantity) in _LAYOUTS.items():
        total = Counter()
        for row in csv.DictReader((folder / f"{name}.csv").read_text().splitlines()):
            when = datetime.strptime(" ".join(row[column] for column in day), form)
            key = tuple(row[column] for column in series)
            total[key, when.year * 12 + when.month] += float(row[quantity])
        keys, months = sorted({key for key, _ in total}), [month for _, month in total]
        span = range(min(months), max(months) + 1)
        sales = np.array([[total[key, month] for month in span] for key in keys])
        yield _monthly(name, keys, sales.round().clip(0))


def monthly_histories(folder: Path):
    """Yield those, and the car parts, whose blank cells are 0."""
    yield from networks(folder)
    _, *rows = csv.reader((folder / "car_parts.csv").read_text().splitlines())
    sales = np.array([[float(cell or 0) for cell in row[1:]] for row in rows])
    yield _monthly("car_parts", [("", f"d{n}") for n in range(len(rows))], sales.round())


def _monthly(name, keys, sales):
    days = [date(2010 + k // 12, k % 12 + 1, 1) for k in range(2 * sales.shape[1] + 30)]
    return History(name, "month", keys, sales, days, WARM_UP)


def retail(folder: Path):
    """Return the contest's history. As there, the sales of the weeks played are their demand."""
    head, *rows = csv.reader((folder / "retail_sales.csv").read_text().splitlines())
    sales = np.array([[float(cell.replace("NA", "nan")) for cell in row[2:]] for row in rows])
    sales[:, RETAIL_WARM_UP:] = np.nan_to_num(sales[:, RETAIL_WARM_UP:])
    days = [date.fromisoformat(head[2]) + timedelta(weeks=k) for k in range(2 * len(head))]
    return History("retail", "week", [tuple(row[:2]) for row in rows], sales, days, RETAIL_WARM_UP)
