# The recurrences that fill the lanes' tables: the need's, and then the load's.
#
# A lane ends by its own masses alone, so no result depends on its neighbours. Where all
# demand is Poisson, the terms with a growth are left out, which changes no bit.

cdef struct Sums:
    Vector tail, shortfall


cdef inline Vector grown(const Lanes* lanes, int p, Recurrence* state, Vector edge) noexcept nogil:
    """Move u and v on, and return what growth adds to n times the next mass."""
    cdef Vector u = lanes.growth_1.part[p] * state.u
    cdef Vector v = lanes.growth_2.part[p] * state.v
    state.u = u + lanes.rate_1.part[p] * state.mass + edge
    state.v = v + lanes.rate_2.part[p] * state.mass
    return u + v


cdef inline void fill_sums(Lanes* lanes, const Row* f, bint poisson) noexcept nogil:
    """Put the masses of D1 + D2 in `tail`, until every lane has ended."""
    cdef Recurrence both[PARTS]
    cdef Vector rate[PARTS]
    cdef Vector goes_on[PARTS]
    cdef Vector mass, cut = repeat(LANE_CUT)
    cdef double inverse
    cdef Py_ssize_t p, k, n = 0
    for p in range(PARTS):
        both[p] = Recurrence(f.part[p] * lanes.g.part[p], repeat(0), repeat(0))
        rate[p] = lanes.rate_1.part[p] + lanes.rate_2.part[p]
        goes_on[p] = repeat(1)
        lanes.last.part[p] = repeat(0)
    while n < LANE_ROWS - 1 and greatest(goes_on):
        for k in range(1, 2 * BLOCK + 1):
            inverse = INVERSE[n + k]
            for p in range(PARTS):
                mass = both[p].mass * (rate[p] * inverse)
                if not poisson:
                    mass += grown(lanes, p, &both[p], repeat(0)) * inverse
                lanes.tail[n + k].part[p] = both[p].mass = mass
        n += 2 * BLOCK
        for p in range(PARTS):
            lanes.last.part[p] += <double>(2 * BLOCK) * goes_on[p]
            goes_on[p] = if_less(
                both[p].mass, cut, is_less(repeat(n), lanes.mean.part[p]), repeat(1)
            )
            both[p].mass *= goes_on[p]
            both[p].u *= goes_on[p]
            both[p].v *= goes_on[p]
    lanes.rows = n + 1
    for p in range(PARTS):
        lanes.fits.part[p] *= 1 - goes_on[p]
        # Summing the recurrence beyond row N, which is over twice the mean, bounds the lost
        # mass by s(N) (1 + (N growth / (1 - growth) + mean) / (N + 1 - mean)).
        lanes.slack.part[p] = cut * (
            2 + 20 * greater(lanes.growth_1.part[p], lanes.growth_2.part[p])
        )


cdef void extend_needs(Lanes* lanes, int rows) noexcept nogil:
    """Turn more of the need's masses in `tail` into the tail, and sum that into `shortfall`.

    The sums run down from the last row, but few rows are ever read, so only those are kept.
    """
    cdef Sums sums[PARTS]
    cdef Vector mass
    cdef int p, n, done = lanes.need_rows
    if rows <= done:
        return
    for p in range(PARTS):
        sums[p] = Sums(repeat(0), repeat(0))
    for n in range(lanes.rows - 1, rows - 1, -1):
        for p in range(PARTS):
            sums[p].shortfall += sums[p].tail
            sums[p].tail += lanes.tail[n].part[p]
    for n in range(min(rows, lanes.rows) - 1, done - 1, -1):
        for p in range(PARTS):
            mass = lanes.tail[n].part[p]
            sums[p].shortfall += sums[p].tail
            lanes.tail[n].part[p] = sums[p].tail
            lanes.shortfall[n].part[p] = sums[p].shortfall
            sums[p].tail += mass
    for n in range(max(done, lanes.rows), rows):
        for p in range(PARTS):
            lanes.tail[n].part[p] = lanes.shortfall[n].part[p] = repeat(0)
    lanes.need_rows = rows


cdef inline void start_loads(Lanes* lanes, const Row* at_zero, bint poisson) noexcept nogil:
    """Follow period 1's masses f up to the old stock x, and fill the loads' row 0."""
    cdef Vector f[PARTS]
    cdef Vector covered[PARTS]
    cdef Vector rate, following, stock
    cdef double row
    cdef int p, n
    for p in range(PARTS):
        f[p] = covered[p] = at_zero.part[p]
    for n in range(lanes.most_stock):
        row = n
        for p in range(PARTS):
            rate = lanes.rate_1.part[p]
            if not poisson:
                rate += lanes.growth_1.part[p] * row
            following = f[p] * (rate * INVERSE[n + 1])
            covered[p] += if_less(repeat(row), lanes.stock.part[p], following, repeat(0))
            f[p] = if_less(repeat(row), lanes.stock.part[p], following, f[p])
    lanes.cdf = &lanes.padded_cdf[LANE_ROWS + BLOCK]
    for p in range(PARTS):
        # covered = P(D1 <= x), and edge = (x + 1) P(D1 = x + 1).
        stock = lanes.stock.part[p]
        lanes.covered.part[p] = covered[p]
        lanes.edge.part[p] = f[p] * (lanes.growth_1.part[p] * stock + lanes.rate_1.part[p])
        lanes.beyond[p] = Recurrence(repeat(0), repeat(0), repeat(0))
        lanes.mass[0].part[p] = lanes.cdf[0].part[p] = covered[p] * lanes.g.part[p]
    lanes.load_rows = lanes.leftover_rows = 1


