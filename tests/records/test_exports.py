"""Each sample in cases/exports, whose columns can be mistaken for others, with the right value."""

import json

import pytest
from exports import EXPORTS, final_flags

TERMS = "--period", "month", "--shelf-life", "2y", "--service", 0.95
SALES = [98, 104, 95, 101, 107, 93, 100, 102, 97, 105, 99, 100]


def files(name):
    records = EXPORTS / f"{name}.csv"
    arguments = [records if records.exists() else EXPORTS / "sales.csv"]
    for flag, kind in ("--lots", "lots"), ("--stock", "terms"):
        if (path := EXPORTS / f"{name}.{kind}.csv").exists():
            arguments += [flag, path]
    return arguments


@pytest.mark.parametrize(
    ("name", "on_shelf", "says"),
    [
        ("held-1", [20], "'Recalled' is 'Yes'"),
        ("held-2", [20], "'Quantity on hand'"),
        ("held-3", [20], "not for sale: 2 lots"),
        ("wrongqty-1", [30], "'TOTAL_QUANTITY'"),
        ("wrongqty-2", [70], None),
        ("reorder-1", [90], None),
        ("reorder-2", [100], None),
        ("notexpired-1", [300], None),
        ("notexpired-2", [150], None),
        ("packs-1", [300], "multiplied by 'Pack size'"),
        ("packs-2", [30], None),
        ("lotsheader-1", [300], "multiplied by 'Pack size'"),
        ("lotsheader-2", [300, 10], None),
        ("onebadrow-1", [35], "row 3, column 'quantity'"),
        ("onebadrow-2", [320], "row 2, column 'expiry'"),
    ],
)
def test_the_stock(cli, name, on_shelf, says):
    command = "restock", *files(name), *TERMS, "--lead-time", 1
    drugs = json.loads(cli(*command, "--json").out)["drugs"]
    assert [(drug["on_shelf"], drug["on_its_way"]) for drug in drugs] == [(n, 0) for n in on_shelf]
    assert ("bad_row" in str(drugs[0]["flags"])) == name.startswith("onebadrow")
    top = " ".join(cli(*command).out.partition(" on 2026-01-01")[0].split())
    assert says in top if says else top in ("Order", "Nothing is ordered")


@pytest.mark.parametrize(
    ("name", "asks", "demand"),
    [
        ("receipts-1", "'is_exit'", SALES),
        ("receipts-2", "'Partners/Customers'", SALES),
        ("returns-1", None, [80, 79, 79, 79, 88, 69, 83, 81, 77, 82, 80, 78]),
        ("returns-2", None, [57, 66, 51, 62, 67, 51, 63, 59, 57, 67, 58, 60]),
        ("falsestockout-1", None, [*SALES[:6], 47, 53, 50, 48, 51, 50]),
        ("falsestockout-2", None, [*SALES[:6], 30, 36, 33, 31, 34, 33]),
    ],
)
def test_the_demand(cli, name, asks, demand):
    command = ["inspect", *files(name), "--period", "month", "--json"]
    if asks:
        question = cli(*command, status=2).err.strip()
        assert asks in question
        command += final_flags(question)
    found = json.loads(cli(*command).out)
    assert [(row["history"], row["known"]) for row in found["demand"]] == [(demand, [1] * 12)]
    assert len(found["cautions"]) == name.startswith("returns")


def test_the_terms(cli):
    def terms(name, *flags):
        return json.loads(cli("inspect", *files(name), *TERMS, *flags, "--json").out)["terms"][0]

    assert terms("leadtime-1")["lead_time"] == "60 days"
    assert terms("moq-1")["min_order"] == 500
    question = cli("restock", *files("leadtime-2"), *TERMS, status=2).err.strip()
    assert "'Shelf Life' (730) and 'Lead Time' (14)" in question
    answered = terms("leadtime-2", *final_flags(question))
    assert (answered["lead_time"], answered["shelf_life"]) == ("14 days", "730 days")


def test_a_site_that_the_lots_never_mention_is_said_first(cli):
    lots = EXPORTS / "missingsite-1.lots.csv"
    out = cli("restock", EXPORTS / "sites.csv", "--lots", lots, *TERMS).out
    assert out.startswith("The lots never mention South, so those shelves are taken to be EMPTY")


def test_the_stock_is_shown_where_nothing_is_ordered(cli, tmp_path):
    lines = cli("restock", *files("notexpired-1"), *TERMS).out.splitlines()
    assert lines[0].startswith("Nothing is ordered")
    assert lines[4].split()[4:6] == ["0", "300"]
    cli("restock", *files("notexpired-1"), *TERMS, "-o", tmp_path / "page.html")
    assert "A1 Alfamol 500 mg: 300" in (tmp_path / "page.html").read_text()
