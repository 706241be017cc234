"""Which drug and pharmacy of a history each row of another table is about."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import (
    SAMPLE,
    as_text,
    first_values,
    holds_dates,
    holds_numbers,
    plain_label,
    read_labels,
    tidy_label,
)
from shelfgame._records.history import History
from shelfgame._records.messages import Column
from shelfgame._records.totals import is_total
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual

Owner = tuple[str, str | None]  # a drug and a pharmacy; a pharmacy of None was not given

NOT_A_SITE = "is not among the sites"
_NO_LABELS = words.QUANTITY | words.STOCK | words.MONEY | words.PACKAGING | words.SUPPLIER


class Lookup:
    """Finds labels as they are spelt; or else apart from case, and with 1,010 or 1010.0 as 1010."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._exact = labels
        meanings: dict[str, set[str]] = {}
        for spelling, label in labels.items():
            meanings.setdefault(plain_label(spelling), set()).add(label)
        self._plain = {plain: found.pop() for plain, found in meanings.items() if len(found) == 1}

    @classmethod
    def of_drugs(cls, history: History) -> "Lookup":
        """Find drugs by their codes, or by names that belong to one code only."""
        drugs, times = set(history.drugs), Counter(history.names.values())
        names = {n: code for code, n in history.names.items() if times[n] == 1 and code in drugs}
        return cls(names | {code: code for code in history.drugs})

    @classmethod
    def of_sites(cls, history: History) -> "Lookup":
        """Find the pharmacies."""
        return cls({site: site for site in history.sites})

    def get(self, text: str) -> str | None:
        """Return the history's label for a cell."""
        return self._exact.get(tidy_label(text)) or self._plain.get(plain_label(text))


class LabelColumns(NamedTuple):
    """The columns of drugs and of pharmacies, and their account."""

    drug: str | None
    site: str | None
    columns: list[Column]


class Matches(NamedTuple):
    """Each row's owner, by the row's index, and a sentence for each of the other rows."""

    owners: dict[int, Owner]
    unmatched: list[str]


def is_label(header: str, history: History) -> bool:
    """Tell whether a column's name suggests that it holds drugs or pharmacies."""
    own = history.account.drug_column, history.account.site_column
    return key(header) in map(key, filter(None, own)) or is_usual(header, "drug", "pharmacy")


def find_label_columns(
    sheet: Sheet, headers: Headers, free: list[str], history: History, *, needs_drug: bool = True
) -> LabelColumns:
    """Find the labels among the `free` columns: by their names, and by the records' own labels."""
    account = history.account
    drug = _best_column(sheet, headers, free, "drug", Lookup.of_drugs(history), account.drug_column)
    is_one_product = len(history.drugs) == 1 and account.drug_column is None
    if drug is None and needs_drug and not is_one_product:
        cause = "no column has a usual name for the drug, or holds the records' drugs"
        raise headers.missing("drug", text_columns(sheet, free), cause)
    free = [header for header in free if header != drug]
    sites = Lookup.of_sites(history)
    site = _best_column(sheet, headers, free, "pharmacy", sites, account.site_column)
    columns = [
        headers.account(role, h, "its name" if is_usual(h, role) else "the records' labels in it")
        for role, h in (("drug", drug), ("pharmacy", site))
        if h
    ]
    return LabelColumns(drug, site, columns)


def text_columns(sheet: Sheet, headers: Iterable[str]) -> list[str]:
    """Return the columns that could hold labels, the likeliest first."""
    found = [
        header
        for header in headers
        if first_values(cells := sheet.frame[header])
        and not is_usual(header, "lot", "status")
        and not holds_dates(cells)
        and (words.CODE.within(header) or not holds_numbers(cells))
    ]
    return sorted(found, key=lambda header: not words.CODE.within(header))


