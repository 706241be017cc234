"""The forecast's recursion, which takes in one period at a time and so cannot see its future.

docs/forecast.md states the model, and numbers the equations that are cited here. Every sum over
the series runs in their order on one thread, so the results have the same bits on every run.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, exp, fabs, floor, lgamma, log, log1p, pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np


cdef enum:
    NO_SEASON, FILE_SEASON, DRUG_SEASON, OWN_SEASON, SEASONS

cdef enum:
    MEMORIES = 5
    ENDLESS = 4  # the last of them
    HORIZONS = 3
    LONGEST_HORIZON = 64  # that the constants may ask for
    FEATURES = 12
    COEFFICIENTS = 24  # one for each feature, and one for its change with the horizon


cdef struct Constants:  # _forecast/constants.py explains them
    double half_lives[MEMORIES]
    double revival
    double steady_prior
    double season_prior
    double prior_series
    double tempering
    double evidence_discount
    double error_discount
    double recent_discount
    double drug_prior_units
    double smoothing
    double group_prior_units
    int horizons[HORIZONS]
    double precision
    double few_series
    double forgetting
    double stake
    double outlier
    double largest_correction
    int64_t most_examples


include "levels.pxi"
include "seasons.pxi"
include "totals.pxi"
include "regression.pxi"


cdef struct File:
    # What all series share.
    int64_t periods  # whole ones, so far
    int64_t selling  # series that have had a sale
    double shares[SEASONS][MEMORIES]
    Regression for_mean, for_dispersion


@cython.final
cdef class Filter:
    """All that is remembered of a file's series, in one block of `memory`.

    `drug` and `site` number each series' groups from 0. A season lasts `cycle` periods.
    """

    cdef tuple arguments
    cdef readonly object memory
    cdef Constants constants
    cdef Candidates candidates
    cdef const int64_t[::1] drug, site
    cdef int64_t count, drugs, sites
    cdef File* file
    cdef Series* series
    cdef Group* drug_sums
    cdef Group* site_sums
    cdef Seasons seasons
    cdef Batch* batches  # of examples, for each of the last periods

    def __init__(self, dict constants, drug, site, int cycle, memory=None):
        self.arguments = constants, drug, site, cycle
        self.constants, self.drug, self.site, self.count = constants, drug, site, len(drug)
        self.drugs, self.sites = drug.max(initial=0) + 1, site.max(initial=0) + 1
        set_candidates(&self.candidates, &self.constants)
        self.seasons.cycle, self.seasons.series, self.seasons.drugs = cycle, self.count, self.drugs
        self.seasons.reach = <int>(self.constants.smoothing * cycle)
        self.seasons.discount = pow(self.constants.evidence_discount, cycle)

        self.memory = np.zeros(self.lay_out(NULL), np.uint8) if memory is None else memory
        cdef unsigned char[::1] block = self.memory
        self.lay_out(&block[0])
        if memory is None:
            self.weigh_candidates()

    cdef size_t lay_out(self, unsigned char* block) noexcept:
        """Point the arrays into a block of memory, and return the size that it must have."""
        cdef size_t start = <size_t>block, at = start, cycle = self.seasons.cycle
        self.file = <File*>claim(&at, sizeof(File))
        self.series = <Series*>claim(&at, self.count * sizeof(Series))
        self.drug_sums = <Group*>claim(&at, self.drugs * sizeof(Group))
        self.site_sums = <Group*>claim(&at, self.sites * sizeof(Group))
        self.seasons.past = <Period*>claim(&at, cycle * self.count * sizeof(Period))
        self.seasons.own = <Phase*>claim(&at, cycle * self.count * sizeof(Phase))
        self.seasons.of_drugs = <Phase*>claim(&at, cycle * self.drugs * sizeof(Phase))
        self.seasons.of_file = <FilePhase*>claim(&at, cycle * sizeof(FilePhase))
        self.batches = <Batch*>claim(&at, self.longest_horizon() * self.batch_size())
        return at - start

    def __reduce__(self):
        return Filter, (*self.arguments, self.memory.copy())

    def observe(self, const double[::1] units, const double[::1] known, bint whole):
        """Take in each series' units in the known share of a period.

        If the period is not `whole`, it stays the coming one, and nothing more may be observed.
        """
        cdef int64_t n
        with nogil:
            self.file.selling = 0
            for n in range(self.count):
                if whole or known[n] > 0:
                    update(&self.series[n], Period(units[n], known[n]), &self.candidates)
                self.file.selling += self.series[n].sales > 0
            if whole:
                self.update_seasons(units, known)
                self.file.periods += 1
                self.learn()
            self.weigh_candidates()
            if whole:
                self.keep_examples()

    def totals(self, const int64_t[::1] rows, double[:, ::1] mean, double[:, ::1] variance):
        """Write the moments of some series' demand in the next 1, 2, ... periods."""
        cdef double[::1] rates = np.empty(mean.shape[1])
        cdef int64_t k, periods = mean.shape[1]
        with nogil:
            for k in range(rows.shape[0]):
                self.find_rates(rows[k], &rates[0], periods)
                self.find_totals(rows[k], &rates[0], periods, &mean[k, 0], &variance[k, 0])

    def summarize(self, double[:, ::1] figures):
        """Write the fields of _forecast/summary.py's Summary, a row for each."""
        cdef Series* series
        cdef double variance
        cdef int64_t n
        for n in range(self.count):
            series = &self.series[n]
            figures[0, n] = series.level
            figures[1, n] = series.gain
            figures[2, n] = series.dispersion
            figures[3, n] = series.seasonal_weight
            figures[4, n] = series.total.units
            figures[5, n] = series.wait
            figures[6, n] = series.age
            figures[7, n] = series.sales
            figures[8, n] = series.silence
            figures[9, n] = series.unknown
            self.find_totals(n, &series.level, 1, &figures[10, n], &variance)

    def seasons_of(self, const int64_t[::1] rows, double[:, ::1] factors):
        """Write the factors of some series that have sold, in each of the coming periods."""
        cdef int64_t k, j
        for k in range(rows.shape[0]):
            self.find_rates(rows[k], &factors[k, 0], factors.shape[1])
            for j in range(factors.shape[1]):
                factors[k, j] /= self.series[rows[k]].level

    cdef void update_seasons(
        self, const double[::1] units, const double[::1] known
    ) noexcept nogil:
        cdef int64_t n, now = self.file.periods
        if self.seasons.cycle == 1:
            return
        discount_shared_phases(&self.seasons, now)
        for n in range(self.count):
            update_season(
                &self.seasons, &self.series[n], n, self.drug[n], now, Period(units[n], known[n])
            )
            if self.series[n].span == self.seasons.cycle:
                restart_seasons(&self.series[n], self.file.shares, self.constants.tempering)
        find_file_factors(&self.seasons)

    cdef void weigh_candidates(self) noexcept nogil:
        """Estimate every series, and from them the file's shares (5) and the groups' sums."""
        cdef double votes[SEASONS][MEMORIES]
        cdef double voters = 0, prior_series = self.constants.prior_series
        cdef Series* series
        cdef int64_t n
        cdef int v, k
        memset(votes, 0, sizeof(votes))
        memset(self.drug_sums, 0, self.drugs * sizeof(Group))
        memset(self.site_sums, 0, self.sites * sizeof(Group))
        for n in range(self.count):
            series = &self.series[n]
            self.find_season(n, self.file.periods, series.season)
            if series.sales > 0:
                voters += estimate(series, self.file.shares, votes, &self.candidates)
                add_to_group(&self.drug_sums[self.drug[n]], series)
                add_to_group(&self.site_sums[self.site[n]], series)
        for v in range(SEASONS):
            for k in range(MEMORIES):
                votes[v][k] += prior_series * self.candidates.prior[v][k]
                self.file.shares[v][k] = votes[v][k] / (voters + prior_series)

    cdef void find_season(self, int64_t n, int64_t period, double* season) noexcept nogil:
        factors_of(&self.seasons, n, self.drug[n], period, &self.constants, season)

    cdef void find_rates(self, int64_t n, double* rates, int64_t periods) noexcept nogil:
        """Write the first estimate of a series' mean in each of the coming periods."""
        cdef double season[SEASONS]
        cdef int64_t j
        for j in range(min(periods, self.seasons.cycle)):
            self.find_season(n, self.file.periods + j, season)
            rates[j] = rate_in(&self.series[n], season)
        for j in range(self.seasons.cycle, periods):
            rates[j] = rates[j - self.seasons.cycle]

    cdef void find_totals(
        self, int64_t n, const double* rates, int64_t periods, double* mean, double* variance
    ) noexcept nogil:
        cdef double features[FEATURES]
        if self.series[n].sales == 0:
            memset(mean, 0, periods * sizeof(double))
            memset(variance, 0, periods * sizeof(double))
            return
        self.find_features(n, features)
        cdef Correction of_mean = correction_by(&self.file.for_mean, features)
        cdef Correction of_dispersion = correction_by(&self.file.for_dispersion, features)
        corrected_totals(
            &self.series[n], rates, of_mean, of_dispersion, &self.constants, periods, mean, variance
        )

    cdef void find_features(self, int64_t n, double* features) noexcept nogil:
        features_of(
            &self.series[n],
            &self.drug_sums[self.drug[n]],
            &self.site_sums[self.site[n]],
            &self.constants,
            features,
        )

    cdef int longest_horizon(self) noexcept nogil:
        return self.constants.horizons[HORIZONS - 1]

    cdef size_t batch_size(self) noexcept nogil:
        return sizeof(Batch) + min(self.count, self.constants.most_examples) * sizeof(Example)

    cdef Batch* batch_of(self, int64_t period) noexcept nogil:
        return <Batch*>(<char*>self.batches + period % self.longest_horizon() * self.batch_size())

    cdef void keep_examples(self) noexcept nogil:
        """Keep the present forecasts to learn from. If there are too many, series take turns."""
        cdef Batch* batch = self.batch_of(self.file.periods)
        cdef double rates[LONGEST_HORIZON]
        cdef int64_t n, rank = 0
        cdef int64_t turns = (self.file.selling - 1) // self.constants.most_examples + 1
        batch.count = 0
        for n in range(self.count):
            if self.series[n].sales == 0:
                continue
            if rank % turns == self.file.periods % turns:
                self.find_rates(n, rates, self.longest_horizon())
                self.find_features(n, batch.examples[batch.count].features)
                fill_example(&batch.examples[batch.count], self.series, n, rates, &self.constants)
                batch.count += 1
            rank += 1

    cdef void learn(self) noexcept nogil:
        """Refit both regressions, with the examples whose horizon has just passed."""
        cdef File* file = self.file
        cdef int h
        forget(&file.for_mean, file.periods, &self.constants)
        forget(&file.for_dispersion, file.periods, &self.constants)
        for h in range(HORIZONS):
            if file.periods > self.constants.horizons[h]:
                add_outcomes(
                    &file.for_mean,
                    &file.for_dispersion,
                    self.batch_of(file.periods - self.constants.horizons[h]),
                    h,
                    self.series,
                    &self.constants,
                )
        cdef double scarcity = self.constants.few_series / max(file.selling, 1)
        refit(&file.for_mean, self.constants.precision * (1 + scarcity))
        refit(&file.for_dispersion, self.constants.precision * (1 + scarcity))


cdef inline void* claim(size_t* at, size_t size) noexcept nogil:
    at[0] += size
    return <void*>(at[0] - size)
