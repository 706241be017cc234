"""Which column of a stock sheet holds each term, and in what unit."""

import re
from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from shelfgame._io.tables.questions import Question, written
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.calendar.durations import SPANS, Duration, Period, span_named
from shelfgame._records.cells import (
    as_text,
    first_values,
    holds_numbers,
    rough_numbers,
    with_values,
)
from shelfgame._records.messages import UNUSED, Caution, Column, doubtful
from shelfgame._records.stock.terms import TERMS, TIMES
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual, resembled_terms

_TIMED = (*TIMES, "holding_cost")
ROLES = ("drug", "pharmacy", *TERMS, *(f"{term}_{span}" for term in _TIMED for span in SPANS))

# A bare number is taken for periods, unless that makes a time longer than so many days; under the
# term's own name, which the docs define, than twice as many.
_BELIEVABLE = {"shelf_life": 6 * 366, "lead_time": 183, "expiry_margin": 366, "transfer_time": 92}
_MOST_MONTHS = 72  # in a shelf life; a larger number counts days
_USUAL_LEAD_TIME = 2  # periods at most; a larger bare number may well count days
_HARMLESS = words.MONEY | words.CODE | words.THRESHOLD | words.DESCRIPTION | words.PACKAGING


class TermColumn(NamedTuple):
    """A term's header, and the span of time that its numbers count, if any."""

    header: str
    span: str | None


def with_units_joined(sheet: Sheet) -> tuple[Sheet, list[Column]]:
    """Give each time the unit that the next column names, as "weeks" does beside a 2."""
    columns = []
    for header, following in pairwise(sheet.frame.columns):
        units = first_values(sheet.frame[following]) if is_usual(header, *TIMES) else []
        if units and all(unit.isalpha() and span_named(unit) for unit in units):
            time, unit = as_text(sheet.frame[header]), as_text(sheet.frame[following])
            frame = sheet.frame.with_columns((time + " " + unit).fill_null(time).alias(header))
            typed = {name: values for name, values in sheet.typed.items() if name != header}
            sheet = replace(sheet, frame=frame.drop(following), typed=typed)
            columns.append(Column(following, "unit", f"of {header!r}, by its cells"))
    return sheet, columns


def find_term_columns(
    sheet: Sheet, headers: Headers, free: list[str], wanted: Collection[str], period: Period
) -> dict[str, TermColumn]:
    """Return the column of each `wanted` term that has one, or ask about one that may."""
    found = {}
    free = [header for header in free if not _names_wards(sheet.frame[header])]
    for term in wanted:
        spans = [span for span in SPANS if f"{term}_{span}" in headers.given]
        header = headers.find(f"{term}_{spans[-1]}" if spans else term, free)
        if header:
            named_span = span_named(header) if term in _TIMED else None
            found[term] = TermColumn(header, spans[-1] if spans else named_span)
    lacking = [term for term in wanted if term not in found and term not in headers.given]
    for header in free:
        if not is_usual(header, *TERMS) and _holds_figures(sheet.frame[header]):
            _check_is_no_term(sheet.frame[header], headers, lacking)
    _check_units(sheet, headers, found, period)
    return found


def account_for_rest(cells: pl.Series, headers: Headers, lacking: list[str]) -> Column:
    """Account for a column of a stock sheet that has no role. Some terms are `lacking`."""
    header = cells.name
    if _names_wards(cells):
        return Column(header, UNUSED, "holds words, and so no service levels")
    if terms := [term for term in TERMS if is_usual(header, term)] or resembled_terms(header):
        return Column(header, UNUSED, f"this command takes no {terms[0]} from it")
    if not lacking or not holds_numbers(cells) or (_HARMLESS | words.STOCK).within(header):
        return Column(header, UNUSED, "neither its name nor its cells are a term's")
    advice = (
        f"holds numbers ({', '.join(first_values(cells)[:3])}). If it is a term, say which, as in"
    )
    return doubtful(header, advice, headers.flag(likeliest_term(header, lacking), header))


def likeliest_term(header: str, lacking: list[str]) -> str:
    """Return the term to offer for a column whose name is no term's."""
    return "lead_time" if span_named(header) and "lead_time" in lacking else lacking[0]


def about_bare_lead_times(
    sheet: Sheet, headers: Headers, found: dict[str, TermColumn], period: Period
) -> list[Caution]:
    """Caution about lead times without a unit that are long as periods, though not absurd."""
    header, span = found.get("lead_time", ("lead_time", None))
    if header == "lead_time" or span or period.days == 1:
        return []
    numbers = rough_numbers(sheet.frame[header])
    if numbers is None or not (numbers > _USUAL_LEAD_TIME).any():
        return []
    text = (
        f"The stock sheet's {with_values(sheet.frame[header])} has no unit, and counts periods of "
        f"{period}. If it counts days, give {written([headers.flag('lead_time_days', header)])}"
    )
    return [Caution("bare_time", text)]


def _names_wards(cells: pl.Series) -> bool:
    """Tell whether a column "Service" is of a hospital's departments, and not of levels."""
    return key(cells.name) == "service" and bool(cells.count()) and not _holds_figures(cells)


def _holds_figures(cells: pl.Series) -> bool:
    return any(re.search(r"\d", value) for value in first_values(cells))


def _check_is_no_term(cells: pl.Series, headers: Headers, lacking: list[str]) -> None:
    """Ask about a column whose name is something like a term's."""
    header, spellings = cells.name, {key(term): term for term in lacking}
    misspelt = [spellings[near] for near in get_close_matches(key(header), spellings, cutoff=0.8)]
    for term in [*(term for term in resembled_terms(header) if term in lacking), *misspelt]:
        use, ignore = headers.flag(term, header), headers.flag(term, "")
        text = f"column {with_values(cells)}: did you mean {term!r}?"
        if words.VARIATION.within(header) or (term == "holding_cost" and "%" in header):
            raise Question(f"{text} If so, give {written([use])}; and if not,", ignore)
        raise Question(f"{text} If not, give {written([ignore])}; and if so,", use)


def _check_units(
    sheet: Sheet, headers: Headers, found: dict[str, TermColumn], period: Period
) -> None:
    """Ask for the unit of bare times, if one of them is absurd as a number of periods."""
    longest, absurd = {}, []
    for term, (header, span) in found.items():
        if term not in TIMES or span is not None:
            continue
        numbers = rough_numbers(sheet.frame[header])
        if numbers is None or not (numbers > 0).any() or period.days == 1:
            continue
        longest[term] = float(numbers.drop_nulls().to_numpy().max())
        limit = _BELIEVABLE[term] * (2 if header == term else 1)
        if Duration(longest[term]).days(period) > limit:
            absurd.append(term)
    if not absurd:
        return
    flags = []
    for term, most in longest.items():
        span = "months" if term == "shelf_life" and most <= _MOST_MONTHS else "days"
        flags.append(headers.flag(f"{term}_{span}", found[term].header))
    term = absurd[0]
    columns = " and ".join(with_values(sheet.frame[found[each].header]) for each in longest)
    raise Question(
        f"no unit is given for {columns}, and a {term.replace('_', ' ')} of {longest[term]:g} "
        f"periods of {period} is hard to believe. Name the unit ({', '.join(SPANS)}), as in",
        *flags,
    )
