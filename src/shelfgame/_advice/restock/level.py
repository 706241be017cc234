"""Ordering up to a level, which is found by asking of each further pack whether it can wait.

Ordered now, a pack serves customers who would otherwise go without before the next delivery.
If it is not used up by then, it costs what it costs for each period of its stay: holding and
the risk of expiry, over the length of that stay; and all of that should demand stop for good.
With a service level instead of costs, a pack can wait once the chance of running out allows.
"""

from collections.abc import Callable

import numpy as np

from shelfgame._advice.restock.shelves import Demand, Group, Shelves, fate_of
from shelfgame._forecast.arrays import TINY, Floats
from shelfgame._forecast.counts import below, left_over

_NEGLIGIBLE = 1e-6  # a chance of running out for which nothing is ordered, whatever the costs
_MOST_AGES = 8  # at which a pack's chance of being unsold is worked out; others are interpolated


def level_orders(group: Group, shelves: Shelves, demand: Demand, stop_chance: float) -> Floats:
    """Return the order of each series of the group."""
    life, lead, terms = group.life, group.lead, group.terms
    fate, pack = fate_of(shelves, demand, lead), terms.pack_size
    supply = shelves.arriving[: lead + 1].sum(0)
    ages = np.arange(life)
    if life > _MOST_AGES:
        ages = np.unique(np.geomspace(1, life, _MOST_AGES).round().astype(int)) - 1
    spread = np.array([np.interp(np.arange(life), ages, unit) for unit in np.eye(len(ages))])
    held, staying = spread[:, :-1].sum(1), spread @ (1 - stop_chance) ** np.arange(life)
    # The units that are ahead of the new ones in the queue at each age, less those that expire.
    gone = np.vstack([np.zeros(len(pack)), fate.expired[: group.reach - 1].cumsum(0)])
    ahead = (shelves.arriving.sum(0) - gone[lead + ages]).round()
    mean, variance = demand.mean[lead + ages + 1], demand.variance[lead + ages + 1]

    def is_wanted(packs: Floats, some: Floats) -> Floats:
        """Tell whether to order the last of so many packs."""
        own, load, size = terms.of(some), fate.load.of(some), pack[some]
        order, moments = packs * size, (mean[:, some], variance[:, some])
        short = load.exceeds(supply[some] + order - size)
        unsold = share_unsold = below(ahead[:, some] + order, *moments)  # the pack's last unit
        used, stays = short, 1 - short
        if size.max() > 1:
            stays = 1 - load.exceeds(supply[some] + order - 1)
            top = supply[some] + order - load.least
            used = 1 - _share_left(top, size, load.mean, load.variance)
            share_unsold = _share_left(ahead[:, some] + order, size, *moments)
        whole_stay = own.holding_cost * (held @ share_unsold) + own.outdate_cost * share_unsold[-1]
        if_stopped = own.holding_cost * (life - 1) + own.outdate_cost * (life > 1)
        a_period = whole_stay / (staying @ unsold + TINY**4) + stop_chance * if_stopped
        pays = own.shortage_cost * used > a_period * stays
        pays = np.where(np.isnan(own.service), pays, short > 1 - own.service)
        return np.asarray(pays & (short > _NEGLIGIBLE) & (order <= own.max_order))

    guess = np.maximum(np.ceil((fate.load.least + fate.load.mean - supply) / pack), 1)
    return np.asarray(_last_wanted(is_wanted, guess) * pack)


def _share_left(top: Floats, size: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return the expected share of the `size` units up to the `top`-th that demand leaves."""
    left = left_over(top, mean, variance) - left_over(top - size, mean, variance)
    return np.asarray(np.clip(left / size, 0, 1))


def _last_wanted(is_wanted: Callable[[Floats, Floats], Floats], guess: Floats) -> Floats:
    """Return the most packs that are wanted: try one, double from the guess, and bisect."""
    low, high = np.zeros(len(guess)), np.full(len(guess), np.inf)  # wanted, and not wanted
    some, packs = np.arange(len(guess)), np.ones(len(guess))
    while len(some):
        wanted = is_wanted(packs, some)
        low[some[wanted]], high[some[~wanted]] = packs[wanted], packs[~wanted]
        some = some[high[some] - low[some] > 1]
        packs = (low[some] + np.minimum(high[some], 3 * np.maximum(low, guess)[some] + 1)) // 2
    return low
