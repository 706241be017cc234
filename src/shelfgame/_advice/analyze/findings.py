"""What `analyze` was asked, and what it found."""

from dataclasses import dataclass
from typing import Any

from shelfgame._advice.analyze.firmness import Firmness
from shelfgame._advice.analyze.plans import Plan
from shelfgame._forecast.fits import Fit
from shelfgame._forecast.flags import Flag
from shelfgame._forecast.pair import Coming
from shelfgame._records.history import History
from shelfgame._records.stock import Stock


@dataclass(frozen=True)
class Question:
    """The arguments that are neither about reading nor terms. `rules` are the games'."""

    fit: Fit
    rival_scale: float | None
    rules: dict[str, Any]
    bootstrap: int
    seed: int


@dataclass(frozen=True, eq=False)
class Drug:
    """One drug's orders, and the statistics of its window for each pharmacy.

    Attributes:
        index: Its place in the arrays of the history and of the coming demand.
        at_stake: The expected cost of the suggested orders, to the pharmacies with records.
        blank: The reason for each result that was past a limit.
    """

    code: str
    name: str | None
    index: int
    mean: list[float]
    variance: list[float]
    dispersion_p_value: list[float]
    flags: list[Flag]
    plan: Plan | None
    at_stake: float | None
    firmness: Firmness | None
    blank: dict[str, str]


@dataclass(frozen=True, eq=False)
class Findings:
    """Every drug, most money at stake first. `pharmacies` includes an assumed neighbour."""

    history: History
    stock: Stock
    question: Question
    pharmacies: list[str]
    coming: Coming
    drugs: list[Drug]
