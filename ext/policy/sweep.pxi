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

cdef struct Tables:  # by units, with the discount in the chances
    double* mass
    double* below
    double* tail
    double* zero
    double* full  # 1 where the units fill the room
    # A period costs oldest[j] + lasting[k] + shelf[j + k], with k more units on the shelf.
    double* oldest
    double* lasting
    double* shelf
    double* backed_shelf  # the same, if hidden units may serve what a full shelf cannot

cdef struct Sweep:
    Tables tables
    const double* values
    const double* relaxed
    double* best  # for each state (j, row), the least expected cost
    double* choice  # and the t that gives it, as a double so that the loop vectorises
    double* lines
    double tie


cdef Tables make_tables(Period period, int64_t room, Memory memory) except *:
    cdef int64_t k, n = room + 1
    cdef double* at = memory.doubles(9 * n)
    cdef Tables tables = Tables(
        at, at + n, at + 2 * n, at + 3 * n, at + 4 * n, at + 5 * n, at + 6 * n, at + 7 * n,
        at + 8 * n,
    )
    cdef double kept, lost
    for k in range(n):
        tables.mass[k] = period.discount * period.mass(k)
        tables.below[k] = period.discount * period.below(k)
        tables.tail[k] = period.discount * period.at_least(k)
        tables.full[k] = k + period.pack > room
        if period.lifo:
            tables.lasting[k] = (period.holding - period.outdate) * period.left(k)
        else:
            tables.oldest[k] = (period.outdate - period.holding) * period.left(k)
        kept = (period.outdate if period.lifo else period.holding) * period.left(k)
        lost = min(period.unit, period.shortage) if tables.full[k] else period.shortage
        tables.shelf[k] = kept + period.shortage * period.short(k)
        tables.backed_shelf[k] = kept + lost * period.short(k)
    return tables


cdef inline int64_t line_length(Space space) noexcept nogil:
    """Lifo looks at G[t][|t|] whether or not j fills the room, so it keeps both kinds of line."""
    return (space.room + 1) * (1 + space.period.lifo)


cdef inline int64_t lines_in_slot(Space space) noexcept nogil:
    return min(space.room, space.period.cap) // step_of(space.period, space.digits) + 1


cdef inline void extend(
    double* line, const double* parent, const double* chances, const double* full,
    double value, double relaxed, int64_t length,
) noexcept nogil:
    cdef int64_t j
    for j in range(length):
        line[j] = chances[j] * (relaxed if full[j] != 0 else value) + parent[j]


cdef inline void keep_better(
    double* best, double* choice, int64_t j, double cost, double t, double tie
) noexcept nogil:
    # Orders come from small to large, so a tie goes to the smaller.
    cdef double held = best[j], chosen = choice[j]
    cdef bint better = cost + tie < held
    best[j] = cost if better else held
    choice[j] = t if better else chosen


cdef void sweep_row(Space space, const Sweep* sweep, const Row* row, bint decide) noexcept nogil:
    """Fill the row's lines; and if `decide`, find the best order for each stock (j, row)."""
    cdef const Tables* tables = &sweep.tables
    cdef int64_t j, column, t, y, total, shelved, span, width, whole = 0
    cdef int64_t length = line_length(space), slot = lines_in_slot(space) * length
    cdef int64_t pack = space.period.pack, stride = step_of(space.period, space.digits)
    cdef int64_t half = space.room + 1, next_pack = 0
    cdef bint lifo = space.period.lifo, at_once = space.period.lead == 0
    cdef double* best = sweep.best + row.ending
    cdef double* choice = sweep.choice + row.ending
    cdef double* line = NULL
    cdef const double* parent
    cdef const double* chances
    cdef const double* shelf
    cdef const double* full
    cdef double value, relaxed, fixed, cost, tie = sweep.tie
    if decide:
        for j in range(row.width):
            best[j] = INFINITY
    for column in range(row.columns):
        t, y = row.first + column, column * row.step
        total, shelved = row.total + y, row.shelved + (y if at_once else 0)
        span, full = space.room + 1 - total, tables.full + total
        value, relaxed, chances = sweep.values[t], sweep.relaxed[t], tables.mass
        if y and at_once and (lifo or row.above < 0):  # demand takes from the order itself
            parent = line + 1
        elif row.above < 0:
            parent, chances = NULL, tables.tail
        else:
            parent = sweep.lines + space.rows[row.above].slot * slot + whole * length + total
        if y == whole * stride:
            line = sweep.lines + row.slot * slot + whole * length + total
            whole += 1
        else:  # an opened pack, whose line only the next column reads
            line = sweep.lines + space.slots * slot + y % 2 * length + total
        if lifo:
            extend(line, parent if parent else tables.zero, chances, full, value, value, span)
            extend(
                line + half, parent + half if parent else tables.zero, chances, full, relaxed,
                relaxed, span,
            )
        else:
            extend(line, parent if parent else tables.zero, chances, full, value, relaxed, span)

        if not decide or y != next_pack:
            continue
        next_pack += pack
        width = min(span, row.width)
        shelf = (tables.backed_shelf if shelved == total else tables.shelf) + shelved
        fixed = space.period.unit * y + tables.lasting[shelved]
        if lifo:
            value, relaxed = fixed + line[0], fixed + line[half]
            for j in range(width):
                cost = shelf[j] + (relaxed if full[j] != 0 else value)
                keep_better(best, choice, j, cost, t, tie)
        else:
            for j in range(width):
                cost = tables.below[j] * (relaxed if full[j] != 0 else value) + line[j]
                keep_better(best, choice, j, cost + (fixed + tables.oldest[j] + shelf[j]), t, tie)


cdef void catch_up(Space space, const Sweep* sweep, const Row* row) noexcept nogil:
    """Fill the lines that a sweep from the first row would hold after this row."""
    if row.above >= 0:
        catch_up(space, sweep, space.rows + row.above)
    sweep_row(space, sweep, row, False)
