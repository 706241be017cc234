"""What the words of a header or a cell say about whether a row is demand."""

import re

from shelfgame._io.tables.sheet import key
from shelfgame._records import words

_NO = {"", "0", "n", "no", "false", "f", "nein", "non"}
_YES = {"1", "y", "yes", "true", "t", "x", "j", "ja", "oui", "si"}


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
    kinds = words.QUANTITY, words.GIVEN_OUT, words.TOTAL, words.PACKS, words.STOCKOUT, words.DAYS
    named = any(each.within(header) for each in kinds) or key(header) in ("items", "count")
    is_stock = words.STOCK.within(header) and not words.KIND.within(header)
    return named or is_stock or not all(value.isdigit() for value in values if value)


def names_kinds(header: str, values: list[str]) -> bool:
    """Tell whether a column is of kinds of row: by its header, or by a cell like "Dispensed"."""
    is_vague = all(map(words.SORT.within, words.split(header) or [""]))
    return (
        words.KIND.within(header)
        or (is_vague and max(map(len, values)) <= 3)  # codes, like S, R and W
        or (not describes_goods(header) and any(map(_is_plainly_a_sale, values)))
    )


def _is_plainly_a_sale(value: str) -> bool:
    return key(value) in ("sale", "sales") or bool(
        re.fullmatch(words.GIVEN_OUT.pattern, key(value))
    )


def names_sites(header: str, values: list[str]) -> bool:
    """Tell whether the header, or most of the values, have a word for a site."""
    return words.SITE.within(header) or 2 * sum(map(words.SITE.within, values)) > len(values)


def not_cancelled(header: str, values: list[str]) -> list[str]:
    """In a column like "Cancelled", of yes and no, return the values that say no."""
    if words.CANCELLED.within(header) and set(map(key, values)) <= _NO | _YES:
        standing = [value for value in values if key(value) in _NO]
        return standing if len(standing) < len(values) else []
    return []


def may_mark_returns(header: str) -> bool:
    """Tell whether a column's word for a return can be believed."""
    return not describes_a_sale(header) and not re.search("note|comment|remark", key(header))


def is_return(value: str) -> bool:
    """Tell whether a cell calls its row a customer's return."""
    named = words.RETURN.within(value) or bool(re.fullmatch("creditnotes?", key(value)))
    return named and len(words.split(value)) <= 3 and not words.NO_SALE.within(value)


def is_no_sale(value: str) -> bool:
    """Tell whether a cell calls its row a receipt, a loss, or something that never happened."""
    if len(words.split(value)) > 4:
        return False  # a remark
    named = words.NO_SALE.within(value) and not re.match("sales?receipt", key(value))
    return named or words.CANCELLED.within(value) or key(value) in ("in", "stockin")


def is_sale(value: str) -> bool:
    """Tell whether a cell calls its row a sale. A delivery may go either way, but not its note."""
    return (words.SALE.within(value) or key(value) == "deliverynote") and not is_no_sale(value)


def is_harmless(value: str) -> bool:
    """Tell whether a cell is empty, or a word for a sale, a return or a unit."""
    is_unit = words.UNITS.within(value) and len(value) < 16 and not is_no_sale(value)
    return not value or is_sale(value) or is_return(value) or is_unit
