"""What is doubtful about one drug: several products or units under its code, a twin, a volume."""

import re
from collections.abc import Iterator
from itertools import permutations

import polars as pl

from shelfgame._core.errors import listed, shown
from shelfgame._io.tables.questions import written
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records.cells import as_text, first_values, holds_numbers, plain_label
from shelfgame._records.clean.reshape import Long
from shelfgame._records.clean.rows import SortedRows
from shelfgame._records.detect.schema import Schema
from shelfgame._records.messages import Caution
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import is_usual

_Found = Iterator[tuple[int, Caution]]  # a drug's index, and its flag

_VOLUME = r"(?i)(\d+(?:[.,]\d+)?) ?ml\b(?!.*\d ?ml\b)"


def drug_names(sheet: Sheet, schema: Schema, long: Long) -> dict[str, str]:
    """Return the drugs' names, where a column has them beside the codes."""
    if not schema.name:
        return {}
    pairs = pl.DataFrame({"drug": long.rows["drug"], "name": as_text(sheet.frame[schema.name])})
    return {
        long.drugs[n]: name for n, name in pairs.drop_nulls().unique("drug", keep="last").rows()
    }


def drug_flags(
    sheet: Sheet,
    schema: Schema,
    long: Long,
    rows: SortedRows,
    entries: pl.DataFrame,
    names: dict[str, str],
) -> dict[str, list[Caution]]:
    """Return the flags of each drug that has some, one of each kind."""
    found: list[tuple[int, Caution]] = []
    if schema.drug or len(long.drugs) == 1:
        found += _mixtures(sheet, schema, long.rows["drug"].set(~rows.readable, None))
    found += _volumes(entries, [names.get(drug, drug) for drug in long.drugs])
    found += _lookalikes(long.drugs)
    for n, problem in rows.spoilt.items():
        found.append((n, Caution("bad_row", f"Not all of its records count: {problem}.")))
    flags: dict[str, dict[str, Caution]] = {}
    for n, flag in found:
        flags.setdefault(long.drugs[n], {})[flag.kind] = flag
    return {drug: list(by_kind.values()) for drug, by_kind in flags.items()}


def _mixtures(sheet: Sheet, schema: Schema, drugs: pl.Series) -> _Found:
    """Find the drugs whose rows differ in name, strength, form or unit."""
    for header in filter(None, (schema.name, *schema.spare, *schema.tested)):
        cells = sheet.frame[header]
        if schema.drug and (header == schema.name or is_usual(header, "form")):
            kind = "several_products"
            advice = f"count as one drug. To order them apart, give each its own {schema.drug!r}."
        elif is_usual(header, "pack_size"):
            kind, flag = "mixed_units", written([("--pack-size-column", header)])
            advice = f"are added up as they stand. If they count packs, give {flag}."
        elif _holds_units(cells):
            kind, advice = "mixed_units", "are added up as they stand. Convert them to one unit."
        else:
            continue
        pairs = pl.DataFrame({"drug": drugs, "text": as_text(cells)})
        groups = pairs.drop_nulls().unique().sort("text").group_by("drug").agg("text")
        for n, texts in groups.filter(pl.col("text").list.len() > 1).iter_rows():
            # "10 MG" and "10mg" are one thing, and so are "tablet" and "tablets".
            kinds = {"".join(text.casefold().split()).removesuffix("s"): text for text in texts}
            if len(kinds) > 1:
                values = listed(map(shown, kinds.values()), 4)
                yield n, Caution(kind, f"Its rows differ in {header!r} ({values}), yet {advice}")


def _lookalikes(drugs: list[str]) -> _Found:
    """Find the drugs whose labels differ only in case, width, or in how a number is written."""
    groups: dict[str, list[int]] = {}
    for n, drug in enumerate(drugs):
        groups.setdefault(plain_label(drug), []).append(n)
    for group in groups.values():
        for n, other in permutations(group[:8], 2):
            text = f"{drugs[other]!r} is counted apart. If it is the same drug, spell both alike."
            yield n, Caution("similar_name", text)


def _holds_units(cells: pl.Series) -> bool:
    if is_usual(cells.name, "unit"):  # numbers under "Units" are a count, not a unit
        return not holds_numbers(cells)
    values = first_values(cells)
    units = sum(len(value) < 20 and words.UNITS.within(value) for value in values)
    return 2 * units > len(values) and not words.DETAIL.within(cells.name)


def _volumes(entries: pl.DataFrame, names: list[str]) -> _Found:
    """Find the drugs whose quantities are multiples of the volume in their names."""
    sizes = {
        n: size
        for n, name in enumerate(names)
        if (match := re.search(_VOLUME, name))
        and (size := float(match[1].replace(",", ".")))
        and abs(1 / size - round(1 / size)) > 1e-9  # any count is a multiple of 1, or of 0.5
    }
    if not sizes:
        return
    vials = pl.col("quantity") / pl.col("drug").replace_strict(sizes, default=None)
    whole = ((vials - vials.round()).abs() < 0.01).mean()
    found = entries.filter(pl.col("quantity") > 0).group_by("drug").agg(pl.len(), whole=whole)
    for n, rows, share in found.drop_nulls().iter_rows():
        size = sizes[n]
        if share >= 0.8 and rows > (8 if size == 2 else 2):
            text = (
                f"Its quantities are multiples of {size:g}, so they seem to be millilitres, and so "
                f"is the order: divide it by {size:g} for containers."
            )
            if size % 1 == 0:
                text += f" A pack size of {size:g} keeps to whole ones."
            yield n, Caution("millilitres", text)
