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
    Row total  # s
    Row count, before  # Y(s) and Y(s - 1)
    Row clear  # 1 if neither count was in doubt
    # One more unit surely pays if H is below `pays`, and surely loses if it is above `loses`.
    Row pays[LANE_ROWS]
    Row loses[LANE_ROWS]
    # Row LANE_ROWS + k holds P(W' <= first + k), where `first` is the lane's first diagonal.
    Row rival[LANE_ROWS + MOST_DIAGONALS]
    int first[LANES]
    int last[LANES]
    int offset[LANES]  # from an order to its row in the need's tables
    int rows  # of `pays` and `loses`


cdef inline int rival_of(int lane) noexcept nogil:
    return lane ^ <int>GROUP


cdef inline void add_thresholds(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Fill the next row of `pays` and `loses`."""
    cdef int lane, y = search.rows
    cdef Row tail
    cdef double even, margin
    for lane in range(LANES):
        tail[lane] = lanes.tail[min(y + search.offset[lane], search.last[lane])][lane]
    for lane in range(LANES):
        even = search.ratio[lane] * tail[lane]
        margin = 2 * TIE * even + search.slack[lane] * (1 + search.ratio[lane])
        search.pays[y][lane], search.loses[y][lane] = even - margin, even + margin
    search.rows += 1


cdef inline void read_rivals(const Lanes* lanes, Diagonals* search, int k) noexcept nogil:
    cdef int lane, units
    cdef double chance
    for lane in range(LANES):
        units = min(search.first[lane] + k, search.last[rival_of(lane)])
        chance = lanes.cdf[max(units, 0)][rival_of(lane)]
        search.rival[LANE_ROWS + k][lane] = chance * (units >= 0)


cdef void count_floors(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Count the orders at which one more unit pays even if no customer comes over."""
    cdef int lane, y
    cdef int64_t alive
    cdef bint counts
    for y in range(lanes.rows):
        extend_loads(lanes, y + 1)
        add_thresholds(lanes, search)
        alive = 0
        for lane in range(LANES):
            counts = (lanes.cdf[y][lane] < search.pays[y][lane]) & (y < search.cap[lane])
            search.count[lane] += 1.0 if counts else 0.0
            alive += 1 if counts else 0
        if not alive:
            break


cdef inline void count_diagonal(
    const Lanes* lanes, Diagonals* search, int k, int rows
) noexcept nogil:
    """Move every open lane on to its diagonal `first + k`."""
    cdef Row chance, surely, maybe
    cdef int lane, y
    cdef double most, count
    cdef bint is_open
    for lane in range(LANES):
        chance[lane] = surely[lane] = maybe[lane] = 0
    for y in range(rows):
        for lane in range(LANES):
            chance[lane] += lanes.mass[y][lane] * search.rival[LANE_ROWS + k - y][lane]
            surely[lane] += 1.0 if chance[lane] < search.pays[y][lane] else 0.0
            maybe[lane] += 1.0 if chance[lane] <= search.loses[y][lane] else 0.0
    for lane in range(LANES):
        is_open = search.open[lane] != 0
        search.total[lane] += search.open[lane]
        most = min(search.total[lane] + 1, search.cap[lane], lanes.last[lane] + 1)
        count = min(surely[lane], most)
        search.before[lane] = search.count[lane] if is_open else search.before[lane]
        search.count[lane] = count if is_open else search.count[lane]
        search.clear[lane] = 0.0 if is_open & (count != min(maybe[lane], most)) else (
            search.clear[lane]
        )


cdef void search_lanes(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Find the diagonal of each open lane's equilibria, unless the lane ends up not `clear`."""
    cdef int lane, k, rows, gathered = 0, furthest = 0
    cdef double most
    search.rows = 0
    for lane in range(LANES):
        search.last[lane] = <int>lanes.last[lane]
        search.offset[lane] = 0 if lanes.fifo[lane] else <int>lanes.stock[lane]
        search.slack[lane] = lane_slack(lanes, lane) + lane_slack(lanes, rival_of(lane))
        search.ratio[lane] = search.shortage_cost[lane] / search.outdate_cost[lane]
        search.clear[lane], search.count[lane] = search.open[lane], 0
    count_floors(lanes, search)
    for lane in range(LANES):
        search.first[lane] = <int>(search.count[lane] + search.count[rival_of(lane)])
        search.total[lane] = search.first[lane] - 1
        furthest = max(furthest, search.first[lane])
    rows = furthest + 1
    for k in range(MOST_DIAGONALS):
        rows = min(rows, lanes.rows)
        extend_loads(lanes, furthest + k + 1)
        while search.rows < rows:
            add_thresholds(lanes, search)
        read_rivals(lanes, search, k)
        while gathered < rows - 1 - k:
            gathered += 1
            read_rivals(lanes, search, -gathered)
        count_diagonal(lanes, search, k, rows)
        most = -1
        for lane in range(GROUP):
            if search.count[lane] + search.count[lane + GROUP] <= search.total[lane]:
                search.open[lane] = search.open[lane + GROUP] = 0
            elif search.open[lane]:
                most = max(most, search.count[lane], search.count[lane + GROUP])
        if most < 0:
            return
        rows = <int>most + 1
    for lane in range(LANES):
        search.clear[lane] *= 1 - search.open[lane]


cdef inline bint lane_figures(
    const Lanes* lanes, const Diagonals* search, int lane, int order, double* out
) noexcept nogil:
    """Write the shortages and outdates of an order on the diagonal; tell if both are sure."""
    cdef int other = rival_of(lane), last = search.last[lane]
    cdef int rival = min(<int>search.total[lane] - order, search.last[other])
    out[0] = lanes.shortfall[min(order + search.offset[lane], last)][lane]
    out[1] = lower(dot(
        lift(lanes.cdf[rival][other] * lanes.leftover[order][lane]),
        <const real*>&lanes.mass[rival][other] + <int>LANES, LANES,
        <const real*>&lanes.leftover[max(order - 1, 0)][lane], LANES,
        min(search.last[other] - rival, order),
    ))
    return (
        out[0] * FIGURE_DOUBT >= lane_slack(lanes, lane) * (last + LANE_REACH)
        and out[1] * FIGURE_DOUBT >= search.slack[lane] * order
    )
