# Expected shortages and outdates, and the two sides of "one more pack".
#
# Each quantity comes with a doubt: the most that the cut tails could add to it. It is
# zero where the supports show that the quantity is truly zero, so an underflow is never
# taken for a zero.

cdef double FIGURE_DOUBT = 1e-11  # the most doubt in a reported figure, relative to it

cdef struct Estimate:
    real value, doubt

cdef struct Sides:
    real saved, added

cdef struct Figures:
    Estimate shortages, outdates, cost


cdef inline real dot(
    real total, const real* up, int64_t up_step, const real* down, int64_t down_step, int64_t length
) noexcept nogil:
    """Add the products of one array read upwards and another read downwards."""
    cdef int64_t k
    for k in range(length):
        total = add(total, mul(up[k * up_step], down[-k * down_step]))
    return total


cdef real wide_dot(const real* up, const real* down, int64_t length) noexcept nogil:
    # Few terms come within two shifts of the greatest, and no other can affect the sum.
    cdef int64_t k, most = shift_of(up[0]) + shift_of(down[0])
    cdef real total = lift(0)
    for k in range(length):
        most = max(most, shift_of(up[k]) + shift_of(down[-k]))
    for k in range(length):
        if shift_of(up[k]) + shift_of(down[-k]) >= most - 2:
            total = add(total, mul(up[k], down[-k]))
    return total


