"""Which column of an export is which, and codes that keep all their digits."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.sheet import PADDING, Sheet, flag, key
from shelfgame._records import words

_THING = "(drug|product|item|medicine|medication|article|artikel|vmp|vmpproduct)"
_PLACE = "(pharmacy|chemist|store|site|branch|location|shop|outlet|facility|hospital|trust|buyer)"
_CODE = "(code|id|no|nr|number)"
_GIVEN_OUT = "(dispensed|sold|issued?|supplied)"
_LINK, _LABEL = words.LINKS.pattern, f"(?:{words.CODE.pattern}|{words.NAME.pattern})"


def _phrase(noun: str, beside: str) -> str:
    """Return a pattern for the likes of Artikelnummer and "Nom du produit"."""
    return f"{beside}{_LINK}?{noun}|{noun}{_LINK}?{beside}"


_SPANS = "|".join(each.pattern for each in (words.DAY, words.WEEK, words.MONTH, words.DATE))
_SITE, _DRUG = words.SITE.pattern, words.DRUG.pattern
_AMOUNT = f"(?:{words.PACKS.pattern}|{words.GIVEN_OUT.pattern}|{words.TOTAL.pattern})"
_DRUG_NAME = _phrase(_DRUG, words.NAME.pattern)

# Patterns for each role's usual names, as keys. An earlier one wins over a later one.
_USUAL = {
    "date": [
        "date|datum|fecha|tarih",
        "(?!.*(exp|birth|update|validate))(date.+|.+date)|timestamp|dispensed(at|on)"
        "|yearmonth(day)?",
        "day|week|month|period|time|week(ending|starting|commencing)",
        f"({_SPANS})({words.CODE.pattern}|index)?|year(week|quarter)",
    ],
    "pharmacy": [
        "pharmacy|apotheke|pharmacie|farmacia|eczane",
        f"{_PLACE}{_CODE}?|odscode|npi",
        f"{_PLACE}name",
        f"{_SITE}|{_phrase(_SITE, _LABEL)}",
    ],
    "drug": [
        "drug",
        f"{_THING}{_CODE}|(ndc|pzn|gtin|ean|din|sku|bnf|atc){_CODE}?|(vmp)?snomedcode|barcode",
        f"{_THING}(name)?|medikament|medicament|ilac|ilaç|ılac",
        _phrase(_DRUG, words.CODE.pattern),
        f"{_DRUG}|{_DRUG_NAME}",
    ],
    "quantity": [
        "quantity|qty|menge|quantite|cantidad|miktar|adet",
        f"(total|net|{_GIVEN_OUT})(quantity|qty)|(quantity|qty|units){_GIVEN_OUT}",
        "units|packs|count|dispensed|sold|demand",
        f"{words.QUANTITY.pattern}|{_phrase(words.QUANTITY.pattern, _AMOUNT)}",
    ],
}


def is_usual(column_key: str, roles: Sequence[str] = tuple(_USUAL)) -> bool:
    """Tell whether a column's key is a usual name for one of the roles."""
    return any(re.fullmatch(pattern, column_key) for role in roles for pattern in _USUAL[role])


def usual_columns(headers: Sequence[str], role: str) -> list[str]:
    """Return the headers with the most usual name for a role."""
    tiers = ([h for h in headers if re.fullmatch(p, key(h))] for p in _USUAL[role])
    return next(filter(None, tiers), [])


def is_surely_a_site(header: str) -> bool:
    """Tell a pharmacy or a store from a depot or a clinic, which may be only a detail of a sale."""
    return any(re.fullmatch(pattern, key(header)) for pattern in _USUAL["pharmacy"][:-1])


def named_column(sheet: Sheet, role: str, given: str) -> str:
    """Return the column that the user named."""
    headers = sheet.frame.columns
    found = [h for h in headers if h.strip() == given] or [
        h for h in headers if key(h) == key(given)
    ]
    if not found:
        near = get_close_matches(given, headers, n=1) or usual_columns(headers, role)
        raise missing_column(sheet, role, near, f"there is no column {shown(given)}")
    if len(found) > 1:
        raise InputError(f"two columns are called {given!r}; rename one")
    return found[0]


def the_one(found: Sequence[str], role: str) -> str | None:
    """Return the only candidate for a role, or ask which it is."""
    if len({header.strip() for header in found}) < len(found):
        raise InputError(f"the {role} could be in {listed(map(shown, found))}; rename one")
    if len(found) > 1:
        raise InputError(
            f"the {role} could be in {listed(map(shown, found))}; choose with "
            + flag(f"--{role}-column", found[0])
        )
    return found[0] if found else None


def missing_column(
    sheet: Sheet, role: str, likely: Sequence[str] = (), cause: str | None = None
) -> InputError:
    """Return the error for a column that was not found, ending with the likeliest."""
    name = f"--{role}-column"
    advice = f", as in {flag(name, likely[0])}" if likely else f" with {name}"
    return InputError(
        f"{cause or f'no column has a usual name for the {role}'}. The columns are "
        f"{listed(map(shown, sheet.frame.columns), 40)}; name the right one{advice}"
    )


def name_column(sheet: Sheet, drug: str) -> str | None:
    """Return a column that names the drugs whose codes are in another."""
    pattern = f"{_THING}name|description|{_DRUG_NAME}|bezeichnung|libelle"
    return next(
        (h for h in sheet.frame.columns if re.fullmatch(pattern, key(h)) and h != drug), None
    )


def as_text(cells: pl.Series) -> pl.Series:
    """Return any column as text; one of lists or bytes, as empty."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration):
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True).alias(cells.name)
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def rough_numbers(cells: pl.Series) -> pl.Series | None:
    """Return a column's numbers, well enough to judge it by; or None, if most cells are none."""
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).fill_nan(None)
    text = as_text(cells)
    numbers = text.cast(pl.Float64, strict=False)
    if numbers.null_count() > text.null_count():
        numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        text = text.filter(~text.str.contains(f"{words.NOT_RECORDED}|^-$"))
    return numbers.fill_nan(None) if 2 * numbers.count() > text.count() else None


def commonest(cells: pl.Series) -> dict[str, int]:
    """Return how often each value of a text column occurs, the commonest first."""
    counts = cells.alias("value").drop_nulls().value_counts()
    return dict(counts.sort("count", "value", descending=[True, False]).iter_rows())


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
