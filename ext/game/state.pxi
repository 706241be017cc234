# A game as the kernel holds it, the memory it works in, and the ways it can give up.
#
# Routines do not return errors. They record the first one in `Game.status` and return
# something harmless, and whoever started the work reads the status at the end.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport calloc, free, malloc

cdef enum Status:
    FINE
    TOO_SHALLOW  # the cut tails could change the answer: go deeper
    TOO_LARGE  # past MOST_ENTRIES or MOST_WORK
    NO_MEMORY
    NO_ROOM  # the caller's output is full
    STOPPED  # by Ctrl-C, or by the caller

cdef enum:
    MOST_ENTRIES = 1 << 23  # in one array

cdef double MOST_WORK = 2e10  # multiply-adds in one call
cdef double PAUSE_WORK = 3e7  # look this often for a reason to stop
cdef int64_t UNBOUNDED = 1LL << 60

cdef struct Demand:
    # Either a table, or masses with (n + 1) f(n + 1) = (growth * n + rate) f(n).
    # Growth is 0 for Poisson, positive for negative binomial and negative for binomial.
    const double* table
    int64_t table_length
    double rate, growth
    int64_t least, most  # the true support, whatever is cut or underflows

cdef struct Window:
    # Values at the whole numbers lo..hi, in memory that is kept from game to game.
    real* at
    int64_t lo, hi, capacity

cdef struct Received:
    # The customers sent over by the rival: none with probability `nobody`, and besides
    # that a in lo..hi with probability mass[(a - lo) * step].
    real nobody
    const real* mass
    int64_t lo, hi, step
    int64_t least  # the true minimum
    int64_t rival_order, upto  # what this was computed for

cdef struct Thinning:
    # Rows of the binomial recurrence in overflow.pxi. Every `gap`-th row is kept, and
    # `kept` of those are ready.
    int64_t width, gap, kept

cdef enum Slot:
    FIRST, SECOND, SUM, MASS, CDF, LEFTOVER, TAIL, SHORTFALL
    SPREAD, ROWS, EVEN_ROW, ODD_ROW, SLOTS

cdef struct Shelf:
    Demand demand[2]
    int64_t stock, pack, cap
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
    # Cutting tails moves a probability by at most `slack`, a shortage by slack * reach.
    real slack
    double reach
    Received received
    Thinning thinning
    Window slot[<int>SLOTS]

cdef struct Game:
    Shelf shelf[2]
    double substitution
    bint binomial, fifo
    real cut  # 2**-depth
    bint as_cut  # slopes describe the tables as they are, and never ask for deeper ones
    int64_t known  # the loads' tables are filled for orders that sum to at most this
    double work, most_work, unwatched_work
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
    game.work += steps * <double>STEP_PRICE
    if game.work > game.most_work:
        fail(game, TOO_LARGE)
    return pace(game, steps)


cdef bint reserve(Game* game, Window* window, int64_t lo, int64_t hi) noexcept nogil:
    """Make the window span lo..hi, with undefined values. Tell whether it worked."""
    cdef int64_t length = max(hi - lo + 1, 1)
    if length > MOST_ENTRIES:
        fail(game, TOO_LARGE)
    elif length > window.capacity:
        free(window.at)
        window.at = <real*>malloc(length * sizeof(real))
        window.capacity = 0 if window.at == NULL else length
        if window.at == NULL:
            fail(game, NO_MEMORY)
    window.lo, window.hi = lo, hi
    return game.status == FINE


cdef bint reserve_zeros(Game* game, Window* window, int64_t lo, int64_t hi) noexcept nogil:
    cdef int64_t k
    if not reserve(game, window, lo, hi):
        return False
    for k in range(hi - lo + 1):
        window.at[k] = lift(0)
    return True


cdef Game* new_game(Watch watch) except NULL:
    """Return an empty game. The caller keeps `watch` alive for as long as the game."""
    cdef Game* game = <Game*>calloc(1, sizeof(Game))
    if game == NULL:
        raise MemoryError
    game.watch, game.most_work = <void*>watch, MOST_WORK
    return game


cdef void free_game(Game* game) noexcept nogil:
    cdef int i, k
    if game != NULL:
        for i in range(2):
            for k in range(<int>SLOTS):
                free(game.shelf[i].slot[k].at)
        free(game)
