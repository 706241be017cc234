"""Writing a table chunk by chunk, in which text never becomes a formula."""

import math
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from shelfgame._core.errors import LimitError
from shelfgame._io.tables.parquet import write_parquet
from shelfgame._io.tables.storable import for_cells

MOST_WORKSHEET_ROWS = 1_048_575  # below the header
_MOST_WORKSHEET_COLUMNS = 16_384
_MOST_CELL_LETTERS = 32_767
_DATE_FORMATS = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss", time: "hh:mm:ss"}

Chunks = Iterable[pl.DataFrame]


def check_worksheet_rows(rows: int) -> None:
    """Refuse more rows than a worksheet holds."""
    if rows > MOST_WORKSHEET_ROWS:
        raise LimitError(
            f"there are at least {rows:,} rows, but a worksheet holds {MOST_WORKSHEET_ROWS:,}; "
            "write .parquet or .csv instead"
        )


def _defused(text: pl.Expr, separator: str) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would run. A negative number is safe.

    A spreadsheet may split the file at another separator than ours. It then overlooks our quotes,
    and starts a cell inside the text, after that separator or after a line end.
    """
    others = ";" if separator == "," else ";,"
    inside = rf"""([{others}\t\r\n])((?:[^\S\t\r\n]|")*[=+\-@])"""
    safe = text.str.replace_all(inside, "${1}'${2}")
    risky = text.str.contains(r"^\s*[=+\-@]|^[\t\r]") & ~text.str.contains(r"^-\d+(\.\d+)?$")
    return pl.when(risky).then("'" + safe).otherwise(safe)


def _write_delimited(path: Path, chunks: Chunks) -> None:
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("wb") as file:
        for n, chunk in enumerate(map(for_cells, chunks)):
            if n == 0:
                names = pl.DataFrame({"name": chunk.columns})
                header = names.select(_defused(pl.col("name"), separator))
                header.transpose().write_csv(file, include_header=False, separator=separator)
            safe = chunk.select(
                (_defused(pl.nth(k), separator) if dtype == pl.String else pl.nth(k)).alias(str(k))
                for k, dtype in enumerate(chunk.dtypes)
            )
            safe.write_csv(file, include_header=False, separator=separator)


def _write_workbook(path: Path, chunks: Chunks) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = Workbook(str(path), options)
        sheet, row = book.add_worksheet("Results"), 0
        formats = {kind: book.add_format({"num_format": f}) for kind, f in _DATE_FORMATS.items()}

        def put(values: Iterable[object]) -> None:
            for column, value in enumerate(values):
                if _fits_a_number_cell(value):
                    sheet.write_number(row, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(row, column, value)
                elif _fits_a_date_cell(value):
                    sheet.write_datetime(row, column, value, formats[type(value)])
                elif value is not None:
                    sheet.write_string(row, column, _cell_text(value, row))

        try:
            for chunk in map(for_cells, chunks):
                check_worksheet_rows(row + chunk.height)
                if row == 0:
                    if chunk.width > _MOST_WORKSHEET_COLUMNS:
                        raise LimitError(f"a worksheet cannot hold {chunk.width:,} columns")
                    for column, (name, dtype) in enumerate(chunk.schema.items()):
                        least = 20 if dtype == pl.Datetime else 12
                        sheet.set_column(column, column, max(len(name) + 2, least))
                    sheet.freeze_panes(1, 0)
                    put(chunk.columns)
                for values in chunk.iter_rows():
                    row += 1
                    put(values)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError inside
        finally:
            sheet.row_data_fh.close()


def _fits_a_number_cell(value: object) -> bool:
    if type(value) is int:
        return abs(value) < 10**15  # a longer code would lose digits
    if type(value) is Decimal:
        return len(value.as_tuple().digits) <= 15
    return type(value) is float and math.isfinite(value)


def _fits_a_date_cell(value: object) -> bool:
    """A worksheet has no time zones, and spreadsheets disagree on days before March 1900."""
    if isinstance(value, date):
        return (value.year, value.month) >= (1900, 3) and not getattr(value, "tzinfo", None)
    return isinstance(value, time)


def _cell_text(value: object, row: int) -> str:
    text = str(value)
    if len(text) > _MOST_CELL_LETTERS:
        raise LimitError(f"output row {row + 1} has a text too long for a worksheet's cell")
    # XlsxWriter takes text between these tags for markup of its own, and does not escape it.
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


# Each takes a staged path and at least one chunk.
WRITERS: dict[str, Callable[[Path, Chunks], None]] = {
    ".csv": _write_delimited,
    ".tsv": _write_delimited,
    ".parquet": write_parquet,
    ".xlsx": _write_workbook,
}
