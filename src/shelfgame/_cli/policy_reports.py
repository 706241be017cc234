"""What `shelfgame policy` solves and shows, for one shelf and for two."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from shelfgame._cli.common import Advance, note, progress
from shelfgame._core.errors import InputError, LimitError, located, shown
from shelfgame._io.layout import number, numbers
from shelfgame._shelf.model import Shelf, Stock, check_stock
from shelfgame._shelf.policy import api as one_shelf
from shelfgame._shelf.policy import rule
from shelfgame._shelf.policy.results import excess_over
from shelfgame._shelf.repeated import api as two_shelves
from shelfgame._shelf.repeated import results, strategies
from shelfgame._shelf.repeated.levels import LevelGame
from shelfgame._shelf.repeated.model import RepeatedGame, check_stocks

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

_Result = TypeVar("_Result")

_MOST_SHOWN = 3  # equilibria in levels, in the table


class Request(NamedTuple):
    """What the flags ask for. Each entry of `stocks` has one stock for each shelf."""

    discount: float
    tolerance: float | None
    threads: int | None
    stocks: list[tuple[Stock, ...]]
    levels: bool


def read_stocks(model: Shelf | RepeatedGame, text: str) -> tuple[Stock, ...]:
    """Return the stock of each shelf that a --stock flag gives."""
    try:
        if isinstance(model, Shelf):
            return (check_stock(model, _read_units(text)),)
        if text.count("/") != 1:
            raise InputError("give both shelves' stocks, with a / between them")
        return check_stocks(model, *map(_read_units, text.split("/")))
    except InputError as error:
        raise located(f"--stock {shown(text)}", error) from None


def _read_units(text: str) -> list[int]:
    words = re.split(r"\s*,\s*|\s+", text.strip(" ()[]").removesuffix(","))
    if words == [""]:
        return []
    if not all(re.fullmatch("[0-9]{1,20}", word) for word in words):
        raise InputError("give whole numbers from 0, separated by commas")
    return [int(word) for word in words]


def _finite(value: float | None) -> float | None:
    return None if value == math.inf else value


class OneShelf:
    """The optimal policy, and perhaps the best level."""

    def __init__(self, shelf: Shelf, request: Request) -> None:
        discount, threads = request.discount, request.threads
        tolerance = request.tolerance or one_shelf.DEFAULT_TOLERANCE
        with progress("Digits of the cost") as advance:
            self._policy = one_shelf.optimal_policy(
                shelf, discount, tolerance=tolerance, threads=threads, progress=advance
            )
        self._orders = [(stock, self._policy.order(stock)) for (stock,) in request.stocks]
        self._best = None
        if request.levels:
            try:
                with progress("The best level"):
                    self._best = one_shelf.best_level(
                        shelf, discount, tolerance=tolerance, threads=threads
                    )
            except LimitError as error:
                note(f"The best level is left out: {error}.")

    def document(self) -> dict[str, Any]:
        """Return everything but the table of orders, as JSON holds it."""
        document = self._policy.to_dict() | {"best_level": None}
        if best := self._best:
            figures = {k: v for k, v in best.to_dict().items() if k not in ("shelf", "discount")}
            document["best_level"] = figures | {"excess": _finite(excess_over(self._policy, best))}
        orders = [{"stock": stock, "order": order} for stock, order in self._orders]
        return document | {"orders": orders}

    def text(self) -> str:
        """Return the two side by side."""
        notes = [f"With the stock {numbers(s)}, order {order}." for s, order in self._orders]
        if self._best is None:
            return rule.side_by_side(self._policy, notes=notes).text()
        excess = excess_over(self._policy, self._best)
        more = "more" if excess > 1e6 else f"{100 * excess:.3g}% more" if excess else "no more"
        notes.append(f"The best level, which orders up to {self._best.level} in all, costs {more}.")
        return rule.side_by_side(self._policy, self._best, notes=notes).text()

    def table(self) -> pl.DataFrame:
        """Return the policy's orders."""
        return self._policy.to_frame()

    def figure(self) -> Figure:
        """Draw them."""
        from shelfgame._shelf.figures.policy import policy_figure

        return policy_figure(self._policy, self._best)


