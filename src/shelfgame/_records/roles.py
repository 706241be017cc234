"""Where a table has its dates, its sites and its drugs."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.date_words import month_number
from shelfgame._io.tables.dates import looks_like_a_date
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records import columns, words
from shelfgame._records.date_parts import join_date_parts
from shelfgame._records.options import Reading
from shelfgame._records.periods import Period

_SAMPLE = 200  # cells that show what a column holds


@dataclass(frozen=True)
class Roles:
    """The columns that say when, where and what.

    Attributes:
        date: The column of dates; or of years, beside months `across`.
        across: Where the dates run across, each such header and the date in it.
        name: The column that names the drugs whose codes are in another.
        spare: The columns without a role so far.
    """

    date: str | None
    across: dict[str, str]
    site: str | None
    drug: str | None
    name: str | None
    spare: list[str]


def find_roles(
    sheet: Sheet, options: Reading, added: Sequence[str], tested: Mapping[str, bool], period: Period
) -> Roles:
    """Settle the roles: as the user named them, or by usual names, or by what the cells hold.

    `added` are the columns that name each row's file or worksheet. `tested` tells, for those in
    `--where`, whether the user lets any value count.
    """
    given = {
        role: columns.named_column(sheet, role, name)
        for role, name in [
            ("date", options.date_column),
            ("pharmacy", options.pharmacy_column),
            ("drug", None if options.wide else options.drug_column),
        ]
        if name is not None
    }
    if len(set(given.values())) < len(given):
        raise InputError(
            f"one column cannot have two roles, as in {listed(map(shown, given.values()))}"
        )
    ignored = [header for header, any_value in tested.items() if any_value]
    taken = {*given.values(), *added, *ignored, options.quantity_column}

    def free() -> list[str]:
        return [header for header in sheet.frame.columns if header not in taken]

    date, across = (given["date"], {}) if "date" in given else _dates(sheet, free(), added, period)
    taken |= {date, *across}
    site = given.get("pharmacy") or _site(sheet, free(), options.pharmacies)
    taken.add(site)
    drug = given.get("drug")
    if drug is None and not options.wide:
        found = columns.usual_columns(free(), "drug")
        codes = [h for h in found if key(h) + "name" in map(key, found)]  # Item and Item Name
        drug = columns.the_one(codes or found, "drug")
    if drug is None and across:
        drug = _row_names(sheet, [h for h in free() if h not in tested], site)
    used = {date, site, drug, *across, *added, *tested}
    name = columns.name_column(sheet, drug) if drug else None
    return Roles(date, across, site, drug, name, [h for h in sheet.frame.columns if h not in used])


def _dates(
    sheet: Sheet, headers: list[str], added: Sequence[str], period: Period
) -> tuple[str | None, dict[str, str]]:
    dated = {h: text for h in headers if looks_like_a_date(text := _without_amount(h))}
    spelt_out = {h: text for h, text in dated.items() if not text.isdigit()}  # unlike drug codes
    if len(spelt_out) > 2:
        return None, spelt_out
    if date := join_date_parts(sheet, headers, period) or columns.the_one(
        columns.usual_columns(headers, "date"), "date"
    ):
        return date, {}
    if len(spelt_out) > 1:
        return None, spelt_out
    if len(months := {h: h for h in headers if month_number(h)}) > 2:
        years = [h for h in headers if re.fullmatch(words.YEAR.pattern, key(h))]
        numbered = {
            h: f"month {n}" for n, h in enumerate(months, month_number(next(iter(months))) or 1)
        }
        return (years[0], months) if years else (None, numbered)
    likely = [h for h in headers if not re.search("exp|birth|verfall", key(h))]
    if date := columns.the_one([h for h in likely if _holds_dates(sheet.frame[h])], "date"):
        return date, {}
    if across := dated if len(dated) > 1 else _numbered(headers):
        return None, across
    for header in added:
        dates = {label: _date_within(label) for label in sheet.frame[header].unique()}
        if all(dates.values()):
            date = f"date in the {header}'s name"
            sheet.frame = sheet.frame.with_columns(sheet.frame[header].replace(dates).alias(date))
            return date, {}
    counting = [h for h in likely if _holds_dates(sheet.frame[h], bare=True)]
    raise columns.missing_column(sheet, "date", counting)


def _without_amount(header: str) -> str:
    """Return the date in the likes of "Qty Jan-24"."""
    amounts = words.QUANTITY, words.GIVEN_OUT, words.PACKS, words.SALE
    return re.sub(
        r"[^\W\d_]{4,}|(?i:qty)",
        lambda word: "" if any(each.within(word[0]) for each in amounts) else word[0],
        header,
    ).strip(" _-:()")


def _numbered(headers: list[str]) -> dict[str, str]:
    """Return the headers like W1, W2, W3 and so on."""
    found = {h: m for h in headers if (m := re.fullmatch(r"(\D{0,12}?)[ _]?(\d{1,4})", h))}
    numbers = [int(match[2]) for match in found.values()]
    if len(found) < 3 or len({match[1] for match in found.values()}) > 1:
        return {}
    in_order = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return {header: header for header in found} if in_order else {}


def _holds_dates(cells: pl.Series, *, bare: bool = False) -> bool:
    """Tell whether the cells are dates; if `bare`, or numbers that may stand for dates."""
    texts = columns.as_text(cells).drop_nulls().head(_SAMPLE).to_list()
    dates = sum(
        (bare and len(text) < 5 and text.isdigit())
        or (looks_like_a_date(text) and (bare or not text.isdigit()))
        for text in texts
    )
    return bool(dates > 0.8 * len(texts))


def _date_within(name: str) -> str | None:
    """Return the date in a name like sales_2024-01."""
    parts = re.findall(r"\d+|[^\W\d_]+", name)
    runs = ("-".join(parts[n : n + size]) for size in (3, 2, 1) for n in range(len(parts)))
    return next(filter(looks_like_a_date, runs), None)


def _site(sheet: Sheet, headers: list[str], wanted: Collection[str] | None) -> str | None:
    found = columns.usual_columns(headers, "pharmacy")
    if len(found) == 1 and columns.is_surely_a_site(found[0]):
        return found[0]
    for header in [*found, *headers] if wanted else ():  # the names show their column
        cells = columns.as_text(sheet.frame[header]).unique().drop_nulls()
        is_label = header in found or columns.rough_numbers(cells) is None
        if is_label and set(map(columns.tidy_label, wanted or ())) <= set(cells):
            return header
    if found and not columns.is_surely_a_site(found[0]):
        found = [h for h in found if columns.as_text(sheet.frame[h]).drop_nulls().n_unique() > 1]
    kinds = sheet.frame.select(columns.as_text(sheet.frame[h]) for h in found)
    if len(found) > 1 and all(cells.n_unique() == kinds.n_unique() for cells in kinds):
        return min(found, key=words.NAME.within)  # a code and its name
    return columns.the_one(found, "pharmacy")


def _row_names(sheet: Sheet, headers: list[str], site: str | None) -> str | None:
    """Return the column that names the drugs, where the dates run across."""
    labels = [h for h in headers if not words.TOTAL.within(h)]
    if not labels:
        return None
    rows = sheet.frame.select(
        columns.as_text(sheet.frame[h]) for h in filter(None, [labels[0], site])
    )
    if sheet.origins is not None:
        rows = rows.with_columns(sheet.origins.alias(" ".join(rows.columns) + " origin"))
    if len(labels) == 1 or rows.n_unique() == rows.height:
        return labels[0]
    raise columns.missing_column(
        sheet, "drug", sorted(labels, key=lambda h: -sheet.frame[h].n_unique())
    )
