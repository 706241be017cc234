"""What solving a shelf returns. Figures other than the cost are worked out on first use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from shelfgame._io.layout import Displayed, Layout, number
from shelfgame._shelf.model import Shelf, check_stock, places_of
from shelfgame._shelf.policy.iteration import Progress
from shelfgame._shelf.policy.problem import Stock, problem_of
from shelfgame._shelf.policy.solver import DEFAULT_TOLERANCE, Effort, Solver

if TYPE_CHECKING:
    import polars as pl

    from shelfgame._shelf.policy.chain import Chain, Means, Vector

_FIGURES = {
    "ordered": "units ordered",
    "shortages": "units short",
    "outdates": "units outdated",
    "held": "units held over",
}


class _LongRun(NamedTuple):
    chain: Chain
    shares: Vector
    means: Means


@dataclass(frozen=True)
class _Rule(Displayed):
    """A way of ordering, and what comes of following it from an empty shelf."""

    shelf: Shelf
    discount: float
    cost: float

    def _order(self, stock: Stock) -> int:
        raise NotImplementedError

    def order(self, stock: Iterable[int]) -> int:
        """Return the units to order, given the stock by place, soonest to expire first.

        There are shelf_life + lead_time - 1 places; those past shelf_life are on their way.
        """
        return self._order(check_stock(self.shelf, stock))

    @cached_property
    def _long_run(self) -> _LongRun:
        from shelfgame._shelf.policy.chain import Chain

        chain = Chain(problem_of(self.shelf, self.discount), self._order)
        shares = chain.shares()
        return _LongRun(chain, shares, chain.means(shares))

    @property
    def ordered(self) -> float:
        """The units ordered a period, in the long run."""
        return self._long_run.means.ordered

    @property
    def shortages(self) -> float:
        """The units short a period, in the long run."""
        return self._long_run.means.shortages

    @property
    def outdates(self) -> float:
        """The units that expire a period, in the long run."""
        return self._long_run.means.outdates

    @property
    def held(self) -> float:
        """The units kept on the shelf from one period to the next, in the long run."""
        return self._long_run.means.held

    @property
    def fill_rate(self) -> float:
        """The share of demand that is served, in the long run; 1 if there is no demand."""
        mean = self.shelf.demand.mean
        return max(1 - self.shortages / mean, 0.0) if self.ordered else float(mean == 0)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each stock that can follow the empty shelf.

        The columns are `stock_1` (soonest to expire) and so on, `order`, and `share`: the
        long-run share of the periods that begin with this stock.
        """
        import polars as pl

        chain, shares, _ = self._long_run
        places = [f"stock_{k}" for k in range(1, len(chain.stocks[0]) + 1)]
        columns = dict(zip(places, zip(*chain.stocks, strict=True), strict=True))
        table = pl.DataFrame(columns | {"order": chain.figures[:, 0].astype("int64")})
        table = table.with_columns(pl.Series("share", shares))
        return table.sort(places) if places else table

    def _figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in (*_FIGURES, "fill_rate")}

    def _title(self) -> str:
        raise NotImplementedError

    def _layout(self) -> Layout:
        return side_by_side(self)


@dataclass(frozen=True)
class Policy(_Rule):
    """The best order for every stock.

    Attributes:
        shelf: The problem.
        discount: The worth of next period's money in this period's.
        cost: From an empty shelf: the long-run mean a period if `discount` is 1, and
            otherwise the discounted sum.
        bounds: No policy costs less than the first, and this one no more than the second.
        states: How many stocks the solver gave a value.
    """

    bounds: tuple[float, float]
    states: int
    _effort: Effort = field(repr=False, compare=False)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(problem_of(self.shelf, self.discount), self._effort)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the kernel's tables; a copy solves again when it is asked for an order."""
        return {key: value for key, value in vars(self).items() if key != "_solver"}

    def _order(self, stock: Stock) -> int:
        return self._solver.order(stock)

    def to_dict(self) -> dict[str, Any]:
        """Return the problem and the figures as JSON holds them. `to_frame` has the orders."""
        return {
            "shelf": self.shelf.to_dict(),
            "discount": self.discount,
            "cost": self.cost,
            "bounds": list(self.bounds),
            "states": self.states,
            "order_when_empty": _order_when_empty(self),
        } | self._figures()

    def _title(self) -> str:
        return "optimal policy"


