# The demand D between two times. It is negative binomial, with the mean and the variance that
# the forecast's totals gain in that time, and independent of the demand at other times. Where that
# variance is no more than the mean, it is Poisson or binomial.

cdef enum:
    TABLE_CELLS = 2048
    TABLES = 32  # that a shelf keeps at once


cdef struct Table:
    # D takes the values origin, origin + step, ... The step is 1 unless that needs too many cells.
    double start, stop
    double reach  # the table is right for any stock up to this
    bint whole  # whether it holds all of D, and so was not cut at its reach
    double mean, origin, step
    double per_step  # 1 / step
    double nothing  # P(D = 0), which a coarse step would blur
    int cells
    double mass[TABLE_CELLS]
    double above[TABLE_CELLS]  # P(D > value)
    double unserved[TABLE_CELLS]  # E max(D - value, 0)


cdef struct Forecast:
    const double* times
    const double* mean
    const double* variance
    int64_t knots
    Resolution resolution
    int64_t tables_made
    Table tables[TABLES]


cdef double total_until(Forecast* forecast, const double* totals, double time) noexcept nogil:
    """Interpolate the forecast's totals. Its last rate goes on for ever."""
    cdef const double* times = forecast.times
    cdef int64_t low = <int64_t>min(time, forecast.knots - 2)  # right, or nearly, as a rule
    while low > 0 and times[low] > time:
        low -= 1
    while low < forecast.knots - 2 and times[low + 1] <= time:
        low += 1
    cdef int64_t high = low + 1
    cdef double share = (time - times[low]) / (times[high] - times[low])
    return totals[low] + share * (totals[high] - totals[low])


cdef double gain(
    Forecast* forecast, const double* totals, double start, double stop
) noexcept nogil:
    """Return what the forecast's totals gain between two times."""
    return max(total_until(forecast, totals, stop) - total_until(forecast, totals, start), 0)


cdef double power_of_two_above(double value) noexcept nogil:
    cdef double power = 1
    while power < value:
        power *= 2
    return power


cdef Table* demand_between(
    Forecast* forecast, double start, double stop, double most_stock
) noexcept nogil:
    """Return the table of the demand between two times. It lasts until the next call."""
    cdef double reach = power_of_two_above(max(most_stock + 1, 16))
    cdef Table* table
    cdef int64_t k
    for k in range(min(forecast.tables_made, TABLES)):
        table = &forecast.tables[k]
        if table.start == start and table.stop == stop:
            # A coarse step may depend on the reach, and no answer may on earlier questions.
            if table.reach == reach or (table.step == 1 and (table.whole or table.reach > reach)):
                return table
    table = &forecast.tables[forecast.tables_made % TABLES]
    forecast.tables_made += 1
    table.start, table.stop, table.reach = start, stop, reach
    table.mean = gain(forecast, forecast.mean, start, stop)
    fill_masses(table, gain(forecast, forecast.variance, start, stop), &forecast.resolution)
    fill_tails(table)
    return table


cdef double chance_of_nothing(double mean, double dispersion) noexcept nogil:
    cdef double excess = dispersion - 1
    return exp(-mean * (log1p(excess) / excess if excess != 0 else 1))


cdef void fill_masses(Table* table, double variance, Resolution* resolution) noexcept nogil:
    """Fill in the masses by Panjer's recurrence, which covers all three families."""
    cdef double mean = table.mean
    cdef double dispersion = variance / mean if mean > 0 else 1
    if dispersion < 1 - 1e-6:  # binomial, with a whole number of trials
        dispersion = 1 - mean / ceil(mean / (1 - dispersion))
    else:
        dispersion = max(dispersion, 1)
    if dispersion < 1e-9:  # the demand is certain
        table.origin, table.step, table.per_step, table.nothing = mean, 1, 1, 0
        table.cells, table.mass[0], table.whole = 1, 1, True
        return
    cdef double deviation = sqrt(mean * dispersion)
    cdef double lowest = max(floor(mean - 8 * deviation), 0)
    cdef double highest = mean + 8 * deviation + 32 * max(dispersion, 1)
    table.whole = lowest > 0 or highest <= table.reach
    if not table.whole:
        highest = table.reach
    cdef double step = power_of_two_above((highest - lowest) / (resolution.table_cells - 4))
    table.step, table.per_step = step, 1 / step
    table.nothing = chance_of_nothing(mean, dispersion)

    # D = shift + step * X has D's mean, variance and skewness, for this X of the same family.
    cdef double shift = mean * (step - 1) / (step + 2 * dispersion - 1)
    mean, dispersion = (mean - shift) / step, 0.5 + (dispersion - 0.5) / step
    cdef double first = max(floor((lowest - shift) / step), 0)
    table.origin = shift + first * step

    cdef double slope = 1 - 1 / dispersion, intercept = mean / dispersion, total = 0
    cdef double mass = chance_of_nothing(mean, dispersion) if step > 1 else table.nothing
    if lowest > 0:
        mass = 1
    cdef int k, most = <int>min(ceil((highest - table.origin) / step) + 1, TABLE_CELLS)
    table.cells = 0
    for k in range(max(most, 1)):
        table.mass[k] = mass
        table.cells += 1
        total += mass
        mass *= (slope * (first + k) + intercept) / (first + k + 1)
        if first + k > mean and mass * max(dispersion, 1) < resolution.negligible * total:
            table.whole = True
            break
    if lowest > 0:  # the first mass was only a scale
        for k in range(table.cells):
            table.mass[k] /= total


cdef void fill_tails(Table* table) noexcept nogil:
    """Sum from the top, so that small tails keep their digits."""
    cdef int k, last = table.cells - 1
    cdef double below = 0, left = 0, above = 0, unserved = 0
    if not table.whole:  # what lies past the last cell follows from the mean
        for k in range(table.cells):
            left += below * table.step
            below += table.mass[k]
        above = max(1 - below, 0)
        unserved = max(table.mean - (table.origin + last * table.step) + left, 0)
    for k in range(last, -1, -1):
        table.above[k], table.unserved[k] = above, unserved
        above += table.mass[k]
        unserved += above * table.step


cdef inline double chance_above(Table* table, double units) noexcept nogil:
    """Return P(D > units). A cell stands for the `step` whole numbers around its value."""
    if units < 0.5:
        return 1 - table.nothing
    cdef double place = (units - table.origin - (table.step - 1) / 2) * table.per_step
    if place >= table.cells - 1:
        return table.above[table.cells - 1]
    if place <= -1:
        return 1
    cdef int k = <int>(place + 1) - 1
    cdef double before = table.above[k] if k >= 0 else 1 - table.nothing
    return before + (place - k) * (table.above[k + 1] - before)


cdef inline double units_above(Table* table, double units) noexcept nogil:
    """Return E max(D - units, 0)."""
    cdef double place = (units - table.origin) * table.per_step
    if place <= 0:
        return table.unserved[0] - place * table.step
    if place >= table.cells - 1:
        return table.unserved[table.cells - 1]
    cdef int k = <int>place
    return table.unserved[k] - (place - k) * table.step * table.above[k]
