"""What the file's own earlier forecasts teach about the next ones.

The levels give a first guess at the demand over some periods. Two log-linear regressions,
pooled over all series, correct its mean and its variance beyond Poisson's. They take a step
of Fisher scoring as outcomes arrive, so they never see the future, and they count only as
far as the outcomes prove them: in a small file they change next to nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit

from shelfgame._forecast.arrays import Floats

_PRECISION = np.array([30.0, 10.0])[:, None, None]  # of the prior, for each regression
_DOUBT = 2  # the log of the odds against any correction, before the evidence
# The regressions remember about so many outcomes, but from 5 to 50 periods.
_OUTCOMES, _FASTEST, _SLOWEST = 4000, 1 / 5, 1 / 50


class Guess(NamedTuple):
    """Demand over some periods: its mean, its variance over the mean less 1, and its traits."""

    mean: Floats
    excess: Floats
    traits: Floats


def corrected(mean: Floats, excess: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Apply the two regressions' values, which are logarithms of factors."""
    return mean * np.exp(logs[0].clip(-8, 2)), excess * np.exp(logs[1].clip(-6, 10))


class Lesson(NamedTuple):
    """The regressions for one horizon, as their information and its product with the estimate."""

    information: Floats
    evidence: Floats

    @classmethod
    def start(cls, traits: int) -> "Lesson":
        """Return a lesson that has seen no outcome."""
        return cls(np.zeros((2, traits, traits)), np.zeros((2, traits)))

    def proven(self, prior: Floats) -> Floats:
        """Return the coefficients, moved from the prior by the chance that the move is real."""
        precision, change = self._precision(), self._estimate(prior) - prior
        gain = np.einsum("ai,aij,aj->a", change, precision, change)
        log_odds = (gain - np.linalg.slogdet(precision / _PRECISION)[1]) / 2 - _DOUBT
        return np.asarray(prior + expit(log_odds)[:, None] * change)

    def after(self, prior: Floats, guess: Guess, came: Floats, span: int, apart: int) -> "Lesson":
        """Take in what came in `span` periods, of which one begins every `apart`."""
        keep = (1 - min(max(len(came) / _OUTCOMES, _SLOWEST), _FASTEST)) ** apart
        estimate, traits = self._estimate(prior), guess.traits
        for _ in range(4):
            mean, excess = corrected(guess.mean, guess.excess, estimate @ traits)
            scores, curvatures = _scores(came, mean, excess)
            stake = (mean * (1 + excess)) ** 0.25  # large demands cost more when missed
            stake *= apart / span / stake.mean()  # and overlapping spans repeat each other
            information = (traits * (stake * curvatures)[:, None]) @ traits.T
            evidence = (stake * scores) @ traits.T + (information @ estimate[..., None])[..., 0]
            new = Lesson(self.information * keep + information, self.evidence * keep + evidence)
            step = new._estimate(prior) - estimate
            size = np.abs(step @ traits).max(1, keepdims=True)
            if size.max() < 0.5:
                break
            estimate = estimate + step / np.maximum(size / 1.5, 1)
        return new

    def _precision(self) -> Floats:
        return np.asarray(self.information + _PRECISION * np.eye(self.evidence.shape[1]))

    def _estimate(self, prior: Floats) -> Floats:
        known = self.evidence + _PRECISION[..., 0] * prior
        return np.linalg.solve(self._precision(), known[..., None])[..., 0]


def _scores(came: Floats, mean: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """Return the scores for the logs of the mean and of the excess, and about their variances.

    The second blends the negative binomial's, which heeds empty periods, with the squared
    error's, which heeds large ones. All are bounded, so that no single outcome rules.
    """
    spread, shape = 1 + excess, mean / excess
    error, precision, share = (came - mean) / spread, mean / spread, excess / spread
    by_likelihood = error - shape * (digamma(came + shape) - digamma(shape) - np.log(spread))
    by_square = np.minimum((error**2 / precision - 1) / 2, 3) * share
    bound = 4 * np.sqrt(precision) + 1
    return (
        np.array([error.clip(-bound, bound), (by_likelihood.clip(-5, 5) + 2 * by_square) / 3]),
        np.array([precision, share**2 * np.sqrt(np.minimum(shape, 1)) / 2]),
    )
