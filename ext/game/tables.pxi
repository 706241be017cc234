# One game, as Python sees it: a thin driver over the routines above.

from shelfgame._kernel.signals import TooLarge, TooShallow

DEPTHS = (FIRST_DEPTH,)
while max(DEPTHS) < LAST_DEPTH:
    DEPTHS += (max(DEPTHS) * DEEPENING,)
NO_LIMIT = UNBOUNDED

cdef double CALL_STEPS = 2000  # for a call, and for the Python search's work around it


cdef void tabulate(Game* game, int64_t depth, bint to_search) noexcept nogil:
    """Fill every pharmacy's tables, with tails cut at 2**-depth.

    Give up as soon as they, or the search to come if there is one, are seen to be out of reach.
    """
    cdef int i
    begin(game)
    game.cut = power_of_half(depth)
    foresee_tables(game, depth)
    for i in range(game.shelves):
        if game.status != FINE or not tabulate_shelf(game, &game.shelf[i]):
            return
        if to_search and game.shelves > 2:
            measure_overflow(&game.shelf[i])
            if game.shelf[i].floor.masses > FEW_MASSES:
                foresee_search(game, i + 1)
    add_slacks(game)


cdef int read_demand(Demand* demand, tuple given) except -1:
    """Describe a demand. A table is not copied, so `given` must outlive its use."""
    cdef const double[::1] table
    if len(given) == 2:
        set_moments(demand, given[0], given[1])
    else:
        table, demand.least, demand.most = given
        demand.table, demand.table_length = &table[0], table.shape[0]
    return 0


cdef int read_pharmacy(Shelf* shelf, int periods, pharmacy, dict described) except -1:
    """Describe a `Pharmacy`. `described` keeps its tables of demand alive, each once."""
    cdef int k
    cdef double mean
    demands, stock, cap = pharmacy.demand, pharmacy.old_stock, pharmacy.max_order
    cdef tuple stocks = stock if isinstance(stock, tuple) else (stock,)
    for k in range(periods):
        demand = demands[k]
        if demand.kind == "poisson":  # the usual case, in which a call would take the most time
            mean = demand.mean
            set_moments(&shelf.period[k].demand, mean, mean)
        else:
            if id(demand) not in described:
                described[id(demand)] = demand._for_kernel()
            read_demand(&shelf.period[k].demand, described[id(demand)])
        shelf.period[k].stock = stocks[k] if k < len(stocks) else 0
    shelf.pack, shelf.cap = pharmacy.pack_size, UNBOUNDED if cap is None else cap
    shelf.shortage_cost, shelf.outdate_cost = pharmacy.shortage_cost, pharmacy.outdate_cost
    return 0


@cython.final
cdef class Workspace:
    """A game, and the life of its memory."""

    cdef Game game
    cdef Watch watch

    def __cinit__(self, int shelves, int periods):
        self.watch = Watch.__new__(Watch)
        open_game(&self.game, self.watch, shelves, periods)

    def __dealloc__(self):
        close_game(&self.game)

    cdef inline int check(self) except -1:
        """Raise what the last call gave up for, if anything."""
        cdef Status status = self.game.status
        if status == FINE:
            return 0
        self.game.status = FINE
        self.watch.pass_on()
        if status == TOO_SHALLOW:
            raise TooShallow
        raise MemoryError if status == NO_MEMORY else TooLarge


def demand_masses(tuple given, int depth):
    cdef Demand demand
    cdef Workspace space = Workspace(0, 0)
    cdef Window* window = &space.game.scratch[<int>TERM]
    read_demand(&demand, given)
    space.game.cut = power_of_half(depth)
    masses(&space.game, &demand, window)
    space.check()
    return window.lo, [lower(window.at[k]) for k in range(window.hi - window.lo + 1)]


