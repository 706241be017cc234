"""Dispensing records, long or wide, reduced to those of the pharmacies in the game."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._drugs import columns
from shelfgame._errors import InputError, listed, shown
from shelfgame._tables.dates import read_dates
from shelfgame._tables.numbers import read_numbers
from shelfgame._tables.read import read_table
from shelfgame._tables.sheet import MOST_PROBLEMS, TOTAL_WORDS, Options, Sheet, key

_NOT_DRUGS = {"year", "month", "week", "day", "hour", "time", "weekday", "weekdayname", "column1"}
_OWN = "Own pharmacy"


@dataclass(frozen=True)
class Records:
    """The readable records of the chosen pharmacies.

    Attributes:
        entries: Columns `day`, `pharmacy`, `drug` and `quantity`; the middle two are indices.
        row_days: The day of each readable row, since a wide row holds many entries.
        all_days: The distinct days in the whole file, which show how fine the records are.
        monthly: Whether the dates name whole months.
        problems: The first few unreadable cells.
    """

    pharmacies: list[str]
    drugs: list[str]
    names: dict[str, str]
    drug_column: str | None
    entries: pl.DataFrame
    row_days: NDArray[np.datetime64]
    all_days: NDArray[np.datetime64]
    monthly: bool
    other_rows: int
    unreadable_rows: int
    problems: list[str]
    notes: list[str]


def read_records(
    source: object,
    given: Mapping[str, str | None],
    wanted: Sequence[str] | None,
    *,
    own_only: bool,
    wide: bool,
    date_format: str | None,
    options: Options,
) -> Records:
    """Read records. `given` has the column that the user named for each role, or None."""
    named = {key(name) for name in given.values() if name}
    sheet = read_table(source, lambda name: name in named or columns.is_usual(name), options)
    found = {
        role: None
        if wide and role in ("drug", "quantity")
        else columns.find_column(sheet, role, name)
        for role, name in given.items()
    }
    date, pharmacy, drug, quantity = (found[r] for r in ("date", "pharmacy", "drug", "quantity"))
    if date is None:
        raise columns.missing_column(sheet, "date")
    if drug and not quantity:
        raise columns.missing_column(sheet, "quantity")
    if quantity and not drug and set(sheet.frame.columns) - set(found.values()):
        raise columns.missing_column(sheet, "drug")
    if len(used := [name for name in found.values() if name]) > len(set(used)):
        raise InputError(f"one column cannot have two roles, as in {listed(map(shown, used))}")
    sheet.notes.append("Columns: " + ", ".join(f"{r} {n!r}" for r, n in found.items() if n) + ".")

    days, monthly = read_dates(sheet, date, date_format)
    names, who = _choose_pharmacies(sheet, pharmacy, wanted, own_only, days)
    ours = (who != -1).fill_null(True)
    cells = {date: days} | ({pharmacy: who} if pharmacy else {})
    if drug and quantity:
        drugs, which = columns.read_labels(sheet, drug)
        amounts = _quantities(sheet, [quantity], options)
        cells |= {drug: which, quantity: amounts[quantity]}
    else:
        drugs = _drug_columns(sheet, [date, pharmacy])
        amounts = _quantities(sheet, drugs, options)
        if not wide:
            _check_wide(sheet, amounts, sheet.frame[date], who)
    bad = {name: values.is_null() & ours for name, values in cells.items()}
    good = ours & ~pl.DataFrame(bad).select(pl.any_horizontal(pl.all())).to_series()
    common = pl.DataFrame({"day": days, "pharmacy": who})
    if drug and quantity:
        entries = common.with_columns(drug=which, quantity=amounts[quantity]).filter(good)
    else:
        bad |= {d: amounts[d].is_null() & sheet.frame[d].is_not_null() & good for d in drugs}
        entries = pl.concat(
            common.with_columns(drug=pl.lit(n), quantity=amounts[name].fill_null(0)).filter(good)
            for n, name in enumerate(drugs)
        )
        drugs = [columns.tidy_label(name) for name in drugs]
    problems, unreadable = _describe(sheet, bad), int((ours & ~good).sum())
    if unreadable > good.sum():
        advice = "\n  If the dates are at fault, give --date-format." * bool(bad[date].any())
        raise InputError("\n  ".join(["most rows are unreadable:", *problems]) + advice)
    return Records(
        names,
        drugs,
        _drug_names(sheet, drug, drugs, which) if drug else {},
        drug,
        entries,
        days.filter(good).to_numpy(),
        days.unique().drop_nulls().sort().to_numpy(),
        monthly,
        int((~ours).sum()),
        unreadable,
        problems,
        sheet.notes,
    )


def _choose_pharmacies(
    sheet: Sheet, column: str | None, wanted: Sequence[str] | None, own_only: bool, days: pl.Series
) -> tuple[list[str], pl.Series]:
    """Return the names, and for each row an index among them: -1 for others, null for none."""
    if column is None:
        if not own_only:
            error = columns.missing_column(sheet, "pharmacy")
            raise InputError(f"{error}. For one pharmacy's own records, give --rival-scale")
        return list(wanted or [_OWN]), pl.zeros(sheet.frame.height, pl.Int32, eager=True)
    labels, index = columns.read_labels(sheet, column)
    if wanted is None:
        # In the order of their names, not counting a row of totals or units.
        wanted = [labels[n] for n in index.filter(days.is_not_null()).unique().drop_nulls().sort()]
        wanted = wanted or labels
        if len(wanted) == 1 and not own_only:
            raise InputError(
                f"the records are all of {wanted[0]!r}; assume a neighbour with --rival-scale K"
            )
        if len(wanted) != (1 if own_only else 2):
            flag = "yours with --pharmacy NAME" if own_only else "two with --pharmacies A B"
            raise InputError(
                f"there are {len(wanted):,} pharmacies; choose {flag} from {listed(wanted, 300)}"
            )
    wanted = [columns.tidy_label(name) for name in wanted]
    for name in wanted:
        if name not in labels:
            raise InputError(f"there is no pharmacy {shown(name)}; there are {listed(labels, 300)}")
    for label in set(labels) - set(wanted):
        if label.casefold() in map(str.casefold, wanted):
            sheet.notes.append(
                f"Rows of {label!r} count as another pharmacy's; is it a misspelling?"
            )
    positions = [wanted.index(label) if label in wanted else -1 for label in labels]
    return wanted, pl.Series(positions, dtype=pl.Int32).gather(index)


def _quantities(sheet: Sheet, names: list[str], options: Options) -> dict[str, pl.Series]:
    numbers = read_numbers(sheet, names, options.decimal)
    return {name: values.set(~values.is_finite(), None) for name, values in numbers.items()}


def _drug_columns(sheet: Sheet, taken: list[str | None]) -> list[str]:
    rest = [name for name in sheet.frame.columns if name not in taken]
    drugs = [name for name in rest if key(name) not in _NOT_DRUGS | TOTAL_WORDS]
    if not drugs:
        raise columns.missing_column(sheet, "drug")
    for name, count in Counter(map(columns.tidy_label, drugs)).most_common(1):
        if count > 1:
            raise InputError(f"two columns are called {name!r}")
    ignored = [name for name in rest if name not in drugs]
    sheet.notes.append(
        f"Read as wide records, with a column for each drug: {listed(drugs, 6)}."
        + f" Not drugs: {listed(ignored)}." * bool(ignored)
    )
    return drugs


def _check_wide(
    sheet: Sheet, amounts: dict[str, pl.Series], times: pl.Series, who: pl.Series
) -> None:
    """Refuse long records with unusual names, whose codes would pass for quantities."""
    cause = None
    for name, values in amounts.items():
        cells = sheet.frame[name]
        coded = cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any()
        if coded or (values.abs() >= 1e7).any() or 2 * values.count() < cells.count():
            cause = f"column {name!r} holds no quantities"
    stamps = pl.DataFrame({"time": times, "who": who}).filter(pl.col("who") >= 0)
    if 3 * stamps.n_unique() <= 2 * stamps.height:
        cause = cause or "its dates repeat"
    if cause:
        error = columns.missing_column(sheet, "drug")
        raise InputError(
            f"{error} and --quantity-column. The table does not look wide, with a column for "
            f"each drug, as {cause}; if it is, give --wide"
        )


def _describe(sheet: Sheet, bad: dict[str, pl.Series]) -> list[str]:
    places = sorted(
        (n, name) for name, mask in bad.items() for n in mask.arg_true()[:MOST_PROBLEMS]
    )
    return [
        f"{sheet.place(index, name)}: "
        + (
            "it is empty"
            if (cell := sheet.frame[name][index]) is None
            else f"cannot read {shown(cell)}"
        )
        for index, name in places[:MOST_PROBLEMS]
    ]


def _drug_names(sheet: Sheet, drug: str, drugs: list[str], which: pl.Series) -> dict[str, str]:
    if (column := columns.name_column(sheet, drug)) is None:
        return {}
    pairs = pl.DataFrame({"drug": which, "name": sheet.frame[column].cast(pl.String)}).drop_nulls()
    return {drugs[n]: name for n, name in pairs.unique("drug", keep="last").iter_rows()}
