"""Every constant that shapes the forecast. docs/forecast.md has the equations that they enter.

They are round numbers from broad optima: none was fitted to one history.
"""

import math
from typing import NamedTuple


class Constants(NamedTuple):
    """The model's constants. A discount is the share of a sum that one period leaves."""

    # The level. Best memories run from one period, where products come and go, to the whole past.
    half_lives: tuple[float, ...] = (1, 3, 9, 27, math.inf)
    # The long-run level's share in every memory, since none can be sure that sales are over.
    revival: float = 0.02
    # Before any evidence, demand is likely to be steady, and unlikely to have a season.
    steady_prior: float = 0.7
    season_prior: float = 0.2
    # Those two count as so many series, beside the file's own.
    prior_series: float = 10
    # Evidence counts for less than its likelihood, since no candidate is the truth.
    tempering: float = 0.7
    # Which candidate suits a series, and its season, change over years; its noise sooner.
    evidence_discount: float = 0.98
    error_discount: float = 0.95
    # A spell of large errors lasts about three periods.
    recent_discount: float = 0.7

    # A drug's season is drawn towards the file's by so many units, so that it is the mild one.
    drug_prior_units: float = 20
    # It and a series' own borrow from this share of a cycle on either side, which is four weeks.
    smoothing: float = 1 / 13

    # The regressions learn at these horizons: the next period, a lead time, and a shelf life.
    horizons: tuple[int, ...] = (1, 3, 9)
    # Units that are added to a drug's or a site's trend, so that a sale or two makes none.
    group_prior_units: float = 2
    # The ridge. It is twice as stiff with `few_series`, whose accidents would pass for rules.
    precision: float = 10
    few_series: float = 200
    # A period's weight grows as this power of its number, since a file's first are untypical.
    forgetting: float = 3
    # An outcome's weight is this power of its variance: halfway from each series counting alike
    # to each counting by what its errors cost.
    stake: float = 0.25
    # An error of more standard deviations counts as no larger, so that no single outcome rules.
    outlier: float = 4
    # The most that a regression may add to a logarithm, where it has to extrapolate.
    largest_correction: float = 3
    # More forecasts a period than these would cost time, and teach no more.
    most_examples: int = 1000


CONSTANTS = Constants()

# Silences. A run of empty periods is odd if it had less than this chance.
ODD_CHANCE = 0.01
# An odd silence may be the end once it has outlasted a holiday or a late delivery.
SILENT_PERIODS, SILENT_DAYS = 3, 42
# It is the end once the forecast is down to this share, or after two years, which span any season.
FADED, GONE_DAYS = 0.2, 730
# Before any evidence, there is a tenth of a stop in ten years.
PRIOR_STOPS, PRIOR_DAYS = 0.1, 3650

TINY = 1e-9  # added to a divisor that may be 0; it shapes no forecast
