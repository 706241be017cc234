"""`shelfgame analyze`: from dispensing records to orders."""

from typing import Any

import click

from shelfgame._cli.advice import advice_options, advise
from shelfgame._cli.reading import reading_options, role_options
from shelfgame._cli.settings import settings_options, with_settings
from shelfgame._core.errors import InputError
from shelfgame._core.limits import OVERFLOWS, SHORTAGES
from shelfgame._forecast.fits import FITS


@click.command()
@click.option(
    "--period",
    metavar="week|month|<N>d",
    required=True,
    help="Half the drug's usable shelf life; also <N>w or <N>m.",
)
@click.option("--pharmacies", nargs=2, metavar="A B", help="The two neighbours.")
@click.option(
    "--rival-scale", type=float, metavar="K", help="Assume a neighbour with K times your demand."
)
@click.option("--pharmacy", metavar="NAME", help="With --rival-scale: yours, if there are several.")
@advice_options
@click.option("--old-stock", type=int, default=0, help="Units that expire after one period.")
@click.option("--substitution", default=1.0, help="The share of unserved customers who walk over.")
@click.option(
    "--overflow",
    type=click.Choice(OVERFLOWS),
    default="proportional",
    help="Exactly that share goes, or each customer by chance.",
)
@click.option(
    "--shortage",
    type=click.Choice(SHORTAGES),
    default="fifo",
    help="Pooled, as in the thesis, under-orders when old stock is large.",
)
@click.option(
    "--fit",
    type=click.Choice(FITS),
    default="auto",
    help="Auto forecasts; the others take demand to be steady.",
)
@click.option("--bootstrap", default=200, help="Draws that test each order; 0 for none.")
@click.option("--seed", default=0, help="For the draws.")
@reading_options
@role_options
@settings_options
def analyze(**flags: Any) -> None:
    """Plan one order for each drug, against a neighbour.

    RECORDS is one or more tables (CSV, workbook or Parquet) of date, pharmacy, drug and
    quantity, or with a column for each drug or for each date.

    A period is half the usable shelf life: an order placed now keeps for two periods, and
    old stock for one. For regular orders, see `shelfgame restock`.

    \b
    Example:
      shelfgame analyze examples/synthetic-records.csv --period month \\
          --stock examples/synthetic-stock.csv -o orders.html
    """
    from shelfgame._advice.analyze import api

    flags = with_settings(flags)
    if (pharmacy := flags.pop("pharmacy")) is not None:
        if flags["pharmacies"]:
            raise InputError("give either --pharmacies or --pharmacy")
        flags["pharmacies"] = [pharmacy]
    advise(api.analyze, "Solving", flags)
