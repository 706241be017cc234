"""The functions that users call."""

import math

from shelfgame import _limits as limits
from shelfgame._errors import InputError, LimitError, shown
from shelfgame._policy.iteration import Progress
from shelfgame._policy.problem import Problem, problem_of
from shelfgame._policy.results import BestLevel, Policy
from shelfgame._policy.solver import Effort, Solver
from shelfgame._shelf import Shelf, check_discount
from shelfgame._solver.threads import check_threads

TOLERANCE = limits.Range(1e-15, 0.1)


def optimal_policy(
    shelf: Shelf,
    discount: float = 1.0,
    *,
    tolerance: float = 1e-9,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Policy:
    """Find the order for every stock that makes the expected cost least.

    Args:
        shelf: The problem.
        discount: The worth of next period's money in this period's. With 1, the cost is the
            long-run mean a period; otherwise it is the discounted sum.
        tolerance: How far apart the bounds may be, as a share of the cost.
        threads: For large problems; every usable CPU by default. The result is the same.
        progress: Called with the digits of the cost that are settled, and those wanted.
    """
    threads = None if threads is None else check_threads(threads)
    effort = Effort(TOLERANCE.check("tolerance", tolerance), threads)
    return solve_with(_checked(shelf), check_discount(discount), effort, progress)


def solve_with(
    shelf: Shelf, discount: float, effort: Effort, progress: Progress | None = None
) -> Policy:
    """Do the work of `optimal_policy`, on arguments that need no checks."""
    problem = problem_of(shelf, discount)
    solver = Solver(problem, effort, progress)
    low, cost, high = (_in_money(problem, each) for each in solver.certificate[:3])
    policy = Policy(shelf, discount, cost, (low, high), solver.certificate.states, effort)
    vars(policy)["_solver"] = solver
    return policy


def best_level(shelf: Shelf, discount: float = 1.0) -> BestLevel:
    """Find the total stock up to which it is cheapest to order in every period.

    The arguments are those of `optimal_policy`.
    """
    from shelfgame._policy.levels import find_level

    problem = problem_of(_checked(shelf), discount := check_discount(discount))
    level, cost = find_level(problem)
    return BestLevel(shelf, discount, _in_money(problem, cost), level)


def _checked(shelf: object) -> Shelf:
    if not isinstance(shelf, Shelf):
        raise InputError(f"shelf must be a Shelf, not {shown(shelf)}")
    return shelf


def _in_money(problem: Problem, cost: float) -> float:
    """Turn the problem's cost a period into the shelf's cost."""
    cost = cost * problem.money / ((1 - problem.period.discount) or 1)
    if math.isinf(cost):
        raise LimitError("the cost is too large for a floating-point number; rescale the costs")
    return cost
