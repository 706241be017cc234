"""The functions that users call."""

from shelfgame._core.errors import InputError, shown
from shelfgame._core.threads import check_threads
from shelfgame._shelf.model import check_discount
from shelfgame._shelf.policy.api import TOLERANCE
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.repeated.levels import LevelGame, Pair
from shelfgame._shelf.repeated.market import Market
from shelfgame._shelf.repeated.markov import markov_plan
from shelfgame._shelf.repeated.model import RepeatedGame
from shelfgame._shelf.repeated.plans import joint_plan
from shelfgame._shelf.repeated.results import (
    JointPolicy,
    LevelEquilibria,
    LevelPair,
    MarkovEquilibrium,
)

DEFAULT_TOLERANCE = 1e-10


def level_equilibria(
    game: RepeatedGame,
    discount: float = 1.0,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> LevelEquilibria:
    """Find every pair of order-up-to levels from which neither pharmacy gains by another level.

    Args:
        game: The game.
        discount: The worth of next period's money in this period's. With 1, a cost is the
            long-run mean a period; otherwise it is the discounted sum.
        threads: For large games; every usable CPU by default. The result is the same.
        progress: Called with the levels that have been answered, and those to answer.
    """
    return equilibria_of(LevelGame(market_of(game, discount, threads)), progress)


def markov_equilibrium(
    game: RepeatedGame,
    discount: float = 1.0,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
    progress: Progress | None = None,
) -> MarkovEquilibrium:
    """Find orders for both stocks from which neither pharmacy gains by any other policy.

    There may be other equilibria. If none is found, the result has the least regret found.

    Args:
        game: The game.
        discount: As for `level_equilibria`.
        tolerance: The regret that may remain, as a share of a pharmacy's cost.
        threads: As for `level_equilibria`.
        progress: Called with the digits of a best response that are settled, and those wanted.
    """
    market = market_of(game, discount, threads)
    found = markov_plan(market, TOLERANCE.check("tolerance", tolerance), progress)
    costs, regrets = _in_money(market, found.costs), _in_money(market, found.regrets)
    return MarkovEquilibrium(
        game, market.discount, market, found.plan, costs, regrets, found.converged
    )


def joint_policy(
    game: RepeatedGame,
    discount: float = 1.0,
    *,
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> JointPolicy:
    """Find the orders for both stocks that make the two pharmacies' total cost least.

    The other arguments are those of `optimal_policy`.
    """
    market = market_of(game, discount, threads)
    plan, bounds = joint_plan(market, TOLERANCE.check("tolerance", tolerance), progress)
    cost, both = market.in_money(bounds.cost), _in_money(market, [bounds.low, bounds.high])
    return JointPolicy(game, market.discount, market, plan, cost, both, plan.orders[0].size)


def market_of(game: object, discount: object, threads: object) -> Market:
    """Check the arguments that every call takes."""
    if not isinstance(game, RepeatedGame):
        raise InputError(f"game must be a RepeatedGame, not {shown(game)}")
    count = None if threads is None else check_threads(threads)
    return Market(game, check_discount(discount), count)


def equilibria_of(levels: LevelGame, progress: Progress | None = None) -> LevelEquilibria:
    """Do the work of `level_equilibria`."""
    market = levels.market

    def result(pair: Pair) -> LevelPair:
        costs = _in_money(market, [levels.cost(i, pair).cost for i in (0, 1)])
        regrets = _in_money(market, [levels.regret(i, pair) for i in (0, 1)])
        return LevelPair(market.game, market.discount, market, pair, costs, regrets)

    found = LevelEquilibria(map(result, levels.equilibria(progress)))
    if not found:
        found._least_regret = result(levels.least_regret())
    return found


def _in_money(market: Market, both: list[float]) -> tuple[float, float]:
    return market.in_money(both[0]), market.in_money(both[1])
