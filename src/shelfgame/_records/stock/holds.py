"""Which lots are not for sale, or not yet here: by statuses, marks, and any cell that says so."""

import re
from typing import NamedTuple

import polars as pl

from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import FEW_VALUES, as_text, commonest, holds_numbers, with_rows
from shelfgame._records.filters import choosing
from shelfgame._records.messages import Column, doubtful
from shelfgame._records.vocabulary import movements, statuses, words
from shelfgame._records.vocabulary.headers import Headers, is_usual
from shelfgame._records.vocabulary.statuses import Status
from shelfgame._records.vocabulary.words import Words

_STATUS = Words("status state statut estado stato zustand condition disposition quality qc vvm")
_QUALITY = Words("quality qc qa release inspection")
_EITHER = Words("frozen")  # how a lot is kept, or that it is blocked or spoilt
_NAMES = words.NAME | words.SUPPLIER | Words("manufacturer brand generic")


class Holds(NamedTuple):
    """The rows that are held, each with the column that says so, and those on their way."""

    held: dict[int, str]
    on_its_way: set[int]
    columns: list[Column]


def read_holds(
    sheet: Sheet, headers: Headers, free: list[str], tested: list[str], stocked: pl.Series
) -> Holds:
    """Judge the `free` columns, and ask about a status that is not known and holds some stock.

    The user has chosen from the `tested` columns, which therefore hold nothing back.
    """
    named = headers.named("status")
    holds = Holds({}, set(), [])
    unsettled = []
    for header in dict.fromkeys([*filter(None, [named]), *free, *tested]):
        cells = as_text(sheet.frame[header]).fill_null("")
        values = list(commonest(cells))
        is_status = header == named or (
            "status" not in headers.given and _is_status(header, values)
        )
        meanings = _meanings(cells, values, is_status)
        if meanings is None:
            if header not in tested:
                holds.columns.extend(_doubts(cells.filter(stocked)))
            continue
        for index, value in enumerate(cells):
            if meanings[value] == "on_its_way":
                holds.on_its_way.add(index)
            elif meanings[value] == "held" and header not in tested:
                holds.held.setdefault(index, header)
        if header not in tested:
            unsettled.append((cells, meanings))
            evidence = "its name" if is_status or statuses.mark_meaning(header) else "its cells"
            column = headers.account("status", header, evidence)
            holds.columns.append(
                column if header == named else column._replace(why=f"by {evidence}")
            )
    for_sale = stocked.scatter(list(holds.held), False) if holds.held else stocked
    for cells, meanings in unsettled:
        _check_are_known(cells.filter(for_sale), meanings)
    return holds


def _is_status(header: str, values: list[str]) -> bool:
    if is_usual(header, "status"):
        return True
    if not _STATUS.within(header) and key(header) not in ("stocktype", "availability"):
        return not (_NAMES | words.MONEY).within(header) and _are_statuses(values)
    is_known = any(statuses.status_of(value) for value in values if value)
    is_other = (words.DESCRIPTION | words.MONEY | words.DETAIL | words.CLASS).within(header)
    return is_known if is_other or "status" not in words.split(header) else True


def _are_statuses(values: list[str]) -> bool:
    """Tell whether all values are known statuses, of which some are for sale and some are not."""
    meanings = {statuses.status_of(value) for value in values[:FEW_VALUES] if value}
    return "for_sale" in meanings and len(meanings) > 1 and None not in meanings


def _meanings(
    cells: pl.Series, values: list[str], is_status: bool
) -> dict[str, Status | None] | None:
    """Return what each value of a column means, or None if the column bears on no lot."""
    header = cells.name
    mark = statuses.mark_meaning(header)
    are_marks = all(movements.is_yes(value) or movements.is_no(value) for value in values)
    if statuses.counts_held_units(header, values):
        return None
    if mark and (are_marks or not holds_numbers(cells)):
        return {value: statuses.marked(mark, value) for value in values}
    if is_status:
        stage = "stage " if "vvm" in words.split(header) else ""
        meanings = {v: statuses.status_of(stage + v if v.isdigit() else v) for v in values}
        if _QUALITY.within(header):  # what is pending there is a check, not a delivery
            meanings |= {v: "held" for v in values if key(v) == "pending"}
        return meanings
    # A column of remarks has far fewer words than values, so its words are looked at first.
    vocabulary = " ".join(set(re.findall(r"[^\W\d_]+", " ".join(values))))
    may_hold = (statuses.HELD | words.NEGATION).within(vocabulary) and not _NAMES.within(header)
    if may_hold and any(map(statuses.says_held, values)):
        return {value: "held" if statuses.says_held(value) else "for_sale" for value in values}
    return None


def _doubts(cells: pl.Series) -> list[Column]:
    """Account for a column that may hold lots back: an unknown mark, or a remark about a hold."""
    header, values = cells.name, list(commonest(cells))
    if len(values) > FEW_VALUES or _NAMES.within(header):
        return []
    suspects = [value for value in values if statuses.mentions_a_hold(value)]
    is_mark = len(values) > 1 and movements.is_a_mark(header, values)
    is_known = (words.DESCRIPTION | words.CLASS).within(header) or statuses.status_of(header)
    if is_mark and (not is_known or _EITHER.within(header)):
        suspects = [value for value in values if movements.is_yes(value)]
    others = [value for value in values if value not in suspects]
    if not suspects or not others:
        return []
    advice = (
        f"marks some lots with {suspects[0]!r}. They are counted; if they are not for sale, give"
    )
    return [doubtful(header, advice, *choosing("--lots-where", header, others))]


def _check_are_known(cells: pl.Series, meanings: dict[str, Status | None]) -> None:
    values = list(commonest(cells))
    if not (unknown := [value for value in values if meanings[value] is None]):
        return
    likely = [value for value, meaning in meanings.items() if meaning in ("for_sale", "on_its_way")]
    if levels := list(filter(statuses.speaks_of_the_level, unknown)):
        likely += levels
    elif not any(meanings[value] == "for_sale" for value in values):
        # Most stock is for sale, so an unknown word is taken for that where no known word says it.
        likely.insert(0, unknown[0])
    raise Question(
        f"column {cells.name!r} has a status that is not known, {unknown[0]!r}, among "
        f"{with_rows(cells, 12)}. Say which lots are for sale, with the flag once for each, or the "
        "value * for all:",
        *choosing("--lots-where", cells.name, likely),
    )
