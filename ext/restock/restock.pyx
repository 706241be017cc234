"""Shelves with dated lots: what becomes of their stock, what to order, and what stock is worth.

docs/rule.md states the mathematics. Time is a real number of periods from today. A lot can be
sold from its `arrival` until its `end`, and the lots that end first are sold first.
"""

cimport cython
from libc.math cimport INFINITY, ceil, exp, floor, isnan, log1p, pow, round, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove, memset


cdef struct Lot:
    double arrival
    double end
    double units


cdef struct Terms:
    double delivery  # of an order placed today
    double next_delivery
    double end  # of that order's life
    double shortage_cost  # NaN where a service level stands in for it
    double outdate_cost
    double holding_cost
    double service
    double pack_size
    double min_order  # whole packs, and at least one
    double max_order


cdef struct Figures:
    double chance  # of running out between the delivery and the next
    double chance_before  # and before the delivery
    double unserved  # units, between the deliveries
    double order_expiring


cdef struct Prices:
    double holding  # of a unit for a period
    double rescue_after  # a lot that ends later than this could still be sent elsewhere,
    double rescue  # so that a unit left of it costs this, and not the outdate cost
    double later_sale  # what a unit that is sold after the next delivery spares later orders


cdef struct Costs:
    double shortage
    double holding
    double expiry
    double later_sales  # a credit, so at most 0 as a rule
    double order  # units


cdef struct Resolution:
    int table_cells  # of a demand
    int stock_cells
    int branches  # of a walk
    double negligible  # a mass that is not worth a cell


# Orders and figures are exact up to standard deviations of about 15 units, and within a few
# hundredths of a point beyond. Prices need less, and there are many more of them.
cdef Resolution FINE = Resolution(2048, 256, 16, 1e-15)
cdef Resolution COARSE = Resolution(256, 64, 3, 1e-5)
cdef double TINY = 1e-15  # keeps a ratio finite

include "demand.pxi"
include "stock.pxi"
include "walk.pxi"
include "rule.pxi"
include "worth.pxi"


@cython.final
cdef class Shelves:
    """Many shelves. Each method does some of them, and calls for others may run at once.

    `mean` and `variance` have a row for each shelf, with the moments of all demand from today
    until each of the `times`. Shelf n has the lots from `first_lot[n]` to `first_lot[n + 1]`, in
    the order in which they are sold.
    """

    cdef const double[::1] times
    cdef const double[:, ::1] mean, variance
    cdef const Terms[::1] terms
    cdef const int64_t[::1] first_lot
    cdef const Lot[::1] lots
    cdef int64_t most_lots

    def __init__(self, times, mean, variance, terms, first_lot, lots):
        self.times, self.mean, self.variance = times, mean, variance
        self.terms, self.first_lot, self.lots = terms, first_lot, lots
        cdef int64_t n
        for n in range(self.terms.shape[0]):
            self.most_lots = max(self.most_lots, self.first_lot[n + 1] - self.first_lot[n])

    cdef void load(self, Shelf* shelf, int64_t n) noexcept nogil:
        """Turn to shelf n."""
        shelf.terms = self.terms[n]
        shelf.forecast.times, shelf.forecast.knots = &self.times[0], self.times.shape[0]
        shelf.forecast.mean, shelf.forecast.variance = &self.mean[n, 0], &self.variance[n, 0]
        shelf.forecast.tables_made = 0
        self.load_lots(shelf, n)

    cdef void load_lots(self, Shelf* shelf, int64_t n) noexcept nogil:
        cdef int64_t k
        shelf.count = 0
        for k in range(self.first_lot[n], self.first_lot[n + 1]):
            shelf.lots[shelf.count] = self.lots[k]
            shelf.count += 1
        shelf.order_place = insert_lot(shelf, Lot(shelf.terms.delivery, shelf.terms.end, 0))

    def orders(self, int64_t start, int64_t stop, double[::1] orders):
        """Write the rule's order for each shelf."""
        cdef Workspace space = Workspace(self.most_lots, FINE)
        cdef int64_t n
        with nogil:
            for n in range(start, stop):
                self.load(space.shelf, n)
                orders[n] = best_order(space.shelf)

    def figures(
        self,
        int64_t start,
        int64_t stop,
        const double[::1] orders,
        Figures[::1] figures,
        double[::1] expiring,
    ):
        """Write what follows from the orders, and the units of each lot that will expire."""
        cdef Workspace space = Workspace(self.most_lots, FINE)
        cdef Shelf* shelf = space.shelf
        cdef int64_t n, k
        with nogil:
            for n in range(start, stop):
                self.load(shelf, n)
                figures[n] = figures_of(shelf, orders[n])
                for k in range(shelf.count - 1):
                    expiring[self.first_lot[n] + k] = shelf.expired[k + (k >= shelf.order_place)]

    def price_later_sales(
        self, int64_t start, int64_t stop, const int64_t[::1] shelves, Prices[::1] prices
    ):
        """Fill in the price of a later sale for each of the `shelves`."""
        cdef Workspace space = Workspace(self.most_lots, COARSE)
        cdef int64_t k, n
        with nogil:
            for k in range(start, stop):
                n = shelves[k]
                self.load(space.shelf, n)
                prices[n].later_sale = price_of_later_sale(space.shelf, prices[n])

    def costs(
        self,
        int64_t start,
        int64_t stop,
        const Prices[::1] prices,
        const int64_t[::1] shelves,
        const Lot[::1] changes,
        Costs[::1] costs,
    ):
        """Write the costs to come of each of the `shelves` with its change, and the rule's order.

        A change is one more lot, or if its units are negative, so many fewer that end with it.
        """
        cdef Workspace space = Workspace(self.most_lots, COARSE)
        cdef int64_t k
        with nogil:
            for k in range(start, stop):
                if k == start or shelves[k] != shelves[k - 1]:
                    self.load(space.shelf, shelves[k])
                else:
                    self.load_lots(space.shelf, shelves[k])
                change_lots(space.shelf, changes[k])
                costs[k] = costs_with(space.shelf, best_order(space.shelf), prices[shelves[k]])
