# Work that is sure to come, so that a game far past the limits is refused before it is begun.
#
# Each estimate is a part of what the routine that it names will charge, and errs low. So no
# game is refused here that would have been answered, and one near the limit finds out by trying.

from libc.math cimport sqrt

cdef enum:
    FEW_MASSES = 64  # an overflow of no more is not worth another estimate

cdef struct Spread:
    # A sum of demands, as far as its number of masses goes.
    double mean, variance  # of its Poisson and negative binomial terms
    double tabulated  # the most masses in any of its tables


cdef inline void foresee(Game* game, double work) noexcept nogil:
    if work > game.work_left:
        fail(game, TOO_LARGE)


cdef inline double convolution_work(double rows, double columns) noexcept nogil:
    return rows * columns * TILED_STEP


cdef inline double masses_above(Spread sum, int64_t depth, double stock) noexcept nogil:
    """Count the masses above a stock that survive the cut, for Poisson and negative binomial terms.

    Their upper tail is longer than the normal one, and their lower tail is shorter.
    """
    if sum.mean == 0:
        return 0
    cdef double reach = 0.95 * sqrt(2 * log(2) * depth * sum.variance)
    cdef double lowest = sum.mean - reach * max(1 - reach / sum.mean, 0)
    return max(sum.mean + reach - max(lowest, stock + 1), 0)


cdef inline double all_masses(Spread sum, int64_t depth) noexcept nogil:
    return max(masses_above(sum, depth, -1), sum.tabulated)


cdef double entries_above(const Demand* demand, double cut, int64_t stock) noexcept nogil:
    """Count the entries of a table above a stock that survive the cut."""
    cdef int64_t n, count = 0
    for n in range(stock + 1, demand.table_length):
        count += demand.table[n] > 2 * cut
    return count


cdef inline Spread spread_of(const Game* game, const Demand* demand) noexcept nogil:
    if demand.table != NULL:
        return Spread(0, 0, entries_above(demand, lower(game.cut), -1))
    cdef double mean = demand.rate / (1 - demand.growth)
    return Spread(mean, mean / (1 - demand.growth), 0)


cdef inline Spread combined(Spread a, Spread b) noexcept nogil:
    return Spread(a.mean + b.mean, a.variance + b.variance, max(a.tabulated, b.tabulated))


cdef double shelf_work(Game* game, const Shelf* shelf, int64_t depth, double* size) noexcept nogil:
    """Estimate the work of `load_and_need`, and add the bytes of the five tables to `size`."""
    cdef const Period* before
    cdef const Demand* demand = &shelf.period[0].demand
    cdef Spread own = spread_of(game, demand), load = own, need = own
    cdef double rows, columns, work = 0
    cdef bint apart = False  # whether the need has a convolution of its own
    cdef int k
    for k in range(1, game.periods):
        before, demand = &shelf.period[k - 1], &shelf.period[k].demand
        rows = all_masses(load, depth)
        if before.stock > 0:  # then only what exceeds it is carried on, and that may be little
            if before.demand.table == NULL:
                rows = masses_above(own, depth, before.stock)
            else:
                rows = entries_above(&before.demand, lower(game.cut), before.stock)
            apart |= k == 1 and rows + 1 < all_masses(own, depth)
            load = Spread(0, 0, 0)
        own = spread_of(game, demand)
        columns = all_masses(own, depth)
        if not game.fifo:
            rows = all_masses(need, depth) + (rows if apart else 0)
        if k > 1 or before.demand.table != NULL or demand.table != NULL:
            work += convolution_work(rows, columns)
        work += 32 * columns  # for the masses, and to add them to the load
        load, need = combined(load, own), combined(need, own)
        if work > game.work_left:
            break
    need = load if game.fifo else need
    size[0] += sizeof(real) * (3 * all_masses(load, depth) + 2 * all_masses(need, depth))
    return work


cdef void foresee_tables(Game* game, int64_t depth) noexcept nogil:
    """Refuse tables that would pass the limit on work or on memory."""
    cdef double work = 0, size = 0
    cdef int i
    for i in range(game.shelves):
        if game.status == FINE:
            work += shelf_work(game, &game.shelf[i], depth, &size)
            foresee(game, work + 2 * size)
    if size > MOST_BYTES:
        fail(game, TOO_LARGE)


cdef void measure_overflow(Shelf* own) noexcept nogil:
    """Find about where the search will put the pharmacy's floor, and its overflow there."""
    cdef int64_t n, order = max(own.need_lo, 0) if own.shortage_cost else 0
    while 0 <= order - own.need_lo and order < own.need_hi and less(
        scale(load_within(own, order), own.outdate_cost),
        scale(own.tail[order - own.need_lo], own.shortage_cost),
    ):
        order += 1
    order = min(order, own.cap)
    own.floor = Floor(True, order, 0, 0)
    for n in range(max(own.lo, order - own.pack), own.hi + 1):
        own.floor.overflow += lower(own.mass[n - own.lo]) * (n - order + own.pack)
        own.floor.masses += n > order + own.pack and digits_of(own.mass[n - own.lo]) > 0


cdef inline double thinning_work(const Game* game, double rows, double upto) noexcept nogil:
    """Estimate the work of `thinned_row`, which grows with the gap between the rows it keeps."""
    cdef double width = min(upto, rows)
    cdef double gap = rows * width * game.inflows / <double>KEPT_ENTRIES
    return rows * min(gap, width) / 2


cdef double merge_work(const Game* game, const Shelf* own) noexcept nogil:
    """Estimate the work of `merge` at the floors, from the senders that have their tables."""
    cdef const Inflow* inflow
    cdef const Floor* floor
    cdef double masses, heaviest = 1, rows = 0, work = 0
    cdef double upto = max(own.floor.order - own.pack - own.lo, 0), room = upto / own.unit
    cdef int k
    if own.floor.order + 2 * own.pack > own.cap or own.outdate_cost == 0:
        return 0
    for k in range(own.senders):
        inflow = &own.inflow[k]
        floor = &game.shelf[inflow.sender].floor
        if not floor.known:
            break
        if inflow.chance < 1:
            work += thinning_work(game, floor.masses, upto)
        heaviest = max(heaviest, inflow.weight)
        room = max(room - inflow.chance * inflow.weight * floor.overflow, 0)
        masses = min(inflow.chance * floor.masses, room / heaviest)
        # Half of a convolution may lie beyond the room, and is then left out.
        work += convolution_work(min(rows, room / heaviest), masses) / 2
        rows = max(rows, masses)
    return work


cdef void foresee_search(Game* game, int tabulated) noexcept nogil:
    """Refuse a search whose first round would pass the limit, given the first few tables.

    In that round, each pharmacy responds to the floors of all its senders.
    """
    cdef double work = 0
    cdef int i
    for i in range(tabulated):
        work += merge_work(game, &game.shelf[i])
    foresee(game, work)
