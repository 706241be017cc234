"""One set of records, lots and terms, written in many ways, gives the same counts.

Each run is right at once, or after the flags with which its one refusal ends.
"""

import csv
import random
from calendar import monthrange
from datetime import date
from itertools import product

import pytest
from exports import demand_of, settle, stock_of
from workbooks import save

DRUGS, SITES, MONTHS = ["A100", "B200", "0300"], ["North", "South"], range(1, 13)
PACK = {"A100": 10, "B200": 28, "0300": 5}
LEAD_DAYS = {"A100": 14, "B200": 60, "0300": 7}

HEADERS = {
    "date": ["Date", "Datum", "Sale date", "Kiedy"],
    "site": ["Pharmacy", "Store", "Branch name", "Toimipiste"],
    "drug": ["Drug", "Item code", "SKU", "Tuote"],
    "sold": ["Quantity", "Qty dispensed", "Menge", "Hulk"],
    "stock": ["Quantity", "Qty on hand", "Available", "Jaljella"],
    "expiry": ["Expiry", "Exp. date", "Best before", "Kestaa"],
    "lead": ["lead_time_days", "Supplier lead time (days)", "Lead Time", "LT (days)"],
    "pack": ["pack_size", "Units per pack", "Order multiple", "Case qty"],
}
DISTRACTIONS = {
    "Unit price": [1.5, 12.25, 3],
    "Copay": [0, 0, 15],
    "Discount": [0, 20],
    "Fridge": ["Y", "N"],
    "Prescriber": ["Dr A", "Dr B"],
    "Reorder level": [10, 25, 40],
    "Manufacturer": ["Acme", "Holdings Ltd"],
    "VAT rate": [0, 7, 19],
}


def records_of(demand, names, rng):
    """Return rows as dictionaries, in one of several layouts."""
    date_, site, drug, sold = (names[role] for role in ("date", "site", "drug", "sold"))
    layout = rng.choice(["report", "returns", "movements", "marks", "signed", "across", "sites"])
    rows = []
    for (d, s), sales in demand.items():
        labels = {site: s, drug: d}
        if layout == "across":
            rows.append(labels | {f"{date(2024, m, 1):%b-%y}": sales[m - 1] for m in MONTHS})
            continue
        for m, units in zip(MONTHS, sales, strict=True):
            month = {date_: f"2024-{m:02}"}
            first, last = ({date_: date(2024, m, day)} for day in (1, monthrange(2024, m)[1]))
            if layout == "report":
                rows.append(month | labels | {sold: units})
            elif layout == "returns":
                rows.append(month | labels | {sold: units + m % 4, "Qty returned": m % 4})
            elif layout == "sites" and s == SITES[0]:
                rows.append(month | {drug: d} | {each: demand[d, each][m - 1] for each in SITES})
            elif layout != "sites":
                kind, out, into = "Movement", "Issue", "Receipt"
                if layout == "marks":
                    kind, out, into = "is_outgoing", "true", "false"
                sign = -1 if layout == "signed" else 1
                rows.append(first | labels | {kind: into, sold: units + 7})
                rows.append(first | labels | {kind: out, sold: sign * 3})
                rows.append(last | labels | {kind: out, sold: sign * (units - 3)})
    return rows


def lots_of(stock, names, rng):
    layout = rng.choice(["plain", "status", "mark", "packs", "reserved", "total"])
    rows = []
    for (d, s), packs in stock.items():
        for n, part in enumerate((1, packs - 1)):
            row = {names["site"]: s, names["drug"]: d, "Batch": f"L{n}"}
            row[names["expiry"]] = date(2026, 3 + n, 28)
            units = part * PACK[d]
            if layout == "packs":
                rows.append(row | {"Number of packs": part, "Pack size": PACK[d]})
            elif layout == "reserved":
                rows.append(row | {"On hand": units + 2 * n, "Reserved qty": 2 * n})
            elif layout == "total":
                rows.append(row | {"Batch qty": units, "Stock on hand": packs * PACK[d]})
            else:
                header, good, bad = (
                    "Status",
                    rng.choice(["OK", "Reorder"]),
                    rng.choice(["Recalled", "Q7"]),
                )
                if layout == "mark":
                    header, good, bad = "On hold", "No", "Yes"
                rows.append(row | {names["stock"]: units, header: good})
                if layout != "plain":
                    rows.append(row | {"Batch": f"H{n}", names["stock"]: 500, header: bad})
    return rows


def write(folder, name, rows, rng):
    """Add distracting columns, shuffle all, and save the table as some program would."""
    for header in rng.sample(sorted(DISTRACTIONS), rng.randint(0, 3)):
        rows = [row | {header: rng.choice(DISTRACTIONS[header])} for row in rows]
    headers = list(rows[0])
    if "Jan-24" not in headers:
        rng.shuffle(headers)
    cells = [headers, *([row[header] for header in headers] for row in rows)]
    if rng.random() < 0.3:
        cells = [["Export"], [], *cells]
    if rng.random() < 0.2:
        return save(folder / f"{name}.xlsx", {"Sheet1": cells})
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    with (folder / f"{name}.csv").open("w", newline="", encoding=encoding) as out:
        csv.writer(out, delimiter=rng.choice(",;\t")).writerows(cells)
    return folder / f"{name}.csv"


@pytest.mark.parametrize("seed", range(60))
def test_any_layout_is_read_rightly_or_asked_about(tmp_path, seed):
    rng = random.Random(seed)
    series = list(product(DRUGS, SITES))
    demand = {pair: [rng.randint(5, 60) for _ in MONTHS] for pair in series}
    packs = {pair: rng.randint(2, 9) for pair in series}

    def names():
        return {role: rng.choice(headers) for role, headers in HEADERS.items()}

    own = names()
    terms = [{own["drug"]: d, own["lead"]: LEAD_DAYS[d], own["pack"]: PACK[d]} for d in DRUGS]
    found, _ = settle(
        write(tmp_path, "records", records_of(demand, names(), rng), rng),
        lots=write(tmp_path, "lots", lots_of(packs, names(), rng), rng),
        stock=write(tmp_path, "terms", terms, rng),
    )
    assert demand_of(found) == demand
    assert found.demand()["known"].min() == 1
    assert stock_of(found) == {(d, s): n * PACK[d] for (d, s), n in packs.items()}
    assert set(found.terms().select("drug", "lead_time", "pack_size").rows()) == {
        (d, f"{LEAD_DAYS[d]} days", PACK[d]) for d in DRUGS
    }
