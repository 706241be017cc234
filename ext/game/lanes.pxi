# The tables of shelf.pxi for many small pharmacies at once, one in each vector lane.
#
# One pharmacy's recurrences wait on their own last result; side by side they fill the
# vector units. Small means need no windows: everything starts from exp(-mean) at zero.
# A lane ends by its own masses alone, so no result depends on its neighbours.

from libc.math cimport exp, log1p

cdef enum:
    GROUP = 8  # games
    LANES = 2 * GROUP  # pharmacy i of game g is in lane i * GROUP + g
    LANE_ROWS = 517  # no power of two, or the tables would compete for the same cache sets
    LANE_REACH = 20  # beyond its last row, the mean distance of what a lane has lost

cdef double LANE_CUT = 1e-22  # a lane ends at the first mass below this beyond the mean

ctypedef double Row[LANES]

cdef struct Recurrence:
    # The state of `convolve_demands`: the last mass, and its parts u and v.
    Row mass, u, v

cdef struct Lanes:
    Row rate_1, growth_1, rate_2, growth_2, stock, mean
    Row fifo  # 1 or 0
    Row last  # the last row that counts
    # W = n has mass P(D1 <= x) g(n) + beyond(n), where g is the second period's mass.
    Row covered, g, edge
    Recurrence beyond
    Row mass[LANE_ROWS]
    Row cdf[LANE_ROWS]
    Row leftover[LANE_ROWS]
    Row tail[LANE_ROWS + 4]
    Row shortfall[LANE_ROWS + 4]
    # These come last and fill a cache line, so that every row starts on one.
    bint poisson  # whether every growth is 0
    int rows, load_rows  # how many rows count in any lane, and how many the loads have
    int width  # LANES; a short loop to a constant is unrolled, and then not vectorised
    int unused[12]


cdef inline bint fits_a_lane(const Period* period, double mean) noexcept nogil:
    return (
        not WIDE
        and mean <= 100
        and period[0].stock < LANE_ROWS
        and max(period[0].demand.growth, period[1].demand.growth) <= 0.9
    )


cdef inline bint enter_lane(
    Lanes* lanes, int lane, const Period* period, double mean, bint fifo
) noexcept nogil:
    """Put a pharmacy in a lane, and tell whether its tables differ from those there."""
    cdef const Demand* first = &period[0].demand
    cdef const Demand* second = &period[1].demand
    cdef bint same = (
        lanes.rate_1[lane] == first.rate
        and lanes.rate_2[lane] == second.rate
        and lanes.growth_1[lane] == first.growth
        and lanes.growth_2[lane] == second.growth
        and lanes.stock[lane] == period[0].stock
        and lanes.mean[lane] == mean
        and lanes.fifo[lane] == fifo
    )
    lanes.rate_1[lane], lanes.growth_1[lane] = first.rate, first.growth
    lanes.rate_2[lane], lanes.growth_2[lane] = second.rate, second.growth
    lanes.stock[lane], lanes.mean[lane], lanes.fifo[lane] = period[0].stock, mean, fifo
    return not same


cdef inline double mass_at_zero(double rate, double growth) noexcept nogil:
    return exp(-rate if growth == 0 else rate * (log1p(-growth) / growth))


cdef inline double advance(
    const Lanes* lanes, Recurrence* state, int lane, double edge, bint poisson
) noexcept nogil:
    """Return n times the next mass. Leaving out zero growth changes no bit."""
    cdef double u, v, mass = state.mass[lane]
    cdef double total = (lanes.rate_1[lane] + lanes.rate_2[lane]) * mass + edge
    if poisson:
        return total
    u, v = lanes.growth_1[lane] * state.u[lane], lanes.growth_2[lane] * state.v[lane]
    state.u[lane] = u + lanes.rate_1[lane] * mass + edge
    state.v[lane] = v + lanes.rate_2[lane] * mass
    return total + (u + v)


cdef inline void fill_sums(Lanes* lanes, Recurrence* both, bint poisson) noexcept nogil:
    """Put the masses of D1 + D2 in `tail`, until every lane has ended."""
    cdef int lane, n, k
    cdef double mass, row, last, cut = LANE_CUT
    cdef double inverse[4]
    cdef bint counts
    cdef int64_t alive
    for n in range(1, LANE_ROWS, 4):
        alive = 0
        for k in range(4):
            inverse[k] = 1.0 / (n + k)
        for lane in range(LANES):
            last = lanes.last[lane]
            for k in range(4):  # four rows at a time stay in registers
                row = n + k
                mass = both.mass[lane] = advance(lanes, both, lane, -0.0, poisson) * inverse[k]
                counts = (mass >= cut) | (row < lanes.mean[lane])
                lanes.tail[n + k][lane] = mass if counts else 0.0
                last += 1.0 if counts else 0.0
            lanes.last[lane] = last
            alive += 1 if counts else 0
        lanes.rows = n + 4
        if not alive:
            break


cdef inline void load_row(Lanes* lanes, int n, bint poisson) noexcept nogil:
    cdef int lane
    cdef double row = n, inverse = 1.0 / n, mass, rate
    for lane in range(LANES):
        lanes.beyond.mass[lane] = advance(
            lanes, &lanes.beyond, lane, lanes.edge[lane] * lanes.g[lane], poisson
        ) / (row + lanes.stock[lane])
        rate = lanes.rate_2[lane]
        lanes.g[lane] *= (rate if poisson else lanes.growth_2[lane] * (row - 1) + rate) * inverse
        mass = lanes.mass[n][lane] = lanes.covered[lane] * lanes.g[lane] + lanes.beyond.mass[lane]
        lanes.leftover[n][lane] = lanes.leftover[n - 1][lane] + lanes.cdf[n - 1][lane]
        lanes.cdf[n][lane] = lanes.cdf[n - 1][lane] + mass


