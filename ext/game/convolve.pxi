# The masses of a sum of two independent counts.
#
# All of it goes term by term: an FFT's error is absolute, and would swamp the tails.

cdef enum:
    TAPS = 8  # entries of f in one pass over g
    F_TILE = 256
    G_TILE = 1024  # so that a pass stays in the first cache

# A multiply-add in a tile, in steps of doubles. The deep build has the narrower vectors.
cdef double TILED_STEP = 0.5 if WIDE else 0.25


cdef inline void add_multiple(
    real* target, const real* source, real factor, int64_t length
) noexcept nogil:
    cdef int64_t k
    for k in range(length):
        target[k] = add(target[k], mul(factor, source[k]))


cdef int64_t count_terms(const Window* window) noexcept nogil:
    cdef int64_t k, terms = 0
    for k in range(window.hi - window.lo + 1):
        terms += digits_of(window.at[k]) > 0
    return terms


cdef int64_t cut_tile(
    const real* source, int64_t most, double* digits, int64_t* shift
) noexcept nogil:
    """Copy the digits of the leading entries that share a shift, and return their number."""
    cdef int64_t k, length = 0
    shift[0] = shift_of(source[0])
    while length < most and (shift_of(source[length]) == shift[0] or not digits_of(source[length])):
        digits[length] = digits_of(source[length])
        length += 1
    for k in range(TAPS):
        digits[length + k] = 0
    return length


cdef void convolve_tiles(Game* game, const Window* f, const Window* g, Window* out) noexcept nogil:
    """Add the convolution to `out`. Within a tile, even wide numbers are plain doubles."""
    cdef double a[F_TILE + TAPS]
    cdef double b[TAPS + G_TILE + TAPS]
    cdef double c[F_TILE + G_TILE + 2 * TAPS]
    cdef int64_t i, j = 0, k, n, taps, length, f_shift, g_shift, room = out.hi - out.lo + 1
    for k in range(TAPS):
        b[k] = 0
    while j <= g.hi - g.lo:
        length = cut_tile(g.at + j, min(g.hi - g.lo + 1 - j, G_TILE), b + <int>TAPS, &g_shift)
        i = 0
        while i <= f.hi - f.lo and i + j < room and pace(game, F_TILE * length):
            taps = cut_tile(f.at + i, min(f.hi - f.lo + 1 - i, F_TILE), a, &f_shift)
            for n in range(taps + length + 2 * TAPS):
                c[n] = 0
            for k in range(0, taps, 8):
                for n in range(length + TAPS - 1):
                    c[k + n] += (
                        (a[k] * b[n + 8] + a[k + 1] * b[n + 7])
                        + (a[k + 2] * b[n + 6] + a[k + 3] * b[n + 5])
                    ) + (
                        (a[k + 4] * b[n + 4] + a[k + 5] * b[n + 3])
                        + (a[k + 6] * b[n + 2] + a[k + 7] * b[n + 1])
                    )
            for n in range(min(taps + length - 1, room - i - j)):
                out.at[i + j + n] = add(out.at[i + j + n], normal(c[n], f_shift + g_shift))
            i += taps
        j += length


cdef bint convolve(
    Game* game, const Window* f, const Window* g, Window* out, int64_t top
) noexcept nogil:
    """Convolve as far as `top`. The work is charged, or refused, before it begins."""
    if not reserve_zeros(game, out, f.lo + g.lo, min(f.hi + g.hi, top)):
        return False
    cdef int64_t k, room = out.hi - out.lo + 1
    cdef Window first = Window(f.at, f.lo, min(f.hi, f.lo + room - 1), 0)
    cdef Window second = Window(g.at, g.lo, min(g.hi, g.lo + room - 1), 0)
    if first.hi < first.lo or second.hi < second.lo:
        return True
    cdef double rows = first.hi - first.lo + 1, columns = second.hi - second.lo + 1
    cdef double by_rows = count_terms(&first) * columns, by_columns = count_terms(&second) * rows
    cdef double beyond = rows + columns - 1 - room, passes = 4 * (rows + columns)
    cdef double tiled = (rows * columns - beyond * beyond / 2) * TILED_STEP / <double>STEP_PRICE
    if min(rows, columns) >= (2 if WIDE else 16) and tiled < min(by_rows, by_columns):
        if rows > columns:
            exchange(&first, &second)
        if spend(game, tiled + passes):
            convolve_tiles(game, &first, &second, out)
        return game.status == FINE
    # A short or sparse table takes one pass for each of its terms.
    if by_rows > by_columns:
        exchange(&first, &second)
    if not spend(game, min(by_rows, by_columns) + passes):
        return False
    cdef int64_t length = second.hi - second.lo + 1
    for k in range(first.hi - first.lo + 1):
        if less(lift(0), first.at[k]) and pace(game, length):
            add_multiple(out.at + k, second.at, first.at[k], min(length, room - k))
    return game.status == FINE


cdef bint convolve_demands(
    Game* game, const Period* period, const Window* f, const Window* g, Window* out
) noexcept nogil:
    """Convolve the first two periods' masses; f may begin anywhere in its support."""
    cdef const Demand* first = &period[0].demand
    cdef const Demand* second = &period[1].demand
    if first.table != NULL or second.table != NULL:
        return convolve(game, f, g, out, UNBOUNDED)
    # O(1) an entry. Split n c(n) into u(n) = sum of k f(k) g(n - k), and v(n) likewise
    # for g. Putting k f(k) = (growth (k - 1) + rate) f(k - 1) into every term but the first,
    #     u(n) = growth u(n - 1) + rate c(n - 1) + f.lo f(f.lo) g(n - f.lo).
    # A last term left out beyond g's window only concerns outcomes beyond that window.
    if not reserve(game, out, f.lo + g.lo, f.hi + g.hi):
        return False
    cdef int64_t k
    cdef double inverse
    cdef real f_edge = scale(f.at[0], f.lo), g_edge = scale(g.at[0], g.lo)
    cdef real u = mul(f_edge, g.at[0]), v = mul(g_edge, f.at[0]), c = mul(f.at[0], g.at[0])
    out.at[0] = c
    if first.growth == second.growth == 0:  # then u and v need no memory, and c waits less
        for k in range(1, out.hi - out.lo + 1):
            u = mul(f_edge, g.at[k]) if k <= g.hi - g.lo else lift(0)
            v = mul(g_edge, f.at[k]) if k <= f.hi - f.lo else lift(0)
            inverse = 1.0 / (out.lo + k)
            c = add(scale(c, (first.rate + second.rate) * inverse), scale(add(u, v), inverse))
            out.at[k] = c
        return True
    for k in range(1, out.hi - out.lo + 1):
        u = add(scale(u, first.growth), scale(c, first.rate))
        v = add(scale(v, second.growth), scale(c, second.rate))
        if k <= g.hi - g.lo:
            u = add(u, mul(f_edge, g.at[k]))
        if k <= f.hi - f.lo:
            v = add(v, mul(g_edge, f.at[k]))
        c = scale(add(u, v), 1.0 / (out.lo + k))
        out.at[k] = c
    return True
