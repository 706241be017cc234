"""`shelfgame analyze`: from dispensing records to orders."""

from pathlib import Path
from typing import Any

import click

from shelfgame._cli.common import PATH, json_option, note, print_json, progress
from shelfgame._cli.reading import reading_options
from shelfgame._errors import InputError
from shelfgame._limits import FITS, OVERFLOWS, SHORTAGES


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
@click.option("--stock", type=PATH, help="A sheet of the next five by drug; they are its fallback.")
@click.option("--shortage-cost", type=float, help="The cost of each unit short.")
@click.option("--outdate-cost", type=float, help="The cost of each unit that expires.")
@click.option("--old-stock", type=int, default=0, help="Units that expire after one period.")
@click.option("--pack-size", type=int, default=1, help="Orders are multiples of this.")
@click.option("--max-order", type=int, help="The most that may be ordered.")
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
@click.option("--fit", type=click.Choice(FITS), default="auto", help="Auto chooses by a test.")
@click.option("--bootstrap", default=200, help="Resamples that test each order; 0 for none.")
@click.option("--seed", default=0, help="For the resamples.")
@reading_options
@click.option("--stock-sheet", metavar="NAME", help="The worksheet to read from --stock.")
@json_option
@click.option(
    "--output", "-o", type=PATH, help="Write .html, .xlsx, .csv, .tsv, .parquet or .json."
)
def analyze(pharmacy: str | None, json: bool, output: Path | None, **arguments: Any) -> None:
    """Turn dispensing records into an order for every drug.

    RECORDS is one or more tables (CSV, workbook or Parquet) of date, pharmacy, drug and
    quantity, or with a column for each drug or for each date.

    A period is half the usable shelf life: an order placed now keeps for two periods, and
    old stock for one.

    \b
    Example:
      shelfgame analyze examples/synthetic-records.csv --period month \\
          --stock examples/synthetic-stock.csv -o orders.html
    """
    from shelfgame._drugs import analysis, api
    from shelfgame._files.output import check_target

    if pharmacy is not None:
        if arguments["pharmacies"]:
            raise InputError("give either --pharmacies or --pharmacy")
        arguments["pharmacies"] = [pharmacy]
    if output:
        check_target(output, analysis.SUFFIXES, *arguments["records"], arguments["stock"])
    with progress("Solving") as advance:
        result = api.analyze(**arguments, progress=advance)
    findings = result._findings
    for text in findings.notes:
        note(text)
    if output:
        result.write(output)
        for text in [*findings.basis, *findings.cautions, f"Wrote {output}."]:
            note(text)
    if json:
        print_json(result.to_dict())
    elif not output:
        print(result)
