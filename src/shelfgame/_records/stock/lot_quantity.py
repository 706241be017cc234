"""Which columns of a stock export give the units of each lot, as the records count them."""

import re
from dataclasses import replace
from itertools import permutations

import polars as pl

from shelfgame._core.errors import InputError, listed
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import first_values, holds_dates, holds_numbers, with_values
from shelfgame._records.messages import UNUSED, Caution, Column, Message, doubtful
from shelfgame._records.stock.lot_columns import is_a_movement
from shelfgame._records.stock.lot_units import (
    Export,
    LotQuantity,
    agree,
    by_each_rows_unit,
    in_the_records_unit,
    less_held,
)
from shelfgame._records.vocabulary import statuses, words
from shelfgame._records.vocabulary.headers import (
    Headers,
    is_usual,
    rank,
    resembled_terms,
    usual_columns,
)
from shelfgame._records.vocabulary.words import Words

_BARE = words.QUANTITY | words.COUNTED | words.PACKS | words.TOTAL | words.LINKS | words.CODE
_BARE |= words.SINGLES | Words("in count full whole")
_AMOUNT = words.QUANTITY | words.COUNTED | words.SINGLES
_AMOUNT |= Words("*menge unites cases cartons bottles vials strips containers cajas caixas")
_STOCK_NOW = words.BALANCE | words.CLOSING | Words("now today new")
_LOOSE = Words("loose odd")
_NO_STOCK = words.MONEY | words.THRESHOLD | words.PACKAGING | words.DESCRIPTION | words.DAYS
_OTHER = _NO_STOCK | _LOOSE | statuses.WITHHELD | Words("order free bonus qc qa inspection")
_OTHER |= words.CODE | words.WEEKS | words.MONTHS | words.SORT | words.CLASS | words.SITE
# How surely a header means the stock for sale, the surest first.
_AVAILABLE, _ON_HAND, _OF_THE_LOT, _UNQUALIFIED = 0, 10, 20, 30
_STANDINGS = {"available": _AVAILABLE, "on_hand": _ON_HAND, "lot_quantity": _OF_THE_LOT}


def find_quantity(
    sheet: Sheet,
    headers: Headers,
    free: list[str],
    owners: pl.Series,
    records_count: str | None,
    decimal: str | None,
) -> LotQuantity:
    """Settle the quantity, or ask. The records count "packs" or "units", or do not say."""
    export, in_packs = Export(sheet, owners, decimal), records_count == "packs"
    size = headers.named("pack_size")
    if "pack_size" not in headers.given:
        size = _pack_sizes(sheet, free)
    if named := headers.named("quantity"):
        divides = in_packs and bool(headers.given.get("pack_size"))
        found = LotQuantity(named, size if divides else None, divides)
    elif named := headers.named("packs"):
        found = LotQuantity(named, size if "pack_size" in headers.given or not in_packs else None)
    else:
        candidates = _candidates(export, headers, [h for h in free if h != size], size)
        found = _among(export, headers, candidates, size, records_count)
        _check_no_second(export, headers, found.column, [h for h in free if h != size])
        if not headers.named("unit"):
            found = in_the_records_unit(export, headers, found, size, records_count)
    if units := headers.named("unit"):
        found = by_each_rows_unit(export, headers, replace(found, unit=units), size, records_count)

    loose = headers.named("loose")
    if "loose" not in headers.given and found.pack_size and not found.divides:
        loose = next((h for h in free if _LOOSE.within(h) and holds_numbers(sheet.frame[h])), None)
    found = less_held(export, headers, replace(found, loose=loose), free)
    role = "packs" if found.pack_size and not (found.divides or found.unit) else "quantity"
    roles = [(role, found.column), ("pack_size", found.pack_size), ("loose", loose)]
    roles.append(("unit", found.unit))
    roles += [("held", header) for header in found.held]
    if "packs" in headers.given:
        roles[0] = "packs", found.column
    columns = [headers.account(role, header) for role, header in roles if header]
    others = [h for h in free if named and (_standing(h) is not None or _AMOUNT.within(h))]
    settled = [Column(h, UNUSED, f"{found.column!r} was named as the stock") for h in others]
    return replace(found, columns=[*found.columns, *settled, *columns])


