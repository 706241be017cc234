# The customers A that a pharmacy receives, given the rival's overflow O = (W - y)+.
#
# Every rule ends in a distribution on whole numbers. For A = alpha O, the mass at a
# fractional value is shared between its two neighbours so as to keep the mean. That is no
# rounding: E(z - W)+ is linear in z between whole numbers, so no expectation changes.

from libc.float cimport DBL_EPSILON

cdef enum:
    KEPT_ENTRIES = 1 << 22  # of the binomial recurrence's rows


cdef inline int64_t split(double value, double* fraction) noexcept nogil:
    """Return the whole part of alpha * o, taking 0.6 * 5 for the 3 that it means."""
    cdef double rounding = 2 * DBL_EPSILON * value
    cdef int64_t whole = <int64_t>(value + rounding)
    fraction[0] = value - whole if value - whole > rounding else 0
    return whole


cdef void spread(Game* game, Shelf* own, const Shelf* rival, int64_t upto) noexcept nogil:
    """Turn the overflow in `own.received` into A = alpha O."""
    cdef Received* received = &own.received
    cdef Window* out = &own.slot[<int>SPREAD]
    cdef double fraction, alpha = game.substitution
    cdef int64_t o, whole, lo = split(alpha * received.lo, &fraction)
    cdef int64_t hi = min(split(alpha * received.hi, &fraction), upto) + 1
    cdef const real* mass = received.mass
    if not (spend(game, 4.0 * (received.hi - received.lo)) and reserve_zeros(game, out, lo, hi)):
        return
    for o in range(received.lo, received.hi + 1):
        whole = split(alpha * o, &fraction) - lo
        if whole >= hi - lo:
            break
        out.at[whole] = add(out.at[whole], scale(mass[0], 1 - fraction))
        out.at[whole + 1] = add(out.at[whole + 1], scale(mass[0], fraction))
        mass += rival.step
    received.mass, received.lo, received.hi, received.step = out.at, lo, hi, 1
    received.upto = upto


cdef inline void thin_once(
    double alpha, const real* row, real* next_row, real arriving, int64_t width
) noexcept nogil:
    """Lower the rival's order by one: every outcome that overflows sends one more out.

    A row holds P(A = a, O > 0) for a < width. `arriving` is the mass of the load that
    the rival could just serve before.
    """
    cdef int64_t a
    cdef real walks = lift(alpha), stays = lift(1 - alpha), head = add(row[0], arriving)
    for a in range(2, width):
        next_row[a] = add(mul(stays, row[a]), mul(walks, row[a - 1]))
    next_row[0] = mul(stays, head)
    next_row[1] = add(mul(stays, row[1]), mul(walks, head))


