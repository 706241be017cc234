"""The stocks through which a rule of ordering leads an empty shelf, as a Markov chain."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfgame._core.errors import LimitError
from shelfgame._shelf.model import Stock
from shelfgame._shelf.policy.problem import Problem, kernel

if TYPE_CHECKING:
    from scipy import sparse

Vector = NDArray[np.float64]
# The chances, their targets and where each state's begin, as in a compressed sparse row matrix.
Transitions = tuple[Vector, NDArray[np.integer], NDArray[np.integer]]

_MOST_WORDS = 200_000_000  # of 8 bytes or so, for the stocks and transitions
_MOST_ELIMINATED = 300  # stocks up to which a direct solution is quicker
_MOST_FACTORED = 30_000
_PATIENCE = 2000  # steps of iteration, before a direct solution is tried
_MOST_WORK = 3e10  # transitions followed in one iteration
_ACCURACY = 1e-13
_RESTART = 1e-100
_STAY = 0.25  # the chance of standing still, which makes a periodic chain settle


class Means(NamedTuple):
    """Expected units a period."""

    ordered: float
    shortages: float
    outdates: float
    held: float


class Chain:
    """Stock 0 is the empty shelf; `figures` has a row for each stock, in the order of `Means`."""

    def __init__(self, problem: Problem, rule: Callable[[Stock], int]) -> None:
        found = kernel.explore(problem.period, rule, _MOST_WORDS)
        if found is None:
            raise LimitError(
                f"the stocks that these orders reach take over {_MOST_WORDS * 8 / 1e9:g} GB to "
                "list, which is the limit"
            )
        self.stocks, figures, arrays = found
        self.figures: Vector = np.asarray(figures).reshape(-1, 4)
        chances, targets, starts = map(np.asarray, arrays)
        self._transitions = chances, targets, starts

    def means(self, shares: Vector) -> Means:
        """Return the figures' means, for the shares of the periods spent at each stock."""
        return Means(*(shares[:, None] * self.figures).sum(axis=0).tolist())

    def cost(self, problem: Problem) -> float:
        """Return the cost a period, in the problem's money."""
        return float((self.shares(problem.period.discount) * self._costs(problem)).sum())

    def _costs(self, problem: Problem) -> Vector:
        period = problem.period
        prices = np.array([period.unit, period.shortage, period.outdate, period.holding])
        costs: Vector = (self.figures * prices).sum(axis=1)
        return costs

    def floor_above(self, problem: Problem, bar: float) -> float | None:
        """Return a bound past `bar` on the cost a period, if some sweeps prove one."""
        values, total = np.zeros((2, len(self.stocks)))
        costs, moves = self._costs(problem), _matrix(self._transitions)
        for sweeps in range(1, min(len(values), _PATIENCE) + 1):
            changes = costs + problem.period.discount * (moves @ values) - values
            values += (1 - _STAY) * (changes - changes[0])
            # The mean of the changes bounds the cost too, and closes in where the chain cycles.
            total += changes
            if (floor := max(changes.min(), total.min() / sweeps)) > bar:
                return float(floor)
            if min(changes.max(), total.max() / sweeps) <= bar:
                break
        return None

    def shares(self, discount: float = 1.0) -> Vector:
        """Return the share of the periods, by their discounted weights, spent at each stock."""
        return shares_of(self._transitions, discount)


def shares_of(transitions: Transitions, discount: float) -> Vector:
    """Return the long-run share of the periods that begin with each state, from state 0.

    Under a discount each period counts by its weight. That is the long run of a chain
    which goes back to state 0 with the chance 1 - discount.
    """
    moves = _matrix(transitions)
    count = moves.shape[0]
    if count <= _MOST_ELIMINATED:
        return _by_elimination(moves.toarray(), discount)
    arrivals = moves.T.tocsr()
    shares, earlier = np.zeros(count), 2.0
    shares[0] = 1
    for step in range(1, int(_MOST_WORK / arrivals.nnz)):
        change = discount * (arrivals @ shares) - shares
        change[0] += 1 - discount
        shares += (1 - _STAY) * change
        if step % 10 == 0:
            moved = np.abs(change).sum()
            # What is still to come, if the changes go on shrinking as they have.
            if moved < 2e-15 or 10 * moved < _ACCURACY * (1 - moved / earlier):
                return np.asarray(shares / shares.sum())
            earlier = moved
        if step == _PATIENCE and count <= _MOST_FACTORED:
            return _by_factoring(arrivals, discount)
    raise LimitError(f"the {count:,} stocks that these orders reach mix too slowly to average")


def _matrix(transitions: Transitions) -> sparse.csr_array:
    from scipy import sparse  # only now, since it takes longer to import than most solving

    count = len(transitions[2]) - 1
    return sparse.csr_array(transitions, (count, count))


def _by_elimination(moves: Vector, discount: float) -> Vector:
    """Take out one stock after another, without a subtraction (Grassmann, Taksar and Heyman)."""
    moves *= discount
    moves[:, 0] += max(1 - discount, _RESTART)  # so that several closed classes get their weights
    for k in range(len(moves) - 1, 0, -1):
        moves[:k, k] /= moves[k, :k].sum()
        sources = moves[:k, k].nonzero()[0]
        moves[sources, :k] += moves[sources, k, None] * moves[k, :k]
    shares = np.ones(len(moves))
    for k in range(1, len(moves)):
        shares[k] = (shares[:k] * moves[:k, k]).sum()
    shares /= shares.sum()
    shares[shares < 1e20 * _RESTART] = 0  # stocks that are left for good
    return shares


def _by_factoring(arrivals: sparse.csr_array, discount: float) -> Vector:
    """Solve the balance equations; in the long run, by inverse iteration near a discount of 1."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count = arrivals.shape[0]
    balance = sparse.identity(count, format="csc") - min(discount, 1 - 1e-13) * arrivals
    factors = splu(sparse.csc_matrix(balance))
    shares = np.zeros(count)
    shares[0] = 1
    for _ in range(3 if discount == 1 else 1):
        shares = np.abs(factors.solve(shares))
        shares /= shares.sum()
    return shares
