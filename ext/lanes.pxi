# The tables of shelf.pxi for many small pharmacies at once, one in each vector lane.
#
# One pharmacy's recurrences wait on their own last result; side by side they fill the
# vector units. Small means need no windows: everything starts from exp(-mean) at zero.
# A lane ends by its own masses alone, so no result depends on its neighbours.

from libc.math cimport exp, log1p

cdef enum:
    LANES = 16
    LANE_ROWS = 512

cdef double LANE_CUT = 1e-22  # a lane ends at the first mass below this beyond the mean

ctypedef double Row[LANES]

cdef struct Lanes:
    Row rate_1, growth_1, rate_2, growth_2, stock, mean
    Row fifo  # 1 or 0
    Row last  # the last row with any mass
    Row mass[LANE_ROWS]
    Row cdf[LANE_ROWS]
    Row leftover[LANE_ROWS]
    Row tail[LANE_ROWS]
    Row shortfall[LANE_ROWS]


cdef inline bint fits_a_lane(const Shelf* shelf, double mean) noexcept nogil:
    return (
        not WIDE
        and mean <= 100
        and shelf.stock < LANE_ROWS
        and max(shelf.demand[0].growth, shelf.demand[1].growth) <= 0.9
    )


cdef inline void enter_lane(
    Lanes* lanes, int lane, const Shelf* shelf, double mean, bint fifo
) noexcept nogil:
    lanes.rate_1[lane], lanes.growth_1[lane] = shelf.demand[0].rate, shelf.demand[0].growth
    lanes.rate_2[lane], lanes.growth_2[lane] = shelf.demand[1].rate, shelf.demand[1].growth
    lanes.stock[lane], lanes.mean[lane], lanes.fifo[lane] = shelf.stock, mean, fifo


cdef inline double mass_at_zero(double rate, double growth) noexcept nogil:
    return exp(-rate if growth == 0 else rate * (log1p(-growth) / growth))


cdef void fill_lanes(Lanes* lanes, int used) noexcept nogil:
    # f and g are the periods' masses, s their convolution, and c the convolution's part
    # with D1 > x, shifted down by x. The u and v are those of `convolve_demands`.
    cdef Row f, g, s, s_u, s_v, c, c_u, c_v, covered, edge, below, left
    cdef int lane, n, rows = 1
    cdef double inverse, alive, most_stock = 0, live_lanes
    for lane in range(LANES):
        f[lane] = g[lane] = 0
        if lane < used:
            f[lane] = mass_at_zero(lanes.rate_1[lane], lanes.growth_1[lane])
            g[lane] = mass_at_zero(lanes.rate_2[lane], lanes.growth_2[lane])
            most_stock = max(most_stock, lanes.stock[lane])
        else:
            lanes.mean[lane] = 0
    for lane in range(LANES):
        s[lane] = f[lane] * g[lane]
        s_u[lane] = s_v[lane] = c[lane] = c_u[lane] = c_v[lane] = 0
        covered[lane] = edge[lane] = left[lane] = lanes.last[lane] = 0

    # Up to the old stock: covered = P(D1 <= x), and edge = (x + 1) P(D1 = x + 1).
    for n in range(<int>most_stock + 1):
        inverse = 1.0 / (n + 1)
        for lane in range(LANES):
            covered[lane] += f[lane]
            f[lane] *= lanes.growth_1[lane] * n + lanes.rate_1[lane]
            edge[lane] += f[lane] if n == lanes.stock[lane] else 0.0
            f[lane] = f[lane] * inverse if n < lanes.stock[lane] else 0.0

    # Upwards: the load's tables. The need's masses wait in `tail`.
    for lane in range(LANES):
        below[lane] = lanes.mass[0][lane] = lanes.cdf[0][lane] = covered[lane] * g[lane]
        lanes.leftover[0][lane] = 0
    for n in range(1, LANE_ROWS):
        inverse = 1.0 / n
        for lane in range(LANES):
            s_u[lane] = lanes.growth_1[lane] * s_u[lane] + lanes.rate_1[lane] * s[lane]
            s_v[lane] = lanes.growth_2[lane] * s_v[lane] + lanes.rate_2[lane] * s[lane]
            s[lane] = (s_u[lane] + s_v[lane]) * inverse
            c_u[lane] = (
                lanes.growth_1[lane] * c_u[lane] + lanes.rate_1[lane] * c[lane]
            ) + edge[lane] * g[lane]
            c_v[lane] = lanes.growth_2[lane] * c_v[lane] + lanes.rate_2[lane] * c[lane]
            c[lane] = (c_u[lane] + c_v[lane]) / (n + lanes.stock[lane])
            g[lane] *= (lanes.growth_2[lane] * (n - 1) + lanes.rate_2[lane]) * inverse
            alive = 1.0 if (s[lane] >= LANE_CUT) | (n < lanes.mean[lane]) else 0.0
            s[lane], s_u[lane], s_v[lane] = s[lane] * alive, s_u[lane] * alive, s_v[lane] * alive
            c[lane], c_u[lane], c_v[lane] = c[lane] * alive, c_u[lane] * alive, c_v[lane] * alive
            g[lane] *= alive
            lanes.last[lane] += alive
            lanes.mass[n][lane] = covered[lane] * g[lane] + c[lane]
            left[lane] += below[lane]
            below[lane] += lanes.mass[n][lane]
            lanes.cdf[n][lane], lanes.leftover[n][lane] = below[lane], left[lane]
            lanes.tail[n][lane] = lanes.mass[n][lane] if lanes.fifo[lane] else s[lane]
        rows = n + 1
        if n % 4 == 0:
            live_lanes = 0
            for lane in range(LANES):
                live_lanes += lanes.last[lane] == n
            if live_lanes == 0:
                break

    # Downwards: the need's tables.
    cdef Row above, lacking
    for lane in range(LANES):
        above[lane] = lacking[lane] = lanes.tail[0][lane] = 0
    for n in range(rows - 1, -1, -1):
        for lane in range(LANES):
            lacking[lane] += above[lane]
            lanes.shortfall[n][lane] = lacking[lane]
            above[lane], lanes.tail[n][lane] = above[lane] + lanes.tail[n][lane], above[lane]


cdef inline void read_lane(Game* game, int i, const Lanes* lanes, int lane) noexcept nogil:
    """Point pharmacy i's tables at a filled lane."""
    cdef Shelf* shelf = &game.shelf[i]
    cdef int64_t last = <int64_t>lanes.last[lane]
    if last == LANE_ROWS - 1:
        fail(game, TOO_SHALLOW)
    shelf.mass, shelf.cdf = <real*>&lanes.mass[0][lane], <real*>&lanes.cdf[0][lane]
    shelf.leftover = <real*>&lanes.leftover[0][lane]
    shelf.tail, shelf.shortfall = <real*>&lanes.tail[0][lane], <real*>&lanes.shortfall[0][lane]
    shelf.lo, shelf.hi, shelf.step = 0, last, LANES
    shelf.need_lo = 0 if game.fifo else -shelf.stock
    shelf.need_hi = shelf.need_lo + last
    # Summing the recurrence beyond row N, which is over twice the mean, bounds the lost
    # mass by s(N) (1 + (N growth / (1 - growth) + mean) / (N + 1 - mean)).
    shelf.slack = lift(LANE_CUT * (2 + 20 * max(lanes.growth_1[lane], lanes.growth_2[lane])))
    shelf.reach = last + 20
    game.cut = lift(LANE_CUT)
