"""The demand to come, by drug and pharmacy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfgame._advice.forecasting import caution_for, reason_for, sales_of, steady_caution_for
from shelfgame._core.arrays import Floats
from shelfgame._forecast.fits import Fit
from shelfgame._forecast.flags import Flag
from shelfgame._forecast.follow import track_of
from shelfgame._forecast.pair import next_two_periods
from shelfgame._forecast.sales import Sales
from shelfgame._records.history import History
from shelfgame._records.messages import Caution


@dataclass(frozen=True, eq=False, kw_only=True)
class Coming:
    """The game's two periods. Arrays and lists run by drug, and then by pharmacy with records.

    Attributes:
        mean, variance, low, high: For each of the two periods; the last two are a band's ends.
        doubt: The variance of a forecast's level over its square.
    """

    sales: Sales
    fit: Fit
    mean: Floats
    variance: Floats
    low: Floats
    high: Floats
    doubt: Floats
    flags: list[list[list[Caution]]]
    reasons: list[list[str]]

    @cached_property
    def track(self) -> Floats:
        """What was expected of each period of the history. Only a page needs it."""
        shape = *self.doubt.shape, self.sales.periods
        if self.fit == "auto":
            return track_of(self.sales).reshape(shape)
        return np.broadcast_to(self.mean[..., :1], shape)


def coming_demand(history: History, fit: Fit) -> Coming:
    """Forecast or fit a history that has a series for every drug at every site."""
    sales, sites = sales_of(history), history.sites
    pair, shape = next_two_periods(sales, fit), (len(history.drugs), len(sites))

    def worded(flag: Flag, site: int) -> Caution:
        place = f" at {sites[site]}"
        return caution_for(flag, sales, place) if fit == "auto" else steady_caution_for(flag, place)

    drugs = np.arange(len(sales.counts)).reshape(shape).tolist()
    return Coming(
        sales=sales,
        fit=fit,
        mean=pair.mean.reshape(*shape, 2),
        variance=pair.variance.reshape(*shape, 2),
        low=pair.low.reshape(*shape, 2),
        high=pair.high.reshape(*shape, 2),
        doubt=pair.doubt.reshape(shape),
        flags=[
            [[worded(flag, site) for flag in pair.flags[row]] for site, row in enumerate(rows)]
            for rows in drugs
        ],
        reasons=[[reason_for(pair.bases[row]) for row in rows] for rows in drugs],
    )
