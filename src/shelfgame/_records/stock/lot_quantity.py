"""Which columns of a stock export give the units of each lot, as the records count them."""

from dataclasses import dataclass, field, replace
from itertools import permutations

import polars as pl

from shelfgame._core.errors import listed
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import (
    first_values,
    holds_dates,
    holds_numbers,
    read_pack_sizes,
    with_values,
)
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import UNUSED, Caution, Column, Message, doubtful
from shelfgame._records.vocabulary import statuses, words
from shelfgame._records.vocabulary.headers import Headers, is_usual, rank, usual_columns
from shelfgame._records.vocabulary.words import Words

_BARE = words.QUANTITY | words.COUNTED | words.PACKS | words.TOTAL | words.LINKS | words.CODE
_BARE |= words.SINGLES | Words("in count full whole")
_LOOSE = Words("loose odd")
_NO_STOCK = words.MONEY | words.THRESHOLD | words.PACKAGING | words.DESCRIPTION | words.DAYS


@dataclass(frozen=True)
class LotQuantity:
    """How a lot's units follow from its row.

    Attributes:
        column: The quantity, which is multiplied or divided by the `pack_size`, if there is one.
        loose: Units beside the whole packs.
        held: Parts of the quantity that are not for sale.
    """

    column: str
    pack_size: str | None = None
    divides: bool = False
    loose: str | None = None
    held: tuple[str, ...] = ()
    columns: list[Column] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)


class _Export:
    """The figures of the lots that match the records, whose `owners` tell their drugs apart."""

    def __init__(self, sheet: Sheet, owners: pl.Series, decimal: str | None) -> None:
        self.sheet, self.owners, self._decimal = sheet, owners, decimal

    def numbers(self, header: str) -> pl.Series:
        return read_numbers(self.sheet, {header: "quantity"}, self._decimal)[header]

    def sizes(self, header: str) -> pl.Series:
        return read_pack_sizes(self.sheet, header, self._decimal)

    def shown(self, *headers: str) -> str:
        return listed(with_values(self.sheet.frame[header]) for header in headers)

    def repeats_a_total(self, total: pl.Series, parts: pl.Series) -> bool:
        """Tell whether each row shows the sum of its drug's rows of `parts`."""
        rows = pl.DataFrame({"owner": self.owners, "total": total, "parts": parts})
        sums = rows.select(pl.sum("parts").over("owner")).to_series()
        return _agree(total, sums) and not _agree(total, parts)


def find_quantity(
    sheet: Sheet,
    headers: Headers,
    free: list[str],
    owners: pl.Series,
    records_count: str | None,
    decimal: str | None,
) -> LotQuantity:
    """Settle the quantity, or ask. The records count "packs" or "units", or do not say."""
    export, in_packs = _Export(sheet, owners, decimal), records_count == "packs"
    size = headers.named("pack_size")
    if "pack_size" not in headers.given:
        size = next(iter(usual_columns(free, "pack_size")), None)
    if named := headers.named("quantity"):
        divides = in_packs and bool(headers.given.get("pack_size"))
        found = LotQuantity(named, size if divides else None, divides)
    elif named := headers.named("packs"):
        found = LotQuantity(named, size if "pack_size" in headers.given or not in_packs else None)
    else:
        candidates = _candidates(sheet, headers, [h for h in free if h != size], size)
        found = _among(export, headers, candidates, size, records_count)
        found = _in_the_records_unit(export, headers, found, size, records_count)

    loose = headers.named("loose")
    if "loose" not in headers.given and found.pack_size and not found.divides:
        loose = next((h for h in free if _LOOSE.within(h) and holds_numbers(sheet.frame[h])), None)
    found = _less_held(export, headers, replace(found, loose=loose), free)
    role = "packs" if found.pack_size and not found.divides else "quantity"
    roles = [(role, found.column), ("pack_size", found.pack_size), ("loose", loose)]
    roles += [("held", header) for header in found.held]
    if "packs" in headers.given:
        roles[0] = "packs", found.column
    columns = [headers.account(role, header) for role, header in roles if header]
    return replace(found, columns=found.columns + columns)


def _agree(first: pl.Series, second: pl.Series) -> bool:
    return ((first - second).abs() < 1e-6).all()