class TwoShelves:
    """The three solutions, without any that is past a limit."""

    def __init__(self, game: RepeatedGame, request: Request) -> None:
        discount, threads = request.discount, request.threads
        tolerance = request.tolerance or two_shelves.DEFAULT_TOLERANCE
        self._game, self._request = game, request
        self._refusals: dict[str, LimitError] = {}
        self._level_game: LevelGame | None = None
        self._levels = self._attempt("The levels", self._find_levels) if request.levels else None
        self._markov = self._attempt(
            "The Markov equilibrium",
            lambda advance: two_shelves.markov_equilibrium(
                game, discount, tolerance=tolerance, threads=threads, progress=advance
            ),
        )
        self._joint = self._attempt(
            "The joint policy",
            lambda advance: two_shelves.joint_policy(
                game, discount, tolerance=tolerance, threads=threads, progress=advance
            ),
        )
        pairs = [] if self._levels is None else self._levels._shown()
        self._planned = {"markov_equilibrium": self._markov, "joint_policy": self._joint}
        planned = [each for each in self._planned.values() if each]
        self._solutions: list[strategies.Strategies] = [*pairs[:_MOST_SHOWN], *planned]
        if not self._solutions:
            raise self._refusals.popitem()[1]
        for name, error in self._refusals.items():
            note(f"{name} could not be found: {error}.")

    def document(self) -> dict[str, Any]:
        """Return everything but the tables of orders, as JSON holds it."""
        document = {"game": self._game.to_dict(), "discount": self._request.discount}
        document |= {"level_equilibria": None, "least_regret": None}
        if self._levels is not None:
            document |= self._levels._figures()
        document |= {key: each and each._figures() for key, each in self._planned.items()}
        orders = [
            {"stocks": stocks}
            | {key: each and each.orders(*stocks) for key, each in self._planned.items()}
            for stocks in self._request.stocks
        ]
        return document | {"price_of_anarchy": _finite(self._anarchy()), "orders": orders}

    def text(self) -> str:
        """Return the solutions side by side."""
        notes = [
            f"With the stocks {numbers(first)} and {numbers(second)}, the orders are: "
            + "; ".join(
                f"{numbers(each.orders(first, second))} for the {each._title()}"
                for each in self._solutions
            )
            + "."
            for first, second in self._request.stocks
        ]
        if self._levels and len(self._levels) > _MOST_SHOWN:
            notes.append(f"There are {len(self._levels):,} equilibria in levels; --json lists all.")
        if (anarchy := self._anarchy()) == math.inf:
            notes.append("Competing brings a cost where the joint policy has none.")
        elif anarchy:
            notes.append(f"The price of anarchy, at the worst equilibrium, is {number(anarchy)}.")
        return strategies.side_by_side(self._solutions, notes).text()

    def table(self) -> pl.DataFrame:
        """Return the orders of all solutions, which a first column names."""
        import polars as pl

        return pl.concat(
            each.to_frame().select(pl.lit(each._title()).alias("solution"), pl.all())
            for each in self._solutions
        )

    def figure(self) -> Figure:
        """Draw the best responses in levels."""
        from shelfgame._shelf.figures.repeated import levels_figure

        if self._level_game is None or self._levels is None:
            raise LimitError("--plot draws the levels, which could not be found")
        return levels_figure(self._level_game, self._levels)

    def _find_levels(self, advance: Advance) -> results.LevelEquilibria:
        market = two_shelves.market_of(self._game, self._request.discount, self._request.threads)
        self._level_game = LevelGame(market)
        return two_shelves.equilibria_of(self._level_game, advance)

    def _attempt(self, name: str, solve: Callable[[Advance], _Result]) -> _Result | None:
        try:
            with progress(name) as advance:
                return solve(advance)
        except LimitError as error:
            self._refusals[name] = error
            return None

    def _anarchy(self) -> float | None:
        markov = [self._markov] if self._markov and self._markov.converged else []
        return self._joint.price_of_anarchy(*(self._levels or ()), *markov) if self._joint else None


Report = OneShelf | TwoShelves
