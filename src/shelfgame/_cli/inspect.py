"""`shelfgame inspect`: how each file is read."""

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
from shelfgame._cli.settings import settings_options, with_settings


@click.command()
@click.option(
    "--period", metavar="week|month|<N>d", required=True, help="Also a duration like 2w or 3m."
)
@lots_option
@click.option("--forecast", type=PATH, help="Your own forecast: each drug's mean demand a period.")
@click.option("--today", metavar="DATE", help="The day of the lots; later records are not seen.")
@click.option(
    "--pharmacy", "pharmacies", metavar="NAME", multiple=True, help="Only this site; repeatable."
)
@advice_options
@restocking_options
@reading_options
@role_options
@lots_reading_options
@forecast_column_option
@settings_options
def inspect(**flags: Any) -> None:
    """Show how each file is read: its columns, the demand, the lots and the terms.

    RECORDS is one or more tables (CSV, workbook or Parquet) of what was dispensed. No costs
    are needed. Once all is right, --save-settings keeps the flags for restock.

    \b
    Example:
      shelfgame inspect examples/synthetic-dispensing.csv --period month \\
          --stock examples/synthetic-terms.csv --lots examples/synthetic-lots.csv
    """
    from shelfgame._advice.inspect import api

    advise(api.inspect, None, with_settings(flags))
