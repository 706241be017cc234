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
    FIRST_DIAGONAL = LANE_ROWS + BLOCK  # its row in `rival`

# H and `even` neither tie nor are in doubt if they differ by more than this: twice the
# tolerance for ties, and once more for what the cut tails can add.
cdef double MARGIN = 3 * TIE

cdef struct Counts:
    Vector chance  # H, and the margin
    Vector surely, maybe

cdef struct Diagonals:
    Row open  # 1 while the lane's game is searched, and 0 otherwise
    Row doubts  # 0 if the game suits this search, and no count was in doubt
    Row cap
    Row ratio  # of the shortage cost to the outdate cost
    Row least_shortages, least_outdates  # that are sure, the outdates for each unit ordered
    Row total  # s
    Row count, before  # Y(s) and Y(s - 1)
    Row surely, maybe  # the least and the most that the next count can be
    Row even[LANE_ROWS + BLOCK]  # the H at which one more unit would just pay for itself
    # Row FIRST_DIAGONAL + k holds P(W' <= first + k), where `first` is the lane's first s.
    Row rival[FIRST_DIAGONAL + MOST_DIAGONALS]
    # Where each lane's row 0 is in the need's tables, and its rival's first s in the loads'.
    Py_ssize_t need_index[LANES]
    Py_ssize_t rival_index[LANES]
    int even_rows  # how many are filled so far


cdef inline Vector is_ordinary(Vector unit_cost) noexcept nogil:
    """Return 1 for a positive cost that is `in_range`, and 0 for any other."""
    return is_at_most(repeat(1e-100), unit_cost) * is_at_most(unit_cost, repeat(1e100))


cdef inline bint open_lanes(const Lanes* lanes, Diagonals* search, const Row* given) noexcept nogil:
    """Open the lanes of the games that suit this search, and tell whether there are any."""
    cdef Vector suits[PARTS]
    cdef Vector shortage_cost, outdate_cost, ratio, slack
    cdef int p
    for p in range(PARTS):
        shortage_cost = given[SHORTAGE_COST].part[p]
        outdate_cost = given[OUTDATE_COST].part[p]
        suits[p] = (
            lanes.fits.part[p]
            * is_at_most(repeat(1), given[SUBSTITUTION].part[p])
            * is_at_most(given[PACK].part[p], repeat(1))
            * is_ordinary(shortage_cost)
            * is_ordinary(outdate_cost)
        )
        ratio = suits[p] * shortage_cost / (outdate_cost + (1 - suits[p]))
        slack = lanes.slack.part[p] + lanes.slack.part[p ^ <int>HALF]
        suits[p] *= is_less(slack * (1 + ratio), repeat(TIE))
        search.ratio.part[p] = ratio
        search.cap.part[p] = given[CAP].part[p]
        search.least_outdates.part[p] = slack * (1 / FIGURE_DOUBT)
        search.least_shortages.part[p] = (
            lanes.slack.part[p] * (lanes.last.part[p] + <double>LANE_REACH) * (1 / FIGURE_DOUBT)
        )
    for p in range(PARTS):
        search.open.part[p] = suits[p] * suits[p ^ <int>HALF]
        search.doubts.part[p] = 1 - search.open.part[p]
    return greatest(search.open.part) > 0


cdef void extend_even(Lanes* lanes, Diagonals* search, int rows) noexcept nogil:
    """Continue `even` to at least this many rows."""
    cdef const Row* tail
    cdef Row* even
    cdef Vector ratio
    cdef int p, k
    while search.even_rows < rows:
        extend_needs(lanes, search.even_rows + BLOCK + lanes.most_stock)
        tail, even = &lanes.tail[search.even_rows], &search.even[search.even_rows]
        for p in range(PARTS):
            ratio = search.ratio.part[p]
            for k in range(BLOCK):
                even[k].part[p] = ratio * pick(tail[k].lane, &search.need_index[p * <int>WIDTH])
        search.even_rows += BLOCK


cdef void read_rivals(const Lanes* lanes, Diagonals* search, int start) noexcept nogil:
    """Fill a block of `rival`, from k = start on."""
    cdef const Row* cdf = &lanes.cdf[start]
    cdef Row* rival = &search.rival[FIRST_DIAGONAL + start]
    cdef int p, k
    for p in range(PARTS):
        for k in range(BLOCK):
            rival[k].part[p] = pick(cdf[k].lane, &search.rival_index[p * <int>WIDTH])


