"""The scenarios of Yazicioglu (2018), chapter 4, with the results printed there.

The printed values are data to compare with. Nothing is computed from them.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from shelfgame._core.demand import Demand, Poisson, Uniform
from shelfgame._game.model import Game, Pharmacy

CITATION = (
    "E. Yazıcıoğlu, Quantity Competition for Perishable Products under Demand Substitution, "
    "MSc thesis, Boğaziçi University, 2018"
)

# Orders, outdates and costs, each for both pharmacies.
_Rows = list[tuple[float, ...]]
_TABLE_4_7: dict[str, _Rows] = {
    "1": [(5, 10, 2.4, 3.52, 3.48, 5.11)],
    "2": [(8, 14, 5.06, 7.14, 6.45, 9.11)],
    "3": [(2, 6, 0.29, 0.49, 8.13, 12.76)],
    "4": [(8, 16, 2.87, 3.73, 3.95, 5.32)],
    "5": [(11, 20, 5.38, 7.27, 6.77, 9.24)],
    "6": [(5, 12, 0.62, 0.76, 11.38, 15.41)],
    "7": [(3, 6, 0.56, 0.59, 1.14, 1.18)],
    "8": [(5, 9, 2.39, 2.62, 3.79, 3.70)],
    "9": [(1, 5, 0.05, 0.11, 2.43, 2.08), (2, 4, 0.1, 0.1, 1.99, 2.54)],
}
_TABLES_4_3_AND_4_4: dict[str, _Rows] = {
    "1.1": [(100, 200, 8.68, 8.68, 17.02, 17.02)],
    "1.2": [(128, 228, 29.70, 29.70, 36.80, 36.80)],
    "1.3": [(81.2, 181, 0.73, 0.73, 28.17, 28.30)],
    "2.1": [(175, 350, 10, 10, 18.33, 18.33)],
    "2.2": [(204, 379, 32.14, 32.14, 38.31, 38.31)],
    "2.3": [(153, 328, 0.85, 0.85, 31.95, 31.95)],
    "3.1": [(100, 165, 0.22, 0.11, 0.35, 0.18)],
    "3.2": [(109, 164, 0.81, 0.25, 0.84, 1.15)],
    "3.3": [(93.7, 162, 0.01, 0.01, 0.57, 0.22)],
    "4.1": [(100, 199.4, 10.83, 24.54, 19.17, 37.04)],
}

STOCK_LEVELS = ("Low old stock", "Medium old stock", "High old stock")
COST_SETTINGS = {"Equal costs": (1, 1), "Shortage costs 10": (10, 1), "Outdate costs 10": (1, 10)}


class Printed(NamedTuple):
    """One equilibrium as the thesis prints it."""

    orders: tuple[float, ...]
    outdates: tuple[float, ...]
    costs: tuple[float, ...]


@dataclass(frozen=True)
class Scenario:
    """A game of the study, and its place in the experimental design."""

    number: str
    game: Game
    stock_level: str
    cost_setting: str
    printed: tuple[Printed, ...]


@dataclass(frozen=True)
class Design:
    """One experiment, and how closely its printed values can be expected to agree."""

    title: str
    tables: str
    scenarios: tuple[Scenario, ...]
    order_tolerance: float
    value_tolerance: float


def poisson_design() -> Design:
    """Return the nine scenarios of section 4.2."""
    demands = (Poisson(3), Poisson(4)), (Poisson(6), Poisson(8))
    scenarios = _nine(demands, 2, _TABLE_4_7)
    return Design("Poisson demand", "Table 4.7", tuple(scenarios), 0, 0.005)


def uniform_design() -> Design:
    """Return the ten scenarios of section 4.1."""
    demands = (Uniform(50, 100), Uniform(75, 125)), (Uniform(125, 175), Uniform(175, 225))
    scenarios = _nine(demands, 1.5, _TABLES_4_3_AND_4_4)
    small, large = scenarios[0].game.pharmacies
    wider = replace(large, demand=(large.demand[0], Uniform(150, 250)))
    game, printed = Game([small, wider], name="Scenario 4.1"), _TABLES_4_3_AND_4_4["4.1"]
    scenarios.append(replace(scenarios[0], number="4.1", game=game, printed=_printed(printed)))
    return Design("uniform demand", "Tables 4.3 and 4.4", tuple(scenarios), 0.5, 0.015)


DESIGNS = {"poisson": poisson_design, "uniform": uniform_design}


def _nine(
    demands: tuple[tuple[Demand, Demand], ...], high: float, table: dict[str, _Rows]
) -> list[Scenario]:
    low_stock, medium_stock, high_stock = STOCK_LEVELS
    multiples = {medium_stock: 1, low_stock: 0, high_stock: high}  # of period 1's mean
    scenarios = []
    for number, (level, setting) in zip(table, product(multiples, COST_SETTINGS), strict=False):
        pharmacies = [
            Pharmacy(
                demand,
                old_stock=multiples[level] * demand[0].mean,
                shortage_cost=COST_SETTINGS[setting][0],
                outdate_cost=COST_SETTINGS[setting][1],
            )
            for demand in demands
        ]
        game = Game(pharmacies, name=f"Scenario {number}")
        scenarios.append(Scenario(number, game, level, setting, _printed(table[number])))
    return scenarios


def _printed(rows: _Rows) -> tuple[Printed, ...]:
    return tuple(Printed(row[0:2], row[2:4], row[4:6]) for row in rows)
