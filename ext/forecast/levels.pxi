# One series' level. Each candidate is a memory and a season; the estimate is their weighted mean.

cdef double NEGLIGIBLE_LOG_WEIGHT = 40  # a weight below exp(-40) is lost in rounding


cdef struct Period:
    double units, known  # the demand, in the known share of one period or of several


cdef struct Candidates:
    Constants* constants
    double discounts[MEMORIES]
    double prior[SEASONS][MEMORIES]


cdef struct Series:
    # Discounted sums.
    double units[MEMORIES]
    double exposure[SEASONS][MEMORIES]
    double loss[SEASONS][MEMORIES]
    double squares[SEASONS][MEMORIES]
    double size  # of the demand that had those squared errors
    double recent_squares, recent_size

    # Plain sums.
    Period total, last_cycle
    double wait, age  # known periods before the first sale, and from it on
    double sales  # periods with any
    double silence  # known periods since the last sale; out of season, one counts only in part
    double unknown  # periods since the last known one
    int64_t span  # all periods from the first sale on

    # The estimate.
    double season[SEASONS]  # the factors for the coming period
    double level_by_season[SEASONS]  # these add up to the level
    double level_by_memory[MEMORIES]  # each is the level, were that memory the right one
    double level, gain, seasonal_weight
    double log_level  # of 1 more
    double usual_dispersion, recent_dispersion, dispersion


cdef struct Group:
    # Sums over a drug's or a site's series that have sold.
    double count, log_level
    double latest, level  # the shortest memory's level and the estimate, over the dispersion


cdef void set_candidates(Candidates* candidates, Constants* constants) noexcept:
    cdef double of_season, of_memory
    cdef int v, k
    candidates.constants = constants
    for k in range(MEMORIES):
        candidates.discounts[k] = pow(0.5, 1 / constants.half_lives[k])
        of_memory = (1 - constants.steady_prior) / (MEMORIES - 1)
        if k == ENDLESS:
            of_memory = constants.steady_prior
        for v in range(SEASONS):
            of_season = constants.season_prior / (SEASONS - 1)
            if v == NO_SEASON:
                of_season = 1 - constants.season_prior
            candidates.prior[v][k] = of_season * of_memory


cdef inline double discounted(double total, double discount, double known) noexcept nogil:
    """Let the known share of a period pass. Time stands still while demand is unknown."""
    return total * (1 - known * (1 - discount))


cdef inline double rate_in(Series* series, double* season) noexcept nogil:
    """Return the first estimate of the mean, in a period with these factors."""
    cdef double rate = 0
    cdef int v
    for v in range(SEASONS):
        rate += series.level_by_season[v] * season[v]
    return rate


cdef inline void find_levels(Series* series, int v, double revival, double* levels) noexcept nogil:
    """Write the level of each memory, under one season (2)."""
    cdef double long_run = series.units[ENDLESS] / series.exposure[v][ENDLESS]
    cdef int k
    for k in range(MEMORIES):
        levels[k] = (1 - revival) * series.units[k] / series.exposure[v][k] + revival * long_run


cdef void update(Series* series, Period period, Candidates* candidates) noexcept nogil:
    """Take in a period: score the candidates on it, and add it to their sums (1)."""
    cdef bint selling = series.sales > 0 or (period.units > 0 and period.known > 0)
    cdef int v, k
    series.span += selling
    if period.known == 0:
        series.unknown += 1
        return
    if series.sales > 0:
        score(series, period, candidates.constants)
    count_period(series, period)
    # To the endless memory, the periods before a first sale are chance; to the rest, a launch.
    for k in range(0 if selling else ENDLESS, MEMORIES):
        series.units[k] = discounted(series.units[k], candidates.discounts[k], period.known)
        series.units[k] += period.units
        for v in range(SEASONS):
            series.exposure[v][k] = (
                discounted(series.exposure[v][k], candidates.discounts[k], period.known)
                + period.known * series.season[v]
            )


cdef void count_period(Series* series, Period period) noexcept nogil:
    series.unknown = 0
    series.total.units += period.units
    series.total.known += period.known
    if period.units > 0:
        series.sales += 1
        series.age += 1
        series.silence = 0
    elif series.sales > 0:
        series.age += period.known
        series.silence += period.known * min(rate_in(series, series.season) / series.level, 1)
    else:
        series.wait += period.known


