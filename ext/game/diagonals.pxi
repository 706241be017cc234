# The search across vector lanes, for pairs with single units and full substitution.
#
# Then W + (W' - y')+ <= y exactly when W <= y and W + W' <= s, where s = y + y'. So along a
# diagonal s, the chance that one more unit expires is a running sum over y:
#
#     H(y, s) = the sum over w <= y of P(W = w) P(W' <= s - w)
#
# Let Y(s) count the orders on the diagonal at which one more unit pays. It never rises with
# s, and y passes the adjacent-point test exactly when Y(s) <= y <= Y(s - 1). So all
# equilibria lie on one diagonal: the first on which the two pharmacies' Y sum to at most s.
#
# Only clear decisions are taken here. A tie or a doubt leaves the game to search.pxi.

cdef enum:
    MOST_DIAGONALS = 64

cdef struct Diagonals:
    Row shortage_cost, outdate_cost, cap
    Row open  # 1 while the lane's game is searched, and 0 otherwise
    Row slack, ratio
    Row margin  # H and `even` neither tie nor are in doubt if they differ by more than this
    Row total  # s
    Row count, before  # Y(s) and Y(s - 1)
    Row surely, maybe  # the least and the most that the next count can be
    Row doubts  # 0 if the game suits this search, and no count was in doubt
    Row even[LANE_ROWS]  # the H at which one more unit would just pay for itself
    # Row LANE_ROWS + k holds P(W' <= first + k), where `first` is the lane's first diagonal.
    Row rival[LANE_ROWS + MOST_DIAGONALS]
    int first[GROUP]
    int last[LANES]
    int offset[LANES]  # from an order to its row in the need's tables
    int rows  # of `even`


cdef inline int rival_of(int lane) noexcept nogil:
    return lane ^ <int>GROUP


cdef inline double market_slack(const Diagonals* search, int lane) noexcept nogil:
    return search.slack[lane] + search.slack[rival_of(lane)]


cdef void extend_even(const Lanes* lanes, Diagonals* search, int rows) noexcept nogil:
    cdef int lane, y, at
    cdef const double* tails = <const double*>lanes.tail
    for y in range(search.rows, rows):
        for lane in range(lanes.width):
            at = min(y + search.offset[lane], search.last[lane])
            search.even[y][lane] = search.ratio[lane] * tails[at * <int>LANES + lane]
    search.rows = max(search.rows, rows)


cdef void read_rivals(const Lanes* lanes, Diagonals* search, int start, int stop) noexcept nogil:
    """Fill these rows of `rival`. Those below no load at all are never counted."""
    cdef int lane, k, first
    for lane in range(GROUP if stop > start else 0):
        first = search.first[lane]
        for k in range(start, stop):
            search.rival[LANE_ROWS + k][lane] = lanes.cdf[max(first + k, 0)][lane + GROUP]
            search.rival[LANE_ROWS + k][lane + GROUP] = lanes.cdf[max(first + k, 0)][lane]