cdef inline void invert_two(Vector n, Vector* inverse) noexcept nogil:
    """Write 1 / n and 1 / (n + 1) with one division, which takes as long as ten products."""
    cdef Vector both = repeat(1) / (n * (n + 1))
    inverse[0] = both * (n + 1)
    inverse[1] = both * n


cdef inline void load_block(Lanes* lanes, int n, bint poisson) noexcept nogil:
    """Fill the loads' masses and distribution function in a block from row n."""
    cdef Row* masses = &lanes.mass[n]
    cdef Row* cdfs = &lanes.cdf[n]
    cdef Recurrence beyond
    cdef Vector rate_2, both_rates, covered, edge, g, cdf, rate, total, mass
    cdef Vector inverse[BLOCK]  # of n + x
    cdef double row = n
    cdef int p, k
    for p in range(PARTS):
        rate_2 = lanes.rate_2.part[p]
        both_rates = lanes.rate_1.part[p] + rate_2
        covered = lanes.covered.part[p]
        edge = lanes.edge.part[p]
        beyond = lanes.beyond[p]
        g = lanes.g.part[p]
        cdf = lanes.cdf[n - 1].part[p]
        for k in range(0, BLOCK, 2):
            invert_two(row + k + lanes.stock.part[p], &inverse[k])
        for k in range(BLOCK):
            total = both_rates * beyond.mass + edge * g
            rate = rate_2
            if not poisson:
                total += grown(lanes, p, &beyond, edge * g)
                rate += lanes.growth_2.part[p] * (row + k - 1)
            beyond.mass = total * inverse[k]
            g *= rate * INVERSE[n + k]
            mass = covered * g + beyond.mass
            cdf += mass
            masses[k].part[p] = mass
            cdfs[k].part[p] = cdf
        lanes.beyond[p] = beyond
        lanes.g.part[p] = g


cdef void extend_loads(Lanes* lanes, int rows) noexcept nogil:
    """Continue the loads' masses and distribution function to at least this many rows."""
    while lanes.load_rows < rows:
        if lanes.poisson:
            load_block(lanes, lanes.load_rows, True)
        else:
            load_block(lanes, lanes.load_rows, False)
        lanes.load_rows += BLOCK


cdef inline void extend_leftovers(Lanes* lanes) noexcept nogil:
    """Sum the loads' distribution function as far as it goes. Only `read_lane` needs this."""
    cdef int p, n
    for n in range(lanes.leftover_rows, lanes.load_rows):
        for p in range(PARTS):
            lanes.leftover[n].part[p] = lanes.leftover[n - 1].part[p] + lanes.cdf[n - 1].part[p]
    lanes.leftover_rows = lanes.load_rows


cdef inline void take_fifo_needs(Lanes* lanes) noexcept nogil:
    """Where shortage is fifo, the need is the load: put its masses in `tail`."""
    cdef Vector end
    cdef int p, n
    extend_loads(lanes, lanes.rows)
    for n in range(lanes.rows):
        for p in range(PARTS):
            end = lanes.fifo.part[p] * (lanes.last.part[p] + 1)
            lanes.tail[n].part[p] = if_less(
                repeat(n), end, lanes.mass[n].part[p], lanes.tail[n].part[p]
            )


cdef void fill_lanes(Lanes* lanes, const Row* given) noexcept nogil:
    """Start a group's tables: those of the need as far as most searches read them."""
    cdef Row f
    enter_lanes(lanes, given)
    masses_at_zero(&lanes.rate_1, &lanes.growth_1, lanes.poisson, &f)
    masses_at_zero(&lanes.rate_2, &lanes.growth_2, lanes.poisson, &lanes.g)
    if lanes.poisson:
        fill_sums(lanes, &f, True)
        start_loads(lanes, &f, True)
    else:
        fill_sums(lanes, &f, False)
        start_loads(lanes, &f, False)
    if greatest(lanes.fifo.part):
        take_fifo_needs(lanes)
    lanes.need_rows = 0
    extend_needs(lanes, lanes.most_stock + <int>greatest(lanes.mean.part) + 2 * BLOCK)
