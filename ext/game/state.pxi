# A game as the kernel holds it, the memory it works in, and the ways it can give up.
#
# Routines do not return errors. They record the first one in `Game.status` and return
# something harmless, and whoever started the work reads the status at the end.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdlib cimport calloc, free, malloc

cdef enum Status:
    FINE
    TOO_SHALLOW  # the cut tails could change the answer: go deeper
    TOO_LARGE  # past MOST_ENTRIES, MOST_BYTES or MOST_WORK
    NO_MEMORY
    NO_ROOM  # the caller's output is full
    STOPPED  # by Ctrl-C, or by the caller

cdef enum:
    MOST_ENTRIES = 1 << 23  # in one array
    SHORT_ROW = 16

cdef int64_t MOST_BYTES = 3LL << 29  # in all of a game's arrays
# Work is counted in steps, each about as long as one multiply-add of a long sum, so that
# whether a game is refused does not depend on the machine.
cdef double MOST_WORK = 7.5e9
cdef double PAUSE_WORK = 3e7  # look this often for a reason to stop
cdef int64_t UNBOUNDED = 1LL << 60

cdef struct Demand:
    # Either a table, or masses with (n + 1) f(n + 1) = (growth * n + rate) f(n).
    # Growth is 0 for Poisson, positive for negative binomial and negative for binomial.
    const double* table
    int64_t table_length
    double rate, growth
    int64_t least, most  # the true support, whatever is cut or underflows

cdef struct Period:
    Demand demand
    int64_t stock  # old units that expire after it; none in the last period

cdef struct Window:
    # Values at the whole numbers lo..hi, in memory that is kept from game to game.
    real* at
    int64_t lo, hi, capacity

cdef struct Received:
    # Customers sent over: none with probability `nobody`, and besides that a in lo..hi
    # with probability mass[(a - lo) * step].
    real nobody
    const real* mass
    int64_t lo, hi, step
    int64_t least  # the true minimum
    int64_t upto  # the masses are right as far as this; -1 if they are not there yet

cdef struct Inflow:
    # Each customer whom the sender cannot serve comes with probability `chance`, and then
    # counts as `weight` of the receiver's units.
    int sender, receiver
    double chance
    int64_t weight
    Inflow* next  # from the same sender
    Received sent
    int64_t order  # the sender's order that `sent` is for
    # Rows of the recurrence in thinning.pxi. Every `gap`-th is kept, and `kept` are ready.
    Window rows, latest
    int64_t width, gap, kept
    real short_row[SHORT_ROW]  # a copy of the row in use, if it fits

cdef enum Slot:
    MASS, CDF, LEFTOVER, TAIL, SHORTFALL, MERGED, SPREAD, SLOTS

cdef enum Scratch:
    TERM, SUM, NEED, EVEN_ROW, ODD_ROW, SCRATCHES

cdef struct Floor:
    # A pharmacy's best order if no customer comes over, to within a pack. See foresight.pxi.
    bint known
    int64_t order
    double overflow, masses  # there: the most that its mean can be, and its fewest masses

cdef struct Shelf:
    Period* period
    int64_t pack, cap
    double shortage_cost, outdate_cost
    # The load W on lo..hi: P(W = n), P(W <= n) and E(n - W)+, at [(n - lo) * step].
    const real* mass
    const real* cdf
    const real* leftover
    int64_t lo, hi, step, least_load
    # The need T, whose excess over the order is the shortage: P(T > n) and E(T - n)+.
    const real* tail
    const real* shortfall
    int64_t need_lo, need_hi, most_need
    # Cutting tails moves a probability of these tables by at most `slack`, a shortage by
    # slack * reach, and a probability that involves the senders by `market_slack`.
    real slack, market_slack
    double reach
    # What it receives is `unit` times the sum of its inflows.
    Inflow* inflow
    int senders
    double unit
    Received received
    Inflow* outflow  # the first of those that it sends
    Floor floor
    double gathering  # the work of one `gather`, where that has been measured
    Window slot[<int>SLOTS]

cdef struct Game:
    Shelf* shelf
    int shelves, periods, inflows
    bint fifo
    real cut  # 2**-depth
    bint as_cut  # slopes describe the tables as they are, and never ask for deeper ones
    int64_t known  # the loads' tables are filled for orders that sum to at most this
    Window scratch[<int>SCRATCHES]
    int64_t held  # bytes
    double work_left, unwatched_work
    Status status
    void* watch


@cython.final
cdef class Watch:
    """Reasons to stop: an Event that another thread sets, and what a signal's handler raised."""

    cdef object cancel, error

    cdef int pass_on(self) except -1:
        error, self.error = self.error, None
        if error is not None:
            raise error
        return 0


