"""What all ways of ordering share. Figures other than the cost are worked out on first use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shelfgame._io.layout import Displayed, Layout, number
from shelfgame._shelf.model import Shelf, Stock, check_stock, places_of
from shelfgame._shelf.policy.ageless import AgelessRule
from shelfgame._shelf.policy.chain import Chain, Means, Vector
from shelfgame._shelf.policy.level_costs import refusal_of
from shelfgame._shelf.policy.problem import problem_of

if TYPE_CHECKING:
    import polars as pl

FIGURES = {
    "ordered": "units ordered",
    "shortages": "units short",
    "outdates": "units outdated",
    "held": "units held over",
}


@dataclass(frozen=True)
class Rule(Displayed):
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

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the kernel's tables; a copy solves again when it needs them."""
        return {key: value for key, value in vars(self).items() if key != "_answer"}

    def _ageless(self) -> AgelessRule | None:
        """Return the same orders on the shelf without ages, if the cost was worked out there."""
        raise NotImplementedError

    @cached_property
    def _chain(self) -> Chain:
        return Chain(problem_of(self.shelf, self.discount), self._order)

    @cached_property
    def _shares(self) -> Vector:
        return self._chain.shares()

    @cached_property
    def _means(self) -> Means:
        ageless = self._ageless()
        return ageless.means() if ageless else self._chain.means(self._shares)

    @property
    def ordered(self) -> float:
        """The units ordered a period, in the long run."""
        return self._means.ordered

    @property
    def shortages(self) -> float:
        """The units short a period, in the long run."""
        return self._means.shortages

    @property
    def outdates(self) -> float:
        """The units that expire a period, in the long run."""
        return self._means.outdates

    @property
    def held(self) -> float:
        """The units kept on the shelf from one period to the next, in the long run."""
        return self._means.held

    @property
    def fill_rate(self) -> float:
        """The share of demand that is served, in the long run; 1 if there is no demand."""
        mean = self.shelf.demand.mean
        return max(1 - self.shortages / mean, 0.0) if self.ordered else float(mean == 0)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each stock that can follow the empty shelf.

        The columns are `stock_1` (soonest to expire) and so on, `order`, and `share`: the
        long-run share of the periods that begin with this stock. If the orders ignore the ages
        and the stocks are too many to list, `on_shelf` stands for the places on the shelf.
        """
        import polars as pl

        places = [f"stock_{k}" for k in range(1, places_of(self.shelf) + 1)]
        ageless = self._ageless()
        if ageless and refusal_of(ageless.shelf.problem, ageless.peak):
            places = ["on_shelf", *places[self.shelf.shelf_life :]]
            reached = ageless.shares > 0
            reached[0] = True
            stocks, orders = ageless.shelf.states()[reached], ageless.figures[reached, 0]
            shares = ageless.shares[reached]
        else:
            stocks, orders = np.array(self._chain.stocks), self._chain.figures[:, 0]
            shares = self._shares
        columns = dict(zip(places, stocks.T.astype("int64"), strict=True))
        table = pl.DataFrame(columns | {"order": orders.astype("int64"), "share": shares})
        return table.sort(places) if places else table

    def _problem_and_cost(self) -> dict[str, Any]:
        return {"shelf": self.shelf.to_dict(), "discount": self.discount, "cost": self.cost}

    def _figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in (*FIGURES, "fill_rate")}

    def _title(self) -> str:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def _layout(self) -> Layout:
        return side_by_side(self)


def order_when_empty(rule: Rule) -> int:
    """Return the order for the empty shelf."""
    return rule._order((0,) * places_of(rule.shelf))


def title_of(shelf: Shelf) -> str:
    """Return a line that tells a shelf from others."""
    return f"Shelf life {shelf.shelf_life}, lead time {shelf.lead_time}, {shelf.issuing}"


def cost_label(discount: float) -> str:
    """Return what to call a cost."""
    return "cost a period" if discount == 1 else f"cost, discounted by {discount}"


def side_by_side(*rules: Rule, notes: Iterable[str] = ()) -> Layout:
    """Lay out the figures of some rules for the same shelf, a column for each."""
    first, shelf = rules[0], rules[0].shelf
    title = title_of(shelf)
    rows = [
        [cost_label(first.discount), *(number(rule.cost, 7) for rule in rules)],
        ["order when empty", *(number(order_when_empty(rule)) for rule in rules)],
        *(
            [f"{label} a period", *(number(getattr(rule, name)) for rule in rules)]
            for name, label in FIGURES.items()
        ),
        ["demand served", *(f"{rule.fill_rate:.3%}" for rule in rules)],
    ]
    below = [*notes, *first._notes()]
    if any(rule._ageless() for rule in rules):
        below.append(
            "The units outdated are estimated from above; the other figures leave them out."
        )
    header = ["", *(rule._title() for rule in rules)]
    return Layout([shelf.name, title] if shelf.name else [title], header, rows, below)
