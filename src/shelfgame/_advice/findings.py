"""What an analysis found, and the sentences in which every report says it."""

from dataclasses import dataclass
from datetime import date

from shelfgame._advice.bootstrap import Firmness
from shelfgame._advice.orders import Plan
from shelfgame._errors import counted
from shelfgame._forecast.steady import DISPERSION_LEVEL, Floats
from shelfgame._game import pharmacy_names
from shelfgame._layout import numbers
from shelfgame._limits import Fit

LIMITS = (
    "Sales understate demand wherever a shelf was empty, and may include the neighbour's "
    "customers; the records show neither.",
    "The model plans one order for two periods, with no second delivery, and takes demand to be "
    "steady and independent from period to period and between the pharmacies.",
    "Each order is best if the neighbour also orders as shown. Costs count a pharmacy's own "
    "customers who go without, and ordered units that expire; expiring old stock is shown "
    "but not charged.",
)
_FITS = {
    "auto": "Demand is negative binomial where it varies significantly more than Poisson demand "
    f"(index of dispersion, one-sided, {DISPERSION_LEVEL:.0%}), and otherwise Poisson.",
    "poisson": "Demand is taken to be Poisson, as asked.",
    "negative_binomial": "Demand is taken to be negative binomial, as asked, except where it "
    "varies no more than Poisson demand.",
    "empirical": "Demand follows the observed frequencies, as asked.",
}
_SHORTAGES = {
    "fifo": "Shortage is fifo: it counts the customers really turned away, since old stock "
    "cannot serve period 2.",
    "pooled": "Shortage is pooled, as asked: expired old stock still counts as cover, so orders "
    "are too low where old stock is large.",
}


@dataclass(frozen=True, eq=False)
class Drug:
    """One drug's history, fit and orders. `history` has a row for each pharmacy with records."""

    code: str
    name: str | None
    history: Floats
    mean: list[float]
    variance: list[float]
    dispersion_p_value: list[float]
    flags: list[tuple[str, str]]
    plan: Plan
    firmness: Firmness | None

    @property
    def at_stake(self) -> float:
        """The expected cost of the suggested orders, to the pharmacies with records."""
        return sum(self.plan.best.equilibrium.costs[: len(self.history)])

    @property
    def advice(self) -> str | None:
        """What to do about several equilibria."""
        solution, orders = self.plan.solution, self.plan.best.equilibrium.orders
        if len(solution.equilibria) == 1:
            return None
        wishes = "; ".join(
            f"{name} does best at {numbers(best[0].orders)}"
            for name, best in zip(pharmacy_names(solution.game), solution.preferred, strict=True)
        )
        return (
            f"{len(solution.equilibria):,} pairs of orders fit each other ({wishes}). Agree on "
            f"one with the neighbour: {numbers(orders)} costs least in total. If you cannot "
            "agree, your larger order is the safer one for patients."
        )


@dataclass(frozen=True, eq=False)
class Findings:
    """Every drug, most money at stake first, and how the records were read."""

    drugs: list[Drug]
    rival_scale: float | None
    period: str
    first: date
    last: date
    fit: Fit
    bootstrap: int
    seed: int
    rows: dict[str, int]
    unreadable: list[str]
    doubts: list[str]
    unmatched_stock_rows: list[str]
    notes: list[str]

    @property
    def pharmacies(self) -> list[str]:
        """Both names, an assumed neighbour's included."""
        return list(pharmacy_names(self.drugs[0].plan.solution.game))

    @property
    def periods(self) -> int:
        """The number of whole periods counted."""
        return int(self.drugs[0].history.shape[1])

    @property
    def basis(self) -> list[str]:
        """What the orders rest on."""
        game, rows = self.drugs[0].plan.solution.game, self.rows
        lines = [
            f"History: {counted(self.periods, 'period')} of {self.period}, {self.first} to "
            f"{self.last}. A period is half the usable shelf life, and an order covers two.",
            f"Of {counted(rows['total'], 'row')}: {rows['used']:,} used, "
            f"{rows['outside_window']:,} outside the window, {rows['other_pharmacy']:,} another "
            f"pharmacy's, {rows['unreadable']:,} unreadable"
            + f", {counted(rows['subtotals'], 'total')}" * bool(rows["subtotals"])
            + ".",
            _FITS[self.fit],
            _SHORTAGES[game.shortage],
            f"Of the customers who find a shelf empty, {100 * game.substitution:g}% try the other "
            "pharmacy.",
        ]
        if self.bootstrap:
            lines.append(
                f"Firmness is the share of {self.bootstrap:,} resamples of the history (seed "
                f"{self.seed}) that give the same order, with the range of the middle 90%."
            )
        return lines

    @property
    def cautions(self) -> list[str]:
        """What was assumed or left out, which a reader must not miss."""
        lines = []
        if self.rival_scale is not None:
            lines.append(
                f"The neighbour is assumed, not observed: it has {self.rival_scale:g} times the "
                "demand, and the same costs, stock, packs and caps."
            )
        lines += self.doubts
        lines += [f"Unreadable, and left out: {problem}." for problem in self.unreadable]
        unmatched = self.unmatched_stock_rows
        lines += [f"Stock sheet, {row}." for row in unmatched[:20]]
        if len(unmatched) > 20:
            lines.append(f"{len(unmatched) - 20:,} more stock rows match nothing; JSON lists all.")
        return lines