@dataclass(frozen=True)
class BestLevel(_Rule):
    """The cheapest rule that orders whole packs up to a fixed total stock.

    Attributes:
        shelf: The problem.
        discount: The worth of next period's money in this period's.
        cost: From an empty shelf, as for `Policy`.
        level: Orders keep all stock, on its way or not, at or below this. Of levels that
            tie, it is the lowest.
    """

    level: int

    def _order(self, stock: Stock) -> int:
        wanted, shelf = max(self.level - sum(stock), 0), self.shelf
        allowed = wanted if shelf.max_order is None else min(wanted, shelf.max_order)
        return allowed // shelf.pack_size * shelf.pack_size

    @property
    def excess(self) -> float:
        """How much more than the optimal policy this costs, as a share; 0.01 is 1%."""
        return self._excess

    @cached_property
    def _excess(self) -> float:
        effort = Effort(DEFAULT_TOLERANCE, threads=None)
        return excess_over(policy_of(self.shelf, self.discount, effort), self)

    def to_dict(self) -> dict[str, Any]:
        """Return the problem and the figures as JSON holds them."""
        return {
            "shelf": self.shelf.to_dict(),
            "discount": self.discount,
            "cost": self.cost,
            "level": self.level,
        } | self._figures()

    def _title(self) -> str:
        return f"level {self.level}"


def policy_of(
    shelf: Shelf, discount: float, effort: Effort, progress: Progress | None = None
) -> Policy:
    """Do the work of `optimal_policy`, on arguments that need no checks."""
    problem = problem_of(shelf, discount)
    solver = Solver(problem, effort, progress)
    low, cost, high = map(problem.in_money, solver.certificate[:3])
    policy = Policy(shelf, discount, cost, (low, high), solver.certificate.states, effort)
    vars(policy)["_solver"] = solver
    return policy


def excess_over(policy: Policy, best: BestLevel) -> float:
    """Return the share by which a level costs more; 0 where the bounds cannot tell them apart."""
    low, high = policy.bounds
    if best.cost <= high * (1 + 1e-12):
        return 0.0
    return best.cost / policy.cost - 1 if low else float("inf")


def _order_when_empty(rule: _Rule) -> int:
    return rule._order((0,) * places_of(rule.shelf))


def title_of(shelf: Shelf) -> str:
    """Return a line that tells a shelf from others."""
    return f"Shelf life {shelf.shelf_life}, lead time {shelf.lead_time}, {shelf.issuing}"


def side_by_side(*rules: _Rule, notes: Iterable[str] = ()) -> Layout:
    """Lay out the figures of some rules for the same shelf, a column for each."""
    first, shelf = rules[0], rules[0].shelf
    title = title_of(shelf)
    cost = "cost a period" if first.discount == 1 else f"cost, discounted by {first.discount}"
    rows = [
        [cost, *(number(rule.cost, 7) for rule in rules)],
        ["order when empty", *(number(_order_when_empty(rule)) for rule in rules)],
        *(
            [f"{label} a period", *(number(getattr(rule, name)) for rule in rules)]
            for name, label in _FIGURES.items()
        ),
        ["demand served", *(f"{rule.fill_rate:.3%}" for rule in rules)],
    ]
    below = list(notes)
    if isinstance(first, Policy):
        low, high = first.bounds
        below.append(f"The least possible cost is between {low:.12g} and {high:.12g}.")
    header = ["", *(rule._title() for rule in rules)]
    return Layout([shelf.name, title] if shelf.name else [title], header, rows, below)
