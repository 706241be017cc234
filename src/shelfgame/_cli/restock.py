"""`shelfgame restock`: what to order now, and its replay."""

from typing import Any

import click

from shelfgame._cli.advice import advice_options, advise
from shelfgame._cli.common import PATH
from shelfgame._cli.reading import reading_options
from shelfgame._core.errors import InputError

_ONLY_NOW, _ONLY_REPLAY = ("lots", "lots_sheet", "lots_date_format"), ("warm_up", "multiple")


@click.command()
@click.option(
    "--period",
    metavar="week|month|<N>d",
    required=True,
    help="The time between orders; also <N>w or <N>m.",
)
@click.option("--shelf-life", metavar="TIME", help="From delivery: periods, or like 18m or 2y.")
@click.option("--lead-time", metavar="TIME", default="0", help="Until delivery, like 1 or 5d.")
@click.option("--lots", type=PATH, help="A stock export, with each lot's quantity and expiry.")
@click.option("--service", type=float, help="Instead of a shortage cost: like 0.98 of periods.")
@click.option("--holding-cost", default=0.0, help="The cost of keeping a unit for a period.")
@advice_options
@click.option(
    "--pharmacy", "pharmacies", metavar="NAME", multiple=True, help="Only this site; repeatable."
)
@click.option("--replay", is_flag=True, help="Run the rule through the history instead.")
@click.option("--warm-up", type=int, help="Periods before the replay's first order.  [default: 12]")
@click.option(
    "--multiple", type=float, metavar="K", help="Replay against K times recent use, not the best K."
)
@reading_options
@click.option("--lots-sheet", metavar="NAME", help="The worksheet to read from --lots.")
@click.option("--lots-date-format", metavar="FORMAT", help="Like --date-format, for the lots.")
def restock(replay: bool, **arguments: Any) -> None:
    """Say what to order now, for regular orders at any number of sites.

    RECORDS is one or more tables (CSV, workbook or Parquet) of what was dispensed.

    \b
    Example:
      shelfgame restock examples/synthetic-dispensing.csv --period month \\
          --stock examples/synthetic-terms.csv --lots examples/synthetic-lots.csv -o orders.html
    """
    from shelfgame._advice.restock import api

    for name in _ONLY_NOW if replay else _ONLY_REPLAY:
        if arguments[name] is not None:
            cause = "does not go with --replay, which starts from empty shelves"
            raise InputError(f"--{name.replace('_', '-')} {cause if replay else 'needs --replay'}")
    for name in (*_ONLY_NOW, *_ONLY_REPLAY):
        if arguments[name] is None:
            del arguments[name]
    advise(
        api.replay if replay else api.restock, "Replaying" if replay else "Ordering", **arguments
    )
