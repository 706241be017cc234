"""How each run of a replay did, and how the runs compare, in figures and in words."""

from typing import NamedTuple

import numpy as np

from shelfgame._advice.restock.replay.run import Replayed, Run
from shelfgame._advice.wording import amount, percent, units
from shelfgame._core.arrays import Floats
from shelfgame._core.errors import counted

_DRAW = 0.005  # costs within this share of each other are about the same


class Score(NamedTuple):
    """How a run did, in total or for one series. docs/replay.md defines the fields."""

    cost: float | None
    served: float | None
    short: float
    expired: float
    held: float
    ordered: float
    short_before_first_delivery: float
    cost_before_first_delivery: float | None
    left_at_the_end: float
    moved: float
    moving_cost: float

    def from_first_delivery(self) -> "Score":
        """Leave out the shortage that no rule could avoid, since it began with empty shelves."""
        cost, served, early = self.cost, self.served, self.short_before_first_delivery
        if cost is not None:
            cost -= self.cost_before_first_delivery or 0
        if served is not None and early:
            asked = self.short / (1 - served) - early
            served = 1 - (self.short - early) / asked if asked >= 0.5 else None
        return self._replace(cost=cost, served=served, short=self.short - early)


def _sums(found: Replayed, run: Run) -> Floats:
    """Return what adds up over series, a column for each."""
    prices, sent = found.prices, run.sent
    if prices is None:
        prices = np.zeros((3, len(found.series)))
    by_period = found.demand, run.costs(prices), run.short, run.expired, run.held, run.order
    return np.array(
        [
            *(part.sum(0) for part in by_period),
            run.short_at_first,
            run.short_at_first * prices[0],
            run.stock.totals(),
            np.bincount(sent.sender, sent.units, len(found.series)),
            run.moving.sum(0),
        ]
    )


def _score(found: Replayed, sums: list[float]) -> Score:
    asked, cost, short, expired, held, ordered, early, early_cost, left, moved, moving = sums
    is_priced = found.prices is not None
    return Score(
        cost=cost if is_priced else None,
        served=1 - short / asked if asked else None,
        short=short,
        expired=expired,
        held=held / len(found.demand),
        ordered=ordered,
        short_before_first_delivery=early,
        cost_before_first_delivery=early_cost if is_priced else None,
        left_at_the_end=left,
        moved=moved,
        moving_cost=moving,
    )


def in_total(found: Replayed, run: Run) -> Score:
    """Return a run's score over all series."""
    return _score(found, _sums(found, run).sum(1).tolist())


def by_series(found: Replayed, run: Run) -> list[Score]:
    """Return a run's score for each series."""
    return [_score(found, sums) for sums in _sums(found, run).T.tolist()]


def table(scores: list[Score]) -> list[list[str]]:
    """Return a row for each figure. The start and the end of the replay stand apart."""
    scores = [score.from_first_delivery() for score in scores]
    rows = []
    if scores[0].cost is not None:
        rows.append(["Cost", *(amount(score.cost) for score in scores)])
    if scores[0].moved:
        rows.append(["  of which for moves", *(amount(score.moving_cost) for score in scores)])
    rows.append(["Share of demand served", *(percent(score.served) for score in scores)])
    titles = {
        "short": "Units short",
        "expired": "Units expired",
        "held": "Units in stock, on average",
        "ordered": "Units ordered",
        "moved": "Units moved",
        "short_before_first_delivery": "Not counted: short before the first delivery",
        "left_at_the_end": "Not counted: in stock or on order at the end",
    }
    for name, title in titles.items():
        values = [getattr(score, name) for score in scores]
        if any(values) or name not in ("moved", "short_before_first_delivery"):
            rows.append([title, *map(units, values)])
    return rows


def against_thumb(ours: Score, thumb: Score) -> str:
    """Say how restock compares with the rule of thumb."""
    ours, thumb = ours.from_first_delivery(), thumb.from_first_delivery()
    if ours.served is None:
        since = "a first delivery could come" if ours.short_before_first_delivery else "the warm-up"
        return f"Nothing was demanded after {since}, so there is little to compare."
    if ours.cost is None or thumb.cost is None:
        pairs = (ours.short, thumb.short), (ours.expired, thumb.expired), (ours.held, thumb.held)
        loses = any(a > b for a, b in pairs) and not any(a < b for a, b in pairs)
        figures = (
            f"restock served {percent(ours.served)} of demand with {units(ours.held)} units in "
            f"stock on average, and {units(ours.expired)} expired. The rule of thumb served "
            f"{percent(thumb.served)} with {units(thumb.held)}, and {units(thumb.expired)} expired."
        )
        return f"The rule of thumb wins here. {figures}" if loses else figures
    if abs(ours.cost - thumb.cost) <= _DRAW * thumb.cost:
        return "restock and the rule of thumb cost about the same."
    saving = 1 - min(ours.cost, thumb.cost) / max(ours.cost, thumb.cost)
    if ours.cost < thumb.cost:
        return f"restock would have cost {saving:.1%} less than the rule of thumb."
    return f"The rule of thumb wins here: it would have cost {saving:.1%} less."


def of_sharing(ours: Score, alone: Score, moves: int) -> str:
    """Say what moving stock between sites would have saved."""
    if not moves:
        return "No move between sites would have paid."
    made = f"{counted(moves, 'move')} of {units(ours.moved)} units in all"
    shared, unshared = ours.from_first_delivery().cost, alone.from_first_delivery().cost
    if shared is None or not unshared:
        return f"Sharing stock would have taken {made}."
    difference = f"{amount(abs(unshared - shared))} ({abs(1 - shared / unshared):.1%})"
    if shared <= unshared:
        return f"Sharing stock would have saved {difference}, after paying for {made}."
    return f"Sharing stock would have cost {difference} more, with {made}."
