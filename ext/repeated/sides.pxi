# One pharmacy as a sweep sees it: its positions, its chances of selling, and its costs.

cdef struct Position:  # a stock with an order
    int32_t stock, order
    int32_t following, emptied  # the next stock, if nothing is sold and if all is
    int32_t oldest, lasting  # the units on the shelf that expire in this period, and later
    int32_t backed  # whether hidden units may serve what the shelf cannot
    int32_t sellout  # its entry among the side's sellouts
    int32_t alike  # under fifo, the one in which a lasting unit is the oldest instead; or -1

cdef struct Span:
    int32_t start, stop

cdef struct Sellout:  # all that matters of a position if its shelf is emptied
    int32_t following, shelved

cdef struct Side:
    const Position* positions  # by stock, and then by order
    const Span* spans  # each stock's positions; those with more of the oldest units come first
    const Sellout* sellouts  # by the stock that follows
    const int32_t* less  # for each next stock, the one that another sale would leave
    int64_t position_count, sellout_count, most_shelved
    int64_t stocks, next_stocks  # those that order come first
    bint lifo
    # D is its own demand, and Z adds those who walk over. Tables of two indices are
    # [r * units + k], with r units on the rival's shelf.
    int64_t units
    const double* mass  # P(D = k)
    const double* below  # P(D < k)
    const double* tail  # P(D >= k)
    const double* crowded  # P(Z = k, and the rival's demand is at least r)
    const double* crowded_below  # the same for Z < k
    const double* tipped  # the same for D < k <= Z
    # A period costs unit_cost for each unit ordered, first[the units that demand takes first],
    # and shelf[all units on the shelf], or else backed_shelf.
    double unit_cost
    const double* first
    const double* shelf
    const double* backed_shelf


cdef Side side_of(side, sales, costs) except *:
    cdef Side own
    own.positions = <Position*>indices_of(side.positions)
    own.spans = <Span*>indices_of(side.spans)
    own.sellouts = <Sellout*>indices_of(side.sellouts)
    own.less = indices_of(side.less)
    own.position_count, own.sellout_count = len(side.positions), len(side.sellouts)
    own.stocks, own.next_stocks = side.count, len(side.less)
    own.lifo, own.most_shelved, own.units = side.lifo, side.units, len(sales.mass)
    own.mass = doubles_of(sales.mass)
    own.below = doubles_of(sales.below)
    own.tail = doubles_of(sales.tail)
    own.crowded = doubles_of(sales.crowded)
    own.crowded_below = doubles_of(sales.crowded_below)
    own.tipped = doubles_of(sales.tipped)
    own.unit_cost = costs.unit
    own.first = doubles_of(costs.first)
    own.shelf = doubles_of(costs.shelf)
    own.backed_shelf = doubles_of(costs.backed_shelf)
    return own


cdef inline int64_t shelved_at(const Position* position) noexcept nogil:
    return position.oldest + position.lasting


cdef inline int64_t shield_at(const Side* side, const Position* position) noexcept nogil:
    """Return the sales that leave the next stock as it is, before any that take from it."""
    return 0 if side.lifo else position.oldest


cdef inline double cost_at(
    const Side* side, const Position* position, int64_t rivals_units
) noexcept nogil:
    cdef int64_t row = rivals_units * side.units
    cdef const double* shelf = side.backed_shelf if position.backed else side.shelf
    return (
        side.unit_cost * position.order
        + side.first[row + (position.lasting if side.lifo else position.oldest)]
        + shelf[row + shelved_at(position)]
    )


def fill_crowds(own_masses, rival_masses, double chance, crowded_table, tipped_table):
    """Fill the tables `crowded` and `tipped`, which come as zeros.

    One unit less on the rival's shelf turns away one customer more, who walks with `chance`.
    So each row follows from the one after it, and nothing is subtracted.
    """
    cdef const double* own = doubles_of(own_masses)
    cdef const double* rival = doubles_of(rival_masses)
    cdef double* crowded = doubles_of(crowded_table)
    cdef double* tipped = doubles_of(tipped_table)
    cdef int64_t r, k, row, after, units = len(own_masses), last = len(crowded_table) - 1
    cdef int64_t demands = len(rival_masses)
    cdef double walked
    with nogil:
        for r in reversed(range(demands)):  # the last row stands in for those past it
            row, after = min(r, last) * units, min(r + 1, last) * units
            for k in reversed(range(units)):
                walked = chance * crowded[after + k - 1] if k else 0
                tipped[row + k] = tipped[after + k] + walked
                crowded[row + k] = rival[r] * own[k] + (1 - chance) * crowded[after + k] + walked
