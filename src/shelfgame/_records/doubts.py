"""What is doubtful about one drug: several products or units under its code, or a volume."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from shelfgame._errors import listed, shown
from shelfgame._records import columns, words
from shelfgame._tables.sheet import Sheet, key

Flags = dict[str, list[tuple[str, str]]]

_PRODUCT = "(drug|product|item)?(strength|(dosage|dose)?form|formulation)"
_UNIT = (
    "(stock|sales?|issue|dispensing|quantity|qty)?(units?(ofmeasure|ofissue|name|type)?|uom)"
    "|measure|pack(aging|age)?(size|type)?|(mengen)?einheit|packungsgrosse|unite|unidade?|unita"
    "|birim|jednotka|jednostka"
)
_VOLUME = r"(?i)(\d+(?:[.,]\d+)?) ?ml\b(?!.*\d ?ml\b)"


def drug_names(sheet: Sheet, column: str, drugs: list[str], which: pl.Series) -> dict[str, str]:
    """Return the last name that each drug has in the column."""
    pairs = pl.DataFrame({"drug": which, "name": columns.as_text(sheet.frame[column])}).drop_nulls()
    return {drugs[n]: name for n, name in pairs.unique("drug", keep="last").iter_rows()}


def mixtures(
    sheet: Sheet, code: str | None, headers: Sequence[str], drugs: list[str], which: pl.Series
) -> Flags:
    """Flag the drugs whose rows differ in name, strength, form or unit.

    `code` is the column of the drugs, and `which` has the drug of each row that counts.
    """
    flags: dict[str, dict[str, str]] = {}
    name = code and columns.name_column(sheet, code)
    for header in headers:
        cells = columns.as_text(sheet.frame[header])
        if code and (header == name or re.fullmatch(_PRODUCT, key(header))):
            kind, advice = (
                "several_products",
                (f"count as one drug. To order them apart, give each its own {code!r}."),
            )
        elif _holds_units(cells):
            kind, advice = (
                "mixed_units",
                ("are added up as they stand. Convert them to one unit first."),
            )
        else:
            continue
        for n, texts in _differing(cells, which):
            values = listed(map(shown, texts), 4)
            sentence = f"Its rows differ in {header!r} ({values}), yet {advice}"
            flags.setdefault(drugs[n], {})[kind] = sentence
    return {drug: list(sentences.items()) for drug, sentences in flags.items()}


def _holds_units(cells: pl.Series) -> bool:
    values = cells.drop_nulls().head(1000).unique().to_list()
    if re.fullmatch(_UNIT, key(cells.name)):  # "Units" may be a count, and "Pack size" is one
        is_count = columns.rough_numbers(pl.Series(values, dtype=pl.String)) is not None
        return not is_count or bool(re.search("size|grosse", key(cells.name)))
    units = sum(len(value) < 20 and words.UNITS.within(value) for value in values[:50])
    return 2 * units > len(values[:50]) and not words.DETAIL.within(cells.name)


def _differing(cells: pl.Series, which: pl.Series) -> Iterator[tuple[int, list[str]]]:
    pairs = pl.DataFrame({"drug": which, "text": cells}).drop_nulls().unique().sort("text")
    for n, texts in pairs.group_by("drug").agg("text").filter(pl.col("text").list.len() > 1).rows():
        # "10 MG" and "10mg" are one thing, and so are "tablet" and "tablets".
        kinds = {"".join(text.casefold().split()).removesuffix("s"): text for text in texts}
        if len(kinds) > 1:
            yield n, list(kinds.values())


def volumes(entries: pl.DataFrame, drugs: list[str], names: dict[str, str]) -> Flags:
    """Flag the drugs whose quantities are multiples of the volume in their names."""
    sizes = {
        n: size
        for n, drug in enumerate(drugs)
        if (match := re.search(_VOLUME, names.get(drug, drug)))
        and (size := float(match[1].replace(",", ".")))
        and 1 % size > 1e-9 < size - 1 % size  # whole counts are multiples of 0.5 too
    }
    if not sizes:
        return {}
    vials = pl.col("quantity") / pl.col("drug").replace_strict(sizes, default=None)
    whole = ((vials - vials.round()).abs() < 0.01).mean()
    found = entries.filter(pl.col("quantity") > 0).group_by("drug").agg(pl.len(), whole=whole)
    flags = {}
    for n, rows, share in found.drop_nulls().rows():
        size = sizes[n]
        if share >= 0.8 and rows > (2 if size > 2 or size % 1 else 8):
            packs = f" A pack size of {size:g} keeps to whole ones." * (size % 1 == 0)
            flags[drugs[n]] = [(
                "millilitres",
                f"Its quantities are multiples of {size:g}, so they seem to be millilitres, and so "
                f"is the order: divide it by {size:g} for containers.{packs}",
            )]  # fmt: skip
    return flags
