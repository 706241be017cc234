# One step of the Bellman equation, in a constant time for each stock and order.
#
# Take the stock (j, row) and the order y, and let t = (row, y) and T = j + |t|. With t' for t
# after a demand of one, and V for the values, define the *line* of t as
#
#     G[t][T] = P(D = j) V(t) + G[t'][T],   or P(D >= j) V(t) if t has nothing on the shelf.
#
# That is the expected next value over the demands D >= j, if the j oldest units go first. So
# the whole expectation is P(D < j) V(t) + G[t][T] under fifo, and G[t][|t|] under lifo. All
# stocks and orders that end in t share its line, and the loops over j are contiguous.
#
# Where T is full, the relaxed value of t stands in for V(t); see values.pxi.
#
# Most loops are very short, so they are padded to whole vectors: that spares the processor
# guesses about their ends. Tables and lines have room for the padding.

cdef enum:
    LANES = 4

cdef extern from *:
    # No other pointer reaches what this one does, so short loops need not check for overlap.
    ctypedef double* Unshared "double* __restrict"

cdef struct Tables:  # by units, with the discount in the chances
    double* mass
    double* below
    double* tail
    double* full  # 1 where the units fill the room
    double* fence  # infinite past the room, and otherwise 0
    double* fence_below_cap  # for a level, also infinite where another pack would fit
    # A period costs oldest[j] + lasting[k] + shelf[j + k], with k more units on the shelf.
    double* oldest
    double* lasting
    double* shelf
    double* backed_shelf  # the same, if hidden units may serve what a full shelf cannot
    double* zero  # as long as a line

cdef struct Sweep:
    Tables tables
    const double* values
    const double* relaxed
    double* best  # for each state (j, row), the least expected cost
    double* choice  # and the t that gives it, as a double so that the loop vectorises
    double* lines
    double* row_best  # the same two, padded, for the row in hand
    double* row_choice
    int64_t line_length, slot_length, column_step
    double tie

cdef struct Offer:  # one order, to all the stocks (j, row) with j below `width`
    int64_t width
    double t, tie, value, relaxed, fixed
    const double* full
    const double* fence
    const double* shelf


cdef Tables make_tables(Period period, int64_t room, Memory memory) except *:
    cdef int64_t k, n = room + LANES
    cdef double* at = memory.doubles(12 * n)
    cdef Tables tables = Tables(
        at, at + n, at + 2 * n, at + 3 * n, at + 4 * n, at + 5 * n, at + 6 * n, at + 7 * n,
        at + 8 * n, at + 9 * n, at + 10 * n,
    )
    cdef double kept, lost
    for k in range(n):
        tables.mass[k] = period.discount * period.mass(k)
        tables.below[k] = period.discount * period.below(k)
        tables.tail[k] = period.discount * period.at_least(k)
        tables.full[k] = k + period.pack > room
        tables.fence[k] = tables.fence_below_cap[k] = INFINITY if k > room else 0
        if period.lifo:
            tables.lasting[k] = (period.holding - period.outdate) * period.left(k)
        else:
            tables.oldest[k] = (period.outdate - period.holding) * period.left(k)
        kept = (period.outdate if period.lifo else period.holding) * period.left(k)
        lost = min(period.unit, period.shortage) if tables.full[k] else period.shortage
        tables.shelf[k] = kept + period.shortage * period.short(k)
        tables.backed_shelf[k] = kept + lost * period.short(k)
    return tables


cdef void add_scratch(Sweep* sweep, Space space, Memory memory) except *:
    """Give a sweep a line for each column of each slot, and two for opened packs."""
    # Lifo looks at G[t][|t|] whether or not j fills the room, so it keeps both kinds of line.
    sweep.line_length = (space.room + LANES) * (1 + space.period.lifo)
    sweep.column_step = step_of(space.period, space.digits)
    cdef int64_t columns = min(space.room, space.period.cap) // sweep.column_step + 1
    sweep.slot_length = columns * sweep.line_length
    sweep.lines = memory.doubles(space.slots * sweep.slot_length + 2 * sweep.line_length)
    sweep.row_best = memory.doubles(2 * (space.room + LANES))
    sweep.row_choice = sweep.row_best + space.room + LANES


cdef inline int64_t padded(int64_t length) noexcept nogil:
    return (length + LANES - 1) & -LANES


cdef inline void extend(
    Unshared line, const double* parent, const double* chances, const double* full,
    double value, double relaxed, int64_t length,
) noexcept nogil:
    cdef int64_t j
    for j in range(padded(length)):
        line[j] = chances[j] * (relaxed if full[j] != 0 else value) + parent[j]


