# The distribution of the units on a shelf.
#
# It is exact while the likely stocks fit into the cells. Beyond that the step doubles, and a mass
# between two cells is shared between them, which keeps the mean.

cdef enum:
    STOCK_CELLS = 256
    BLOCK = 4  # cells of a stock that are convolved in one pass


cdef struct Stock:
    # The masses of origin, origin + step, ... They sum to less than 1 in a branch of a walk.
    double origin, step
    int cells
    double mass[STOCK_CELLS + BLOCK]


cdef inline double value_at(Stock* stock, int k) noexcept nogil:
    return stock.origin + k * stock.step


cdef inline double most_of(Stock* stock) noexcept nogil:
    return value_at(stock, stock.cells - 1)


cdef void set_certain(Stock* stock, double units, double mass) noexcept nogil:
    stock.origin, stock.step, stock.cells, stock.mass[0] = units, 1, 1, mass


cdef void copy_stock(Stock* target, Stock* source) noexcept nogil:
    target.origin, target.step, target.cells = source.origin, source.step, source.cells
    memcpy(target.mass, source.mass, source.cells * sizeof(double))


cdef double mass_of(Stock* stock) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(stock.cells):
        total += stock.mass[k]
    return total


cdef double units_over(Stock* stock, double units) noexcept nogil:
    """Return E max(stock - units, 0)."""
    cdef double total = 0
    cdef int k = stock.cells - 1
    while k >= 0 and value_at(stock, k) > units:
        total += stock.mass[k] * (value_at(stock, k) - units)
        k -= 1
    return total


cdef double chance_short(Stock* stock, Table* demand) noexcept nogil:
    """Return P(D > stock)."""
    cdef double total = 0
    cdef int k
    for k in range(stock.cells):
        total += stock.mass[k] * chance_above(demand, value_at(stock, k))
    return total


cdef double units_short(Stock* stock, Table* demand) noexcept nogil:
    """Return E max(D - stock, 0)."""
    cdef double total = 0
    cdef int k
    for k in range(stock.cells):
        total += stock.mass[k] * units_above(demand, value_at(stock, k))
    return total


cdef inline void share(double* masses, double place, double mass) noexcept nogil:
    """Add a mass at a place of at least 0, which may lie between two cells."""
    cdef int k = <int>place
    masses[k] += mass * (k + 1 - place)
    masses[k + 1] += mass * (place - k)


cdef void trim(Stock* stock, double negligible) noexcept nogil:
    """Hand the cells at either end that have next to no mass to their neighbours."""
    cdef int first = 0
    while stock.cells > 1 and stock.mass[stock.cells - 1] < negligible:
        stock.cells -= 1
        stock.mass[stock.cells - 1] += stock.mass[stock.cells]
    while first < stock.cells - 1 and stock.mass[first] < negligible:
        first += 1
        stock.mass[first] += stock.mass[first - 1]
    if first:
        stock.origin, stock.cells = value_at(stock, first), stock.cells - first
        memmove(stock.mass, stock.mass + first, stock.cells * sizeof(double))
    if stock.cells == 1:
        stock.step = 1


cdef void coarsen(Stock* stock, double step) noexcept nogil:
    cdef Stock fine
    cdef int k
    copy_stock(&fine, stock)
    stock.step, stock.cells = step, <int>ceil((fine.cells - 1) * fine.step / step) + 1
    memset(stock.mass, 0, (stock.cells + 1) * sizeof(double))
    for k in range(fine.cells):
        share(stock.mass, k * fine.step / step, fine.mass[k])


cdef void cap(Stock* stock, double units) noexcept nogil:
    """Replace the stock by min(stock, units)."""
    cdef double excess = 0
    if units <= stock.origin:
        set_certain(stock, units, mass_of(stock))
    elif units < most_of(stock):
        while most_of(stock) > units:
            stock.cells -= 1
            excess += stock.mass[stock.cells]
        stock.mass[stock.cells] = 0
        share(stock.mass, (units - stock.origin) / stock.step, excess)
        stock.cells += stock.mass[stock.cells] > 0


cdef void sell(Stock* stock, Table* demand, Resolution* resolution) noexcept nogil:
    """Replace the stock by max(stock - D, 0)."""
    cdef double whole = mass_of(stock)
    cdef double highest = most_of(stock) - demand.origin
    if highest <= 0:
        set_certain(stock, 0, whole)
        return
    cdef int used = <int>min(demand.cells, highest / demand.step + 1)
    cdef double spread = (used - 1) * demand.step
    cdef double width = most_of(stock) - stock.origin + spread
    cdef bint may_empty = used < demand.cells or not demand.whole or width >= highest
    if may_empty:
        width = highest
    cdef double step = max(stock.step, power_of_two_above(width / (resolution.stock_cells - 4)))
    if step > stock.step:
        coarsen(stock, step)

    # Count cells downwards from `top`, the multiple of the step just above the largest result.
    # Then an empty shelf has a cell of its own.
    highest = most_of(stock) - demand.origin
    cdef double top = ceil(highest / step)
    cdef double offset = top - highest / step, ratio = demand.step / step
    cdef int k, reached = <int>ceil(offset + spread / step) + 1
    cdef double padded[STOCK_CELLS + 3 * BLOCK]
    cdef double* sold = padded + BLOCK
    memset(padded, 0, (reached + 2 * BLOCK) * sizeof(double))
    if offset == 0 and ratio == 1:
        memcpy(sold, demand.mass, used * sizeof(double))
    else:
        for k in range(used):
            share(sold, offset + k * ratio, demand.mass[k])

    cdef double result[STOCK_CELLS + BLOCK]
    cdef int filled = <int>(top if may_empty else min(top, stock.cells + reached - 1))
    convolve_downwards(stock, sold, reached, result, filled)
    for k in range(filled):
        stock.mass[filled - k] = result[k]
        whole -= result[k]
    stock.origin, stock.cells = (top - filled) * step, filled + 1
    stock.mass[0] = max(whole, 0)  # the empty shelf, or else the demand's far tail
    trim(stock, resolution.negligible)


cdef inline void convolve_downwards(
    Stock* stock, const double* sold, int reached, double* result, int filled
) noexcept nogil:
    """Fill in the first cells of the result. `sold` has a block of zeros on either side."""
    cdef double mass[BLOCK]
    cdef double* row
    cdef Py_ssize_t k, j
    memset(result, 0, filled * sizeof(double))
    for k in range(0, min(stock.cells, filled), 4):
        for j in range(BLOCK):
            mass[j] = stock.mass[stock.cells - 1 - k - j] if k + j < stock.cells else 0
        row = result + k
        for j in range(min(reached + BLOCK - 1, filled - k)):
            row[j] += (mass[0] * sold[j] + mass[1] * sold[j - 1]) + (
                mass[2] * sold[j - 2] + mass[3] * sold[j - 3]
            )
