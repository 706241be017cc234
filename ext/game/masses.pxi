# The probability masses of one period's demand.
#
# Every sum has non-negative terms only, so every entry has a small *relative* error.
# Each routine drops a mass of at most `game.cut` from either tail.


cdef inline void set_moments(Demand* demand, double mean, double variance) noexcept nogil:
    """Describe negative binomial demand, or Poisson where the variance is the mean."""
    demand.table = NULL
    demand.least, demand.most = 0, UNBOUNDED if mean > 0 else 0
    if variance > mean:
        demand.rate, demand.growth = mean * (mean / variance), (variance - mean) / variance
    else:
        demand.rate, demand.growth = mean, 0


cdef inline double ratio(const Demand* demand, int64_t n) noexcept nogil:
    """Return f(n + 1) / f(n). It moves monotonically towards `growth`."""
    return (demand.growth * n + demand.rate) / (n + 1)


cdef inline bint negligible(Game* game, real term, double decay) noexcept nogil:
    """Tell whether the series term * (1 + decay + decay**2 + ...) is below the cut."""
    return less(term, scale(game.cut, 1 - decay))


cdef bint recurrent_masses(Game* game, const Demand* demand, Window* out) noexcept nogil:
    # Start from 1 at the mode and normalise afterwards: exp(-mean) would underflow.
    cdef int64_t k, mode = 0
    if demand.rate >= 1:
        mode = min(<int64_t>((demand.rate - demand.growth) / (1 - demand.growth)), demand.most)
    cdef int64_t lo = mode, hi = mode
    cdef real term = lift(1), total = lift(0)
    cdef double decay
    while hi < demand.most and hi - mode <= MOST_ENTRIES:
        decay = ratio(demand, hi)
        term = scale(term, decay)
        if negligible(game, term, max(decay, demand.growth)):
            break
        hi += 1
    term = lift(1)
    while lo > 0:
        decay = lo / (demand.growth * (lo - 1) + demand.rate)
        if negligible(game, scale(term, decay), decay):
            break
        term = scale(term, decay)
        lo -= 1
    if not (spend(game, (12.0 if WIDE else 32.0) * (hi - lo)) and reserve(game, out, lo, hi)):
        return False
    for k in range(hi - lo + 1):
        out.at[k] = term
        total = add(total, term)
        term = scale(term, ratio(demand, lo + k))
    normalise(out, total)
    return True


cdef bint tabulated_masses(Game* game, const Demand* demand, Window* out) noexcept nogil:
    cdef int64_t k
    cdef real total = lift(0)
    spend(game, 16.0 * demand.table_length)
    if not reserve(game, out, 0, demand.table_length - 1):
        return False
    for k in range(demand.table_length):
        out.at[k] = lift(demand.table[k])
        total = add(total, out.at[k])
    normalise(out, total)
    trim(game, out)
    return True


cdef bint masses(Game* game, const Demand* demand, Window* out) noexcept nogil:
    if demand.table == NULL:
        return recurrent_masses(game, demand, out)
    return tabulated_masses(game, demand, out)


cdef void normalise(Window* window, real total) noexcept nogil:
    cdef int64_t k
    cdef double factor = 1 / lower(total)
    for k in range(window.hi - window.lo + 1):
        window.at[k] = scale(window.at[k], factor)


cdef Window core(const Window* window, real cut) noexcept nogil:
    """Return a view without the longest tails whose mass is below the cut."""
    cdef int64_t first = 0, last = window.hi - window.lo
    if last < 0:
        return window[0]
    cdef real dropped = window.at[last]
    while last > 0 and less(dropped, cut):
        last -= 1
        dropped = add(dropped, window.at[last])
    dropped = window.at[0]
    while first < last and less(dropped, cut):
        first += 1
        dropped = add(dropped, window.at[first])
    return Window(window.at + first, window.lo + first, window.lo + last, 0)


cdef void trim(Game* game, Window* window) noexcept nogil:
    cdef Window kept = core(window, game.cut)
    cdef int64_t k
    if kept.lo > window.lo:
        for k in range(kept.hi - kept.lo + 1):
            window.at[k] = kept.at[k]
    window.lo, window.hi = kept.lo, kept.hi
