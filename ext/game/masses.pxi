# Probability masses and their convolution.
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
    if not reserve(game, out, lo, hi):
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


cdef void trim(Game* game, Window* window) noexcept nogil:
    """Drop the longest tails whose mass is below the cut."""
    cdef int64_t k, first = 0, last = window.hi - window.lo
    cdef real dropped = window.at[last]
    while last > 0 and less(dropped, game.cut):
        last -= 1
        dropped = add(dropped, window.at[last])
    dropped = window.at[0]
    while first < last and less(dropped, game.cut):
        first += 1
        dropped = add(dropped, window.at[first])
    for k in range(last - first + 1):
        window.at[k] = window.at[first + k]
    window.lo, window.hi = window.lo + first, window.lo + last


cdef inline void add_multiple(
    real* target, const real* source, real factor, int64_t length
) noexcept nogil:
    cdef int64_t k
    for k in range(length):
        target[k] = add(target[k], mul(factor, source[k]))


cdef bint convolve(Game* game, const Window* f, const Window* g, Window* out) noexcept nogil:
    """Convolve term by term. (An FFT's error is absolute, and would swamp the tails.)"""
    if f.hi - f.lo > g.hi - g.lo:
        f, g = g, f
    cdef int64_t k, terms = 0, length = g.hi - g.lo + 1
    for k in range(f.hi - f.lo + 1):
        terms += less(lift(0), f.at[k])
    if 4.0 * terms * length * <double>STEP_PRICE > game.most_work:
        fail(game, TOO_LARGE)  # a game can need four of these, so refuse before the first
    if not spend(game, <double>terms * length):
        return False
    if not reserve_zeros(game, out, f.lo + g.lo, f.hi + g.hi):
        return False
    for k in range(f.hi - f.lo + 1):
        if less(lift(0), f.at[k]):
            add_multiple(out.at + k, g.at, f.at[k], length)
            if not pace(game, length):
                return False
    return True


cdef bint convolve_demands(
    Game* game, const Demand* demand, const Window* f, const Window* g, Window* out
) noexcept nogil:
    """Convolve the two periods' masses; f may begin anywhere in its support."""
    if demand[0].table != NULL or demand[1].table != NULL:
        return convolve(game, f, g, out)
    # O(1) an entry. Split n c(n) into u(n) = sum of k f(k) g(n - k), and v(n) likewise
    # for g. Putting k f(k) = (growth (k - 1) + rate) f(k - 1) into every term but the first,
    #     u(n) = growth u(n - 1) + rate c(n - 1) + f.lo f(f.lo) g(n - f.lo).
    # A last term left out beyond g's window only concerns outcomes beyond that window.
    if not reserve(game, out, f.lo + g.lo, f.hi + g.hi):
        return False
    cdef int64_t k
    cdef real f_edge = scale(f.at[0], f.lo), g_edge = scale(g.at[0], g.lo)
    cdef real u = mul(f_edge, g.at[0]), v = mul(g_edge, f.at[0]), c = mul(f.at[0], g.at[0])
    out.at[0] = c
    for k in range(1, out.hi - out.lo + 1):
        u = add(scale(u, demand[0].growth), scale(c, demand[0].rate))
        v = add(scale(v, demand[1].growth), scale(c, demand[1].rate))
        if k <= g.hi - g.lo:
            u = add(u, mul(f_edge, g.at[k]))
        if k <= f.hi - f.lo:
            v = add(v, mul(g_edge, f.at[k]))
        c = scale(add(u, v), 1.0 / (out.lo + k))
        out.at[k] = c
    return True
