# Seasonal factors, by the ratio to a centred moving average. Arrays have a row for each phase.
#
# A period is compared with the mean of the cycle around it, so it counts half a cycle late. That
# is in good time for its phase's next turn, and keeps a trend from passing for a season.


cdef struct Phase:
    double units, expected  # what came, and what would have without a season


cdef struct FilePhase:
    # Each series counts by the root of its size, so that no large one rules.
    double excess, expected, squares
    double factor_less_one


cdef struct Seasons:
    int cycle
    int reach  # phases on either side, from which a drug's and a series' own factors borrow
    double discount  # from one cycle to the next
    int64_t series, drugs
    Period* past  # the last cycle
    Phase* own
    Phase* of_drugs
    FilePhase* of_file


cdef inline int64_t centre_of(Seasons* seasons, int64_t now) noexcept nogil:
    """Return the period in the middle of the cycle that ends now."""
    return now - seasons.cycle // 2


cdef void discount_shared_phases(Seasons* seasons, int64_t now) noexcept nogil:
    """Discount the file's and the drugs' sums in the phase that is about to gain a period."""
    cdef int64_t drug, phase = (centre_of(seasons, now) + seasons.cycle) % seasons.cycle
    seasons.of_file[phase].excess *= seasons.discount
    seasons.of_file[phase].expected *= seasons.discount
    seasons.of_file[phase].squares *= seasons.discount * seasons.discount
    for drug in range(seasons.drugs):
        seasons.of_drugs[phase * seasons.drugs + drug].units *= seasons.discount
        seasons.of_drugs[phase * seasons.drugs + drug].expected *= seasons.discount


cdef void update_season(
    Seasons* seasons, Series* series, int64_t n, int64_t drug, int64_t now, Period period
) noexcept nogil:
    """Move a series' last cycle on by a period, and count the one in its middle (7).

    When its first cycle is complete, all of the first half counts at once.
    """
    if series.span == 0:
        return
    cdef Period* oldest = &seasons.past[now % seasons.cycle * seasons.series + n]
    series.last_cycle.units += period.units - oldest.units
    series.last_cycle.known += period.known - oldest.known
    oldest[0] = period
    if series.span < seasons.cycle or series.last_cycle.known < 1:
        return

    cdef double mean = max(series.last_cycle.units, 0) / series.last_cycle.known
    cdef int64_t then, centre = centre_of(seasons, now), first = now - series.span + 1
    for then in range(first if series.span == seasons.cycle else centre, centre + 1):
        period = seasons.past[then % seasons.cycle * seasons.series + n]
        if then == first:  # it is the first only because it had a sale, so it overstates
            period.units *= series.sales / series.age
        add_to_phase(seasons, n, drug, then % seasons.cycle, period.units, period.known * mean)


cdef void add_to_phase(
    Seasons* seasons, int64_t n, int64_t drug, int64_t phase, double units, double expected
) noexcept nogil:
    cdef Phase* own = &seasons.own[phase * seasons.series + n]
    cdef FilePhase* of_file = &seasons.of_file[phase]
    own.units = own.units * seasons.discount + units
    own.expected = own.expected * seasons.discount + expected
    seasons.of_drugs[phase * seasons.drugs + drug].units += units
    seasons.of_drugs[phase * seasons.drugs + drug].expected += expected
    if expected > 0:
        of_file.excess += (units - expected) / sqrt(expected)
        of_file.expected += sqrt(expected)
        of_file.squares += max((units - expected) ** 2 / expected, 1)


cdef inline double beyond_noise(double excess, double noise, double expected) noexcept nogil:
    """Return an excess as a share of what was expected, less what its variance explains (8)."""
    return (excess - noise / excess) / expected if excess * excess > noise else 0


cdef inline double factor_of(Phase sums, double prior_units) noexcept nogil:
    cdef double excess = sums.units - sums.expected, noise = (sums.units + sums.expected) / 2
    return 1 + beyond_noise(excess, noise, sums.expected + prior_units)


cdef void find_file_factors(Seasons* seasons) noexcept nogil:
    """Keep of each phase's excess only what its series agree on."""
    cdef FilePhase* phase
    cdef int p
    for p in range(seasons.cycle):
        phase = &seasons.of_file[p]
        phase.factor_less_one = beyond_noise(phase.excess, phase.squares, phase.expected)


cdef void factors_of(
    Seasons* seasons, int64_t n, int64_t drug, int64_t period, Constants* constants, double* season
) noexcept nogil:
    """Write a series' factor for a period, under each season (9)."""
    cdef Phase own = Phase(0, 0), shared = Phase(0, 0)
    cdef Phase* sums
    cdef int j, phase = period % seasons.cycle, near
    cdef double weight, step = 1.0 / (seasons.reach + 1)
    for j in range(-seasons.reach, seasons.reach + 1):
        near, weight = phase + j, 1 - abs(j) * step
        if not 0 <= near < seasons.cycle:
            near = (near + seasons.cycle) % seasons.cycle
        sums = &seasons.own[near * seasons.series + n]
        own.units += weight * sums.units
        own.expected += weight * sums.expected
        sums = &seasons.of_drugs[near * seasons.drugs + drug]
        shared.units += weight * sums.units
        shared.expected += weight * sums.expected * (1 + seasons.of_file[near].factor_less_one)
    season[NO_SEASON] = 1
    season[FILE_SEASON] = 1 + seasons.of_file[phase].factor_less_one
    season[DRUG_SEASON] = season[FILE_SEASON] * factor_of(shared, constants.drug_prior_units)
    season[OWN_SEASON] = factor_of(own, 0)
