"""Everything that a user can settle about how records are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The reading options of every command, under the names of their arguments."""

    period: str
    pharmacies: Sequence[str] | None = None
    start: date | str | None = None
    end: date | str | None = None
    where: Mapping[str, object] | None = None
    date_column: str | None = None
    pharmacy_column: str | None = None
    drug_column: str | None = None
    quantity_column: str | None = None
    date_format: str | None = None
    wide: bool = False
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Reading":
        """Pick the reading options out of a command's arguments."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})
