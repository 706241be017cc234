"""The first step of reading: one table of the chosen rows, and what each column is."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import Options, Sheet
from shelfgame._records import totals, where
from shelfgame._records.amounts import Amounts, read_amounts
from shelfgame._records.options import Reading
from shelfgame._records.periods import Period
from shelfgame._records.roles import Roles, find_roles
from shelfgame._records.sources import gather
from shelfgame._records.stamps import read_stamps


@dataclass(frozen=True)
class Layout:
    """A table whose columns are settled.

    Attributes:
        amounts: The numbers of each column of demand; none, if each row is one unit.
        spare: The columns without a role, of which the user has said nothing.
        tested: The columns that `--where` names.
        origins: The columns that name each row's worksheet or file, and have no role.
        left_out: How many rows were totals, or not chosen.
        export_days: The distinct days of the rows that were not chosen.
    """

    sheet: Sheet
    roles: Roles
    amounts: Amounts
    spare: list[str]
    tested: list[str]
    origins: list[str]
    left_out: dict[str, int]
    export_days: NDArray[Any] | None


def settle_layout(
    sources: Sequence[object], options: Reading, period: Period, cautions: list[str]
) -> Layout:
    """Read the sources, and settle their layout or ask about it."""
    wanted = where.conditions(options.where)
    named = (
        options.date_column,
        options.pharmacy_column,
        options.drug_column,
        options.quantity_column,
        *wanted,
    )
    table = Options(options.encoding, options.decimal, options.sheet)
    whole, origins = gather(sources, list(filter(None, named)), table)
    chosen, tested = where.choose_rows(whole, wanted)
    sheet = whole.where(chosen)
    roles = find_roles(sheet, options, origins, tested, period)
    sums = totals.named_totals(sheet, roles.date, roles.drug)
    if sums.all():
        raise InputError("the table holds only totals")
    sheet = sheet.where(~sums)
    amounts = read_amounts(sheet, roles, options, cautions)
    left_out = {"subtotals": int(sums.sum())}
    if wanted:
        left_out["not_chosen"] = int((~chosen).sum())
    return Layout(
        sheet,
        roles,
        amounts,
        [header for header in roles.spare if header not in amounts],
        [header for header in tested if header not in (roles.site, roles.drug, *amounts)],
        [header for header in origins if header not in (roles.site, roles.drug, *tested)],
        left_out,
        _days_left_out(whole, chosen, roles.date, options.date_format, period),
    )


def _days_left_out(
    whole: Sheet, chosen: pl.Series, date: str | None, date_format: str | None, period: Period
) -> NDArray[Any] | None:
    if date is not None and date in whole.frame.columns and not chosen.all():
        with suppress(InputError):  # rows that do not count need not be readable
            days, _ = read_stamps(replace(whole, notes=[]), date, date_format, period)
            return days.filter(~chosen).drop_nulls().unique().to_numpy()
    return None
