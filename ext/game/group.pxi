# The games of a batch, read a few at a time into rows that have one pharmacy in each lane.

# The fields of `Columns` in _game/solver/columns.py. Those before PACK determine the tables.
cdef enum:
    MEAN_1, VARIANCE_1, MEAN_2, VARIANCE_2, STOCK, FIFO
    PACK, CAP, SHORTAGE_COST, OUTDATE_COST, SUBSTITUTION, BINOMIAL
    FIELDS

cdef struct Column:
    const double* at
    Py_ssize_t step  # from one game to the next; 0 if all are alike
    Py_ssize_t index[LANES]  # of each lane's value, from that of its group's first game


cdef int describe_column(Column* column, const double[:, :] array) except -1:
    """The array is not copied, so it must outlive its use."""
    cdef Py_ssize_t lane, size = sizeof(double)
    column.at, column.step = &array[0, 0], array.strides[0] // size
    for lane in range(LANES):
        column.index[lane] = lane % GROUP * column.step + lane // GROUP * array.strides[1] // size
    return 0


cdef inline void read_column(
    const Column* column, Py_ssize_t start, int games, Row* row
) noexcept nogil:
    """Put some games in a row. Lanes that are left over repeat the first game."""
    cdef const double* group = column.at + start * column.step
    cdef Py_ssize_t contiguous[LANES]
    cdef int p, lane, source
    if games == GROUP and column.step == 2 and column.index[GROUP] == 1:
        # For the usual array the compiler can know the places, and read whole vectors.
        for lane in range(LANES):
            contiguous[lane] = lane % GROUP * 2 + lane // GROUP
        for p in range(PARTS):
            row.part[p] = pick(group, &contiguous[p * <int>WIDTH])
    elif games == GROUP:
        for p in range(PARTS):
            row.part[p] = pick(group, &column.index[p * <int>WIDTH])
    else:
        for lane in range(LANES):
            source = lane if lane % GROUP < games else lane - lane % GROUP
            row.lane[lane] = group[column.index[source]]


cdef inline void read_game(Game* game, const Row* given, int place) noexcept nogil:
    """Describe one game of a group, for the search that takes a game at a time."""
    cdef int i, lane
    cdef Shelf* shelf
    cdef Period* period
    cdef double share = given[SUBSTITUTION].lane[place]
    cdef bint by_chance = given[BINOMIAL].lane[place] != 0 or share == 0
    game.fifo, game.work_left = given[FIFO].lane[place] != 0, MOST_WORK
    for i in range(2):
        shelf, lane = &game.shelf[i], i * GROUP + place
        period = shelf.period
        set_moments(&period[0].demand, given[MEAN_1].lane[lane], given[VARIANCE_1].lane[lane])
        set_moments(&period[1].demand, given[MEAN_2].lane[lane], given[VARIANCE_2].lane[lane])
        period[0].stock = <int64_t>given[STOCK].lane[lane]
        shelf.inflow.chance = share if by_chance else 1
        shelf.unit = 1 if by_chance else share
        shelf.pack = <int64_t>given[PACK].lane[lane]
        shelf.cap = <int64_t>min(given[CAP].lane[lane], <double>UNBOUNDED)
        shelf.shortage_cost = given[SHORTAGE_COST].lane[lane]
        shelf.outdate_cost = given[OUTDATE_COST].lane[lane]
