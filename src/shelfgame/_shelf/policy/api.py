"""The functions that users call."""

from shelfgame._core import limits
from shelfgame._core.errors import InputError, shown
from shelfgame._core.threads import check_threads
from shelfgame._shelf.model import Shelf, check_discount
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.problem import problem_of
from shelfgame._shelf.policy.results import BestLevel, Policy, policy_of
from shelfgame._shelf.policy.solver import DEFAULT_TOLERANCE, Effort

TOLERANCE = limits.Range(1e-15, 0.1)


def optimal_policy(
    shelf: Shelf,
    discount: float = 1.0,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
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
    return policy_of(_checked(shelf), check_discount(discount), effort, progress)


def best_level(shelf: Shelf, discount: float = 1.0) -> BestLevel:
    """Find the total stock up to which it is cheapest to order in every period.

    The arguments are those of `optimal_policy`.
    """
    from shelfgame._shelf.policy.levels import find_level

    problem = problem_of(_checked(shelf), discount := check_discount(discount))
    level, cost = find_level(problem)
    return BestLevel(shelf, discount, problem.in_money(cost), level)


def _checked(shelf: object) -> Shelf:
    if not isinstance(shelf, Shelf):
        raise InputError(f"shelf must be a Shelf, not {shown(shelf)}")
    return shelf
