"""Which column of a stock export is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import first_values, holds_dates, holds_numbers, with_values
from shelfgame._records.messages import UNUSED, Column, doubtful
from shelfgame._records.stock.terms import TERMS
from shelfgame._records.vocabulary import movements, words
from shelfgame._records.vocabulary.headers import Headers, is_usual, resembled_terms, usual_columns
from shelfgame._records.vocabulary.words import Words

ROLES = (
    *("drug", "pharmacy", "lot", "quantity", "packs", "pack_size", "loose", "held", "on_order"),
    *("expiry", "arrival", "status"),
)

_EXPIRING = Words("exp expir* ablauf* haltbar* vence* vervaldatum kadaluarsa")
_PAST = Words("received receipt made mfg mfd manufactur* production created updated last count*")
_HARMLESS = (
    words.MONEY | words.CODE | words.THRESHOLD | words.DESCRIPTION | words.DAYS | words.MONTHS
) | (words.PACKAGING | words.DRUG | words.NAME | words.SITE)


@dataclass(frozen=True)
class LotDetails:
    """The columns that tell one lot from another, and say when it comes and goes."""

    lot: str | None
    expiry: str | None
    arrival: str | None
    on_order: str | None
    columns: list[Column]


def lists_stock(headers: Sequence[str]) -> bool:
    """Tell whether a table has a column of stock on hand, or quantities with their expiries."""

    def has(*roles: str) -> bool:
        return any(is_usual(header, *roles) for header in headers)

    return has("on_hand", "available", "lot_quantity") or (has("quantity") and has("expiry"))


def find_details(
    sheet: Sheet, headers: Headers, free: list[str], *, needs_expiry: bool
) -> LotDetails:
    """Find the lots' names and dates, and what is on order."""
    unmarked = [h for h in free if not _is_a_mark(sheet.frame[h])]
    found = {role: headers.find(role, unmarked) for role in ("expiry", "arrival")}
    for role in "lot", "on_order":
        first = usual_columns(unmarked, role)[:1]
        found[role] = headers.find(role, first)
    if found["expiry"] is None and "expiry" not in headers.given:
        others = [header for header in unmarked if header not in found.values()]
        found["expiry"] = _unusual_expiry(sheet, headers, others, needs_expiry)
    columns = [headers.account(role, header) for role, header in found.items() if header]
    return LotDetails(found["lot"], found["expiry"], found["arrival"], found["on_order"], columns)


def _is_a_mark(cells: pl.Series) -> bool:
    values = first_values(cells)
    return bool(values) and movements.is_a_mark(cells.name, values)


def _unusual_expiry(sheet: Sheet, headers: Headers, free: list[str], needed: bool) -> str | None:
    """Return a column of dates whose name has a word for expiry; or ask about other dates."""

    def is_dated(cells: pl.Series) -> bool:
        are_months = all(len(v) == 5 and v[2] in "/-" for v in first_values(cells))  # like 03/26
        return bool(cells.count()) and (holds_dates(cells) or are_months)

    named = [h for h in free if _EXPIRING.within(h) and not (words.DAYS | words.MONTHS).within(h)]
    dated = [h for h in free if is_dated(sheet.frame[h])]
    if expiry := headers.only("expiry", [header for header in named if header in dated]):
        return expiry
    if not needed:
        return None
    none = headers.flag("expiry", "")
    if likely := [header for header in (*dated, *named) if not _PAST.within(header)]:
        raise Question(
            f"no column has a usual name for the expiry. If the lots have none, give "
            f"{written([none])}; if it is {with_values(sheet.frame[likely[0]])},",
            headers.flag("expiry", likely[0]),
        )
    raise Question(f"{headers.missing('expiry', [])}. To take every lot for fresh, give", none)


def is_a_movement(header: str) -> bool:
    """Tell whether a header is like "Qty received" or "Qty in", but not "Units in the lot"."""
    named = re.sub(r"\bin (?!(qty|quantity)$)", "", words.phrase(header))
    return (words.STOCK | words.GIVEN_OUT | words.OPENING).within(named)


def account_for_rest(cells: pl.Series, headers: Headers) -> Column:
    """Account for a column of lots that has no role, and holds nothing back from sale."""
    header = cells.name
    terms = [term for term in TERMS if is_usual(header, term)] or resembled_terms(header)
    if set(terms) - {"supplier", "pack_size"}:
        advice = "is a term. Terms come from the stock sheet, so give this file again with"
        return doubtful(header, advice, ("--stock",))
    if not holds_numbers(cells) or _HARMLESS.within(header) or holds_dates(cells):
        return Column(header, UNUSED, "says nothing of how much is for sale")
    if len(cells) > 1 and cells.n_unique() == 1:
        return Column(header, UNUSED, "the same in every row")
    if is_a_movement(header):
        return Column(header, UNUSED, "a movement, and not the stock")
    advice = f"holds numbers ({', '.join(first_values(cells)[:3])}). If they are the stock, give"
    return doubtful(header, advice, headers.flag("quantity", header))
