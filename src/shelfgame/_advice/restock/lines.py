"""The findings as plain values: a line for each drug at each site, with its lots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from shelfgame._advice.restock import reasons
from shelfgame._advice.restock.clock import in_periods
from shelfgame._advice.restock.lots import State, stated
from shelfgame._advice.restock.reasons import Facts
from shelfgame._advice.restock.rules.choice import METHODS
from shelfgame._advice.restock.today import Findings
from shelfgame._core.arrays import Floats, Mask
from shelfgame._records.messages import Message

_AT_RISK = 0.25  # of a lot, expected to expire; or for a large one, a twentieth
_TO_CHECK = {"capped", "quiet", "not_reported", "bad_row", "below_minimum", "poorly_served"}


class LotLine(NamedTuple):
    """A lot, and the units and the money that are expected to be lost with it."""

    lot: str | None
    quantity: float
    expiry: str | None
    arrival: str | None
    state: State
    expiring: float
    at_stake: float | None

    @property
    def at_risk(self) -> bool:
        """Whether enough of it will probably expire to be worth a look."""
        enough = min(_AT_RISK * self.quantity, max(1, self.quantity / 20))
        return self.expiring >= enough > 0


@dataclass(slots=True)
class Line:
    """All fields but the last are the keys of a drug in JSON; docs/restock.md defines them."""

    drug: str
    name: str | None
    pharmacy: str
    flags: list[Message]
    terms: dict[str, Any]
    why: str
    order: int | None = None
    packs: int | None = None
    on_shelf: float | None = None
    on_its_way: float | None = None
    demand: float | None = None
    chance_of_running_out: float | None = None
    chance_before_arrival: float | None = None
    expiring: float | None = None
    at_stake: float | None = None
    method: str | None = None
    lots: Sequence[LotLine] = ()
    share_served: float | None = None
    delivery: str | None = None
    supplier: str | None = None
    just_stopped: bool = False

    @property
    def urgent(self) -> bool:
        """Whether the shelf may well run out before the order comes."""
        return (self.chance_before_arrival or 0) >= reasons.WORRYING

    @property
    def to_check(self) -> bool:
        """Whether it gets no order for a reason that someone should look at."""
        if self.order:
            return False
        doubtful = any(flag.kind in _TO_CHECK for flag in self.flags)
        return doubtful or self.just_stopped or self.order is None

    def to_dict(self) -> dict[str, Any]:
        """Return the line as JSON holds it."""
        own = {name: getattr(self, name) for name in self.__slots__ if name != "just_stopped"}
        own["flags"] = [{"kind": flag.kind, "text": flag.text} for flag in self.flags]
        return own | {"terms": dict(self.terms), "lots": [lot._asdict() for lot in self.lots]}


def lines_of(found: Findings) -> list[Line]:
    """Return a line for each series, in their order."""
    history, series, commentary = found.history, found.series, found.commentary
    lots, is_stale = _lots_of(found), found.expected.is_stale.tolist()
    terms_of, lines = _TermsInPeriods(found), []
    places = zip(series.drug.tolist(), series.site.tolist(), strict=True)
    for n, ((d, s), facts) in enumerate(zip(places, _facts_of(found), strict=True)):
        drug, site, terms = history.drugs[d], history.sites[s], series.terms[n]
        flags = [*found.inputs.flags(drug, site), *commentary.flags[n]]
        line = Line(drug, history.names.get(drug), site, flags, terms_of(n), "")
        line.supplier = terms.supplier
        lines.append(line)
        if n in series.blank:
            line.why = series.blank[n]
            continue
        line.flags = reasons.flags_of(facts, terms) + flags
        line.why = (
            reasons.STALE if is_stale[n] else reasons.why(facts, terms, commentary.reasons[n])
        )
        line.order, line.packs = int(facts.order), int(facts.order) // terms.pack_size
        line.on_shelf, line.on_its_way = facts.on_shelf, facts.on_its_way
        line.demand, line.share_served = facts.demand, facts.share_served
        line.chance_of_running_out = facts.chance
        line.chance_before_arrival = None if facts.comes_at_once else facts.chance_before
        line.method, line.delivery = facts.method, facts.delivery
        line.lots = sorted(lots.get(n, ()), key=lambda lot: lot.expiry or "never")
        line.expiring = float(sum(lot.expiring for lot in line.lots if lot.state != "expired"))
        line.at_stake = _cost_of(line.expiring, terms.outdate_cost)
        line.just_stopped = bool(commentary.just_stopped[n])
    return lines


def _cost_of(units: float, price: float | None) -> float | None:
    return None if price is None else units * price


def _facts_of(found: Findings) -> list[Facts]:
    shelves, figures, schedule = found.shelves, found.figures, found.schedule
    lots, terms, count = shelves.lots, shelves.terms, len(shelves)
    is_due = (lots["arrival"] > 0) & (lots["units"] > 0)

    def total(chosen: Mask) -> Floats:
        return np.bincount(shelves.owners, lots["units"] * chosen, count).astype(float)

    first_due = np.full(count, np.inf)
    np.minimum.at(first_due, shelves.owners[is_due], lots["arrival"][is_due])
    is_first = is_due & (lots["arrival"] == first_due[shelves.owners])
    first_due[np.isinf(first_due)] = 0

    demand = shelves.demand.until(terms["next_delivery"])[0]
    between = demand - shelves.demand.until(terms["delivery"])[0]
    served = 1 - figures["unserved"] / np.where(between > 0, between, np.nan)
    name = cache(found.history.calendar.name)
    columns = {
        "order": found.orders.units.tolist(),
        "method": [METHODS[k] for k in found.orders.method.tolist()],
        "on_shelf": total(~is_due).tolist(),
        "on_its_way": total(is_due).tolist(),
        "first_due": total(is_first).tolist(),
        "first_due_day": [*map(name, found.clock.days(first_due))],
        "demand_until_due": shelves.demand.until(first_due)[0].tolist(),
        "is_due_soon": ((first_due > 0) & (first_due < terms["next_delivery"])).tolist(),
        "order_comes_first": (terms["delivery"] < first_due).tolist(),
        "demand": demand.tolist(),
        "chance": figures["chance"].clip(0, 1).tolist(),
        "chance_before": figures["chance_before"].clip(0, 1).tolist(),
        "share_served": [
            None if math.isnan(x) else x for x in served.round(12).clip(0, 1).tolist()
        ],
        "order_expiring": figures["order_expiring"].tolist(),
        "comes_at_once": (terms["delivery"] == 0).tolist(),
        "ends_early": (terms["end"] < terms["next_delivery"]).tolist(),
        "delivery": [*map(name, schedule.delivery)],
        "next_delivery": [*map(name, schedule.next_delivery)],
        "least": terms["min_order"].tolist(),
    }
    return list(map(Facts, *(columns[field] for field in Facts._fields)))


def _lots_of(found: Findings) -> dict[int, list[LotLine]]:
    """Return each series' lots as they will be after the moves, with those that are unsaleable."""
    placed, shelves, today = found.placed, found.shelves, found.history.today
    lots: dict[int, list[LotLine]] = {}

    def add(
        owner: int, k: int, units: float, arrival: str | None, state: State, lost: float
    ) -> None:
        lot, price = placed.lots[k], found.series.terms[owner].outdate_cost
        line = LotLine(
            lot.name, units, _written(lot.expiry), arrival, state, lost, _cost_of(lost, price)
        )
        lots.setdefault(owner, []).append(line)

    for k in np.flatnonzero(~placed.saleable).tolist():
        units, due = placed.lots[k].quantity, _written(placed.lots[k].arrival)
        add(int(placed.owners[k]), k, units, due, placed.state(k, today), units)
    homes, days = placed.owners[found.sources].tolist(), found.clock.days(shelves.lots["arrival"])
    rows = zip(shelves.owners.tolist(), found.sources.tolist(), shelves.lots.tolist(), strict=True)
    for place, (owner, k, (arrival, _, units)) in enumerate(rows):
        if units:
            due = _written(placed.lots[k].arrival)
            if owner != homes[place]:
                due = str(days[place]) if arrival else None
            lost = min(float(found.expiring[place]), units)
            add(owner, k, units, due, "on_its_way" if arrival else "on_shelf", lost)
    return lots


