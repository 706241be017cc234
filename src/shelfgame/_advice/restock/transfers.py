"""The moves between sites as plain values, each with its reason."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from shelfgame._advice.restock.lots import stated
from shelfgame._advice.restock.moves.savings import Savings
from shelfgame._advice.restock.today import Findings
from shelfgame._advice.wording import amount, units

COLUMNS = {
    "drug": pl.String,
    "from": pl.String,
    "to": pl.String,
    "quantity": pl.Int64,
    "expiry": pl.Date,
}


class Transfer(NamedTuple):
    """Some of a lot goes from one site to another. `series` numbers the sender and the receiver."""

    drug: str
    name: str | None
    sender: str
    receiver: str
    quantity: int
    expiry: date | None
    lot: str | None
    savings: Savings
    series: tuple[int, int]

    @property
    def saving(self) -> float:
        """What would be lost without the move, after its costs."""
        return float(self.savings.net)

    @property
    def why(self) -> str:
        """Its gains and its costs, in words."""
        return _why(self.savings)

    def to_dict(self) -> dict[str, Any]:
        """Return the move as JSON holds it."""
        return self.to_row() | {"expiry": self.expiry and self.expiry.isoformat()}

    def to_row(self) -> dict[str, Any]:
        """Return the move as a row of a frame."""
        return {
            "drug": self.drug,
            "from": self.sender,
            "to": self.receiver,
            "quantity": self.quantity,
            "expiry": self.expiry,
            "lot": self.lot,
            "saving": self.saving,
            "why": self.why,
        }

    @property
    def goods(self) -> str:
        """The units, with what tells their lot from others."""
        lot = f" of lot {self.lot}" if self.lot else ""
        return f"{self.quantity:,}{lot}" + (f" (expiry {self.expiry})" if self.expiry else "")


def transfers_of(found: Findings) -> list[Transfer]:
    """Return the moves, greatest saving first."""
    if found.moved is None:
        return []
    history, series, placed = found.history, found.series, found.placed
    moves, savings = found.moved
    by_saving, transfers = np.argsort(-savings.net, kind="stable"), []
    columns = *moves, placed.owners[moves.lot], series.site[moves.receiver], *savings
    rows = zip(*(column[by_saving].tolist() for column in columns), strict=True)
    for lot, receiver, quantity, sender, site, *own in rows:
        given = placed.lots[lot]
        transfer = Transfer(
            drug=given.drug,
            name=history.names.get(given.drug),
            sender=given.site,
            receiver=history.sites[site],
            quantity=int(quantity),
            expiry=stated(given.expiry),
            lot=given.name,
            savings=Savings(*own),
            series=(sender, receiver),
        )
        transfers.append(transfer)
    return transfers


def frame_of(transfers: list[Transfer]) -> pl.DataFrame:
    """Return a row for each move."""
    schema = COLUMNS | {"lot": pl.String, "saving": pl.Float64, "why": pl.String}
    return pl.DataFrame([transfer.to_row() for transfer in transfers], schema)


def _why(savings: Savings) -> str:
    """Name the gains of one move, greatest first, and then its costs."""
    parts = {
        "expiry": float(savings.expiry),
        "shortage": float(savings.shortage),
        "keeping stock": float(savings.keeping),
    }
    noticeable = sum(map(abs, parts.values())) / 50
    ranked = sorted(parts, key=lambda part: -parts[part])
    gains = [f"{amount(parts[part])} in {part}" for part in ranked if parts[part] > noticeable]
    costs = [f"{amount(-parts[part])} in {part}" for part in ranked if parts[part] < -noticeable]
    costs.insert(0, f"{amount(float(savings.carriage + savings.fee))} to move")
    text = f"Saves {_in_words(gains)}; costs {_in_words(costs)}."
    if savings.units_not_ordered >= 1:
        text += f" Today's orders fall by {units(float(savings.units_not_ordered))}."
    return text


def _in_words(parts: list[str]) -> str:
    return " and ".join(parts if len(parts) < 3 else [", ".join(parts[:-1]), parts[-1]])
