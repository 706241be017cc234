"""The argument and the flags of every command that reads records."""

import click

from shelfgame._cli.common import PATH, table_options, together


def _conditions(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[str]] | None:
    where: dict[str, list[str]] = {}
    for condition in given:
        column, equals, value = condition.partition("=")
        if not equals:
            raise click.BadParameter(f"write it as COLUMN=VALUE, not {condition!r}")
        where.setdefault(column.strip(), []).append(value)
    return where or None


# RECORDS, as a tuple of paths, and the flags that are named as `Reading`'s fields.
reading_options = together(
    click.argument("records", type=PATH, nargs=-1, required=True),
    click.option(
        "--from", "start", metavar="DATE", help="The first day, from which periods count."
    ),
    click.option("--to", "end", metavar="DATE", help="The last day, inclusive."),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        callback=_conditions,
        help="Count only these rows. Repeat it for more values or columns.",
    ),
    click.option(
        "--date-column", metavar="NAME", help="This and the next three: for unusual names."
    ),
    click.option("--pharmacy-column", metavar="NAME"),
    click.option("--drug-column", metavar="NAME"),
    click.option("--quantity-column", metavar="NAME"),
    click.option(
        "--date-format", metavar="FORMAT", help="Like DD/MM/YYYY, %m%d%Y, day-first or excel."
    ),
    click.option("--wide", is_flag=True, help="Every column but the date and pharmacy is a drug."),
    table_options,
)
