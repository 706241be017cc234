"""`shelfgame policy`: one shelf, restocked every period."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from shelfgame._cli.common import PATH, json_option, note, print_json, progress
from shelfgame._core.errors import InputError, LimitError, located, shown

if TYPE_CHECKING:
    from shelfgame._shelf.model import Shelf
    from shelfgame._shelf.policy.results import BestLevel, Policy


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
    help="Give the order for this stock, soonest to expire first. Repeatable.",
)
@click.option(
    "--level/--no-level",
    default=True,
    help="Compare with the best order-up-to level, which can take longer than the policy.",
)
@json_option
@click.option(
    "--output", "-o", type=PATH, help="Write the orders as a table (.csv, .tsv, .parquet, .xlsx)."
)
@click.option("--plot", type=PATH, help="Draw the orders (.png, .svg or .pdf).")
@click.option(
    "--tolerance", default=1e-9, help="How far apart the bounds may be, as a share of the cost."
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
    tolerance: float,
    threads: int | None,
) -> None:
    """Find the best order for every stock of the shelf in a TOML or JSON file.

    \b
    Examples:
      shelfgame policy examples/shelf.toml --stock 0,2,1
      shelfgame policy examples/shelf-de-moor.toml --plot policy.pdf -o orders.csv
    """
    from shelfgame._shelf.files import read_shelf
    from shelfgame._shelf.model import check_discount
    from shelfgame._shelf.policy.api import TOLERANCE, optimal_policy

    shelf, in_file = read_shelf(file)
    discount = in_file if discount is None else check_discount(discount)
    TOLERANCE.check("--tolerance", tolerance)
    asked = [_read_stock(shelf, text) for text in stocks]
    _check_targets(file, output, plot)
    try:
        with progress("Digits of the cost") as advance:
            found = optimal_policy(
                shelf, discount, tolerance=tolerance, threads=threads, progress=advance
            )
        orders = [(stock, found.order(stock)) for stock in asked]
        best = _best_level(found) if level else None
        report = _document(found, best, orders) if json else _text(found, best, orders)
    except InputError as error:
        raise located(file, error) from None
    if output or plot:
        _write_files(found, best, output, plot)
    (print_json if json else print)(report)


def _read_stock(shelf: Shelf, text: str) -> tuple[int, ...]:
    from shelfgame._shelf.model import check_stock

    words = re.split(r"\s*,\s*|\s+", text.strip(" ()[]").removesuffix(","))
    try:
        if words == [""]:
            return check_stock(shelf, ())
        if not all(re.fullmatch("[0-9]{1,20}", word) for word in words):
            raise InputError("give whole numbers from 0, separated by commas")
        return check_stock(shelf, [int(word) for word in words])
    except InputError as error:
        raise located(f"--stock {shown(text)}", error) from None


def _best_level(found: Policy) -> BestLevel | None:
    from shelfgame._shelf.policy.api import best_level

    try:
        with progress("The best level"):
            return best_level(found.shelf, found.discount)
    except LimitError as error:
        note(f"The best level is left out: {error}.")
        return None


def _document(
    found: Policy, best: BestLevel | None, orders: list[tuple[tuple[int, ...], int]]
) -> dict[str, Any]:
    from shelfgame._shelf.policy.results import excess_over

    document = found.to_dict() | {"best_level": None}
    if best:
        figures = {k: v for k, v in best.to_dict().items() if k not in ("shelf", "discount")}
        excess = excess_over(found, best)
        document["best_level"] = figures | {"excess": excess if excess < float("inf") else None}
    return document | {"orders": [{"stock": stock, "order": order} for stock, order in orders]}


def _text(found: Policy, best: BestLevel | None, orders: list[tuple[tuple[int, ...], int]]) -> str:
    from shelfgame._shelf.policy.results import excess_over, side_by_side

    notes = [f"With the stock ({', '.join(map(str, s))}), order {order}." for s, order in orders]
    if best is None:
        return side_by_side(found, notes=notes).text()
    excess = excess_over(found, best)
    more = "more" if excess > 1e6 else f"{100 * excess:.3g}% more" if excess else "no more"
    notes.append(f"The best level, which orders up to {best.level} in all, costs {more}.")
    return side_by_side(found, best, notes=notes).text()


def _check_targets(source: Path, output: Path | None, plot: Path | None) -> None:
    from shelfgame._io.output import check_target

    if output:
        from shelfgame._io.tables.write import WRITERS

        check_target(output, WRITERS, source)
    if plot:
        from shelfgame._io.figures.style import SUFFIXES

        check_target(plot, SUFFIXES, source)


def _write_files(
    found: Policy, best: BestLevel | None, output: Path | None, plot: Path | None
) -> None:
    from shelfgame._io.output import staged

    with staged() as stage:
        if output:
            from shelfgame._io.tables.write import WRITERS

            WRITERS[output.suffix.lower()](stage(output), [found.to_frame()])
        if plot:
            from shelfgame._io.figures.style import save
            from shelfgame._shelf.figures.policy import policy_figure

            save(policy_figure(found, best), stage(plot))
