"""What the solver returns. Whatever belongs to a pharmacy is a tuple in pharmacy order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, is_continuous, pharmacy_names
from shelfgame._io.layout import Displayed, Layout, number, numbers

if TYPE_CHECKING:
    import polars as pl

_FIGURES = ("order", "cost", "shortages", "outdates")
_MOST_SHOWN = 20
_MOST_IN_BRACKETS = 6  # pharmacies whose figures are written in one cell


@dataclass(frozen=True, slots=True)
class Outcome(Displayed):
    """The expected result of one order for each pharmacy.

    Attributes:
        orders: Ints for discrete demand, floats for uniform demand.
        costs: Expected cost.
        shortages: Expected units short.
        outdates: Expected ordered units that expire.
        regrets: What each pharmacy could save by changing its own order alone.
    """

    orders: tuple[float, ...]
    costs: tuple[float, ...]
    shortages: tuple[float, ...]
    outdates: tuple[float, ...]
    regrets: tuple[float, ...]

    @property
    def total_cost(self) -> float:
        """The pharmacies' costs together."""
        return sum(self.costs)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as JSON holds them; an infinite ratio becomes None."""
        return {field.name: _for_json(getattr(self, field.name)) for field in fields(self)}

    def _cells(self, i: int) -> list[str]:
        figures = self.costs[i], self.shortages[i], self.outdates[i]
        return [number(self.orders[i], 7), *map(number, figures)]

    def _notes(self) -> list[str]:
        return [f"Total cost {number(self.total_cost)}."]

    def _layout(self, names: Sequence[str] = ()) -> Layout:
        rows = [
            [names[i] if names else f"Pharmacy {i + 1}", *self._cells(i), number(regret)]
            for i, regret in enumerate(self.regrets)
        ]
        return Layout([], ["pharmacy", *_FIGURES, "regret"], rows, self._notes())


@dataclass(frozen=True, slots=True)
class Equilibrium(Outcome):
    """Orders from which no pharmacy gains by moving alone.

    Attributes:
        strict: Whether every other order is worse. If not, some order ties.
        stretch: With uniform demand, where equilibria form a continuum: each pharmacy's
            least and greatest order in it. `orders` is then its cheapest corner.
    """

    strict: bool
    stretch: tuple[tuple[float, float], ...] | None = None

    def _notes(self) -> list[str]:
        notes = [f"A {'strict' if self.strict else 'tied'} equilibrium."]
        return notes + _describe_stretch(self, ["Pharmacy 1", "Pharmacy 2"])


@dataclass(frozen=True, slots=True)
class JointOptimum(Outcome):
    """The orders with the least total cost.

    Attributes:
        price_of_anarchy: The worst equilibrium's total cost over the least total cost.
        price_of_stability: The same for the best equilibrium. Both are None if there are
            no pure equilibria, or too many to list.
    """

    price_of_anarchy: float | None
    price_of_stability: float | None

    def _notes(self) -> list[str]:
        if self.price_of_anarchy is None:
            return [
                f"Least total cost {number(self.total_cost)}.",
                "There is no price of anarchy without a list of pure equilibria.",
            ]
        return [
            f"Least total cost {number(self.total_cost)}. "
            f"Price of anarchy {number(self.price_of_anarchy)}, "
            f"of stability {number(self.price_of_stability)}."
        ]


@dataclass(frozen=True, slots=True)
class Solution(Displayed):
    """Every pure equilibrium of a game, and how they were found.

    Attributes:
        equilibria: Sorted by orders. Two pharmacies, exactly evaluated, always have one.
        preferred: For each pharmacy, the equilibria that cost it least.
        cheapest: The equilibria with the least total cost.
        game: The game that was solved.
        evaluation: "exact" or "published".
        method: The search and the arithmetic, in words.
        accuracy: The most by which an order may be off; 0 for discrete demand.
        least_regret: If there is no pure equilibrium, the orders whose greatest regret is least.
    """

    equilibria: tuple[Equilibrium, ...]
    preferred: tuple[tuple[Equilibrium, ...], ...] = field(repr=False)
    cheapest: tuple[Equilibrium, ...] = field(repr=False)
    game: Game = field(repr=False)
    evaluation: Evaluation
    method: str
    accuracy: float
    least_regret: Outcome | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the solution as JSON holds it, with preferences as indices of equilibria."""
        index = {equilibrium.orders: n for n, equilibrium in enumerate(self.equilibria)}
        return {
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "preferred": [[index[e.orders] for e in best] for best in self.preferred],
            "cheapest": [index[e.orders] for e in self.cheapest],
            "evaluation": self.evaluation,
            "method": self.method,
            "accuracy": self.accuracy,
            "least_regret": self.least_regret and self.least_regret.to_dict(),
            "game": self.game.to_dict(),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each equilibrium and pharmacy.

        `equilibrium` numbers them from 1. `preferred` tells whether none costs that
        pharmacy less, and `cheapest` whether none costs less in total. With uniform demand,
        `least_order` and `greatest_order` give the stretch, if there is one.
        """
        from shelfgame._io.tables.guard import import_polars

        import_polars()
        import polars as pl

        continuous, names = is_continuous(self.game), pharmacy_names(self.game)
        schema: dict[str, type] = {"equilibrium": int, "pharmacy": str}
        schema |= {"order": float if continuous else int}
        schema |= dict.fromkeys(("cost", "shortages", "outdates"), float)
        schema |= dict.fromkeys(("strict", "preferred", "cheapest"), bool)
        if continuous:
            schema |= {"least_order": float, "greatest_order": float}
        preferred = [{each.orders for each in best} for best in self.preferred]
        cheapest = {each.orders for each in self.cheapest}
        rows = []
        for k, each in enumerate(self.equilibria, 1):
            for i, name in enumerate(names):
                row = [k, name, each.orders[i], each.costs[i], each.shortages[i], each.outdates[i]]
                row += [each.strict, each.orders in preferred[i], each.orders in cheapest]
                if continuous:
                    row += each.stretch[i] if each.stretch else (None, None)
                rows.append(row)
        return pl.DataFrame(rows, schema, orient="row")

    def _layout(self) -> Layout:
        game, count, names = self.game, len(self.equilibria), pharmacy_names(self.game)
        share = "by a matrix" if isinstance(game.substitution, tuple) else f"{game.substitution:g}"
        above = [
            f"{game.name or 'Game'}: {how_many_equilibria(count)}",
            f"Rules: {self.evaluation} evaluation, substitution {share}, "
            f"{game.overflow} overflow, {game.shortage} shortage",
        ]
        method = [f"Method: {self.method}."]
        if self.accuracy:
            method.append(f"Orders are accurate to {self.accuracy:.1g}.")
        if self.least_regret:
            table, most = self.least_regret._layout(names), max(self.least_regret.regrets)
            above += [
                "The search was complete: whatever all order, someone gains by changing.",
                f"At the orders with the least regret, nobody can save more than {number(most)}:",
            ]
            return Layout(above, table.header, table.rows, [*table.below, *method])
        labels = _labels(self.equilibria)
        shown = self.equilibria[: max(min(_MOST_SHOWN, 100 // len(names)), 1)]
        rows, below = [], []
        for equilibrium in shown:
            label = f"{labels[equilibrium.orders]} {'strict' if equilibrium.strict else 'tied'}"
            for i, name in enumerate(names):
                rows.append(["" if i else label, name, *equilibrium._cells(i)])
            below += _describe_stretch(equilibrium, names)
        if count > len(shown):
            below.append(f"Shown: {len(shown)} of {count:,}; JSON and Python list all.")
        if count > 1:
            for name, best in zip(names, self.preferred, strict=True):
                if len(best) < count:
                    below.append(f"{name} prefers {_either(best, labels)}.")
                elif len(names) <= _MOST_IN_BRACKETS:
                    below.append(f"{name} is indifferent.")
            below.append(f"Least total cost: {_either(self.cheapest, labels)}.")
        header = ["equilibrium", "pharmacy", *_FIGURES]
        return Layout(above, header, rows, below + method, left=(0, 1))


@dataclass(frozen=True, slots=True)
class SubstitutionValue(Displayed):
    """What substitution is worth to each pharmacy.

    Attributes:
        alone: An equilibrium of the same game with no substitution.
        equilibria: The equilibria of the game itself.
        savings: For each of those, each pharmacy's cost alone less its cost there.
    """

    alone: Equilibrium
    equilibria: tuple[Equilibrium, ...]
    savings: tuple[tuple[float, ...], ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the value as JSON holds it."""
        return {
            "alone": self.alone.to_dict(),
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "savings": _for_json(self.savings),
        }

    def _layout(self) -> Layout:
        alone = self.alone
        shown = list(zip(self.equilibria[:_MOST_SHOWN], self.savings, strict=False))
        below = [] if shown else ["There is no pure equilibrium to compare this with."]
        if len(alone.orders) <= _MOST_IN_BRACKETS:
            rows = [["no substitution", numbers(alone.orders, 7), numbers(alone.costs), ""]]
            rows += [
                ["equilibrium", numbers(each.orders, 7), numbers(each.costs), numbers(saved)]
                for each, saved in shown
            ]
            return Layout([], ["", "orders", "costs", "savings"], rows, below)
        rows = [["no substitution", number(sum(alone.orders)), number(alone.total_cost), ""]]
        rows += [
            [f"equilibrium #{k}", *map(number, (sum(each.orders), each.total_cost, sum(saved)))]
            for k, (each, saved) in enumerate(shown, 1)
        ]
        below.append("These are totals; JSON and Python give each pharmacy's figures.")
        return Layout([], ["", "ordered", "cost", "savings"], rows, below)


def how_many_equilibria(count: int) -> str:
    """Return a number of pure equilibria in words."""
    if count == 0:
        return "no pure equilibrium"
    return "1 pure equilibrium" if count == 1 else f"{count:,} pure equilibria"


def _for_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_for_json(item) for item in value]
    return None if value == math.inf else value


def _labels(equilibria: Sequence[Equilibrium]) -> dict[tuple[float, ...], str]:
    """Name equilibria by their orders, or by number where those are too many."""
    return {
        each.orders: numbers(each.orders, 7) if len(each.orders) <= _MOST_IN_BRACKETS else f"#{k}"
        for k, each in enumerate(equilibria, 1)
    }


def _either(equilibria: Sequence[Equilibrium], labels: dict[tuple[float, ...], str]) -> str:
    others = f" or {len(equilibria) - 3:,} others" if len(equilibria) > 3 else ""
    return " or ".join(labels[each.orders] for each in equilibria[:3]) + others


def _describe_stretch(equilibrium: Equilibrium, names: Sequence[str]) -> list[str]:
    if equilibrium.stretch is None:
        return []
    spans = [
        f"{name} orders {number(low, 7)}" + (f" to {number(high, 7)}" if high > low else "")
        for name, (low, high) in zip(names, equilibrium.stretch, strict=True)
    ]
    return [
        f"One end of a stretch of equilibria, in which {' and '.join(spans)}.",
        "Costs may differ along it.",
    ]
