# Binomial overflow: of O = (W - y)+ customers, each walks over with the same chance.
#
# Row r holds P(A = a, O > 0) for a < width, where the sender orders r below the end of its
# table. Each row follows from the one before, and many rows on from one convolution.

cdef enum:
    KEPT_ENTRIES = 1 << 23  # of the rows of all inflows together
    STRIP = 8  # entries of a row that fit in registers
    SMALL_TABLE = 1 << 12  # entries that stay in the first cache


cdef inline real dust(const Game* game) noexcept nogil:
    """Return a mass that every entry of every row may lose, and still lose only one cut."""
    return scale(game.cut, 1.0 / (<double>MOST_ENTRIES * <double>MOST_ENTRIES))


cdef inline void thin_once(
    Game* game, const Inflow* inflow, int64_t r, const real* row, real* next_row, int64_t width
) noexcept nogil:
    """Lower the sender's order by one: every outcome that overflows sends one more out."""
    cdef const Shelf* sender = &game.shelf[inflow.sender]
    cdef int64_t a
    cdef real walks = lift(inflow.chance), stays = lift(1 - inflow.chance)
    # The load that the sender could just serve before now overflows too.
    cdef real head = add(row[0], sender.mass[(sender.hi - r - sender.lo) * sender.step])
    for a in range(2, width):
        next_row[a] = add(mul(stays, row[a]), mul(walks, row[a - 1]))
    next_row[0] = mul(stays, head)
    next_row[1] = add(mul(stays, row[1]), mul(walks, head))
    if r & 63 == 63:
        sweep_dust(game, next_row, width)


cdef void thin_in_strips(Game* game, const Inflow* inflow, int64_t wanted) noexcept nogil:
    """Take the steps of `thin_once` up to row `wanted`, in one strip of columns after another.

    A short row would be read back before it has been stored, which stalls the processor.
    """
    cdef const Shelf* sender = &game.shelf[inflow.sender]
    cdef real walks = lift(inflow.chance), stays = lift(1 - inflow.chance)
    cdef real strip[STRIP]
    cdef real from_left
    cdef volatile real* row  # or else the compiler packs the stores, which takes longer
    cdef const real* mass
    cdef int64_t first, r, a, width = inflow.width, step = sender.step
    for first in range(0, width, 8):
        row = inflow.rows.at + inflow.kept * width + first
        mass = sender.mass + (sender.hi - inflow.kept - sender.lo) * step
        for a in range(STRIP):
            strip[a] = row[a]
        for r in range(wanted - inflow.kept):
            if first == 0:
                strip[0], from_left = add(strip[0], mass[-r * step]), lift(0)
            else:
                from_left = mul(walks, (row - 1)[0])
            row += width
            for a in range(STRIP - 1, 0, -1):
                row[a] = strip[a] = add(mul(stays, strip[a]), mul(walks, strip[a - 1]))
            row[0] = strip[0] = add(mul(stays, strip[0]), from_left)


cdef void sweep_dust(Game* game, real* row, int64_t width) noexcept nogil:
    """Keep clear of subnormal doubles, which are a hundred times slower."""
    cdef int64_t a
    cdef real least = dust(game)
    pace(game, 64.0 * width)
    if not WIDE:
        for a in range(width):
            row[a] = lift(0) if less(row[a], least) else row[a]


cdef bint add_walkers(
    Game* game, const Inflow* inflow, const real* row, int64_t customers, Window* out, int64_t top
) noexcept nogil:
    """Add to every outcome of a row those who walk over among so many more customers."""
    cdef Window* walkers = &game.scratch[<int>EVEN_ROW]
    cdef double odds = inflow.chance / (1 - inflow.chance)
    cdef Demand binomial = Demand(NULL, 0, customers * odds, -odds, 0, customers)
    cdef Window whole = Window(<real*>row, 0, inflow.width - 1, 0)
    cdef real cut = game.cut
    game.cut = dust(game)
    cdef Window kept = core(&whole, game.cut)
    masses(game, &binomial, walkers)
    game.cut = cut
    return game.status == FINE and convolve(game, &kept, walkers, out, top)


