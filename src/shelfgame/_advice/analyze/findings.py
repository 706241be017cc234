"""What `analyze` was asked, and what it found."""

from dataclasses import dataclass

from shelfgame._advice.analyze.coming import Coming
from shelfgame._advice.analyze.firmness import Firmness
from shelfgame._advice.analyze.plans import Plan
from shelfgame._core.arrays import Floats, Shares
from shelfgame._core.limits import Overflow, Shortage
from shelfgame._forecast.fits import Fit
from shelfgame._records.history import History
from shelfgame._records.messages import Caution
from shelfgame._records.read import Inputs


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The arguments that are neither about reading nor terms."""

    fit: Fit
    rival_scale: float | None
    substitution: float
    overflow: Overflow
    shortage: Shortage
    bootstrap: int
    seed: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Drug:
    """One drug's orders, and the statistics of its window for each pharmacy.

    Attributes:
        index: Its place in the arrays of the findings and of the coming demand.
        at_stake: The expected cost of the suggested orders, to the pharmacies with records.
        blank: The reason for each result that was past a limit.
    """

    code: str
    name: str | None
    index: int
    mean: list[float]
    variance: list[float]
    dispersion_p_value: list[float]
    flags: list[Caution]
    plan: Plan | None
    at_stake: float | None
    firmness: Firmness | None
    blank: dict[str, str]


@dataclass(frozen=True, eq=False)
class Findings:
    """Every drug, most money at stake first.

    Attributes:
        pharmacies: The two, with an assumed neighbour.
        counts, known: The history's, by drug, pharmacy with records, and period.
    """

    inputs: Inputs
    choices: Choices
    pharmacies: list[str]
    counts: Floats
    known: Shares
    coming: Coming
    drugs: list[Drug]

    @property
    def history(self) -> History:
        """The history that the orders rest on."""
        return self.inputs.history
