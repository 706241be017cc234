"""The one matcher of headers: each role's usual names, and the flags that name a column."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Self

from shelfgame._core.errors import InputError, listed, shown, suggestion
from shelfgame._io.tables.questions import Flag, Question
from shelfgame._io.tables.sheet import key
from shelfgame._records.messages import Column
from shelfgame._records.vocabulary import words

_THING = "(drug|product|item|medicine|medication|article|artikel|vmp|vmpproduct)"
_PLACE = "(pharmacy|chemist|store|site|branch|location|shop|outlet|facility|hospital|trust|buyer)"
_CODE = "(code|id|no|nr|number)"
_GIVEN_OUT = "(dispensed|sold|issued?|supplied)"
_SPANS = (words.DAY | words.WEEK | words.MONTH | words.DATE).pattern
_SITE, _DRUG = words.SITE.pattern, words.DRUG.pattern
_AMOUNT = f"(?:{words.QUANTITY.pattern}|units|stock|packs|boxes|cases|cartons|bottles|vials)"
_PACK = "(?:pack|box|case|carton|bottle|vial|strip)"
_OF_LOT = "(?:lot|batch|stock|item|product|drug)"
_UNITS_OF_TIME = words.HOURS | words.DAYS | words.WEEKS | words.MONTHS | words.YEARS
_TIME = f"(?:{_UNITS_OF_TIME.pattern}|[dwmy]|periods?)"
# Words that leave the meaning of a term as it is.
_PLAIN = (
    "(?:supplier|vendor|purchase|delivery|order|item|product|average|avg|mean|default|standard"
    "|typical|expected|estimated|planned|target|total|per|in|of|units?|each|eur|usd|gbp)"
)


def _phrase(noun: str, beside: str) -> str:
    """Return a pattern for the likes of Artikelnummer and "Nom du produit"."""
    link = words.LINKS.pattern
    return f"{beside}{link}?{noun}|{noun}{link}?{beside}"


def _amount(name: str) -> str:
    """Return a pattern for the likes of "Qty on hand" and "Available packs"."""
    return f"(?:total|current|{_OF_LOT})?{_AMOUNT}?(?:{name}){_AMOUNT}?(?:in)?(?:units|packs)?"


def _term(name: str, others: str) -> list[str]:
    """Return the patterns for a term: its own name, and then any with plain words beside it."""
    return [name, f"{_PLAIN}*(?:{name}|{others}){_PLAIN}*"]


def _timed(name: str, others: str) -> list[str]:
    """Return the patterns for a term whose header may give a unit of time."""
    beside = f"(?:{_PLAIN}|{_TIME}|annual|yearly|monthly|weekly|daily)*"
    return [f"(?:{name})(?:in)?{_TIME}?", f"{beside}(?:{name}|{others}){beside}"]


_DRUG_NAME = _phrase(_DRUG, words.NAME.pattern)

# Patterns for each role's usual names, as whole keys. An earlier one wins over a later one.
_USUAL = {
    # The labels of any table.
    "pharmacy": [
        "pharmacy|apotheke|pharmacie|farmacia|eczane",
        f"{_PLACE}{_CODE}?|odscode|npi",
        f"{_PLACE}name",
        f"{_SITE}|{_phrase(_SITE, (words.CODE | words.NAME).pattern)}",
    ],
    "drug": [
        "drug",
        f"{_THING}{_CODE}|(ndc|pzn|gtin|ean|din|sku|bnf|atc){_CODE}?|(vmp)?snomedcode|barcode",
        f"{_THING}(name)?|medikament|medicament|ilac|ilaç|ılac",
        _phrase(_DRUG, words.CODE.pattern),
        f"(stock|inventory)?{_DRUG}|{_DRUG_NAME}",
    ],
    "name": [f"{_THING}name|description|{_DRUG_NAME}|bezeichnung|libelle", "name"],
    # Records.
    "date": [
        "date|datum|fecha|tarih",
        "(?!.*(exp|birth|update|validate))(date.+|.+date)|timestamp|dispensed(at|on)"
        "|yearmonth(day)?",
        "day|week|month|period|time|week(ending|starting|commencing)",
        f"{_SPANS}({words.CODE.pattern}|index)?|year(week|quarter)",
    ],
    "quantity": [
        "quantity|qty|menge|quantite|cantidad|miktar|adet",
        f"(total|net|{_GIVEN_OUT})(quantity|qty)|(quantity|qty|units){_GIVEN_OUT}",
        "units|packs|count|dispensed|sold|demand",
        f"{words.QUANTITY.pattern}|(number|no)of(packs|units)|"
        + _phrase(words.QUANTITY.pattern, (words.COUNTED | words.GIVEN_OUT | words.TOTAL).pattern),
    ],
    "form": ["(drug|product|item)?(strength|(dosage|dose)?form|formulation)"],
    "unit": [
        "(stock|sales?|issue|dispensing|quantity|qty)?(units?(ofmeasure|ofissue|name|type)?|uom)"
        "|measure|pack(aging|age)?(type)?|(mengen)?einheit|unite|unidade?|unita|birim|jednotka"
        "|jednostka"
    ],
    # Lots.
    "available": [
        _amount("available|avail|unrestricted(use)?|usable|sale?able|sellable|disponible|verfugbar")
        + f"|free{_AMOUNT}"
    ],
    "on_hand": [
        _amount("onhand|inhand|instock|onshelf|[sq]oh|currentstock|closingstock"),
        _amount("(closing|ending)?balance|remaining(items)?|left|unsold"),
        f"(total)?stock({_AMOUNT}|level)?|(physical|actual|current|closing|ending){_AMOUNT}"
        f"|inventory{_AMOUNT}?|inv{_AMOUNT}"
        "|(lager|ist|rest)?bestand|existencias?|estoque|giacenza|voorraad|saldo|stok|остаток",
        "oldstock",
    ],
    "lot_quantity": [_phrase(_AMOUNT, "(?:lot|batch)") + "|(lot|batch)(balance|soh|onhand)"],
    "on_order": [_amount("on(back|purchase)?order|intransit|incoming|duein|backordered")],
    "expiry": [
        f"(?:{_OF_LOT}|dateof)?(?:exp|expiry|expires|expiration)(?:date|dt|month|on|at)?",
        "(?:useby|bestbefore|validuntil|validto)(?:date)?|(?:sled)?bbd|sled|mhd|skt|dlu|ed"
        "|.*(?:verfall|peremption|caducidad|vencimiento|scadenza|validade|expirace|sonkullan).*",
    ],
    "arrival": [
        "(?:expected|estimated)?(?:arrival|arrives|arriving)(?:date|on)?|eta",
        "(?:expected|due)(?:delivery)?(?:date|on)?|deliverydate",
    ],
    "lot": [f"(?:lote?|batch|chargen?|serial)(?:serial|batch|lot)?(?:{_CODE}|nummer|name)?"],
    "status": [
        f"(?:{_OF_LOT}|inventory)?(?:status|condition|disposition)|{_OF_LOT}state"
        "|statut|estado|stato|zustand|situacao|durum|статус|vvm(?:stage)?"
    ],
    # Terms.
    "shelf_life": _timed("shelflife", "haltbarkeit|vidautil"),
    "lead_time": _timed("leadtime", f"lead{_TIME}|deliverytime|lieferzeit|delaidelivraison"),
    "expiry_margin": _timed("expirymargin", "expirationmargin|expirybuffer"),
    "shortage_cost": _term("(?:shortage|stockout)cost", "lostsales?cost|costofshortage"),
    "outdate_cost": _term("(?:outdate|expiry|waste)cost", "(?:wastage|outdating|expiration)cost"),
    "holding_cost": _timed("(?:holding|carrying|storage)cost", "lagerkosten"),
    "service": _term("service(?:level|target)?", "servicelevel(?:pct|percent)|servicegrad"),
    "old_stock": ["oldstock"],
    "pack_size": _term(
        "packsize",
        f"(?:packag(?:e|ing)|pkg|{_PACK})size|{_AMOUNT}per{_PACK}"
        f"|{words.SINGLES.pattern}(?:per|in|ina)?{_PACK}|{_PACK}of|ordermultiple|casepack"
        "|packungsgrosse",
    ),
    "min_order": _term(
        "min(?:imum)?order", f"(?:moq|min(?:imum)?order){_AMOUNT}?|mindestbestell.*"
    ),
    "max_order": _term("max(?:imum)?order|(?:order)?cap", f"max(?:imum)?order{_AMOUNT}"),
    "supplier": [
        "supplier",
        f"(?:preferred|primary|main|default)?{words.SUPPLIER.pattern}(?:name)?",
        f"(?:supplier|vendor){_CODE}",
    ],
    "transfer_cost": _term("transfercost", "transshipmentcost"),
    "transfer_fee": _term("transferfee", "shipmentfee"),
    "transfer_time": _timed("transfertime", f"transfer{_TIME}|transferleadtime"),
    # A forecast.
    "mean": ["mean", "(?:mean|expected|forecast)(?:demand|quantity|qty)?|yhat", "demand"],
    "variance": ["variance|var"],
}

# Patterns for the words of a header that is something like a term's, though not plainly so.
_LIKE = {
    "shelf_life": r"\b(shelf ?life|(?<!half )life|validity|haltbar\w*)\b"
    r"|\bexpir\w* (days|months)\b",
    "lead_time": r"\b(lead|leadtime|lt|liefer(zeit|tage|frist)|delai|plazo)\b"
    r"|\b(delivery|replenishment|procurement|transit) (time|period|days|weeks)|\bto deliver"
    r"|\bdelay\b|\bentrega\b|wiederbeschaffung",
    "expiry_margin": r"\bmin\w* (remaining )?shelf ?life|\bexpir\w* (margin|buffer)",
    "shortage_cost": r"\b(shortage|stock ?out|backorder|lost sales?) (cost|penalty)|\bpenalty",
    "outdate_cost": r"\b(outdat|expir|wast|disposal|spoil|obsolesc)\w* cost|cost of (wast|expir)",
    "holding_cost": r"\b(holding|carrying)\b",
    "service": r"\b(service(?! charge)|fill rate|csl)\b",
    "pack_size": r"^(pack|package|case|carton|outer)( qty| quantity| of| count| contents?)?$"
    r"|\bmultiple\b|conversion",
    "min_order": r"\bmoq\b|\bmin\w* (order|purchase|buy)|\border min",
    "max_order": r"\bmax\w* (order|purchase)|\border (max|limit)",
}


def resembled_terms(header: str) -> list[str]:
    """Return the terms of which a header's words remind, the likeliest first."""
    phrase = words.phrase(header)
    found = [term for term, pattern in _LIKE.items() if re.search(pattern, phrase)]
    if words.MONEY.within(header) and "fill rate" not in phrase:
        found = [term for term in found if term.endswith("_cost")]
    return ["expiry_margin"] if "expiry_margin" in found else found


