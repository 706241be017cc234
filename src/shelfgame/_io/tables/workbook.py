"""Workbooks: which worksheets hold the table, and their cells as a `Sheet`."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import zip_longest

import polars as pl

from shelfgame._core.errors import InputError, LimitError, listed, shown
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.calamine import open_with_calamine
from shelfgame._io.tables.ods import ods_omissions
from shelfgame._io.tables.sheet import Options, Recognise, Sheet, flag, key
from shelfgame._io.tables.worksheet import EMPTY, Cell, Worksheet, locked
from shelfgame._io.tables.xls import xls_omissions, xlsb_omissions

_MOST_UNPACKED = 2**31
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument"
_MANIFEST = "META-INF/manifest.xml"  # of an .ods
_SUMMARIES = sheets.TOTAL_WORDS | {"summary", "overview", "all", "combined"}


def read_workbook(
    data: bytes, recognise: Recognise, options: Options, *, several: bool
) -> dict[str, Sheet]:
    """Read the worksheet that is named, or else the visible one with the most convincing header.

    If `several`, all those with that header are read.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            chosen, notes = _choose(_open(data), recognise, options, several)
            found = {worksheet.title: _as_sheet(worksheet, recognise) for worksheet in chosen}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook can raise anything, even a Rust panic
        raise InputError(f"not a readable {_suffix(data)} workbook ({error})") from None
    return {title: replace(sheet, notes=sheet.notes + notes) for title, sheet in found.items()}


def _suffix(data: bytes) -> str:
    """Tell the format by what even a damaged file shows: a zip archive's names are not packed."""
    if not data.startswith(b"PK"):
        return ".xls"
    if b"xl/workbook.bin" in data:
        return ".xlsb"
    return ".ods" if _OPEN_DOCUMENT in data or b"content.xml" in data else ".xlsx"


def _open(data: bytes) -> Sequence[Worksheet]:
    if not data.startswith(b"PK"):
        return open_with_calamine(data, xls_omissions(data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.filelist) > _MOST_UNPACKED:
        raise LimitError("the workbook unpacks to more than the limit of 2 GiB; use CSV")
    names = archive.namelist()
    if _MANIFEST in names and b"encryption-data" in archive.read(_MANIFEST):
        raise locked()
    if "content.xml" in names:
        return open_with_calamine(data, ods_omissions(archive))
    if "xl/workbook.bin" in names:
        return open_with_calamine(data, xlsb_omissions(archive))
    if "[Content_Types].xml" not in names:
        raise InputError(f"this is a zip archive of {listed(names, 3)}, not a workbook; unpack it")
    from shelfgame._io.tables.xlsx import open_xlsx  # openpyxl is slow to import

    return open_xlsx(data)


def _choose(
    worksheets: Sequence[Worksheet], recognise: Recognise, options: Options, several: bool
) -> tuple[list[Worksheet], list[str]]:
    """Return the worksheets to read, and notes on those that are passed over."""
    if options.sheet is not None:
        return [_named(worksheets, options.sheet)], []
    headers = {w: _header(w, recognise) for w in worksheets}
    ranks = {w: sheets.header_rank(header, recognise) for w, header in headers.items()}
    scores = {w: score for w, (score, width) in ranks.items() if width}
    if not scores:
        raise InputError("the file holds no table")
    top = max(scores, key=lambda w: (not w.hidden, ranks[w]))
    notes = []
    if hidden := [w for w in scores if w.hidden and scores[w] >= max(scores[top], 1)]:
        if top.hidden or 2 * scores[top] <= scores[hidden[0]]:
            raise InputError(
                f"the table seems to be in the hidden worksheet {hidden[0].title!r}; to read "
                f"that, give {flag(options.sheet_flag, hidden[0].title)}"
            )
        notes.append(f"Hidden, and not read: the worksheet {_titles(hidden)}.")
    best = [w for w in scores if w.hidden == top.hidden and scores[w] == scores[top]]
    if not scores[top]:  # no name is known, so only the very same header marks the same table
        best = [w for w in best if w is top or (several and headers[w] == headers[top])]
    details = [w for w in best if key(w.title) not in _SUMMARIES]
    if several and len(details) > 1:
        if summaries := [w for w in best if w not in details]:
            notes.append(f"Taken for a summary, and not read: the worksheet {_titles(summaries)}.")
        known_names = {frozenset(filter(recognise, map(key, headers[w]))) for w in details}
        if len(known_names) == 1:
            return details, notes
    if len(best) > 1:
        raise InputError(
            f"the worksheets {_titles(best)} each hold such a table; choose with "
            + flag(options.sheet_flag, top.title)
        )
    return best, notes


def _named(worksheets: Sequence[Worksheet], name: str) -> Worksheet:
    for worksheet in worksheets:
        if worksheet.title.casefold() == name.casefold():
            return worksheet
    raise InputError(f"there is no worksheet {shown(name)}; the workbook has {_titles(worksheets)}")


def _titles(worksheets: Sequence[Worksheet]) -> str:
    return listed(repr(worksheet.title) for worksheet in worksheets)


def _header(worksheet: Worksheet, recognise: Recognise) -> list[str]:
    rows = [[text or "" for text, _ in row] for row in worksheet.head(sheets.HEADER_SEARCH_ROWS)]
    return rows[sheets.find_header(rows, recognise)] if rows else []


def _as_sheet(worksheet: Worksheet, recognise: Recognise) -> Sheet:
    contents = worksheet.contents()
    rows = contents.rows
    texts = [[text for text, _ in row] for row in rows[: sheets.HEADER_SEARCH_ROWS]]
    if not any(map(any, texts)):
        raise InputError("the file holds no table")
    names, at = sheets.read_header(texts, recognise)
    columns = [list(column[1:]) for column in zip_longest(*rows[at:], fillvalue=EMPTY)]
    spans = [
        (columns[left], slice(top - at - 1, bottom - at))
        for (top, left), (bottom, _) in contents.merged
        if at < top < min(bottom, len(rows)) and left < len(columns)
    ]
    for entries, span in spans:
        entries[span] = [entries[span.start]] * len(entries[span])
    cells = pl.DataFrame(
        [
            pl.Series(str(n), [text for text, _ in column], pl.String)
            for n, column in enumerate(columns)
        ]
    )
    sheet = sheets.assemble(names, cells, at + 2, [_stored(column) for column in columns])
    notes = [*sheet.notes, *contents.notes]
    if spans:
        notes.append("A cell that is merged over several rows counts in each of them.")
    return replace(sheet, day_zero=worksheet.day_zero, notes=notes)


def _stored(column: list[Cell]) -> pl.Series:
    """Return a column's dates if it holds nothing else, or else its numbers."""
    values = [value for _, value in column]
    if all(isinstance(value, date) for text, value in column if text) and any(values):
        if any(isinstance(value, datetime) for value in values):
            times = [text if value else None for text, value in column]
            return pl.Series([t and datetime.fromisoformat(t) for t in times], dtype=pl.Datetime)
        return pl.Series(values, dtype=pl.Date)
    return pl.Series([v if isinstance(v, float) else None for v in values], dtype=pl.Float64)
