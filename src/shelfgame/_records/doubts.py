"""What in an export is not what it seems: totals, unsigned returns, and mixed products."""

import re

import polars as pl

from shelfgame._errors import listed, shown
from shelfgame._records import columns
from shelfgame._tables.sheet import TOTAL_WORDS, Sheet, key

# SUM is left alone: it is as likely to be the code of sumatriptan.
_TOTAL = rf"(?i)^(?:{'|'.join(TOTAL_WORDS - {'sum'})}|(?:grand|sub)[ -]total):?$"
_SUBTOTAL = r"(?i)(?:sub-?)?total(?: for| of|:)? (.+)|(.+?):? (?:sub-?)?total"
_RETURN = r"(?i)^(?:return|refund|credit note|reversal|void|cancell?)(?:s|ed)?$"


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
    """Tell which rows are like "0071 Total", and do add up to their pharmacy's rows of 0071."""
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
    adds_up = balance.over(pl.col("drug").replace(summed), "pharmacy").abs() < 0.5
    return rows.select(named & adds_up).to_series().fill_null(False)


def without_totals(amounts: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Drop the columns that sum the others. A name is not enough: Colgate Total is a product."""
    words = TOTAL_WORDS | {"all", "overall"}
    suspects = {name for name in amounts if words & set(re.findall("[a-z]+", name.lower()))}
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


def unsigned_returns(sheet: Sheet, sales: pl.Series, known: list[str]) -> list[str]:
    """Return a caution for each other column that calls some of the sales returns."""
    cautions = []
    for cells in sheet.frame.drop(known):
        if cells.dtype == pl.String:
            rows = (cells.str.contains(_RETURN) & sales).arg_true()
            if len(rows):
                cautions.append(
                    f"Rows that look like returns count as sales ({len(rows):,} in all; "
                    f"{sheet.place(rows[0], cells.name)} has {cells[rows[0]]!r}). "
                    "A return needs a negative quantity."
                )
    return cautions


def mixed_products(sheet: Sheet, drug: str, drugs: list[str], which: pl.Series) -> dict[str, str]:
    """Return a sentence for each drug whose rows differ in name, strength or form."""
    pattern = "(drug|product|item)?(strength|(dosage|dose)?form|formulation)"
    headers = [h for h in sheet.frame.columns if re.fullmatch(pattern, key(h)) and h != drug]
    found = {}
    for header in filter(None, [columns.name_column(sheet, drug), *headers]):
        pairs = pl.DataFrame({"drug": which, "text": sheet.frame[header].cast(pl.String)})
        groups = pairs.drop_nulls().unique().sort("text").group_by("drug").agg("text")
        for n, texts in groups.filter(pl.col("text").list.len() > 1).iter_rows():
            # "10 MG" and "10mg" are one product.
            kinds = {"".join(text.casefold().split()): text for text in texts}
            if len(kinds) > 1:
                found[drugs[n]] = (
                    f"Its rows differ in {header!r} ({listed(map(shown, kinds.values()), 4)}), yet "
                    f"count as one drug. To order them apart, give each its own {drug!r}."
                )
    return found
