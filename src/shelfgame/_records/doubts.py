"""What is doubtful about one drug: several products or units under its code, a twin, a volume."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import permutations

import polars as pl

from shelfgame._core.errors import listed, shown
from shelfgame._io.tables.sheet import key
from shelfgame._records import columns, words
from shelfgame._records.layout import Layout
from shelfgame._records.reshape import Long

Flags = dict[str, list[tuple[str, str]]]
_Doubt = tuple[int, str, str]  # a drug's index, a kind and a sentence

_PRODUCT = "(drug|product|item)?(strength|(dosage|dose)?form|formulation)"
_UNIT = (
    "(stock|sales?|issue|dispensing|quantity|qty)?(units?(ofmeasure|ofissue|name|type)?|uom)"
    "|measure|pack(aging|age)?(size|type)?|(mengen)?einheit|packungsgrosse|unite|unidade?|unita"
    "|birim|jednotka|jednostka"
)
_VOLUME = r"(?i)(\d+(?:[.,]\d+)?) ?ml\b(?!.*\d ?ml\b)"


def describe_drugs(
    layout: Layout, long: Long, entries: pl.DataFrame, readable: pl.Series
) -> tuple[dict[str, str], Flags]:
    """Return the drugs' names, where a column has them beside the codes, and their flags."""
    names: dict[str, str] = {}
    if layout.roles.name:
        cells = columns.as_text(layout.sheet.frame[layout.roles.name])
        pairs = pl.DataFrame({"drug": long.rows["drug"], "name": cells}).drop_nulls()
        names = {long.drugs[n]: name for n, name in pairs.unique("drug", keep="last").iter_rows()}
    found = list(_volumes(entries, [names.get(drug, drug) for drug in long.drugs]))
    if layout.roles.drug or len(long.drugs) == 1:
        found[:0] = _mixtures(layout, long.rows["drug"].set(~readable, None))
    found += _lookalikes(long.drugs)
    flags: dict[str, dict[str, str]] = {}
    for n, kind, sentence in found:
        flags.setdefault(long.drugs[n], {})[kind] = sentence
    return names, {drug: list(sentences.items()) for drug, sentences in flags.items()}


def _mixtures(layout: Layout, which: pl.Series) -> Iterator[_Doubt]:
    """Find the drugs whose rows differ in name, strength, form or unit."""
    code = layout.roles.drug
    for header in [*layout.spare, *layout.tested]:
        cells = layout.sheet.frame[header]
        if code and (header == layout.roles.name or re.fullmatch(_PRODUCT, key(header))):
            kind = "several_products"
            advice = f"count as one drug. To order them apart, give each its own {code!r}."
        elif _holds_units(columns.as_text(cells.drop_nulls().head(1000))):
            kind, advice = "mixed_units", "are added up as they stand. Convert them to one unit."
        else:
            continue
        pairs = pl.DataFrame({"drug": which, "text": columns.as_text(cells)})
        groups = pairs.drop_nulls().unique().sort("text").group_by("drug").agg("text")
        for n, texts in groups.filter(pl.col("text").list.len() > 1).iter_rows():
            # "10 MG" and "10mg" are one thing, and so are "tablet" and "tablets".
            kinds = {"".join(text.casefold().split()).removesuffix("s"): text for text in texts}
            if len(kinds) > 1:
                values = listed(map(shown, kinds.values()), 4)
                yield n, kind, f"Its rows differ in {header!r} ({values}), yet {advice}"


def _lookalikes(drugs: list[str]) -> Iterator[_Doubt]:
    """Find the drugs whose labels differ only in case, width or a full stop."""
    groups: dict[str, list[int]] = {}
    for n, drug in enumerate(drugs):
        groups.setdefault(unicodedata.normalize("NFKC", drug).casefold().rstrip("."), []).append(n)
    for group in groups.values():
        for n, other in permutations(group[:8], 2):
            sentence = (
                f"{drugs[other]!r} is counted apart. If it is the same drug, spell both alike."
            )
            yield n, "similar_name", sentence


def _holds_units(cells: pl.Series) -> bool:
    values = cells.unique(maintain_order=True).drop_nulls().head(50)
    if re.fullmatch(_UNIT, key(cells.name)):  # numbers under "Units" are a count, not a unit
        is_size = re.search("size|grosse", key(cells.name))
        return bool(is_size) or columns.rough_numbers(values) is None
    units = sum(len(value) < 20 and words.UNITS.within(value) for value in values)
    return 2 * units > len(values) and not words.DETAIL.within(cells.name)


def _volumes(entries: pl.DataFrame, names: list[str]) -> Iterator[_Doubt]:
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
            packs = f" A pack size of {size:g} keeps to whole ones." * (size % 1 == 0)
            sentence = (
                f"Its quantities are multiples of {size:g}, so they seem to be millilitres, and so "
                f"is the order: divide it by {size:g} for containers.{packs}"
            )
            yield n, "millilitres", sentence
