"""Rows and columns that are the sums of others."""

import re

import polars as pl

from shelfgame._io.tables.sheet import TOTAL_WORDS, TOTALS, Sheet
from shelfgame._records.vocabulary.words import split

# SUM is left alone: it is as likely to be the code of sumatriptan.
_WORD = TOTALS.replace("|sum|", "|").replace(" ", "[ -]?")
_TOTAL = rf"(?i)^(?:{_WORD}) ?:?$"
_SUBTOTAL = rf"(?i)(?:{_WORD})(?: for| of|:)? (.+)|(.+?):? (?:{_WORD})"


def is_total(label: str) -> bool:
    """Tell whether a label is just a word for a total."""
    return bool(re.match(_TOTAL, label))


def named_totals(sheet: Sheet, *names: str | None) -> pl.Series:
    """Tell which rows hold just a word for a total in one of these columns."""
    found = pl.repeat(False, sheet.frame.height, eager=True)
    for name in filter(None, names):
        if sheet.frame[name].dtype == pl.String:
            found |= sheet.frame[name].str.contains(_TOTAL).fill_null(False)
    return found


def subtotals(drugs: list[str], rows: pl.DataFrame) -> pl.Series:
    """Tell which rows are like "0071 Total", and do add up to their site's rows of 0071."""
    index_of = {drug: n for n, drug in enumerate(drugs)}
    summed = {
        n: index_of[match[1] or match[2]]
        for n, drug in enumerate(drugs)
        if (match := re.fullmatch(_SUBTOTAL, drug)) and (match[1] or match[2]) in index_of
    }
    if not summed:
        return pl.repeat(False, rows.height, eager=True)
    named = pl.col("drug").is_in(list(summed))
    balance = pl.when(named).then(-pl.col("quantity")).otherwise("quantity").sum()
    adds_up = balance.over(pl.col("drug").replace(summed), "site").abs() < 0.5
    return rows.select(named & adds_up).to_series().fill_null(False)


def without_totals(amounts: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Drop the columns that sum the others. A name is not enough: Colgate Total is a product."""
    words = TOTAL_WORDS | {"all", "overall"}
    suspects = {name for name in amounts if words & set(split(name))}
    if not suspects:
        return amounts
    table = pl.DataFrame(amounts).fill_null(0)
    totals = {
        name
        for name in suspects
        for parts in (table.drop(suspects), table.drop(name))
        if parts.width and (abs(parts.sum_horizontal() - table[name]) < 0.01 * parts.width).all()
    }
    return {name: values for name, values in amounts.items() if name not in totals} or amounts