def _written(day: date | None) -> str | None:
    real = stated(day)
    return real.isoformat() if real else None


class _TermsInPeriods:
    """Gives a series' terms as JSON holds them: those that have a value, with times in periods."""

    def __init__(self, found: Findings) -> None:
        self._found, self._known = found, dict[int, dict[str, Any]]()

    def __call__(self, n: int) -> dict[str, Any]:
        terms, period = self._found.series.terms[n], self._found.history.period
        if id(terms) not in self._known:
            values = {
                "lead_time": in_periods(terms.lead_time, period),
                "holding_cost": terms.holding_cost,
                "pack_size": terms.pack_size,
                "shelf_life": terms.shelf_life and in_periods(terms.shelf_life, period),
                "shortage_cost": terms.shortage_cost,
                "service": terms.service,
                "outdate_cost": terms.outdate_cost,
                "max_order": terms.max_order,
                "min_order": terms.min_order or None,
                "expiry_margin": in_periods(terms.expiry_margin, period) or None,
                "transfer_cost": terms.transfer_cost,
                "transfer_fee": terms.transfer_fee or None,
                "transfer_time": in_periods(terms.transfer_time, period) or None,
            }
            self._known[id(terms)] = {k: value for k, value in values.items() if value is not None}
        return self._known[id(terms)]
