"""What all solutions for two shelves share. Their figures are worked out on first use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shelfgame._io.layout import Displayed, Layout, number
from shelfgame._shelf.model import places_of
from shelfgame._shelf.policy.rule import FIGURES, cost_label
from shelfgame._shelf.repeated.averages import Play, cost_of
from shelfgame._shelf.repeated.levels import Pair
from shelfgame._shelf.repeated.market import Market, Prices
from shelfgame._shelf.repeated.model import RepeatedGame, shelf_names
from shelfgame._shelf.repeated.sides import ORDER

if TYPE_CHECKING:
    import polars as pl

Both = tuple[float, float]


@dataclass(frozen=True)
class Strategies(Displayed):
    """A way of ordering for each pharmacy, and what comes of following both from empty shelves."""

    game: RepeatedGame = field(repr=False)
    discount: float
    _market: Market = field(repr=False, compare=False)

    def orders(self, stock_1: Iterable[int], stock_2: Iterable[int]) -> Pair:
        """Return both orders, given each stock by place, soonest to expire first."""
        raise NotImplementedError

    @property
    def ordered(self) -> Both:
        """The units ordered a period, in the long run."""
        return self._means["ordered"]

    @property
    def shortages(self) -> Both:
        """The own customers turned away a period, in the long run; some then walk over."""
        return self._means["shortages"]

    @property
    def outdates(self) -> Both:
        """The units that expire a period, in the long run."""
        return self._means["outdates"]

    @property
    def held(self) -> Both:
        """The units kept on the shelf from one period to the next, in the long run."""
        return self._means["held"]

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each pair of stocks that the two pharmacies' orders can lead to.

        The columns are `stock_1_1` (the first's soonest to expire) and so on, `stock_2_1` and so
        on, `order_1` and `order_2`.
        """
        import polars as pl

        sides, orders = self._play
        rows = np.divmod(np.arange(sides[0].count * sides[1].count), sides[1].count)
        stocks = {
            f"stock_{i + 1}_{place}": units[rows[i]]
            for i in (0, 1)
            for place, units in enumerate(np.array(sides[i].stocks, np.int64).T, 1)
        }
        table = pl.DataFrame(stocks)
        for i in 0, 1:
            own = orders[i][rows[1 - i], rows[i]] if orders else sides[i].positions[rows[i], ORDER]
            table = table.hstack([pl.Series(f"order_{i + 1}", own, pl.Int64)])
        return table.sort(list(stocks)) if stocks else table

    @property
    def _play(self) -> Play:
        raise NotImplementedError

    @cached_property
    def _means(self) -> dict[str, Both]:
        market = Market(self.game, 1, self._market.threads)
        counted = Prices(unit=1), Prices(shortage=1), Prices(outdate=1), Prices(holding=1)
        means = {}
        for name, prices in zip(FIGURES, counted, strict=True):
            first, second = (cost_of(market, self._play, i, prices)[0] for i in (0, 1))
            means[name] = (
                first.cost if first.low > 0 else 0.0,
                second.cost if second.low > 0 else 0.0,
            )
        return means

    def _when_empty(self) -> Pair:
        return self.orders(*((0,) * places_of(shelf) for shelf in self.game.shelves))

    def _figures(self) -> dict[str, Any]:
        """Return the results as JSON holds them."""
        means = {name: list(both) for name, both in self._means.items()}
        return {"orders_when_empty": list(self._when_empty())} | means

    def to_dict(self) -> dict[str, Any]:
        """Return the game and the figures as JSON holds them. `to_frame` has the orders."""
        return {"game": self.game.to_dict(), "discount": self.discount} | self._figures()

    def _title(self) -> str:
        raise NotImplementedError

    def _costs(self) -> Both:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def _layout(self) -> Layout:
        return side_by_side([self])


def side_by_side(solutions: Sequence[Strategies], notes: Iterable[str] = ()) -> Layout:
    """Lay out some solutions of the same game, a column for each."""
    game, cost = solutions[0].game, cost_label(solutions[0].discount)
    rows = [[f"total {cost}", *(number(sum(each._costs()), 7) for each in solutions)]]
    for i, name in enumerate(shelf_names(game)):
        rows += [
            [name, *[""] * len(solutions)],
            [f"  {cost}", *(number(each._costs()[i], 7) for each in solutions)],
            ["  order when both are empty", *(number(each._when_empty()[i]) for each in solutions)],
        ]
        for figure, label in FIGURES.items():
            rows.append(
                [f"  {label} a period", *(number(each._means[figure][i]) for each in solutions)]
            )
    header = ["", *(each._title() for each in solutions)]
    below = [*notes, *(line for each in solutions for line in each._notes())]
    return Layout([game.name] if game.name else [], header, rows, below)
