"""What the forecast is given."""

from dataclasses import dataclass

import numpy as np

from shelfgame._core.arrays import Floats, Integers, Mask, Shares

_DAYS_IN_WEEK, _DAYS_IN_YEAR = 7, 365.25


@dataclass(frozen=True, eq=False)
class Sales:
    """A history, with a row for each series and a column for each whole period.

    Attributes:
        counts: The units that were sold in the `known` share of each period.
        days: The length of a period.
        drug, site: Each series' index. Without them, the series are different drugs at one site.
        empty_shelf: Whether each period ended with no stock, so that demand may have been more.
        unfinished: The units so far in the next period, and the share of it that they stand for.
    """

    counts: Floats
    known: Shares
    days: float
    drug: Integers | None = None
    site: Integers | None = None
    empty_shelf: Mask | None = None
    unfinished: tuple[Floats, Shares] | None = None

    @property
    def periods(self) -> int:
        """The number of whole periods."""
        return int(self.counts.shape[1])

    @property
    def is_daily(self) -> bool:
        """Whether the season is the week's, and not the year's."""
        return self.days == 1

    @property
    def cycle(self) -> int:
        """The number of periods after which a season repeats."""
        return _DAYS_IN_WEEK if self.is_daily else max(round(_DAYS_IN_YEAR / self.days), 1)

    def groups(self) -> tuple[Integers, Integers]:
        """Return each series' drug and site."""
        drug = np.arange(len(self.counts)) if self.drug is None else self.drug
        site = np.zeros(len(self.counts)) if self.site is None else self.site
        return np.ascontiguousarray(drug, np.int64), np.ascontiguousarray(site, np.int64)

    def periods_shared_with(self, earlier: "Sales") -> int:
        """Count the first periods in which an earlier history of these series is the same."""
        both = np.s_[:, : min(self.periods, earlier.periods)]
        revised = self.counts[both] != earlier.counts[both]
        revised |= self.known[both] != earlier.known[both]
        if self.empty_shelf is not None and earlier.empty_shelf is not None:
            revised |= self.empty_shelf[both] != earlier.empty_shelf[both]
        return int(np.append(revised.any(0), True).argmax())
