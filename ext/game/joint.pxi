# The orders with the least total cost, by branch and bound.
#
# Far from the optimum, both sides of a slope can lie deep in the tails. They need not be
# resolved: cutting tails only lowers costs, so bounds from the cut tables still hold, and
# it is enough that the winner's own doubt is negligible.

cdef struct Incumbent:
    int64_t orders[2]
    real total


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
    # Beyond its best response to an empty rival, an order only adds to both costs.
    if slope(game, 0, 0, 0) >= 0 and slope(game, 1, 0, 0) >= 0:
        best.orders[0] = best.orders[1] = 0
        return best
    game.as_cut = True
    for i in range(2):
        box.lo[i], box.hi[i] = 0, first_order(game, i, 0, 0, LEAST)
    adopt(game, &best, order_0, order_1)
    descend(game, box, lift(0), &best)
    game.as_cut = False
    return best
