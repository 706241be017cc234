"""In which periods each series sold, and whether its silences are chance."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit

from shelfgame._forecast.arrays import Floats

_LAUNCH_CHANCE = 0.03  # that a product is launched in a given period


class Sales(NamedTuple):
    """Counts of known periods, and what they suggest.

    Attributes:
        before, since: The periods before the first sale, and those from it on.
        silence: The periods after the last sale. Out of season, one counts only in part.
        unknown: The periods since the last one that is known.
        launched: The chance that the first sale was a launch, not the end of a quiet spell.
        oddness: Minus the log of the chance of the silence, at the earlier rate of sales.
    """

    before: Floats
    since: Floats
    with_sales: Floats
    silence: Floats
    unknown: Floats
    launched: Floats
    oddness: Floats

    @classmethod
    def start(cls, series: int) -> "Sales":
        """Return the counts of series that have no past."""
        return cls(*[np.zeros(series)] * len(cls._fields))

    @property
    def begun(self) -> Floats:
        """1 for a series that has sold, and else 0."""
        return np.asarray(np.minimum(self.with_sales, 1))

    def after(self, sold: Floats, seen: Floats, season: Floats) -> "Sales":
        """Take in a period. Each is a trial with an unknown chance of a sale (Jeffreys's prior)."""
        sale = sold > 0
        with_sales = self.with_sales + sale
        begun = with_sales > 0
        before = self.before + seen * ~begun
        since = self.since + np.where(sale, 1, seen * begun)
        silence = np.where(sale, 0, self.silence + seen * begun * np.minimum(season, 1))
        hits, misses = with_sales + 0.5, since - with_sales + 0.5

        launched, late = np.zeros(len(sold)), begun & (before > 0)
        odds = betaln(hits[late] - 1, misses[late]) - betaln(hits[late], (misses + before)[late])
        launched[late] = expit(odds + np.log(_LAUNCH_CHANCE))

        oddness, quiet = np.zeros(len(sold)), silence > 0
        hits, misses = hits[quiet], (misses + (1 - launched) * before)[quiet]
        oddness[quiet] = betaln(hits, misses - silence[quiet]) - betaln(hits, misses)
        unknown = np.where(seen > 0, 0, self.unknown + 1)
        return Sales(before, since, with_sales, silence, unknown, launched, oddness)
