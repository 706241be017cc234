"""Which column of a stock export is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from shelfgame._core.errors import listed
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import (
    as_text,
    first_values,
    holds_dates,
    holds_numbers,
    is_a_mark,
    with_values,
)
from shelfgame._records.messages import UNUSED, Column, doubtful
from shelfgame._records.stock.terms import TERMS
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import (
    Headers,
    columns_called,
    is_usual,
    resembled_terms,
    usual_columns,
)
from shelfgame._records.vocabulary.words import Words

ROLES = (
    *("drug", "pharmacy", "lot", "quantity", "packs", "pack_size", "loose", "held", "on_order"),
    *("unit", "expiry", "arrival", "status"),
)

_EXPIRING = Words("exp expir* ablauf* haltbar* vence* vervaldatum kadaluarsa")
_PAST = Words("received receipt made mfg mfd manufactur* production created updated last count*")
_PRESENT = words.BALANCE | words.CLOSING
_DATE_PARTS = words.YEAR | Words("yy yyyy"), words.MONTH | Words("mm"), words.DAY | Words("dd")
_HARMLESS = (
    words.MONEY | words.CODE | words.THRESHOLD | words.DESCRIPTION | words.DAYS | words.MONTHS
) | (words.PACKAGING | words.DRUG | words.NAME | words.SITE | Words("age turn* cover*"))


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
    unmarked = [h for h in free if not is_a_mark(sheet.frame[h])]
    if "expiry" not in headers.given:
        _check_expiry_is_whole(sheet, headers, unmarked, needs_expiry)
    found = {role: headers.find(role, unmarked) for role in ("expiry", "arrival")}
    for role in "lot", "on_order":
        first = usual_columns(unmarked, role)[:1]
        found[role] = headers.find(role, first)
    if found["expiry"] is None and "expiry" not in headers.given:
        others = [header for header in unmarked if header not in found.values()]
        found["expiry"] = _unusual_expiry(sheet, headers, others, needs_expiry)
    columns = [headers.account(role, header) for role, header in found.items() if header]
    return LotDetails(found["lot"], found["expiry"], found["arrival"], found["on_order"], columns)


def _check_expiry_is_whole(sheet: Sheet, headers: Headers, free: list[str], needed: bool) -> None:
    """Ask about a year and a month, each in its own column, where no other holds the expiry."""
    coming = [header for header in free if not _PAST.within(header)]
    undated = [header for header in coming if not holds_dates(sheet.frame[header])]
    year, month, day = (next(filter(part.within, undated), None) for part in _DATE_PARTS)
    if not year or not month or not (_EXPIRING.within(month) or (needed and undated == coming)):
        return
    parts = list(filter(None, [year, month, day]))
    if not any(is_usual(h, "expiry") or _EXPIRING.within(h) for h in free if h not in parts):
        found = listed(with_values(sheet.frame[header]) for header in parts)
        raise Question(
            f"no column holds a whole expiry. If its parts are in {found}, give",
            headers.flag("expiry", "+".join(parts)),
        )


def with_joined_expiry(sheet: Sheet, name: str) -> Sheet:
    """Join the columns of an expiry that the user named like Year+Month, under that name."""
    names = sheet.frame.columns
    found = [columns_called(names, part.strip()) for part in name.split("+")]
    if columns_called(names, name) or len(found) < 2 or not all(found):
        return sheet
    parts = [each[0] for each in found]
    year, *rest = (as_text(sheet.frame[header]) for header in parts)
    texts = year.str.replace(r"^\d\d$", "20$0"), *rest
    joined = pl.concat_str(map(pl.lit, texts), separator="-").alias(name)
    return replace(sheet, frame=sheet.frame.with_columns(joined).drop(parts))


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
    """Tell whether a header is like "Qty received" or "Qty in", but not "Stock now"."""
    named = re.sub(r"\bin (?!(qty|quantity)$)", "", words.phrase(header))
    moves = words.STOCK | words.GIVEN_OUT | words.OPENING
    return any(word in moves and word not in _PRESENT for word in words.split(named))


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