def _pack_sizes(sheet: Sheet, free: list[str]) -> str | None:
    """Return the column of pack sizes: by its name, or one like "Pack" beside some quantity."""
    found = usual_columns(free, "pack_size")
    for header in free:
        sized = [v for v in first_values(sheet.frame[header]) if not words.SINGLES.covers(v)]
        has_figures = bool(sized) and all(any(map(str.isdigit, value)) for value in sized)
        if has_figures and _is_like_a_size(header, [h for h in free if h != header]):
            found.append(header)
    return found[0] if found else None


def _is_like_a_size(header: str, others: list[str]) -> bool:
    if words.MONEY.within(header):
        return False
    has_packs = any(words.PACKS.within(other) for other in others)
    if pack := _pack_in(header):
        is_a_pack = pack in words.PACKS and (_AMOUNT | words.PACKAGING).within(header)
        return is_a_pack or any(f"{pack}s" in words.split(other) for other in others)
    if is_usual(header, "unit") or "pack_size" in resembled_terms(header):
        return has_packs or any(_standing(other) is not None for other in others)
    return has_packs and key(header) == "size"


def _pack_in(header: str) -> str | None:
    """Return the last word of a header like "Doses per vial"."""
    per = re.search(r"(?i)(?:/|\b(?:per|por|par|pro|je)\b)(.+)", header)
    return key(per[1]) if per else None


def _standing(header: str) -> int | None:
    """Rank a header as the stock for sale, the best first."""
    for role, standing in _STANDINGS.items():
        if (tier := rank(header, role)) is not None:
            return standing + tier
    is_amount = _AMOUNT.within(header) or key(header) == "count"
    if is_amount and _BARE.covers(header):
        return _UNQUALIFIED + (key(header) not in words.QUANTITY)
    return None


def _candidates(export: Export, headers: Headers, free: list[str], size: str | None) -> list[str]:
    """Return the columns that are named as stock, the best first; or ask, if there are none."""
    sheet = export.sheet
    named = sorted((h for h in free if _standing(h) is not None), key=lambda h: _standing(h) or 0)
    found = [h for h in named if holds_numbers(sheet.frame[h])]
    if len(found) > 1:
        found = [h for h in found if key(h) != "oldstock"]
    # Beside larger figures, the 0 and 1 of a bare "Available" say no and yes.
    counts = [h for h in found if not set(first_values(sheet.frame[h])) <= {"0", "1"}]
    if counts:
        found = [h for h in found if h in counts or not statuses.status_of(h) or _AMOUNT.within(h)]
    if len(found) > 1 and size is None:  # "Pack qty" is then as likely to be the size
        found = [h for h in found if not words.PACKS.within(h)] or found
    if not named:
        raise _ask_for_any(export, headers, free, size)
    return found or named[:1]


def _ask_for_any(export: Export, headers: Headers, free: list[str], size: str | None) -> InputError:
    """Ask for the quantity where no column is named as stock."""
    sheet = export.sheet
    likely = [
        header
        for header in free
        if holds_numbers(sheet.frame[header])
        and not holds_dates(sheet.frame[header])
        and not (words.CODE | _NO_STOCK).within(header)
    ]
    past = words.GIVEN_OUT | words.OPENING | words.STOCK
    left = words.BALANCE | words.CLOSING
    totals = [h for h in likely if _parts_of(export, h, likely)]
    likely.sort(
        key=lambda h: (h in totals, not left.within(h), past.within(h), words.GIVEN_OUT.within(h))
    )
    cause = "no column has a usual name for the quantity of each lot"
    if not likely:
        return headers.missing("quantity", [], cause)
    flags = [headers.flag("quantity", likely[0])]
    if size and (words.PACKS.within(likely[0]) or f"{_pack_in(size)}s" in words.split(likely[0])):
        flags = [headers.flag("packs", likely[0]), headers.flag("pack_size", size)]
    if past.within(likely[0]) and not left.within(likely[0]):  # what came, less what went
        flags += [headers.flag("held", h) for h in likely[1:] if words.GIVEN_OUT.within(h)][:1]
    shown = listed(with_values(sheet.frame[header]) for header in likely[:6])
    return Question(f"{cause}. It could be in {shown}; name the right one, as in", *flags)


