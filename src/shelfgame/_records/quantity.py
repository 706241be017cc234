"""Which one column holds the quantity, where several could."""

import re
from itertools import permutations

import polars as pl

from shelfgame._core.errors import InputError, listed
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.sheet import Sheet, flag, key
from shelfgame._records import columns, words
from shelfgame._records.options import Reading
from shelfgame._records.roles import Roles

ROWS = "rows"  # in place of a column's name: count the rows
_SAMPLE = 5000  # rows that show how columns are related


def choose_quantity(
    sheet: Sheet, roles: Roles, options: Reading, cautions: list[str]
) -> str | None:
    """Return the column, or `ROWS`; or None if there is neither that nor a column of drugs."""
    if (given := options.quantity_column) is not None:
        if given == ROWS and ROWS not in map(key, sheet.frame.columns):
            return ROWS
        chosen = columns.named_column(sheet, "quantity", given)
        if chosen in (roles.date, roles.site, roles.drug):
            raise InputError(f"one column cannot have two roles, as {chosen!r} would")
        return chosen
    head = sheet.frame.head(_SAMPLE)
    found = columns.usual_columns(roles.spare, "quantity") or [
        h for h in roles.spare if _is_given_out(h) and columns.rough_numbers(head[h]) is not None
    ]
    if len(found) > 1:  # "Units" may hold words, and "Dispensed" a date
        found = [h for h in found if columns.rough_numbers(head[h]) is not None] or found
    if quantity := columns.the_one(sorted(found, key=lambda h: not _is_given_out(h)), "quantity"):
        return _against_rivals(head, roles, quantity, cautions)
    if roles.drug is None:
        return None
    likely = [h for h in roles.spare if may_be_quantity(head[h])]
    likely = likely or [h for h in roles.spare if _may_be_a_count(head[h])]
    keys = pl.DataFrame(
        [columns.as_text(head[h]) for h in (roles.date, roles.site, roles.drug) if h]
    )
    if not likely and keys.n_unique() == head.height:  # one row a date is no list of units
        likely = [h for h in roles.spare if _is_figure(head[h])]
    if likely:
        cause = f"no column has a usual name for the quantity (name {ROWS!r} if each row is a unit)"
        raise columns.missing_column(sheet, "quantity", likely, cause)
    return ROWS


def may_be_quantity(cells: pl.Series) -> bool:
    """Tell whether a column holds numbers that are no codes, money, stock or details of a sale."""
    others = words.CODE, words.MONEY, words.STOCK, words.DETAIL, words.PACKAGING, words.STOCKOUT
    if any(each.within(cells.name) for each in others):
        return False
    numbers = columns.rough_numbers(cells.head(_SAMPLE))
    if numbers is None or not numbers.count():
        return False
    is_code = columns.as_text(cells.head(_SAMPLE)).str.contains(r"^0\d+$|^\d{7,}$").any()
    return not is_code


def _may_be_a_count(cells: pl.Series) -> bool:
    """Tell whether a column holds small numbers, or the likes of "2 boxes", whatever its name."""
    named = any(each.within(cells.name) for each in (words.MONEY, words.DETAIL))
    if named and key(cells.name) not in ("value", "valor", "valeur", "wert"):
        return False
    texts = columns.as_text(cells).drop_nulls().head(200)
    counts = texts.str.contains(r"^-?\d{1,3}([ ,.]\d+)*( \p{L}+)?$").sum()
    serial = words.CODE.within(cells.name) and texts.n_unique() == len(texts)
    dose = re.search("strength|dos|size", key(cells.name))
    return 2 * counts > len(texts) and not (serial or dose or looks_like_a_date(texts[0]))


def _is_figure(cells: pl.Series) -> bool:
    return columns.rough_numbers(cells) is not None and not words.CODE.within(cells.name)


def _is_given_out(header: str) -> bool:
    beside = words.QUANTITY, words.PACKS, words.TOTAL, words.LINKS, words.CODE
    rest = [w for w in words.split(header) if w != "stock" and not any(k.within(w) for k in beside)]
    return len(rest) == 1 and words.GIVEN_OUT.within(rest[0])


def _is_a_total(header: str) -> bool:
    total, amount = words.TOTAL.pattern, f"({words.QUANTITY.pattern}|{words.PACKS.pattern})"
    return bool(re.fullmatch(f"{total}{amount}|{amount}{total}", key(header)))


def _against_rivals(head: pl.DataFrame, roles: Roles, chosen: str, cautions: list[str]) -> str:
    """Keep the column with the usual name, take a total of which it is a factor, or ask."""
    numbers = {
        h: values
        for h in roles.spare
        if not words.MONEY.within(h) and (values := columns.rough_numbers(head[h])) is not None
    }
    if (ours := numbers.pop(chosen, None)) is None or _is_given_out(chosen) or _is_a_total(chosen):
        return chosen
    drug = columns.as_text(head[roles.drug]) if roles.drug else pl.zeros(head.height, eager=True)

    def is_fixed(values: pl.Series) -> bool:
        pairs = pl.DataFrame({"drug": drug, "value": values.round(6)}).drop_nulls()
        return pairs.filter(pl.col("value").is_finite()).n_unique() <= drug.n_unique()

    rivals = [
        h
        for h, values in numbers.items()
        if (_is_given_out(h) or _is_a_total(h) or columns.is_usual(key(h), ["quantity"]))
        and (values != ours).any()
    ]
    for times, total in permutations(list(numbers)[:20], 2):
        if _is_product(ours, numbers[times], numbers[total]) and not words.PACKAGING.within(times):
            if _is_a_total(total):
                cautions.append(f"{total!r} is counted, which is {chosen!r} times {times!r}.")
                return total
            if not is_fixed(numbers[times]) and (numbers[times] % 1 == 0).all() and is_fixed(ours):
                raise _which(head, chosen, [total])
    differing = [h for h in rivals if not is_fixed(numbers[h] / ours)]  # not just another unit
    if strong := [h for h in differing if _is_given_out(h) or _is_a_total(h)]:
        raise _which(head, chosen, strong)
    if rivals:
        cautions.append(
            f"{chosen!r} is counted, and orders are in its unit. To count {rivals[0]!r} instead, "
            f"give {flag('--quantity-column', rivals[0])}"
        )
    return chosen


def _is_product(first: pl.Series, second: pl.Series, result: pl.Series) -> bool:
    close = (first * second - result).abs() <= 0.001 * result.abs()
    telling = (first != result) & (second != result)
    return close.sum() >= 0.95 * close.count() and (close & telling).sum() > 2


def _which(head: pl.DataFrame, chosen: str, rivals: list[str]) -> InputError:
    samples = (
        f"{h!r} ({listed(columns.as_text(head[h]).drop_nulls().head(3))})"
        for h in [chosen, *rivals]
    )
    return InputError(
        f"the quantity could be in {listed(samples)}, which differ; name the one that holds all "
        f"that was given out, as in {flag('--quantity-column', rivals[0])}"
    )
