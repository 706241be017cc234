"""A sweep table: one game to a row."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._game.solver import columns as rules
from shelfgame._game.solver.batch import RESULT_COLUMNS
from shelfgame._game.sweep.source import PARAMETERS, Arrays, Source
from shelfgame._io.tables import sheet as sheets
from shelfgame._io.tables.numbers import read_numbers
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import Options, Sheet, key
from shelfgame._io.tables.storable import within_calendar

_BY_KEY = {key(name): name for name in PARAMETERS}
_REQUIRED = ("period1_mean", "period2_mean", "shortage_cost", "outdate_cost")

# For each parameter and pharmacy, the file's column.
Headers = dict[tuple[str, int], str]


@dataclass(frozen=True)
class TableSource(Source):
    """The games of a table, or of a part of it that begins at game `first`."""

    arrays: Arrays
    inputs: pl.DataFrame
    rows: pl.Series
    games: int
    first: int = 0

    def chunk(self, start: int, stop: int) -> tuple[Arrays, pl.DataFrame]:
        span = slice(start - self.first, stop - self.first)
        return {name: array[span] for name, array in self.arrays.items()}, self.inputs[span]

    def place(self, game: int) -> str:
        return f"row {self.rows[game - self.first]}"

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        odd = [cells.name for cells in self.inputs if not _fits_json(cells)]
        for part in self.inputs.iter_slices():
            digest.update(part.drop(odd).write_ndjson().encode())
            for name in odd:
                digest.update(repr((name, part[name].to_physical().to_list())).encode())
        return digest.hexdigest()

    def part(self, start: int, stop: int) -> Source:
        return TableSource(*self.chunk(start, stop), self.rows[start:stop], self.games, start)


def _fits_json(cells: pl.Series) -> bool:
    return not re.search("Binary|Int128", repr(cells.dtype)) and within_calendar(cells)


def read_games(source: object, options: Options) -> tuple[TableSource, list[str]]:
    """Read and check a whole table. Return its games, and notes for the user."""
    sheet = read_table(source, _BY_KEY.__contains__, options)
    headers = _find_columns(sheet)
    numeric = {header: name for (name, _), header in headers.items() if name in rules.RANGES}
    numbers = read_numbers(sheet, numeric, options.decimal)
    if _ends_in_totals(sheet, numbers):
        sheet.notes.append(f"Row {sheet.rows[-1]} holds totals, and was left out.")
        sheet = sheet.where(sheet.rows != sheet.rows[-1])
        numbers = {header: values[:-1] for header, values in numbers.items()}
    problems = list(_unreadable(sheet, numbers))
    unread = {text.partition(": ")[0] for _, text in problems}
    arrays = _arrays(sheet, headers, numbers)
    for (game, *pharmacy), name, error in rules.faults(arrays, sheets.MOST_PROBLEMS + 1):
        place = sheet.place(game, headers.get((name, pharmacy[0] if pharmacy else 0)))
        if place not in unread:
            problems.append((game, f"{place}: {error}"))
    sheets.refuse(problems)
    inputs = _repeated_columns(sheet, headers, numbers)
    return TableSource(arrays, inputs, sheet.rows, inputs.height), sheet.notes


def _find_columns(sheet: Sheet) -> Headers:
    headers: Headers = {}
    others = []
    for header in sheet.frame.columns:
        if key(header) not in _BY_KEY:
            others.append(header)
            continue
        name, pharmacies = PARAMETERS[_BY_KEY[key(header)]]
        for i in pharmacies:
            if (earlier := headers.setdefault((name, i), header)) != header:
                raise InputError(f"the columns {earlier!r} and {header!r} both set {name}")
    for header in others:
        _refuse_lookalike(sheet.frame[header], headers)
    for name in _REQUIRED:
        if missing := [f"{name}_{i + 1}" for i in (0, 1) if (name, i) not in headers]:
            wanted = missing[0] if len(missing) == 1 else f"{name} (or {' and '.join(missing)})"
            found = listed(map(shown, sheet.frame.columns))
            raise InputError(f"there is no column {wanted}; the columns are {found}")
    if others:
        note = f"Carried through: {listed(others)}."
        if unset := sorted({"old_stock", "substitution"} - {name for name, _ in headers}):
            defaults = " and ".join(f"{name} is {rules.DEFAULTS[name]:g}" for name in unset)
            note += f" With no column, {defaults}."
        sheet.notes.append(note)
    return headers


def _refuse_lookalike(cells: pl.Series, headers: Headers) -> None:
    """Refuse a column that would be carried through while the default of its parameter was used."""
    header, stem = cells.name, key(cells.name).rstrip("0123456789")
    if stem != key(header) and _BY_KEY.get(stem) in rules.PER_PHARMACY:
        raise InputError(f"column {header!r}: a game has two pharmacies, numbered 1 and 2")
    near = [_BY_KEY[k] for k in get_close_matches(key(header), _BY_KEY, n=1, cutoff=0.88)]
    # A longer or shorter name counts only if its cells would fit, unlike "old stock notes".
    near += [
        name
        for name in (*rules.RANGES, *rules.WORDS)
        if (key(name) in stem or (len(stem) > 8 and key(name).startswith(stem)))
        and _would_fit(cells, name)
    ]
    for spelling in near:
        name, pharmacies = PARAMETERS[spelling]
        if any((name, i) not in headers for i in pharmacies) and not stem.startswith("shortages"):
            raise InputError(f"column {header!r}: did you mean {spelling!r}? If not, rename it")


def _would_fit(cells: pl.Series, name: str) -> bool:
    if cells.dtype != pl.String and not cells.dtype.is_numeric():
        return False
    pattern = "|".join(rules.WORDS.get(name, [r"[\d.,% ]+"]))
    return bool(cells.count()) and cells.cast(pl.String).str.contains(f"(?i)^({pattern})$").all()


def _ends_in_totals(sheet: Sheet, numbers: dict[str, pl.Series]) -> bool:
    last = [cells[-1] for cells in sheet.frame if cells.dtype == pl.String]
    return any(cell and key(cell) in sheets.TOTAL_WORDS for cell in last) and any(
        len(values) > 2 and values[-1] and np.isclose(values[-1], float(values[:-1].sum()))
        for values in numbers.values()
    )


def _unreadable(sheet: Sheet, numbers: dict[str, pl.Series]) -> Iterator[tuple[int, str]]:
    for header, values in numbers.items():
        cells, name = sheet.frame[header], PARAMETERS[_BY_KEY[key(header)]][0]
        bad = values.is_null() if name in _REQUIRED else values.is_null() & cells.is_not_null()
        for index in bad.arg_true().head(sheets.MOST_PROBLEMS + 1):
            cause = "it is empty" if cells[index] is None else f"{shown(cells[index])} is no number"
            yield index, f"{sheet.place(index, header)}: {cause}"


def _arrays(sheet: Sheet, headers: Headers, numbers: dict[str, pl.Series]) -> Arrays:
    def column(name: str, i: int) -> NDArray[Any]:
        header = headers.get((name, i))
        if name in rules.WORDS:
            words = _as_words(sheet.frame[headers[name, i]]).str.to_lowercase()
            return words.str.head(40).fill_null(rules.DEFAULTS[name]).to_numpy().astype(str)
        if name.endswith("variance"):
            default = column(name.replace("variance", "mean"), i)
        else:
            default = np.full(sheet.frame.height, rules.DEFAULTS.get(name, 1.0))
        if header is None:
            return default
        values = numbers[header]
        if name in ("old_stock", "substitution") and (blank := values.null_count()):
            note = f"{blank:,} empty cells of {header!r} were taken as {default[0]:g}."
            if note not in sheet.notes:
                sheet.notes.append(note)
        return np.where(values.is_null().to_numpy(), default, values.to_numpy())

    arrays = {}
    for name in dict.fromkeys(name for name, _ in headers):
        if name in rules.PER_PHARMACY:
            arrays[name] = np.column_stack([column(name, 0), column(name, 1)])
        else:
            arrays[name] = column(name, 0)
    return arrays


def _as_words(cells: pl.Series) -> pl.Series:
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise InputError(f"column {cells.name!r} holds {cells.dtype}, not words") from None


def _repeated_columns(
    sheet: Sheet, headers: Headers, numbers: dict[str, pl.Series]
) -> pl.DataFrame:
    """Return the input's columns: parameters as numbers under their usual names, others as read."""
    columns = {}
    for cells in sheet.frame:
        header = name = cells.name
        if header in headers.values():
            name = _BY_KEY[key(header)]
            cells = numbers.get(header, cells)
            if header in numbers and rules.RANGES[PARAMETERS[name][0]].whole:
                cells = cells.cast(pl.Int64, strict=False)  # no cap, as infinity, becomes empty
        elif header in sheet.dated:
            cells = sheet.dated[header]
        elif header in sheet.typed:
            cells = _as_stored(cells, sheet.typed[header])
        while name in RESULT_COLUMNS or name in columns:
            name = f"input_{name}"
        if name.startswith("input_") and name != header:
            sheet.notes.append(f"The input's column {header!r} is called {name!r} in the output.")
        columns[name] = cells
    return pl.DataFrame(columns)


def _as_stored(cells: pl.Series, typed: pl.Series) -> pl.Series:
    """Keep a workbook's column of numbers as numbers, unless it shows leading zeros."""
    if typed.null_count() > cells.null_count() or cells.str.contains(r"^0\d").any():
        return cells
    whole = cells.cast(pl.Int64, strict=False)
    return whole if whole.null_count() == cells.null_count() else typed
