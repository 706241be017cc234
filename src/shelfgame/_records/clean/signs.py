"""Which way quantities point: sales become positive, and returns negative."""

from typing import NamedTuple

import polars as pl

from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import FEW_VALUES, as_text, first_values
from shelfgame._records.detect.schema import Schema
from shelfgame._records.messages import Caution, Column, Message
from shelfgame._records.vocabulary import movements

_QUANTITY = pl.col("quantity")


class Oriented(NamedTuple):
    """The entries with their signs, and the account of the columns that mark returns."""

    entries: pl.DataFrame
    columns: list[Column]
    messages: list[Message]


def orient(sheet: Sheet, schema: Schema, entries: pl.DataFrame) -> Oriented:
    """Settle the signs, and take the returns off."""
    marks = {}
    for header in filter(movements.may_name_returns, (*schema.spare, *schema.tested)):
        if (mark := _rows_called_returns(sheet.frame[header])) is not None:
            marks[header] = pl.lit(mark.gather(entries["row"]))
    marked = pl.any_horizontal(False, *marks.values())
    messages: list[Message] = []
    if _is_ledger(entries.filter(~marked) if marks else entries):
        entries, caution = _from_ledger(entries, marked)
        messages.append(caution)
    elif _cancels_too_much(entries["quantity"]):
        text = (
            "Negative quantities count as returns, and cancel over a third of all sales. If they "
            "are receipts or losses, leave them out."
        )
        messages.append(Caution("many_returns", text))

    for header, is_return in marks.items():
        unsigned = is_return & (_QUANTITY > 0)
        if len(found := entries.filter(unsigned)["row"]):
            text = (
                f"Rows that are called returns cancel sales, whatever their sign ({len(found):,} "
                f"in all; {sheet.place(found[0], header)} has {sheet.frame[header][found[0]]!r})."
            )
            messages.append(Caution("returns", text))
            signed = pl.when(unsigned).then(-_QUANTITY).otherwise(_QUANTITY)
            entries = entries.with_columns(quantity=signed)
    if schema.returns:
        # A row that is a return already may show its size in both columns.
        back = pl.when(_QUANTITY >= 0).then("returned").otherwise(0)
        if total := entries.select(back.sum()).item():
            text = (
                f"Returns, from {schema.returns!r}, are taken off the sales ({total:,.0f} in all)."
            )
            messages.append(Caution("returns", text))
        entries = entries.with_columns(quantity=_QUANTITY - back).drop("returned")
    columns = [Column(h, "marks returns", "by its words") for h in marks if h in schema.spare]
    return Oriented(entries, columns, messages)


def _rows_called_returns(cells: pl.Series) -> pl.Series | None:
    """Tell which rows a column calls returns, if it calls some so, but not all."""
    if cells.dtype not in (pl.String, pl.Boolean) and not cells.dtype.is_integer():
        return None
    if len(first_values(cells)) >= FEW_VALUES:
        return None
    texts = as_text(cells)
    values = texts.unique().drop_nulls().to_list()
    is_return = movements.is_return
    if movements.marks_returns(cells.name, values):
        is_return = movements.is_yes
    returns = list(filter(is_return, values)) if len(values) < FEW_VALUES else []
    if 0 < len(returns) < len(values) + texts.has_nulls():
        return texts.is_in(returns).fill_null(False)
    return None


def _cancels_too_much(quantities: pl.Series) -> bool:
    back = quantities.filter(quantities < 0)
    return len(back) > 2 and -3 * back.sum() > quantities.clip(0).sum()


def _from_ledger(entries: pl.DataFrame, marked: pl.Expr) -> tuple[pl.DataFrame, Caution]:
    """Turn the signs of records in which what leaves the shelf is negative."""
    entries = entries.with_columns(quantity=0 - _QUANTITY)
    inflow = (_QUANTITY < 0) & ~marked
    rows, total, out = entries.select(
        rows=inflow.sum(), total=-_QUANTITY.filter(inflow).sum(), out=_QUANTITY.clip(0).sum()
    ).row(0)
    text = "Quantities that leave the shelf are negative here, and count as demand."
    if 5 * total > out:
        entries = entries.with_columns(quantity=pl.when(inflow).then(None).otherwise(_QUANTITY))
        text += f" The positive ones ({rows:,}) are taken for receipts, and left out."
    elif rows:
        text += f" The positive ones ({rows:,}) are few, and taken for returns."
    return entries, Caution("ledger", text)


def _is_ledger(entries: pl.DataFrame) -> bool:
    """Tell whether negative quantities are too many to be returns."""
    minus, plus = entries.select(minus=(_QUANTITY < 0).sum(), plus=(_QUANTITY > 0).sum()).row(0)
    if not plus or 2 * minus < plus:
        return bool(minus) and not plus
    # A reversal is as large as the slip that it undoes, and such pairs say nothing.
    net = entries.group_by("site", "drug", size=_QUANTITY.abs()).agg(rows=_QUANTITY.sign().sum())
    out, into = (-pl.col("rows")).clip(0), pl.col("rows").clip(0)
    size = pl.col("size")
    most = (out.sum() > into.sum()) | (2 * (out * size).sum() >= (into * size).sum())
    return bool(net.select(most & (out.sum() > 2) & (2 * out.sum() >= into.sum())).item())
