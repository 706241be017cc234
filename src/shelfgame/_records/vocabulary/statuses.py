"""What the words of a cell say about whether a lot is for sale.

Only whole words count, and only whole values are understood: "Reorder" is not "on order", and
"Not expired" is not "expired".
"""

import re
from collections.abc import Collection
from typing import Literal

from shelfgame._io.tables.sheet import key
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.movements import is_no, is_yes
from shelfgame._records.vocabulary.words import Words

Status = Literal["for_sale", "held", "on_its_way"]

# Words that take a lot off sale in any column, even one of bins or remarks.
HELD = Words(
    "quarantin* recall recalled hold held onhold blocked damaged damage broken spoil* rejected "
    "destroyed expired outdated unusable unsellable unsaleable unsalable withdrawn "
    "embargo* contaminated defective gesperrt* sperr* quarantane ruckruf abgelaufen verfallen "
    "beschadigt quarantaine bloque* perime* rappel* cuarentena caducad* vencid* retirad* "
    "quar quarentena bloccat* scadut* geblokkeerd"
)
_RESERVED = Words("unavailable reserved allocated committed reserviert reservad* reserve")
# Words that do so in a status, or in the header of a mark or a quantity.
_GONE = Words(
    "block reject destroy cancel* disposed disposal discard* return returned written writeoff lost "
    "missing stolen scrap* waste* restricted locked suspended fail failed excursion breach inactive"
)
WITHHELD = HELD | _RESERVED | _GONE
FOR_SALE = Words(
    "ok okay available active released approved accepted pass passed unexpired unrestricted "
    "unblocked good usable useable sale saleable salable sellable dispensable valid fresh new "
    "normal fine received delivered stock stocked instock hand onhand shelf use open opened sealed "
    "ready live current date frei freigegeben verfugbar aktiv disponible actif activo liberado "
    "libere vigente"
)
# Remarks on how much there is, and on how soon it expires, which leave it for sale.
_LEVEL = Words(
    "low high critical sufficient adequate enough optimal healthy excess surplus overstock* "
    "understock* below above under over at level point min minimum max maximum safety threshold "
    "slow fast moving dead discontinued reached running"
)
_SOON = Words("short shortdated near nearly soon almost close about expiring expires within")
_EXPIRY = Words("dated date expiry expiration expire to days months")
_FILLER = Words("in on for of the is and yet been qc qa quality lot batch item stock")
_USABLE = Words(
    "available active released approved usable useable sale saleable sellable dispensable use sell "
    "dispense fit ok valid"
)
_LIFTED = Words("released lifted cleared removed ended over closed resolved")
_IN_FORCE = Words("active open current pending")  # of a recall or a hold
_INSPECTION = Words("qc qa inspection")
_NOTHING = Words("na nan null none notapplicable")
_NOT_YET = Words("near nearly almost soon") | words.NEGATION
_TO_ORDER = (
    r".*\bre ?order\b.*|order (now|soon|more|needed|required)|out of stock|replenish|restock"
    r"|(to|needs?|please|not( on)?)( be)? order(ed|ing)?|(nach)?bestellen|a commander|reponer|pedir"
)
_PAST = r"out of date|(past|over|beyond) (its )?(expiry|expiration|date)( date)?"
_ON_ITS_WAY = (
    r"(on |back ?|on back ?|purchase |open )?order(ed| placed)?|(in )?transit|intransit|incoming"
    r"|inbound|shipped|dispatched|pending( delivery| receipt)?|requested|on (its|the) way|expected"
    r"|awaiting (delivery|receipt)|not (yet )?(received|delivered)|due in|bestellt|unterwegs"
    r"|(en )?commande|en transito?|pedido"
)
_FORBIDDEN = r"\b(do not (use|sell|dispense|issue)|not for sale)\b"
_INSPECTED = r"((in|under|pending|awaiting) )?(qc|qa|(quality )?inspection|quality (check|control))"


