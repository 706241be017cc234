# Two regressions, pooled over the file, which learn from its earlier forecasts how to correct the
# mean and the dispersion. Each period takes one step of Fisher scoring.

cdef double NORMAL_FROM = 1e4  # a mean over the dispersion, past which lgamma only loses digits


cdef struct Regression:
    double information[COEFFICIENTS][COEFFICIENTS]  # the lower triangle
    double evidence[COEFFICIENTS]
    double coefficients[COEFFICIENTS]


cdef struct Example:
    # A forecast, kept until its outcomes are in.
    int64_t series
    Period total_before
    Moments first[HORIZONS]
    double features[FEATURES]


cdef struct Batch:
    int64_t count
    Example examples[1]  # and as many more as there is room for


cdef struct Sums:
    # What one batch adds to a regression, at one horizon.
    double information[FEATURES][FEATURES]
    double evidence[FEATURES]


cdef inline double contrast(double first, double second) noexcept nogil:
    """Return about log(first / second), but never beyond 2 either way."""
    return 2 * (first - second) / (first + second)


cdef inline double others_trend(Group* group, Series* series, double prior) noexcept nogil:
    """Compare the latest demand with the level, in the rest of a series' group."""
    cdef double latest = group.latest - series.level_by_memory[0] / series.dispersion
    cdef double level = group.level - series.level / series.dispersion
    return contrast(latest + prior, level + prior)


cdef void features_of(
    Series* series, Group* drug, Group* site, Constants* constants, double* features
) noexcept nogil:
    """Write what the regressions know of a series, in the order of the docs' table."""
    features[0] = 1
    features[1] = series.log_level / 2
    features[2] = log(series.dispersion) / 2
    features[3] = log1p(series.dispersion * series.gain / series.level) / 2
    features[4] = contrast(series.recent_dispersion, series.usual_dispersion)
    features[5] = contrast(series.level_by_memory[1], series.level)
    features[6] = contrast(series.level_by_memory[ENDLESS], series.level)
    features[7] = series.sales / series.age
    features[8] = log1p(series.silence * series.sales / (series.age - series.silence))
    features[9] = (drug.log_level / drug.count - series.log_level) / sqrt(series.sales)
    features[10] = others_trend(drug, series, constants.group_prior_units)
    features[11] = others_trend(site, series, constants.group_prior_units)


cdef inline Correction correction_by(Regression* regression, double* features) noexcept nogil:
    cdef Correction correction = Correction(0, 0)
    cdef int i
    for i in range(FEATURES):
        correction.value += regression.coefficients[i] * features[i]
        correction.slope += regression.coefficients[FEATURES + i] * features[i]
    return correction


cdef void fill_example(
    Example* example, Series* series, int64_t n, const double* rates, Constants* constants
) noexcept nogil:
    cdef Total total = Total(0, 0, 0)
    cdef int h, periods = 0
    example.series, example.total_before = n, series[n].total
    for h in range(HORIZONS):
        while periods < constants.horizons[h]:
            example.first[h] = extend(&total, &series[n], rates[periods])
            periods += 1


cdef double mean_deviation(Moments moments) noexcept nogil:
    """Return E|X - mean| for negative binomial X, by de Moivre's formula."""
    cdef double dispersion = 1 + moments.excess
    if moments.mean > NORMAL_FROM * dispersion:
        return sqrt(2 / M_PI * moments.mean * dispersion)
    cdef double shape = moments.mean / moments.excess, above = floor(moments.mean) + 1
    cdef double log_mass = above * log(moments.excess) - (shape + above) * log1p(moments.excess)
    if above == 1:
        log_mass += log(shape)
    else:
        log_mass += lgamma(shape + above) - lgamma(shape) - lgamma(above + 1)
    return 2 * above * dispersion * exp(log_mass)