cdef void leap(
    Game* game, const Inflow* inflow, int64_t start, int64_t count, const real* row, real* target
) noexcept nogil:
    """From row `start`, work out the row `count` further on."""
    cdef Window* earlier = &game.scratch[<int>SUM]
    cdef Window* fresh = &game.scratch[<int>EVEN_ROW]
    cdef Window* spare = &game.scratch[<int>ODD_ROW]
    cdef int64_t k, width = inflow.width, narrow = min(count + 2, width)
    # Outcomes that overflow in the first row already, and then those that begin to.
    if not (
        add_walkers(game, inflow, row, count, earlier, width - 1)
        and spend(game, 0.75 * count * narrow + 4.0 * width)
        and reserve_zeros(game, fresh, 1, narrow)
        and reserve_zeros(game, spare, 1, narrow)
    ):
        return
    for k in range(count):
        thin_once(game, inflow, start + k, fresh.at, spare.at, min(k + 2, narrow))
        exchange(fresh, spare)
    for k in range(width):
        target[k] = fresh.at[k] if k < narrow else lift(0)
    for k in range(earlier.lo, earlier.hi + 1):
        target[k] = add(target[k], earlier.at[k - earlier.lo])


cdef inline const real* thinned_row(Game* game, Inflow* inflow, int64_t wanted) noexcept nogil:
    cdef int64_t r, width = inflow.width, gap = inflow.gap
    cdef real* rows = inflow.rows.at
    if gap == 1:
        if wanted > inflow.kept and spend(game, 2.0 * width * (wanted - inflow.kept)):
            if width % STRIP == 0 and wanted * width <= SMALL_TABLE:
                thin_in_strips(game, inflow, wanted)
            else:
                for r in range(inflow.kept, wanted):
                    thin_once(game, inflow, r, rows + r * width, rows + (r + 1) * width, width)
            inflow.kept = wanted
        return rows + wanted * width
    for r in range(inflow.kept, wanted // gap):
        leap(game, inflow, r * gap, gap, rows + r * width, rows + (r + 1) * width)
        if game.status != FINE:
            return rows
        inflow.kept = r + 1
    rows += wanted // gap * width
    if wanted % gap == 0 or not reserve(game, &inflow.latest, 1, width):
        return rows
    leap(game, inflow, wanted - wanted % gap, wanted % gap, rows, inflow.latest.at)
    return inflow.latest.at


cdef bint start_thinning(Game* game, Inflow* inflow, int64_t rows, int64_t width) noexcept nogil:
    cdef int64_t a, room = KEPT_ENTRIES // max(game.inflows, 2)
    inflow.width, inflow.gap, inflow.kept = 0, 1 + rows * width // room, 0
    if not reserve(game, &inflow.rows, 1, (rows // inflow.gap + 1) * width):
        return False
    inflow.width = width
    for a in range(width):
        inflow.rows.at[a] = lift(0)
    return True


cdef void thin(Game* game, Inflow* inflow, int64_t upto) noexcept nogil:
    """Turn the overflow in `inflow.sent` into those who walk over, as far as `upto`."""
    cdef const Shelf* sender = &game.shelf[inflow.sender]
    cdef Received* sent = &inflow.sent
    cdef Window* out = &game.scratch[<int>SUM]
    cdef int64_t a, rows = sender.hi - sender.lo + 1, needed = min(upto, rows)
    # Some room to spare, so that a search need not start the rows again.
    cdef int64_t spare = max(needed // 4 + 4, rows // 8 if rows > 256 else 0)
    cdef int64_t width = min(needed + spare, rows) // 4 * 4 + 6
    if width * rows <= SMALL_TABLE:
        width = (needed + 1) // STRIP * STRIP + STRIP
    if inflow.width <= needed and not start_thinning(game, inflow, rows, width):
        return
    sent.mass = thinned_row(game, inflow, min(sender.hi - inflow.order, rows))
    sent.lo, sent.hi, sent.step = 0, inflow.width - 1, 1
    sent.upto = UNBOUNDED if sent.hi >= rows else sent.hi
    cdef int64_t always = sender.lo - 1 - inflow.order  # customers who overflow in every outcome
    if always > 0 and game.status == FINE:
        if add_walkers(game, inflow, sent.mass, always, out, sent.upto):
            exchange(out, &inflow.latest)
            sent.mass, sent.lo, sent.hi = inflow.latest.at, inflow.latest.lo, inflow.latest.hi
    if game.inflows > 2 and sent.hi - sent.lo < SHORT_ROW and game.status == FINE:
        # Among many pharmacies, fetching each row from its own table would take most of the time.
        for a in range(sent.hi - sent.lo + 1):
            inflow.short_row[a] = sent.mass[a]
        sent.mass = inflow.short_row
