# Value iteration's steps. A side whose room may hide units has each next stock twice: as it is,
# and then as the start of whatever the hidden units can add to it.


@cython.final
cdef class Stage:
    """One period for two sides, and the arrays that its sweeps read and write."""

    cdef Sweep sweep
    cdef object arrays

    def __init__(self, sides, sales, double discount, tables, given, costs):
        self.arrays = sides, sales, costs, tables
        values, best, own_orders, rival_orders = tables
        self.sweep.own = side_of(sides[0], sales[0], costs[0])
        self.sweep.rival = side_of(sides[1], sales[1], costs[1])
        self.sweep.discount = discount
        self.sweep.values, self.sweep.best = doubles_of(values), doubles_of(best)
        self.sweep.own_orders = <int16_t*>data_of(own_orders, sizeof(int16_t))
        self.sweep.rival_orders = <int16_t*>data_of(rival_orders, sizeof(int16_t))
        self.sweep.own_given, self.sweep.rival_given = given

    def run(self, queue, double tie):
        """Sweep some of the rival's positions. Calls for its other stocks may run at once."""
        cdef Sweep sweep = self.sweep
        cdef const int32_t* positions = indices_of(queue)
        cdef int64_t length = len(queue)
        sweep.tie = tie
        with nogil:
            sweep_tiles(&sweep, positions, length)

    def measure(self):
        """End a sweep. Return the least and greatest change, and the largest value's size."""
        cdef const Sweep* sweep = &self.sweep
        cdef double value, change, low = INFINITY, high = -INFINITY, largest = 0
        cdef int64_t r, s
        with nogil:
            for r in range(sweep.rival.stocks):
                for s in range(sweep.own.stocks):
                    value = sweep.values[r * sweep.own.next_stocks + s]
                    change = sweep.best[r * sweep.own.stocks + s] - value
                    low, high = min(low, change), max(high, change)
                    largest = max(largest, fabs(value))
        return low, high, largest

    def advance(self, double step):
        """Move the values by a multiple of the changes; that of the empty shelves stays 0."""
        cdef const Sweep* sweep = &self.sweep
        cdef double* values
        cdef const double* best
        cdef double base = sweep.best[0]
        cdef int64_t r, s
        with nogil:
            for r in range(sweep.rival.stocks):
                values = <double*>sweep.values + r * sweep.own.next_stocks
                best = sweep.best + r * sweep.own.stocks
                for s in range(sweep.own.stocks):
                    values[s] += step * (best[s] - values[s] - base)


def admit_own(table, int64_t rows, before_array, entry_cost_array):
    """In the first rows, give each own stock's second copy the least value that it can become.

    `before` is a stock without its newest pack or unit, and comes earlier than that stock.
    """
    cdef double* values = doubles_of(table)
    cdef const int32_t* before = indices_of(before_array)
    cdef const double* entry_cost = doubles_of(entry_cost_array)
    cdef int64_t r, s, count = len(before_array)
    cdef double* least
    with nogil:
        for r in range(rows):
            least = values + (2 * r + 1) * count
            memcpy(least, least - count, count * sizeof(double))
            for s in reversed(range(1, count)):
                least[before[s]] = min(least[before[s]], least[s] + entry_cost[s])


def admit_rivals(table, int64_t columns, before_array, entry_cost_array):
    """Do the same for the rival's stocks, which are the rows."""
    cdef double* values = doubles_of(table)
    cdef const int32_t* before = indices_of(before_array)
    cdef const double* entry_cost = doubles_of(entry_cost_array)
    cdef int64_t r, t, count = len(before_array)
    cdef double* least = values + count * columns
    cdef double* smaller
    cdef double cost
    with nogil:
        memcpy(least, values, count * columns * sizeof(double))
        for r in reversed(range(1, count)):
            smaller, cost = least + before[r] * columns, entry_cost[r]
            for t in range(columns):
                smaller[t] = min(smaller[t], least[r * columns + t] + cost)
