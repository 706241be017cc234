# Walks from one stock through those that can follow it, which need not be states.


def explore(Period period, rule, int64_t most):
    """Follow a rule from the empty shelf. Return None if that takes over `most` transitions.

    Otherwise return the stocks reached; each one's order, shortages, outdates and units held;
    and the transitions, as the three arrays of a compressed sparse row matrix.
    """
    cdef list stocks = [(0,) * period.places]
    cdef dict numbers = {stocks[0]: 0}
    cdef int64_t order
    figures, chances, targets, starts = array("d"), array("d"), array("i"), array("i", [0])
    for stock in stocks:
        order = rule(stock)
        figures.append(order)
        figures.extend(period.figures(stock, order))
        for following, chance in period.outcomes(stock, order):
            number = numbers.setdefault(following, len(stocks))
            if number == len(stocks):
                stocks.append(following)
            chances.append(chance)
            targets.append(number)
        starts.append(len(targets))
        if len(targets) + len(stocks) * (period.places + 20) > most:
            return None
        PyErr_CheckSignals()
    return stocks, figures, (chances, targets, starts)


@cython.final
cdef class Search:
    """The best order for a stock that is no safe state, by recursion until it has become one.

    The relaxed value of a state that is not safe is too low, if anything. It serves to dismiss
    an order, and only the order that looks best is followed further.
    """

    cdef Values values
    cdef Space space
    cdef Period period
    cdef double gain, tie
    cdef int64_t plenty  # so many lasting units that waiting saves more than it risks
    cdef dict estimates, answers
    cdef readonly int64_t steps_left
    cdef readonly bint cramped  # whether more room could change the answer

    def __init__(self, Values values, double gain, double tie, int64_t plenty, int64_t steps):
        self.values, self.space, self.period = values, values.space, values.space.period
        self.gain, self.tie, self.plenty, self.steps_left = gain, tie, plenty, steps
        self.estimates, self.answers = {}, {}

    def order(self, tuple stock):
        """Return the order, which means nothing if the search is cramped or has no steps left."""
        cdef int64_t lasting = self.lasting(stock)
        if lasting >= self.plenty and self.space.is_full(lasting):
            return 0
        return self.decide(stock, 0, True)[1]

    cdef int64_t lasting(self, tuple stock) except -1:
        """Return the units that last until an order comes, and so let that order wait.

        Under a cap it cannot always wait, so units count only as far as later orders could
        replace them before they expire.
        """
        cdef int64_t place, units = 0, counted = 0
        for place in reversed(range(self.period.lead, self.period.places)):
            units += <int64_t>stock[place]
            counted = min(units, counted + self.period.cap)
        return counted

    cdef tuple decide(self, tuple stock, int64_t age, bint exact):
        """Return the least expected cost and its order, `age` periods into the search."""
        cdef int64_t k, best, more, pack = self.period.pack, cap = self.period.cap
        cdef int64_t lasting = self.lasting(stock), new = sum(stock[len(stock) - age:])
        cdef int64_t choices = max(min(self.space.room - max(lasting, new), cap), 0) // pack + 1
        cdef list costs = [self.expected(stock, k * pack, age, False) for k in range(choices)]
        cdef set followed = set()
        while True:
            best = 0
            for k in range(1, len(costs)):
                if costs[k] + self.tie < costs[best]:
                    best = k
            more = (best + 1) * pack
            if not exact or self.cramped:
                break
            if best not in followed:
                followed.add(best)
                costs[best] = self.expected(stock, best * pack, age, True)
            elif best + 1 < len(costs) or more > cap or (best == 0 and lasting >= self.plenty):
                break
            elif new + more > self.space.room:
                self.cramped = True
            else:  # the limit binds, so try a pack past it
                costs.append(self.expected(stock, more, age, age == 0))
        return costs[best], best * pack

    cdef double expected(self, tuple stock, int64_t order, int64_t age, bint exact) except? -1:
        cdef double chance, later = 0
        for following, chance in self.period.outcomes(stock, order):
            later += chance * self.value(following, age + 1, exact)
        return self.period.cost(stock, order) - self.gain + self.period.discount * later

    cdef double value(self, tuple stock, int64_t age, bint exact) except? -1:
        self.steps_left -= 1
        if self.steps_left < 0 or self.cramped:
            return 0
        cdef int64_t s = self.space.find(stock)
        if s >= 0 and (not exact or self.values.is_safe(s)):
            return self.values.values[s]
        if age == self.period.places:  # all that was there at first has gone
            self.cramped = True
            return 0
        cdef dict known = self.answers if exact else self.estimates
        key = stock, age
        found = known.get(key)
        if found is None:
            PyErr_CheckSignals()
            found = known[key] = self.decide(stock, age, exact)[0]
        return found