cdef inline void keep_better(
    double* best, double* choice, int64_t j, double cost, double t, double tie
) noexcept nogil:
    # Orders come from small to large, so a tie goes to the smaller. Adding 0 keeps the compiler
    # from making the stores conditional, with branches that cannot be predicted.
    cdef double held = best[j], chosen = choice[j]
    cdef bint better = cost + tie < held
    best[j] = (cost if better else held) + 0.0
    choice[j] = (t if better else chosen) + 0.0


cdef inline void offer_fifo(
    Unshared best, Unshared choice, const Offer* offer, const Tables* tables, const double* line
) noexcept nogil:
    cdef int64_t j
    cdef double later, value = offer.value, relaxed = offer.relaxed
    for j in range(padded(offer.width)):
        later = tables.below[j] * (relaxed if offer.full[j] != 0 else value) + line[j]
        later += offer.fixed + tables.oldest[j] + offer.shelf[j] + offer.fence[j]
        keep_better(best, choice, j, later, offer.t, offer.tie)


cdef inline void offer_lifo(
    Unshared best, Unshared choice, const Offer* offer, double value, double relaxed
) noexcept nogil:
    cdef int64_t j
    cdef double later
    for j in range(padded(offer.width)):
        later = relaxed if offer.full[j] != 0 else value
        later += offer.fixed + offer.shelf[j] + offer.fence[j]
        keep_better(best, choice, j, later, offer.t, offer.tie)


cdef void sweep_row(Space space, const Sweep* sweep, const Row* row, bint decide) noexcept nogil:
    """Fill the row's lines; and if `decide`, find the best order for each stock (j, row)."""
    cdef Tables tables = sweep.tables
    cdef Offer offer
    cdef int64_t j, t, total, shelved, span, y = 0, next_kept = 0, next_pack = 0
    cdef int64_t half = space.room + LANES, length = sweep.line_length, pack = space.period.pack
    cdef int64_t cap = space.period.cap
    cdef bint lifo = space.period.lifo, at_once = space.period.lead == 0
    cdef double* best = sweep.row_best
    cdef double* choice = sweep.row_choice
    cdef double* kept = sweep.lines + row.slot * sweep.slot_length
    cdef double* line = NULL
    cdef const double* parent
    cdef const double* chances
    cdef const double* above = NULL
    offer.tie = sweep.tie
    for j in range(padded(row.width)):
        best[j], choice[j] = INFINITY, 0
    if row.above >= 0:
        above = sweep.lines + space.rows[row.above].slot * sweep.slot_length
    for t in range(row.first, row.first + row.columns):
        total, shelved = row.total + y, row.shelved + (y if at_once else 0)
        span, chances = space.room + 1 - total, tables.mass
        if y and at_once and (lifo or above == NULL):  # demand takes from the order itself
            parent = line + 1
        elif above == NULL:
            parent, chances = tables.zero, tables.tail
        else:
            parent = above + total
            above += length
        if y == next_kept:
            line = kept + total
            kept, next_kept = kept + length, next_kept + sweep.column_step
        else:  # an opened pack, whose line only the next column reads
            line = sweep.lines + space.slots * sweep.slot_length + (y & 1) * length + total
        offer.value, offer.relaxed = sweep.values[t], sweep.relaxed[t]
        offer.full = tables.full + total
        if lifo:
            extend(line, parent, chances, offer.full, offer.value, offer.value, span)
            extend(
                line + half, parent + half, chances, offer.full, offer.relaxed, offer.relaxed, span
            )
        else:
            extend(line, parent, chances, offer.full, offer.value, offer.relaxed, span)

        if decide and y == next_pack:
            next_pack += pack
            offer.t, offer.width = t, min(span, row.width)
            offer.fence = (tables.fence if y == cap else tables.fence_below_cap) + total
            offer.shelf = (tables.backed_shelf if shelved == total else tables.shelf) + shelved
            offer.fixed = space.period.unit * y + tables.lasting[shelved]
            if lifo:
                offer_lifo(best, choice, &offer, line[0], line[half])
            else:
                offer_fifo(best, choice, &offer, &tables, line)
        y += row.step
    for j in range(row.width if decide else 0):
        sweep.best[row.ending + j], sweep.choice[row.ending + j] = best[j], choice[j]


cdef void catch_up(Space space, const Sweep* sweep, const Row* row) noexcept nogil:
    """Fill the lines that a sweep from the first row would hold after this row."""
    if row.above >= 0:
        catch_up(space, sweep, space.rows + row.above)
    sweep_row(space, sweep, row, False)
