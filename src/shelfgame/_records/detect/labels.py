"""The columns that say when, where and what."""

from collections.abc import Collection, Sequence

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.calendar.durations import Period
from shelfgame._records.cells import as_text, rough_numbers, tidy_label
from shelfgame._records.detect.dates import find_dates, named_dates
from shelfgame._records.detect.schema import Labels
from shelfgame._records.filters import Filter
from shelfgame._records.options import ROWS, Reading
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_surely_a_site, usual_columns


def find_labels(
    sheet: Sheet,
    headers: Headers,
    options: Reading,
    period: Period,
    reserved: Sequence[str],
    origins: Sequence[str],
    where: Filter,
) -> Labels:
    """Settle the labels: as the user named them, or by usual names, or by what the cells hold.

    The `reserved` columns have another use, and the `origins` name each row's file or worksheet.
    """
    dates = named_dates(sheet, headers, period)
    counts_rows = counts_its_rows(headers)
    named = {
        role: column
        for role in headers.given
        if role != "date" and not (role == "quantity" and counts_rows)
        if (column := headers.named(role))
    }
    every = [*named.values(), *(dates.columns if dates else ())]
    if len(set(every)) < len(every):
        raise InputError(f"one column cannot have two roles, as in {listed(map(shown, every))}")
    taken = {*every, *reserved, *origins, *where.ignored}

    def free() -> list[str]:
        return [header for header in sheet.frame.columns if header not in taken]

    def filled() -> list[str]:
        return [header for header in free() if sheet.frame[header].count()]

    dates = dates or find_dates(sheet, headers, free(), origins, period)
    taken |= {*dates.columns, *dates.across}
    site = named.get("pharmacy")
    if "pharmacy" not in headers.given:
        site = _site(sheet, headers, filled(), options.pharmacies)
    taken.add(site or "")
    drug = named.get("drug")
    if "drug" not in headers.given and not options.wide:
        found = usual_columns(filled(), "drug") or usual_columns(free(), "drug")
        codes = [h for h in found if key(h) + "name" in map(key, found)]  # Item and Item Name
        drug = headers.only("drug", codes or found)
    if drug is None and dates.across:
        drug = _row_names(sheet, headers, [h for h in free() if h not in where.tested], site)
    name = named.get("name")
    if drug and "name" not in headers.given:
        others = [h for h in sheet.frame.columns if h not in (drug, site, *named.values())]
        name = _drug_names(sheet, others, drug)
    taken |= {drug or "", *where.tested}
    taken.discard(named.get("quantity", ""))
    return Labels(dates, site, drug, name, tuple(h for h in free() if h != name))


def counts_its_rows(headers: Headers) -> bool:
    """Tell whether the user has said that each row is one unit."""
    return headers.given.get("quantity") == ROWS and ROWS not in map(key, headers.names)


def _site(
    sheet: Sheet, headers: Headers, free: list[str], wanted: Collection[str] | None
) -> str | None:
    found = usual_columns(free, "pharmacy")
    if len(found) == 1 and is_surely_a_site(found[0]):
        return found[0]
    for header in [*found, *free] if wanted else ():  # the names show their column
        cells = as_text(sheet.frame[header]).unique().drop_nulls()
        is_label = header in found or rough_numbers(cells) is None
        if is_label and set(map(tidy_label, wanted or ())) <= set(cells):
            return header
    if found and not is_surely_a_site(found[0]):
        found = [h for h in found if as_text(sheet.frame[h]).drop_nulls().n_unique() > 1]
    kinds = sheet.frame.select(as_text(sheet.frame[h]) for h in found)
    if len(found) > 1 and all(cells.n_unique() == kinds.n_unique() for cells in kinds):
        return min(found, key=words.NAME.within)  # a code and its name
    # Of a source and a destination, the shelf is the source.
    return headers.only("pharmacy", sorted(found, key=words.DESTINATION.within))


def _drug_names(sheet: Sheet, others: list[str], drug: str) -> str | None:
    """Return the column that names the drugs. A bare "Name" may as well be the customer's."""
    for header in usual_columns(others, "name"):
        codes, names = as_text(sheet.frame[drug]), as_text(sheet.frame[header])
        if key(header) != "name":
            return header
        if codes.to_frame().with_columns(names).n_unique() == codes.n_unique() == names.n_unique():
            return header
    return None


def _row_names(sheet: Sheet, headers: Headers, free: list[str], site: str | None) -> str | None:
    """Return the column that names the drugs, where the dates run across."""
    labels = [h for h in free if not words.TOTAL.within(h)]
    if not labels:
        return None
    rows = sheet.frame.select(as_text(sheet.frame[h]) for h in filter(None, [labels[0], site]))
    if sheet.origins is not None:
        rows = rows.with_columns(sheet.origins.alias(" ".join(rows.columns) + " origin"))
    if len(labels) == 1 or rows.n_unique() == rows.height:
        return labels[0]
    raise headers.missing("drug", sorted(labels, key=lambda h: -sheet.frame[h].n_unique()))
