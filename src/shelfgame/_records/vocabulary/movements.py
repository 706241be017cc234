"""What the words of a header or a cell say about whether a row of records is demand."""

import re
from collections.abc import Collection

from shelfgame._io.tables.sheet import key
from shelfgame._records.vocabulary import words

_MEASURE = words.QUANTITY | words.GIVEN_OUT | words.TOTAL | words.COUNTED | words.STOCKOUT
_UNDONE = words.CANCELLED | words.RETURN
_SHORT = 4  # words, in a cell that names a kind rather than making a remark


def describes_a_sale(header: str) -> bool:
    """Tell whether a column is of payments, people, lots or the like, whatever its cells say."""
    if words.SITE.within(header) and words.MONEY.within(header):  # a cost centre
        return False
    return words.DETAIL.within(header) or words.MONEY.within(header)


def describes_goods(header: str) -> bool:
    """Tell whether a column is of classes or packs, unless its cells say otherwise."""
    return words.CLASS.within(header) or words.PACKAGING.within(header)


def is_a_measure(header: str, values: list[str]) -> bool:
    """Tell whether a column of numbers holds amounts, rather than codes."""
    named = _MEASURE.within(header) or words.DAYS.within(header)
    is_stock = words.STOCK.within(header) and not words.KIND.within(header)
    is_whole = all(value.isdigit() for value in values if value)
    return named or is_stock or key(header) in ("items", "count") or not is_whole


def names_kinds(header: str, values: list[str]) -> bool:
    """Tell whether a column is of kinds of row: by its header, or by a cell like "Dispensed"."""
    return (
        words.KIND.within(header)
        or (words.SORT.covers(header) and max(map(len, values)) <= 3)  # codes, like S, R and W
        or (not describes_goods(header) and any(map(_is_plainly_a_sale, values)))
    )


def _is_plainly_a_sale(value: str) -> bool:
    return key(value) in ("sale", "sales") or key(value) in words.GIVEN_OUT


def names_sites(header: str, values: list[str]) -> bool:
    """Tell whether the header, or most of the values, have a word for a site."""
    sounding = sum((words.SITE | words.PLACE).within(value) for value in values)
    return words.SITE.within(header) or 2 * sounding > len(values)


def names_a_party(header: str) -> bool:
    """Tell whether a header is like "From", "To" or "Source location"."""
    ends = words.SOURCE | words.DESTINATION
    return ends.within(header) and (ends | words.SITE | words.NAME | words.CODE).covers(header)


def is_yes(value: str) -> bool:
    """Tell whether a cell says yes."""
    return value in ("✓", "✔", "☑") or (key(value) in words.YES and not re.search(r"\d\W", value))


def is_no(value: str) -> bool:
    """Tell whether a cell says no, or nothing."""
    return not is_yes(value) and (not key(value) or key(value) in words.NO)


def is_a_mark(header: str, values: Collection[str]) -> bool:
    """Tell whether a column says yes or no. Its 0 and 1 do so only under the likes of "is_exit"."""
    if not all(is_yes(value) or is_no(value) for value in values):
        return False
    return words.WHETHER.within(header) or any(value and not value.isdigit() for value in values)


def demand_by_mark(header: str, values: list[str]) -> list[str]:
    """In a column of yes and no like "Cancelled" or "is_exit", return the values for demand."""
    if key(header) == "io" and sorted(map(key, values)) == ["i", "o"]:
        return [value for value in values if key(value) == "o"]
    yes, no = list(filter(is_yes, values)), list(filter(is_no, values))
    if not yes or not no or len(yes) + len(no) < len(values):
        return []
    subject = " ".join(word for word in words.split(header) if word not in words.WHETHER)
    subject = "in" if subject == "stock in" else subject
    if words.CANCELLED.within(header):
        return yes if words.NEGATION.within(header) else no
    if not is_a_mark(header, values) and subject not in ("exit", "entry", "inbound", "outbound"):
        return []
    if words.OUTWARD.covers(subject) or words.GIVEN_OUT.covers(subject):
        return yes
    return no if words.INWARD.covers(subject) or words.NO_SALE.covers(subject) else []


def marks_returns(header: str, values: Collection[str]) -> bool:
    """Tell whether a column like "is_return" says of each row whether it is one."""
    return (words.RETURN | words.WHETHER).covers(header) and (
        words.RETURN.within(header) and is_a_mark(header, values)
    )


def may_name_returns(header: str) -> bool:
    """Tell whether a column's word for a return can be believed."""
    return not describes_a_sale(header) and not words.REMARK.within(header)


def _denies_undoing(value: str) -> bool:
    """Tell whether a cell is like "Not cancelled" or "No return"."""
    parts = words.split(value)
    return len(parts) == 2 and parts[0] in words.NEGATION and parts[1] in _UNDONE


def is_return(value: str) -> bool:
    """Tell whether a cell calls its row a customer's return."""
    named = words.RETURN.within(value) or bool(re.fullmatch("creditnotes?", key(value)))
    is_other = words.NO_SALE.within(value) or words.NEGATION.within(value)
    return named and len(words.split(value)) < _SHORT and not is_other


def is_no_sale(value: str) -> bool:
    """Tell whether a cell calls its row a receipt, a loss, or something that never happened."""
    if len(words.split(value)) > _SHORT or _denies_undoing(value):
        return False
    named = words.NO_SALE.within(value) and not re.match("sales?receipt", key(value))
    is_denied = any(word in words.NEGATION for word in words.split(value)[:1]) and (
        words.GIVEN_OUT.within(value) or key(value) == "nosale"
    )
    is_inward = key(value) in ("in", "stockin") or value == "+"
    return named or is_denied or is_inward or words.CANCELLED.within(value)


def is_sale(value: str) -> bool:
    """Tell whether a cell calls its row a sale. A delivery may go either way, but not its note."""
    named = words.SALE.within(value) or key(value) == "deliverynote" or _denies_undoing(value)
    return named and not is_no_sale(value)


def is_harmless(value: str) -> bool:
    """Tell whether a cell is empty, or a word for a sale, a return or a unit."""
    is_unit = words.UNITS.within(value) and len(words.split(value)) < _SHORT - 1
    return not value or is_sale(value) or is_return(value) or (is_unit and not is_no_sale(value))
