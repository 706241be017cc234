# Many games from arrays, solved without Python: one row of output for each equilibrium.

from libc.string cimport memcmp

cdef struct Vectors:
    Row given[FIELDS]  # the group of games in hand
    Row tabulated[PACK]  # the fields that the lanes were filled for
    Lanes lanes
    Diagonals search

cdef struct Output:
    # Row r has game[r], and for pharmacy i the entry [2 * r + i] of the other arrays.
    int64_t* game
    int64_t* orders
    double* costs
    double* shortages
    double* outdates
    Py_ssize_t rows, room


cdef double* first_cell(double[:, ::1] array) noexcept:
    return &array[0, 0]


cdef void search_group(Vectors* vectors) noexcept nogil:
    """Fill the lanes with the group in hand, and search the games that suit it."""
    cdef size_t size = sizeof(vectors.tabulated)
    # Neighbours in a sweep often differ only in their costs.
    if vectors.lanes.rows == 0 or memcmp(vectors.tabulated, vectors.given, size):
        memcpy(vectors.tabulated, vectors.given, size)
        fill_lanes(&vectors.lanes, vectors.given)
    if open_lanes(&vectors.lanes, &vectors.search, vectors.given):
        search_lanes(&vectors.lanes, &vectors.search)


cdef inline bint write_figures(
    const Vectors* vectors, Py_ssize_t lane, Py_ssize_t order, Py_ssize_t rival,
    Output* out, Py_ssize_t cell,
) noexcept nogil:
    """Write a lane's order and figures, and tell whether they are sure."""
    cdef const Diagonals* search = &vectors.search
    cdef double shortages = lane_shortages(&vectors.lanes, search, lane, order)
    cdef double outdates = lane_outdates(&vectors.lanes, lane, order, rival)
    out.orders[cell], out.shortages[cell], out.outdates[cell] = order, shortages, outdates
    out.costs[cell] = (
        vectors.given[SHORTAGE_COST].lane[lane] * shortages
        + vectors.given[OUTDATE_COST].lane[lane] * outdates
    )
    return (
        shortages >= search.least_shortages.lane[lane]
        and outdates >= search.least_outdates.lane[lane] * order
    )


cdef inline bint read_diagonal(
    const Vectors* vectors, Py_ssize_t g, Py_ssize_t place, Output* out
) noexcept nogil:
    """Append game g's rows from the search across lanes, if that left no doubt."""
    cdef const Diagonals* search = &vectors.search
    cdef Py_ssize_t order, reply, other = place + GROUP, row = out.rows
    cdef double total = search.total.lane[place]
    if search.doubts.lane[place] + search.doubts.lane[other] > 0:
        return False
    for order in range(
        <Py_ssize_t>max(search.count.lane[place], total - search.before.lane[other]),
        <Py_ssize_t>min(search.before.lane[place], total - search.count.lane[other]) + 1,
    ):
        reply = <Py_ssize_t>total - order
        if not (
            row < out.room
            and write_figures(vectors, place, order, reply, out, 2 * row)
            and write_figures(vectors, other, reply, order, out, 2 * row + 1)
        ):
            return False
        out.game[row] = g
        row += 1
    out.rows = row
    return True


