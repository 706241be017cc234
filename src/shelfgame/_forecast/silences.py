"""Which runs of empty periods are more than chance: launches, pauses and stops."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from shelfgame._core.arrays import Floats, Mask
from shelfgame._forecast import constants
from shelfgame._forecast.summary import Summary


class Silences(NamedTuple):
    """What each series' empty periods say.

    Attributes:
        launched: The wait for its first sale was odd.
        quiet: Its present silence is odd.
        silent: That silence is also long, so it may have stopped.
        stopped: It has stopped, and no more demand is expected.
        stop_chance: That it stops for good in a given period.
    """

    launched: Mask
    quiet: Mask
    silent: Mask
    stopped: Mask
    stop_chance: Floats

    @classmethod
    def of(cls, summary: Summary, days: float) -> "Silences":
        """Judge the series, whose periods have so many days."""
        sales, silence = np.maximum(summary.sales, 1), summary.silence
        selling = np.maximum(summary.age - silence, 1)  # from its first sale to its last
        gaps = np.maximum(selling - sales, 0)
        launched = _is_odd(summary.wait, sales - 1, gaps) & (summary.sales > 0)
        quiet = _is_odd(silence, sales, gaps + np.where(launched, 0, summary.wait))
        is_long = silence >= max(constants.SILENT_PERIODS, constants.SILENT_DAYS / days)
        faded = summary.corrected_level < constants.FADED * summary.units / selling
        gone = silence > np.maximum(constants.GONE_DAYS / days, selling)
        return cls(
            launched=launched,
            quiet=quiet,
            silent=(quiet & is_long) | gone,
            stopped=(quiet & is_long & faded) | gone,
            stop_chance=_stop_chance(summary, selling, is_long, days),
        )


def _stop_chance(summary: Summary, selling: Floats, is_long: Mask, days: float) -> Floats:
    """Share out the file's stops (15). A series is the safer the more often it has sold."""
    frailty = 1 / np.sqrt(np.maximum(summary.sales, 1))
    missed_sales = summary.silence * summary.sales / selling
    ended = is_long & (missed_sales > -np.log(constants.ODD_CHANCE))
    stops = np.count_nonzero(ended) + constants.PRIOR_STOPS
    at_risk = _ordered_sum(np.where(ended, selling, summary.age) * frailty)
    odds = stops / (at_risk + constants.PRIOR_DAYS / days) * frailty * (1 + missed_sales)
    return np.asarray(odds / (1 + odds))


def _is_odd(run: Floats, hits: Floats, misses: Floats) -> Mask:
    """Judge a run of misses among trials with an unknown chance, under Jeffreys's prior."""
    log_chance = betaln(hits + 0.5, misses + run + 0.5) - betaln(hits + 0.5, misses + 0.5)
    return np.asarray(log_chance < np.log(constants.ODD_CHANCE))


def _ordered_sum(values: Floats) -> float:
    """Add in order, so that series which have yet to sell change no bit of the others' chances."""
    return float(values.cumsum()[-1]) if len(values) else 0.0
