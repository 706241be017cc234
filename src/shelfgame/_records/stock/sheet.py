"""The stock sheet: costs and other terms, by drug or by drug and pharmacy."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from shelfgame._core.errors import InputError, listed
from shelfgame._io.tables.frames import plain
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import MOST_PROBLEMS, Sheet, refuse
from shelfgame._records.calendar.durations import Period, duration_of
from shelfgame._records.cells import as_text, holds_numbers, read_pack_sizes
from shelfgame._records.history import History
from shelfgame._records.messages import UNUSED, Caution, Column, Message, Note, about_columns
from shelfgame._records.options import Reading
from shelfgame._records.stock import matching, term_columns
from shelfgame._records.stock.lot_columns import lists_stock
from shelfgame._records.stock.lots import Lots, lots_in
from shelfgame._records.stock.matching import Owner
from shelfgame._records.stock.term_columns import TermColumn
from shelfgame._records.stock.terms import TERMS, TIMES, Terms, check_term
from shelfgame._records.vocabulary.headers import (
    Headers,
    columns_called,
    is_usual,
    site_group_columns,
    usual_columns,
)

_Row = dict[str, Any]  # the terms that a row gives, by their names

_TERM_RANK = 10  # so that a worksheet of terms outranks one of records
_OPTIONAL = "min_order", "expiry_margin", "supplier", "transfer_fee"  # for which a dash is none


@dataclass(frozen=True)
class StockSheet:
    """The terms that were given, and what to tell the user about the sheet.

    Attributes:
        fallback: The terms of the flags.
        rows: The sheet's, by drug and pharmacy; a pharmacy of None stands for all.
        faults: The first bad cell of each of those. No flag stands in for it.
        lots: The stock on hand that the sheet lists, if it was asked for.
        site_groups: The pairs of a site and its value in the column of `--transfer-within`.
    """

    fallback: Terms
    rows: dict[Owner, _Row] = field(default_factory=dict)
    faults: dict[Owner, str] = field(default_factory=dict)
    unmatched: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    lots: Lots | None = None
    site_groups: list[tuple[str, str]] | None = None

    def terms(self, drug: str, pharmacy: str) -> Terms:
        """Return the pharmacy's own row, over the drug's row, over the fallback."""
        return self._terms.get((drug, pharmacy)) or self._terms.get((drug, None), self.fallback)

    @cached_property
    def _terms(self) -> dict[Owner, Terms]:
        found: dict[Owner, Terms] = {}
        for drug, pharmacy in sorted(self.rows, key=lambda owner: owner[1] is not None):
            terms, row = found.get((drug, None), self.fallback), self.rows[drug, pharmacy]
            if "shortage_cost" in row or "service" in row:  # each takes the other's place
                row = {"shortage_cost": None, "service": None} | row
            found[drug, pharmacy] = replace(terms, **row)
        return found

    def fault(self, drug: str, pharmacy: str) -> str | None:
        """Say why the terms of a drug at a pharmacy cannot be trusted, if they cannot."""
        fault = self.faults.get((drug, pharmacy)) or self.faults.get((drug, None))
        return fault and f"in the stock sheet, {fault}"


def load_stock_sheet(source: object, history: History, options: Reading) -> Sheet:
    """Read the table of a stock sheet."""
    given = Headers.checked([], options.stock_columns, "--stock-column", term_columns.ROLES).given

    def recognise(name: str) -> int:
        if is_usual(name, *TERMS) or columns_called(list(filter(None, given.values())), name):
            return 1 if is_usual(name, "supplier") else _TERM_RANK
        return matching.is_label(name, history)

    table = options.for_table(options.stock_sheet, "--stock-sheet")
    return plain(read_table(source, recognise, table, overfull=True))


def read_stock_sheet(
    sheet: Sheet,
    history: History,
    options: Reading,
    fallback: Terms,
    wanted: Collection[str],
    *,
    with_lots: bool,
) -> StockSheet:
    """Read the `wanted` terms; and `with_lots`, the stock on hand if the sheet lists it."""
    sheet, units = term_columns.with_units_joined(sheet)
    names = sheet.frame.columns
    headers = Headers.checked(names, options.stock_columns, "--stock-column", term_columns.ROLES)
    grouping = site_group_columns(names, options.transfer_within)
    groups = [column.name for column in grouping]
    named = {headers.named(role) for role in headers.given}
    free = [header for header in names if header not in named and header not in groups]
    found = term_columns.find_term_columns(sheet, headers, free, wanted, history.period)
    free = [header for header in free if header not in {each.header for each in found.values()}]
    has_stock = lists_stock(names) or "old_stock" in headers.given
    labels = matching.find_label_columns(sheet, headers, free, history, needs_drug=bool(found))
    free = [header for header in free if header not in (labels.drug, labels.site)]
    lacking = [term for term in wanted if term not in found]
    if not (found or has_stock or groups):
        numbers = [header for header in free if holds_numbers(sheet.frame[header])]
        term = term_columns.likeliest_term(numbers[0] if numbers else "", lacking)
        raise headers.missing(term, numbers, f"it needs at least one of {listed(wanted)}")

    is_one_order = "old_stock" in wanted
    stranger = "is not in the game" if is_one_order else matching.NOT_A_SITE
    matches = matching.match_rows(sheet, labels, history, stranger=stranger)
    rows, faults, problems = _rows(sheet, matches.owners, found, history.period, options.decimal)
    spares_others = not is_one_order and matching.is_one_of_several(rows, history)
    if len(faults) == len(rows) and not spares_others:
        refuse(problems)
    columns = {h: term_columns.account_for_rest(sheet.frame[h], headers, lacking) for h in names}
    messages: list[Message] = [Note("table", text) for text in sheet.notes]
    for owner, problem in matching.overfull_owners(sheet, history):
        if owner is None:  # so it is not known which order to withhold
            raise InputError(problem)
        faults.setdefault(owner, problem)
    lots = None
    if has_stock and with_lots:
        shared = {
            role: headers.given[role] for role in ("drug", "pharmacy") if role in headers.given
        }
        lots = lots_in(sheet, history, options, shared, headers.named("old_stock"), in_terms=True)
        columns |= {c.name: c for c in lots.columns if c.role != UNUSED}
    elif has_stock:
        messages += _about_uncounted_stock(free, is_one_order)
    columns |= {column.name: column for column in (*units, *grouping, *labels.columns)}
    columns |= {each.header: _account(headers, term, each) for term, each in found.items()}
    messages += term_columns.about_bare_lead_times(sheet, headers, found, history.period)
    for (drug, _), fault in list(faults.items())[:MOST_PROBLEMS]:
        messages.append(Caution("bad_row", f"Stock sheet, {fault}; so {drug} gets no order."))
    return StockSheet(
        fallback,
        rows,
        faults,
        matches.unmatched,
        list(columns.values()),
        messages + about_columns(columns.values(), "stock sheet"),
        lots,
        matching.site_values(sheet, labels.site, groups[0], history) if groups else None,
    )


def _account(headers: Headers, term: str, column: TermColumn) -> Column:
    role = f"{term}_{column.span}" if f"{term}_{column.span}" in headers.given else term
    why = headers.account(role, column.header).why
    if term in TIMES:
        why += f"; a bare number counts {column.span or 'periods'}"
    elif column.span:
        why += f"; for each of the {column.span}"
    return Column(column.header, term, why)


def _about_uncounted_stock(free: list[str], is_one_order: bool) -> list[Message]:
    on_hand = usual_columns(free, "on_hand") or usual_columns(free, "available")
    if not on_hand or not is_one_order:
        return []
    text = (
        f"The stock sheet's {on_hand[0]!r} is NOT counted: these orders allow only for old_stock, "
        "which expires after one period. `shelfgame restock` counts the stock on the shelf."
    )
    return [Caution("uncounted_stock", text)]


def _rows(
    sheet: Sheet,
    owners: dict[int, Owner],
    found: dict[str, TermColumn],
    period: Period,
    decimal: str | None,
) -> tuple[dict[Owner, _Row], dict[Owner, str], list[tuple[int, str]]]:
    """Return each owner's terms, its first fault, and every row's problems.

    Several rows may be lots of one drug, whose old stock adds up.
    """
    cells = _cells(sheet, found, period, decimal)
    marks = [h for role in ("lot", "expiry") for h in usual_columns(sheet.frame.columns, role)]
    lots = sheet.frame.select(marks).rows() if marks else [()] * sheet.frame.height
    rows: dict[Owner, _Row] = {}
    first_rows: dict[object, int] = {}
    problems = []
    for index, owner in owners.items():
        row: _Row = {}
        for term, (header, _) in found.items():
            try:
                if term == "max_order" and cells[term][index] == math.inf:
                    row[term] = None
                elif cells[term][index] is not None:
                    row[term] = check_term(term, cells[term][index], period)
            except InputError as error:
                problems.append((index, f"{sheet.place(index, header)}: {error}"))
        earlier, first = rows.setdefault(owner, {}), first_rows.setdefault(owner, index)
        same_lot = first_rows.setdefault((owner, str(lots[index])), index) != index
        fixed = row.keys() & earlier.keys() - {"old_stock", "supplier"}
        if (same_lot and row.get("old_stock")) or any(row[t] != earlier[t] for t in fixed):
            repeat = f"{sheet.place(index)} repeats {owner[0]!r} of {sheet.place(first)}"
            problems.append((index, repeat))
        if "old_stock" in row:
            earlier["old_stock"] = row["old_stock"] + earlier.get("old_stock", 0)
        rows[owner] = row | earlier
    faults: dict[Owner, str] = {}
    for index, problem in problems:
        faults.setdefault(owners[index], problem)
    return rows, faults, problems


def _cells(
    sheet: Sheet, found: dict[str, TermColumn], period: Period, decimal: str | None
) -> dict[str, list[object]]:
    """Return each term's cells: numbers in the header's unit where they are, and else text."""
    roles = {header: term for term, (header, _) in found.items() if term != "supplier"}
    numbers = read_numbers(sheet, roles, decimal)
    cells: dict[str, list[object]] = {}
    for term, (header, span) in found.items():
        texts = as_text(sheet.frame[header]).to_list()
        if term in _OPTIONAL:
            texts = [None if re.fullmatch("(?i)none|n/?a|[-–]", t or "-") else t for t in texts]
        if term == "supplier":
            cells[term] = texts
            continue
        values = numbers[header]
        if term == "pack_size":
            values = values.fill_null(read_pack_sizes(sheet, header, decimal))
        if term == "service" and values.is_between(50, 100).all():  # these can only be percentages
            values = (values / 100).round(12)
        cells[term] = [
            text if number is None else _in_unit(term, number, span, period)
            for number, text in zip(values, texts, strict=True)
        ]
    return cells


def _in_unit(term: str, number: float, span: str | None, period: Period) -> object:
    if span in (None, "periods") or not 0 <= number < math.inf:
        return number
    if term == "holding_cost":
        return number * period.days / duration_of(1, str(span)).days(period)
    return duration_of(number, str(span))
