# Many games from arrays, solved without Python: one row of output for each equilibrium.

cdef enum:
    MOST_GROUP = 256  # games that share one filling of the lanes
    NO_LANE = -1


@cython.final
cdef class Batch:
    """A run over some games, for one thread. The stub file documents the methods."""

    cdef const double[:, :] mean_1, variance_1, mean_2, variance_2
    cdef const double[:, :] stock, pack, cap, shortage_cost, outdate_cost
    cdef const double[:] substitution
    cdef const unsigned char[:] binomial, fifo

    cdef int64_t[::1] out_game
    cdef int64_t[:, ::1] out_orders
    cdef double[:, ::1] out_costs, out_shortages, out_outdates
    cdef Py_ssize_t rows

    cdef Game* game
    cdef Watch watch
    cdef void* lane_memory
    cdef Lanes* lanes
    cdef int lane[MOST_GROUP][2]

    def __cinit__(self, columns, cancel):
        (
            self.mean_1, self.variance_1, self.mean_2, self.variance_2,
            self.stock, self.pack, self.cap, self.shortage_cost, self.outdate_cost,
            self.substitution, self.binomial, self.fifo,
        ) = columns
        self.watch = Watch()
        self.watch.cancel = cancel
        self.game = new_game(self.watch)
        self.lane_memory = calloc(1, sizeof(Lanes) + 64)
        if self.lane_memory == NULL:
            raise MemoryError
        self.lanes = <Lanes*>((<size_t>self.lane_memory + 63) // 64 * 64)  # a cache line

    def __dealloc__(self):
        free_game(self.game)
        free(self.lane_memory)

    def run(self, Py_ssize_t start, Py_ssize_t stop, out):
        self.out_game, self.out_orders, self.out_costs, self.out_shortages, self.out_outdates = out
        self.rows = 0
        cdef Py_ssize_t g = start, group_start = start, group_stop = start
        with nogil:
            while g < stop:
                if g == group_stop:
                    group_start, group_stop = g, self.fill_group(g, min(stop, g + MOST_GROUP))
                self.solve(g, self.lane[g - group_start])
                if self.game.status != FINE:
                    break
                g += 1
        self.watch.pass_on()
        if self.game.status == NO_MEMORY:
            raise MemoryError
        problem = {TOO_LARGE: "large", NO_ROOM: "full"}.get(self.game.status)
        return g, self.rows, problem

    cdef inline void read_demand(self, Py_ssize_t g, int i) noexcept nogil:
        cdef Shelf* shelf = &self.game.shelf[i]
        set_moments(&shelf.demand[0], self.mean_1[g, i], self.variance_1[g, i])
        set_moments(&shelf.demand[1], self.mean_2[g, i], self.variance_2[g, i])
        shelf.stock = <int64_t>self.stock[g, i]

    cdef inline void read(self, Py_ssize_t g) noexcept nogil:
        cdef int i
        cdef Shelf* shelf
        self.game.substitution = self.substitution[g]
        self.game.binomial, self.game.fifo = self.binomial[g], self.fifo[g]
        for i in range(2):
            shelf = &self.game.shelf[i]
            self.read_demand(g, i)
            shelf.pack = <int64_t>self.pack[g, i]
            shelf.cap = <int64_t>min(self.cap[g, i], <double>UNBOUNDED)
            shelf.shortage_cost = self.shortage_cost[g, i]
            shelf.outdate_cost = self.outdate_cost[g, i]

    cdef inline bint same_tables(self, Py_ssize_t g, int i) noexcept nogil:
        """Tell whether pharmacy i's tables are those of the game before."""
        return (
            self.mean_1[g, i] == self.mean_1[g - 1, i]
            and self.mean_2[g, i] == self.mean_2[g - 1, i]
            and self.stock[g, i] == self.stock[g - 1, i]
            and self.variance_1[g, i] == self.variance_1[g - 1, i]
            and self.variance_2[g, i] == self.variance_2[g - 1, i]
            and self.fifo[g] == self.fifo[g - 1]
        )

    cdef inline double likely_load_rows(self, Py_ssize_t g) noexcept nogil:
        """Guess how far the search will read the loads' tables: as far as the orders' sum."""
        if 0 < self.substitution[g] < 1:  # then any overflow, however large, can matter
            return LANE_ROWS
        return self.mean_1[g, 0] + self.mean_1[g, 1] + self.mean_2[g, 0] + self.mean_2[g, 1] + 4

    cdef Py_ssize_t fill_group(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Give lanes to as many games as fit, fill them, and return where the group ends."""
        cdef Py_ssize_t g = start
        cdef int i, used = 0
        cdef double mean, load_rows = 0
        while g < stop and used + 2 <= LANES:
            load_rows = max(load_rows, self.likely_load_rows(g))
            for i in range(2):
                if g > start and self.same_tables(g, i):
                    self.lane[g - start][i] = self.lane[g - start - 1][i]
                    continue
                self.read_demand(g, i)
                mean = self.mean_1[g, i] + self.mean_2[g, i]
                self.lane[g - start][i] = NO_LANE
                if fits_a_lane(&self.game.shelf[i], mean):
                    enter_lane(self.lanes, used, &self.game.shelf[i], mean, self.fifo[g])
                    self.lane[g - start][i] = used
                    used += 1
            g += 1
        if used:
            fill_lanes(self.lanes, used, <int>min(load_rows, <double>LANE_ROWS))
        return g

    cdef inline void solve(self, Py_ssize_t g, const int* lane) noexcept nogil:
        """Append game g's rows, deepening as needed. Leave none if this build cannot."""
        cdef Game* game = self.game
        cdef Py_ssize_t first_row = self.rows
        cdef int64_t depth = FIRST_DEPTH
        self.read(g)
        game.status = TOO_SHALLOW
        while lane[0] != NO_LANE and lane[1] != NO_LANE:
            self.rows = first_row
            begin(game)
            read_lane(game, 0, self.lanes, lane[0])
            read_lane(game, 1, self.lanes, lane[1])
            self.list_equilibria(g)
            if game.status != TOO_SHALLOW or game.known == UNBOUNDED:
                break
            extend_loads(self.lanes, LANE_ROWS)
        while game.status == TOO_SHALLOW and depth <= LAST_DEPTH:
            self.rows = first_row
            tabulate(game, depth)
            self.list_equilibria(g)
            depth *= 4
        if game.status != FINE:
            self.rows = first_row
        if game.status == TOO_SHALLOW:
            game.status = TOO_LARGE if WIDE else FINE

    cdef void list_equilibria(self, Py_ssize_t g) noexcept nogil:
        cdef Game* game = self.game
        if game.status != FINE:
            return
        cdef Box box = bracket(game)
        if box.lo[0] == box.hi[0] and box.lo[1] == box.hi[1]:
            self.append(g, box.lo[0], box.lo[1])
            return
        cdef int64_t order, last, rival_order = box.lo[0], pack = game.shelf[0].pack
        while rival_order <= box.hi[0] and game.status == FINE:
            order = first_order(game, 1, box.lo[1], rival_order, LEAST)
            last = min(first_order(game, 1, order, rival_order, GREATEST), box.hi[1])
            while order <= last and spend(game, 64):
                if slope(game, 0, rival_order, order) >= 0 and (
                    rival_order == 0 or slope(game, 0, rival_order - pack, order) <= 0
                ):
                    self.append(g, rival_order, order)
                order += game.shelf[1].pack
            rival_order += pack

    cdef inline void append(self, Py_ssize_t g, int64_t order_0, int64_t order_1) noexcept nogil:
        cdef Py_ssize_t row = self.rows
        cdef Figures found
        cdef int i
        if row == self.out_game.shape[0]:
            fail(self.game, NO_ROOM)
            return
        self.out_game[row] = g
        self.out_orders[row, 0], self.out_orders[row, 1] = order_0, order_1
        for i in range(2):
            found = figures(self.game, i, self.out_orders[row, i], self.out_orders[row, 1 - i])
            self.out_costs[row, i] = report(self.game, found.cost)
            self.out_shortages[row, i] = report(self.game, found.shortages)
            self.out_outdates[row, i] = report(self.game, found.outdates)
        self.rows += 1
