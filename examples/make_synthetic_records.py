"""Write synthetic-records.csv: three years of made-up dispensing at two made-up pharmacies."""

from pathlib import Path

import numpy as np

MONTHS = np.arange("2023-01", "2026-01", dtype="datetime64[M]")
STEADY = np.ones(len(MONTHS))

# Each drug's monthly mean at both pharmacies, its variance over its mean, and its course.
DRUGS = {
    ("0071", "Synthetic A"): ((3, 6), 1, STEADY),
    ("0112", "Synthetic B"): ((2, 1.5), 3, STEADY),
    ("0245", "Synthetic C"): ((4, 3), 1, np.linspace(0.3, 1.7, len(MONTHS))),
    ("0390", "Synthetic D"): ((1.2, 0), 1, STEADY),
    ("0518", "Synthetic E"): ((2.5, 2), 1, np.arange(len(MONTHS)) < 26),
}


def main() -> None:
    rng, rows = np.random.default_rng(2018), []
    for (code, name), (means, dispersion, course) in DRUGS.items():
        for pharmacy, mean in zip(["High Street", "Station"], means, strict=True):
            rates = mean * course
            if dispersion > 1:
                rates = rng.gamma(rates / (dispersion - 1), dispersion - 1)
            for month, units in zip(MONTHS, rng.poisson(rates), strict=True):
                days = month.astype("datetime64[D]") + rng.integers(4, size=units).astype("m8[W]")
                for day, quantity in zip(*np.unique(days, return_counts=True), strict=True):
                    rows.append(f"{day},{pharmacy},{code},{name},{quantity}\n")
    header = "date,pharmacy,drug,drug name,quantity\n"
    Path(__file__).with_name("synthetic-records.csv").write_text(header + "".join(sorted(rows)))


if __name__ == "__main__":
    main()
