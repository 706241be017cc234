"""Why an order is what it is, in words."""

from typing import NamedTuple

from shelfgame._advice.restock.rules.choice import Method
from shelfgame._advice.wording import amount, percent, units
from shelfgame._records.messages import Caution, Message
from shelfgame._records.stock.terms import Terms

WORRYING = 0.25  # a chance of running out
STALE = "Its records are too old to order on."
_WASTEFUL = 0.25  # of an order, expected to expire
_POORLY_SERVED = 0.1  # by which the share of demand served may fall short of a service level
_RULES = {
    "level": "the level rule",
    "policy": "the exact policy for this shelf",
    "shared": "the exact policy for both sites, which counts on later moves between them",
}


class Facts(NamedTuple):
    """What was found for one drug at one site. Days are named as a report shows them.

    Attributes:
        first_due: The units on their way that come first.
        is_due_soon: Whether there are such, and they come before the next delivery.
        demand: Until the delivery after this order's.
        chance, share_served: Between the two deliveries. There is no share of no demand.
        ends_early: Whether the order expires before the next delivery.
        least: The smallest order that is allowed.
    """

    order: float
    method: Method
    on_shelf: float
    on_its_way: float
    first_due: float
    first_due_day: str
    demand_until_due: float
    is_due_soon: bool
    order_comes_first: bool
    demand: float
    chance: float
    chance_before: float
    share_served: float | None
    order_expiring: float
    comes_at_once: bool
    ends_early: bool
    delivery: str
    next_delivery: str
    least: float


def why(facts: Facts, terms: Terms, forecast: str) -> str:
    """Say in a few sentences why the order is what it is. `forecast` says what that rests on."""
    if not facts.demand:
        return forecast
    stock = f"{units(facts.on_shelf) if facts.on_shelf else 'nothing'} on the shelf"
    if facts.on_its_way:
        stock += f" and {units(facts.on_its_way)} on the way"
    when = "before then" if facts.comes_at_once else f"between {facts.delivery} and then"
    outcome = f"leaves a chance of {percent(facts.chance)} of running out {when}"
    if facts.share_served is not None:
        outcome += f", and serves {percent(facts.share_served)} of the demand"
    which = "the next delivery" if facts.comes_at_once else "the delivery after this one"
    sentences = [
        f"Expected demand until {which}, on {facts.next_delivery}, is {units(facts.demand)}.",
        forecast,
        f"With {stock}, ordering {units(facts.order) if facts.order else 'nothing'} {outcome}.",
        _why_no_more(facts, terms),
    ]
    if facts.order_expiring >= max(0.5, facts.order / 20):
        sentences.append(f"About {units(facts.order_expiring)} of the order may expire unsold.")
    return " ".join(sentences)


def _why_no_more(facts: Facts, terms: Terms) -> str:
    if _is_capped(facts, terms):
        return f"The cap of {terms.max_order:,} allows no more."
    has_minimum = facts.least > terms.pack_size
    if has_minimum and facts.order == facts.least:
        return f"That is the least order allowed, with a minimum of {terms.min_order:,}."
    if terms.service is not None:
        lasting = " for as long as the order keeps" if facts.ends_early else ""
        return f"That meets the service level of {100 * terms.service:g}%{lasting}."
    more = "another unit" if terms.pack_size == 1 else "another pack"
    if has_minimum and not facts.order:
        more = f"the least order of {units(facts.least)}"
    return (
        f"By {_RULES[facts.method]}, {more} would cost more in expiry and holding than it saves, "
        f"at {amount(terms.shortage_cost)} a unit short."
    )


def _is_capped(facts: Facts, terms: Terms) -> bool:
    larger = max(facts.order + terms.pack_size, facts.least)
    return terms.max_order is not None and larger > terms.max_order


def flags_of(facts: Facts, terms: Terms) -> list[Message]:
    """Return what a buyer must not miss about an order."""
    flags: list[Message] = []
    risk = f"the chance of running out is {percent(facts.chance)}"
    if facts.chance >= WORRYING and _is_capped(facts, terms):
        limit = "allows too little"
        if 0 < (terms.max_order or 0) < facts.least:
            least = "the minimum order" if facts.least > terms.pack_size else "a pack"
            limit = f"is less than {least} of {facts.least:,.0f}"
        flags.append(Caution("capped", f"The cap of {terms.max_order:,} {limit}: {risk}."))
    elif facts.chance >= WORRYING and not facts.order and facts.least > terms.pack_size:
        text = f"The minimum order of {terms.min_order:,} is too large to pay, so {risk}."
        flags.append(Caution("below_minimum", text))
    is_forced = facts.order == facts.least > terms.pack_size or terms.service is not None
    if is_forced and facts.order_expiring >= _WASTEFUL * facts.order > 0:
        text = f"About {units(facts.order_expiring)} of the order will probably expire unsold."
        flags.append(Caution("wasteful", text))
    if facts.is_due_soon and facts.on_shelf < round(facts.demand_until_due, 2):
        flags.append(Caution("waiting", _waiting(facts)))
    if facts.ends_early and facts.demand:
        text = "An order expires before the next one comes. Order more often."
        flags.append(Caution("short_life", text))
    elif _is_poorly_served(facts, terms):
        text = (
            f"Only {percent(facts.share_served)} of its demand is served. The service level counts "
            "periods without a shortage, and most have no demand; give costs, or a higher level."
        )
        flags.append(Caution("poorly_served", text))
    return flags


def _waiting(facts: Facts) -> str:
    come = f"until the {units(facts.first_due)} on their way come, on {facts.first_due_day}"
    text = f"The shelf is empty {come}"
    if facts.on_shelf:
        text = f"The {units(facts.on_shelf)} on the shelf will probably not last {come}"
    if facts.order and facts.order_comes_first:
        return f"{text}, but for today's order."
    return f"{text}."


def _is_poorly_served(facts: Facts, terms: Terms) -> bool:
    if terms.service is None or facts.share_served is None or _is_capped(facts, terms):
        return False
    return facts.share_served < terms.service - _POORLY_SERVED