cdef inline void sum_downwards(Lanes* lanes) noexcept nogil:
    """Turn the need's masses in `tail` into the tail, and sum that into `shortfall`."""
    cdef Row above, lacking
    cdef int lane, n, k
    cdef double mass, tail, shortfall
    for lane in range(LANES):
        above[lane] = lacking[lane] = 0
        for k in range(3):
            lanes.tail[lanes.rows + k][lane] = 0
    for n in range((lanes.rows - 1) // 4 * 4, -1, -4):
        for lane in range(lanes.width):
            tail, shortfall = above[lane], lacking[lane]
            for k in range(3, -1, -1):  # four rows at a time stay in registers
                mass, shortfall = lanes.tail[n + k][lane], shortfall + tail
                lanes.tail[n + k][lane], lanes.shortfall[n + k][lane] = tail, shortfall
                tail += mass
            above[lane], lacking[lane] = tail, shortfall


cdef void extend_loads(Lanes* lanes, int rows) noexcept nogil:
    """Continue the loads' tables to this many rows."""
    cdef int n
    for n in range(lanes.load_rows, rows):
        if lanes.poisson:
            load_row(lanes, n, True)
        else:
            load_row(lanes, n, False)
        lanes.load_rows = n + 1


cdef void fill_lanes(Lanes* lanes) noexcept nogil:
    """Fill the needs' tables, and the loads' as far as those need them."""
    cdef Row f
    cdef Recurrence both
    cdef int lane, n
    cdef double row, inverse, mass, other, most_stock = 0
    cdef bint counts, any_fifo = False
    lanes.poisson, lanes.width = True, LANES
    for lane in range(LANES):
        f[lane] = mass_at_zero(lanes.rate_1[lane], lanes.growth_1[lane])
        lanes.g[lane] = mass_at_zero(lanes.rate_2[lane], lanes.growth_2[lane])
        most_stock = max(most_stock, lanes.stock[lane])
        any_fifo |= lanes.fifo[lane] != 0
        lanes.poisson &= lanes.growth_1[lane] + lanes.growth_2[lane] == 0
    for lane in range(LANES):
        both.mass[lane] = f[lane] * lanes.g[lane]
        both.u[lane] = both.v[lane] = 0
        lanes.beyond.mass[lane] = lanes.beyond.u[lane] = lanes.beyond.v[lane] = 0
        lanes.covered[lane] = lanes.edge[lane] = lanes.last[lane] = 0
    if lanes.poisson:
        fill_sums(lanes, &both, True)
    else:
        fill_sums(lanes, &both, False)

    # Period 1 up to the old stock: covered = P(D1 <= x), and edge = (x + 1) P(D1 = x + 1).
    for n in range(<int>most_stock + 1):
        row, inverse = n, 1.0 / (n + 1)
        for lane in range(LANES):
            lanes.covered[lane] += f[lane]
            f[lane] *= lanes.growth_1[lane] * row + lanes.rate_1[lane]
            lanes.edge[lane] += f[lane] if row == lanes.stock[lane] else 0.0
            f[lane] *= inverse if row < lanes.stock[lane] else 0.0
    for lane in range(LANES):
        lanes.mass[0][lane] = lanes.cdf[0][lane] = lanes.covered[lane] * lanes.g[lane]
    lanes.load_rows = 1
    if any_fifo:
        extend_loads(lanes, lanes.rows)

    for n in range(lanes.rows if any_fifo else 0):
        row = n
        for lane in range(lanes.width):
            counts = (lanes.fifo[lane] != 0) & (row <= lanes.last[lane])
            mass, other = lanes.mass[n][lane], lanes.tail[n][lane]
            lanes.tail[n][lane] = mass if counts else other
    sum_downwards(lanes)


cdef inline double lane_slack(const Lanes* lanes, int lane) noexcept nogil:
    # Summing the recurrence beyond row N, which is over twice the mean, bounds the lost
    # mass by s(N) (1 + (N growth / (1 - growth) + mean) / (N + 1 - mean)).
    return LANE_CUT * (2 + 20 * max(lanes.growth_1[lane], lanes.growth_2[lane]))


cdef inline void read_lane(Game* game, int i, const Lanes* lanes, int lane) noexcept nogil:
    """Point pharmacy i's tables at a filled lane."""
    cdef Shelf* shelf = &game.shelf[i]
    cdef int64_t last = <int64_t>lanes.last[lane]
    shelf.mass, shelf.cdf = <real*>&lanes.mass[0][lane], <real*>&lanes.cdf[0][lane]
    shelf.leftover = <real*>&lanes.leftover[0][lane]
    shelf.tail, shelf.shortfall = <real*>&lanes.tail[0][lane], <real*>&lanes.shortfall[0][lane]
    shelf.lo, shelf.hi, shelf.step = 0, last, LANES
    shelf.need_lo = 0 if game.fifo else -shelf.period[0].stock
    shelf.need_hi = shelf.need_lo + last
    shelf.slack, shelf.reach = lift(lane_slack(lanes, lane)), last + LANE_REACH
    game.cut = lift(LANE_CUT)
    if lanes.load_rows < lanes.rows:
        game.known = lanes.load_rows - 1