cdef real long_dot(const real* up, const real* down, int64_t length) noexcept nogil:
    # Eight running sums let the loop vectorise, and round alike on every processor.
    cdef real sums[8]
    cdef int64_t k, block
    for k in range(8):
        sums[k] = lift(0)
    for block in range(length // 8):
        for k in range(8):
            sums[k] = add(sums[k], mul(up[8 * block + k], down[-8 * block - k]))
    for k in range(length - length % 8, length):
        sums[0] = add(sums[0], mul(up[k], down[-k]))
    for k in range(1, 8):
        sums[0] = add(sums[0], sums[k])
    return sums[0]


cdef inline real expect(
    Game* game, const Shelf* own, const Received* received, bint leftover, int64_t order
) noexcept nogil:
    """Return E(order - W - A)+ if `leftover`, and P(W + A <= order) if not."""
    cdef int64_t room = order - own.lo
    if not 0 <= room <= min(own.hi - own.lo, 32):
        return expect_far(game, own, received, leftover, room)
    cdef const real* table = (own.leftover if leftover else own.cdf) + room * own.step
    return dot(
        mul(received.nobody, table[0]),
        received.mass, received.step,
        table - received.lo * own.step, own.step,
        min(received.hi, room) - received.lo + 1,
    )


cdef real expect_far(
    Game* game, const Shelf* own, const Received* received, bint leftover, int64_t room
) noexcept nogil:
    """`expect`, where the sum is long or reads beyond an end of the table."""
    if room < 0:
        return lift(0)
    cdef real total = mul(received.nobody, look_up(own, leftover, room))
    cdef int64_t first = received.lo, last = min(received.hi, room)
    cdef const real* mass = received.mass
    spend(game, (0.15 if WIDE else 1) * max(last - first, 0))
    while first <= last and room - first > own.hi - own.lo:
        total = add(total, mul(mass[0], look_up(own, leftover, room - first)))
        first, mass = first + 1, mass + received.step
    if first > last:
        return total
    cdef const real* table = (own.leftover if leftover else own.cdf) + (room - first) * own.step
    if received.step == 1 and own.step == 1:
        if WIDE:
            return add(total, wide_dot(mass, table, last - first + 1))
        return add(total, long_dot(mass, table, last - first + 1))
    return dot(total, mass, received.step, table, own.step, last - first + 1)


cdef inline real look_up(const Shelf* own, bint leftover, int64_t room) noexcept nogil:
    """Read a table of the load at `own.lo + room`, continuing it past its end."""
    cdef int64_t inside = min(room, own.hi - own.lo)
    if leftover:
        return add(own.leftover[inside * own.step], lift(room - inside))
    return own.cdf[inside * own.step]


cdef inline real need_exceeds(
    Game* game, const Shelf* own, int64_t start, int64_t stop
) noexcept nogil:
    """Return the sum of P(T > u) over start <= u < stop."""
    cdef int64_t u
    if stop == start + 1 and own.need_lo <= start <= own.need_hi:
        return own.tail[(start - own.need_lo) * own.step]
    cdef real total = lift(max(min(stop, own.need_lo) - start, 0))
    start, stop = max(start, own.need_lo), min(stop, own.need_hi)
    spend(game, (2.0 if WIDE else 4.0) * max(stop - start, 0))
    for u in range(start, stop):
        total = add(total, own.tail[(u - own.need_lo) * own.step])
    return total


cdef real pack_outdates(
    Game* game, const Shelf* own, const Received* received, int64_t order
) noexcept nogil:
    """Return the sum of P(W + A <= u) over the units u of one more pack."""
    cdef int64_t u
    cdef real after, total = lift(0)
    if own.pack > 2:
        # Two sums instead of one a unit, provided that few digits cancel. A bound on
        # the cost needs no more digits than the cost has.
        after = expect(game, own, received, True, order + own.pack)
        total = subtract(after, expect(game, own, received, True, order))
        if game.as_cut or not less(scale(total, 64), after):
            return total
        total = lift(0)
    for u in range(order, order + own.pack):
        total = add(total, expect(game, own, received, False, u))
        if not spend(game, 16):
            break
    return total


cdef inline Sides sides(
    Game* game, const Shelf* own, const Received* received, int64_t order
) noexcept nogil:
    """Return what one more pack saves in shortages, and what it adds in outdates."""
    cdef real outdates = (
        expect(game, own, received, False, order)
        if own.pack == 1
        else pack_outdates(game, own, received, order)
    )
    return Sides(
        scale(need_exceeds(game, own, order, order + own.pack), own.shortage_cost),
        scale(outdates, own.outdate_cost),
    )


cdef inline bint exceeds(real x, real y) noexcept nogil:
    return less(y, scale(x, 1 - TIE))


cdef inline int slope(Game* game, int i, int64_t order, const int64_t* orders) noexcept nogil:
    """Return -1 if one more pack lowers pharmacy i's cost, 0 if it ties, and 1 otherwise."""
    cdef const Shelf* own = &game.shelf[i]
    if order + own.pack > own.cap or game.status != FINE:
        return 1
    cdef bint saves = own.shortage_cost > 0 and order < own.most_need
    if own.outdate_cost == 0:
        return -<int>saves
    cdef const Received* received = receive(game, i, order + own.pack, orders)
    cdef bint costs = order + own.pack > own.least_load + received.least
    if not (saves and costs):
        return <int>costs - <int>saves
    cdef Sides both = sides(game, own, received, order)
    cdef real saved = both.saved, added = both.added
    cdef real doubt = scale(own.market_slack, own.pack)
    cdef real most_added = add(added, scale(doubt, own.outdate_cost))
    if exceeds(saved, most_added):
        return -1
    cdef real most_saved = add(saved, scale(doubt, own.shortage_cost))
    if exceeds(added, most_saved):
        return 1
    if game.as_cut:
        return <int>exceeds(added, saved) - <int>exceeds(saved, added)
    if exceeds(most_saved, added) or exceeds(most_added, saved):
        fail(game, TOO_SHALLOW)
    return 0


cdef inline Figures figures(
    Game* game, int i, int64_t order, const int64_t* orders
) noexcept nogil:
    cdef const Shelf* own = &game.shelf[i]
    cdef const Received* received = receive(game, i, order, orders)
    cdef Figures found
    found.shortages = found.outdates = Estimate(lift(0), lift(0))
    if order < own.most_need:
        found.shortages.doubt = scale(own.slack, own.reach)
        if order < own.need_hi:
            found.shortages.value = add(
                own.shortfall[max(order - own.need_lo, 0) * own.step],
                lift(max(own.need_lo - order, 0)),
            )
    if order > own.least_load + received.least:
        found.outdates.value = expect(game, own, received, True, order)
        found.outdates.doubt = scale(own.market_slack, order)
    found.cost.value = price(own, found.shortages.value, found.outdates.value)
    found.cost.doubt = price(own, found.shortages.doubt, found.outdates.doubt)
    return found


cdef inline real price(const Shelf* own, real shortages, real outdates) noexcept nogil:
    return add(scale(shortages, own.shortage_cost), scale(outdates, own.outdate_cost))


cdef inline real vouch(Game* game, Estimate estimate) noexcept nogil:
    """Return the value, and ask for deeper tails unless its doubt is negligible."""
    if less(scale(estimate.value, FIGURE_DOUBT), estimate.doubt):
        fail(game, TOO_SHALLOW)
    return estimate.value


cdef inline double report(Game* game, Estimate estimate) noexcept nogil:
    """Return the value as a double, which cannot show a doubt that is below its range."""
    if WIDE and lower(estimate.doubt) == 0:
        return lower(estimate.value)
    return lower(vouch(game, estimate))