def _standing(header: str) -> int | None:
    """Rank a header as the stock for sale, the best first."""
    for n, role in enumerate(("available", "on_hand", "lot_quantity")):
        if (tier := rank(header, role)) is not None:
            return 10 * n + tier
    is_amount = (words.QUANTITY | words.COUNTED | words.SINGLES).within(header) or key(
        header
    ) == "count"
    if is_amount and _BARE.covers(header):
        return 30 if key(header) in words.QUANTITY else 31
    return None


def _candidates(sheet: Sheet, headers: Headers, free: list[str], size: str | None) -> list[str]:
    """Return the columns that are named as stock, the best first; or ask, if there are none."""
    named = sorted((h for h in free if _standing(h) is not None), key=lambda h: _standing(h) or 0)
    found = [h for h in named if holds_numbers(sheet.frame[h])]
    if len(found) > 1:
        found = [h for h in found if key(h) != "oldstock"]
    if len(found) > 1 and size is None:  # "Pack qty" is then as likely to be the size
        found = [h for h in found if not words.PACKS.within(h)] or found
    if found or named:
        return found or named[:1]
    likely = [
        header
        for header in free
        if holds_numbers(sheet.frame[header])
        and not holds_dates(sheet.frame[header])
        and not (words.CODE | _NO_STOCK).within(header)
    ]
    past = words.GIVEN_OUT | words.OPENING | words.STOCK
    likely.sort(
        key=lambda h: (not words.BALANCE.within(h), past.within(h), words.GIVEN_OUT.within(h))
    )
    cause = "no column has a usual name for the quantity of each lot"
    if not likely:
        raise headers.missing("quantity", [], cause)
    flags = [headers.flag("quantity", likely[0])]
    if past.within(likely[0]) and not words.BALANCE.within(likely[0]):  # what came, less what went
        flags += [headers.flag("held", h) for h in likely[1:] if words.GIVEN_OUT.within(h)][:1]
    shown = listed(with_values(sheet.frame[header]) for header in likely[:6])
    raise Question(f"{cause}. It could be in {shown}; name the right one, as in", *flags)


def _among(
    export: _Export, headers: Headers, candidates: list[str], size: str | None, unit: str | None
) -> LotQuantity:
    """Choose the best of several quantities where their figures bear it out, or else ask."""
    if len(candidates) == 1:
        return LotQuantity(candidates[0])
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
        elif not _agree(units[one], units[other]) and _agree(raw[one] * sizes, units[other]):
            if unit is None:
                raise _ask_which(export, headers, [other, one], f"by the factor {size!r}")
            dropped = other if unit == "packs" else one
            columns.append(Column(dropped, UNUSED, "the same stock in another unit"))
            del units[dropped]

    best, *others = units
    same = [h for h in units if _agree(units[h], units[best])]
    best = min(same, key=lambda header: words.PACKS.within(header) != (unit == "packs"))
    columns += [Column(h, UNUSED, f"the same stock as {best!r}") for h in same if h != best]
    for header in (h for h in others if h not in same):
        if (
            size
            and words.PACKS.within(header)
            and ((units[best] - units[header]).abs() < sizes).all()
        ):
            columns.append(Column(header, UNUSED, f"the whole packs in {best!r}"))
        elif (units[best] <= units[header]).all() and (_standing(best) or 0) < 30:
            advice = f"is more than {best!r}, and is taken to include stock that is gone or held."
            use = headers.flag("quantity", header)
            columns.append(doubtful(header, f"{advice} To count it instead, give", use))
        else:
            likely = sorted(units, key=lambda h: (not is_usual(h, "lot_quantity"), h != best))
            raise _ask_which(export, headers, likely, "from lot to lot")
    return LotQuantity(best, columns=columns)


def _ask_which(export: _Export, headers: Headers, likely: list[str], how: str) -> Question:
    return Question(
        f"the quantity could be in {export.shown(*likely)}, which differ {how}; name the one that "
        "holds what is for sale of each lot, in the records' unit, as in",
        headers.flag("quantity", likely[0]),
    )


