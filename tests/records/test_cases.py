"""Each sample in cases/records, from the command line to the demand that was counted."""

import json

import pytest
from exports import CASES, STEADY, final_flags

MONTHLY = "--period", "month", "--json"
BLANKS = [20, 20, None, None, 20, None, 20, None, None, None, 20, 20]


def demands(out):
    """Each series' demand, by its drug; None for a period that is unknown."""
    return [
        (row["drug"], [n if k else None for n, k in zip(row["history"], row["known"], strict=True)])
        for row in json.loads(out)["demand"]
    ]


@pytest.mark.parametrize(
    ("name", "period", "right", "says"),
    [
        (
            "quantity-beside-total",
            "month",
            {"ZZ01": [28 * q for q in STEADY]},
            "'TOTAL_QUANTITY' is counted",
        ),
        ("late-reversal", "month", {"Raremab": [1] * 12}, "Returns in 1 period"),
        ("one-product-with-waste", "1d", {"Issued": STEADY}, "one product"),
        (
            "stockout-days",
            "month",
            {"Veltrazine": [30, 30, None, None, 30] * 2 + [30, 30]},
            "out of stock",
        ),
        (
            "blank-cells",
            "month",
            {"Oldamol": STEADY, "Veltrazine": [n or 0 for n in BLANKS]},
            "count as 0",
        ),
        ("year-typo", "month", {"Veltrazine": STEADY}, "row 14"),
        (
            "months-across",
            "month",
            {"A1": STEADY, "A2": [2, 3, 2, 2, 2, 2, 3, 2, 2, 2, 2, 2]},
            "a column for each date",
        ),
        ("row-per-unit", "1d", {"Platelets": [1, 2, 3] * 4}, "each row counts as one unit"),
        ("iso-weeks", "week", {"Veltrazine": STEADY}, "2024-01-01"),
        ("day-numbers", "1d", {"platelets": STEADY}, "numbers"),
        ("czech-cp1250", "month", {"ŽLUŤOLÉK": STEADY}, "cp1250"),
        ("packs-and-units", "month", {"Veltrazine": [60, 2] * 6}, "mixed_units"),
        (
            "millilitres-as-units",
            "month",
            {"900001": [20 * q for q in STEADY]},
            "millilitres, and so is the order",
        ),
    ],
)
def test_samples_that_are_settled(cli, name, period, right, says):
    out = cli("inspect", CASES / f"{name}.csv", "--period", period, "--json").out
    assert dict(demands(out)) == right
    assert says in out


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("signed-ledger", ["'Voucher Type'", "Sales Invoice", "Purchase Receipt"]),
        ("movement-types", ["'Transaction Type'", "Dispensed", "Expired", "Receipt"]),
        ("cancelled-rows", ["'Status'", "Dispensed", "Cancelled"]),
    ],
)
def test_samples_that_are_asked_about(cli, name, shown):
    command = "inspect", CASES / f"{name}.csv", *MONTHLY
    message = cli(*command, status=2).err.strip()
    assert all(text in message for text in shown)
    assert demands(cli(*command, *final_flags(message)).out)[0] == ("Veltrazine", STEADY)


def test_sites_are_not_pooled(cli):
    out = cli("inspect", CASES / "sites-pooled.csv", *MONTHLY).out
    assert demands(out) == [("Veltrazine", [k * q for q in STEADY]) for k in (1, 2, 3)]


def test_missing_reports(cli):
    out = cli("inspect", CASES / "missing-reports.csv", *MONTHLY).out
    assert demands(out)[1] == (
        "Veltrazine",
        [20, 19, None, None, 21, None, None, 20, None, None, 22, 18],
    )
    assert "did not report" in out


@pytest.mark.parametrize(("old", "new"), [(",\n", ",NA\n"), (",8,20", ",0,20")])
def test_blank_cells_that_were_not_recorded(cli, file, old, new):
    records = file((CASES / "blank-cells.csv").read_text().replace(old, new))
    out = cli("inspect", records, *MONTHLY).out
    assert dict(demands(out))["Veltrazine"] == BLANKS
    assert "not recorded" in out.lower()


def test_a_file_for_each_month(cli, file):
    header, *rows = (CASES / "steady.csv").read_text().splitlines()
    paths = [file(f"{header}\n{row}\n", f"{n}.csv") for n, row in enumerate(rows)]
    assert demands(cli("inspect", *paths, *MONTHLY).out) == [("Veltrazine", STEADY)]
    refused = cli("analyze", *paths, "--period", "month", "--where", "drug", status=2)
    assert "COLUMN=VALUE" in refused.err
