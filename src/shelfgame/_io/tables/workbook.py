"""Workbooks: which worksheets hold the table, and their cells as a `Sheet`."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, datetime
from itertools import zip_longest

import polars as pl

from shelfgame._core.errors import InputError, LimitError, listed, shown
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.sheet import Options, Recognise, Sheet, flag, key
from shelfgame._io.tables.worksheet import EMPTY, Cell, Worksheet

_MOST_UNPACKED = 2**31
_SUMMARIES = sheets.TOTAL_WORDS | {"summary", "overview", "all", "combined"}


def read_workbook(
    data: bytes, recognise: Recognise, options: Options, *, several: bool
) -> dict[str, Sheet]:
    """Read the worksheet that is named, or else the visible one with the most convincing header.

    If `several`, all those with that header are read.
    """
    kind = ".xlsx" if data.startswith(b"PK") else ".xls"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            chosen, notes = _choose(_open(data), recognise, options, several)
            found = {worksheet.title: _as_sheet(worksheet, recognise) for worksheet in chosen}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook can raise anything, even a Rust panic
        if data.startswith(b"\xd0") and "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("the workbook has a password; save a copy without one") from None
        raise InputError(f"not a readable {kind} workbook ({error})") from None
    for sheet in found.values():
        sheet.notes += notes
    return found


def _open(data: bytes) -> Sequence[Worksheet]:
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.filelist) > _MOST_UNPACKED:
            raise LimitError("the workbook unpacks to more than the limit of 2 GiB; use CSV")
        if not {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            from shelfgame._io.tables.xlsx import open_xlsx

            return open_xlsx(data)
    from shelfgame._io.tables.calamine import open_with_calamine

    return open_with_calamine(data)


def _choose(
    worksheets: Sequence[Worksheet], recognise: Recognise, options: Options, several: bool
) -> tuple[list[Worksheet], list[str]]:
    def titles(some: Sequence[Worksheet]) -> str:
        return listed(repr(worksheet.title) for worksheet in some)

    if (name := options.sheet) is not None:
        if named := [w for w in worksheets if w.title.casefold() == name.casefold()]:
            return named[:1], []
        raise InputError(
            f"there is no worksheet {shown(name)}; the workbook has {titles(worksheets)}"
        )
    headers = {w: _header(w, recognise) for w in worksheets}
    ranks = {w: sheets.header_rank(header, recognise) for w, header in headers.items()}
    if not (filled := [w for w in worksheets if ranks[w][1]]):
        raise InputError("the file holds no table")
    top = max(filled, key=lambda w: (not w.hidden, ranks[w]))
    passed = [w for w in filled if w.hidden and ranks[w][0] >= max(ranks[top][0], 1)]
    if passed and (top.hidden or 2 * ranks[top][0] <= ranks[passed[0]][0]):
        raise InputError(
            f"the table seems to be in the hidden worksheet {passed[0].title!r}; to read that, "
            f"give {flag(options.sheet_flag, passed[0].title)}"
        )
    notes = [f"Hidden, and not read: the worksheet {titles(passed)}."] * bool(passed)
    best = [
        w
        for w in filled
        if w.hidden == top.hidden
        and ranks[w][0] == ranks[top][0]
        and (ranks[w][0] or w is top or (several and headers[w] == headers[top]))
    ]
    if several and len(parts := [w for w in best if key(w.title) not in _SUMMARIES]) > 1:
        if left := [w for w in best if w not in parts]:
            notes.append(f"Taken for a summary, and not read: the worksheet {titles(left)}.")
        known = {frozenset(k for cell in headers[w] if recognise(k := key(cell))) for w in parts}
        if len(known) == 1:
            return parts, notes
    if len(best) > 1:
        raise InputError(
            f"the worksheets {titles(best)} each hold such a table; choose with "
            + flag(options.sheet_flag, top.title)
        )
    return best, notes


def _header(worksheet: Worksheet, recognise: Recognise) -> list[str]:
    rows = [[text or "" for text, _ in row] for row in worksheet.head(sheets.HEADER_SEARCH_ROWS)]
    return rows[sheets.find_header(rows, recognise)] if rows else []


def _as_sheet(worksheet: Worksheet, recognise: Recognise) -> Sheet:
    rows, merged = worksheet.cells()
    texts = [[text for text, _ in row] for row in rows[: sheets.HEADER_SEARCH_ROWS]]
    if not any(map(any, texts)):
        raise InputError("the file holds no table")
    at = sheets.find_header(texts, recognise)
    columns = [list(column[1:]) for column in zip_longest(*rows[at:], fillvalue=EMPTY)]
    spans = [
        (columns[left], slice(top - at - 1, bottom - at))
        for (top, left), (bottom, _) in merged
        if at < top < min(bottom, len(rows)) and left < len(columns)
    ]
    for entries, span in spans:
        entries[span] = [entries[span.start]] * len(entries[span])
    cells = pl.DataFrame(
        pl.Series(str(n), [text for text, _ in column], pl.String)
        for n, column in enumerate(columns)
    )
    sheet = sheets.assemble(texts[at], cells, at + 2, [_stored(column) for column in columns])
    sheet.day_zero = worksheet.day_zero
    if spans:
        sheet.notes.append("A cell that is merged over several rows counts in each of them.")
    return sheet


def _stored(column: list[Cell]) -> pl.Series:
    """Return a column's dates if it holds nothing else, or else its numbers."""
    values = [value for _, value in column]
    if all(isinstance(value, date) for text, value in column if text) and any(values):
        if any(isinstance(value, datetime) for value in values):
            times = [text if value else None for text, value in column]
            return pl.Series([t and datetime.fromisoformat(t) for t in times], dtype=pl.Datetime)
        return pl.Series(values, dtype=pl.Date)
    return pl.Series([v if isinstance(v, float) else None for v in values], dtype=pl.Float64)
