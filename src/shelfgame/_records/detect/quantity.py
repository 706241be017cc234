"""Which one column holds the quantity, where several could, and what the other figures are."""

import re
from itertools import permutations
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import listed, shown
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import (
    SAMPLE,
    as_text,
    first_values,
    is_a_mark,
    rough_numbers,
    with_values,
)
from shelfgame._records.detect.beside import ask_about_returns
from shelfgame._records.detect.groups import site_columns
from shelfgame._records.detect.labels import counts_its_rows
from shelfgame._records.detect.schema import Labels
from shelfgame._records.messages import UNUSED, Caution, Column, Message, doubtful
from shelfgame._records.options import HEADERS
from shelfgame._records.totals import is_total
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual, usual_columns
from shelfgame._records.vocabulary.words import Words

_NO_QUANTITY = (
    words.CODE | words.MONEY | words.STOCK | words.DETAIL | words.PACKAGING | words.STOCKOUT
)
_BESIDE_A_VERB = words.QUANTITY | words.COUNTED | words.TOTAL | words.LINKS | words.CODE
_TAKEN_BACK = Words("credit* revers* ret rtn back")
_UNDONE = _TAKEN_BACK | Words("cancel* void* storn* annul*")
_MOST_FIGURES = 20  # columns among which products are sought


class Quantity(NamedTuple):
    """The column of demand, or None if each row is one unit; and the account of its rivals."""

    column: str | None
    columns: list[Column]
    messages: list[Message]


def choose_quantity(sheet: Sheet, headers: Headers, labels: Labels) -> Quantity | None:
    """Return the quantity; or None if there is neither such a column nor one of drugs."""
    if counts_its_rows(headers):
        return Quantity(None, [], [])
    if named := headers.named("quantity"):
        return Quantity(named, [], [])
    head = sheet.frame.head(SAMPLE)
    spare = [h for h in labels.spare if not is_a_mark(head[h])]
    numeric = [h for h in spare if rough_numbers(head[h]) is not None]
    found = usual_columns(spare, "quantity") or list(filter(_is_given_out, numeric))
    if len(found) > 1:  # "Units" may hold words, and "Dispensed" a date
        found = [h for h in found if h in numeric] or found
    if quantity := headers.only("quantity", sorted(found, key=lambda h: not _is_given_out(h))):
        return _against_rivals(head, headers, labels, quantity, numeric)
    if labels.drug is None:
        return None

    keys = [*labels.times(sheet), as_text(sheet.frame[labels.drug])]
    is_report = pl.DataFrame(keys).head(SAMPLE).n_unique() == head.height  # and no list of units
    likely = [h for h in spare if may_be_quantity(head[h])]
    likely.sort(key=lambda h: (not _sounds_like_demand(h), not _is_whole(head[h])))
    if is_report and labels.site is None and _may_be_sites(head, likely):
        raise Question(
            "no column has a usual name for the quantity. If it is one of "
            f"{listed(map(shown, likely), 8)}, name it with --quantity-column. If each is a "
            "pharmacy, give",
            headers.flag("pharmacy", HEADERS),
        )
    likely = likely or [h for h in spare if _may_be_a_count(head[h])]
    if not likely and is_report:
        likely = [h for h in numeric if not words.CODE.within(h)]
    if likely:
        cause = "no column has a usual name for the quantity (name 'rows' if each row is a unit)"
        raise headers.missing("quantity", likely, cause)
    return Quantity(None, [], [])


def may_be_quantity(cells: pl.Series) -> bool:
    """Tell whether a column holds numbers that are no codes, money, stock or details of a sale."""
    if _NO_QUANTITY.within(cells.name) or words.DESCRIPTION.within(cells.name):
        return False
    numbers = rough_numbers(cells.head(SAMPLE))
    if numbers is None or not numbers.count():
        return False
    return not as_text(cells.head(SAMPLE)).str.contains(r"^0\d+$|^\d{7,}$").any()


def _sounds_like_demand(header: str) -> bool:
    return (words.QUANTITY | words.GIVEN_OUT | words.COUNTED | words.SALE).within(header)


def _is_whole(cells: pl.Series) -> bool:
    numbers = rough_numbers(cells)
    return numbers is not None and (numbers % 1 == 0).all()


def _may_be_sites(head: pl.DataFrame, figures: list[str]) -> bool:
    """Tell whether several columns are counts that vary, with all or none named as quantities."""
    are_alike = len(set(map(_sounds_like_demand, figures))) == 1
    are_counts = all(_is_whole(head[h]) and head[h].n_unique() > 2 for h in figures)
    return len(figures) > 1 and are_alike and are_counts and len(site_columns(figures)) > 1


def _may_be_a_count(cells: pl.Series) -> bool:
    """Tell whether a column holds small numbers, or the likes of "2 boxes", whatever its name."""
    named = (words.MONEY | words.DETAIL).within(cells.name)
    if named and key(cells.name) not in ("value", "valor", "valeur", "wert"):
        return False
    texts = as_text(cells).drop_nulls().head(200)
    counts = texts.str.contains(r"^-?\d{1,3}([ ,.]\d+)*( \p{L}+)?$").sum()
    serial = words.CODE.within(cells.name) and texts.n_unique() == len(texts)
    dose = re.search("strength|dos|size", key(cells.name))
    return 2 * counts > len(texts) and not (serial or dose or looks_like_a_date(texts[0]))