cdef int count_floors(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Count the orders at which one more unit pays even if no customer comes over."""
    cdef int lane, y, start, rows = 0, most = 0
    cdef double gap
    while most == rows < lanes.rows:
        start, rows = rows, min(rows + 8, lanes.rows)
        extend_loads(lanes, rows)
        extend_even(lanes, search, rows)
        for y in range(start, rows):
            for lane in range(lanes.width):
                gap = search.even[y][lane] - lanes.cdf[y][lane]
                search.count[lane] += 1.0 if gap > search.margin[lane] else 0.0
        for lane in range(LANES):
            most = max(most, <int>min(search.count[lane], search.cap[lane]))
    return most


cdef inline int count_diagonal(
    const Lanes* lanes, Diagonals* search, int k, int rows
) noexcept nogil:
    """Count the first rows of each lane's diagonal; return the greatest count in an open lane."""
    cdef int lane, y, most = 0
    cdef double gap, top
    cdef Row chance
    for lane in range(LANES):
        chance[lane] = search.surely[lane] = search.maybe[lane] = 0
    for y in range(rows):
        for lane in range(LANES):
            chance[lane] += lanes.mass[y][lane] * search.rival[LANE_ROWS + k - y][lane]
            gap = search.even[y][lane] - chance[lane]
            search.surely[lane] += 1.0 if gap > search.margin[lane] else 0.0
            search.maybe[lane] += 1.0 if gap >= -search.margin[lane] else 0.0
    for lane in range(lanes.width):
        top = min(search.total[lane] + 2, search.cap[lane], lanes.last[lane] + 1)
        search.surely[lane] = min(search.surely[lane], top)
        search.maybe[lane] = min(search.maybe[lane], top)
        most = max(most, <int>(search.maybe[lane] * search.open[lane]))
    return most


cdef inline bint move_on(const Lanes* lanes, Diagonals* search) noexcept nogil:
    """Take the counts of the open lanes, close those that have arrived, and tell if any is left."""
    cdef int lane, left = 0
    cdef double is_open, count
    for lane in range(lanes.width):
        is_open, count = search.open[lane], search.count[lane]
        search.total[lane] += is_open
        search.before[lane] += is_open * (count - search.before[lane])
        search.count[lane] += is_open * (search.surely[lane] - count)
        search.doubts[lane] += is_open * (search.maybe[lane] - search.surely[lane])
    for lane in range(lanes.width // 2):
        count = search.count[lane] + search.count[lane + GROUP]
        is_open = search.open[lane] * (1.0 if count > search.total[lane] else 0.0)
        search.open[lane] = search.open[lane + GROUP] = is_open
        left += <int>is_open
    return left > 0


cdef void search_lanes(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Find the diagonal of each open lane's equilibria, unless the lane ends up with doubts."""
    cdef int lane, k, most, gathered = 0, furthest = 0
    search.rows = 0
    for lane in range(LANES):
        search.slack[lane] = lane_slack(lanes, lane)
    for lane in range(LANES):
        search.last[lane] = <int>lanes.last[lane]
        search.offset[lane] = <int>(lanes.stock[lane] * (1 - lanes.fifo[lane]))
        search.ratio[lane] = search.shortage_cost[lane] / search.outdate_cost[lane]
        search.margin[lane] = 2 * TIE + market_slack(search, lane) * (1 + search.ratio[lane])
        search.count[lane] = search.before[lane] = 0
    cdef int rows = count_floors(lanes, search) + 4
    for lane in range(LANES):
        search.count[lane] = min(search.count[lane], search.cap[lane]) * search.open[lane]
    for lane in range(GROUP):
        search.first[lane] = <int>(search.count[lane] + search.count[lane + GROUP])
        if search.first[lane] + MOST_DIAGONALS >= LANE_ROWS:
            search.first[lane], search.doubts[lane] = 0, 1
        search.total[lane] = search.total[lane + GROUP] = search.first[lane] - 1
        furthest = max(furthest, search.first[lane])
    for k in range(MOST_DIAGONALS):
        extend_loads(lanes, furthest + k + 1)
        read_rivals(lanes, search, k, k + 1)
        while True:  # until the rows reach beyond every count
            rows = min(rows, lanes.rows)
            extend_loads(lanes, rows)
            extend_even(lanes, search, rows)
            read_rivals(lanes, search, k + 1 - rows, gathered)
            gathered = min(gathered, k + 1 - rows)
            most = count_diagonal(lanes, search, k, rows)
            if most < rows or rows == lanes.rows:
                break
            rows += 1 + rows // 2
        if not move_on(lanes, search):
            return
        rows = most + 1
    for lane in range(LANES):
        search.doubts[lane] += search.open[lane]


cdef inline bint lane_figures(
    const Lanes* lanes, const Diagonals* search, int lane, int order, double* out
) noexcept nogil:
    """Write the shortages and outdates of an order on the diagonal; tell if both are sure."""
    cdef int other = rival_of(lane), last = search.last[lane]
    cdef int rival = <int>search.total[lane] - order
    out[0] = lanes.shortfall[min(order + search.offset[lane], last)][lane]
    out[1] = lower(dot(
        lift(lanes.cdf[rival][other] * lanes.leftover[order][lane]),
        <const real*>&lanes.mass[rival + 1][other], LANES,
        <const real*>&lanes.leftover[max(order - 1, 0)][lane], LANES,
        order,
    ))
    return (
        out[0] * FIGURE_DOUBT >= search.slack[lane] * (last + LANE_REACH)
        and out[1] * FIGURE_DOUBT >= market_slack(search, lane) * order
    )
