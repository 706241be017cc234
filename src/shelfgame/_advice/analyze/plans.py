"""One drug's game, solved, with the comparisons that a pharmacist would ask for."""

from dataclasses import dataclass, replace

from shelfgame._core.errors import LimitError
from shelfgame._game.model import Game
from shelfgame._game.results import Equilibrium, Solution
from shelfgame._game.solver.api import figures_at, solution_of
from shelfgame._game.solver.exact import QUICK_WORK, ExactCosts

Pair = tuple[float, ...]

_NO_JOINT = "Demand is too large or too spread out to find the joint optimum quickly."


@dataclass(frozen=True, slots=True)
class Appraisal:
    """An equilibrium, and what it means at the counter.

    Attributes:
        chance_of_running_out: That one of the pharmacy's own customers finds the shelf empty.
        costs_ignoring_neighbour: Each one's cost if it alone ordered as if it had no neighbour.
    """

    equilibrium: Equilibrium
    chance_of_running_out: Pair
    costs_ignoring_neighbour: Pair


@dataclass(frozen=True, slots=True)
class Plan:
    """A drug's orders.

    Attributes:
        unit: How many of the records' units the solution's game counts as one. The other
            figures are in the records' own.
        suggested: The index of the equilibrium with the least total cost.
        joint: The orders and costs of the joint optimum, unless it is `blank` for a reason.
    """

    solution: Solution
    unit: int
    equilibria: tuple[Appraisal, ...]
    suggested: int
    old_stock_expiring: Pair
    orders_ignoring_neighbour: Pair
    joint: tuple[Pair, Pair] | None
    blank: dict[str, str]

    @property
    def best(self) -> Appraisal:
        """The suggested equilibrium."""
        return self.equilibria[self.suggested]


def plan(game: Game, unit: int) -> Plan:
    """Solve a drug's game within about a second, or raise LimitError."""

    def in_units(amounts: Pair) -> Pair:
        return tuple(amount * unit for amount in amounts)

    costs = ExactCosts(game, work=QUICK_WORK)
    solution = solution_of(costs, "exact")
    # Customers are turned away first in, first out, however their cost is counted.
    shelves = costs
    if game.shortage != "fifo":
        shelves = ExactCosts(replace(game, shortage="fifo"), work=QUICK_WORK)
    alone = costs.order_alone(0), costs.order_alone(1)
    equilibria = tuple(
        Appraisal(
            found
            if unit == 1
            else replace(
                found,
                orders=in_units(found.orders),
                shortages=in_units(found.shortages),
                outdates=in_units(found.outdates),
            ),
            tuple(shelves.chance_short(i, found.orders[i]) for i in (0, 1)),
            tuple(costs.figures(i, alone[i], found.orders[1 - i])[0] for i in (0, 1)),
        )
        for found in solution.equilibria
    )
    expiring = in_units((_old_stock_expiring(shelves, 0), _old_stock_expiring(shelves, 1)))
    try:
        orders = costs.least_total(solution.cheapest[0].orders)
        joint, blank = (in_units(orders), figures_at(costs, orders)[0]), {}
    except LimitError:
        joint, blank = None, {"joint_optimum": _NO_JOINT}
    suggested = solution.equilibria.index(solution.cheapest[0])
    return Plan(solution, unit, equilibria, suggested, expiring, in_units(alone), joint, blank)


def _old_stock_expiring(shelves: ExactCosts, i: int) -> float:
    """E(x - D1)+ is x less the demand that old stock serves, and the rest is short at no order."""
    pharmacy = shelves.game.pharmacies[i]
    if not pharmacy.old_stock:
        return 0.0
    served = sum(demand.mean for demand in pharmacy.demand) - shelves.figures(i, 0, 0)[1]
    return max(float(pharmacy.old_stock - served), 0.0)
