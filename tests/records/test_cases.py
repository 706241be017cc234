"""Each sample in cases/records, from the command line to the demand of the coming period."""

import json

import pytest
from exports import CASES, final_flags

COSTS = "--shortage-cost", 3, "--outdate-cost", 1, "--bootstrap", 0
ALONE = "--rival-scale", 1


def demands(document, pharmacy=0):
    return {
        drug["drug"]: drug["game"]["pharmacies"][pharmacy]["demand"][0]["mean"]
        for drug in document["drugs"]
    }


@pytest.mark.parametrize(
    ("name", "period", "right", "says"),
    [
        ("quantity-beside-total", "month", {"ZZ01": 280}, "'TOTAL_QUANTITY' is counted"),
        ("late-reversal", "month", {"Raremab": 1}, "Returns in 1 period"),
        ("one-product-with-waste", "1d", {"Issued": 10}, "one product"),
        ("stockout-days", "month", {"Veltrazine": 30}, "out of stock"),
        ("blank-cells", "month", {"Oldamol": 10, "Veltrazine": None}, "count as 0"),
        ("year-typo", "month", {"Veltrazine": 10}, "row 14"),
        ("months-across", "month", {"A1": 10, "A2": 2.2}, "a column for each date"),
        ("row-per-unit", "1d", {"Platelets": 2}, "each row counts as one unit"),
        ("iso-weeks", "week", {"Veltrazine": 10}, "2024-01-01"),
        ("day-numbers", "1d", {"platelets": 10}, "numbers"),
        ("czech-cp1250", "month", {"ŽLUŤOLÉK": 10}, "cp1250"),
        ("packs-and-units", "month", {"Veltrazine": None}, "mixed_units"),
        ("millilitres-as-units", "month", {"900001": 200}, "millilitres, and so is the order"),
    ],
)
def test_samples_that_are_settled(cli, name, period, right, says):
    out = cli("analyze", CASES / f"{name}.csv", "--period", period, *ALONE, *COSTS, "--json").out
    found = demands(json.loads(out))
    assert found.keys() == right.keys()
    for drug in filter(right.get, right):
        assert found[drug] == pytest.approx(right[drug], rel=1 / 6)
    assert says in out


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("signed-ledger", ["'Voucher Type'", "Sales Invoice", "Purchase Receipt"]),
        ("movement-types", ["'Transaction Type'", "Dispensed", "Expired", "Receipt"]),
        ("cancelled-rows", ["'Status'", "Dispensed", "Cancelled"]),
        ("sites-pooled", ["'hub_id'", "hub_a", "hub_b", "hub_c"]),
    ],
)
def test_samples_that_are_asked_about(cli, name, shown):
    command = "analyze", CASES / f"{name}.csv", "--period", "month", *ALONE, *COSTS, "--json"
    message = cli(*command, status=2).err.strip()
    assert all(text in message for text in shown)
    document = json.loads(cli(*command, *final_flags(message)).out)
    assert demands(document) == {"Veltrazine": pytest.approx(10, rel=1 / 6)}


def test_missing_reports(cli):
    out = cli("analyze", CASES / "missing-reports.csv", "--period", "month", *COSTS, "--json").out
    assert demands(json.loads(out), 1) == {"Veltrazine": pytest.approx(20, rel=1 / 6)}
    assert "did not report" in out


@pytest.mark.parametrize(("old", "new"), [(",\n", ",NA\n"), (",8,20", ",0,20")])
def test_blank_cells_that_were_not_recorded(cli, file, old, new):
    records = file((CASES / "blank-cells.csv").read_text().replace(old, new))
    out = cli("analyze", records, "--period", "month", *ALONE, *COSTS, "--json").out
    assert demands(json.loads(out))["Veltrazine"] == pytest.approx(20, rel=1 / 6)
    assert "not recorded" in out.lower()


def test_a_file_for_each_month(cli, file):
    header, *rows = (CASES / "steady.csv").read_text().splitlines()
    paths = [file(f"{header}\n{row}\n", f"{n}.csv") for n, row in enumerate(rows)]
    out = cli("analyze", *paths, "--period", "month", *ALONE, *COSTS, "--json").out
    assert demands(json.loads(out)) == {"Veltrazine": pytest.approx(10, rel=1 / 6)}
    refused = cli("analyze", *paths, "--period", "month", "--where", "drug", status=2)
    assert "COLUMN=VALUE" in refused.err
