"""Headers of two rows: groups above their columns, or names that were wrapped."""

import re
from collections.abc import Callable, Sequence

from shelfgame._io.tables.date_words import month_number

Row = Sequence[str | None]

_JOINT = " / "


def levels(header: str) -> tuple[str, str] | None:
    """Return the upper and the lower part of a column's name, if it has both."""
    upper, joint, lower = header.partition(_JOINT)
    return (upper, lower) if joint else None


def joined(upper: Row, lower: Row) -> list[str]:
    """Return one name for each column. An upper name spans the columns up to the next one."""
    names, group = [], ""
    for above, below in _pairs(upper, lower):
        if not below:
            group = ""
        elif above:
            group = above
        names.append(_JOINT.join(part for part in (above or group, below) if part))
    return names


def is_one_header(rows: Sequence[Row], score: Callable[[Row], int]) -> bool:
    """Tell whether the first two of three rows make one header, above a row of data.

    `score` counts the names in a row that the caller knows.
    """
    upper, lower, body = rows
    pairs = _pairs(upper, lower)
    names = [below for _, below in pairs if below]
    groups = [above for above, _ in pairs if above]
    if not names or not groups or not any(map(is_figure, body)):
        return False
    if any(re.fullmatch(r"-?\d{1,3}([.,]\d+)?", name) for name in names):
        return False  # quantities
    headings = [name for name in joined(upper, lower) if name]
    if len(set(headings)) < len(headings):
        return False
    years = [above for above, below in pairs if above and month_number(below)]
    if years and all(re.fullmatch(r"(19|20)\d\d", year) for year in years):
        return True
    if len(groups) < 2:
        return False  # a title
    leads_alone = bool(pairs[0][0] and not pairs[0][1] and body[0]) or not pairs[0][0]
    repeats = len(set(names)) < len(names) and (leads_alone or _repeats_in_turn(names))
    if repeats and not _is_data(pairs):
        return True
    if any(map(is_figure, lower)):
        return False
    wrapped = [name for name in headings if levels(name)]
    return score(wrapped) > 0 and score(headings) >= max(score(upper), score(lower))


def _pairs(upper: Row, lower: Row) -> list[tuple[str, str]]:
    def cell(row: Row, n: int) -> str:
        return (row[n] or "").strip() if n < len(row) else ""

    return [(cell(upper, n), cell(lower, n)) for n in range(max(len(upper), len(lower)))]


def is_figure(cell: str | None) -> bool:
    """Tell whether a cell is a number, or a date in digits."""
    return bool(re.fullmatch(r"\s*-?\d[\d\s.,/:-]*", cell or ""))


def _is_data(pairs: list[tuple[str, str]]) -> bool:
    """Tell whether the lower row is one of values or units, below a header that is complete."""
    groups = [above for above, below in pairs if below]
    return all(groups) and len(set(groups)) == len(groups)


def _repeats_in_turn(names: list[str]) -> bool:
    """Tell whether the last names are a run that comes again, as in Qty, Value, Qty, Value."""
    return any(names[-size:] == names[-2 * size : -size] for size in range(1, len(names) // 2 + 1))