def _in_the_records_unit(
    export: _Export, headers: Headers, found: LotQuantity, size: str | None, unit: str | None
) -> LotQuantity:
    """Turn packs into units, or units into packs, where the headers say which each table has."""
    header = found.column
    as_it_is = headers.flag("quantity", header)
    says_packs = words.PACKS.within(header) or _unit_column_says_packs(export.sheet)
    if says_packs == (unit == "packs") and (says_packs or size is None):
        return found
    if size is None:
        if not says_packs:
            return found
        text = (
            f"The lots' {header!r} are packs, and count as they stand. If the records count their "
            f"units, add a column of pack sizes; if not, give {written([as_it_is])}"
        )
        return replace(found, messages=[Caution("lot_unit", text)])
    if words.PACKS.within(header):
        text = (
            f"The lots' {header!r} are multiplied by {size!r}, to give the records' units. If the "
            f"records count packs too, give {written([as_it_is])}"
        )
        return replace(found, pack_size=size, messages=[Caution("lot_unit", text)])

    values, sizes = export.numbers(header), export.sizes(size)
    telling = (values > 0) & (sizes > 1)
    are_multiples = (values % sizes == 0).filter(telling).all()
    is_single = words.SINGLES.within(header)
    if not telling.any() or (unit != "packs" and not says_packs and (is_single or are_multiples)):
        return found
    both = f"{export.shown(header)} may count packs or their units, beside {export.shown(size)}."
    if unit == "packs":
        if is_single:
            return replace(found, pack_size=size, divides=True)
        if not are_multiples:
            return found
        raise Question(
            f"the records count packs, and {both} For packs give {written([as_it_is])}, and "
            "for units",
            as_it_is,
            headers.flag("pack_size", size),
        )
    as_packs = headers.flag("packs", header), headers.flag("pack_size", size)
    if says_packs or (values < sizes).filter(telling).all():
        raise Question(
            f"{both} If it is in the records' unit, give {written([as_it_is])}. If it is in packs, "
            "and the records count their units, give",
            *as_packs,
        )
    advice = f"would matter if {header!r} counted packs, and the records their units. Then give"
    return replace(found, columns=[*found.columns, doubtful(size, advice, *as_packs)])


def _unit_column_says_packs(sheet: Sheet) -> bool:
    units = usual_columns(sheet.frame.columns, "unit")
    values = first_values(sheet.frame[units[0]]) if units else []
    return bool(values) and all(map(words.PACKS.within, values))


def _less_held(
    export: _Export, headers: Headers, found: LotQuantity, free: list[str]
) -> LotQuantity:
    """Take off the quantities that are reserved or blocked, unless the stock is net of them."""
    if "held" in headers.given:
        return replace(found, held=tuple(filter(None, [headers.named("held")])))
    frame, header = export.sheet.frame, found.column
    is_net = is_usual(header, "available") or (words.CLOSING | Words("balance remaining")).within(
        header
    )
    held, columns = [], list(found.columns)
    for other in (h for h in free if h != header and holds_numbers(frame[h])):
        is_sold = words.GIVEN_OUT.within(other) and (_BARE | words.GIVEN_OUT).covers(other)
        if is_sold and (_standing(header) or 0) >= 20:
            advice = f"may still be part of {header!r}. To take it off, give"
            columns.append(doubtful(other, advice, headers.flag("held", other)))
        if not statuses.counts_held_units(other, first_values(frame[other])):
            continue
        if is_net or not export.numbers(other).abs().sum():
            columns.append(Column(other, UNUSED, f"not a part of {header!r}"))
        elif (export.numbers(other) > export.numbers(header)).any():
            raise Question(
                f"{export.shown(other)} is stock that is not for sale, and at times more than "
                f"{export.shown(header)}. To take it off, give "
                f"{written([headers.flag('held', other)])}; if it is no part of that,",
                *choosing("--lots-where", other, [ANY]),
            )
        else:
            held.append(other)
    messages = list(found.messages)
    if held:
        ignore = written(flag for h in held for flag in choosing("--lots-where", h, [ANY]))
        text = f"Taken off the lots, as not for sale: {listed(map(repr, held))}. To count it, give"
        messages.append(Caution("held_units", f"{text} {ignore}"))
    return replace(found, held=tuple(held), columns=columns, messages=messages)
