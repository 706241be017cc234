"""One drug at one site, as the reports of `restock` tell of it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from shelfgame._advice.restock.today import Figures, LotFate, Restocked
from shelfgame._advice.wording import amount, percent, units
from shelfgame._core.errors import counted
from shelfgame._forecast.flags import Flag

_PROBABLE = 0.25  # of a lot, or else one unit, expected to expire
_TO_CHECK = {"capped", "quiet", "not_reported", "bad_row"}
_LATELY = 6  # periods since the last sale
_WORRYING = 0.25  # chance of running out before the order arrives


@dataclass(frozen=True, slots=True)
class LotLine:
    """A lot, and the units and the money that are expected to be lost with it."""

    lot: str | None
    quantity: float
    expiry: str | None
    arrival: str | None
    state: str
    expiring: float
    at_stake: float | None

    @property
    def at_risk(self) -> bool:
        """Whether enough of it will probably expire to be worth a look."""
        return self.expiring >= min(_PROBABLE * self.quantity, max(1, self.quantity / 20))


@dataclass(frozen=True, slots=True)
class Line:
    """All fields but the last are the keys of a drug in JSON; docs/restock.md defines them."""

    drug: str
    name: str | None
    pharmacy: str
    flags: list[Flag]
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
    just_stopped: bool = False

    @property
    def urgent(self) -> bool:
        """Whether the shelf may well run out before the order comes."""
        return (self.chance_before_arrival or 0) >= _WORRYING

    @property
    def to_check(self) -> bool:
        """Whether it gets no order for a reason that someone should look at."""
        kinds = {kind for kind, _ in self.flags}
        return not self.order and bool(kinds & _TO_CHECK or self.just_stopped or self.order is None)

    def to_dict(self) -> dict[str, Any]:
        """Return the line as JSON holds it."""
        own = {name: getattr(self, name) for name in self.__slots__ if name != "just_stopped"}
        flags = [{"kind": kind, "text": text} for kind, text in self.flags]
        return own | {"flags": flags, "terms": dict(self.terms), "lots": [*map(asdict, self.lots)]}


def lines_of(found: Restocked) -> list[Line]:
    """Return a line for each series, in their order."""
    rows = zip(*(column.tolist() for column in found.figures), strict=True)
    return [_line(found, n, dict(zip(Figures._fields, r, strict=True))) for n, r in enumerate(rows)]


def _line(found: Restocked, n: int, own: dict[str, float]) -> Line:
    history, series = found.history, found.series
    code, terms = history.drugs[series.drug[n]], series.terms[n]
    flags = found.flags[n]
    if _is_capped(own, terms) and own["chance"] >= _WORRYING:
        cap, pack = terms["max_order"], terms["pack_size"]
        limit = f"is less than a pack of {pack:,}" if 0 < cap < pack else "allows too little"
        text = f"The cap of {cap:,} {limit}: the chance of running out is {percent(own['chance'])}."
        flags = [("capped", text), *flags]
    label = code, history.names.get(code), history.sites[series.site[n]], flags, terms
    if n in series.blank:
        return Line(*label, series.blank[n])
    silence = found.forecast.outlook.sales.silence[n]
    price = terms.get("outdate_cost")
    lots = [_lot_line(fate, price) for fate in found.fates.get(n, [])]
    expiring = sum(lot.expiring for lot in lots if lot.state != "expired")
    method = "policy" if own["exact"] else "level" if "shortage_cost" in terms else "service"
    brief = sum(lot.quantity for lot in lots if lot.state == "expiring")
    why = _why(own, terms, method, found.reasons[n], brief)
    if not own["demand"] or found.stale[n]:
        why = "Its records are too old to order on." if found.stale[n] else found.reasons[n]
    return Line(
        *label,
        why,
        order=int(own["order"]),
        packs=int(own["order"]) // terms["pack_size"],
        on_shelf=own["on_shelf"],
        on_its_way=own["on_its_way"],
        demand=own["demand"],
        chance_of_running_out=own["chance"],
        chance_before_arrival=own["early"] if terms["lead_time"] else None,
        expiring=expiring,
        at_stake=None if price is None else expiring * price,
        method=method,
        just_stopped=any(kind == "discontinued" for kind, _ in flags) and bool(silence <= _LATELY),
        lots=sorted(lots, key=lambda lot: lot.expiry or "9"),
    )


def _is_capped(own: dict[str, float], terms: dict[str, Any]) -> bool:
    cap = terms.get("max_order")
    return cap is not None and bool(own["order"] + terms["pack_size"] > cap)


def _lot_line(fate: LotFate, price: float | None) -> LotLine:
    lot, money = fate.lot, None if price is None else fate.expiring * price
    expiry, arrival = (
        day.isoformat() if day and date.min < day < date.max else None
        for day in (lot.expiry, lot.arrival)
    )
    return LotLine(lot.name, lot.quantity, expiry, arrival, fate.state, fate.expiring, money)


def _why(
    own: dict[str, float], terms: dict[str, Any], method: str, reason: str, brief: float
) -> str:
    """Say in a few sentences why the order is what it is."""
    order, periods = own["order"], terms["lead_time"] + 1
    ahead = "period" if periods == 1 else counted(periods, "period")
    stock = f"{units(own['on_shelf']) if own['on_shelf'] else 'nothing'} on the shelf"
    if own["on_its_way"]:
        stock += f" and {units(own['on_its_way'])} on the way"
    when = "before the next delivery" if periods == 1 else "between this delivery and the next"
    sentences = [
        f"Expected demand in the next {ahead} is {units(own['demand'])}. {reason} With {stock}, "
        f"ordering {units(order) if order else 'nothing'} leaves a chance of "
        f"{percent(own['chance'])} of running out {when}."
    ]
    if brief:
        sentences.append(f"Another {units(brief)} expire too soon to count for a whole period.")
    if _is_capped(own, terms):
        sentences.append(f"The cap of {terms['max_order']:,} allows no more.")
    elif method == "service":
        sentences.append(f"That meets the service level of {100 * terms['service']:g}%.")
    else:
        way = "the exact policy for this shelf" if method == "policy" else "the level rule"
        sentences.append(
            f"By {way}, another {'unit' if terms['pack_size'] == 1 else 'pack'} would cost more "
            f"in expiry and holding than it saves, at {amount(terms['shortage_cost'])} a unit "
            "short."
        )
    if own["order_expiring"] >= max(0.5, order / 20):
        sentences.append(f"About {units(own['order_expiring'])} of the order may expire unsold.")
    return " ".join(sentences)
