"""`shelfgame restock`: what to order now, and its replay."""

from typing import Any

import click

from shelfgame._cli.advice import advice_options, advise, restocking_options
from shelfgame._cli.common import PATH
from shelfgame._cli.reading import (
    forecast_column_option,
    lots_option,
    lots_reading_options,
    reading_options,
    role_options,
)
from shelfgame._cli.settings import is_from_settings, settings_options, with_settings
from shelfgame._core.errors import InputError

_ONLY_NOW = "lots", "lots_sheet", "lots_date_format", "lots_columns", "lots_where", "today"
_ONLY_REPLAY = "warm_up", "multiple"


@click.command()
@click.option(
    "--period",
    metavar="week|month|<N>d",
    required=True,
    help="The time between orders; also <N>w or <N>m.",
)
@restocking_options
@lots_option
@advice_options
@click.option("--today", metavar="DATE", help="The order's day.  [default: after the records]")
@click.option("--forecast", type=PATH, help="Your own forecast: drug, mean, and perhaps more.")
@forecast_column_option
@click.option(
    "--pharmacy", "pharmacies", metavar="NAME", multiple=True, help="Only this site; repeatable."
)
@click.option("--replay", is_flag=True, help="Run the rule through the history instead.")
@click.option("--warm-up", type=int, help="Periods before the replay's first order.  [default: 12]")
@click.option(
    "--multiple", type=float, metavar="K", help="Replay against K times recent use, not the best K."
)
@reading_options
@lots_reading_options
@role_options
@settings_options
def restock(**flags: Any) -> None:
    """Say what to order today, and what to move between sites.

    RECORDS is one or more tables (CSV, workbook or Parquet) of what was dispensed.

    \b
    Example:
      shelfgame restock examples/synthetic-dispensing.csv --period month \\
          --stock examples/synthetic-terms.csv --lots examples/synthetic-lots.csv -o orders.html
    """
    from shelfgame._advice.restock import api

    flags = with_settings(flags)
    replay = flags.pop("replay")
    for name in _ONLY_NOW if replay else _ONLY_REPLAY:
        if flags.pop(name) not in (None, ()) and not is_from_settings(name):
            flag = "--" + name.replace("columns", "column").replace("_", "-")
            if replay:
                raise InputError(
                    f"{flag} does not go with --replay, which starts from empty shelves"
                )
            raise InputError(f"{flag} needs --replay")
    if not replay:
        advise(api.restock, "Ordering", flags)
        return
    if flags["warm_up"] is None:
        del flags["warm_up"]
    advise(api.replay, "Replaying", flags)
