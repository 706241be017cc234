# Many games from arrays, solved without Python: one row of output for each equilibrium.

cdef struct Vectors:
    Lanes lanes
    Diagonals search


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
    cdef readonly Py_ssize_t skipped

    cdef Workspace space
    cdef Game* game
    cdef void* vector_memory
    cdef Lanes* lanes
    cdef Diagonals* search
    cdef bint in_lanes[GROUP]

    def __cinit__(self, columns, cancel):
        (
            self.mean_1, self.variance_1, self.mean_2, self.variance_2,
            self.stock, self.pack, self.cap, self.shortage_cost, self.outdate_cost,
            self.substitution, self.binomial, self.fifo,
        ) = columns
        self.space = Workspace(2, 2)
        self.space.watch.cancel = cancel
        self.game = &self.space.game
        connect(self.game, 0, [(1, 1, 1)])
        connect(self.game, 1, [(0, 1, 1)])
        self.vector_memory = zeroed(1, sizeof(Vectors) + 64)
        cdef Vectors* vectors = <Vectors*>((<size_t>self.vector_memory + 63) // 64 * 64)
        self.lanes, self.search = &vectors.lanes, &vectors.search

    def __dealloc__(self):
        free(self.vector_memory)

    def run(self, Py_ssize_t start, Py_ssize_t stop, out):
        self.out_game, self.out_orders, self.out_costs, self.out_shortages, self.out_outdates = out
        self.rows, self.game.status = 0, FINE
        cdef Py_ssize_t g = start
        cdef int place
        with nogil:
            while g < stop:
                place = (g - start) % GROUP
                if place == 0:
                    self.search_group(g, <int>min(stop - g, GROUP))
                if not self.read_diagonal(g, place):
                    self.solve(g, place)
                if self.game.status != FINE:
                    break
                g += 1
        self.space.watch.pass_on()
        if self.game.status == NO_MEMORY:
            raise MemoryError
        problem = {TOO_LARGE: "large", NO_ROOM: "full"}.get(self.game.status)
        return g, self.rows, problem

    cdef inline void read_demand(self, Py_ssize_t g, int i, Period* period) noexcept nogil:
        set_moments(&period[0].demand, self.mean_1[g, i], self.variance_1[g, i])
        set_moments(&period[1].demand, self.mean_2[g, i], self.variance_2[g, i])
        period[0].stock = <int64_t>self.stock[g, i]

    cdef inline void read(self, Py_ssize_t g) noexcept nogil:
        cdef int i
        cdef Shelf* shelf
        cdef double share = self.substitution[g]
        cdef bint by_chance = self.binomial[g] or share == 0
        self.game.fifo, self.game.work_left = self.fifo[g], MOST_WORK
        for i in range(2):
            shelf = &self.game.shelf[i]
            self.read_demand(g, i, shelf.period)
            shelf.inflow.chance, shelf.unit = share if by_chance else 1, 1 if by_chance else share
            shelf.pack = <int64_t>self.pack[g, i]
            shelf.cap = <int64_t>min(self.cap[g, i], <double>UNBOUNDED)
            shelf.shortage_cost = self.shortage_cost[g, i]
            shelf.outdate_cost = self.outdate_cost[g, i]

    cdef inline bint enter(self, Py_ssize_t g, int i, int place) noexcept nogil:
        """Put a pharmacy in its lane, or an idle one if it does not fit. Tell if that is new."""
        cdef Period period[2]
        cdef int lane = i * GROUP + place
        cdef double mean = self.mean_1[g, i] + self.mean_2[g, i]
        cdef double shortage_cost = self.shortage_cost[g, i], outdate_cost = self.outdate_cost[g, i]
        self.read_demand(g, i, period)
        if not fits_a_lane(period, mean):
            self.in_lanes[place], mean, period[0].stock = False, 0, 0
            set_moments(&period[0].demand, 0, 0)
            set_moments(&period[1].demand, 0, 0)
        cdef bint suits = (
            self.substitution[g] == 1
            and self.pack[g, i] == 1
            and outdate_cost > 0
            and in_range(shortage_cost)
            and in_range(outdate_cost)
        )
        self.search.open[lane], self.search.cap[lane] = suits, self.cap[g, i]
        self.search.shortage_cost[lane] = shortage_cost if suits else 0
        self.search.outdate_cost[lane] = outdate_cost if suits else 1
        return enter_lane(self.lanes, lane, period, mean, self.fifo[g])

    cdef void search_group(self, Py_ssize_t start, int games) noexcept nogil:
        """Fill the lanes with some games, and search those that suit it."""
        cdef Diagonals* search = self.search
        cdef int i, place
        cdef bint is_open, any_open = False, stale = self.lanes.rows == 0
        for place in range(GROUP):
            self.in_lanes[place] = True
            for i in range(2):
                stale |= self.enter(start + min(place, games - 1), i, place)
        if stale:  # neighbours in a sweep often differ only in their costs
            fill_lanes(self.lanes)
        for place in range(GROUP):
            self.in_lanes[place] &= (
                max(self.lanes.last[place], self.lanes.last[place + GROUP]) < LANE_ROWS - 1
            )
            is_open = self.in_lanes[place] and search.open[place] and search.open[place + GROUP]
            search.open[place] = search.open[place + GROUP] = is_open
            search.doubts[place] = search.doubts[place + GROUP] = not is_open
            any_open |= is_open
        if any_open:
            search_lanes(self.lanes, search)

    cdef inline bint read_diagonal(self, Py_ssize_t g, int place) noexcept nogil:
        """Append game g's rows from the search across lanes, if that left no doubt."""
        cdef const Diagonals* search = self.search
        cdef int i, lane, order, other = place + GROUP
        cdef double total = search.total[place]
        cdef double found[2]
        cdef Py_ssize_t row = self.rows
        if search.doubts[place] or search.doubts[other]:
            return False
        for order in range(
            <int>max(search.count[place], total - search.before[other]),
            <int>min(search.before[place], total - search.count[other]) + 1,
        ):
            if row == self.out_game.shape[0]:
                return False
            self.out_game[row] = g
            self.out_orders[row, 0], self.out_orders[row, 1] = order, <int>total - order
            for i in range(2):
                lane = i * GROUP + place
                if not lane_figures(self.lanes, search, lane, <int>self.out_orders[row, i], found):
                    return False
                self.out_shortages[row, i], self.out_outdates[row, i] = found[0], found[1]
                self.out_costs[row, i] = (
                    search.shortage_cost[lane] * found[0] + search.outdate_cost[lane] * found[1]
                )
            row += 1
        self.rows = row
        return True

    cdef inline int likely_load_rows(self, Py_ssize_t g, int place) noexcept nogil:
        """Guess how far the search will read the loads' tables: as far as the orders' sum."""
        if 0 < self.substitution[g] < 1:  # then any overflow, however large, can matter
            return LANE_ROWS
        return <int>(self.lanes.mean[place] + self.lanes.mean[place + GROUP]) + 8

    cdef void solve(self, Py_ssize_t g, int place) noexcept nogil:
        """Append game g's rows, deepening as needed. Leave none if this build cannot."""
        cdef Game* game = self.game
        cdef Py_ssize_t first_row = self.rows
        cdef int64_t depth = FIRST_DEPTH
        cdef int load_rows = self.likely_load_rows(g, place)
        self.read(g)
        game.status = TOO_SHALLOW
        while self.in_lanes[place]:
            self.rows = first_row
            extend_loads(self.lanes, min(load_rows, self.lanes.rows))
            begin(game)
            read_lane(game, 0, self.lanes, place)
            read_lane(game, 1, self.lanes, place + GROUP)
            add_slacks(game)
            self.list_equilibria(g)
            if game.status != TOO_SHALLOW or game.known == UNBOUNDED:
                break
            load_rows = LANE_ROWS
        while game.status == TOO_SHALLOW and depth <= LAST_DEPTH:
            self.rows = first_row
            tabulate(game, depth)
            self.list_equilibria(g)
            depth *= DEEPENING
        if game.status != FINE:
            self.rows = first_row
        if game.status == TOO_SHALLOW:
            game.status = TOO_LARGE if WIDE else FINE
            self.skipped += 1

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

    cdef inline void append(self, Py_ssize_t g, const int64_t* orders) noexcept nogil:
        cdef Py_ssize_t row = self.rows
        cdef Figures found
        cdef int i
        if row == self.out_game.shape[0]:
            fail(self.game, NO_ROOM)
            return
        self.out_game[row] = g
        for i in range(2):
            found = figures(self.game, i, orders[i], orders)
            self.out_orders[row, i] = orders[i]
            self.out_costs[row, i] = report(self.game, found.cost)
            self.out_shortages[row, i] = report(self.game, found.shortages)
            self.out_outdates[row, i] = report(self.game, found.outdates)
        self.rows += 1