cdef inline real scale(real x, double factor) noexcept nogil:
    return mul(x, lift(factor))


cdef inline real surplus(real x, real y) noexcept nogil:
    """Return (x - y)+."""
    return subtract(x, y) if less(y, x) else lift(0)


cdef inline void fail(Game* game, Status status) noexcept nogil:
    if game.status == FINE:
        game.status = status


cdef void heed(Game* game) noexcept with gil:
    cdef Watch watch = <Watch>game.watch
    game.unwatched_work = 0
    try:
        PyErr_CheckSignals()
        if watch.cancel is None or not watch.cancel.is_set():
            return
    except BaseException as error:
        watch.error = error
    game.status = STOPPED


cdef inline bint pace(Game* game, double steps) noexcept nogil:
    """Keep long work interruptible, and tell whether to go on."""
    game.unwatched_work += steps * <double>STEP_PRICE
    if game.unwatched_work > PAUSE_WORK:
        heed(game)
    return game.status == FINE


cdef inline bint spend(Game* game, double steps) noexcept nogil:
    """Charge for work, and tell whether to go on."""
    game.work_left -= steps * <double>STEP_PRICE
    if game.work_left < 0:
        fail(game, TOO_LARGE)
    return pace(game, steps)


cdef void grow(Game* game, Window* window, int64_t length) noexcept nogil:
    cdef int64_t more = (length - window.capacity) * <int64_t>sizeof(real)
    if length > MOST_ENTRIES or game.held + more > MOST_BYTES:
        fail(game, TOO_LARGE)
    elif spend(game, 2.0 * more / <double>STEP_PRICE):  # fresh pages take time
        free(window.at)
        window.at = <real*>malloc(length * sizeof(real))
        window.capacity = 0 if window.at == NULL else length
        game.held += more
        if window.at == NULL:
            fail(game, NO_MEMORY)


cdef inline bint reserve(Game* game, Window* window, int64_t lo, int64_t hi) noexcept nogil:
    """Make the window span lo..hi, with undefined values. Tell whether it worked."""
    cdef int64_t length = max(hi - lo + 1, 1)
    if length > window.capacity:
        grow(game, window, length)
    window.lo, window.hi = lo, hi
    return game.status == FINE


cdef bint reserve_zeros(Game* game, Window* window, int64_t lo, int64_t hi) noexcept nogil:
    cdef int64_t k
    if not reserve(game, window, lo, hi):
        return False
    for k in range(hi - lo + 1):
        window.at[k] = lift(0)
    return True


cdef inline void exchange(Window* first, Window* second) noexcept nogil:
    first[0], second[0] = second[0], first[0]


cdef void* zeroed(size_t count, size_t size) except NULL:
    """Return memory for `PyMem_Free`. Python's allocator is the quicker one for small blocks."""
    cdef void* memory = PyMem_Calloc(count, size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef int open_game(Game* game, Watch watch, int shelves, int periods) except -1:
    """Set up a zeroed game. The caller keeps `watch` alive, and calls `close_game`."""
    cdef int i
    game.watch, game.work_left, game.periods = <void*>watch, MOST_WORK, periods
    game.shelf = <Shelf*>zeroed(shelves, sizeof(Shelf))
    game.shelves = shelves
    for i in range(shelves):
        game.shelf[i].period = <Period*>zeroed(periods, sizeof(Period))
    return 0


cdef int connect(Game* game, int receiver, senders) except -1:
    """Give a pharmacy its inflows, from the sender, the chance and the weight of each."""
    cdef Shelf* own = &game.shelf[receiver]
    cdef Inflow* inflow
    own.inflow = <Inflow*>zeroed(len(senders), sizeof(Inflow))
    for sender in senders:
        inflow = &own.inflow[own.senders]
        inflow.sender, inflow.chance, inflow.weight = sender
        inflow.receiver, inflow.next = receiver, game.shelf[inflow.sender].outflow
        game.shelf[inflow.sender].outflow = inflow
        own.senders += 1
        game.inflows += 1
    return 0


cdef void close_game(Game* game) noexcept:
    cdef int i, k
    cdef Shelf* shelf
    for i in range(game.shelves):
        shelf = &game.shelf[i]
        for k in range(<int>SLOTS):
            free(shelf.slot[k].at)
        for k in range(shelf.senders):
            free(shelf.inflow[k].rows.at)
            free(shelf.inflow[k].latest.at)
        PyMem_Free(shelf.inflow)
        PyMem_Free(shelf.period)
    for k in range(<int>SCRATCHES):
        free(game.scratch[k].at)
    PyMem_Free(game.shelf)
