# The search for best responses, and for the bracket around all equilibria of a pair.
#
# `first_order` and `bracket` take the steps of _game/solver/equilibria.py, which
# explains them; tests hold the two to the same answers.

cdef enum:
    LEAST = 0  # the least best response is the first order with a slope of at least 0
    GREATEST = 1

cdef struct Bracket:
    int64_t lo[2]
    int64_t hi[2]


cdef int64_t first_order(
    Game* game, int i, int64_t start, const int64_t* orders, int threshold
) noexcept nogil:
    """Return the first order from `start` whose slope reaches the threshold."""
    cdef int64_t pack = game.shelf[i].pack
    # In packs above `start`: below `lo` every order fails, and `hi` is the one tried.
    cdef int64_t lo = 0, hi = 0, middle
    while slope(game, i, start + hi * pack, orders) < threshold and game.status == FINE:
        lo, hi = hi + 1, hi + 1 + hi // 2
    while lo < hi:
        middle = (lo + hi) // 2
        if slope(game, i, start + middle * pack, orders) < threshold:
            lo = middle + 1
        else:
            hi = middle
    return start + hi * pack


cdef inline int64_t floor_order(Game* game, int i) noexcept nogil:
    """Return an order that no best response is below: about the best with no overflow."""
    cdef const Shelf* own = &game.shelf[i]
    cdef int64_t[2] endless = [UNBOUNDED, UNBOUNDED]
    if own.step == 1:
        return first_order(game, i, 0, endless, LEAST)
    # Tables in lanes are short and start at 0. Walking along them is quicker than a search.
    cdef int64_t order = 0, top = min(own.need_hi, own.cap, game.known)
    while order < top and exceeds(
        scale(own.tail[(order - own.need_lo) * own.step], own.shortage_cost),
        scale(add(own.cdf[order * own.step], own.slack), own.outdate_cost),
    ):
        order += 1
    return order if own.pack == 1 else order - order % own.pack


cdef inline Bracket bracket(Game* game) noexcept nogil:
    """Return the least box around all equilibria."""
    cdef Bracket box
    cdef int i, j
    cdef int64_t lowest
    box.lo[0], box.lo[1] = floor_order(game, 0), floor_order(game, 1)
    for i in range(2):
        j = 1 - i
        while True:
            box.hi[j] = first_order(game, j, box.lo[j], box.lo, GREATEST)
            lowest = first_order(game, i, box.lo[i], box.hi, LEAST)
            if lowest == box.lo[i]:
                break
            box.lo[i] = lowest
    return box