def _is_given_out(header: str) -> bool:
    rest = [word for word in words.split(header) if word != "stock" and word not in _BESIDE_A_VERB]
    return len(rest) == 1 and rest[0] in words.GIVEN_OUT


def _is_a_total(header: str) -> bool:
    total, amount = words.TOTAL.pattern, (words.QUANTITY | words.COUNTED).pattern
    return bool(re.fullmatch(f"{total}{amount}|{amount}{total}", key(header)))


def _against_rivals(
    head: pl.DataFrame, headers: Headers, labels: Labels, chosen: str, numeric: list[str]
) -> Quantity:
    """Keep the column with the usual name, take a total of which it is a factor, or ask."""
    figures = {h: values for h in numeric if (values := rough_numbers(head[h])) is not None}
    if (ours := figures.pop(chosen, None)) is None:
        return Quantity(chosen, [], [])
    drug = as_text(head[labels.drug]) if labels.drug else pl.zeros(head.height, eager=True)

    def is_fixed(values: pl.Series) -> bool:
        """Tell whether each drug has one value."""
        pairs = pl.DataFrame({"drug": drug, "value": values.round(6)}).drop_nulls()
        return pairs.filter(pl.col("value").is_finite()).n_unique() <= drug.n_unique()

    is_sure = _is_given_out(chosen) or _is_a_total(chosen)
    related = set()
    for times, total in permutations(list(figures)[:_MOST_FIGURES], 2):
        if _is_product(figures[times], figures[total], ours):
            related |= {times, total}
        if not _is_product(ours, figures[times], figures[total]):
            continue
        related |= {times, total}
        if is_sure or words.PACKAGING.within(times) or words.MONEY.within(f"{times} {total}"):
            continue
        if _is_a_total(total):
            text = f"{total!r} is counted, which is {chosen!r} times {times!r}."
            factors = [Column(h, UNUSED, f"a factor of {total!r}") for h in (chosen, times)]
            return Quantity(total, factors, [Caution("total_counted", text)])
        if not is_fixed(figures[times]) and _is_whole(head[times]) and is_fixed(ours):
            raise _which(head, headers, chosen, [total])

    columns, differing = [], []
    for header, values in figures.items():
        is_strong = _is_given_out(header) or _is_a_total(header)
        is_rival = is_strong or is_usual(header, "quantity")
        use = headers.flag("quantity", header)
        if (
            words.MONEY.within(header)
            or is_total(header)
            or not (is_rival or may_be_quantity(head[header]))
        ):
            continue
        if _UNDONE.within(header) and values.abs().sum():
            if _TAKEN_BACK.within(header) and words.QUANTITY.within(header) and not is_sure:
                raise ask_about_returns(head[header], headers)
            advice = "may undo some sales, which all count. To take it off, give"
            columns.append(doubtful(header, advice, headers.flag("returns", header)))
        elif not (values != ours).any():
            columns.append(Column(header, UNUSED, f"the same as {chosen!r}"))
        elif is_rival and not is_sure:
            if is_strong and not is_fixed(values / ours):  # not just another unit
                differing.append(header)
            advice = f"is a quantity too. Orders are in the unit of {chosen!r}; to count it, give"
            columns.append(doubtful(header, advice, use))
        elif header in related or is_fixed(values) or is_fixed(values / ours):
            columns.append(Column(header, UNUSED, "follows from the drug and its quantity"))
        elif _is_whole(head[chosen]) and not _is_whole(head[header]):
            columns.append(Column(header, UNUSED, "has fractions, as money does"))
        elif (
            not (words.DAYS | words.RETURNED | words.CLASS).within(header)
            and not values.is_in([0.0, 1.0]).all()
        ):
            columns.append(_unknown_figure(head[header], values, headers))
    if differing:
        raise _which(head, headers, chosen, differing)
    return Quantity(chosen, columns, [])


def _unknown_figure(cells: pl.Series, values: pl.Series, headers: Headers) -> Column:
    """Account for counts under a name that says nothing. Their cells only choose the hint."""
    shown_values = listed(first_values(cells)[:3])
    if (
        values.is_between(0, 31).all()
        and (values == 0).any()
        and not _sounds_like_demand(cells.name)
    ):
        advice = f"holds counts ({shown_values}). If they are days out of stock, give"
        return doubtful(cells.name, advice, headers.flag("stockout", cells.name))
    advice = f"holds counts ({shown_values}). If they are the demand, give"
    return doubtful(cells.name, advice, headers.flag("quantity", cells.name))


def _is_product(first: pl.Series, second: pl.Series, result: pl.Series) -> bool:
    close = (first * second - result).abs() <= 0.001 * result.abs()
    telling = (first != result) & (second != result)
    return close.sum() >= 0.95 * close.count() and (close & telling).sum() > 2


def _which(head: pl.DataFrame, headers: Headers, chosen: str, rivals: list[str]) -> Question:
    samples = (with_values(head[header]) for header in (chosen, *rivals))
    return Question(
        f"the quantity could be in {listed(samples)}, which differ; name the one that holds all "
        "that was given out, as in",
        headers.flag("quantity", rivals[0]),
    )
