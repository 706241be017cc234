"""The result of `restock`."""

from functools import cached_property
from typing import Any

import polars as pl

from shelfgame._advice import wording as words
from shelfgame._advice.charts import Chart, demand_chart
from shelfgame._advice.report import Report
from shelfgame._advice.restock import common, terminal
from shelfgame._advice.restock.lines import Line, LotLine, lines_of
from shelfgame._advice.restock.today import Findings
from shelfgame._advice.restock.transfers import Transfer, frame_of, transfers_of
from shelfgame._core.errors import counted
from shelfgame._io.layout import Layout

_MOST_EXPLAINED, _MOST_LOTS, _MOST_MOVES = 4000, 200, 50  # on a page
# Each column, with its type and its value for a drug that a site has never sold.
_COLUMNS: dict[str, tuple[Any, object]] = {
    "order": (pl.Int64, 0),
    "packs": (pl.Int64, 0),
    "on_shelf": (pl.Float64, 0),
    "on_its_way": (pl.Float64, 0),
    "demand": (pl.Float64, 0),
    "chance_of_running_out": (pl.Float64, 0),
    "chance_before_arrival": (pl.Float64, None),
    "expiring": (pl.Float64, 0),
    "at_stake": (pl.Float64, None),
    "method": (pl.String, None),
    "why": (pl.String, "It has not been sold here."),
    "notes": (pl.String, None),
    "share_served": (pl.Float64, None),
    "delivery": (pl.String, None),
    "supplier": (pl.String, None),
}
_EMPTY = (
    "No stock was given, so every shelf is taken to be EMPTY. Give --lots before you act on "
    "these orders."
)


