"""Text tables, in any encoding and with any usual separator."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

import polars as pl

from shelfgame._core.errors import InputError
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.sheet import Options, Recognise, Sheet
from shelfgame._io.text import read_text

_SEPARATORS = ",;\t|"


def read_delimited(data: bytes, recognise: Recognise, options: Options) -> Sheet:
    """Read a text table. Its separator is the one that gives the most convincing header."""
    text, notes = read_text(data, options.encoding, "--encoding")
    candidates = []
    for separator in _SEPARATORS:
        rows, ends = _first_rows(text, separator)
        if rows:
            names, at = sheets.read_header(rows, recognise)
            candidates.append((sheets.header_rank(names, recognise), separator, names, at, ends))
    if not candidates or not text.strip(sheets.PADDING):
        raise InputError("the file holds no table")
    _, separator, names, at, ends = max(candidates, key=lambda candidate: candidate[0])
    cells = _cells(text[ends[at] :], separator, len(names), at + 2)
    if '="' in text:  # ="0071" is how exports make Excel keep leading zeros
        cells = cells.select(pl.all().str.replace(r'^="([\w .-]*)"$', "$1"))
    sheet = sheets.assemble(names, cells, at + 2, separator=separator)
    sheet.notes += notes
    return sheet


def _first_rows(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """Return the first rows, and where in the text each ends."""
    stream = io.StringIO(text[: 2**20])
    reader = csv.reader(iter(stream.readline, ""), delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    with suppress(csv.Error):
        for row in islice(reader, sheets.HEADER_SEARCH_ROWS):
            rows.append(row)
            ends.append(stream.tell())
    return rows, ends


def _cells(body: str, separator: str, width: int, first_row: int) -> pl.DataFrame:
    """Split the rows below the header, with one more column for anything beyond its width."""
    names = [str(n) for n in range(width + 1)]
    mark = re.escape(separator)
    cell = f'(?:"(?:[^"]|"")*"|[^"\\n{mark}]*)'
    # Polars is fast, but trusts the quoting; the csv module takes inch marks and the like.
    if '"' not in body or pl.Series([body]).str.contains(f"^{cell}(?:[\\n{mark}]{cell})*$")[0]:
        with suppress(pl.exceptions.PolarsError):
            source = f"{separator.join(names)}\n{body}".encode()
            return pl.read_csv(source, separator=separator, infer_schema=False)
    # Spaces after a closing quote are harmless, though the strict reader would stop at them.
    body = re.sub(f'(?m)(?<=[^"\\s{mark}])" +(?={mark}|$)', '"', body)
    rows: list[list[str]] = []
    try:
        for row in csv.reader(
            io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True
        ):
            rows.append([*row[:width], *[""] * (width - len(row)), "".join(row[width:])])
    except csv.Error as error:
        raise InputError(f"row {first_row + len(rows)} has a misplaced quote ({error})") from None
    return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String), orient="row")
