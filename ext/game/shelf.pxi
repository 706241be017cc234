# One pharmacy's tables, none of which depends on an order.
#
#     load  W = B + the last period's demand, where B becomes (B + D - x)+ in each earlier one
#     need  T = W with fifo shortage, and all demand less all old stock with pooled shortage


cdef inline void begin(Game* game) noexcept nogil:
    """Forget the last game, and work out what follows from the parameters alone."""
    cdef int i, k
    cdef Shelf* shelf
    cdef const Period* period
    cdef int64_t least, most
    game.status, game.known = FINE, UNBOUNDED
    for i in range(game.shelves):
        shelf = &game.shelf[i]
        shelf.received.upto = -1
        for k in range(shelf.senders):
            shelf.inflow[k].order, shelf.inflow[k].width = -1, 0
        least = most = 0
        for k in range(game.periods):
            period = &shelf.period[k]
            least = max(least + period.demand.least - period.stock, 0)
            most = min(most + period.demand.most - period.stock, UNBOUNDED)
            most = max(most, 0) if game.fifo else most
        shelf.least_load, shelf.most_need = least, most
        if not (in_range(shelf.shortage_cost) and in_range(shelf.outdate_cost)):
            fail(game, TOO_SHALLOW)


cdef bint add_demand(Game* game, const Shelf* shelf, int k, const Window* before) noexcept nogil:
    """Convolve with period k's masses, from the scratch window TERM into SUM."""
    cdef Window* demand = &game.scratch[<int>TERM]
    cdef Window* out = &game.scratch[<int>SUM]
    if k == 1:
        return convolve_demands(game, shelf.period, before, demand, out)
    return convolve(game, before, demand, out, UNBOUNDED)


cdef bint carry_load(Game* game, Shelf* shelf, int k) noexcept nogil:
    """Turn the load W up to the period before k into (W - x)+ + D."""
    cdef Window* demand = &game.scratch[<int>TERM]
    cdef Window* both = &game.scratch[<int>SUM]
    cdef Window* load = &shelf.slot[<int>MASS]
    cdef int64_t stock = shelf.period[k - 1].stock
    # Either the old stock covers W and D is left, or W + D - x is, with W > x.
    cdef Window beyond = load[0]
    cdef real covered = lift(0)
    while beyond.lo <= min(stock, beyond.hi):
        covered = add(covered, beyond.at[0])
        beyond.at, beyond.lo = beyond.at + 1, beyond.lo + 1
    cdef bint can_cover = less(lift(0), covered), can_exceed = beyond.lo <= beyond.hi
    if can_exceed and not add_demand(game, shelf, k, &beyond):
        return False
    if not reserve_zeros(
        game,
        load,
        demand.lo if can_cover else both.lo - stock,
        both.hi - stock if can_exceed else demand.hi,
    ):
        return False
    if can_cover:
        add_multiple(load.at, demand.at, covered, demand.hi - demand.lo + 1)
    if can_exceed:
        add_multiple(load.at + (both.lo - stock - load.lo), both.at, lift(1), both.hi - both.lo + 1)
    trim(game, load)
    return spend(game, (6.0 if WIDE else 16.0) * (load.hi - load.lo))


cdef const Window* load_and_need(Game* game, Shelf* shelf) noexcept nogil:
    """Fill in the load's masses, and return the need's, or NULL on failure."""
    cdef Window* load = &shelf.slot[<int>MASS]
    cdef Window* need = load  # until old stock can expire unsold
    cdef int k
    cdef int64_t stock
    if not masses(game, &shelf.period[0].demand, load):
        return NULL
    for k in range(1, game.periods):
        stock = shelf.period[k - 1].stock
        if not masses(game, &shelf.period[k].demand, &game.scratch[<int>TERM]):
            return NULL
        if not game.fifo and (need != load or stock > load.lo):
            if not add_demand(game, shelf, k, need):
                return NULL
            need = &game.scratch[<int>NEED]
            exchange(need, &game.scratch[<int>SUM])
            trim(game, need)
            need.lo, need.hi = need.lo - stock, need.hi - stock
        if not carry_load(game, shelf, k):
            return NULL
    return need


cdef bint tabulate_load(Game* game, Shelf* shelf) noexcept nogil:
    cdef Window* load = &shelf.slot[<int>MASS]
    cdef Window* cdf = &shelf.slot[<int>CDF]
    cdef Window* leftover = &shelf.slot[<int>LEFTOVER]
    if not (reserve(game, cdf, load.lo, load.hi) and reserve(game, leftover, load.lo, load.hi)):
        return False
    cdef int64_t k
    cdef real below = lift(0), left = lift(0)
    for k in range(load.hi - load.lo + 1):
        left = add(left, below)
        below = add(below, load.at[k])
        cdf.at[k], leftover.at[k] = below, left
    shelf.mass, shelf.cdf, shelf.leftover = load.at, cdf.at, leftover.at
    shelf.lo, shelf.hi, shelf.step = load.lo, load.hi, 1
    return True


cdef bint tabulate_need(Game* game, Shelf* shelf, const Window* need) noexcept nogil:
    cdef Window* tail = &shelf.slot[<int>TAIL]
    cdef Window* shortfall = &shelf.slot[<int>SHORTFALL]
    if not (reserve(game, tail, need.lo, need.hi) and reserve(game, shortfall, need.lo, need.hi)):
        return False
    cdef int64_t k
    cdef real above = lift(0), lacking = lift(0)
    for k in range(need.hi - need.lo, -1, -1):
        lacking = add(lacking, above)
        tail.at[k], shortfall.at[k] = above, lacking
        above = add(above, need.at[k])
    shelf.tail, shelf.shortfall = tail.at, shortfall.at
    shelf.need_lo, shelf.need_hi = need.lo, need.hi
    return True


cdef inline void add_slacks(Game* game) noexcept nogil:
    cdef int i, k
    cdef Shelf* own
    for i in range(game.shelves):
        own = &game.shelf[i]
        own.market_slack = own.slack
        for k in range(own.senders):
            own.market_slack = add(own.market_slack, game.shelf[own.inflow[k].sender].slack)


cdef bint tabulate_shelf(Game* game, Shelf* shelf) noexcept nogil:
    # Two cuts for each demand and for each sum, and eight for its overflow's way to a rival.
    shelf.slack = scale(game.cut, 4 * game.periods + 8)
    shelf.reach = 2.0 * <double>MOST_ENTRIES
    cdef const Window* need = load_and_need(game, shelf)
    return need != NULL and tabulate_load(game, shelf) and tabulate_need(game, shelf, need)
