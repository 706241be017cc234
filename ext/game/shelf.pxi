# One pharmacy's tables, none of which depends on an order.
#
#     load  W = (D1 - x)+ + D2
#     need  T = W with fifo shortage, and D1 + D2 - x with pooled shortage


cdef inline void begin(Game* game) noexcept nogil:
    """Forget the last game, and work out what follows from the parameters alone."""
    cdef int i
    cdef Shelf* shelf
    cdef int64_t unserved
    game.status, game.work, game.known = FINE, 0, UNBOUNDED
    for i in range(2):
        shelf = &game.shelf[i]
        shelf.received.rival_order, shelf.thinning.width = -1, 0
        shelf.least_load = max(shelf.demand[0].least - shelf.stock, 0) + shelf.demand[1].least
        unserved = shelf.demand[0].most - shelf.stock
        shelf.most_need = (max(unserved, 0) if game.fifo else unserved) + shelf.demand[1].most
        if not (in_range(shelf.shortage_cost) and in_range(shelf.outdate_cost)):
            fail(game, TOO_SHALLOW)


cdef bint load_masses(Game* game, Shelf* shelf) noexcept nogil:
    cdef Window* second = &shelf.slot[<int>SECOND]
    cdef Window* both = &shelf.slot[<int>SUM]
    cdef Window* load = &shelf.slot[<int>MASS]
    # Either the old stock covers period 1 and W = D2, or W = D1 + D2 - x with D1 > x.
    cdef Window beyond = shelf.slot[<int>FIRST]
    cdef real covered = lift(0)
    while beyond.lo <= min(shelf.stock, beyond.hi):
        covered = add(covered, beyond.at[0])
        beyond.at, beyond.lo = beyond.at + 1, beyond.lo + 1
    cdef bint can_cover = less(lift(0), covered), can_exceed = beyond.lo <= beyond.hi
    if can_exceed and not convolve_demands(game, shelf.demand, &beyond, second, both):
        return False
    if not reserve_zeros(
        game,
        load,
        second.lo if can_cover else both.lo - shelf.stock,
        both.hi - shelf.stock if can_exceed else second.hi,
    ):
        return False
    if can_cover:
        add_multiple(load.at, second.at, covered, second.hi - second.lo + 1)
    if can_exceed:
        add_multiple(
            load.at + (both.lo - shelf.stock - load.lo), both.at, lift(1), both.hi - both.lo + 1
        )
    trim(game, load)
    return True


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


cdef bint tabulate_need(Game* game, Shelf* shelf) noexcept nogil:
    cdef Window* first = &shelf.slot[<int>FIRST]
    cdef Window* need = &shelf.slot[<int>MASS]
    cdef Window* tail = &shelf.slot[<int>TAIL]
    cdef Window* shortfall = &shelf.slot[<int>SHORTFALL]
    if not game.fifo and shelf.stock > first.lo:  # otherwise T = W
        need = &shelf.slot[<int>SUM]
        if not convolve_demands(game, shelf.demand, first, &shelf.slot[<int>SECOND], need):
            return False
        trim(game, need)
        need.lo, need.hi = need.lo - shelf.stock, need.hi - shelf.stock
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


cdef void tabulate(Game* game, int64_t depth) noexcept nogil:
    """Fill both pharmacies' tables, with tails cut at 2**-depth."""
    cdef int i
    cdef Shelf* shelf
    begin(game)
    game.cut = power_of_half(depth)
    for i in range(2):
        shelf = &game.shelf[i]
        # Two cuts for each demand, two for the sum, three for thinning, and to spare.
        shelf.slack, shelf.reach = scale(game.cut, 16), 2.0 * <double>MOST_ENTRIES
        if not (
            masses(game, &shelf.demand[0], &shelf.slot[<int>FIRST])
            and masses(game, &shelf.demand[1], &shelf.slot[<int>SECOND])
            and load_masses(game, shelf)
            and tabulate_load(game, shelf)
            and tabulate_need(game, shelf)
            and spend(game, 16.0 * (shelf.hi - shelf.lo))
        ):
            return