def _best_column(
    sheet: Sheet, headers: Headers, free: list[str], role: str, lookup: Lookup, own: str | None
) -> str | None:
    """Return the column that matches most labels. `own` is the records' header for the role."""
    if role in headers.given:
        return headers.named(role)
    scores = {}
    for header in free:
        is_named = is_usual(header, role) or key(header) == key(own or "\0")
        if not is_named and (_NO_LABELS.within(header) or is_usual(header, "lot", "expiry")):
            continue
        values = as_text(sheet.frame[header]).drop_nulls().unique(maintain_order=True).to_list()
        if not is_named and not any(map(lookup.get, values[:SAMPLE])):
            continue
        matched = [value for value in values if lookup.get(value)]
        # Small numbers match by chance, unless the header is one for codes.
        by_chance = all(value.isdigit() and len(value) < 4 for value in matched)
        if is_named or words.CODE.within(header) or not by_chance:
            scores[header] = len(set(map(lookup.get, matched))), is_named
    return max(scores, key=scores.__getitem__, default=None)


def labels_in(sheet: Sheet, column: str | None) -> list[str | None]:
    """Return each row's label; with no column, none."""
    if column is None:
        return [None] * sheet.frame.height
    labels, index = read_labels(sheet, column)
    return [None if n is None else labels[n] for n in index]


def match_rows(
    sheet: Sheet,
    columns: LabelColumns,
    history: History,
    *,
    stranger: str = NOT_A_SITE,
    new_drugs: bool = False,
) -> Matches:
    """Match each row. `stranger` is what to say of a pharmacy that the history lacks.

    With `new_drugs`, a drug that it lacks keeps its own label.
    """
    drugs, sites = labels_in(sheet, columns.drug), labels_in(sheet, columns.site)
    if columns.drug is None:
        drugs = [history.drugs[0]] * len(drugs)
    drug_of, site_of = (
        {label: lookup.get(label) for label in set(labels) if label}
        for lookup, labels in ((Lookup.of_drugs(history), drugs), (Lookup.of_sites(history), sites))
    )
    lookalikes = {_loosely(drug): drug for drug in history.drugs}
    owners: dict[int, Owner] = {}
    unmatched = []
    for index, (label, place) in enumerate(zip(drugs, sites, strict=True)):
        drug, site = drug_of.get(label or ""), site_of.get(place or "")
        if (not drug and is_total(label or "")) or (not site and is_total(place or "")):
            continue
        near = None if drug else lookalikes.get(_loosely(label or ""))
        if new_drugs and not near:
            drug = drug or label
        if not drug:
            hint = f" (the records have {near!r})" if near else ""
            unmatched.append(f"{sheet.place(index)}: no drug {label or ''!r} in the window{hint}")
        elif place and not site:
            unmatched.append(f"{sheet.place(index)}: pharmacy {place!r} {stranger}")
        else:
            owners[index] = drug, site
    return Matches(owners, unmatched)


def overfull_owners(sheet: Sheet, history: History) -> list[tuple[Owner | None, str]]:
    """Return whose each overfull row seems to be, and its problem."""
    drugs, sites, found = Lookup.of_drugs(history), Lookup.of_sites(history), []
    for row in sheet.overfull:
        drug = row.first_known(drugs.get)
        found.append(((drug, row.first_known(sites.get)) if drug else None, row.problem))
    return found


def is_one_of_several(owners: Iterable[Owner], history: History) -> bool:
    """Tell whether some rows are all of one drug, so that their faults must not stop the others."""
    return len({drug for drug, _ in owners}) == 1 < len(history.drugs)


def site_values(
    sheet: Sheet, site: str | None, column: str, history: History
) -> list[tuple[str, str]]:
    """Return the pairs of a pharmacy and a value that a column gives it."""
    lookup = Lookup.of_sites(history)
    pairs = dict.fromkeys(zip(labels_in(sheet, site), labels_in(sheet, column), strict=True))
    return [
        (found, value) for place, value in pairs if place and value and (found := lookup.get(place))
    ]


def _loosely(label: str) -> str:
    return key(plain_label(label)).lstrip("0")