cdef inline int count_floors(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Count the orders at which one more unit pays even if no customer comes over.

    Return the greatest count.
    """
    cdef Vector count, gap
    cdef int p, k, y = 0, most = 0
    for p in range(PARTS):
        search.count.part[p] = search.before.part[p] = repeat(0)
    while most == y < lanes.rows - 1:
        extend_loads(lanes, y + BLOCK)
        extend_even(lanes, search, y + BLOCK)
        for p in range(PARTS):
            count = search.count.part[p]
            for k in range(BLOCK):
                gap = search.even[y + k].part[p] - lanes.cdf[y + k].part[p]
                count += is_less(repeat(MARGIN), gap)
            search.count.part[p] = lesser(count, search.cap.part[p]) * search.open.part[p]
        most, y = <int>greatest(search.count.part), y + BLOCK
    return most


cdef inline int count_diagonal(
    const Lanes* lanes, Diagonals* search, int k, int rows
) noexcept nogil:
    """Count the first rows of each lane's diagonal; return the greatest count in an open lane."""
    cdef const Row* rival = &search.rival[FIRST_DIAGONAL + k]
    cdef Counts counts[PARTS]
    cdef Vector open_counts[PARTS]
    cdef Vector even, top
    cdef double margins = 2 * MARGIN
    cdef int p, y
    for p in range(PARTS):
        counts[p] = Counts(repeat(MARGIN), repeat(NO_COUNT), repeat(NO_COUNT))
    for y in range(rows):
        for p in range(PARTS):
            even = search.even[y].part[p]
            counts[p].chance += lanes.mass[y].part[p] * rival[-y].part[p]
            counts[p].surely = count_if_less(counts[p].chance, even, counts[p].surely)
            counts[p].maybe = count_if_less(counts[p].chance - margins, even, counts[p].maybe)
    for p in range(PARTS):
        top = lesser(lesser(search.total.part[p] + 2, lanes.last.part[p] + 1), search.cap.part[p])
        search.surely.part[p] = lesser(counts[p].surely - NO_COUNT, top)
        search.maybe.part[p] = lesser(counts[p].maybe - NO_COUNT, top)
        open_counts[p] = search.maybe.part[p] * search.open.part[p]
    return <int>greatest(open_counts)


cdef inline bint move_on(Diagonals* search) noexcept nogil:
    """Take the counts of the open lanes, close those that have arrived, and tell if any is left."""
    cdef Vector is_open, count
    cdef int p
    for p in range(PARTS):
        is_open = search.open.part[p]
        count = search.count.part[p]
        search.total.part[p] += is_open
        search.before.part[p] += is_open * (count - search.before.part[p])
        search.count.part[p] += is_open * (search.surely.part[p] - count)
        search.doubts.part[p] += is_open * (search.maybe.part[p] - search.surely.part[p])
    for p in range(HALF):
        count = search.count.part[p] + search.count.part[p + HALF]
        is_open = search.open.part[p] * is_less(search.total.part[p], count)
        search.open.part[p] = search.open.part[p + HALF] = is_open
    return greatest(search.open.part) > 0


cdef inline int start_search(Diagonals* search) noexcept nogil:
    """Put each game before its first diagonal, the sum of its floors. Return the furthest."""
    cdef int place, first, furthest = 0
    for place in range(GROUP):
        first = <int>(search.count.lane[place] + search.count.lane[place + GROUP])
        if first + MOST_DIAGONALS + 2 * BLOCK >= LANE_ROWS:
            first, search.doubts.lane[place] = 0, 1
        furthest = max(furthest, first)
        search.rival_index[place] = first * <int>LANES + place + GROUP
        search.rival_index[place + GROUP] = first * <int>LANES + place
        search.total.lane[place] = search.total.lane[place + GROUP] = first - 1
    return furthest


cdef void search_lanes(Lanes* lanes, Diagonals* search) noexcept nogil:
    """Find the diagonal of each open lane's equilibria, unless the lane ends up with doubts."""
    cdef int lane, offset, k, most
    cdef int lowest = 0  # the least k that `rival` has so far
    for lane in range(LANES):
        offset = <int>(lanes.stock.lane[lane] * (1 - lanes.fifo.lane[lane]))
        search.need_index[lane] = offset * <int>LANES + lane
    search.even_rows = 0
    cdef int rows = count_floors(lanes, search) + 3  # counts seldom pass their floors by more
    cdef int furthest = start_search(search)
    for k in range(MOST_DIAGONALS):
        if k % BLOCK == 0:
            extend_loads(lanes, furthest + k + BLOCK)
            read_rivals(lanes, search, k)
        while True:  # until the rows reach beyond every count
            rows = min(rows, lanes.rows)
            extend_loads(lanes, rows)
            extend_even(lanes, search, rows)
            while lowest > k + 1 - rows:
                lowest -= BLOCK
                read_rivals(lanes, search, lowest)
            most = count_diagonal(lanes, search, k, rows)
            if most < rows or rows == lanes.rows:
                break
            rows += 1 + rows // 2
        if not move_on(search):
            return
        rows = most + 1
    for lane in range(LANES):
        search.doubts.lane[lane] += search.open.lane[lane]


cdef inline double lane_outdates(
    const Lanes* lanes, Py_ssize_t lane, Py_ssize_t order, Py_ssize_t rival
) noexcept nogil:
    """Return E(y - W - O')+, which is the sum over w < y of P(W <= w) P(W' <= s - 1 - w).

    Summing on into the zeros below a load of 0 makes the loop's end easier to predict.
    """
    cdef const double* own
    cdef const double* other
    cdef double total = 0
    cdef Py_ssize_t k, done = 0
    while True:
        own = &lanes.cdf[order - 1 - done].lane[lane]
        other = &lanes.cdf[rival + done].lane[lane ^ <int>GROUP]
        for k in range(2 * BLOCK):
            total += own[-k * <int>LANES] * other[k * <int>LANES]
        done += 2 * BLOCK
        if done >= order:
            return total


cdef inline double lane_shortages(
    const Lanes* lanes, const Diagonals* search, Py_ssize_t lane, Py_ssize_t order
) noexcept nogil:
    return (<const double*>&lanes.shortfall[order])[search.need_index[lane]]
