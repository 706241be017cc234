"""Reading a table from a file, whose format its first bytes tell, or from a data frame."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from shelfgame._core.errors import InputError, located
from shelfgame._io.tables.frames import read_frame, read_parquet
from shelfgame._io.tables.guard import check_polars_threads
from shelfgame._io.tables.sheet import Options, Recognise, Sheet
from shelfgame._io.text import read_bytes

_MOST_BYTES = 2**31
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b"


@contextmanager
def reading(source: object, what: str) -> Iterator[None]:
    """Put the file's name, or else `what` it is, in front of any error about it."""
    try:
        yield
    except InputError as error:
        raise located(source if isinstance(source, str | os.PathLike) else what, error) from None


def read_table(
    source: object, recognise: Recognise, options: Options, *, empty: bool = False
) -> Sheet:
    """Read a path, or a Polars or pandas frame. Unless it may be `empty`, it must have a row."""
    (sheet,) = read_tables(source, recognise, options, several=False).values()
    if sheet.frame.is_empty() and not empty:
        raise InputError("the table has no rows below its header")
    return sheet


def read_tables(
    source: object, recognise: Recognise, options: Options, *, several: bool
) -> dict[str, Sheet]:
    """Read a source's tables, by the titles of their worksheets; other tables have the title ""."""
    check_polars_threads()
    if not isinstance(source, str | os.PathLike):
        return {"": read_frame(source)}
    data = read_bytes(source, _MOST_BYTES)
    if data.startswith(b"PAR1"):
        return {"": read_parquet(data)}
    if data.startswith(_WORKBOOKS):
        from shelfgame._io.tables.workbook import read_workbook

        return read_workbook(data, recognise, options, several=several)
    if re.match(_MARKUP, data):  # as some programs' ".xls" exports are
        raise InputError("this is HTML or XML; open it in a spreadsheet and save it as .xlsx")
    from shelfgame._io.tables.delimited import read_delimited

    return {"": read_delimited(data, recognise, options)}
