"""What was booked in each period, from which the counts follow as they stood at any time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shelfgame._records.returns import Moves

Shares = NDArray[np.float32]
Verdicts = NDArray[np.bool_]

_DROPPED = 6  # reports without a drug, which show that the site has stopped keeping it


@dataclass(frozen=True, eq=False)
class Gaps:
    """Shares of each period, by drug, site and period, and what they mean.

    The verdicts have one entry for each period, which rests only on the records up to its end.

    Attributes:
        reported: The share for which there is a quantity.
        site_reported: By site and period, the share for which any drug has one.
        missing: The share that is marked as not recorded, or is unreadable.
        blank: The share whose cells are empty.
        empty: The share in which the shelf was.
        absent_is_unknown: Whether the records write their zeros, so that no row is no report.
        blank_is_unknown: Likewise for an empty cell.
        silence_is_unknown: By site, whether it is too busy to have a period with no demand.
        closed: By site and period, the days of the week on which it has not yet had records.
    """

    reported: Shares
    site_reported: Shares
    missing: Shares | None
    blank: Shares | None
    empty: Shares | None
    absent_is_unknown: Verdicts
    blank_is_unknown: Verdicts
    silence_is_unknown: Verdicts
    closed: Verdicts

    def site_known(self, periods: int) -> Shares:
        """Return the share of each period that each site is taken to have reported."""
        unknown = self.silence_is_unknown[:, periods - 1, None] & ~self.closed[:, :periods]
        unknown |= self.absent_is_unknown[periods - 1]
        return np.where(unknown, self.site_reported[:, :periods], np.float32(1))

    def kept(self, periods: int) -> Verdicts:
        """Tell in which periods each site is taken to keep each drug, and so to owe a report.

        It does not keep one that it has never listed, or has left out of its last several reports.
        """
        listed = self.reported[..., :periods] > 0
        for marks in self.missing, self.blank:
            if marks is not None:
                listed |= marks[..., :periods] > 0
        ended = ~np.logical_or.accumulate(listed[..., ::-1], -1)[..., ::-1]
        omissions = (ended & (self.site_reported[:, :periods] > 0)).sum(-1, keepdims=True)
        kept: Verdicts = ~(ended & ((omissions >= _DROPPED) | ended[..., :1]))
        return kept

    def known(self, periods: int) -> Shares:
        """Return `History.known`, as it stood after so many periods."""
        reported = self.reported[..., :periods]
        known = np.ones(reported.shape, np.float32)
        if self.missing is not None:
            known -= self.missing[..., :periods]
        if self.blank is not None and self.blank_is_unknown[periods - 1]:
            known -= self.blank[..., :periods]
        np.minimum(known, self.site_known(periods), out=known)
        if self.absent_is_unknown[periods - 1]:
            np.minimum(known, reported, out=known, where=self.kept(periods))
        if self.empty is not None:
            known -= self.empty[..., :periods]
        known[known < 1e-4] = 0
        return known


@dataclass(frozen=True, eq=False)
class Tally:
    """The raw figures of a history.

    Attributes:
        booked: By drug, site and period, the sales less the returns that were booked in it.
        gaps: None if every period is known at all times.
    """

    booked: NDArray[np.float64]
    moves: Moves
    gaps: Gaps | None

    def counts(self, periods: int, *, late_returns: bool = False) -> NDArray[np.float64]:
        """Return the demand of the first periods; with `late_returns`, less those booked since."""
        counts, moves = self.booked[..., :periods].copy(), self.moves
        by_series = counts.reshape(-1, periods)
        seen = moves.booked < periods
        np.add.at(by_series, (moves.series[seen], moves.booked[seen]), moves.amount[seen])
        seen = (seen | late_returns) & (moves.sold >= 0) & (moves.sold < periods)
        np.subtract.at(by_series, (moves.series[seen], moves.sold[seen]), moves.amount[seen])
        return np.maximum(counts.round(9), 0)  # so that a return cancels its sale to the last digit

    def known(self, periods: int) -> Shares:
        """Return the share of each of the first periods in which demand could be seen."""
        if self.gaps is None:
            return np.ones((*self.booked.shape[:2], periods), np.float32)
        return self.gaps.known(periods)
