"""Choosing among the quoted steps, as a transport problem.

Stock flows from lots, through its kind, to shelves. The linear program takes the steps with the
greatest total gain such that, of each kind, as much is received as is sent. A shelf's n-th step
stands for the same need, or the same surplus, on all of its curves, so they share it.
"""

from itertools import pairwise

import numpy as np

from shelfgame._advice.restock.moves.curves import Curves
from shelfgame._advice.restock.moves.network import Moves
from shelfgame._advice.restock.moves.quotes import Steps
from shelfgame._core.arrays import Floats, Integers

_STEPS_TOGETHER = 1000  # small markets share a program, to save the solver's start


def best_moves(curves: Curves, steps: Steps, market: Integers) -> Moves:
    """Return the moves with the greatest gain. `market` is each shelf's."""
    markets = market[curves.shelf[steps.curve]]
    # Each market counts its gains in its largest, so that the solver's tolerances suit all.
    largest = np.full(markets.max(initial=0) + 1, 1e-300)
    np.maximum.at(largest, markets, abs(steps.gain))
    scaled = steps._replace(gain=steps.gain / largest[markets])
    order = np.argsort(markets, kind="stable")
    starts = np.searchsorted(markets[order], markets[order][::_STEPS_TOGETHER])
    taken = np.zeros(len(order))
    for start, stop in pairwise([*np.unique(starts), len(order)]):
        some = order[start:stop]
        taken[some] = _solve(curves, scaled.of(some))
    traded = np.bincount(steps.curve, taken, len(curves.shelf)).astype(float)
    return _paired(curves, _one_way(curves, traded))


def _solve(curves: Curves, steps: Steps) -> Floats:
    """Return the units taken of each step."""
    from scipy import sparse  # only now, so that orders without moves start sooner
    from scipy.optimize import Bounds, LinearConstraint, milp

    sending, columns = curves.is_sending[steps.curve], np.arange(len(steps.curve))
    kind = np.unique(curves.kind[steps.curve], return_inverse=True)[1]
    balance = sparse.csr_array((np.where(sending, 1.0, -1.0), (kind, columns)))

    owner = 2 * curves.shelf[steps.curve] + sending
    shared = np.unique(owner * (steps.number.max() + 1) + steps.number, return_inverse=True)[1]
    sharing = sparse.csr_array((np.ones(len(columns)), (shared, columns)))
    room = np.zeros(shared.max() + 1)
    np.maximum.at(room, shared, steps.units)

    solution = milp(  # with no integer variables: a flow problem's best corner is whole anyway
        -steps.gain,
        constraints=[LinearConstraint(balance, 0, 0), LinearConstraint(sharing, 0, room)],
        bounds=Bounds(0, steps.units),
        options={"presolve": False},
    )
    assert solution.x is not None, solution.message  # moving nothing is always possible
    return np.asarray(solution.x)


def _one_way(curves: Curves, traded: Floats) -> Floats:
    """Leave a shelf that would both send and receive with the side on which it trades more."""
    side = 2 * curves.shelf + curves.is_sending
    units = np.bincount(side, traded, side.max(initial=0) + 2)
    wins = (units[side] > units[side ^ 1]) | ((units[side] == units[side ^ 1]) & ~curves.is_sending)
    return np.where(wins, traded, 0)


def _paired(curves: Curves, traded: Floats) -> Moves:
    """Pair the senders and the receivers of each kind, largest first, for few shipments."""
    packs = np.floor(traded / curves.pack + 1e-6)
    waiting: dict[int, list[list[int]]] = {}  # by kind, each receiver and the packs that it wants
    trading = np.flatnonzero(packs)
    trading = trading[np.argsort(packs[trading], kind="stable")]
    for curve in trading[~curves.is_sending[trading]]:
        waiting.setdefault(curves.kind[curve], []).append([curves.shelf[curve], int(packs[curve])])
    lots, receivers, units = [], [], []
    for curve in trading[curves.is_sending[trading]][::-1]:
        left, wanting = int(packs[curve]), waiting.get(curves.kind[curve], [])
        while left and wanting:
            receiver, wanted = wanting.pop()
            sent = min(left, wanted)
            lots.append(curves.lot[curve])
            receivers.append(receiver)
            units.append(sent * curves.pack[curve])
            left -= sent
            if wanted > sent:
                wanting.append([receiver, wanted - sent])
    return Moves(np.array(lots, np.int64), np.array(receivers, np.int64), np.array(units, float))
