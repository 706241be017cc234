"""The costs behind the thesis's Table 4.7, for Poisson demand.

docs/thesis.md gives the table of cases that this follows. The numbers cannot underflow, so
deep tails compare rightly.
"""

cimport cython

from shelfgame._core.errors import LimitError

include "../game/ties.pxi"
include "../game/wide.pxi"
include "poisson.pxi"

cdef int64_t SENDS_ALL = -1  # in place of the rival's order: all of its demand comes over
BUSIEST = SENDS_ALL

cdef enum:  # the demand in a case
    NONE, SECOND, BOTH

cdef struct Case:
    real weight
    int64_t shift


@cython.final
@cython.internal
cdef class Shelf:
    """A pharmacy, with its own cases and the rival's, by the demand in each."""

    cdef double[3] mean
    cdef int64_t stock, pack, cap
    cdef real shortage_cost, outdate_cost
    cdef Poisson second, both
    cdef Case[3] own
    cdef Case[3] rival
    cdef int64_t rival_order  # for which `rival` holds
    cdef list pairs  # for own case j and rival case k, the demand at 3 * (j - SECOND) + k

    def __cinit__(self, poisson, means, stock, pack, cap, shortage_cost, outdate_cost):
        cdef Poisson first = poisson(means[0])
        self.mean = [0, means[1], means[0] + means[1]]
        self.second, self.both = poisson(self.mean[SECOND]), poisson(self.mean[BOTH])
        self.stock, self.pack, self.cap = stock, pack, cap
        self.shortage_cost, self.outdate_cost = lift(shortage_cost), lift(outdate_cost)
        self.own[SECOND] = Case(first.cdf(stock, 1), 0)  # the old stock lasts
        self.own[BOTH] = Case(first.at(stock).tail, stock)

    cdef int meet(self, Shelf other, int64_t order) except -1:
        """Work out the rival's cases: in each of its own, its order covers the demand or not."""
        cdef real nobody = lift(0), weight
        cdef Poisson demand
        cdef int64_t shift
        cdef int k
        self.rival_order = SENDS_ALL - 1  # none, in case a table is refused
        for k in range(SECOND, BOTH + 1):
            if order == SENDS_ALL:
                self.rival[k] = Case(lift(k == BOTH), 0)
                continue
            demand = other.both if k == BOTH else other.second
            weight, shift = other.own[k].weight, other.own[k].shift + order
            nobody = add(nobody, mul(weight, demand.cdf(shift, 1)))
            self.rival[k] = Case(mul(weight, demand.at(shift).tail), shift)
        self.rival[NONE], self.rival_order = Case(nobody, 0), order
        return 0

    cdef real outdates(self, int64_t start, int64_t units) except *:
        """Return the outdates that `units` more add to an order of `start`."""
        cdef real total = lift(0), weight
        cdef Poisson demand
        cdef int64_t shift
        cdef int j, k
        for j in range(SECOND, BOTH + 1):
            for k in range(NONE, BOTH + 1):
                demand = self.pairs[3 * (j - SECOND) + k]
                weight = mul(self.own[j].weight, self.rival[k].weight)
                shift = self.own[j].shift + self.rival[k].shift
                total = add(total, mul(weight, demand.cdf(start + shift, units)))
        return total

    cdef real shortages(self, int64_t order) except *:
        return self.both.at(self.stock + order).half_square

    cdef real cost(self, int64_t order) except *:
        return add(
            mul(self.shortage_cost, self.shortages(order)),
            mul(self.outdate_cost, self.outdates(0, order)),
        )

    cdef int slope(self, int64_t order) except -2:
        if order + self.pack > self.cap:
            return 1
        cdef real saved = mul(self.shortage_cost, self.both.saved(self.stock + order, self.pack))
        cdef real added = mul(self.outdate_cost, self.outdates(order, self.pack))
        cdef real nearly = lift(1 - TIE)
        return <int>less(saved, mul(added, nearly)) - <int>less(added, mul(saved, nearly))


@cython.final
cdef class Tables:
    cdef Shelf first, second

    def __cinit__(self, first, second):
        cdef Shelf own, other
        made = {}

        def poisson(mean):
            if mean not in made:
                made[mean] = Poisson(mean)
            return made[mean]

        self.first, self.second = Shelf(poisson, *first), Shelf(poisson, *second)
        for own, other in (self.first, self.second), (self.second, self.first):
            own.pairs = [
                poisson(own.mean[j] + other.mean[k] - 1)  # as the printed numbers imply
                for j in range(SECOND, BOTH + 1)
                for k in range(NONE, BOTH + 1)
            ]
            own.meet(other, SENDS_ALL)

    cdef Shelf against(self, int i, int64_t rival_order):
        cdef Shelf own = self.second if i else self.first
        if own.rival_order != rival_order:
            own.meet(self.first if i else self.second, rival_order)
        return own

    def slope(self, int i, int64_t order, int64_t rival_order):
        return self.against(i, rival_order).slope(order)

    def added_cost(self, int i, int64_t start, int64_t units, int64_t rival_order):
        cdef Shelf own = self.against(i, rival_order)
        return lower(mul(own.outdate_cost, own.outdates(start, units)))

    def figures(self, int i, int64_t order, int64_t rival_order):
        cdef Shelf own = self.against(i, rival_order)
        return lower(own.cost(order)), lower(own.shortages(order)), lower(own.outdates(0, order))

    def log_cost(self, int i, int64_t order, int64_t rival_order):
        return logarithm(self.against(i, rival_order).cost(order))

    def fill_costs(self, int i, const int64_t[:] orders, int64_t rival_order, double[:] out):
        cdef Shelf own = self.against(i, rival_order)
        cdef Py_ssize_t n
        for n in range(orders.shape[0]):
            out[n] = lower(own.cost(orders[n]))
