"""Reading a table from a file, whose format its first bytes tell, or from a data frame."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace

from shelfgame._core.errors import InputError, located
from shelfgame._io.tables.frames import read_frame, read_parquet
from shelfgame._io.tables.guard import check_polars_threads
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.sheet import Options, Recognise, Sheet
from shelfgame._io.text import guess_note, read_bytes, shared_code_page

_MOST_BYTES = 2**31
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_BINARY = _PARQUET, *_WORKBOOKS
_MARKUP = rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b"


@contextmanager
def reading(source: object, what: str) -> Iterator[None]:
    """Put the file's name, or else `what` it is, in front of any error about it."""
    place = source if isinstance(source, str | os.PathLike) else what
    try:
        yield
    except Question as question:
        text = f"{place}: {question.text}"
        raise Question(text, *question.answer, ending=question.ending) from None
    except InputError as error:
        raise located(place, error) from None


def read_table(
    source: object,
    recognise: Recognise,
    options: Options,
    *,
    empty: bool = False,
    overfull: bool = False,
) -> Sheet:
    """Read a path, or a Polars or pandas frame.

    Unless the caller allows it, a table may neither be `empty` nor have `overfull` rows.
    """
    (sheet,) = _tables_in(source, _bytes_of(source), recognise, options, several=False).values()
    if sheet.overfull and not overfull:
        raise InputError(sheet.overfull[0].problem)
    if sheet.frame.is_empty() and not empty:
        raise InputError("the table has no rows below its header")
    return sheet


def read_tables(
    sources: Sequence[object], names: Sequence[str], recognise: Recognise, options: Options
) -> list[dict[str, Sheet]]:
    """Read each source's tables, by the titles of their worksheets; others have the title "".

    Text files in a code page are taken to share it. Errors name a source if there are several.
    """

    def about(n: int) -> AbstractContextManager[None]:
        return reading(sources[n], names[n]) if len(sources) > 1 else nullcontext()

    contents = []
    for n, source in enumerate(sources):
        with about(n):
            contents.append(_bytes_of(source))
    page = None
    if len(sources) > 1 and options.encoding is None:
        page = shared_code_page(data for data in contents if data and not data.startswith(_BINARY))
        options = replace(options, encoding=page)
    found = []
    for n, source in enumerate(sources):
        with about(n):
            found.append(_tables_in(source, contents[n], recognise, options, several=True))
    if page:
        for tables in found:
            for sheet in tables.values():
                sheet.notes.append(guess_note(page, "--encoding"))
    return found


def _bytes_of(source: object) -> bytes | None:
    return read_bytes(source, _MOST_BYTES) if isinstance(source, str | os.PathLike) else None


def _tables_in(
    source: object, data: bytes | None, recognise: Recognise, options: Options, *, several: bool
) -> dict[str, Sheet]:
    check_polars_threads()
    if data is None:
        return {"": read_frame(source)}
    if data.startswith(_PARQUET):
        return {"": read_parquet(data)}
    if data.startswith(_WORKBOOKS):
        from shelfgame._io.tables.workbook import read_workbook

        return read_workbook(data, recognise, options, several=several)
    if re.match(_MARKUP, data):  # as some programs' ".xls" exports are
        raise InputError("this is HTML or XML; open it in a spreadsheet and save it as .xlsx")
    from shelfgame._io.tables.delimited import read_delimited

    return {"": read_delimited(data, recognise, options)}
