"""All of a run's files, read in order, with every question about them asked at once."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from shelfgame._core.errors import InputError, listed, shown
from shelfgame._io.tables.questions import Flag, Question, written
from shelfgame._io.tables.read import reading
from shelfgame._records.calendar.durations import parse_period
from shelfgame._records.cells import tidy_label
from shelfgame._records.clean.records import clean
from shelfgame._records.count.counts import count
from shelfgame._records.detect.layout import detect
from shelfgame._records.detect.sources import Stacked, load_records
from shelfgame._records.history import Account, History
from shelfgame._records.messages import Caution, Message
from shelfgame._records.options import Reading
from shelfgame._records.stock.forecast import OwnForecast, load_forecast, read_forecast
from shelfgame._records.stock.lot_columns import lists_stock
from shelfgame._records.stock.lots import Lots, load_lots, read_lots
from shelfgame._records.stock.sheet import StockSheet, load_stock_sheet, read_stock_sheet
from shelfgame._records.stock.terms import TERMS, Terms

_Found = TypeVar("_Found")
_Table = TypeVar("_Table")

RESTOCK_TERMS = tuple(term for term in TERMS if term != "old_stock")


@dataclass(frozen=True)
class Files:
    """Each a path or a frame, or None; the records may be a list of them."""

    records: object
    stock: object = None
    lots: object = None
    forecast: object = None


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a command takes from its files.

    Attributes:
        sites: One site or two, in the span that they share; or with None, any number.
        terms: The terms that it takes from a stock sheet.
        stock_on_hand: Whether a stock sheet's stock serves as the lots, where none are given.
        replay: Whether the day of each sale is kept, and the user's forecast of past periods.
    """

    sites: Literal[1, 2] | None = None
    terms: Collection[str] = RESTOCK_TERMS
    stock_on_hand: bool = False
    replay: bool = False


@dataclass(frozen=True)
class Inputs:
    """What the files hold. The history has a series for every lot and every own forecast.

    Attributes:
        lots: None if no stock was given.
        site_groups: Each site's value in the column of `--transfer-within`, or None if it has none.
        messages: What there is to say of the files together.
    """

    history: History
    stock: StockSheet
    lots: Lots | None
    forecast: OwnForecast | None
    site_groups: list[str | None] | None
    messages: list[Message]

    def flags(self, drug: str, site: str) -> list[Caution]:
        """Return what is doubtful in the files about a drug at a site."""
        flags = list(self.history.flags.get(drug, []))
        for table in self.lots, self.forecast:
            if table is not None:
                flags += table.flags.get((drug, site), []) + table.flags.get((drug, ""), [])
        return flags


class _Interview:
    """Reads on past each question with its likely answer, so as to find the next ones."""

    def __init__(self, options: Reading) -> None:
        self._options = options
        self._questions: list[Question] = []

    def read(
        self,
        source: object,
        what: str,
        load: Callable[[Reading], _Table],
        interpret: Callable[[_Table, Reading], _Found],
    ) -> _Found:
        """Load a table once, and interpret it until no question is left."""
        try:
            with reading(source, what):
                table = load(self._options)
            while True:
                try:
                    with reading(source, what):
                        return interpret(table, self._options)
                except Question as question:
                    if any(question.answer == asked.answer for asked in self._questions):
                        raise
                    self._questions.append(question)
                    self._options = self._options.with_flags(question.answer)
        except InputError:
            self.finish()  # the error may only follow from a likely answer that is wrong
            raise

    def finish(self) -> None:
        """Ask the questions, if there are any."""
        if len(self._questions) == 1:
            raise InputError(str(self._questions[0])) from None
        if self._questions:
            lines = [f"{n}. {question}" for n, question in enumerate(self._questions, 1)]
            flags: list[Flag] = [flag for question in self._questions for flag in question.answer]
            lines.append(f"If each likely answer is right, add: {written(flags)}")
            heading = f"{len(self._questions)} questions about the files:"
            raise InputError("\n".join([heading, *lines])) from None


