"""An analysis as one page for a pharmacist. Charts are small inline SVG, so thousands are cheap."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special

from shelfgame._advice.findings import LIMITS, Drug, Findings
from shelfgame._demand import Demand, NegativeBinomial, Table
from shelfgame._pages import write_page
from shelfgame._reports import analysis as reports

_HEIGHT = 100  # of a chart's own coordinates


class Chart(NamedTuple):
    """A history with its fit. Heights are in the chart's coordinates, from the bottom."""

    steps: str
    top: float
    mean: float
    usual: tuple[int, int]
    band: tuple[float, float]


def write_drug_page(path: Path, findings: Findings) -> None:
    """Write the page to a path that the caller has staged."""
    write_page(
        path,
        "drugs.html",
        findings=findings,
        limits=LIMITS,
        chart=_chart,
        span=reports.span,
        amount=reports.amount,
        percent=reports.percent,
        firmness=reports.firmness_text,
    )


def _chart(drug: Drug, i: int) -> Chart:
    counts = drug.history[i]
    low, high = _middle_90(drug.plan.solution.game.pharmacies[i].demand[0])
    top = max(counts.max(), high, 1)
    heights = (counts / top * _HEIGHT).round().astype(int)
    starts = np.flatnonzero(np.diff(heights, prepend=-1))
    runs = zip(heights[starts].tolist(), np.diff(starts, append=len(counts)).tolist(), strict=True)
    steps = "M0 0" + "".join(f"V{height}h{length}" for height, length in runs) + "V0z"
    scale = _HEIGHT / top
    band = round(low * scale, 1), round((high - low) * scale, 1)
    return Chart(steps, top, round(drug.mean[i] * scale, 1), (low, high), band)


def _middle_90(demand: Demand) -> tuple[int, int]:
    """Return the fitted demand's 5th and 95th percentiles."""
    levels = np.array([0.05, 0.95])
    if isinstance(demand, Table):
        ends = np.searchsorted(np.cumsum(demand.probabilities), levels)
    elif isinstance(demand, NegativeBinomial):
        success = demand.mean / demand.variance
        ends = np.ceil(special.nbdtrik(levels, demand.mean * success / (1 - success), success))
    else:
        ends = np.ceil(special.pdtrik(levels, demand.mean))
    low, high = np.maximum(np.nan_to_num(ends), 0).astype(int).tolist()
    return low, high
