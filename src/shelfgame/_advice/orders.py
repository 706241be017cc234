"""One drug's game, solved, with the comparisons that a pharmacist would ask for."""

from dataclasses import dataclass, replace

from shelfgame._game import Game
from shelfgame._results import Equilibrium, Solution
from shelfgame._solver.api import figures_at, solution_of
from shelfgame._solver.exact import ExactCosts

Pair = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Choice:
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
    """A drug's orders. `suggested` is the index of the choice with the least total cost."""

    solution: Solution
    choices: tuple[Choice, ...]
    suggested: int
    old_stock_expiring: Pair
    orders_ignoring_neighbour: Pair
    joint_orders: Pair
    joint_costs: Pair

    @property
    def best(self) -> Choice:
        """The suggested choice."""
        return self.choices[self.suggested]


def plan(game: Game) -> Plan:
    """Solve a drug's game."""
    costs = ExactCosts(game)
    solution = solution_of(costs, "exact")
    # Customers are turned away first in, first out, however their cost is counted.
    shelves = costs if game.shortage == "fifo" else ExactCosts(replace(game, shortage="fifo"))
    alone = costs.order_alone(0), costs.order_alone(1)
    choices = tuple(
        Choice(
            equilibrium,
            tuple(shelves.chance_short(i, equilibrium.orders[i]) for i in (0, 1)),
            tuple(costs.figures(i, alone[i], equilibrium.orders[1 - i])[0] for i in (0, 1)),
        )
        for equilibrium in solution.equilibria
    )
    joint = costs.least_total(solution.cheapest[0].orders)
    return Plan(
        solution,
        choices,
        solution.equilibria.index(solution.cheapest[0]),
        (_old_stock_expiring(shelves, 0), _old_stock_expiring(shelves, 1)),
        alone,
        joint,
        figures_at(costs, joint)[0],
    )


def _old_stock_expiring(shelves: ExactCosts, i: int) -> float:
    """E(x - D1)+ is x less the demand that old stock serves, and the rest is short at no order."""
    pharmacy = shelves.game.pharmacies[i]
    if not pharmacy.old_stock:
        return 0.0
    served = sum(demand.mean for demand in pharmacy.demand) - shelves.figures(i, 0, 0)[1]
    return max(pharmacy.old_stock - served, 0.0)
