"""The functions that users call."""

from collections.abc import Callable

from shelfgame._core import limits
from shelfgame._core.errors import InputError, shown
from shelfgame._core.threads import check_threads
from shelfgame._shelf.model import Shelf, Stock, check_discount
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.results import (
    BestLevel,
    EvaluatedPolicy,
    Policy,
    best_level_of,
    evaluated_level,
    evaluated_rule,
    policy_of,
)
from shelfgame._shelf.policy.solver import DEFAULT_TOLERANCE, LOOSEST_TOLERANCE, Effort

__all__ = ["DEFAULT_TOLERANCE", "TOLERANCE", "best_level", "evaluate_policy", "optimal_policy"]

TOLERANCE = limits.Range(1e-15, LOOSEST_TOLERANCE)


def optimal_policy(
    shelf: Shelf,
    discount: float = 1.0,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Policy:
    """Find the order for every stock that makes the expected cost least.

    Where the stocks are too many, it finds a simpler policy whose bounds meet the tolerance.

    Args:
        shelf: The problem.
        discount: The worth of next period's money in this period's. With 1, the cost is the
            long-run mean a period; otherwise it is the discounted sum.
        tolerance: How far apart the bounds may be, as a share of the cost.
        threads: For large problems; every usable CPU by default. The result is the same.
        progress: Called with the digits of the cost that are settled, and those wanted.
    """
    effort = _effort(tolerance, threads)
    return policy_of(_checked(shelf), check_discount(discount), effort, progress)


def best_level(
    shelf: Shelf,
    discount: float = 1.0,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
) -> BestLevel:
    """Find the total stock up to which it is cheapest to order in every period.

    The arguments are those of `optimal_policy`. The cost is within the tolerance of the truth,
    and of every other level's.
    """
    return best_level_of(_checked(shelf), check_discount(discount), _effort(tolerance, threads))


def evaluate_policy(
    shelf: Shelf,
    rule: int | Callable[[Stock], int],
    discount: float = 1.0,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> EvaluatedPolicy:
    """Work out the cost and the long-run figures of a given way of ordering.

    Args:
        shelf: The problem.
        rule: A level to order up to; or a function from a stock, which is a tuple as for
            `Policy.order`, to an order of whole packs within the cap.
        discount: As for `optimal_policy`.
        tolerance: How far off a level's cost may be, as a share of it.
    """
    shelf, discount, effort = _checked(shelf), check_discount(discount), _effort(tolerance, None)
    if isinstance(rule, Policy | BestLevel | EvaluatedPolicy):
        rule = rule.order
    if callable(rule):
        return evaluated_rule(shelf, discount, rule)
    try:
        level = int(limits.UNITS.check("rule", rule))
    except InputError:
        raise InputError(
            "rule must be a level, which is a whole number from 0, or a function from a stock "
            f"to an order, not {shown(rule)}"
        ) from None
    return evaluated_level(shelf, discount, effort, level)


def _effort(tolerance: object, threads: object) -> Effort:
    count = None if threads is None else check_threads(threads)
    return Effort(TOLERANCE.check("tolerance", tolerance), count, simplify=True)


def _checked(shelf: object) -> Shelf:
    if not isinstance(shelf, Shelf):
        raise InputError(f"shelf must be a Shelf, not {shown(shelf)}")
    return shelf
