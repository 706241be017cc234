# The customers A that a pharmacy receives, given each sender's overflow O = (W - y)+.
#
#     binomial      A = the sum of Binomial(O, chance)
#     proportional  A = unit * the sum of weight * O, with whole weights
#
# Every rule ends in a distribution on whole numbers. The mass at a fractional value is
# shared between its two neighbours so as to keep the mean. That is no rounding: E(z - W)+
# is linear in z between whole numbers, so no expectation changes. It holds only if it is
# done once, on the whole sum.

from libc.float cimport DBL_EPSILON


cdef inline int64_t split(double value, double* fraction) noexcept nogil:
    """Return the whole part of alpha * o, taking 0.6 * 5 for the 3 that it means."""
    cdef double rounding = 2 * DBL_EPSILON * value
    cdef int64_t whole = <int64_t>(value + rounding)
    fraction[0] = value - whole if value - whole > rounding else 0
    return whole


cdef inline void deposit(real* out, double here, double beyond, int64_t shift) noexcept nogil:
    out[0], out[1] = add(out[0], normal(here, shift)), add(out[1], normal(beyond, shift))


cdef void spread(Game* game, Shelf* own, int64_t upto) noexcept nogil:
    """Multiply the count in `own.received` by the unit, as far as `upto`."""
    cdef Received* received = &own.received
    cdef Window* out = &own.slot[<int>SPREAD]
    cdef double fraction, unit = own.unit
    cdef int64_t o, whole, lo = split(unit * received.lo, &fraction)
    cdef int64_t hi = min(split(unit * received.hi, &fraction), upto) + 1
    cdef const real* mass = received.mass
    cdef double steps = (2.0 if WIDE else 12.0) * (received.hi - received.lo)
    if not (spend(game, steps) and reserve_zeros(game, out, lo, hi)):
        return
    # The masses bound for `at` and for the next number are summed as digits of one shift.
    cdef int64_t at = 0, shift = 0
    cdef double here = 0, beyond = 0
    for o in range(received.lo, received.hi + 1):
        whole = split(unit * o, &fraction) - lo
        if whole >= hi - lo:
            break
        if whole != at:
            out.at[at] = add(out.at[at], normal(here, shift))
            at, here, beyond = at + 1, beyond, 0
            if whole != at:  # a unit within rounding of 1 can skip a number
                out.at[at] = add(out.at[at], normal(here, shift))
                at, here = whole, 0
        if shift_of(mass[0]) != shift and digits_of(mass[0]):
            deposit(out.at + at, here, beyond, shift)
            shift, here, beyond = shift_of(mass[0]), 0, 0
        here += digits_of(mass[0]) * (1 - fraction)
        beyond += digits_of(mass[0]) * fraction
        mass += received.step
    if hi > lo:
        deposit(out.at + at, here, beyond, shift)
    received.mass, received.lo, received.hi, received.step = out.at, lo, hi, 1


cdef inline void send(Game* game, Inflow* inflow, int64_t order, int64_t upto) noexcept nogil:
    """Fill `inflow.sent` for this order of the sender's."""
    cdef const Shelf* sender = &game.shelf[inflow.sender]
    cdef Received* sent = &inflow.sent
    if inflow.order == order and upto <= sent.upto:
        return
    inflow.order, sent.upto = order, UNBOUNDED
    sent.least = max(sender.least_load - order, 0) if inflow.chance == 1 else 0
    sent.nobody, sent.lo, sent.hi = lift(1), 1, 0
    if order >= sender.hi or inflow.chance == 0:
        return
    sent.nobody = sender.cdf[(order - sender.lo) * sender.step] if order >= sender.lo else lift(0)
    sent.lo, sent.hi, sent.step = max(sender.lo - order, 1), sender.hi - order, sender.step
    sent.mass = sender.mass + (order + sent.lo - sender.lo) * sender.step
    if inflow.chance < 1:
        thin(game, inflow, upto)


cdef bint lay_out(Game* game, const Inflow* inflow, Window* out, int64_t top) noexcept nogil:
    """Write the masses of an inflow times its weight, as far as `top`."""
    cdef const Received* sent = &inflow.sent
    cdef int64_t a, weight = inflow.weight, last = min(sent.hi, top // weight)
    cdef bint from_zero = less(lift(0), sent.nobody)
    if not reserve_zeros(game, out, 0 if from_zero else sent.lo * weight, max(last, 0) * weight):
        return False
    for a in range(sent.lo, last + 1):
        out.at[a * weight - out.lo] = sent.mass[(a - sent.lo) * sent.step]
    if from_zero:
        out.at[0] = add(out.at[0], sent.nobody)
    return True


cdef void merge(Game* game, Shelf* own, const int64_t* orders, int64_t upto) noexcept nogil:
    """Put the weighted sum of the inflows in `own.received`, as far as it can give `upto`."""
    cdef Window* total = &own.slot[<int>MERGED]
    cdef Window* term = &game.scratch[<int>TERM]
    cdef Window* out = &game.scratch[<int>SUM]
    cdef Inflow* inflow
    cdef int k
    cdef int64_t least = 0, top = <int64_t>min((upto + 1) / own.unit + 1, <double>UNBOUNDED)
    if not reserve(game, total, 0, 0):
        return
    total.at[0] = lift(1)
    for k in range(own.senders):
        inflow = &own.inflow[k]
        send(game, inflow, orders[inflow.sender], top)
        least += inflow.weight * inflow.sent.least
        if not spend(game, 512.0 / <double>STEP_PRICE + 32):
            return
        if orders[inflow.sender] < game.shelf[inflow.sender].hi:
            if not (lay_out(game, inflow, term, top) and convolve(game, total, term, out, top)):
                return
            trim(game, out)
            exchange(out, total)
    own.received = Received(lift(0), total.at, total.lo, total.hi, 1, least, upto)


cdef void gather(Game* game, Shelf* own, const int64_t* orders, int64_t upto) noexcept nogil:
    cdef Received* received = &own.received
    cdef int64_t ample = upto + upto // 4 + 2  # so that a search need not gather again
    cdef double fraction
    cdef int k
    if own.senders == 1:
        send(game, own.inflow, orders[own.inflow.sender], upto)
        received[0] = own.inflow.sent
    else:
        merge(game, own, orders, ample)
    if own.unit < 1:
        received.least = split(own.unit * received.least, &fraction)
        if received.lo <= received.hi and game.status == FINE:
            spread(game, own, ample)
            received.upto = ample
    if game.status != FINE:
        received[0] = Received(lift(1), NULL, 1, 0, 1, 0, -1)
        for k in range(own.senders):
            own.inflow[k].order = -1


cdef inline const Received* receive(
    Game* game, int i, int64_t order, const int64_t* orders
) noexcept nogil:
    """Return what pharmacy i receives, as far as it can affect stock up to `order`.

    Here and everywhere, `orders` has an entry for each pharmacy, and i's own is not read.
    """
    cdef Shelf* own = &game.shelf[i]
    cdef int64_t rival, upto = max(order - own.lo, 0)
    cdef bint ready = upto <= own.received.upto
    cdef int k
    for k in range(own.senders):
        rival = orders[own.inflow[k].sender]
        ready &= rival == own.inflow[k].order
        if order + (0 if rival == UNBOUNDED else rival) > game.known:
            fail(game, TOO_SHALLOW)
    if not ready:
        gather(game, own, orders, upto)
    return &own.received
