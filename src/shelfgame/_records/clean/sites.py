"""Whose records count."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.questions import Flag, Question
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records import totals
from shelfgame._records.cells import as_text, read_labels, tidy_label
from shelfgame._records.messages import Message, Note
from shelfgame._records.vocabulary.headers import Headers

_OWN = "Own pharmacy"
_MOST_LISTED = 10


@dataclass(frozen=True)
class Sites:
    """The chosen sites' names, and each row's `index`: theirs come first, then all others'."""

    column: str | None
    names: list[str]
    index: pl.Series
    messages: list[Message]


def site_flag(names: Sequence[str], count: int | None) -> Flag:
    """Return the flag that chooses from these sites, for a command that needs so many."""
    return ("--pharmacies", *names[:2]) if count == 2 else ("--pharmacy", names[0])


def choose_sites(
    sheet: Sheet, column: str | None, wanted: Sequence[str], count: int | None, dated: pl.Series
) -> Sites:
    """Choose those `wanted`, or else all, if they are as many as the `count` that is needed."""
    if column is None:
        if len(wanted) > 1 and count is None:
            raise Headers(sheet.frame.columns, {}).missing("pharmacy", [])
        index = pl.zeros(sheet.frame.height, pl.Int32, eager=True)
        return Sites(None, [wanted[0] if wanted else _OWN], index, [])
    labels, index = read_labels(sheet, column)
    real = [label for label in labels if not totals.is_total(label)]
    if not real:
        raise InputError(f"column {column!r} names no pharmacy")
    rows = {labels[n]: size for n, size in index.filter(dated).drop_nulls().value_counts().rows()}
    busiest = sorted(real, key=lambda label: -rows.get(label, 0))
    if not wanted:
        with_dates = [label for label in real if label in rows]  # and so no row of units
        wanted = with_dates if len(with_dates) >= (count or 1) else real
        _check_count(column, busiest[: len(wanted)], count)
    chosen = list(dict.fromkeys(tidy_label(str(name)) for name in wanted))
    if unknown := set(chosen) - set(labels):
        nearest = [(get_close_matches(name, real, n=1) or busiest)[0] for name in chosen]
        raise Question(
            f"there is no pharmacy {shown(min(unknown, key=chosen.index))} in column {column!r}, "
            f"which names {listed(busiest, _MOST_LISTED)}; choose from those, as in",
            site_flag(list(dict.fromkeys([*nearest, *busiest])), count),
        )
    position = {name: n for n, name in enumerate(chosen)}
    folded = set(map(str.casefold, chosen))
    messages: list[Message] = []
    for label in labels:
        if label not in position and label.casefold() in folded:
            text = f"Rows of {label!r} count as another pharmacy's; is it a misspelling?"
            messages.append(Note("similar_site", text))
        position.setdefault(label, len(position))
    positions = pl.Series([position[name] for name in labels], dtype=pl.Int32)
    return Sites(column, chosen, positions.gather(index), messages)


def lone_site_error(sheet: Sheet, spare: Sequence[str]) -> InputError:
    """Return the error for records that name no site, where two are needed."""
    pairs = [h for h in spare if as_text(sheet.frame[h]).drop_nulls().n_unique() == 2]
    return InputError(
        f"{Headers(sheet.frame.columns, {}).missing('pharmacy', pairs)}. If these are one "
        "pharmacy's own records, assume a neighbour, as in --rival-scale 1"
    )


def _check_count(column: str, names: list[str], count: int | None) -> None:
    if count is None or len(names) == count:
        return
    if len(names) == 1:
        raise InputError(
            f"the records are all of {names[0]!r}; assume a neighbour, as in --rival-scale 1"
        )
    found, few = f"column {column!r} names {len(names):,} pharmacies", listed(names, _MOST_LISTED)
    flag = site_flag(names, count)
    if count == 1:
        raise Question(f"{found} ({few}); choose yours, as in", flag)
    raise Question(f"{found}; choose two with", flag, ending=f" from {few}")