@lru_cache(maxsize=2**16)
def rank(header: str, role: str) -> int | None:
    """Return how usual a header is for a role, from 0; or None if it is not."""
    name = key(header)
    if (short := re.fullmatch(r"(.+)\(([A-Z]{2,4})\)\s*", header)) and not words.MONEY.within(
        short[2]
    ):
        name = key(short[1])  # as in "Stock on hand (SOH)"
    return next((n for n, pattern in enumerate(_USUAL[role]) if re.fullmatch(pattern, name)), None)


def is_usual(header: str, *roles: str) -> bool:
    """Tell whether a header is a usual name for one of the roles."""
    return any(rank(header, role) is not None for role in roles)


def usual_columns(headers: Iterable[str], role: str) -> list[str]:
    """Return the headers with the most usual name for a role."""
    ranks = {header: n for header in headers if (n := rank(header, role)) is not None}
    best = min(ranks.values(), default=None)
    return [header for header, n in ranks.items() if n == best]


def is_surely_a_site(header: str) -> bool:
    """Tell a pharmacy or a store from a depot or a clinic, which may be only a detail of a sale."""
    return rank(header, "pharmacy") not in (None, len(_USUAL["pharmacy"]) - 1)


def columns_called(headers: Sequence[str], name: str) -> list[str]:
    """Return the headers with a name: as it is spelt, or else in any case and spacing."""
    exact = [header for header in headers if header.strip() == name]
    return exact or [header for header in headers if key(header) == key(name)]


