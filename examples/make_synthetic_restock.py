"""Write synthetic-dispensing.csv: four years of made-up monthly sales at two pharmacies."""

import csv
from pathlib import Path

import numpy as np

MONTHS = np.arange(48)
# Each drug's code, name, and mean demand by month at the larger pharmacy.
DRUGS = [
    ("1010", "Steadamol 20 mg", np.full(48, 40.0)),
    ("1020", "Winterex inhaler", 16 + 14 * np.cos(MONTHS * np.pi / 6)),
    ("1030", "Raremab 400 mg", np.full(48, 0.6)),
    ("1040", "Novumab 150 mg", np.where(MONTHS >= 43, 9.0, 0)),
    ("1050", "Obsoletine 5 mg", np.where(MONTHS < 34, 12.0, 0)),
    ("1060", "Mixturin syrup", np.full(48, 4.0)),
]
SIZES = {"High Street": 1.0, "Station": 0.5}

random = np.random.default_rng(7)
with Path(__file__).with_name("synthetic-dispensing.csv").open("w", newline="") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["month", "pharmacy", "drug", "drug name", "quantity"])
    for month in MONTHS:
        for pharmacy, size in SIZES.items():
            for code, name, means in DRUGS:
                if sold := random.poisson(size * means[month]):
                    label = f"{2022 + month // 12}-{month % 12 + 1:02}"
                    writer.writerow([label, pharmacy, code, name, sold])
