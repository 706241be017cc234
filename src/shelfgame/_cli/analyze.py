"""`shelfgame analyze`: from dispensing records to orders."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shelfgame._cli.common import Decimal, Encoding, Json, SheetName, note, print_json, progress
from shelfgame._errors import InputError


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


_Column = Annotated[str | None, _option("NAME", "That column, if its name is not a usual one.")]


def analyze(
    records: Annotated[
        Path,
        typer.Argument(
            metavar="RECORDS",
            help="CSV, xlsx or Parquet: date, pharmacy, drug and quantity, or a column per drug.",
        ),
    ],
    period: Annotated[
        str, _option("week|month|<N>d", "Half the drug's usable shelf life; also <N>w or <N>m.")
    ],
    pharmacies: Annotated[tuple[str, str] | None, _option("A B", "The two neighbours.")] = None,
    rival_scale: Annotated[
        float | None, _option("K", "Assume a neighbour with K times your demand.")
    ] = None,
    pharmacy: Annotated[
        str | None, _option("NAME", "With --rival-scale: yours, if the records hold several.")
    ] = None,
    start: Annotated[
        str | None, _option("DATE", "The first day, from which periods count.", "--from")
    ] = None,
    end: Annotated[str | None, _option("DATE", "The last day, inclusive.", "--to")] = None,
    stock: Annotated[
        Path | None,
        _option("FILE", "Costs, old stock, packs and caps by drug; five flags are its fallback:"),
    ] = None,
    shortage_cost: Annotated[float | None, _option("COST", "Of each unit short.")] = None,
    outdate_cost: Annotated[float | None, _option("COST", "Of each unit that expires.")] = None,
    old_stock: Annotated[int, _option("UNITS", "That expire after one period.")] = 0,
    pack_size: Annotated[int, _option("UNITS", "Orders are multiples of this.")] = 1,
    max_order: Annotated[int | None, _option("UNITS", "The most that may be ordered.")] = None,
    substitution: Annotated[
        float, _option("SHARE", "Of unserved customers, who try the other pharmacy.")
    ] = 1.0,
    overflow: Annotated[
        str, _option("proportional|binomial", "Exactly that share goes, or each by chance.")
    ] = "proportional",
    shortage: Annotated[
        str, _option("fifo|pooled", "Pooled, as in the thesis, under-orders with much old stock.")
    ] = "fifo",
    fit: Annotated[
        str, _option("FAMILY", "poisson, negative_binomial, empirical, or auto to choose by test.")
    ] = "auto",
    bootstrap: Annotated[int, _option("N", "Resamples that test each order; 0 for none.")] = 200,
    seed: Annotated[int, _option("N", "For the resamples.")] = 0,
    date_column: _Column = None,
    pharmacy_column: _Column = None,
    drug_column: _Column = None,
    quantity_column: _Column = None,
    date_format: Annotated[
        str | None, _option("FORMAT", "Such as DD/MM/YYYY, %m%d%Y, day-first or excel.")
    ] = None,
    wide: Annotated[bool, typer.Option("--wide", help="Every other column is a drug.")] = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    json: Json = False,
    output: Annotated[
        Path | None,
        _option("FILE", "Write .html, .xlsx, .csv, .tsv, .parquet or .json.", "--output", "-o"),
    ] = None,
) -> None:
    """Turn dispensing records into an order for every drug.

    A period is half the usable shelf life: an order placed now keeps for two periods, and
    old stock for one.

    \b
    Example:
      shelfgame analyze examples/synthetic-records.csv --period month \\
          --stock examples/synthetic-stock.csv -o orders.html
    """
    # Every other flag is the argument of `shelfgame.analyze` with the same name.
    arguments = {k: v for k, v in locals().items() if k not in ("pharmacy", "json", "output")}
    from shelfgame._drugs import analysis, api
    from shelfgame._files.output import check_target

    if pharmacy is not None:
        if pharmacies:
            raise InputError("give either --pharmacies or --pharmacy")
        arguments["pharmacies"] = [pharmacy]
    if output:
        check_target(output, analysis.SUFFIXES, records, stock)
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
