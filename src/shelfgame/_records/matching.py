"""Which drug and pharmacy of a history each row of another table is about."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records import columns
from shelfgame._records.history import History

NOT_A_SITE = "is not among the sites"


class Matches(NamedTuple):
    """Each row's drug and pharmacy, by the row's index; a pharmacy of None was not given.

    Attributes:
        unmatched: A sentence for each of the other rows.
    """

    rows: dict[int, tuple[str, str | None]]
    unmatched: list[str]
    drug_column: str
    pharmacy_column: str | None


def is_label(column_key: str, history: History) -> bool:
    """Tell whether a column's name suggests that it holds drugs or pharmacies."""
    own = key(history.account.drug_column or "drug")
    return column_key == own or columns.is_usual(column_key, ["drug", "pharmacy"])


def match_rows(sheet: Sheet, history: History, stranger: str = NOT_A_SITE) -> Matches:
    """Match by the drugs' codes, or by names that belong to one code only.

    `stranger` is what to say of a pharmacy that the history lacks.
    """
    times = Counter(history.names.values())
    codes = {name: code for code, name in history.names.items() if times[name] == 1}
    codes |= {code: code for code in history.drugs}
    drug_column, drugs = _best_labels(sheet, "drug", codes, history.account.drug_column)
    if drug_column is None:
        found = listed(map(shown, sheet.frame.columns))
        raise InputError(f"there is no column 'drug'; the columns are {found}")
    sites = dict.fromkeys(history.sites, "")
    pharmacy_column, pharmacies = _best_labels(sheet, "pharmacy", sites, None)

    rows, unmatched = {}, []
    known, lookalikes = set(history.drugs), {_loosely(drug): drug for drug in history.drugs}
    for index, (drug, pharmacy) in enumerate(zip(drugs, pharmacies, strict=True)):
        if codes.get(drug or "") not in known:
            near = lookalikes.get(_loosely(drug or ""))
            hint = f" (the records have {near!r})" if near else ""
            unmatched.append(f"{sheet.place(index)}: no drug {drug or ''!r} in the window{hint}")
        elif pharmacy is not None and pharmacy not in sites:
            unmatched.append(f"{sheet.place(index)}: pharmacy {pharmacy!r} {stranger}")
        else:
            rows[index] = codes[drug or ""], pharmacy
    return Matches(rows, unmatched, drug_column, pharmacy_column)


def _best_labels(
    sheet: Sheet, role: str, wanted: Mapping[str, str], also: str | None
) -> tuple[str | None, list[str | None]]:
    """Of the columns that may hold a role's labels, return the one that matches most."""
    best: tuple[int, str | None, list[str | None]] = -1, None, [None] * sheet.frame.height
    for header in sheet.frame.columns:
        if columns.is_usual(key(header), [role]) or (also and key(header) == key(also)):
            labels, index = columns.read_labels(sheet, header)
            if (matches := len(set(labels) & wanted.keys())) > best[0]:
                best = matches, header, [None if n is None else labels[n] for n in index]
    return best[1], best[2]


def _loosely(label: str) -> str:
    return key(label).lstrip("0")
