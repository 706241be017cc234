"""The result of `analyze`, in each form that it can take."""

import json
from typing import Any

import polars as pl

from shelfgame._advice.findings import Findings
from shelfgame._files.output import check_target, staged
from shelfgame._files.text import FilePath
from shelfgame._layout import Displayed, Layout
from shelfgame._reports import analysis as reports
from shelfgame._results import Solution
from shelfgame._tables.write import WRITERS

SUFFIXES = (".html", ".json", *WRITERS)


class Analysis(Displayed):
    """An order for every drug, most money at stake first. `analyze` makes one."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def __repr__(self) -> str:
        return f"<Analysis of {len(self._findings.drugs):,} drugs at {self._findings.pharmacies}>"

    @property
    def solutions(self) -> dict[str, Solution]:
        """Each drug's solution, which holds its game."""
        return {drug.code: drug.plan.solution for drug in self._findings.drugs}

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame analyze --json` prints it."""
        return reports.as_dict(self._findings)

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each drug, equilibrium and pharmacy."""
        return reports.as_frame(self._findings)

    def write(self, path: FilePath) -> None:
        """Write a page (.html), everything (.json), or the frame (.csv, .tsv, .xlsx, .parquet)."""
        suffix = check_target(path, SUFFIXES)
        with staged() as stage:
            if suffix == ".html":
                from shelfgame._reports.page import write_drug_page

                write_drug_page(stage(path), self._findings)
            elif suffix == ".json":
                stage(path).write_text(json.dumps(self.to_dict(), allow_nan=False) + "\n")
            else:
                WRITERS[suffix](stage(path), [self.to_frame()])

    def _layout(self) -> Layout:
        return reports.as_layout(self._findings)
