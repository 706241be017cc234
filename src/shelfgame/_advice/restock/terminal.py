"""Today's moves and orders, laid out for a terminal."""

from collections.abc import Iterable
from dataclasses import dataclass

from shelfgame._advice.restock.lines import Line, LotLine
from shelfgame._advice.restock.transfers import Transfer
from shelfgame._advice.wording import MOST_SHOWN, amount, percent, units, wrapped
from shelfgame._core.errors import counted
from shelfgame._io.layout import Layout

_MOST_REMARKS = 10  # of each kind
_WIDEST_NAME = 44
_FATES = {"expired": " expired", "expiring": " can no longer be sold, and expire"}
_LEGEND = (
    "demand: expected until the delivery after this order's. runs out: the chance of that between "
    "the two deliveries. served: the share of the demand in that time. -o orders.html says why, "
    "for every drug."
)


def by_supplier(lines: Iterable[Line]) -> list[Line]:
    """Sort lines by their site and then their supplier, with those that have none last."""
    return sorted(lines, key=lambda x: (x.pharmacy, x.supplier is None, x.supplier or ""))


@dataclass(frozen=True, kw_only=True)
class View:
    """What a terminal shows. `transfers` is None if moves are not allowed."""

    now: str
    lines: list[Line]
    transfers: list[Transfer] | None
    at_risk: list[tuple[Line, LotLine]]
    several_sites: bool
    lots_given: bool

    def layout(self, cautions: list[str], basis: list[str]) -> Layout:
        """Return the cautions, the moves, a table of orders and stock, and remarks."""
        ordered = by_supplier(line for line in self.lines if line.order)
        stocked = [x for x in self.lines if x.order == 0 and (x.on_shelf or x.on_its_way)]
        listed = ordered + by_supplier(stocked)
        shown = listed[:MOST_SHOWN]

        above = [*wrapped(cautions), ""] if cautions else []
        above += self._moves()
        above.append(f"Order on {self.now}:" if ordered else f"Nothing is ordered on {self.now}.")
        below = [_LEGEND, ""]
        if len(listed) > len(shown):
            shelves = f"The first {len(shown)} of {len(listed):,} shelves are shown; -o writes all."
            below.insert(0, shelves)
        if remarks := [*self._flags(shown), *self._not_ordered(), *self._lots_at_risk()]:
            below += [*remarks, ""]

        labels = {}
        if self.several_sites:
            labels["pharmacy"] = [line.pharmacy for line in shown]
        if any(line.supplier for line in shown):
            labels["supplier"] = [line.supplier or "" for line in shown]
        labels["drug"] = [_title(line) for line in shown]
        columns = labels | {
            "order": [f"{line.order:,}" for line in shown],
            "on shelf": [units(line.on_shelf or 0) for line in shown],
            "on its way": [units(line.on_its_way or 0) for line in shown],
            "demand": [units(line.demand or 0) for line in shown],
            "runs out": [percent(line.chance_of_running_out) for line in shown],
            "served": [percent(line.share_served) for line in shown],
            "method": [line.method or "" for line in shown],
        }
        rows, left = list(zip(*columns.values(), strict=True)), range(len(labels))
        return Layout(above, list(columns), rows, wrapped(below + basis), (*left, len(columns) - 1))

    def _moves(self) -> list[str]:
        if self.transfers is None:
            return []
        if not self.transfers:
            return ["No stock is moved: no move that is allowed would pay.", ""]
        shown = self.transfers[:MOST_SHOWN]
        header = ["from", "to", "drug", "lot", "expiry", "units", "saves"]
        rows = [
            [
                *(move.sender, move.receiver, _title(move), move.lot or "", str(move.expiry or "")),
                *(f"{move.quantity:,}", amount(move.saving)),
            ]
            for move in shown
        ]
        below = [
            f"{move.drug}, {move.quantity:,} to {move.receiver}: {move.why}"
            for move in shown[:_MOST_REMARKS]
        ]
        if len(self.transfers) > len(shown):
            below.append(f"These are the best {len(shown)} of {len(self.transfers):,} moves.")
        below.append("The orders and the stock below are those after the moves.")
        table = Layout([f"Move on {self.now}:"], header, rows, wrapped(below), range(5))
        return [*table.text().splitlines(), ""]

    def _label(self, line: Line) -> str:
        return f"{line.drug} at {line.pharmacy}" if self.several_sites else line.drug

    def _flags(self, shown: list[Line]) -> list[str]:
        remarks = []
        for line in shown:
            texts = [flag.text for flag in line.flags]
            if line.urgent and self.lots_given:
                chance = percent(line.chance_before_arrival)
                texts.insert(0, f"It may run out before an order can come ({chance}).")
            if texts and not line.to_check:
                remarks.append(f"{self._label(line)}: {' '.join(texts)}")
        return remarks

    def _not_ordered(self) -> list[str]:
        doubtful = [line for line in self.lines if line.to_check and line.order is not None]
        remarks = [
            f"{self._label(line)}, not ordered: {' '.join(flag.text for flag in line.flags)}"
            for line in doubtful[:_MOST_REMARKS]
        ]
        if more := len(doubtful[_MOST_REMARKS:]):
            remarks.append(f"{more:,} more that are not ordered deserve a look.")
        return remarks

    def _lots_at_risk(self) -> list[str]:
        remarks = []
        for line, lot in self.at_risk[:_MOST_REMARKS]:
            text = f"{self._label(line)}: {units(lot.expiring)} of {units(lot.quantity)}"
            if lot.lot:
                text += f" in lot {lot.lot}"
            text += _FATES.get(lot.state, " will probably expire")
            if lot.expiry:
                text += f" on {lot.expiry}"
            if lot.at_stake is not None:
                text += f", at a cost of {amount(lot.at_stake)}"
            remarks.append(f"{text}.")
        if more := len(self.at_risk[_MOST_REMARKS:]):
            remarks.append(f"At risk too: {counted(more, 'more lot')}.")
        if self.transfers is not None and any(lot.state == "on_shelf" for _, lot in self.at_risk):
            remarks.append("No more of these can be moved at a gain today.")
        return remarks


def _title(item: Line | Transfer) -> str:
    return f"{item.drug} {item.name or ''}".strip()[:_WIDEST_NAME]