@cython.final
cdef class Tables:
    """Every pharmacy's tables at one depth. The stub file documents the methods."""

    cdef Workspace space
    cdef Game* game
    cdef int64_t* orders
    cdef bint quick  # whether a call is over sooner than letting go of the GIL would be

    def __cinit__(self, pharmacies, inflows, bint fifo, int depth, double work, bint to_search):
        cdef int i
        cdef dict described = {}
        self.space = Workspace.__new__(Workspace, len(pharmacies), len(pharmacies[0].demand))
        self.game = &self.space.game
        self.game.fifo, self.game.work_left = fifo, work * MOST_WORK
        self.orders = <int64_t*>zeroed(self.game.shelves, sizeof(int64_t))
        for i in range(self.game.shelves):
            read_pharmacy(&self.game.shelf[i], self.game.periods, pharmacies[i], described)
            self.game.shelf[i].unit, senders = inflows[i]
            connect(self.game, i, senders)
        with nogil:
            tabulate(self.game, depth, to_search)
        self.space.check()
        self.quick = self.game.held < 1 << 16

    def __dealloc__(self):
        PyMem_Free(self.orders)

    @property
    def work(self):
        return self.game.work_left / MOST_WORK

    @work.setter
    def work(self, double share):
        self.game.work_left = share * MOST_WORK

    cdef inline const int64_t* read(self, int i, rivals) except NULL:
        """Return the orders that pharmacy i faces, and charge for the call."""
        if not 0 <= i < self.game.shelves:
            raise IndexError(i)
        cdef const Shelf* own = &self.game.shelf[i]
        cdef bint each = isinstance(rivals, (list, tuple))
        cdef int k, sender
        for k in range(own.senders):
            sender = own.inflow[k].sender
            self.orders[sender] = rivals[sender] if each else rivals
        spend(self.game, (CALL_STEPS + 32.0 * own.senders) / <double>STEP_PRICE)
        return self.orders

    cdef inline Figures look(self, int i, int64_t order, const int64_t* orders) noexcept:
        if self.quick:
            return figures(self.game, i, order, orders)
        with nogil:
            return figures(self.game, i, order, orders)

    def slope(self, int i, int64_t order, rivals):
        cdef const int64_t* orders = self.read(i, rivals)
        cdef int sign
        if self.quick:
            sign = slope(self.game, i, order, orders)
        else:
            with nogil:
                sign = slope(self.game, i, order, orders)
        self.space.check()
        return sign

    def first_order(self, int i, int64_t start, rivals, int threshold):
        cdef const int64_t* orders = self.read(i, rivals)
        cdef int64_t order
        if self.quick:
            order = first_order(self.game, i, start, orders, threshold)
        else:
            with nogil:
                order = first_order(self.game, i, start, orders, threshold)
        self.space.check()
        return order

    def bracket(self):
        if self.game.shelves != 2:
            raise ValueError("this bracket is for a pair")
        cdef Bracket box
        if self.quick:
            box = bracket(self.game)
        else:
            with nogil:
                box = bracket(self.game)
        self.space.check()
        return [box.lo[0], box.lo[1]], [box.hi[0], box.hi[1]]

    def odds(self, int i, int64_t order, rivals):
        cdef const int64_t* orders = self.read(i, rivals)
        cdef const Shelf* own = &self.game.shelf[i]
        cdef const Received* received = receive(self.game, i, order + own.pack, orders)
        cdef Sides both = sides(self.game, own, received, order)
        cdef real doubt = scale(own.market_slack, 1e4 * own.pack)  # four more digits than a figure
        vouch(self.game, Estimate(both.saved, price(own, doubt, doubt)))
        self.space.check()
        return ldexp(
            digits_of(both.added) / digits_of(both.saved),
            512 * <int>max(-4, min(4, shift_of(both.added) - shift_of(both.saved))),
        )

    cpdef tuple figures(self, int i, int64_t order, rivals):
        cdef Figures found = self.look(i, order, self.read(i, rivals))
        result = (
            report(self.game, found.cost),
            report(self.game, found.shortages),
            report(self.game, found.outdates),
        )
        self.space.check()
        return result

    def all_figures(self, orders):
        costs, shortages, outdates = [], [], []
        for i in range(self.game.shelves):
            cost, short, expired = self.figures(i, orders[i], orders)
            costs.append(cost)
            shortages.append(short)
            outdates.append(expired)
        return tuple(costs), tuple(shortages), tuple(outdates)

    def log_cost(self, int i, int64_t order, rivals):
        cdef real cost = vouch(self.game, self.look(i, order, self.read(i, rivals)).cost)
        self.space.check()
        return logarithm(cost)

    def chance_short(self, int i, int64_t order):
        self.read(i, 0)
        cdef const Shelf* own = &self.game.shelf[i]
        cdef Estimate chance = Estimate(lift(0), lift(0))
        if order < own.most_need:
            chance.value, chance.doubt = need_exceeds(self.game, own, order, order + 1), own.slack
        result = report(self.game, chance)
        self.space.check()
        return result

    def fill_costs(self, int i, const int64_t[::1] axis, rivals, double[::1] out):
        cdef const int64_t* orders = self.read(i, rivals)
        cdef Py_ssize_t k
        with nogil:
            for k in range(axis.shape[0] - 1, -1, -1):  # the greatest sizes `received` once
                out[k] = report(self.game, figures(self.game, i, axis[k], orders).cost)
                if self.game.status != FINE:
                    break
        self.space.check()

    def least_total(self, guess):
        cdef int i
        for i in range(self.game.shelves):
            self.orders[i] = guess[i]
        with nogil:
            least_total(self.game, self.orders)
        self.space.check()
        return tuple([self.orders[i] for i in range(self.game.shelves)])
