"""Which column of an export is which, and codes that keep all their digits."""

import re
import unicodedata
from collections.abc import Sequence

import polars as pl

from shelfgame._errors import InputError, listed, shown
from shelfgame._tables.sheet import PADDING, Sheet, key

_THING = "(drug|product|item|medicine|medication|article|artikel|vmp|vmpproduct)"
_PLACE = "(pharmacy|chemist|store|site|branch|location|shop|outlet|facility|hospital|trust|buyer)"
_CODE = "(code|id|no|nr|number)"
_GIVEN_OUT = "(dispensed|sold|issued?|supplied)"

# Patterns for each role's usual names, as keys. An earlier one wins over a later one.
_USUAL = {
    "date": [
        "date|datum|fecha|tarih",
        "(?!.*(exp|birth|update|validate))(date.+|.+date)|timestamp|dispensed(at|on)"
        "|yearmonth(day)?",
        "day|week|month|period|time|week(ending|starting|commencing)",
    ],
    "pharmacy": [
        "pharmacy|apotheke|pharmacie|farmacia|eczane",
        f"{_PLACE}{_CODE}?|odscode|npi",
        f"{_PLACE}name",
    ],
    "drug": [
        "drug",
        f"{_THING}{_CODE}|(ndc|pzn|gtin|ean|din|sku|bnf|atc){_CODE}?|(vmp)?snomedcode|barcode",
        f"{_THING}(name)?|medikament|medicament|ilac|ilaç|ılac",
    ],
    "quantity": [
        "quantity|qty|menge|quantite|cantidad|miktar|adet",
        f"(total|net|{_GIVEN_OUT})(quantity|qty)|(quantity|qty|units){_GIVEN_OUT}",
        "units|packs|count|dispensed|sold|demand",
    ],
}


def is_usual(column_key: str, roles: Sequence[str] = tuple(_USUAL)) -> bool:
    """Tell whether a column's key is a usual name for one of the roles."""
    return any(re.fullmatch(pattern, column_key) for role in roles for pattern in _USUAL[role])


def find_column(sheet: Sheet, role: str, given: str | None) -> str | None:
    """Return the column that the user named, or else the one with a usual name, if any."""
    headers = sheet.frame.columns
    if given is not None:
        tiers = [
            [h for h in headers if h.strip() == given],
            [h for h in headers if key(h) == key(given)],
        ]
    else:
        tiers = [[h for h in headers if re.fullmatch(p, key(h))] for p in _USUAL[role]]
    found = next(filter(None, tiers), [])
    if len(found) > 1:
        raise InputError(
            f"the {role} could be in {listed(map(shown, found))}; choose with --{role}-column"
        )
    if given is not None and not found:
        raise missing_column(sheet, role, f"there is no column {shown(given)}")
    return found[0] if found else None


def join_date_parts(sheet: Sheet) -> None:
    """Join a year, a month and perhaps a day into one column, where there is no other date."""
    headers = {key(header): header for header in sheet.frame.columns}
    shapes = {"year": r"\d{4}", "month": r"\d\d?|[A-Za-z]+", "day": r"\d\d?"}
    parts = []
    for part, shape in shapes.items():
        if part not in headers or sheet.frame[headers[part]].dtype.is_nested():
            break
        cells = sheet.frame[headers[part]].cast(pl.String).str.strip_suffix(".0")
        if 2 * cells.str.contains(f"^({shape})$").sum() <= cells.count():
            break
        parts.append(cells)
    if len(parts) < 2 or any(is_usual(k, ["date"]) for k in headers.keys() - {*shapes, "time"}):
        return
    names = [part.name for part in parts]
    joined = pl.concat_str(map(pl.lit, parts), separator="-").alias("-".join(names))
    sheet.frame = sheet.frame.with_columns(joined).drop(names)


def missing_column(sheet: Sheet, role: str, cause: str | None = None) -> InputError:
    """Return the error for a column that was not found."""
    return InputError(
        f"{cause or f'no column has a usual name for the {role}'}. The columns are "
        f"{listed(map(shown, sheet.frame.columns), 40)}; name the right one with --{role}-column"
    )


def name_column(sheet: Sheet, drug: str) -> str | None:
    """Return a column that names the drugs whose codes are in another."""
    names = (h for h in sheet.frame.columns if re.fullmatch(f"{_THING}name|description", key(h)))
    return next((header for header in names if header != drug), None)


def tidy_label(text: str) -> str:
    """Remove the differences that nobody can see: in spaces, and in how accents are stored."""
    return " ".join(unicodedata.normalize("NFC", text).strip(PADDING).split())


def read_labels(sheet: Sheet, name: str) -> tuple[list[str], pl.Series]:
    """Return a column's distinct labels, sorted, and each row's index among them."""
    column = sheet.frame[name]
    if column.dtype.is_nested():
        raise InputError(f"column {name!r} holds {column.dtype}, not labels")
    numbers = sheet.typed.get(name, column.fill_nan(None) if column.dtype.is_float() else None)
    lost = None
    if numbers is not None:
        lost = numbers.abs() >= (2**24 if numbers.dtype == pl.Float32 else 1e15)
        if column.dtype.is_float():
            column = numbers.cast(pl.String).str.replace(r"\.0$", "")
    column = column.cast(pl.String)
    spellings = column.unique().drop_nulls()
    rounded = spellings.filter(spellings.str.contains(r"^\d[.,]\d+[eE]\+\d\d$"))
    if len(rounded):
        lost = column.is_in(rounded.to_list())
    if lost is not None and lost.any():
        index = lost.arg_true()[0]
        raise InputError(
            f"{sheet.place(index, name)}: the code {column[index]} was stored as a number, "
            "which cannot hold all its digits; export the column as text"
        )
    tidy = [tidy_label(text) for text in spellings]
    labels = sorted(set(tidy) - {""})
    index_of = {label: n for n, label in enumerate(labels)}
    indices = pl.Series([index_of.get(label) for label in tidy], dtype=pl.Int32)
    return labels, column.replace_strict(spellings, indices, default=None, return_dtype=pl.Int32)
