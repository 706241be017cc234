# The tables of shelf.pxi for many small pharmacies at once, one in each vector lane.
#
# One pharmacy's recurrences wait on their own last result; side by side they fill the
# vector units. Small means need no windows: everything starts from exp(-mean) at zero.

from libc.math cimport exp, log1p

cdef enum:
    BLOCK = 4  # rows that are made at a time
    LANE_ROWS = 521  # row 0 and whole blocks. No power of two: tables would share cache sets
    LANE_MEAN = 100  # the most for both periods together
    LANE_REACH = 20  # beyond its last row, the mean distance of what a lane has lost

cdef double LANE_CUT = 1e-22  # a lane ends soon after its masses have fallen below this

cdef struct Recurrence:
    # The state of `convolve_demands`: the last mass, and its parts u and v.
    Vector mass, u, v

cdef struct Lanes:
    Row rate_1, growth_1, rate_2, growth_2, stock, mean
    Row fifo, fits  # 1 or 0. A pharmacy that does not fit leaves its lane without demand
    Row last  # the last row that counts
    Row slack  # as in `Shelf`
    # W = n has mass P(D1 <= x) g(n) + beyond(n), where g is the second period's mass.
    Row covered, g, edge
    Recurrence beyond[PARTS]
    Row mass[LANE_ROWS]
    Row* cdf  # into `padded_cdf`, so that zeros stand for loads below 0
    Row padded_cdf[2 * LANE_ROWS + BLOCK]
    Row leftover[LANE_ROWS]
    # The need's tables go on in zeros, so that any order and stock together have a row.
    Row tail[2 * LANE_ROWS + BLOCK]
    Row shortfall[2 * LANE_ROWS + BLOCK]
    bint poisson  # whether every growth is 0
    int most_stock
    int rows  # how many count in any lane
    int need_rows, load_rows, leftover_rows  # how many are filled so far

cdef double EXP_OF_EIGHTHS[8 * LANE_MEAN + 1]  # exp(-k / 8)
cdef double INVERSE[LANE_ROWS]  # 1 / k


cdef void fill_constants() noexcept nogil:
    cdef int k
    for k in range(8 * LANE_MEAN + 1):
        EXP_OF_EIGHTHS[k] = exp(-k / 8.0)
    for k in range(1, LANE_ROWS):
        INVERSE[k] = 1.0 / k


fill_constants()


cdef inline Vector exp_of_minus(Vector x) noexcept nogil:
    """Return exp(-x), in a fraction of the time that a call for each lane would take."""
    cdef Row eighths
    cdef Py_ssize_t index[WIDTH]
    cdef double whole = 1.5 * 2.0**52  # adding this rounds to a whole number
    cdef int k
    eighths.part[0] = (8 * x + whole) - whole
    for k in range(WIDTH):
        index[k] = <Py_ssize_t>eighths.lane[k]
    # The rest is within 1/16, so the series' next term would be below 1e-16.
    cdef Vector rest = 0.125 * eighths.part[0] - x, series = repeat(1)
    cdef double coefficient = 1
    for k in range(8, 0, -1):
        coefficient *= k
        series = series * rest + coefficient
    return pick(EXP_OF_EIGHTHS, index) * (series * (1 / coefficient))


cdef inline void enter_lanes(Lanes* lanes, const Row* given) noexcept nogil:
    """Put a group's demand and stock in the lanes."""
    cdef Vector excess[PARTS]  # of the variances over the means
    cdef Vector first, second, fits
    cdef Demand demand
    cdef int lane, p
    for p in range(PARTS):
        first = given[MEAN_1].part[p]
        second = given[MEAN_2].part[p]
        fits = (
            is_at_most(first + second, repeat(LANE_MEAN))
            * is_less(given[STOCK].part[p], repeat(LANE_ROWS))
            * is_at_most(given[VARIANCE_1].part[p], 10 * first)  # which is a growth of 0.9
            * is_at_most(given[VARIANCE_2].part[p], 10 * second)
        )
        lanes.fits.part[p] = fits
        lanes.fifo.part[p] = given[FIFO].part[p]
        lanes.stock.part[p] = fits * given[STOCK].part[p]
        lanes.mean.part[p] = fits * (first + second)
        lanes.rate_1.part[p] = fits * first
        lanes.rate_2.part[p] = fits * second
        lanes.growth_1.part[p] = lanes.growth_2.part[p] = repeat(0)
        excess[p] = (given[VARIANCE_1].part[p] - first) + (given[VARIANCE_2].part[p] - second)
    lanes.most_stock = <int>greatest(lanes.stock.part)
    lanes.poisson = greatest(excess) == 0
    if lanes.poisson:
        return
    for lane in range(LANES):
        if lanes.fits.lane[lane]:
            set_moments(&demand, given[MEAN_1].lane[lane], given[VARIANCE_1].lane[lane])
            lanes.rate_1.lane[lane], lanes.growth_1.lane[lane] = demand.rate, demand.growth
            set_moments(&demand, given[MEAN_2].lane[lane], given[VARIANCE_2].lane[lane])
            lanes.rate_2.lane[lane], lanes.growth_2.lane[lane] = demand.rate, demand.growth


cdef void masses_at_zero(const Row* rate, const Row* growth, bint poisson, Row* out) noexcept nogil:
    cdef const Row* exponent = rate
    cdef int lane, p
    if not poisson:
        for lane in range(LANES):
            out.lane[lane] = rate.lane[lane]
            if growth.lane[lane]:
                out.lane[lane] *= -log1p(-growth.lane[lane]) / growth.lane[lane]
        exponent = out
    for p in range(PARTS):
        out.part[p] = exp_of_minus(exponent.part[p])


cdef inline void read_lane(Game* game, int i, const Lanes* lanes, int lane) noexcept nogil:
    """Point pharmacy i's tables at a filled lane."""
    cdef Shelf* shelf = &game.shelf[i]
    cdef int64_t last = <int64_t>lanes.last.lane[lane]
    shelf.mass = <real*>&lanes.mass[0].lane[lane]
    shelf.cdf = <real*>&lanes.cdf[0].lane[lane]
    shelf.leftover = <real*>&lanes.leftover[0].lane[lane]
    shelf.tail = <real*>&lanes.tail[0].lane[lane]
    shelf.shortfall = <real*>&lanes.shortfall[0].lane[lane]
    shelf.lo, shelf.hi, shelf.step = 0, last, LANES
    shelf.need_lo = 0 if game.fifo else -shelf.period[0].stock
    shelf.need_hi = shelf.need_lo + last
    shelf.slack, shelf.reach = lift(lanes.slack.lane[lane]), last + LANE_REACH
    game.cut = lift(LANE_CUT)
    if lanes.load_rows < lanes.rows:
        game.known = lanes.load_rows - 1


cdef inline void trim_load(Shelf* shelf) noexcept nogil:
    """Drop a tail below the cut from a load that is filled to its lane's last row."""
    cdef real cut = lift(LANE_CUT), dropped = shelf.mass[shelf.hi * <int>LANES]
    cdef int64_t hi = shelf.hi
    while hi > 0 and less(dropped, cut):
        hi -= 1
        dropped = add(dropped, shelf.mass[hi * <int>LANES])
    shelf.hi, shelf.slack = hi, add(shelf.slack, cut)
