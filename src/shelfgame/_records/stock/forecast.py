"""The user's own forecast: for a new drug, a campaign, or a better model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfgame._core import limits
from shelfgame._core.errors import InputError, counted, listed, shown
from shelfgame._io.tables.frames import plain
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import MOST_PROBLEMS, Sheet, refuse
from shelfgame._records.calendar.dates import read_days
from shelfgame._records.calendar.periods import find_edges
from shelfgame._records.cells import as_text, holds_numbers
from shelfgame._records.history import History
from shelfgame._records.messages import (
    UNUSED,
    Caution,
    Column,
    Message,
    Note,
    about_columns,
    doubtful,
)
from shelfgame._records.options import Reading
from shelfgame._records.stock import matching
from shelfgame._records.stock.matching import Owner
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual, usual_columns

ROLES = "drug", "pharmacy", "period", "mean", "variance"

_Series = tuple[str, str]
_MEAN_RANK = 10  # so that a worksheet with a forecast outranks one of records


class Moments(NamedTuple):
    """The mean and the variance of one period's demand."""

    mean: float
    variance: float


@dataclass(frozen=True)
class OwnForecast:
    """The demand that the user expects.

    Attributes:
        demand: By drug and site, and then by period: 0 is the one that follows the history's whole
            periods, and None stands for every period that is not listed.
        flags: What is doubtful about the forecast of a drug at a site.
    """

    demand: dict[_Series, dict[int | None, Moments]]
    flags: dict[_Series, list[Caution]]
    unmatched: list[str]
    columns: list[Column]
    messages: list[Message]


def load_forecast(source: object, history: History, options: Reading) -> Sheet:
    """Read the table of a forecast."""

    def recognise(name: str) -> int:
        if is_usual(name, "mean", "variance"):
            return _MEAN_RANK
        return matching.is_label(name, history) or is_usual(name, "date")

    return plain(read_table(source, recognise, options.for_table(None)))


def read_forecast(
    sheet: Sheet, history: History, options: Reading, *, with_past: bool
) -> OwnForecast:
    """Read a forecast. A row without a pharmacy serves those that have the drug, or else all."""
    names = sheet.frame.columns
    headers = Headers.checked(names, options.forecast_columns, "--forecast-column", ROLES)
    found = {role: headers.find(role, names) for role in ("mean", "variance")}
    found["period"] = headers.named("period")
    if "period" not in headers.given:
        found["period"] = headers.only("period", usual_columns(names, "date"))
    free = [header for header in names if header not in found.values()]
    labels = matching.find_label_columns(sheet, headers, free, history)
    free = [header for header in free if header not in (labels.drug, labels.site)]
    figures = [h for h in free if holds_numbers(sheet.frame[h]) and not words.CODE.within(h)]
    if (mean := found["mean"]) is None:
        raise headers.missing("mean", figures)

    matches = matching.match_rows(sheet, labels, history, new_drugs=True)
    periods = _periods(sheet, found["period"], history, options)
    past = {n for n, period in enumerate(periods) if isinstance(period, int) and period < 0}
    owners = {n: owner for n, owner in matches.owners.items() if with_past or n not in past}
    given, problems = _moments(sheet, owners, mean, found["variance"], periods, options)
    if len(problems) == len(owners):
        refuse(problems)
    sites_of: dict[str, list[str]] = {}
    for drug, site in history.series:
        sites_of.setdefault(drug, []).append(site)

    def served(owner: Owner) -> list[_Series]:
        drug, site = owner
        return [(drug, each) for each in ([site] if site else sites_of.get(drug, history.sites))]

    demand: dict[_Series, dict[int | None, Moments]] = {}
    for owner in sorted(given, key=lambda owner: owner[1] is not None):  # a pharmacy's own row wins
        for series in served(owner):
            demand.setdefault(series, {}).update(given[owner])
    flags = {
        series: [Caution("bad_row", f"A row of its forecast is left out: {problem}.")]
        for index, problem in problems
        for series in served(matches.owners[index])
    }

    columns = {header: Column(header, UNUSED, "no part of a forecast") for header in names}
    if found["variance"] is None:
        advice = "holds numbers. If they are variances (and not standard deviations), give"
        columns |= {h: doubtful(h, advice, headers.flag("variance", h)) for h in figures}
    columns |= {h: headers.account(role, h) for role, h in found.items() if h}
    columns |= {column.name: column for column in labels.columns}
    messages: list[Message] = [Note("table", text) for text in sheet.notes]
    messages += [
        Caution("bad_row", f"Forecast, {p}; it is left out.") for _, p in problems[:MOST_PROBLEMS]
    ]
    if new := list(dict.fromkeys(drug for drug, _ in demand if drug not in sites_of)):
        text = (
            f"The forecast has {counted(len(new), 'new drug')}, with no records: {listed(new, 8)}."
        )
        messages.append(Caution("new_drugs", text))
    if past and not with_past:
        text = f"The forecast has {counted(len(past), 'row')} for periods that are over, left out."
        messages.append(Caution("past_forecast", text))
    messages += about_columns(columns.values(), "forecast")
    return OwnForecast(demand, flags, matches.unmatched, list(columns.values()), messages)


