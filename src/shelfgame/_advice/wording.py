"""Numbers and sentences that all reports write alike."""

import re
import textwrap
from typing import Any

from shelfgame._advice.forecasting import Falling, PerhapsStopped, Rising, Stopped
from shelfgame._core.errors import QUOTED, counted
from shelfgame._io.tables.sheet import MOST_PROBLEMS
from shelfgame._records.history import History
from shelfgame._records.messages import Message, cautions_in, notes_in
from shelfgame._records.read import Inputs

MOST_SHOWN = 50  # drugs, in a terminal
OWN_UNIT = (
    "Orders are in the records' own unit: if the records count millilitres or tablets, so do "
    "the orders, and so must costs, stock and pack sizes."
)
FORECAST = (
    "Demand is forecast from each drug's own past, with a memory and a season that are learnt "
    "from the whole file's earlier periods. Doubt about its level widens it."
)
_FLAG = rf"--[a-z-]+(?: (?:{QUOTED}|\S+))?"
_FLAGS = f"{_FLAG}(?: {_FLAG})*"
_WRAPPER = textwrap.TextWrapper(
    98, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
)
_TAGS = {
    "no_demand": "no sales",
    "one_pharmacy": "one pharmacy only",
    "several_products": "several products?",
    "bad_row": "check its rows",
}
_TAGS_BY_TYPE: dict[type[Message], str] = {
    Rising: "rising",
    Falling: "falling",
    Stopped: "stopped",
    PerhapsStopped: "perhaps stopped",
}
_ROWS = {
    "outside_window": "outside the window",
    "other_pharmacy": "another pharmacy's",
    "not_chosen": "not chosen by --where",
    "subtotals": "holding totals",
    "unfinished_period": "in the unfinished period",
}


def amount(value: float | None) -> str:
    """Write money, or expected units, for a reader."""
    if value is None:
        return "-"
    return f"{value:,.2f}" if abs(value) < 1000 else f"{value:,.0f}"


def units(value: float) -> str:
    """Write a quantity with no more digits than a reader can use."""
    if 0 < value < 0.05:
        return "under 0.1"
    return f"{value:,.0f}" if value >= 10 else f"{round(value, 1):g}"


def percent(share: float | None) -> str:
    """Write a chance, without rounding a small one to none or a large one to certainty."""
    if share is None:
        return "-"
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def span(low: float, high: float, joint: str = "-") -> str:
    """Write a range of units."""
    return f"{low:,.0f}{joint}{high:,.0f}" if high > low else f"{low:,.0f}"


def tag(flag: Message) -> str:
    """Name a flag in a word or two."""
    if type(flag) in _TAGS_BY_TYPE:
        return _TAGS_BY_TYPE[type(flag)]
    return _TAGS.get(flag.kind, flag.kind.replace("_", " "))


def wrapped(paragraphs: list[str]) -> list[str]:
    """Break paragraphs into lines for a terminal, but never within flags that may be pasted."""
    lines = []
    for paragraph in paragraphs:
        tied = re.sub(_FLAGS, lambda flags: flags[0].replace(" ", "\0"), paragraph)
        lines += _WRAPPER.wrap(tied) or [""]
    return [line.replace("\0", " ") for line in lines]


def window_of(history: History) -> str:
    """Say which periods were counted."""
    periods = history.periods
    ends = (history.label(0), history.label(periods - 1))
    first, last = ends if history.numbered else (history.first, history.last)
    return f"History: {counted(periods, 'period')} of {history.period}, {first} to {last}."


def rows_of(history: History) -> str:
    """Say what became of the rows."""
    rows = dict(history.account.rows)
    total = counted(rows.pop("total"), "row")
    parts = (f"{n:,} {_ROWS.get(kind, kind.replace('_', ' '))}" for kind, n in rows.items() if n)
    return f"Of {total}: {', '.join(parts)}."


def cautions_of(inputs: Inputs) -> list[str]:
    """Return what reading assumed or left out, which a reader must not miss."""
    account, stock, lots = inputs.history.account, inputs.stock, inputs.lots
    lines = []
    if lots:
        lines += cautions_in(lots.messages)
        if lots is not stock.lots:  # whose rows are reported as the stock sheet's
            lines += _unmatched("Lots", lots.unmatched)
    lines += cautions_in([*inputs.messages, *account.messages])
    lines += [f"Unreadable, and left out: {each}." for each in account.unreadable]
    lines += cautions_in(stock.messages) + _unmatched("Stock sheet", stock.unmatched)
    if forecast := inputs.forecast:
        lines += cautions_in(forecast.messages) + _unmatched("Forecast", forecast.unmatched)
    return lines


def notes_of(inputs: Inputs) -> list[str]:
    """Return the other decisions of reading."""
    lines = notes_in(inputs.history.account.messages)
    tables = {"Stock sheet": inputs.stock, "Lots": inputs.lots, "Forecast": inputs.forecast}
    for source, table in tables.items():
        if table is not None:
            lines += notes_in(table.messages, f"{source}: ")
    return lines


def _unmatched(source: str, rows: list[str]) -> list[str]:
    """Return a caution for each of the first rows of a table that match nothing."""
    lines = [f"{source}, {row}." for row in rows[:MOST_PROBLEMS]]
    if len(rows) > MOST_PROBLEMS:
        more = len(rows) - MOST_PROBLEMS
        lines.append(f"{source}: {more:,} more rows match nothing; JSON lists all.")
    return lines


def reading_dict(history: History) -> dict[str, Any]:
    """Return the window and the account of the rows, as JSON holds them."""
    return {
        "period": str(history.period),
        "from": history.first.isoformat(),
        "to": history.last.isoformat(),
        "rows": history.account.rows,
        "unreadable": history.account.unreadable,
    }
