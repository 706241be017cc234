"""What was booked in each period, from which the counts follow as they stood at any time.

Arrays have the axes series and period, unless they are said to be by site.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.arrays import Floats, Integers, Mask, Shares
from shelfgame._records.count.returns import LateReturns

_Cell = TypeVar("_Cell", bound=np.generic)

_DROPPED = 6  # reports without a drug, which show that the site has stopped keeping it


def spread(array: NDArray[_Cell], rows: Integers, height: int) -> NDArray[_Cell]:
    """Return an array of so many rows, which are zeros but for the given ones."""
    taller = np.zeros((height, *array.shape[1:]), array.dtype)
    taller[rows] = array
    return taller


@dataclass(frozen=True, eq=False, kw_only=True)
class Gaps:
    """Shares of each period, and what they mean.

    The verdicts have one entry for each period, which rests only on the records up to its end.

    Attributes:
        site: Each series' site.
        reported: The share for which there is a quantity.
        site_reported: By site and period, the share for which any drug has one.
        missing: The share that is marked as not recorded, or is unreadable.
        blank: The share whose cells are empty.
        out_of_stock: The share in which the shelf was empty.
        absent_is_unknown: Whether the records write their zeros, so that no row is no report.
        blank_is_unknown: Likewise for an empty cell.
        silence_is_unknown: By site, whether it is too busy to have a period with no demand.
        closed: By site and period, the days of the week on which it has not yet had records.
    """

    site: Integers
    reported: Shares
    site_reported: Shares
    missing: Shares | None
    blank: Shares | None
    out_of_stock: Shares | None
    absent_is_unknown: Mask
    blank_is_unknown: Mask
    silence_is_unknown: Mask
    closed: Mask

    def site_known(self, periods: int) -> Shares:
        """Return the share of each period that each site is taken to have reported."""
        unknown = self.silence_is_unknown[:, periods - 1, None] & ~self.closed[:, :periods]
        unknown |= self.absent_is_unknown[periods - 1]
        return np.where(unknown, self.site_reported[:, :periods], np.float32(1))

    def kept(self, periods: int) -> Mask:
        """Tell in which periods each site is taken to keep each drug, and so to owe a report.

        It does not keep one that it has never listed, or has left out of its last several reports.
        """
        listed = self.reported[:, :periods] > 0
        for marks in self.missing, self.blank:
            if marks is not None:
                listed |= marks[:, :periods] > 0
        ended = ~np.logical_or.accumulate(listed[:, ::-1], -1)[:, ::-1]
        reports = (self.site_reported[:, :periods] > 0)[self.site]
        omissions = (ended & reports).sum(-1, keepdims=True)
        kept: Mask = ~(ended & ((omissions >= _DROPPED) | ended[:, :1]))
        return kept

    def known(self, periods: int) -> Shares:
        """Return `History.known`, as it stood after so many periods."""
        reported = self.reported[:, :periods]
        known = np.ones(reported.shape, np.float32)
        if self.missing is not None:
            known -= self.missing[:, :periods]
        if self.blank is not None and self.blank_is_unknown[periods - 1]:
            known -= self.blank[:, :periods]
        np.minimum(known, self.site_known(periods)[self.site], out=known)
        if self.absent_is_unknown[periods - 1]:
            np.minimum(known, reported, out=known, where=self.kept(periods))
        if self.out_of_stock is not None:
            known -= self.out_of_stock[:, :periods]
        known[known < 1e-4] = 0
        return known

    def among(self, rows: Integers, site: Integers) -> Self:
        """Return the same gaps as some `rows` of more series, which are at these sites."""

        def taller(shares: Shares | None) -> Shares | None:
            return None if shares is None else spread(shares, rows, len(site))

        return replace(
            self,
            site=site,
            reported=spread(self.reported, rows, len(site)),
            missing=taller(self.missing),
            blank=taller(self.blank),
            out_of_stock=taller(self.out_of_stock),
        )


@dataclass(frozen=True, eq=False)
class Bookings:
    """The raw figures of a history.

    Attributes:
        booked: The sales, less the returns that were booked in the same period.
        gaps: None if every period is known at all times.
    """

    booked: Floats
    returns: LateReturns
    gaps: Gaps | None

    def counts(self, periods: int, *, late_returns: bool = False) -> Floats:
        """Return the demand of the first periods; with `late_returns`, less those booked since."""
        counts, returns = self._without_late_returns(periods), self.returns
        seen = (returns.booked < periods) | late_returns
        seen &= (returns.sold >= 0) & (returns.sold < periods)
        np.subtract.at(counts, (returns.series[seen], returns.sold[seen]), returns.amount[seen])
        return _tidied(counts)

    def first_counts(self, periods: int) -> Floats:
        """Return the demand of each of the first periods, as it stood at its own end."""
        return _tidied(self._without_late_returns(periods))

    def _without_late_returns(self, periods: int) -> Floats:
        counts, returns = self.booked[:, :periods].copy(), self.returns
        seen = returns.booked < periods
        np.add.at(counts, (returns.series[seen], returns.booked[seen]), returns.amount[seen])
        return counts

    def known(self, periods: int) -> Shares:
        """Return the share of each of the first periods in which demand could be seen."""
        if self.gaps is None:
            return np.ones((len(self.booked), periods), np.float32)
        return self.gaps.known(periods)

    def among(self, rows: Integers, site: Integers) -> "Bookings":
        """Return the same figures as some `rows` of more series, which are at these sites."""
        return Bookings(
            spread(self.booked, rows, len(site)),
            replace(self.returns, series=rows[self.returns.series]),
            self.gaps and self.gaps.among(rows, site),
        )


def _tidied(counts: Floats) -> Floats:
    """Round in place, so that a return cancels its sale to the last digit, but no more."""
    return np.maximum(counts.round(9, out=counts), 0, out=counts)
