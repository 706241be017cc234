"""The argument and the flags that say how files are read."""

from collections.abc import Iterable
from typing import Any

import click

from shelfgame._cli.common import PATH, table_options, together
from shelfgame._core.flags import CONDITIONS, ROLES


class Pairs(click.ParamType):  # type: ignore[type-arg]  # generic only in newer Clicks
    """The value of a flag that is repeated, like COLUMN=VALUE or ROLE=NAME."""

    def __init__(self, form: str) -> None:
        self.name = form

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, str]:
        """Split a value at its first equals sign."""
        if isinstance(value, tuple):
            return value
        left, equals, right = str(value).partition("=")
        if not equals:
            self.fail(f"write it as {self.name}, not {value!r}", param, ctx)
        return left.strip(), right


CONDITION, ROLE = Pairs("COLUMN=VALUE"), Pairs("ROLE=NAME")


def as_arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags' values as the public calls take them, with pairs as mappings."""
    arguments = dict(flags)
    for name in flags.keys() & CONDITIONS:
        arguments[name] = _grouped(flags[name]) or None
    for name in flags.keys() & ROLES:
        arguments[name] = dict(flags[name]) or None
    return arguments


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for column, value in pairs:
        values.setdefault(column, []).append(value)
    return values


# RECORDS, as a tuple of paths, and the flags that are named as `Reading`'s fields.
reading_options = together(
    click.argument("records", type=PATH, nargs=-1, required=True),
    click.option(
        "--from", "start", metavar="DATE", help="The first day, from which periods count."
    ),
    click.option("--to", "end", metavar="DATE", help="The last day, inclusive."),
    click.option(
        "--where",
        type=CONDITION,
        multiple=True,
        help="Count only these rows. Repeat it for more values or columns.",
    ),
    click.option("--date-column", metavar="NAME", help="Also like Year+Month, or 'headers'."),
    click.option("--pharmacy-column", metavar="NAME", help="Or 'headers', for a column each."),
    click.option("--drug-column", metavar="NAME", help="The drugs' codes."),
    click.option("--quantity-column", metavar="NAME", help="Or 'rows', if each row is a unit."),
    click.option(
        "--date-format", metavar="FORMAT", help="Like DD/MM/YYYY, %m%d%Y, day-first or excel."
    ),
    click.option("--wide", is_flag=True, help="Every column but the date and pharmacy is a drug."),
    table_options,
)

# The other roles of the records' columns, and those of the stock sheet's.
role_options = together(
    click.option("--name-column", metavar="NAME", help="The drugs' names, beside their codes."),
    click.option("--pack-size-column", metavar="NAME", help="Multiplies quantities of packs."),
    click.option("--returns-column", metavar="NAME", help="Units that customers brought back."),
    click.option("--stockout-column", metavar="NAME", help="Days out of stock."),
    click.option("--closing-stock-column", metavar="NAME", help="The stock after each row."),
    click.option(
        "--stock-column",
        "stock_columns",
        type=ROLE,
        multiple=True,
        help="A column of --stock, like lead_time_days=Wait; repeatable.",
    ),
)

forecast_column_option = click.option(
    "--forecast-column",
    "forecast_columns",
    type=ROLE,
    multiple=True,
    help="A column of --forecast, like mean=Plan; repeatable.",
)
lots_option = click.option(
    "--lots", type=PATH, help="A stock export, with each lot's quantity and expiry."
)
lots_reading_options = together(
    click.option("--lots-sheet", metavar="NAME", help="The worksheet to read from --lots."),
    click.option("--lots-date-format", metavar="FORMAT", help="Like --date-format, for the lots."),
    click.option(
        "--lots-column",
        "lots_columns",
        type=ROLE,
        multiple=True,
        help="A column of --lots, like quantity=Free; repeatable.",
    ),
    click.option(
        "--lots-where",
        type=CONDITION,
        multiple=True,
        help="Only these lots, which are then for sale; repeatable.",
    ),
)
