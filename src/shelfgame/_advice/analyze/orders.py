"""One order for each drug, from the game between two pharmacies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shelfgame._advice.analyze.coming import coming_demand
from shelfgame._advice.analyze.findings import Choices, Drug, Findings
from shelfgame._advice.analyze.firmness import Bootstrap, Firmness
from shelfgame._advice.analyze.plans import Plan, plan
from shelfgame._core.arrays import Floats, Shares
from shelfgame._core.demand import Demand
from shelfgame._core.errors import InputError, LimitError, counted, listed, located
from shelfgame._forecast import steady
from shelfgame._game.model import Game, Pharmacy
from shelfgame._io.tables.sheet import MOST_PROBLEMS
from shelfgame._records.messages import Caution
from shelfgame._records.read import Inputs
from shelfgame._records.stock.terms import Terms

_ASSUMED = "Neighbour (assumed)"
_SHORT_HISTORY = 12
_COARSE_STEPS = 30  # a larger unit is at most this fraction of demand's standard deviation


def find_orders(
    inputs: Inputs, choices: Choices, progress: Callable[[int, int], None] | None
) -> Findings:
    """Solve every drug's game. What is past a limit for one drug is left blank."""
    history = inputs.history.at_every_site()
    sites, shape = history.sites, (len(history.drugs), len(history.sites), history.periods)
    counts, known = history.counts.reshape(shape), history.known.reshape(shape)
    # An assumed neighbour is like K pharmacies of one's own kind, with one's own terms.
    owners = [0, 1] if choices.rival_scale is None else [0, 0]
    scales = np.array([1, 1 if choices.rival_scale is None else choices.rival_scale], float)
    names = [*sites, _ASSUMED][:2]
    markets = [
        _Market(
            code,
            names,
            [inputs.stock.terms(code, sites[i]) for i in owners],
            next(filter(None, (inputs.stock.fault(code, site) for site in sites)), None),
            choices,
        )
        for code in history.drugs
    ]
    _check_costs(markets, inputs.stock.unmatched)

    coming = coming_demand(history, choices.fit)
    moments = np.stack([coming.mean, coming.variance], -1)[:, owners] * scales[:, None, None]
    sample = steady.Sample.of(counts, known)
    means = (sample.mean[:, owners] * scales).tolist()
    variances = (sample.variance[:, owners] * scales).tolist()
    p_values = sample.dispersion_p_value()[:, owners].tolist()
    bootstrap = Bootstrap(choices.fit, history.periods, choices.bootstrap, choices.seed)

    drugs = []
    for d, market in enumerate(markets):
        past = _Past(counts[d, owners], known[d, owners], scales, coming.doubt[d, owners])
        found, firmness, blank = _advise(market, moments[d], past, bootstrap)
        flags = [*history.flags.get(market.code, []), *_flags(counts[d], sites, found)]
        drug = Drug(
            code=market.code,
            name=history.names.get(market.code),
            index=d,
            mean=means[d],
            variance=variances[d],
            dispersion_p_value=p_values[d],
            flags=flags + [flag for own in coming.flags[d] for flag in own],
            plan=found,
            at_stake=sum(found.best.equilibrium.costs[: len(sites)]) if found else None,
            firmness=firmness,
            blank=blank,
        )
        drugs.append(drug)
        if progress:
            progress(len(drugs), len(markets))
    wanted = np.asarray(coming.mean.any((1, 2)))
    drugs.sort(key=lambda drug: (not wanted[drug.index], -(drug.at_stake or 0)))
    return Findings(inputs, choices, names, counts, known, coming, drugs)


@dataclass(frozen=True)
class _Past:
    """A drug's history at each pharmacy, by which it is scaled, and the doubt about its level."""

    counts: Floats
    known: Shares
    scales: Floats
    doubt: Floats


