"""Everything that a user can settle about how files are read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from shelfgame._core.errors import InputError, shown
from shelfgame._core.flags import CONDITIONS, ROLES, as_arguments
from shelfgame._io.tables.questions import Flag
from shelfgame._io.tables.sheet import Options

# In place of a column's name: count the rows; or find these labels in the columns' headers.
ROWS, HEADERS = "rows", "headers"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The reading options of every command, under the names of their arguments."""

    period: str
    pharmacies: Sequence[str] | None = None
    start: date | str | None = None
    end: date | str | None = None
    today: date | str | None = None
    encoding: str | None = None
    decimal: str | None = None
    transfer_within: str | None = None

    sheet: str | None = None
    where: Mapping[str, object] | None = None
    date_format: str | None = None
    wide: bool = False
    date_column: str | None = None
    pharmacy_column: str | None = None
    drug_column: str | None = None
    name_column: str | None = None
    quantity_column: str | None = None
    pack_size_column: str | None = None
    returns_column: str | None = None
    stockout_column: str | None = None
    closing_stock_column: str | None = None

    stock_sheet: str | None = None
    stock_columns: Mapping[str, str] | None = None

    lots_sheet: str | None = None
    lots_where: Mapping[str, object] | None = None
    lots_date_format: str | None = None
    lots_columns: Mapping[str, str] | None = None

    forecast_columns: Mapping[str, str] | None = None

    @property
    def columns(self) -> dict[str, str]:
        """The columns of the records that the user has named, by role."""
        named = {
            "date": self.date_column,
            "pharmacy": self.pharmacy_column,
            "drug": None if self.wide else self.drug_column,
            "name": self.name_column,
            "quantity": self.quantity_column,
            "pack_size": self.pack_size_column,
            "returns": self.returns_column,
            "stockout": self.stockout_column,
            "closing_stock": self.closing_stock_column,
        }
        return {role: str(name) for role, name in named.items() if name is not None}

    def for_table(self, sheet: str | None, sheet_flag: str = "--sheet") -> Options:
        """Return what settles the reading of one table, in a worksheet that this flag names."""
        return Options(self.encoding, self.decimal, sheet, sheet_flag)

    def with_flags(self, flags: Iterable[Flag]) -> Self:
        """Return the options as they would be with some more flags on the command line."""
        changed = as_arguments(flags)
        for name in changed.keys() & CONDITIONS:
            wanted = conditions(getattr(self, name))
            for column, values in changed[name].items():
                wanted.setdefault(column, []).extend(values)
            changed[name] = wanted
        for name in changed.keys() & ROLES:
            changed[name] = {**(getattr(self, name) or {}), **changed[name]}
        return replace(self, **changed)


def site_names(pharmacies: Iterable[object] | None) -> list[str] | None:
    """Return the distinct names in an argument that gives one pharmacy or several, if any."""
    if pharmacies is None:
        return None
    names = [pharmacies] if isinstance(pharmacies, str) else pharmacies
    return list(dict.fromkeys(map(str, names))) or None


def conditions(where: object) -> dict[str, list[str]]:
    """Return the values that are wanted in each column, as text."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError(f"where must be like {{column: values}}, not {shown(where)}")
    wanted: dict[str, list[str]] = {}
    for column, values in where.items():
        several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        texts = ["" if v is None else str(v) for v in (values if several else [values])]
        if not texts:
            raise InputError(f"where gives no value for {shown(column)}")
        wanted.setdefault(str(column), []).extend(texts)
    return wanted