def read_inputs(files: Files, options: Reading, fallback: Terms, needs: Needs) -> Inputs:
    """Read the records, and then the other files against them."""
    parse_period(options.period)
    interview = _Interview(options)
    sources = [files.records]
    if isinstance(files.records, list | tuple) and files.records:
        sources = list(files.records)
    history = interview.read(
        sources[0] if len(sources) == 1 else None,
        "records",
        lambda options: load_records(sources, options),
        lambda table, options: _history(table, options, needs),
    )
    forecast = lots = None
    if files.forecast is not None:
        forecast = interview.read(
            files.forecast,
            "forecast",
            lambda options: load_forecast(files.forecast, history, options),
            lambda sheet, options: read_forecast(sheet, history, options, with_past=needs.replay),
        )
        history = history.including(forecast.demand)
    stock, with_lots = StockSheet(fallback), needs.stock_on_hand and files.lots is None
    if files.stock is not None:
        stock = interview.read(
            files.stock,
            "stock sheet",
            lambda options: load_stock_sheet(files.stock, history, options),
            lambda sheet, options: read_stock_sheet(
                sheet, history, options, fallback, needs.terms, with_lots=with_lots
            ),
        )
    if files.lots is not None:
        lots = interview.read(
            files.lots,
            "lots",
            lambda options: load_lots(files.lots, history, options),
            lambda sheet, options: read_lots(sheet, history, options),
        )
    interview.finish()

    messages: list[Message] = []
    if lots and lists_stock([column.name for column in stock.columns]) and not _is_same(files):
        text = "The stock sheet's stock is not counted, as lots are given."
        messages.append(Caution("uncounted_stock", text))
    if lots := lots or stock.lots:
        history = history.including((lot.drug, lot.site) for lot in lots.lots)
    inputs = Inputs(history, stock, lots, forecast, None, messages)
    return inputs if options.transfer_within is None else _grouped(inputs, options.transfer_within)


def _is_same(files: Files) -> bool:
    """Tell whether one file serves as both the stock sheet and the lots."""
    return files.stock is files.lots or str(files.stock) == str(files.lots)


def _history(table: Stacked, options: Reading, needs: Needs) -> History:
    period = parse_period(options.period)
    selection, schema = detect(table, options, period)
    records = clean(selection, schema, options, period, needs.sites)
    return count(records, options, period, common=needs.sites is not None, by_day=needs.replay)


def _grouped(inputs: Inputs, column: str) -> Inputs:
    """Add each site's value of a column, from the first of the tables that has it."""
    history = inputs.history
    tables: dict[str, Account | StockSheet | Lots | None] = {
        "records": history.account,
        "stock sheet": inputs.stock,
        "lots": inputs.lots,
    }
    for source, table in tables.items():
        if table is None or table.site_groups is None:
            continue
        groups: dict[str, str] = {}
        for site, text in table.site_groups:
            value = tidy_label(text)
            if value and groups.setdefault(site, value).casefold() != value.casefold():
                raise InputError(
                    f"--transfer-within: in the {source}, {site!r} has both {groups[site]!r} and "
                    f"{value!r} in column {column!r}; each pharmacy must have one value"
                )
        spellings = {value.casefold(): value for value in groups.values()}
        values = [spellings.get(groups.get(site, "").casefold()) for site in history.sites]
        messages = list(inputs.messages)
        if alone := [site for site in history.sites if site not in groups]:
            text = (
                f"No {column!r} is given for {listed(alone, 8)}, so no stock moves there or back."
            )
            messages.append(Caution("ungrouped_sites", text))
        return replace(inputs, site_groups=values, messages=messages)
    names = [shown(each.name) for table in tables.values() if table for each in table.columns]
    raise InputError(
        f"--transfer-within: there is no column {shown(column)} in the records, the stock sheet or "
        f"the lots; the columns are {listed(dict.fromkeys(names), 40)}"
    )
