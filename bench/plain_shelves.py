"""What orders cost on a history, and the rules of thumb. Nothing here comes from shelfgame."""

from typing import NamedTuple

import numpy as np

MULTIPLES = 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6
COVERS = 2.75, 3, 3.25, 3.5, 3.75, 4  # weeks, for the contest's rule


class Terms(NamedTuple):
    shelf_life: int
    lead_time: int
    shortage_cost: float
    outdate_cost: float
    holding_cost: float


COSTS = (5, 3), (10, 1), (1, 3)  # of a unit short and expired, for one order
SETTINGS = (
    Terms(2, 0, 5, 3, 0),
    Terms(6, 1, 10, 5, 0.1),
    Terms(12, 1, 10, 10, 0.2),
    Terms(18, 0, 3, 10, 0.15),
)
MOVING = (  # with the cost of a unit moved
    (Terms(6, 1, 10, 5, 0.1), 0.5),
    (Terms(12, 1, 10, 10, 0.2), 1),
    (Terms(6, 0, 10, 10, 0.15), 0.5),
)
CONTEST = Terms(104, 2, 1, 0, 0.2)  # nothing expires there


def geometric_mean(ratios):
    return float(np.exp(np.log(ratios).mean()))


def recent_level(history, t, multiple):
    """Return a multiple of the mean of the last three periods."""
    return np.ceil(multiple * np.nansum(history.sales[:, t - 3 : t], 1) / 3)


def order_times(history):
    """Return the periods in which one order for two periods is tried."""
    return np.unique(np.linspace(history.warm_up, history.periods - 2, 8, dtype=int))


def one_order_ratio(history, orders, shortage, outdate):
    """Return the cost of `orders[t]` for periods t and t + 1, over the best rule of thumb's."""

    def cost(orders):
        total = 0.0
        for t in order_times(history):
            gap = history.sales[:, t : t + 2].sum(1) - orders[t]
            gap = gap[np.nansum(history.sales[:, :t], 1) > 0]
            total += shortage * gap.clip(0).sum() - outdate * gap.clip(max=0).sum()
        return total

    thumbs = ({t: recent_level(history, t, k) for t in order_times(history)} for k in MULTIPLES)
    return cost(orders) / min(map(cost, thumbs))


def play(history, order, terms):
    """Return each period's cost and each series' shortages, from empty shelves.

    `order(t, stock)` sees the units by the period in which they end, and may move them.
    """
    life, lead, shortage, outdate, holding = terms
    demand, stock = history.demand, np.zeros((len(history.sales), life + lead))
    costs, short = np.zeros(history.periods), np.zeros(demand.shape)
    for t in range(history.warm_up, history.periods):
        stock[:, -1] = order(t, stock)
        left = np.diff((stock[:, :life].cumsum(1) - demand[:, [t]]).clip(0), prepend=0)
        short[:, t] = (demand[:, t] - stock[:, :life].sum(1)).clip(0)
        costs[t] = shortage * short[:, t].sum() + outdate * left[:, 0].sum()
        costs[t] += holding * left[:, 1:].sum()
        stock = np.hstack([left[:, 1:], stock[:, life:], np.zeros((len(stock), 1))])
    return costs, short


def replay_cost(history, order, terms):
    """Return the whole cost. In the contest, the weeks before the first delivery do not count."""
    costs, _ = play(history, order, terms)
    return costs[history.warm_up + (terms.lead_time if terms == CONTEST else 0) :].sum()


def thumb_cost(history, terms):
    """Return the cost of ordering up to the rule of thumb's level, at its best in hindsight."""
    level, settings = (seasonal_level, COVERS) if terms == CONTEST else (recent_level, MULTIPLES)

    def up_to(setting):
        return lambda t, stock: (level(history, t, setting) - stock.sum(1)).clip(0)

    return min(replay_cost(history, up_to(setting), terms) for setting in settings)


def seasonal_level(history, t, cover):
    """Return the contest's benchmark: so many weeks of a seasonal 13-week mean."""
    sales = history.sales[:, :t].copy()
    sales[:, history.warm_up :] = history.demand[:, history.warm_up : t]
    week, means = np.array([day.isocalendar().week for day in history.days]), np.nanmean(sales, 0)
    by_week = {w: means[week[:t] == w].mean() for w in set(week[:t])}
    factor = np.array([by_week.get(w, means.mean()) for w in week])
    recent = sales[:, t - 13 :] / factor[t - 13 : t]
    base = np.nansum(recent, 1) / np.maximum((~np.isnan(recent)).sum(1), 1)
    return (base * (factor[t : t + 6] @ (cover - np.arange(6)).clip(0, 1))).round()
