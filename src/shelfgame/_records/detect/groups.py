"""Tables with a column, or a group of columns, for each pharmacy or each drug."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from shelfgame._core.errors import listed, shown
from shelfgame._io.tables.date_words import month_number
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._io.tables.two_rows import levels
from shelfgame._records.cells import as_text, holds_numbers
from shelfgame._records.options import HEADERS, Reading
from shelfgame._records.totals import is_total
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import columns_called, is_usual

_FIGURES = words.QUANTITY | words.GIVEN_OUT | words.STOCK | words.MONEY | words.COUNTED
_SALES = words.QUANTITY | words.GIVEN_OUT | words.COUNTED
_MEASURES = _FIGURES | words.SALE | words.RETURNED | words.STOCKOUT
_NO_SITES = _FIGURES | words.TOTAL | words.PACKAGING | words.YEAR | words.MONTH | words.WEEK


class Groups(NamedTuple):
    """Columns whose headers hold labels.

    Attributes:
        role: What the labels are: "pharmacy" or "drug".
        members: For each label, its columns, by the names that they have without it.
    """

    role: str
    members: dict[str, dict[str, str]]


def find_groups(sheet: Sheet, options: Reading) -> Groups | None:
    """Return the labels in the headers, if the user or their words say that there are some."""
    names = sheet.frame.columns
    said = {
        role
        for role, given in options.columns.items()
        if given == HEADERS and not columns_called(names, HEADERS)
    }
    if "pharmacy" not in said and (options.wide or options.quantity_column in names):
        return None
    has_drugs = any(is_usual(name, "drug") or name == options.drug_column for name in names)
    if groups := _two_levels(names, said, has_drugs, options.pharmacies or ()):
        return groups
    if "pharmacy" not in said:
        has_others = options.pharmacy_column or any(is_usual(name, "quantity") for name in names)
        if has_others or not has_drugs:
            return None
    named = {key(name) for name in (*options.columns.values(), *(options.where or ()))}
    sites = site_columns(
        name
        for name in names
        if key(name) not in named
        and not is_usual(name, "date", "drug", "pharmacy")
        and not looks_like_a_date(name)
        and holds_numbers(sheet.frame[name])
    )
    if sites and ("pharmacy" in said or _are_sites(sites, options.pharmacies or ())):
        return Groups("pharmacy", {site: {"quantity": name} for site, name in sites.items()})
    return None


def site_columns(names: Iterable[str]) -> dict[str, str]:
    """Return the headers that could be pharmacies', like "York" or else "Qty York", by label."""
    plain, beside = {}, {}
    for name in names:
        parts = re.split(r"[\s_]+", name)
        label = " ".join(part for part in parts if not _SALES.covers(part)).strip("-:() ")
        if not _NO_SITES.within(name):
            plain[name] = name
        elif label and not _NO_SITES.within(label):
            beside[label] = name
    return plain or beside


def _are_sites(labels: Collection[str], wanted: Collection[str]) -> bool:
    """Tell whether the user has named one of the labels as a pharmacy, or most sound like one."""
    sounding = sum((words.SITE | words.PLACE).within(label) for label in labels)
    is_named = any(label in wanted for label in labels)
    return len(labels) > 1 and (is_named or (sounding > 1 and 2 * sounding >= len(labels)))


def _two_levels(
    names: list[str], said: set[str], has_drugs: bool, wanted: Collection[str]
) -> Groups | None:
    """Return the level of a two-row header that holds pharmacies, or else drugs."""
    by_upper: dict[str, dict[str, str]] = {}
    by_lower: dict[str, dict[str, str]] = {}
    for name in names:
        if (pair := levels(name)) and not any(map(is_total, pair)):
            upper, lower = pair
            by_upper.setdefault(upper, {})[lower] = by_lower.setdefault(lower, {})[upper] = name
    if min(sum(len(each) > 1 for each in level.values()) for level in (by_upper, by_lower)) < 2:
        return None  # no grid, and perhaps just drugs like "Losartan / HCTZ"
    labelled = [level for level in (by_upper, by_lower) if _are_labels(level)]
    if not labelled:
        return None
    if "drug" in said and len(labelled) == 2:
        return Groups("pharmacy", by_lower)
    sites = [level for level in labelled if _are_sites(level, wanted)]
    if sites or "pharmacy" in said:
        return Groups("pharmacy", (sites or labelled)[0])
    if len(labelled) == 1 and not has_drugs:
        return Groups("drug", labelled[0])
    other = f" If they are drugs, give --drug-column {HEADERS}." if len(labelled) == 2 else ""
    raise Question(
        f"the header has two rows, with columns for each of {listed(map(shown, labelled[0]), 8)}."
        f"{other} If they are pharmacies, give",
        ("--pharmacy-column", HEADERS),
    )


def _are_labels(texts: Collection[str]) -> bool:
    """Tell names of pharmacies or drugs from dates, and from measures like Qty and Value."""
    are_dates = all(
        looks_like_a_date(text) or month_number(text) or re.fullmatch(r"(19|20)\d\d", text)
        for text in texts
    )
    return not are_dates and 2 * sum(map(_MEASURES.covers, texts)) < len(texts)


def unpivot(sheet: Sheet, groups: Groups) -> Sheet:
    """Return the table with a row for each label, which stands in a column named for its role."""
    new_names = list(dict.fromkeys(new for own in groups.members.values() for new in own))
    grouped = {name for own in groups.members.values() for name in own.values()}
    shared = [name for name in sheet.frame.columns if name not in {*grouped, *new_names}]
    height, copies = sheet.frame.height, len(groups.members)

    def stacked(columns: dict[str, pl.Series], name: str, dtype: type[pl.DataType]) -> pl.Series:
        headers = [name if name in shared else own.get(name) for own in groups.members.values()]
        empty = pl.repeat(None, height, dtype=dtype, eager=True)
        return pl.concat(columns.get(h or "", empty).alias(name) for h in headers)

    texts = {name: as_text(sheet.frame[name]) for name in grouped}
    numbers = dict(sheet.typed)
    for name in grouped:
        if sheet.frame[name].dtype.is_numeric():
            numbers[name] = sheet.frame[name].cast(pl.Float64)
    labels = pl.Series(groups.role, list(groups.members)).repeat_by(height).explode()
    frame = pl.DataFrame([stacked(texts, name, pl.String) for name in new_names])
    frame = frame.with_columns(labels, *pl.concat([sheet.frame.select(shared)] * copies))
    typed = {name: stacked(numbers, name, pl.Float64) for name in (*shared, *new_names)}
    return replace(
        sheet,
        frame=frame,
        rows=pl.concat([sheet.rows] * copies),
        typed={name: values for name, values in typed.items() if values.count()},
        dated={},
        origins=None if sheet.origins is None else pl.concat([sheet.origins] * copies),
    )