def _parts_of(export: Export, total: str, others: list[str]) -> list[str]:
    """Return the columns whose sum for each drug stands in every row of another."""
    sums = export.numbers(total)
    return [h for h in others if h != total and export.repeats_a_total(sums, export.numbers(h))]


def _among(
    export: Export, headers: Headers, candidates: list[str], size: str | None, unit: str | None
) -> LotQuantity:
    """Choose the best of several quantities where their figures bear it out, or else ask."""
    if len(candidates) == 1:
        return LotQuantity(candidates[0], messages=_about_a_lone_total(export, candidates[0]))
    sizes = export.sizes(size) if size else 1
    raw = {header: export.numbers(header) for header in candidates}
    units = {h: values * sizes if words.PACKS.within(h) else values for h, values in raw.items()}
    columns = []
    for one, other in permutations(candidates, 2):
        if one not in units or other not in units:
            continue
        if export.repeats_a_total(units[one], units[other]):
            columns.append(Column(one, UNUSED, f"the drug's total of {other!r}, in each lot's row"))
            del units[one]
        elif not agree(units[one], units[other]) and agree(raw[one] * sizes, units[other]):
            if unit is None:
                raise _ask_which(export, headers, [other, one], f"by the factor {size!r}")
            dropped = other if unit == "packs" else one
            columns.append(Column(dropped, UNUSED, "the same stock in another unit"))
            del units[dropped]

    best, *others = units
    same = [h for h in units if agree(units[h], units[best])]
    best = min(same, key=lambda header: words.PACKS.within(header) != (unit == "packs"))
    columns += [Column(h, UNUSED, f"the same stock as {best!r}") for h in same if h != best]
    for header in (h for h in others if h not in same):
        if (
            size
            and words.PACKS.within(header)
            and ((units[best] - units[header]).abs() < sizes).all()
        ):
            columns.append(Column(header, UNUSED, f"the whole packs in {best!r}"))
        elif (units[best] <= units[header]).all() and (_standing(best) or 0) < _UNQUALIFIED:
            advice = f"is more than {best!r}, and is taken to include stock that is gone or held."
            use = headers.flag("quantity", header)
            columns.append(doubtful(header, f"{advice} To count it instead, give", use))
        else:
            likely = sorted(units, key=lambda h: (not is_usual(h, "lot_quantity"), h != best))
            raise _ask_which(export, headers, likely, "from lot to lot")
    return LotQuantity(best, columns=columns)


def _check_no_second(export: Export, headers: Headers, chosen: str, free: list[str]) -> None:
    """Ask about a quantity with an unknown word in its name, unless the stock's name is sure."""
    unknown = [
        header
        for header in free
        if _standing(header) is None
        and not (is_a_movement(header) or _OTHER.within(header))
        and holds_numbers(export.sheet.frame[header])
    ]
    if unknown and (parts := _parts_of(export, chosen, unknown)):
        raise _ask_which(export, headers, [parts[0], chosen], "as a lot and its drug's total do")
    if (_standing(chosen) or 0) < _OF_THE_LOT and key(chosen) != "stock":
        return
    for header in (h for h in unknown if _AMOUNT.within(h) or _STOCK_NOW.covers(h)):
        ours, theirs = export.numbers(chosen), export.numbers(header)
        if not agree(ours, theirs):
            likely = [header, chosen] if (theirs <= ours).all() else [chosen, header]
            raise _ask_which(export, headers, likely, "from lot to lot")


def _about_a_lone_total(export: Export, header: str) -> list[Message]:
    """Caution about a quantity that is called a total, and is the same for a drug's lots."""
    rows = pl.DataFrame({"owner": export.owners, "value": export.sheet.frame[header]})
    is_repeated = rows.n_unique() == rows["owner"].n_unique() < len(rows)
    if not (is_repeated and words.TOTAL.within(header)):
        return []
    text = (
        f"The lots' {header!r} is the same for all lots of a drug, and is counted for each. If "
        "it is the drug's total, the stock is too high: export each lot's own quantity."
    )
    return [Caution("repeated_total", text)]


def _ask_which(export: Export, headers: Headers, likely: list[str], how: str) -> Question:
    return Question(
        f"the quantity could be in {export.shown(*likely)}, which differ {how}; name the one that "
        "holds what is for sale of each lot, in the records' unit, as in",
        headers.flag("quantity", likely[0]),
    )
