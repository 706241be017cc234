# Following a shelf through time, from one arrival or expiry to the next.
#
# Since the lots that end first are sold first, the units on the shelf belong to the lots that end
# last. So their total is all that must be followed. That fails only when a lot arrives that ends
# before some that are partly sold; the walk then branches on how many of those are left.

cdef enum:
    DEPTHS = 2  # of branches within branches
    MOST_BRANCHES = 400  # in all; beyond these limits a walk goes on with the total alone


cdef struct Walk:
    double time  # its expiries have happened, and its arrivals have not
    Stock stock
    Lot* lots  # the arrival of a lot that is on the shelf is -INFINITY


cdef struct Shelf:
    Terms terms
    Forecast forecast
    int count  # of lots, with the order among them
    int order_place
    Lot* lots
    double* expired  # by lot, in the last walk
    Walk before_delivery
    Walk walks[DEPTHS + 1]


cdef enum Goal:
    UNITS_SHORT
    CHANCE_SHORT  # a path is left at its first shortage
    LAST_STOCK  # the stock at the end, before that moment's expiries, and so with no branches
    EXPIRIES
    ALL_COSTS


cdef struct Question:
    Goal goal
    double start, stop  # the time in which shortage counts
    double until  # the end of the walk


cdef struct Answer:
    double unserved  # units, or a chance
    double held  # units times periods
    double sold_later  # units, after `stop`
    int branches


@cython.final
@cython.internal
cdef class Workspace:
    """The memory that one thread needs for one shelf at a time."""

    cdef Shelf* shelf
    cdef Lot* lots
    cdef double* expired

    def __cinit__(self, int64_t most_lots, Resolution resolution):
        cdef int64_t depth, room = most_lots + 2  # for the order, and a change
        self.shelf = <Shelf*>malloc(sizeof(Shelf))
        self.lots = <Lot*>malloc((DEPTHS + 3) * room * sizeof(Lot))
        self.expired = <double*>malloc(room * sizeof(double))
        if self.shelf == NULL or self.lots == NULL or self.expired == NULL:
            raise MemoryError
        self.shelf.forecast.resolution = resolution
        self.shelf.lots, self.shelf.expired = self.lots, self.expired
        self.shelf.before_delivery.lots = self.lots + room
        for depth in range(DEPTHS + 1):
            self.shelf.walks[depth].lots = self.lots + (depth + 2) * room

    def __dealloc__(self):
        free(self.shelf)
        free(self.lots)
        free(self.expired)


cdef int insert_lot(Shelf* shelf, Lot lot) noexcept nogil:
    """Put a lot in its place in the queue, behind its equals, and return that place."""
    cdef int place = shelf.count
    while place > 0 and is_sold_before(&lot, &shelf.lots[place - 1]):
        shelf.lots[place] = shelf.lots[place - 1]
        place -= 1
    shelf.lots[place] = lot
    shelf.count += 1
    return place


cdef inline bint is_sold_before(Lot* lot, Lot* other) noexcept nogil:
    return lot.end < other.end or (lot.end == other.end and lot.arrival < other.arrival)


cdef Walk* begin(Shelf* shelf, double order) noexcept nogil:
    """Start a walk today, with so many units ordered."""
    cdef Walk* walk = &shelf.walks[0]
    walk.time = 0
    set_certain(&walk.stock, 0, 1)
    memcpy(walk.lots, shelf.lots, shelf.count * sizeof(Lot))
    memset(shelf.expired, 0, shelf.count * sizeof(double))
    walk.lots[shelf.order_place].units = order
    return walk


cdef void copy_walk(Shelf* shelf, Walk* target, Walk* source) noexcept nogil:
    target.time = source.time
    copy_stock(&target.stock, &source.stock)
    memcpy(target.lots, source.lots, shelf.count * sizeof(Lot))


cdef void follow(Shelf* shelf, int depth, Question* question, Answer* answer) noexcept nogil:
    """Take the walk of this depth to the question's end, and add what happens to the answer."""
    cdef Walk* walk = &shelf.walks[depth]
    cdef Stock* stock = &walk.stock
    cdef Table* demand
    cdef double time, unserved, opening, closing, length
    while walk.time < question.until:
        receive(shelf, depth, question, answer)
        time = next_event(shelf, walk, question)
        demand = demand_between(&shelf.forecast, walk.time, time, most_of(stock))
        unserved = 0
        if question.start <= walk.time < question.stop:
            if question.goal == CHANCE_SHORT:
                unserved = chance_short(stock, demand)
            else:
                unserved = units_short(stock, demand)
            answer.unserved += unserved
        if time == question.until and question.goal in (UNITS_SHORT, CHANCE_SHORT):
            return

        opening = units_over(stock, 0) if question.goal == ALL_COSTS else 0
        sell(stock, demand, &shelf.forecast.resolution)
        if question.goal == CHANCE_SHORT:
            stock.mass[0] = max(stock.mass[0] - unserved, 0)
        if question.goal == ALL_COSTS:  # a unit pays at the end of each period
            closing, length = units_over(stock, 0), time - walk.time
            answer.held += closing * length + (opening - closing) * max(length - 1, 0) / 2
            if walk.time >= question.stop:
                answer.sold_later += opening - closing
        walk.time = time
        if time < question.until:
            expire(shelf, walk, answer)