def status_of(value: str) -> Status | None:
    """Return what a status means, or None if it is not known."""
    phrase, parts = words.phrase(value).removeprefix("stock "), words.split(value)
    if not key(value) or key(value) in _NOTHING:
        return "for_sale"
    if stage := re.fullmatch("(?:vvm|stage|vvmstage)([1-4])", key(value)):
        return "for_sale" if stage[1] in "12" else "held"  # a vaccine vial's heat monitor
    if re.fullmatch(_ON_ITS_WAY, phrase):
        return "on_its_way"
    if re.fullmatch(_INSPECTED, phrase) or re.fullmatch(_PAST, phrase):
        return "held"
    rest = _without_denied(parts, WITHHELD)
    is_denied = any(word in words.NEGATION for word in rest)
    if any(word in WITHHELD for word in rest):
        is_lifted = not is_denied and any(word in _LIFTED for word in rest)
        return None if is_lifted else "held"
    if re.fullmatch(_TO_ORDER, phrase):
        return "for_sale"
    if is_denied:
        return "held" if any(word in _USABLE for word in rest) else None
    known = FOR_SALE | _FILLER | (_SOON | _EXPIRY if _SOON.within(phrase) else _LEVEL)
    return "for_sale" if parts and all(word in known for word in rest) else None


def speaks_of_the_level(value: str) -> bool:
    """Tell whether a status that is not known is like "Below ROP", and so probably for sale."""
    return (_LEVEL | _SOON | Words("order")).within(value) and not WITHHELD.within(value)


def says_held(value: str) -> bool:
    """Tell whether a cell in any column plainly takes its lot off sale, as a bin "HOLD" does."""
    rest = _without_denied(words.split(value), HELD)
    if any(word in _LIFTED for word in rest):
        return False
    is_forbidden = re.search(_FORBIDDEN, words.phrase(value))
    return bool(is_forbidden) or any(word in HELD for word in (rest if len(rest) < 4 else rest[:1]))


def mentions_a_hold(value: str) -> bool:
    """Tell whether a remark has a word for a hold anywhere, which it does not deny."""
    suspect = HELD | Words("returns disposal destruction waste")
    return any(word in suspect for word in _without_denied(words.split(value), suspect))


def mark_meaning(header: str) -> Status | None:
    """Return what a yes means under a header like "Recalled", "Is available" or "In transit"."""
    parts = tuple(word for word in words.split(header) if word not in words.WHETHER)
    subject, rest = " ".join(parts), _without_denied(parts, WITHHELD)
    if subject in ("in transit", "incoming"):
        return "on_its_way"
    is_other = words.DESCRIPTION.within(subject) and not WITHHELD.within(subject)
    if is_other or (words.MONEY | words.DAYS).within(subject) or "soon" in parts:
        return None
    if len(rest) < len(parts):  # like "Not expired", but not "Near expired"
        return "for_sale" if words.NEGATION.within(subject) else None
    if status_of(subject) == "held":
        return "held"
    return "for_sale" if _USABLE.within(subject) and (_USABLE | _FILLER).covers(subject) else None


def marked(meaning: Status, value: str) -> Status | None:
    """Return what a cell says, in a column in which a yes has this `meaning`."""
    if not key(value) and not is_yes(value):
        return "for_sale"
    if is_yes(value):
        return meaning
    if is_no(value):
        return "held" if meaning == "for_sale" else "for_sale"
    return "held" if meaning == "held" and key(value) in _IN_FORCE else status_of(value)


def counts_held_units(header: str, values: Collection[str]) -> bool:
    """Tell whether a column of numbers is like "Qty reserved", rather than a mark of 0 and 1."""
    is_inspected = _INSPECTION.within(header) and words.QUANTITY.within(header)
    is_held = is_inspected or (HELD | _RESERVED).within(header)
    if not is_held or (words.MONEY | words.DAYS | words.CODE).within(header):
        return False
    if not all(re.fullmatch(r"[\d.,\s]*|-", value) for value in values):
        return False
    is_named = (words.QUANTITY | words.COUNTED | _RESERVED).within(header)
    return (is_named and not words.WHETHER.within(header)) or not set(values) <= {"", "0", "1"}


def _without_denied(parts: tuple[str, ...], held: Words) -> list[str]:
    """Drop the likes of "not expired", "not on hold" and "near expired"."""
    kept: list[str] = []
    for word in parts:
        before = [n for n, earlier in enumerate(kept) if earlier not in _FILLER]
        if word in held and before and kept[before[-1]] in _NOT_YET:
            del kept[before[-1] :]
        elif word in ("soon", "in") and kept[-1:] == ["expired"]:
            kept.pop()
        else:
            kept.append(word)
    return kept
