"""Whose records count."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import Sheet, flag
from shelfgame._records import columns, totals

_OWN = "Own pharmacy"
_MOST_LISTED = 10


@dataclass(frozen=True)
class Sites:
    """The chosen sites' names, and each row's `index`: theirs come first, then all others'."""

    column: str | None
    names: list[str]
    index: pl.Series


def site_flag(names: Sequence[str], count: int | None) -> str:
    """Write the flag that chooses from these sites, for a command that needs so many."""
    return flag("--pharmacies", *names[:2]) if count == 2 else flag("--pharmacy", names[0])


def choose_sites(
    sheet: Sheet,
    column: str | None,
    wanted: Sequence[str] | None,
    count: int | None,
    dated: pl.Series,
) -> Sites:
    """Choose those `wanted`, or else all, if they are as many as the `count` that is needed."""
    if column is None:
        if wanted and len(wanted) > 1 and count is None:
            raise columns.missing_column(sheet, "pharmacy")
        return Sites(
            column, list(wanted or [_OWN])[:1], pl.zeros(sheet.frame.height, pl.Int32, eager=True)
        )
    labels, index = columns.read_labels(sheet, column)
    real = [label for label in labels if not totals.is_total(label)]
    if not real:
        raise InputError(f"column {column!r} names no pharmacy")
    rows = {labels[n]: size for n, size in index.filter(dated).drop_nulls().value_counts().rows()}
    busiest = sorted(real, key=lambda label: -rows.get(label, 0))
    if not wanted:
        wanted = [label for label in real if label in rows]  # and so no row of units
        wanted = wanted if len(wanted) >= (count or 1) else real
        dated_sites = set(wanted)
        _check_count(column, [label for label in busiest if label in dated_sites], count)
    wanted = list(dict.fromkeys(columns.tidy_label(str(name)) for name in wanted))
    if unknown := [name for name in wanted if name not in labels]:
        nearest = [(get_close_matches(name, real, n=1) or busiest)[0] for name in wanted]
        nearest = list(dict.fromkeys([*nearest, *busiest]))
        raise InputError(
            f"there is no pharmacy {shown(unknown[0])} in column {column!r}, which names "
            f"{listed(busiest, _MOST_LISTED)}; choose from those, as in {site_flag(nearest, count)}"
        )
    position = {name: n for n, name in enumerate(wanted)}
    folded = set(map(str.casefold, wanted))
    for label in labels:
        if label not in position and label.casefold() in folded:
            sheet.notes.append(
                f"Rows of {label!r} count as another pharmacy's; is it a misspelling?"
            )
        position.setdefault(label, len(position))
    return Sites(
        column, wanted, pl.Series([position[name] for name in labels], dtype=pl.Int32).gather(index)
    )


def lone_site_error(sheet: Sheet, spare: Sequence[str]) -> InputError:
    """Return the error for records that name no site, where two are needed."""
    pairs = [h for h in spare if columns.as_text(sheet.frame[h]).drop_nulls().n_unique() == 2]
    return InputError(
        f"{columns.missing_column(sheet, 'pharmacy', pairs)}. If these are one pharmacy's own "
        "records, assume a neighbour, as in --rival-scale 1"
    )


def _check_count(column: str, names: list[str], count: int | None) -> None:
    if count is None or len(names) == count:
        return
    if len(names) == 1:
        raise InputError(
            f"the records are all of {names[0]!r}; assume a neighbour, as in --rival-scale 1"
        )
    found, few = f"column {column!r} names {len(names):,} pharmacies", listed(names, _MOST_LISTED)
    if count == 1:
        raise InputError(f"{found} ({few}); choose yours, as in {site_flag(names, 1)}")
    raise InputError(f"{found}; choose two with {site_flag(names, 2)} from {few}")