def _periods(
    sheet: Sheet, column: str | None, history: History, options: Reading
) -> list[int | str | None]:
    """Return the coming period that holds each row's day: negative if past, or a fault's text."""
    if column is None or not sheet.frame[column].count():
        return [None] * sheet.frame.height
    try:
        days, calendar, _ = read_days(sheet, column, None, history.period)
    except InputError:
        if options.date_format is None:
            raise
        days, calendar, _ = read_days(sheet, column, options.date_format, history.period)
    if (calendar.noun is None) == history.numbered:
        raise InputError(f"column {column!r} must name its periods as the records do")
    values = days.fill_null(history.first).to_numpy()
    edges = find_edges(history.edges[0], max(values.max(), history.edges[-1]), history.period)
    numbers = np.searchsorted(edges, values, "right") - 1 - history.periods
    return [
        number if day else text and f"{sheet.place(n, column)}: cannot read {shown(text)}"
        for n, (number, day, text) in enumerate(
            zip(numbers.tolist(), days, as_text(sheet.frame[column]), strict=True)
        )
    ]


def _moments(
    sheet: Sheet,
    owners: dict[int, Owner],
    mean: str,
    variance: str | None,
    periods: list[int | str | None],
    options: Reading,
) -> tuple[dict[Owner, dict[int | None, Moments]], list[tuple[int, str]]]:
    """Return each owner's demand in each period, and the rows that cannot be used."""
    roles = {mean: "mean", **({variance: "variance"} if variance else {})}
    numbers = read_numbers(sheet, roles, options.decimal)

    def figure(index: int, header: str, allowed: limits.Range) -> float:
        value = numbers[header][index]
        try:
            return allowed.check(
                roles[header], sheet.frame[header][index] if value is None else value
            )
        except InputError as error:
            raise InputError(f"{sheet.place(index, header)}: {error}") from None

    given: dict[Owner, dict[int | None, Moments]] = {}
    problems = []
    for index, owner in owners.items():
        period = periods[index]
        if isinstance(period, str):
            problems.append((index, period))
            continue
        try:
            level = spread = figure(index, mean, limits.MEAN)  # Poisson, unless a variance is given
            if variance and sheet.frame[variance][index] is not None:
                spread = figure(index, variance, limits.NON_NEGATIVE)
        except InputError as error:
            problems.append((index, str(error)))
            continue
        if period in given.setdefault(owner, {}):
            raise InputError(
                f"{sheet.place(index)} is a second forecast for {owner[0]!r} in one period; give "
                f"one row for each period of {options.period}"
            )
        given[owner][period] = Moments(level, spread)
    return given, problems
