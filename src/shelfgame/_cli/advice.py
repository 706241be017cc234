"""What the commands that advise on orders share: flags for terms and output, and the printing."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from shelfgame._cli.common import PATH, json_option, note, print_json, progress, together

if TYPE_CHECKING:
    from shelfgame._advice.report import Report

# The flags for the stock sheet, the usual terms, and the output.
advice_options = together(
    click.option("--stock", type=PATH, help="A sheet of terms by drug; flags are its fallback."),
    click.option("--stock-sheet", metavar="NAME", help="The worksheet to read from --stock."),
    click.option("--shortage-cost", type=float, help="The cost of each unit short."),
    click.option("--outdate-cost", type=float, help="The cost of each unit that expires."),
    click.option("--pack-size", type=int, default=1, help="Orders are multiples of this."),
    click.option("--max-order", type=int, help="The most that may be ordered."),
    json_option,
    click.option(
        "--output", "-o", type=PATH, help="Write .html, .xlsx, .csv, .tsv, .parquet or .json."
    ),
)


def advise(
    call: Callable[..., "Report"], label: str, json: bool, output: Path | None, **arguments: Any
) -> None:
    """Make a report, and print or write it."""
    from shelfgame._advice.report import SUFFIXES
    from shelfgame._io.output import check_target

    if output:
        inputs = *arguments["records"], arguments["stock"], arguments.get("lots")
        check_target(output, SUFFIXES, *inputs)
    with progress(label) as advance:
        report = call(**arguments, progress=advance)
    for text in report._notes():
        note(text)
    if output:
        report.write(output)
        for text in [*report._basis(), *report._cautions(), f"Wrote {output}."]:
            note(text)
    if json:
        print_json(report.to_dict())
    elif not output:
        print(report)
