"""The equations of docs/forecast.md, one by one and slowly, with the constants as printed there.

Where the kernel keeps running sums, this keeps every term, and adds them up each time. A term's
weight is worked out from how long ago it came.
"""

from collections import namedtuple
from math import exp, inf, log, log1p, prod, sqrt

import numpy as np
from level_oracle import CANDIDATES, PRIOR, Series
from scipy import special, stats

HORIZONS = 1, 3, 9

Entry = namedtuple("Entry", "series made phase units expected")
Example = namedtuple("Example", "series features first")
Outcome = namedtuple("Outcome", "made row weight response")


def contrast(first, second):
    return 2 * (first - second) / (first + second)


def clipped(value, bound):
    return min(max(value, -bound), bound)


def garrote(excess, noise, expected):
    """Equation 8."""
    return 1 + max(1 - noise / excess**2, 0) * excess / expected if excess else 1


def negative_binomial(mean, variance):
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


class Oracle:
    """Give it a period at a time, and ask for `totals`."""

    def __init__(self, drugs, sites, cycle, most_examples=1000):
        self.series = [Series(*pair) for pair in zip(drugs, sites, strict=True)]
        self.cycle, self.most_examples, self.now = cycle, most_examples, 0
        self.shares, self.entries, self.examples = PRIOR, [], {}
        self.outcomes = {"mean": [], "dispersion": []}
        self.coefficients = {"mean": np.zeros(24), "dispersion": np.zeros(24)}
        self._factors = {}

    @property
    def selling(self):
        return [series for series in self.series if series.sales]

    def observe(self, units, known, empty=None, whole=True):
        units, known = list(units), list(known)
        for n in np.flatnonzero(empty if empty is not None else []):
            units[n], known[n] = self.uncensored(self.series[n], units[n], known[n])
        for series, sold, share in zip(self.series, units, known, strict=True):
            if share:
                series.take(self.now, sold, share, self.factors(series, self.now))
        if whole:
            for series in self.selling:
                self.enter_season(series)
                if self.now - series.first + 1 == self.cycle:
                    series.restart_seasons(self.shares)
            self._factors = {}
            self.now += 1
            self.learn()
        for series in self.selling:
            series.estimate(self.shares)
        voters = [series for series in self.selling if series.has_voice]
        self.shares = {  # equation 5
            c: (sum(series.weights[c] for series in voters) + 10 * PRIOR[c]) / (len(voters) + 10)
            for c in CANDIDATES
        }
        turns = max(-(-len(self.selling) // self.most_examples), 1)
        self.examples[self.now] = [
            Example(series, self.features(series), {h: self.first(series, h) for h in HORIZONS})
            for series in self.selling[self.now % turns :: turns]
        ]

    def uncensored(self, series, units, known):
        if not (units and series.sales):
            return units, known if units else 0
        mean, variance = self.totals(series, 1)[0]
        demand = negative_binomial(known * mean, known * variance)
        below = np.arange(units)
        return (demand.mean() - below @ demand.pmf(below)) / demand.sf(units - 1), known

    def enter_season(self, series):
        """Equation 7."""
        span, centre = self.now - series.first + 1, self.now - self.cycle // 2
        last_cycle = {x.period: x for x in series.seen if x.period > self.now - self.cycle}
        known = sum(each.known for each in last_cycle.values())
        if self.cycle == 1 or span < self.cycle or known < 1:
            return
        mean = sum(each.units for each in last_cycle.values()) / known
        for period in range(series.first if span == self.cycle else centre, centre + 1):
            units, known = last_cycle[period][1:3] if period in last_cycle else (0, 0)
            if period == series.first:
                units *= series.sales / series.age
            self.entries.append(Entry(series, self.now, period % self.cycle, units, known * mean))

    def phase(self, phase):
        """Return a phase's entries, each with its weight, and the file's factor."""
        if phase not in self._factors:
            centres = [t for t in range(self.now) if (t - self.cycle // 2) % self.cycle == phase]
            entries = [
                (entry, 0.98 ** (self.cycle * sum(t > entry.made for t in centres)))
                for entry in self.entries
                if entry.phase == phase
            ]
            live = [(x, weight) for x, weight in entries if x.expected > 0]
            excesses = [weight * (x.units - x.expected) / sqrt(x.expected) for x, weight in live]
            noise = sum(max(z * z, w * w) for z, (_, w) in zip(excesses, live, strict=True))
            expected = sum(weight * sqrt(x.expected) for x, weight in live)
            self._factors[phase] = entries, garrote(sum(excesses), noise, expected)
        return self._factors[phase]

    def factors(self, series, period):
        """Equation 9."""
        reach = self.cycle // 13
        own, drug = np.zeros((2, 2))
        for step in range(-reach, reach + 1):
            entries, of_file = self.phase((period + step) % self.cycle)
            nearness = 1 - abs(step) / (reach + 1)
            for x, weight in entries:
                if x.series is series:
                    own += nearness * weight * np.array([x.units, x.expected])
                if x.series.drug == series.drug:
                    drug += nearness * weight * np.array([x.units, x.expected * of_file])
        _, of_file = self.phase(period % self.cycle)
        return {
            "none": 1,
            "file": of_file,
            "drug": of_file * garrote(drug[0] - drug[1], drug.mean(), drug[1] + 20),
            "own": garrote(own[0] - own[1], own.mean(), own[1]),
        }

    def first(self, series, horizon):
        """Equation 10: the mean and the excess."""
        rates = [series.rate(self.factors(series, self.now + j)) for j in range(horizon)]
        effects = [1 + series.gain * sum(rates[j + 1 :]) / series.level for j in range(horizon)]
        squares = sum(rate * effect**2 for rate, effect in zip(rates, effects, strict=True))
        return sum(rates), series.dispersion * (1 + series.gain) * squares / sum(rates) - 1

    def features(self, series):
        drug = [other for other in self.selling if other.drug == series.drug]
        site = [other for other in self.selling if other.site == series.site]

        def trend(group):
            others = [other for other in group if other is not series]
            latest = sum(other.level_with(1) / other.dispersion for other in others)
            return contrast(2 + latest, 2 + sum(other.level / other.dispersion for other in others))

        size = log1p(series.level)
        return np.array(
            [
                1,
                size / 2,
                log(series.dispersion) / 2,
                log1p(series.dispersion * series.gain / series.level) / 2,
                contrast(series.recent_dispersion, series.usual_dispersion),
                contrast(series.level_with(3), series.level),
                contrast(series.level_with(inf), series.level),
                series.sales / series.age,
                log1p(series.silence * series.sales / (series.age - series.silence)),
                (np.mean([log1p(other.level) for other in drug]) - size) / sqrt(series.sales),
                trend(drug),
                trend(site),
            ]
        )

    def corrected(self, features, horizon, mean, excess, leeway=None):
        """Equation 11. Return the mean and the excess, and what went into them."""
        row = np.r_[features, features * (log(min(horizon, 9), 9) - 0.5)]
        values = {name: clipped(b @ row, 3) for name, b in self.coefficients.items()}
        excess *= exp(values["dispersion"])
        leeway = leeway or sqrt((1 + excess) / (1 + excess + mean))
        return mean * exp(leeway * values["mean"]), excess, leeway, row, values

    def totals(self, series, periods):
        """Return the mean and the variance over 1, 2, ... periods."""
        features, totals, leeway = self.features(series), [(0, 0)], None
        for h in range(1, periods + 1):
            first = self.first(series, h)
            mean, excess, leeway, *_ = self.corrected(features, h, *first, h > 9 and leeway)
            mean = max(mean, totals[-1][0])
            totals.append((mean, max(mean * (1 + excess), totals[-1][1])))
        return totals[1:]

    def learn(self):
        """Equation 14."""
        for horizon in HORIZONS:
            self.add_outcomes(horizon)
        ridge = 10 * (1 + 200 / max(len(self.selling), 1))
        weights = [
            prod(t / (t + 3) for t in range(u + 1, self.now + 1)) for u in range(self.now + 1)
        ]
        for name, outcomes in self.outcomes.items():
            if outcomes:
                made, rows, own, responses = map(np.array, zip(*outcomes, strict=True))
                weighted = rows.T * own * np.take(weights, made)
                normal = weighted @ rows + ridge * np.eye(24)
                self.coefficients[name] = np.linalg.solve(normal, weighted @ responses)

    def add_outcomes(self, horizon):
        """Equations 12 and 13."""
        found = []
        for series, features, first in self.examples.get(self.now - horizon, []):
            since = [each for each in series.seen if each.period >= self.now - horizon]
            if (known := sum(each.known for each in since)) <= horizon / 2:
                continue
            mean, excess, leeway, row, values = self.corrected(features, horizon, *first[horizon])
            mean *= known / horizon
            variance = mean * (1 + excess)
            error = clipped(sum(x.units for x in since) - mean, 4 * sqrt(variance) + 1 + excess)
            below = np.arange(int(mean) + 1)
            masses = stats.nbinom.pmf(below, mean / excess, mean / variance)
            deviation = 2 * (mean - below) @ masses
            slope = deviation * excess / (1 + excess) * (1 - (deviation / mean / 2) ** 2) / 2
            parts = {
                "mean": (error, leeway * mean, variance),
                "dispersion": (abs(error) - deviation, slope, variance - deviation**2),
            }
            found.append((variance**0.25, row, values, parts))
        for stake, row, values, parts in found:
            stake /= np.mean([each[0] for each in found]) * horizon
            for name, (error, slope, noise) in parts.items():
                weight, response = stake * slope**2 / noise, values[name] + error / slope
                self.outcomes[name].append(Outcome(self.now, row, weight, response))

    def stops(self, days):
        """Return whether each series that has sold has stopped, and its chance to (15)."""

        def is_odd(run, hits, misses):
            hits, misses = hits + 0.5, misses + 0.5
            return special.beta(hits, misses + run) / special.beta(hits, misses) < 0.01

        stopped, stops, at_risk, shapes = [], 0.1, 3650 / days, []
        for x in self.selling:
            life = x.age - x.silence
            launched = is_odd(x.wait, x.sales - 1, life - x.sales)
            silent = is_odd(x.silence, x.sales, life - x.sales + (0 if launched else x.wait))
            is_long, missed = x.silence >= 3 and x.silence * days >= 42, x.silence * x.sales / life
            level, *_ = self.corrected(
                self.features(x), 1, x.level, x.dispersion * (1 + x.gain) - 1
            )
            faded = level < 0.2 * sum(each.units for each in x.seen) / life
            stopped.append((silent and is_long and faded) or x.silence > max(730 / days, life))
            ended = is_long and exp(-missed) < 0.01
            stops += ended
            at_risk += (life if ended else x.age) / sqrt(x.sales)
            shapes.append((1 + missed) / sqrt(x.sales))
        odds = stops / at_risk * np.array(shapes)
        return stopped, odds / (1 + odds)