@cython.final
cdef class Batch:
    """A run over some games, for one thread. The stub file documents the methods."""

    cdef object arrays  # which `columns` point into
    cdef Column columns[FIELDS]
    cdef Output out
    cdef readonly Py_ssize_t skipped

    cdef Workspace space
    cdef Game* game
    cdef void* vector_memory
    cdef Vectors* vectors

    def __cinit__(self, arrays, cancel):
        cdef int field
        self.arrays = arrays
        for field in range(FIELDS):
            describe_column(&self.columns[field], arrays[field])
        self.space = Workspace(2, 2)
        self.space.watch.cancel = cancel
        self.game = &self.space.game
        connect(self.game, 0, [(1, 1, 1)])
        connect(self.game, 1, [(0, 1, 1)])
        self.vector_memory = zeroed(1, sizeof(Vectors) + 64)
        self.vectors = <Vectors*>((<size_t>self.vector_memory + 63) // 64 * 64)

    def __dealloc__(self):
        PyMem_Free(self.vector_memory)

    def run(self, Py_ssize_t start, Py_ssize_t stop, out):
        cdef int64_t[::1] games = out[0]
        cdef int64_t[:, ::1] orders = out[1]
        self.out = Output(
            &games[0], &orders[0, 0], first_cell(out[2]), first_cell(out[3]), first_cell(out[4]),
            0, games.shape[0],
        )
        self.game.status = FINE
        cdef Py_ssize_t g = start
        with nogil:
            while g < stop and self.game.status == FINE:
                self.read_group(g, <int>min(stop - g, GROUP), g == start)
                g += self.solve_group(g, <int>min(stop - g, GROUP))
        self.space.watch.pass_on()
        if self.game.status == NO_MEMORY:
            raise MemoryError
        problem = {TOO_LARGE: "large", NO_ROOM: "full"}.get(self.game.status)
        return g, self.out.rows, problem

    cdef inline void read_group(self, Py_ssize_t start, int games, bint first) noexcept nogil:
        cdef int field
        for field in range(FIELDS):
            if first or self.columns[field].step:
                read_column(&self.columns[field], start, games, &self.vectors.given[field])

    cdef int solve_group(self, Py_ssize_t start, int games) noexcept nogil:
        """Append the rows of the group in hand, and return how many of its games are done."""
        cdef int place
        if not WIDE:
            search_group(self.vectors)
        for place in range(games):
            if WIDE or not read_diagonal(self.vectors, start + place, place, &self.out):
                self.solve(start + place, place)
                if self.game.status != FINE:
                    return place
        return games

    cdef void solve(self, Py_ssize_t g, int place) noexcept nogil:
        """Append game g's rows, deepening as needed. Leave none if this build cannot."""
        cdef Game* game = self.game
        cdef const Lanes* lanes = &self.vectors.lanes
        cdef Py_ssize_t first_row = self.out.rows
        cdef int64_t depth = FIRST_DEPTH
        read_game(game, self.vectors.given, place)
        game.status = TOO_SHALLOW
        if not WIDE and lanes.fits.lane[place] and lanes.fits.lane[place + GROUP]:
            self.solve_in_lanes(g, place)
        while game.status == TOO_SHALLOW and depth <= LAST_DEPTH:
            self.out.rows = first_row
            tabulate(game, depth, True)
            self.list_equilibria(g)
            depth *= DEEPENING
        if game.status != FINE:
            self.out.rows = first_row
        if game.status == TOO_SHALLOW:
            game.status = TOO_LARGE if WIDE else FINE
            self.skipped += 1

    cdef inline void solve_in_lanes(self, Py_ssize_t g, int place) noexcept nogil:
        """Search one game over its tables in the lanes."""
        cdef Game* game = self.game
        cdef Lanes* lanes = &self.vectors.lanes
        cdef Py_ssize_t first_row = self.out.rows
        # The search reads the loads as far as the orders' sum, which is seldom beyond this.
        cdef int load_rows = <int>(lanes.mean.lane[place] + lanes.mean.lane[place + GROUP]) + 8
        if 0 < self.vectors.given[SUBSTITUTION].lane[place] < 1:  # then any overflow can matter
            load_rows = LANE_ROWS
        extend_needs(lanes, lanes.rows)
        while True:
            extend_loads(lanes, min(load_rows, lanes.rows))
            extend_leftovers(lanes)
            begin(game)
            read_lane(game, 0, lanes, place)
            read_lane(game, 1, lanes, place + GROUP)
            if 0 < game.shelf.inflow.chance < 1:  # thinning takes a step for every row
                trim_load(&game.shelf[0])
                trim_load(&game.shelf[1])
            add_slacks(game)
            self.list_equilibria(g)
            if game.status != TOO_SHALLOW or game.known == UNBOUNDED:
                return
            self.out.rows, load_rows = first_row, LANE_ROWS

    cdef void list_equilibria(self, Py_ssize_t g) noexcept nogil:
        cdef Game* game = self.game
        if game.status != FINE:
            return
        cdef Bracket box = bracket(game)
        if box.lo[0] == box.hi[0] and box.lo[1] == box.hi[1]:
            self.append(g, box.lo)
            return
        cdef int64_t last, pack = game.shelf[0].pack
        cdef int64_t orders[2]
        orders[0] = box.lo[0]
        while orders[0] <= box.hi[0] and game.status == FINE:
            orders[1] = first_order(game, 1, box.lo[1], orders, LEAST)
            last = min(first_order(game, 1, orders[1], orders, GREATEST), box.hi[1])
            while orders[1] <= last and spend(game, 64):
                if slope(game, 0, orders[0], orders) >= 0 and (
                    orders[0] == 0 or slope(game, 0, orders[0] - pack, orders) <= 0
                ):
                    self.append(g, orders)
                orders[1] += game.shelf[1].pack
            orders[0] += pack

    cdef void append(self, Py_ssize_t g, const int64_t* orders) noexcept nogil:
        cdef Output* out = &self.out
        cdef Figures found
        cdef Py_ssize_t cell
        cdef int i
        if out.rows == out.room:
            fail(self.game, NO_ROOM)
            return
        out.game[out.rows] = g
        for i in range(2):
            found, cell = figures(self.game, i, orders[i], orders), 2 * out.rows + i
            out.orders[cell] = orders[i]
            out.costs[cell] = report(self.game, found.cost)
            out.shortages[cell] = report(self.game, found.shortages)
            out.outdates[cell] = report(self.game, found.outdates)
        out.rows += 1