cdef void score(Series* series, Period period, Constants* constants) noexcept nogil:
    """Add each candidate's loss and squared error (3), and the estimate's own error."""
    cdef double keep_loss = discounted(1, constants.evidence_discount, period.known)
    cdef double keep_squares = discounted(1, constants.error_discount, period.known)
    cdef double keep_recent = discounted(1, constants.recent_discount, period.known)
    cdef double levels[MEMORIES]
    cdef double mean, error, periods
    cdef int v, k
    for v in range(SEASONS):
        find_levels(series, v, constants.revival, levels)
        for k in range(MEMORIES):
            mean = levels[k] * series.season[v] * period.known
            error, periods = period.units - mean, max(series.exposure[v][k], 1)
            series.squares[v][k] *= keep_squares
            series.squares[v][k] += error * error * periods / (periods + 1)
            series.loss[v][k] = series.loss[v][k] * keep_loss + mean
            if period.units > 0:
                series.loss[v][k] -= period.units * log(mean)

    mean = rate_in(series, series.season) * period.known
    error = period.units - mean
    series.size = series.size * keep_squares + (period.units + mean) / 2
    series.recent_size = series.recent_size * keep_recent + (period.units + mean) / 2
    series.recent_squares = series.recent_squares * keep_recent + error * error / (1 + series.gain)


cdef inline double dispersion_of(double squares, double size) noexcept nogil:
    """Return the variance over the mean, which is never less than for Poisson demand."""
    return squares / size if squares > size else 1


cdef inline double least_of(const double* values, int count) noexcept nogil:
    cdef double least = INFINITY
    cdef int k
    for k in range(count):
        least = min(least, values[k])
    return least


cdef inline double scale_of_loss(Series* series, double tempering) noexcept nogil:
    """Return the log weight that a unit of loss costs. Noisy demand proves less."""
    cdef double least_squares = least_of(&series.squares[0][0], SEASONS * MEMORIES)
    return tempering / dispersion_of(least_squares, series.size)


cdef void restart_seasons(
    Series* series, double[MEMORIES]* shares, double tempering
) noexcept nogil:
    """Give all memories under each season the record of their mixture.

    Until now they knew no season, so a long memory would be blamed for missing it.
    """
    cdef double scale = scale_of_loss(series, tempering), least_loss, weight, total, share, squares
    cdef int v, k
    for v in range(FILE_SEASON, SEASONS):
        least_loss = least_of(series.loss[v], MEMORIES)
        total = share = squares = 0
        for k in range(MEMORIES):
            weight = shares[v][k] * exp(-scale * (series.loss[v][k] - least_loss))
            total += weight
            share += shares[v][k]
            squares += weight * series.squares[v][k]
        for k in range(MEMORIES):
            series.loss[v][k] = least_loss - log(total / share) / scale
            series.squares[v][k] = squares / total


cdef void find_weights(
    Series* series, double[MEMORIES]* shares, double tempering, double[MEMORIES]* weights
) noexcept nogil:
    """Write each candidate's weight (4)."""
    cdef double least_loss = least_of(&series.loss[0][0], SEASONS * MEMORIES)
    cdef double scale = scale_of_loss(series, tempering), total = 0, behind
    cdef int v, k
    for v in range(SEASONS):
        for k in range(MEMORIES):
            behind = scale * (series.loss[v][k] - least_loss)
            weights[v][k] = shares[v][k] * exp(-behind) if behind < NEGLIGIBLE_LOG_WEIGHT else 0
            total += weights[v][k]
    scale = 1 / total
    for v in range(SEASONS):
        for k in range(MEMORIES):
            weights[v][k] *= scale


cdef bint estimate(
    Series* series, double[MEMORIES]* shares, double[MEMORIES]* votes, Candidates* candidates
) noexcept nogil:
    """Average the candidates (6). If they have been scored, add their weights to the votes."""
    cdef double weights[SEASONS][MEMORIES]
    cdef double levels[MEMORIES]
    cdef double squares = 0, of_season
    cdef bint scored = series.size > 0
    cdef int v, k
    find_weights(series, shares, candidates.constants.tempering, weights)
    series.level = series.gain = series.seasonal_weight = 0
    memset(series.level_by_memory, 0, sizeof(series.level_by_memory))
    for v in range(SEASONS):
        find_levels(series, v, candidates.constants.revival, levels)
        series.level_by_season[v] = of_season = 0
        for k in range(MEMORIES):
            of_season += weights[v][k]
            series.level_by_season[v] += weights[v][k] * levels[k]
            series.gain += weights[v][k] / max(series.exposure[v][k], 1)
            squares += weights[v][k] * series.squares[v][k]
            votes[v][k] += weights[v][k] * scored
        for k in range(MEMORIES):
            series.level_by_memory[k] += of_season * levels[k]
        series.level += series.level_by_season[v]
        if v != NO_SEASON:
            series.seasonal_weight += of_season
    series.log_level = log1p(series.level)
    series.usual_dispersion = dispersion_of(squares, series.size)
    series.recent_dispersion = dispersion_of(series.recent_squares, series.recent_size)
    series.dispersion = sqrt(series.usual_dispersion * series.recent_dispersion)
    # After one period, the dispersion is that of geometric demand, which assumes the least.
    series.dispersion *= exp(series.log_level / series.age**2)
    return scored


cdef inline void add_to_group(Group* group, Series* series) noexcept nogil:
    group.latest += series.level_by_memory[0] / series.dispersion
    group.level += series.level / series.dispersion
    group.count += 1
    group.log_level += series.log_level