@dataclass(frozen=True)
class _Market:
    """All of a drug's game but its demand; or the `fault` that leaves its terms in doubt."""

    code: str
    names: list[str]
    terms: list[Terms]
    fault: str | None
    choices: Choices

    def plan(self, demands: Sequence[Sequence[Demand]], unit: int = 1) -> Plan:
        """Solve the game with each pharmacy's two demands, which count so many units as one."""
        pharmacies = [
            Pharmacy(
                demand,
                name=name,
                shortage_cost=(terms.shortage_cost or 0.0) * unit,
                outdate_cost=(terms.outdate_cost or 0.0) * unit,
                old_stock=round(terms.old_stock / unit),
                pack_size=terms.pack_size if unit == 1 else 1,
                max_order=None if terms.max_order is None else terms.max_order // unit,
            )
            for demand, name, terms in zip(demands, self.names, self.terms, strict=True)
        ]
        game = Game(
            pharmacies,
            name=self.code,
            substitution=self.choices.substitution,
            overflow=self.choices.overflow,
            shortage=self.choices.shortage,
        )
        return plan(game, unit)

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
            packs = math.lcm(*(terms.pack_size for terms in self.terms))
            mean, variance = moments.sum(1).T[:, moments[..., 0].any(1)]
            # Below variance / mean, so that demand is still overdispersed, and keeps its variance.
            fine = np.minimum(np.sqrt(variance) / _COARSE_STEPS, variance / mean).min(initial=1e15)
            if not len(mean) or fine < max(packs, 2):
                raise
            unit = packs * 10 ** int(math.log10(fine / packs))
            return self.plan(demands(unit), unit)


def _advise(
    market: _Market, moments: Floats, past: _Past, bootstrap: Bootstrap
) -> tuple[Plan | None, Firmness | None, dict[str, str]]:
    """Return a drug's plan and its firmness, and the reason for each result that is blank."""
    if market.fault:
        return None, None, {"order": f"There is no order: {market.fault}."}
    found = None
    try:
        if market.choices.fit == "empirical":
            tables = map(steady.empirical, past.counts * past.scales[:, None], past.known)
            found = market.plan([(table, table) for table in tables])
        else:
            found = market.parametric_plan(moments)
        if not market.choices.bootstrap:
            return found, None, found.blank
        firmness = bootstrap.firmness(found, past.counts, past.known, past.scales, past.doubt)
        return found, firmness, found.blank
    except LimitError as error:
        if found:
            return found, None, found.blank | {"firmness": str(error)}
        return None, None, {"order": f"There is no order: {error}."}
    except InputError as error:
        raise located(f"drug {market.code!r}", error) from None


def _flags(counts: Floats, sites: list[str], found: Plan | None) -> list[Caution]:
    flags, periods, sold = [], counts.shape[-1], [bool(own.any()) for own in counts]
    if periods < _SHORT_HISTORY:
        flags.append(
            Caution("short_history", f"The history is short: only {counted(periods, 'period')}.")
        )
    if not any(sold):
        flags.append(Caution("no_demand", "Nothing was sold in the window, net of returns."))
    elif not all(sold):
        flags.append(Caution("one_pharmacy", f"It is sold only at {sites[sold.index(True)]}."))
    if found and found.unit > 1:
        flags.append(
            Caution("rounded", f"Demand is so large that orders go in steps of {found.unit:,}.")
        )
    return flags


def _check_costs(markets: list[_Market], unmatched: list[str]) -> None:
    for cost in "shortage_cost", "outdate_cost":
        lacking = [
            repr(market.code)
            for market in markets
            if not market.fault and any(getattr(terms, cost) is None for terms in market.terms)
        ]
        if lacking:
            raise InputError(
                f"there is no {cost} for {listed(lacking, 10)}; give it in a stock sheet "
                f"(--stock), or give --{cost.replace('_', '-')}"
                + "".join(f"\n  stock sheet, {row}" for row in unmatched[:MOST_PROBLEMS])
            )
