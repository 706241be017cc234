"""`shelfgame policy`: one shelf or two, restocked every period."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from shelfgame._cli.common import PATH, json_option, print_json
from shelfgame._core.errors import InputError, located

if TYPE_CHECKING:
    from shelfgame._cli.policy_reports import Report


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--discount",
    type=float,
    help="The worth of next period's money. By default the file's, or 1 for the long-run mean.",
)
@click.option(
    "--stock",
    "stocks",
    metavar="UNITS,...",
    multiple=True,
    help="Give the order for this stock, soonest to expire first; for two shelves, as 0,2/1,3. "
    "Repeatable.",
)
@click.option(
    "--level/--no-level",
    default=True,
    help="Compare with the best order-up-to level, or with the equilibria in levels.",
)
@json_option
@click.option(
    "--output",
    "-o",
    type=PATH,
    help="Write the orders as a table (.csv, .tsv, .parquet, .xlsx), or the results as .json.",
)
@click.option(
    "--plot", type=PATH, help="Draw the orders, or two shelves' best responses (.png, .svg, .pdf)."
)
@click.option(
    "--tolerance",
    type=float,
    help="How far apart the bounds may be, as a share of the cost. By default 1e-9, and 1e-10 "
    "for two shelves.",
)
@click.option("--threads", type=click.IntRange(1), help="By default, every CPU that it may use.")
def policy(
    file: Path,
    discount: float | None,
    stocks: tuple[str, ...],
    level: bool,
    json: bool,
    output: Path | None,
    plot: Path | None,
    tolerance: float | None,
    threads: int | None,
) -> None:
    """Find the best order for every stock of the shelf in a TOML or JSON file.

    For a file with two shelves, find the equilibria in levels, a Markov equilibrium and the joint
    policy.

    \b
    Examples:
      shelfgame policy examples/shelf.toml --stock 0,2,1
      shelfgame policy examples/shelf-de-moor.toml --plot policy.pdf -o orders.csv
      shelfgame policy examples/two-shelves.toml --plot responses.png
    """
    from shelfgame._cli.policy_reports import OneShelf, Request, TwoShelves, read_stocks
    from shelfgame._shelf.files import read_shelves
    from shelfgame._shelf.model import Shelf, check_discount
    from shelfgame._shelf.policy.api import TOLERANCE

    model, in_file = read_shelves(file)
    request = Request(
        discount=in_file if discount is None else check_discount(discount),
        tolerance=None if tolerance is None else TOLERANCE.check("--tolerance", tolerance),
        threads=threads,
        stocks=[read_stocks(model, text) for text in stocks],
        levels=level,
    )
    if plot and not level and not isinstance(model, Shelf):
        raise InputError("--plot draws two shelves' levels, which --no-level leaves out")
    _check_targets(file, output, plot)
    try:
        report = (
            OneShelf(model, request) if isinstance(model, Shelf) else TwoShelves(model, request)
        )
        printed = report.document() if json else report.text()
    except InputError as error:
        raise located(file, error) from None
    _write_files(report, output, plot)
    (print_json if json else print)(printed)


def _check_targets(source: Path, output: Path | None, plot: Path | None) -> None:
    from shelfgame._io.output import check_target

    if output:
        from shelfgame._io.tables.write import WRITERS

        check_target(output, (*WRITERS, ".json"), source)
    if plot:
        from shelfgame._io.figures.style import SUFFIXES

        check_target(plot, SUFFIXES, source)


def _write_files(report: Report, output: Path | None, plot: Path | None) -> None:
    from shelfgame._io.output import staged

    with staged() as stage:
        if output and output.suffix.lower() == ".json":
            import json

            stage(output).write_text(json.dumps(report.document(), allow_nan=False) + "\n")
        elif output:
            from shelfgame._io.tables.write import WRITERS

            WRITERS[output.suffix.lower()](stage(output), [report.table()])
        if plot:
            from shelfgame._io.figures.style import save

            save(report.figure(), stage(plot))
