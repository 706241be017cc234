"""Forecasts on the public histories, each fed to the same rules.

Every forecast is told each series' drug and site. One order is the newsvendor's, and an order
every period is the level rule's. A forecast is made once for all costs, so a trial takes seconds.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import plain_shelves as plain
from public_histories import monthly_histories, retail
from scipy import stats

from shelfgame._advice.restock.shelves import LOT, TERMS, ComingDemand, Shelves
from shelfgame._forecast.constants import CONSTANTS
from shelfgame._forecast.counts import quantile
from shelfgame._forecast.follow import Follower
from shelfgame._forecast.sales import Sales

_DAYS = {"week": 7, "month": 365.25 / 12}
_LONGER_LEADS = plain.Terms(6, 2, 3, 3, 0.3), plain.Terms(12, 3, 20, 5, 0.1)
_NEVER = 1e12  # a prior so firm that nothing is learnt


class _WithoutSeasons(Sales):
    cycle = 1


def sales_of(history, periods):
    sales = history.sales[:, :periods]
    sites, drugs = zip(*history.keys, strict=True)
    drug, site = (np.unique(names, return_inverse=True)[1] for names in (drugs, sites))
    known = (~np.isnan(sales)).astype(np.float32)
    return Sales(np.nan_to_num(sales), known, _DAYS[history.period], drug, site)


def ours(history, change=lambda sales: sales, **constants):
    """Return the demand that is expected at the start of each period after the warm-up."""
    follower, found = Follower(CONSTANTS._replace(**constants)), {}
    ahead = 1 + max(terms.shelf_life + terms.lead_time for terms in _settings(history))
    for t in range(history.warm_up, history.periods):
        forecast = follower.forecast(change(sales_of(history, t)))
        totals = (np.pad(each, [(0, 0), (1, 0)]) for each in forecast.totals(ahead))
        found[t] = ComingDemand(np.arange(ahead + 1.0), *totals, forecast.silences.stop_chance)
    return found


def with_means_of(peer, history):
    """Return a peer's means with our dispersions and chances of a stop, which it does not give."""
    found = ours(history)
    for t, demand in found.items():
        rates = peer(sales_of(history, t), len(demand.times) - 1)
        mean = np.pad(rates.clip(0).cumsum(1), [(0, 0), (1, 0)]) * (demand.mean > 0)
        dispersion = demand.variance / np.where(demand.mean > 0, demand.mean, 1)
        variance = np.maximum.accumulate(mean * dispersion, axis=1)
        found[t] = demand._replace(mean=mean, variance=variance)
    return found


def _settings(history):
    return [plain.CONTEST] if history.name == "retail" else plain.SETTINGS


def _shelves(demand, stock, terms):
    life, lead = terms.shelf_life, terms.lead_time
    row = lead, lead + 1, lead + life, *terms[2:], math.nan, 1, 1, math.inf
    owners, places = np.nonzero(stock)
    lots = np.zeros(len(owners), LOT)
    lots["arrival"], lots["end"] = np.maximum(places + 1 - life, 0), places + 1
    lots["units"] = stock[owners, places]
    return Shelves(demand, np.full(len(stock), np.array(row, TERMS)), lots, owners)


def _level_orders(found, terms, t, stock):
    return _shelves(found[t], stock, terms).level_orders()


def _newsvendor_orders(history, found, shortage, outdate):
    level = shortage / (shortage + outdate)
    return {
        t: quantile(level, found[t].mean[:, 2], found[t].variance[:, 2])
        for t in plain.order_times(history)
    }


def _print_trials(folder, methods):
    histories = [*monthly_histories(folder), retail(folder)]
    thumbs = {
        (x.name, terms): plain.thumb_cost(x, terms) for x in histories for terms in _settings(x)
    }
    print(f"{'':28} one order  every period  retail  all three   each history, every period")
    for name, method in methods.items():
        once, every = [], []
        for history in histories:
            found, ratios = method(history), []
            for terms in _settings(history):
                cost = plain.replay_cost(history, partial(_level_orders, found, terms), terms)
                ratios.append(cost / thumbs[history.name, terms])
            every.append(plain.geometric_mean(ratios))
            for costs in plain.COSTS if history.name != "retail" else []:
                orders = _newsvendor_orders(history, found, *costs)
                once.append(plain.one_order_ratio(history, orders, *costs))
        three = plain.geometric_mean(once), plain.geometric_mean(every[:-1]), every[-1]
        figures = (f"{ratio:10.3f}" for ratio in (*three, plain.geometric_mean(three)))
        print(f"{name:28}", *figures, "  ", *(f"{ratio:.3f}" for ratio in every), flush=True)


def parts(folder):
    """Switch off each part of the forecast in turn."""

    def without_stops(history):
        return {t: x._replace(stop_chance=0 * x.stop_chance) for t, x in ours(history).items()}

    methods = {
        "the whole forecast": ours,
        "no regressions": partial(ours, precision=_NEVER),
        "no seasons": partial(ours, change=lambda sales: _WithoutSeasons(**vars(sales))),
        "one memory, of 3 periods": partial(ours, half_lives=(3,) * 5),
        "no shares from the file": partial(ours, prior_series=_NEVER),
        "no drugs": partial(ours, change=partial(replace, drug=None)),
        "no sites": partial(ours, change=partial(replace, site=None)),
        "no chance of a stop": without_stops,
    }
    _print_trials(folder, methods)


def peers(folder):
    """Feed other libraries' means to the same rules."""
    from forecast_peers import PEERS

    def trial(make_peer):
        return lambda history: with_means_of(make_peer(), history)

    _print_trials(folder, {"ours": ours} | {name: trial(make) for name, make in PEERS.items()})


def calibration(folder):
    """Print the mean stated chance of running out, and how often that then happened."""
    for history in [*monthly_histories(folder), retail(folder)]:
        found = ours(history)
        once = [_one_order_chances(history, found, costs) for costs in plain.COSTS]
        settings = *_settings(history), *_LONGER_LEADS
        every = [_level_chances(history, found, terms) for terms in settings]
        for title, pairs in ("one order", once), ("every period", every):
            figures = (f"{stated:6.1%} {happened:5.1%} |" for stated, happened in pairs)
            print(f"{history.name:20} {title:13}", *figures, flush=True)


def _one_order_chances(history, found, costs):
    stated, happened = [], []
    for t, order in _newsvendor_orders(history, found, *costs).items():
        begun = np.nansum(history.sales[:, :t], 1) > 0
        mean = np.maximum(found[t].mean[:, 2], 1e-12)
        dispersion = np.maximum(found[t].variance[:, 2] / mean, 1 + 1e-9)
        stated += [*stats.nbinom.sf(order, mean / (dispersion - 1), 1 / dispersion)[begun]]
        happened += [*(history.sales[:, t : t + 2].sum(1) > order)[begun]]
    return np.mean(stated), np.mean(happened)


def _level_chances(history, found, terms):
    stated = np.zeros(history.sales.shape)

    def order(t, stock):
        shelves = _shelves(found[t], stock, terms)
        orders = shelves.level_orders()
        stated[:, t] = shelves.figures(orders)[0]["chance"]
        return orders

    _, short = plain.play(history, order, terms)
    times = np.arange(history.warm_up, history.periods - terms.lead_time)
    begun = np.nancumsum(history.sales, 1)[:, times - 1] > 0
    return stated[:, times][begun].mean(), (short[:, times + terms.lead_time] > 0)[begun].mean()