class Restocking(Report):
    """What to move and to order today, for every drug at every site. `restock` makes one."""

    _template = "_advice/restock/page.html"

    def __init__(self, found: Findings) -> None:
        self._found = found

    def __repr__(self) -> str:
        drugs, sites = len(self._found.history.drugs), len(self._found.history.sites)
        return f"<Restocking of {counted(drugs, 'drug')} at {counted(sites, 'site')}>"

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as `shelfgame restock --json` prints it."""
        history, inputs = self._found.history, self._found.inputs
        return {
            "transfers": [transfer.to_dict() for transfer in self._transfers],
            "drugs": [line.to_dict() for line in self._lines],
            "pharmacies": list(history.sites),
            "now": self._now,
            **words.reading_dict(history),
            "lots_given": inputs.lots is not None,
            "unmatched_lots": list(inputs.lots.unmatched) if inputs.lots else [],
            "unmatched_stock_rows": list(inputs.stock.unmatched),
            "notes": [*self._basis(), *self._cautions(), *self._notes()],
            "limits": list(common.LIMITS),
        }

    def to_frame(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each pharmacy and drug."""
        labels, numbers = common.every_pair(self._found.series)
        columns = []
        for name, (dtype, unsold) in _COLUMNS.items():
            values = self._remarks() if name == "notes" else [getattr(x, name) for x in self._lines]
            columns.append(pl.Series(name, [*values, unsold], dtype))
        if self._found.moved is not None:
            columns += self._columns_of_moves()
        return labels.hstack(pl.DataFrame(columns)[numbers])

    def transfers(self) -> pl.DataFrame:
        """Return a Polars frame with one row for each move, greatest saving first."""
        return frame_of(self._transfers)

    def _remarks(self) -> list[str | None]:
        empty = ["The shelf is taken to be empty."] if self._found.inputs.lots is None else []
        return [" ".join(empty + [flag.text for flag in x.flags]) or None for x in self._lines]

    def _columns_of_moves(self) -> list[pl.Series]:
        rows = len(self._lines) + 1
        sent, received, told = [0] * rows, [0] * rows, dict[int, list[str]]()
        for move in self._transfers:
            sender, receiver = move.series
            sent[sender] += move.quantity
            received[receiver] += move.quantity
            goods = move.goods
            told.setdefault(sender, []).append(f"Send {goods} to {move.receiver}.")
            told.setdefault(receiver, []).append(f"Receive {goods} from {move.sender}.")
        sentences = [" ".join(told[n]) if n in told else None for n in range(rows)]
        return [
            pl.Series("sent", sent, pl.Int64),
            pl.Series("received", received, pl.Int64),
            pl.Series("transfers", sentences, pl.String),
        ]

    @cached_property
    def _lines(self) -> list[Line]:
        return lines_of(self._found)

    @cached_property
    def _transfers(self) -> list[Transfer]:
        return transfers_of(self._found)

    @cached_property
    def _at_risk(self) -> list[tuple[Line, LotLine]]:
        """The lots that have expired or probably will, most at stake first."""
        lots = [(line, lot) for line in self._lines for lot in line.lots if lot.at_risk]
        return sorted(lots, key=lambda pair: (-(pair[1].at_stake or 0), -pair[1].expiring))

    @property
    def _now(self) -> str:
        return self._found.history.calendar.name(self._found.clock.today)

    def _basis(self) -> list[str]:
        history = self._found.history
        today = f"The orders and the stock are those of {self._now}; --today names another day."
        if history.unfinished.known.any():
            today += f" The period from {history.edges[-1]} counts as far as it is known."
        return [today, *common.basis_of(self._found.series)]

    def _cautions(self) -> list[str]:
        cautions = [_EMPTY] if self._found.inputs.lots is None else []
        cautions += common.cautions_of(self._found.series)
        states = [lot.state for _, lot in self._at_risk]
        if expired := states.count("expired"):
            cautions.append(f"Expired, and not counted: {counted(expired, 'lot')}.")
        if unsaleable := states.count("expiring"):
            cautions.append(
                f"Too near their expiry to be sold, and not counted: {counted(unsaleable, 'lot')}."
            )
        return cautions

    def _notes(self) -> list[str]:
        return words.notes_of(self._found.inputs)

    def _page(self) -> dict[str, Any]:
        found, lines = self._found, self._lines
        # Orders and lots come first for an explanation, and then the busiest.
        ranks = [(not line.order, not line.lots, -(line.demand or 0)) for line in lines]
        explained = set(sorted(range(len(lines)), key=ranks.__getitem__)[:_MOST_EXPLAINED])
        sites: dict[str, list[tuple[int, Line]]] = {site: [] for site in found.history.sites}
        for n, line in enumerate(lines):
            sites[line.pharmacy].append((n, line))
        senders: dict[str, list[Transfer]] = {}
        for move in sorted(self._transfers, key=lambda x: (x.sender, x.receiver, x.drug)):
            senders.setdefault(move.sender, []).append(move)
        ahead = found.expected.next_period()

        def chart(n: int) -> Chart:
            row, history = found.series.rows[n], found.history
            past = history.counts[row], history.known[row], found.expected.track[n]
            return demand_chart(*past, ahead[:, [n]])

        return {
            "history": found.history,
            "now": self._now,
            "may_move": found.moved is not None,
            "moves": self._transfers,
            "most_moves": _MOST_MOVES,
            "senders": senders,
            "sites": {site: own for site, own in sites.items() if own},
            "by_supplier": terminal.by_supplier,
            "explained": explained,
            "unexplained": len(lines) - len(explained),
            "at_risk": self._at_risk[:_MOST_LOTS],
            "lots_at_risk": len(self._at_risk),
            "lots_given": found.inputs.lots is not None,
            "chart": chart,
            "limits": common.LIMITS,
        }

    def _layout(self) -> Layout:
        view = terminal.View(
            now=self._now,
            lines=self._lines,
            transfers=None if self._found.moved is None else self._transfers,
            at_risk=self._at_risk,
            several_sites=len(self._found.history.sites) > 1,
            lots_given=self._found.inputs.lots is not None,
        )
        return view.layout(self._cautions(), self._basis())
