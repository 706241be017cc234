"""From the quantity of a stock export to what is for sale, in the records' unit."""

from dataclasses import dataclass, field, replace

import polars as pl

from shelfgame._core.errors import listed
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import (
    as_text,
    first_values,
    holds_numbers,
    read_pack_sizes,
    units_are_packs,
    with_values,
)
from shelfgame._records.filters import ANY, choosing
from shelfgame._records.messages import UNUSED, Caution, Column, Message, doubtful
from shelfgame._records.vocabulary import statuses, words
from shelfgame._records.vocabulary.headers import Headers, is_usual, usual_columns
from shelfgame._records.vocabulary.words import Words

_NET = words.CLOSING | Words("balance remaining")
_SOLD = words.QUANTITY | words.COUNTED | words.TOTAL | words.GIVEN_OUT


@dataclass(frozen=True)
class LotQuantity:
    """How a lot's units follow from its row.

    Attributes:
        column: The quantity, which is multiplied or divided by the `pack_size`, if there is one.
        unit: The column that says which rows count packs, if only some do.
        loose: Units beside the whole packs.
        held: Parts of the quantity that are not for sale.
    """

    column: str
    pack_size: str | None = None
    divides: bool = False
    unit: str | None = None
    loose: str | None = None
    held: tuple[str, ...] = ()
    columns: list[Column] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)


class Export:
    """The figures of the lots that match the records, whose `owners` tell their drugs apart."""

    def __init__(self, sheet: Sheet, owners: pl.Series, decimal: str | None) -> None:
        self.sheet, self.owners, self._decimal = sheet, owners, decimal

    def numbers(self, header: str) -> pl.Series:
        """Return a column's quantities."""
        values = read_numbers(self.sheet, {header: "quantity"}, self._decimal)[header]
        return values.set(~values.is_finite(), None)

    def sizes(self, header: str) -> pl.Series:
        """Return a column's pack sizes."""
        return read_pack_sizes(self.sheet, header, self._decimal)

    def shown(self, *headers: str) -> str:
        """Name some columns with their first values."""
        return listed(with_values(self.sheet.frame[header]) for header in headers)

    def repeats_a_total(self, total: pl.Series, parts: pl.Series) -> bool:
        """Tell whether each row shows the sum of its drug's rows of `parts`."""
        rows = pl.DataFrame({"owner": self.owners, "total": total, "parts": parts})
        sums = rows.select(pl.sum("parts").over("owner")).to_series()
        return agree(total, sums) and not agree(total, parts)


def agree(first: pl.Series, second: pl.Series) -> bool:
    """Tell whether two columns have the same figures, wherever both have one."""
    return ((first - second).abs() < 1e-6).all()


def in_the_records_unit(
    export: Export, headers: Headers, found: LotQuantity, size: str | None, unit: str | None
) -> LotQuantity:
    """Turn packs into units, or units into packs, where the headers say which each table has."""
    header = found.column
    as_it_is = headers.flag("quantity", header)
    mixed = _mixed_units(export, headers, header)
    if mixed == size:  # like "Box of 100" and "Each", which give every row its own size
        mixed = None
    if mixed and _mixes_within_a_drug(export, mixed):
        return by_each_rows_unit(export, headers, replace(found, unit=mixed), size, unit)
    says_packs = words.PACKS.within(header) or bool(size and units_are_packs(export.sheet.frame))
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
    which = headers.flag("unit", mixed) if mixed else headers.flag("packs", header)
    as_packs = which, headers.flag("pack_size", size)
    if says_packs or (values < sizes).filter(telling).all():
        raise Question(
            f"{both} If it is in the records' unit, give {written([as_it_is])}. If it is in packs, "
            "and the records count their units, give",
            *as_packs,
        )
    advice = f"would matter if {header!r} counted packs, and the records their units. Then give"
    return replace(found, columns=[*found.columns, doubtful(size, advice, *as_packs)])


def counts_packs(units: pl.Series) -> pl.Series:
    """Tell which cells of a column of units are like "box"."""
    texts = as_text(units).fill_null("")
    return texts.is_in([text for text in texts.unique() if words.PACKS.within(text)])


def _mixed_units(export: Export, headers: Headers, quantity: str) -> str | None:
    """Return the column of units, if it calls some rows packs and others not."""
    if "unit" in headers.given or (words.PACKS | words.SINGLES).within(quantity):
        return None
    frame = export.sheet.frame
    columns = usual_columns(frame.columns, "unit")
    return next((h for h in columns if counts_packs(frame[h].drop_nulls()).n_unique() == 2), None)


def _mixes_within_a_drug(export: Export, units: str) -> bool:
    """Tell whether that is so within one drug. Otherwise each may be in its own usual unit."""
    cells = export.sheet.frame[units]
    in_packs = counts_packs(cells)
    singly = export.owners.filter(~in_packs & cells.is_not_null())
    return not set(singly).isdisjoint(export.owners.filter(in_packs))


def by_each_rows_unit(
    export: Export, headers: Headers, found: LotQuantity, size: str | None, unit: str | None
) -> LotQuantity:
    """Convert only the rows that the column `found.unit` shows not to be in the records' unit."""
    as_it_is = headers.flag("quantity", found.column), headers.flag("unit", "")
    mixed = f"lots are in several units, by {export.shown(str(found.unit))}"
    if size is None:
        raise Question(
            f"the {mixed}. Add a column of pack sizes; or to count them as they stand, give",
            *as_it_is,
        )
    change = "units are divided" if unit == "packs" else "packs are multiplied"
    text = f"The {mixed}. Those in {change} by {size!r}. To count them as they stand, give"
    return replace(
        found,
        pack_size=size,
        divides=unit == "packs",
        messages=[*found.messages, Caution("lot_unit", f"{text} {written(as_it_is)}")],
    )


def less_held(export: Export, headers: Headers, found: LotQuantity, free: list[str]) -> LotQuantity:
    """Take off the quantities that are reserved or blocked, unless the stock is net of them."""
    if "held" in headers.given:
        return replace(found, held=tuple(filter(None, [headers.named("held")])))
    frame, header = export.sheet.frame, found.column
    is_net = is_usual(header, "available") or _NET.within(header)
    held, columns = [], list(found.columns)
    for other in (h for h in free if h != header and holds_numbers(frame[h])):
        is_sold = words.GIVEN_OUT.within(other) and _SOLD.covers(other)
        if is_sold and not is_usual(header, "available", "on_hand"):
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