cdef void add_outcomes(
    Regression* for_mean,
    Regression* for_dispersion,
    Batch* batch,
    int h,
    Series* series,
    Constants* constants,
) noexcept nogil:
    """Compare a batch's forecasts for one horizon with what came (12, 13)."""
    cdef int horizon = constants.horizons[h]
    cdef double term = horizon_term(horizon, constants), stakes = 0, outcomes = 0
    cdef double known, of_mean, of_dispersion, leeway, dispersion, variance, error, stake
    cdef double deviation, slope, noise
    cdef Sums means, dispersions
    cdef Example* example
    cdef Moments moments
    cdef int64_t k
    memset(&means, 0, sizeof(Sums))
    memset(&dispersions, 0, sizeof(Sums))
    for k in range(batch.count):
        example = &batch.examples[k]
        known = series[example.series].total.known - example.total_before.known
        if 2 * known <= horizon:
            continue
        of_mean = value_at(correction_by(for_mean, example.features), term, constants)
        of_dispersion = value_at(correction_by(for_dispersion, example.features), term, constants)
        moments = example.first[h]
        moments.excess *= exp(of_dispersion)
        leeway = leeway_of(moments)
        moments.mean *= exp(leeway * of_mean) * known / horizon
        dispersion = 1 + moments.excess
        variance = moments.mean * dispersion

        error = series[example.series].total.units - example.total_before.units - moments.mean
        error = within(error, constants.outlier * sqrt(variance) + dispersion)
        stake = pow(variance, constants.stake)
        stakes += stake
        outcomes += 1
        add_outcome(&means, example, of_mean, error, leeway * moments.mean, variance / stake)

        deviation = mean_deviation(moments)
        slope = deviation * moments.excess / dispersion / 2
        slope *= 1 - (deviation / moments.mean / 2) ** 2
        noise = (variance - deviation**2) / stake
        add_outcome(&dispersions, example, of_dispersion, fabs(error) - deviation, slope, noise)
    if outcomes:
        # The stakes average 1, and a period's demand is an outcome in `horizon` batches.
        add_sums(for_mean, &means, term, outcomes / stakes / horizon)
        add_sums(for_dispersion, &dispersions, term, outcomes / stakes / horizon)


cdef inline void add_outcome(
    Sums* sums, Example* example, double value, double error, double slope, double noise
) noexcept nogil:
    """Add an error, of variance `noise`, that falls by `slope` for each unit more of `value`."""
    cdef double weight = slope * slope / noise, evidence = weight * value + slope * error / noise
    cdef double weighted
    cdef int i, j
    for i in range(FEATURES):
        sums.evidence[i] += evidence * example.features[i]
        weighted = weight * example.features[i]
        for j in range(FEATURES):
            sums.information[i][j] += weighted * example.features[j]


cdef void add_sums(Regression* regression, Sums* sums, double term, double weight) noexcept nogil:
    """Add the sums for the features, and for the features times the horizon's term."""
    cdef double information
    cdef int i, j
    for i in range(FEATURES):
        regression.evidence[i] += weight * sums.evidence[i]
        regression.evidence[FEATURES + i] += weight * sums.evidence[i] * term
        for j in range(FEATURES):
            information = weight * sums.information[i][j]
            regression.information[i][j] += information
            regression.information[FEATURES + i][j] += information * term
            regression.information[FEATURES + i][FEATURES + j] += information * term * term


cdef void forget(Regression* regression, int64_t periods, Constants* constants) noexcept nogil:
    """Discount the past, so that the memory is a fixed share of the history's length."""
    cdef double discount = periods / (periods + constants.forgetting)
    cdef int i, j
    for i in range(COEFFICIENTS):
        regression.evidence[i] *= discount
        for j in range(COEFFICIENTS):
            regression.information[i][j] *= discount


cdef void refit(Regression* regression, double precision) noexcept nogil:
    """Solve the ridge's normal equations (14) by Cholesky's method. LAPACK's bits may vary."""
    cdef double root[COEFFICIENTS][COEFFICIENTS]
    cdef double* solution = regression.coefficients
    cdef double rest
    cdef int i, j, k
    for i in range(COEFFICIENTS):
        for j in range(i + 1):
            rest = regression.information[i][j]
            for k in range(j):
                rest -= root[i][k] * root[j][k]
            root[i][j] = sqrt(rest + precision) if i == j else rest / root[j][j]
        rest = regression.evidence[i]
        for k in range(i):
            rest -= root[i][k] * solution[k]
        solution[i] = rest / root[i][i]
    for i in range(COEFFICIENTS - 1, -1, -1):
        rest = solution[i]
        for k in range(i + 1, COEFFICIENTS):
            rest -= root[k][i] * solution[k]
        solution[i] = rest / root[i][i]
