# The total demand of the coming periods: the first estimate, and the regressions' correction.


cdef struct Moments:
    double mean
    double excess  # the variance over the mean, less 1


cdef struct Total:
    # Sums over the periods so far of each one's rate, times its error's effect on the total to
    # the powers 0, 1 and 2.
    double mean, effect, square


cdef struct Correction:
    # A regression's value for one series, and its change with the logarithm of the horizon.
    double value, slope


cdef inline Moments extend(Total* total, Series* series, double rate) noexcept nogil:
    """Add a period to a total (10). An error moves the level, and so all later periods too."""
    cdef double carried = series.gain * rate / series.level
    total.square += carried * (2 * total.effect + carried * total.mean) + rate
    total.effect += carried * total.mean + rate
    total.mean += rate
    cdef double dispersion = series.dispersion * (1 + series.gain) * total.square / total.mean
    return Moments(total.mean, dispersion - 1)


cdef inline double horizon_term(int64_t periods, Constants* constants) noexcept nogil:
    """Place a horizon on a log scale, from -1/2 for one period to 1/2 from the longest on."""
    cdef int longest = constants.horizons[HORIZONS - 1]
    return log(min(periods, longest)) / log(longest) - 0.5


cdef inline double value_at(
    Correction correction, double term, Constants* constants
) noexcept nogil:
    return within(correction.value + correction.slope * term, constants.largest_correction)


cdef inline double within(double value, double bound) noexcept nogil:
    return min(max(value, -bound), bound)


cdef inline double leeway_of(Moments moments) noexcept nogil:
    """Return the scale of the mean's correction, which is small where demand is predictable."""
    return sqrt((1 + moments.excess) / (1 + moments.excess + moments.mean))


cdef void corrected_totals(
    Series* series,
    const double* rates,
    Correction of_mean,
    Correction of_dispersion,
    Constants* constants,
    int64_t periods,
    double* means,
    double* variances,
) noexcept nogil:
    """Write the moments of the totals (11), which never fall as the horizon grows."""
    cdef Total total = Total(0, 0, 0)
    cdef Moments moments
    cdef double term, widening = 1, scaling = 1, mean = 0, variance = 0
    cdef int64_t j
    for j in range(periods):
        moments = extend(&total, series, rates[j])
        if j < constants.horizons[HORIZONS - 1]:
            term = horizon_term(j + 1, constants)
            widening = exp(value_at(of_dispersion, term, constants))
            moments.excess *= widening
            scaling = exp(leeway_of(moments) * value_at(of_mean, term, constants))
        else:
            moments.excess *= widening
        mean = max(mean, moments.mean * scaling)
        variance = max(variance, mean * (1 + moments.excess))
        means[j], variances[j] = mean, variance
