"""One series' level, by equations 1 to 6 of docs/forecast.md; a part of `forecast_oracle`."""

from collections import namedtuple
from dataclasses import dataclass, field
from itertools import product
from math import exp, inf, log, sqrt

import numpy as np
from scipy import special

HALF_LIVES = 1, 3, 9, 27, inf
SEASONS = "none", "file", "drug", "own"
CANDIDATES = list(product(HALF_LIVES, SEASONS))
PRIOR = {
    (memory, season): (0.7 if memory == inf else 0.3 / 4) * (0.8 if season == "none" else 0.2 / 3)
    for memory, season in CANDIDATES
}

# A known period of a series. `scores` is None until the period after its first sale.
Seen = namedtuple("Seen", "period units known factors rate_over_level scores")
Scores = namedtuple("Scores", "loss square size own_square")


def discounted(seen, discount, term):
    """Sum a term over some periods; each later one discounts it by its known share."""
    total, weight = 0.0, 1.0
    for each in reversed(seen):
        total += weight * term(each)
        weight *= 1 - each.known * (1 - discount)
    return total


@dataclass(eq=False)
class Series:
    drug: int
    site: int
    seen: list = field(default_factory=list)

    @property
    def first(self):
        return next((each.period for each in self.seen if each.units), None)

    @property
    def selling(self):
        return [each for each in self.seen if self.sales and each.period >= self.first]

    @property
    def sales(self):
        return sum(each.units > 0 for each in self.seen)

    @property
    def age(self):
        return sum(1 if each.units else each.known for each in self.selling)

    @property
    def wait(self):
        return sum(each.known for each in self.seen) - sum(each.known for each in self.selling)

    @property
    def silence(self):
        last = max(each.period for each in self.seen if each.units)
        return sum(x.known * min(x.rate_over_level, 1) for x in self.seen if x.period > last)

    def find_levels(self):
        """Equations 1 and 2."""
        self.exposure, means, selling = {}, {}, self.selling
        for memory, season in CANDIDATES:
            seen, discount = self.seen if memory == inf else selling, 0.5 ** (1 / memory)
            exposure = discounted(seen, discount, lambda x, s=season: x.known * x.factors[s])
            means[memory, season] = discounted(seen, discount, lambda x: x.units) / exposure
            self.exposure[memory, season] = max(exposure, 1)
        self.levels = {(m, s): 0.98 * means[m, s] + 0.02 * means[inf, s] for m, s in CANDIDATES}

    def records(self):
        """Equation 3: each candidate's loss and squares, and the size of the demand."""
        scored = [each for each in self.seen if each.scores]
        return (
            {c: discounted(scored, 0.98, lambda x, c=c: x.scores.loss[c]) for c in CANDIDATES},
            {c: discounted(scored, 0.95, lambda x, c=c: x.scores.square[c]) for c in CANDIDATES},
            discounted(scored, 0.95, lambda x: x.scores.size) or inf,
        )

    def restart_seasons(self, shares):
        """Add to the last period's scores what makes each season's records their mixture's."""
        loss, squares, size = self.records()
        scale, last = 0.7 / max(min(squares.values()) / size, 1), self.seen[-1].scores
        for season in SEASONS[1:] if last else []:
            some = [(memory, season) for memory in HALF_LIVES]
            prior = np.array([shares[c] for c in some]) / sum(shares[c] for c in some)
            logs = np.log(prior) - scale * np.array([loss[c] for c in some])
            for c in some:
                last.loss[c] += -special.logsumexp(logs) / scale - loss[c]
                last.square[c] += special.softmax(logs) @ [squares[c] for c in some] - squares[c]

    def estimate(self, shares):
        """Equations 4 and 6."""
        self.find_levels()
        loss, squares, size = self.records()
        least, scale = min(loss.values()), 0.7 / max(min(squares.values()) / size, 1)
        weights = {c: shares[c] * exp(-scale * (loss[c] - least)) for c in CANDIDATES}
        self.weights = w = {c: weights[c] / sum(weights.values()) for c in CANDIDATES}
        scored = [each for each in self.seen if each.scores]
        self.has_voice = bool(scored)
        self.level = sum(w[c] * self.levels[c] for c in CANDIDATES)
        self.gain = sum(w[c] / self.exposure[c] for c in CANDIDATES)
        self.usual_dispersion = max(sum(w[c] * squares[c] for c in CANDIDATES) / size, 1)
        recent_size = discounted(scored, 0.7, lambda x: x.scores.size) or inf
        recent_squares = discounted(scored, 0.7, lambda x: x.scores.own_square)
        self.recent_dispersion = max(recent_squares / recent_size, 1)
        self.dispersion = sqrt(self.usual_dispersion * self.recent_dispersion)
        self.dispersion *= (1 + self.level) ** (1 / self.age**2)

    def level_with(self, memory):
        return sum(self.weights[m, s] * self.levels[memory, s] for m, s in CANDIDATES)

    def rate(self, factors):
        return sum(self.weights[m, s] * self.levels[m, s] * factors[s] for m, s in CANDIDATES)

    def take(self, period, units, known, factors):
        if not self.sales:
            self.seen.append(Seen(period, units, known, factors, None, None))
            return
        loss, square = {}, {}
        for c in CANDIDATES:
            mean = known * self.levels[c] * factors[c[1]]
            loss[c] = mean - units * log(mean)
            square[c] = (units - mean) ** 2 / (1 + 1 / self.exposure[c])
        rate = self.rate(factors)
        own_square = (units - known * rate) ** 2 / (1 + self.gain)
        scores = Scores(loss, square, (units + known * rate) / 2, own_square)
        self.seen.append(Seen(period, units, known, factors, rate / self.level, scores))
