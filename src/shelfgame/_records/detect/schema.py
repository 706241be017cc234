"""What detection settles: the role of every column of the records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import as_text
from shelfgame._records.messages import Column, Message

# Where the quantities are: in one column, in a column for each drug or each date, or nowhere,
# so that each row is one unit.
Shape = Literal["long", "drugs_across", "dates_across", "units"]


@dataclass(frozen=True)
class DateColumns:
    """Where the dates are.

    Attributes:
        columns: One column; or a year and its parts; or the years, beside months `across`.
        mark: If the last part is a number, the letter that says of what: W, Q, or none for months.
        in_names: If the column holds the names of files or worksheets, the date in each.
        across: Where the dates run across, each such header and the date in it.
    """

    why: str
    columns: tuple[str, ...] = ()
    mark: str | None = None
    in_names: Mapping[str, str] = field(default_factory=dict)
    across: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str | None:
        """What messages call the column of dates, if there is one."""
        if self.in_names:
            return f"date in the {self.columns[0]}'s name"
        return "-".join(self.columns) or None

    def cells(self, sheet: Sheet) -> pl.Series:
        """Return the column of dates, joined from its parts."""
        first, *parts = (sheet.frame[header] for header in self.columns)
        if self.in_names:
            first = first.replace(dict(self.in_names))
        elif parts:
            texts = [as_text(cells).str.strip_suffix(".0") for cells in (first, *parts)]
            if self.mark is not None:
                texts[-1] = self.mark + texts[-1].str.extract(r"([0-9]{1,2})$")
            first = pl.select(pl.concat_str(map(pl.lit, texts), separator="-")).to_series()
        return first.alias(str(self.name))


@dataclass(frozen=True)
class Labels:
    """The columns that say when, where and what.

    Attributes:
        name: The column that names the drugs whose codes are in another.
        spare: The columns without a role so far, of which the user has said nothing.
    """

    dates: DateColumns
    site: str | None
    drug: str | None
    name: str | None
    spare: tuple[str, ...]

    def times(self, sheet: Sheet) -> list[pl.Series]:
        """Return the cells that say when and where each row was, as text."""
        return [as_text(sheet.frame[h]) for h in (*self.dates.columns, self.site) if h]


@dataclass(frozen=True, kw_only=True)
class Schema:
    """The role of every column.

    Attributes:
        quantities: The columns of demand; none, if each row is one unit.
        is_grid: Whether a row of the file has a cell for each drug, date or pharmacy.
        pack_size: The column by which quantities are multiplied.
        returns: The column of units that customers brought back.
        stockout: The column of days out of stock, or in stock.
        site_group: The column that `--transfer-within` names.
        spare: The columns without a role, of which the user has said nothing.
        tested: The columns that `--where` names, and that have no role.
        origins: The columns that name each row's worksheet or file, and have no role.
        columns: The account of those columns that detection could judge.
    """

    dates: DateColumns
    site: str | None
    drug: str | None
    name: str | None
    shape: Shape
    quantities: tuple[str, ...]
    is_grid: bool
    pack_size: str | None
    returns: str | None
    stockout: str | None
    closing_stock: str | None
    site_group: str | None
    spare: tuple[str, ...]
    tested: tuple[str, ...]
    origins: tuple[str, ...]
    columns: tuple[Column, ...]
    messages: tuple[Message, ...]
