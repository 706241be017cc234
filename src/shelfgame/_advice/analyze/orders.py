"""One order for each drug, from the game between two pharmacies."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from shelfgame._advice.analyze.findings import Drug, Findings, Question
from shelfgame._advice.analyze.firmness import Shaker
from shelfgame._advice.analyze.plans import Plan, plan
from shelfgame._core.demand import Demand
from shelfgame._core.errors import InputError, LimitError, counted, listed, located
from shelfgame._forecast import steady
from shelfgame._forecast.arrays import Floats
from shelfgame._forecast.flags import Flag
from shelfgame._forecast.pair import coming_demand
from shelfgame._game.model import Game, Pharmacy
from shelfgame._records.history import History
from shelfgame._records.stock import Stock

_ASSUMED = "Neighbour (assumed)"
_SHORT_HISTORY = 12
_COARSE_STEPS = 30  # a larger unit is at most this fraction of demand's standard deviation


def find_orders(
    history: History, stock: Stock, question: Question, progress: Callable[[int, int], None] | None
) -> Findings:
    """Solve every drug's game. What is past a limit for one drug is left blank."""
    # An assumed neighbour is like K pharmacies of one's own kind, with one's own terms.
    owners = [0, 1] if question.rival_scale is None else [0, 0]
    scales = np.array([1, 1 if question.rival_scale is None else question.rival_scale], float)
    names = [*history.sites, _ASSUMED][:2]
    terms = [[stock.terms(drug, history.sites[i]) for i in owners] for drug in history.drugs]
    _check_costs(history.drugs, terms, stock)

    counts, known, fit = history.counts, history.known, question.fit
    coming = coming_demand(counts, known, history.period.days, fit, history.sites)
    moments = np.stack([coming.mean, coming.variance], -1)[:, owners] * scales[:, None, None]
    sample = steady.Sample.of(counts, known)
    window = [(each[:, owners] * scales).tolist() for each in (sample.mean, sample.variance)]
    window.append(sample.dispersion_p_value()[:, owners].tolist())
    shaker = Shaker(fit, counts.shape[-1], question.bootstrap, question.seed)

    drugs = []
    for d, code in enumerate(history.drugs):
        found, firmness, blank = None, None, dict[str, str]()
        setting = _Setting(code, names, terms[d], question.rules)
        try:
            if fit == "empirical":
                tables = map(
                    steady.empirical, counts[d, owners] * scales[:, None], known[d, owners]
                )
                found = setting.plan([(each, each) for each in tables])
            else:
                found = setting.parametric_plan(moments[d])
            blank |= found.blank
            if question.bootstrap:
                past = counts[d, owners], known[d, owners], scales, coming.doubt[d, owners]
                firmness = shaker.firmness(found, *past)
        except LimitError as error:
            reason = str(error)
            blank |= {"firmness": reason} if found else {"order": f"There is no order: {reason}."}
        except InputError as error:
            raise located(f"drug {code!r}", error) from None
        flags = [*history.flags.get(code, []), *_flags(history, d, found)]
        flags += [flag for each in coming.flags[d] for flag in each]
        mean, variance, p_value = (each[d] for each in window)
        stake = sum(found.best.equilibrium.costs[: len(history.sites)]) if found else None
        label = code, history.names.get(code), d
        drugs.append(Drug(*label, mean, variance, p_value, flags, found, stake, firmness, blank))
        if progress:
            progress(len(drugs), len(history.drugs))
    wanted = np.asarray(coming.mean.any((1, 2)))
    drugs.sort(key=lambda drug: (not wanted[drug.index], -(drug.at_stake or 0)))
    return Findings(history, stock, question, names, coming, drugs)


class _Setting:
    """All of a drug's game but its demand."""

    def __init__(
        self, code: str, names: list[str], terms: list[dict[str, Any]], rules: dict[str, Any]
    ) -> None:
        self._code, self._names, self._terms, self._rules = code, names, terms, rules

    def plan(self, demands: list[Any], unit: int = 1) -> Plan:
        """Solve the game with each pharmacy's two demands, which count so many units as one."""
        pharmacies = [
            Pharmacy(demand, name=name, **(terms if unit == 1 else _in_larger(terms, unit)))
            for demand, name, terms in zip(demands, self._names, self._terms, strict=True)
        ]
        return plan(Game(pharmacies, name=self._code, **self._rules), unit)

    def parametric_plan(self, moments: Floats) -> Plan:
        """Solve for moments by pharmacy and period, and past a limit, in a larger unit."""

        def demands(unit: int) -> list[list[Demand]]:
            return [
                [steady.parametric(mean / unit, variance / unit**2) for mean, variance in periods]
                for periods in moments.tolist()
            ]

        try:
            return self.plan(demands(1))
        except LimitError:
            packs = math.lcm(*(terms["pack_size"] for terms in self._terms))
            mean, variance = moments.sum(1).T[:, moments[..., 0].any(1)]
            # Below variance / mean, so that demand is still overdispersed, and keeps its variance.
            fine = np.minimum(np.sqrt(variance) / _COARSE_STEPS, variance / mean).min(initial=1e15)
            if not len(mean) or fine < max(packs, 2):
                raise
            unit = packs * 10 ** int(math.log10(fine / packs))
            return self.plan(demands(unit), unit)


def _in_larger(terms: dict[str, Any], unit: int) -> dict[str, Any]:
    cap = terms.get("max_order")
    return {
        "shortage_cost": terms["shortage_cost"] * unit,
        "outdate_cost": terms["outdate_cost"] * unit,
        "old_stock": round(terms["old_stock"] / unit),
        "max_order": None if cap is None else cap // unit,
    }


def _flags(history: History, d: int, found: Plan | None) -> list[Flag]:
    flags, periods, sold = [], history.counts.shape[-1], history.counts[d].any(-1).tolist()
    if periods < _SHORT_HISTORY:
        flags.append(("short_history", f"The history is short: only {counted(periods, 'period')}."))
    if not any(sold):
        flags.append(("no_demand", "Nothing was sold in the window, net of returns."))
    elif not all(sold):
        flags.append(("one_pharmacy", f"It is sold only at {history.sites[sold.index(True)]}."))
    if found and found.unit > 1:
        flags.append(("rounded", f"Demand is so large that orders go in steps of {found.unit:,}."))
    return flags


def _check_costs(drugs: list[str], terms: list[list[dict[str, Any]]], stock: Stock) -> None:
    for cost in "shortage_cost", "outdate_cost":
        lacking = [
            repr(drug)
            for drug, pair in zip(drugs, terms, strict=True)
            if any(cost not in each for each in pair)
        ]
        if lacking:
            raise InputError(
                f"there is no {cost} for {listed(lacking, 10)}; give it in a stock sheet "
                f"(--stock), or give --{cost.replace('_', '-')}"
                + "".join(f"\n  stock sheet, {row}" for row in stock.unmatched[:8])
            )
