# Searches over orders: the bracket around all equilibria, and the joint optimum.
#
# `first_order` and `bracket` take the steps of shelfgame/_solver/equilibria.py, which
# explains them; tests hold the two to the same answers.

cdef enum:
    LEAST = 0  # the least best response is the first order with a slope of at least 0
    GREATEST = 1

cdef struct Box:
    int64_t lo[2]
    int64_t hi[2]

cdef struct Incumbent:
    int64_t orders[2]
    real total


cdef int64_t first_order(
    Game* game, int i, int64_t start, int64_t rival_order, int threshold
) noexcept nogil:
    """Return the first order from `start` whose slope reaches the threshold."""
    cdef int64_t pack = game.shelf[i].pack
    # In packs above `start`: below `lo` every order fails, and `hi` is the one tried.
    cdef int64_t lo = 0, hi = 0, middle
    while slope(game, i, start + hi * pack, rival_order) < threshold and game.status == FINE:
        lo, hi = hi + 1, hi + 1 + hi // 2
    while lo < hi:
        middle = (lo + hi) // 2
        if slope(game, i, start + middle * pack, rival_order) < threshold:
            lo = middle + 1
        else:
            hi = middle
    return start + hi * pack


cdef inline int64_t floor_order(Game* game, int i) noexcept nogil:
    """Return an order that no best response is below: about the best with no overflow."""
    cdef const Shelf* own = &game.shelf[i]
    if own.step == 1:
        return first_order(game, i, 0, UNBOUNDED, LEAST)
    # Tables in lanes are short and start at 0. Walking along them is quicker than a search.
    cdef int64_t order = 0, top = min(own.need_hi, own.cap, game.known)
    while order < top and exceeds(
        scale(own.tail[(order - own.need_lo) * own.step], own.shortage_cost),
        scale(add(own.cdf[order * own.step], own.slack), own.outdate_cost),
    ):
        order += 1
    return order if own.pack == 1 else order - order % own.pack


cdef inline Box bracket(Game* game) noexcept nogil:
    """Return the least box around all equilibria."""
    cdef Box box
    cdef int i, j
    cdef int64_t lowest
    box.lo[0], box.lo[1] = floor_order(game, 0), floor_order(game, 1)
    for i in range(2):
        j = 1 - i
        while True:
            box.hi[j] = first_order(game, j, box.lo[j], box.lo[i], GREATEST)
            lowest = first_order(game, i, box.lo[i], box.hi[j], LEAST)
            if lowest == box.lo[i]:
                break
            box.lo[i] = lowest
    return box


cdef real cost_bound(Game* game, const Box* box) noexcept nogil:
    """Return a lower bound on total cost in the box, exact for a single point.

    A pharmacy's cost never falls as the rival orders more, so none does better than its
    best order in the box against the rival's least.
    """
    cdef int i
    cdef int64_t order
    cdef real total = lift(0)
    for i in range(2):
        order = box.lo[i]
        if order < box.hi[i]:
            if slope(game, i, box.hi[i] - game.shelf[i].pack, box.lo[1 - i]) < 0:
                order = box.hi[i]
            else:
                order = first_order(game, i, order, box.lo[1 - i], LEAST)
        total = add(total, figures(game, i, order, box.lo[1 - i]).cost.value)
    return total


cdef void adopt(Game* game, Incumbent* best, int64_t order_0, int64_t order_1) noexcept nogil:
    cdef Estimate first = figures(game, 0, order_0, order_1).cost
    cdef Estimate second = figures(game, 1, order_1, order_0).cost
    best.orders[0], best.orders[1] = order_0, order_1
    best.total = vouch(
        game, Estimate(add(first.value, second.value), add(first.doubt, second.doubt))
    )


cdef void descend(Game* game, Box box, real bound, Incumbent* best) noexcept nogil:
    """Branch and bound: halve the box until it is a point or cannot beat the incumbent."""
    if not exceeds(best.total, bound) or not spend(game, 256):
        return
    cdef int64_t packs[2]
    cdef int i, side
    for i in range(2):
        packs[i] = (box.hi[i] - box.lo[i]) // game.shelf[i].pack
    i = packs[1] > packs[0]
    if packs[i] == 0:
        adopt(game, best, box.lo[0], box.lo[1])
        return
    cdef Box halves[2]
    cdef real bounds[2]
    halves[0] = halves[1] = box
    halves[0].hi[i] = box.lo[i] + packs[i] // 2 * game.shelf[i].pack
    halves[1].lo[i] = halves[0].hi[i] + game.shelf[i].pack
    for side in range(2):
        bounds[side] = cost_bound(game, &halves[side])
    side = less(bounds[1], bounds[0])
    descend(game, halves[side], bounds[side], best)
    descend(game, halves[1 - side], bounds[1 - side], best)


cdef Incumbent least_total(Game* game, int64_t order_0, int64_t order_1) noexcept nogil:
    """Return the orders with the least total cost, starting from a guess."""
    cdef Incumbent best
    cdef Box box
    cdef int i
    for i in range(2):
        # Beyond its best response to an empty rival, an order only adds to both costs.
        box.lo[i], box.hi[i] = 0, first_order(game, i, 0, 0, LEAST)
    best.orders[0] = best.orders[1] = 0
    if box.hi[0] > 0 or box.hi[1] > 0:
        adopt(game, &best, order_0, order_1)
        descend(game, box, lift(0), &best)
    return best
