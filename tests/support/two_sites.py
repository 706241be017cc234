"""Two sites that may move stock before they order: a plain dynamic program."""

import numpy as np
from dated_shelves import masses_of, pass_period, stocks_within


class Site:
    """One shelf's expected cost and next stock, for each stock within a room and each order."""

    def __init__(self, shelf, room):
        self.stocks = sorted(stocks_within(shelf.shelf_life + shelf.lead_time - 1, room))
        self.number = {stock: n for n, stock in enumerate(self.stocks)}
        self.costs = np.zeros((len(self.stocks), room + 1))
        self.moves = np.zeros((len(self.stocks), room + 1, len(self.stocks)))
        masses = masses_of(shelf)
        for n, stock in enumerate(self.stocks):
            for order in range(room + 1):
                is_allowed = order % shelf.pack_size == 0 and order <= (shelf.max_order or room)
                if sum(stock[1:]) + order > room or not is_allowed:
                    self.costs[n, order], self.moves[n, order, 0] = 1e6, 1
                    continue
                for demand, mass in enumerate(masses):
                    cost, after = pass_period(shelf, stock, order, demand)
                    self.costs[n, order] += mass * cost
                    self.moves[n, order, self.number[after]] += mass


def least_cost(first, second, life, unit_cost, pack=1):
    """Return the least long-run cost a period of moves and orders together."""
    count, orders = first.costs.shape
    one_more = []  # for each place on the shelf, the stocks without and with one more pack there
    for place in range(min(life, len(first.stocks[0]))):
        larger = [(*s[:place], s[place] + pack, *s[place + 1 :]) for s in first.stocks]
        pairs = [(n, first.number[s]) for n, s in enumerate(larger) if s in first.number]
        one_more.append(np.array(pairs).T)
    values = np.zeros((count, count))
    while True:
        ahead = first.moves.reshape(-1, count) @ values @ second.moves.reshape(-1, count).T
        ahead += first.costs.reshape(-1, 1) + second.costs.reshape(1, -1)
        best = ahead.reshape(count, orders, count, orders).min((1, 3))
        for fewer, more in one_more * orders:
            here, there = np.ix_(more, fewer), np.ix_(fewer, more)
            best[here] = np.minimum(best[here], best[there] + pack * unit_cost)
            best[there] = np.minimum(best[there], best[here] + pack * unit_cost)
        change = best - values
        if np.ptp(change) < 1e-4:
            return change.mean()
        values += 0.8 * (change - change[0, 0])