def site_group_columns(headers: Sequence[str], name: str | None) -> list[Column]:
    """Return the account of the column that `--transfer-within` names, if a table has it."""
    found = columns_called(headers, name)[:1] if name else []
    return [Column(header, "site group", "named with --transfer-within") for header in found]


@dataclass(frozen=True)
class Headers:
    """A table's columns, and what the user has said of them.

    Attributes:
        given: The name that the user gave for each role; an empty one says that there is none.
        option: The flag that takes ROLE=NAME; None where each role has a flag of its own.
    """

    names: Sequence[str]
    given: Mapping[str, str]
    option: str | None = None

    @classmethod
    def checked(
        cls, names: Sequence[str], given: object, option: str, roles: Collection[str]
    ) -> Self:
        """Take the columns that the user named with an `option`, which has these roles."""
        if not isinstance(given, Mapping | None):
            raise InputError(f"the columns of {option} must be like {{role: name}}")
        named = {}
        for role, name in (given or {}).items():
            plain = re.sub("[ -]", "_", str(role).strip().lower())
            if plain not in roles:
                raise InputError(f"{option} has no role {shown(role)}; {suggestion(role, roles)}")
            named[plain] = "" if name is None else str(name).strip()
        return cls(names, named, option)

    def flag(self, role: str, header: str) -> Flag:
        """Return the flag that gives a column a role."""
        if self.option:
            return self.option, f"{role}={header}"
        return f"--{role.replace('_', '-')}-column", header

    def named(self, role: str) -> str | None:
        """Return the column that the user named for a role."""
        if not (given := self.given.get(role)):
            return None
        found = columns_called(self.names, given)
        if not found:
            near = get_close_matches(given, self.names, n=1)
            if not near and role in _USUAL:
                near = usual_columns(self.names, role)
            raise self.missing(role, near, f"there is no column {shown(given)}")
        if len(found) > 1:
            raise InputError(f"two columns are called {given!r}; rename one")
        return found[0]

    def find(self, role: str, among: Iterable[str]) -> str | None:
        """Return the column that the user named, or else the one with the most usual name."""
        if role in self.given:
            return self.named(role)
        return self.only(role, usual_columns(among, role))

    def only(self, role: str, found: Sequence[str]) -> str | None:
        """Return the only candidate for a role, or ask which it is."""
        cause = f"the {role.replace('_', ' ')} could be in {listed(map(shown, found))}"
        if len({header.strip() for header in found}) < len(found):
            raise InputError(f"{cause}; rename one")
        if len(found) > 1:
            raise Question(f"{cause}; choose with", self.flag(role, found[0]))
        return found[0] if found else None

    def missing(self, role: str, likely: Sequence[str], cause: str | None = None) -> InputError:
        """Return the refusal for a column that was not found, which offers the likeliest."""
        cause = cause or f"no column has a usual name for the {role.replace('_', ' ')}"
        text = f"{cause}. The columns are {listed(map(shown, self.names), 40)}; name the right one"
        if likely:
            return Question(f"{text}, as in", self.flag(role, likely[0]))
        return InputError(f"{text} with {' '.join(self.flag(role, 'NAME'))}")

    def account(self, role: str, header: str, evidence: str = "its name") -> Column:
        """Say why a column has its role."""
        if self.given.get(role):
            return Column(header, role, f"named with {self.flag(role, header)[0]}")
        return Column(header, role, f"by {evidence}")