cdef double next_event(Shelf* shelf, Walk* walk, Question* question) noexcept nogil:
    """Return the next time at which something other than a sale happens."""
    cdef double time = question.until, behind = 0, most = most_of(&walk.stock)
    cdef Lot* lot
    cdef int k
    if walk.time < question.start:
        time = min(time, question.start)
    elif walk.time < question.stop:
        time = min(time, question.stop)
    if question.goal == ALL_COSTS and most > 0:  # in ever longer strides
        time = min(time, max(floor(2 * walk.time), 1))
    for k in range(shelf.count - 1, -1, -1):
        lot = &walk.lots[k]
        if lot.units > 0 and lot.arrival > -INFINITY:
            time = min(time, lot.arrival)
        elif lot.units > 0:
            if most > behind:  # or else it is surely sold out
                time = min(time, lot.end)
            behind += lot.units
    return time


cdef void expire(Shelf* shelf, Walk* walk, Answer* answer) noexcept nogil:
    """Take away what is left of the lots that have ended."""
    cdef double lasting = 0, behind = 0, expired
    cdef Lot* lot
    cdef int k
    for k in range(shelf.count - 1, -1, -1):
        lot = &walk.lots[k]
        if lot.units == 0 or lot.arrival > -INFINITY:
            continue
        behind += lot.units
        if lot.end > walk.time:
            lasting = behind
        else:
            expired = units_over(&walk.stock, behind - lot.units) - units_over(&walk.stock, behind)
            shelf.expired[k] += expired
            answer.held -= expired * min(walk.time, 1)  # it is not kept for the next period
            lot.units = 0
    if behind > lasting:
        cap(&walk.stock, lasting)


cdef void receive(Shelf* shelf, int depth, Question* question, Answer* answer) noexcept nogil:
    """Put the lots that are due on the shelf."""
    cdef Walk* walk = &shelf.walks[depth]
    cdef double behind = 0
    cdef bint overtakes, may_branch = question.goal != LAST_STOCK and depth < DEPTHS
    cdef Lot* lot
    cdef int k
    for k in range(shelf.count - 1, -1, -1):
        lot = &walk.lots[k]
        if lot.units > 0 and -INFINITY < lot.arrival <= walk.time:
            overtakes = walk.stock.origin < behind and lot.end <= question.until
            if overtakes and may_branch and answer.branches < MOST_BRANCHES:
                branch(shelf, depth, behind, question, answer)
            walk.stock.origin += lot.units
            lot.arrival = -INFINITY
        if lot.arrival == -INFINITY:
            behind += lot.units


cdef void branch(
    Shelf* shelf, int depth, double behind, Question* question, Answer* answer
) noexcept nogil:
    """Follow each stock of fewer than `behind` units apart, and take it out of this walk.

    If those stocks are too many, neighbours go together in groups of about equal mass.
    """
    cdef Walk* walk = &shelf.walks[depth]
    cdef Walk* twig = &shelf.walks[depth + 1]
    cdef Stock* stock = &walk.stock
    cdef int k, fewer = <int>min(stock.cells, ceil((behind - stock.origin) / stock.step))
    cdef double enough = 0, mass = 0, units = 0
    cdef Resolution* resolution = &shelf.forecast.resolution
    if fewer > resolution.branches:
        for k in range(fewer):
            enough += stock.mass[k] / resolution.branches
    for k in range(fewer):
        mass += stock.mass[k]
        units += stock.mass[k] * value_at(stock, k)
        stock.mass[k] = 0
        if mass > resolution.negligible and (mass >= enough or k == fewer - 1):
            answer.branches += 1
            copy_walk(shelf, twig, walk)
            set_certain(&twig.stock, round(units / mass), mass)
            keep_last_units(shelf, twig)
            follow(shelf, depth + 1, question, answer)
            if question.goal in (EXPIRIES, ALL_COSTS):
                expire(shelf, twig, answer)
            mass, units = 0, 0
    trim(stock, resolution.negligible)


cdef void keep_last_units(Shelf* shelf, Walk* walk) noexcept nogil:
    """Cut the lots on the shelf down to a stock that is certain."""
    cdef double left = walk.stock.origin
    cdef int k
    for k in range(shelf.count - 1, -1, -1):
        if walk.lots[k].arrival == -INFINITY:
            walk.lots[k].units = min(walk.lots[k].units, left)
            left -= walk.lots[k].units


cdef Answer follow_to_the_end(Shelf* shelf, double order, Goal goal) noexcept nogil:
    """Walk from today until the last lot has ended, and fill in `shelf.expired`."""
    cdef Answer answer = Answer(0, 0, 0, 0)
    cdef Walk* walk = begin(shelf, order)
    cdef double stop = shelf.terms.next_delivery
    cdef Question question = Question(goal=goal, start=0, stop=stop, until=stop)
    cdef int k
    for k in range(shelf.count):
        if walk.lots[k].units > 0 and walk.lots[k].end < INFINITY:
            question.until = max(question.until, walk.lots[k].end)
    follow(shelf, 0, &question, &answer)
    expire(shelf, walk, &answer)
    return answer