cdef const real* thinned_row(
    Game* game, Shelf* own, const Shelf* rival, int64_t wanted
) noexcept nogil:
    """Return row `wanted`, which is for the rival's order `rival.hi - wanted`."""
    cdef Thinning* state = &own.thinning
    cdef int64_t r, a, width = state.width, gap = state.gap
    cdef int64_t kept = min(wanted if gap == 1 else wanted // gap, state.kept)
    cdef real* row = own.slot[<int>ROWS].at + kept * width
    cdef real* target
    cdef real arriving
    cdef real dust = scale(game.cut, 1.0 / (<double>MOST_ENTRIES * <double>MOST_ENTRIES))
    if not spend(game, <double>width * (wanted - kept * gap)):
        return row
    for r in range(kept * gap, wanted):
        target = own.slot[<int>EVEN_ROW + (r & 1)].at
        if r + 1 == (kept + 1) * gap:
            kept = state.kept = kept + 1
            target = own.slot[<int>ROWS].at + kept * width
        arriving = rival.mass[(rival.hi - r - rival.lo) * rival.step]
        thin_once(game.substitution, row, target, arriving, width)
        row = target
        if r & 63 == 63:
            if not WIDE:  # subnormal doubles are a hundred times slower
                for a in range(width):
                    row[a] = lift(0) if less(row[a], dust) else row[a]
            if not pace(game, 64.0 * width):
                break
    return row


cdef bint start_thinning(Game* game, Shelf* own, int64_t rows, int64_t width) noexcept nogil:
    cdef Thinning* state = &own.thinning
    cdef int64_t a
    state.width, state.gap, state.kept = width, 1 + rows * width // KEPT_ENTRIES, 0
    if not (
        reserve(game, &own.slot[<int>ROWS], 1, (rows // state.gap + 1) * width)
        and reserve(game, &own.slot[<int>EVEN_ROW], 1, width)
        and reserve(game, &own.slot[<int>ODD_ROW], 1, width)
    ):
        state.width = 0
        return False
    for a in range(width):
        own.slot[<int>ROWS].at[a] = lift(0)
    return True


cdef void thin(Game* game, Shelf* own, const Shelf* rival, int64_t upto) noexcept nogil:
    """Turn the overflow in `own.received` into A ~ Binomial(O, alpha)."""
    cdef Received* received = &own.received
    cdef int64_t rows = rival.hi - rival.lo + 1, needed = min(upto, rows)
    # Some room to spare, so that a search need not start the rows again.
    if own.thinning.width <= needed and not start_thinning(
        game, own, rows, min(needed + needed // 4 + 4, rows) // 4 * 4 + 6
    ):
        return
    received.mass = thinned_row(game, own, rival, min(rival.hi - received.rival_order, rows))
    received.lo, received.hi, received.step = 0, own.thinning.width - 1, 1
    received.upto = UNBOUNDED if received.hi >= rows else received.hi
    if received.rival_order < rival.lo - 1:
        thin_at_once(game, own, rival.lo - 1 - received.rival_order)


cdef void thin_at_once(Game* game, Shelf* own, int64_t customers) noexcept nogil:
    """Add customers who overflow in every outcome, by one convolution."""
    cdef Received* received = &own.received
    cdef Window* walkers = &own.slot[<int>FIRST]
    cdef Window* out = &own.slot[<int>SUM]
    cdef double odds = game.substitution / (1 - game.substitution)
    cdef Demand binomial = Demand(NULL, 0, customers * odds, -odds, 0, customers)
    cdef Window row = Window(<real*>received.mass, received.lo, received.hi, 0)
    if masses(game, &binomial, walkers) and convolve(game, &row, walkers, out):
        received.mass, received.lo, received.hi = out.at, out.lo, out.hi


cdef inline const Received* receive(
    Game* game, int i, int64_t rival_order, int64_t order
) noexcept nogil:
    """Return what pharmacy i receives, as far as it can affect stock up to `order`."""
    cdef Shelf* own = &game.shelf[i]
    cdef const Shelf* rival = &game.shelf[1 - i]
    cdef Received* received = &own.received
    cdef int64_t upto = max(order - own.lo, 0)
    cdef double fraction
    if order + (0 if rival_order == UNBOUNDED else rival_order) > game.known:
        fail(game, TOO_SHALLOW)
    if received.rival_order == rival_order and upto <= received.upto:
        return received
    received.rival_order, received.upto = rival_order, UNBOUNDED
    received.least = max(rival.least_load - rival_order, 0)
    received.nobody, received.lo, received.hi = lift(1), 1, 0
    if game.substitution > 0 and rival_order < rival.hi:
        received.nobody = lift(0)
        if rival_order >= rival.lo:
            received.nobody = rival.cdf[(rival_order - rival.lo) * rival.step]
        received.lo, received.hi = max(rival.lo - rival_order, 1), rival.hi - rival_order
        received.mass = rival.mass + (rival_order + received.lo - rival.lo) * rival.step
        received.step = rival.step
    if game.substitution < 1:
        received.least = 0 if game.binomial else split(
            game.substitution * received.least, &fraction
        )
        if received.lo <= received.hi:
            if game.binomial:
                thin(game, own, rival, upto)
            else:
                spread(game, own, rival, upto + upto // 4 + 2)
            if game.status != FINE:
                received.rival_order, received.lo, received.hi = -1, 1, 0
    return received
