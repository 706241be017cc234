# One game, as Python sees it: a thin driver over the routines above.

from shelfgame._kernel.signals import TooLarge, TooShallow

DEPTHS = tuple([FIRST_DEPTH << k for k in range(0, 16, 2) if FIRST_DEPTH << k <= LAST_DEPTH])
NO_LIMIT = UNBOUNDED


cdef int read_demand(Demand* demand, tuple given) except -1:
    """Describe a demand. A table is not copied, so `given` must outlive its use."""
    cdef const double[::1] table
    if len(given) == 2:
        set_moments(demand, given[0], given[1])
    else:
        table, demand.least, demand.most = given
        demand.table, demand.table_length = &table[0], table.shape[0]
    return 0


def demand_masses(tuple given, int depth):
    cdef Demand demand
    cdef Watch watch = Watch()
    cdef Game* game = new_game(watch)
    cdef Window window = Window(NULL, 0, 0, 0)
    try:
        read_demand(&demand, given)
        game.cut = power_of_half(depth)
        if not masses(game, &demand, &window):
            raise MemoryError if game.status == NO_MEMORY else TooLarge
        return window.lo, [lower(window.at[k]) for k in range(window.hi - window.lo + 1)]
    finally:
        free(window.at)
        free_game(game)


@cython.final
cdef class Tables:
    """Both pharmacies' tables at one depth. The stub file documents the methods."""

    cdef Game* game
    cdef Watch watch

    def __cinit__(
        self, tuple shelves, double substitution, bint binomial, bint fifo, int depth, double work
    ):
        cdef Shelf* shelf
        cdef int i, period
        self.watch = Watch()
        self.game = new_game(self.watch)
        self.game.most_work *= work
        self.game.substitution, self.game.binomial, self.game.fifo = substitution, binomial, fifo
        for i in range(2):
            shelf = &self.game.shelf[i]
            (
                demands, shelf.stock, shelf.pack, shelf.cap, shelf.shortage_cost, shelf.outdate_cost
            ) = shelves[i]
            for period in range(2):
                read_demand(&shelf.demand[period], demands[period])
        with nogil:
            tabulate(self.game, depth)
        self.check()

    def __dealloc__(self):
        free_game(self.game)

    cdef int check(self) except -1:
        cdef Status status = self.game.status
        self.game.status, self.game.work = FINE, 0
        self.watch.pass_on()
        if status == TOO_SHALLOW:
            raise TooShallow
        if status == TOO_LARGE:
            raise TooLarge
        if status == NO_MEMORY:
            raise MemoryError
        return 0

    def slope(self, bint i, int64_t order, int64_t rival_order):
        cdef int sign
        with nogil:
            sign = slope(self.game, i, order, rival_order)
        self.check()
        return sign

    def figures(self, bint i, int64_t order, int64_t rival_order):
        cdef Figures found
        with nogil:
            found = figures(self.game, i, order, rival_order)
        result = (
            report(self.game, found.cost),
            report(self.game, found.shortages),
            report(self.game, found.outdates),
        )
        self.check()
        return result

    def log_cost(self, bint i, int64_t order, int64_t rival_order):
        cdef real cost
        with nogil:
            cost = vouch(self.game, figures(self.game, i, order, rival_order).cost)
        self.check()
        return logarithm(cost)

    def chance_short(self, bint i, int64_t order):
        cdef const Shelf* own = &self.game.shelf[i]
        cdef Estimate chance = Estimate(lift(0), lift(0))
        if order < own.most_need:
            chance.value, chance.doubt = need_exceeds(own, order, order + 1), own.slack
        result = report(self.game, chance)
        self.check()
        return result

    def fill_costs(
        self, bint i, const int64_t[::1] orders, int64_t rival_order, double[::1] out
    ):
        cdef Py_ssize_t k
        with nogil:
            for k in range(orders.shape[0] - 1, -1, -1):  # the greatest sizes `received` once
                out[k] = report(self.game, figures(self.game, i, orders[k], rival_order).cost)
                if self.game.status != FINE:
                    break
        self.check()

    def least_total(self, int64_t order_0, int64_t order_1):
        cdef Incumbent best
        with nogil:
            best = least_total(self.game, order_0, order_1)
        self.check()
        return best.orders[0], best.orders[1]
