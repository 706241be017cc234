"""What the commands that read records share: flags for terms and output, and the printing."""

from collections.abc import Callable
from inspect import unwrap
from typing import TYPE_CHECKING, Any

import click

from shelfgame._cli.common import PATH, json_option, note, print_json, progress, together
from shelfgame._cli.reading import as_arguments
from shelfgame._cli.settings import write_settings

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

# The terms that only restocking has, and so `inspect` too.
restocking_options = together(
    click.option("--shelf-life", metavar="TIME", help="From delivery: periods, or like 18m or 2y."),
    click.option("--lead-time", metavar="TIME", default="0", help="Until delivery, like 1 or 5d."),
    click.option("--service", type=float, help="Instead of a shortage cost: like 0.98 of periods."),
    click.option("--holding-cost", default=0.0, help="The cost of keeping a unit for a period."),
    click.option("--min-order", default=0, help="An order is 0, or at least this."),
    click.option(
        "--expiry-margin", metavar="TIME", default="0", help="Sell nothing so near expiry."
    ),
    click.option(
        "--transfer-cost", type=float, help="Allow moves between sites, at this cost a unit."
    ),
    click.option("--transfer-fee", default=0.0, help="The cost of each shipment of a drug."),
    click.option("--transfer-time", metavar="TIME", default="0", help="A move's time, like 2d."),
    click.option(
        "--transfer-within", metavar="COLUMN", help="Move only among sites that share this."
    ),
)


def advise(call: Callable[..., "Report"], label: str | None, flags: dict[str, Any]) -> None:
    """Make a report from a command's flags, and print or write it. `label` names its progress."""
    from shelfgame._advice.report import SUFFIXES
    from shelfgame._io.output import check_target, staged

    arguments = as_arguments(flags)
    json, output = arguments.pop("json"), arguments.pop("output")
    settings, saved = arguments.pop("settings"), arguments.pop("save_settings")
    inputs = [*arguments["records"], *map(arguments.get, ("stock", "lots", "forecast"))]
    if output:
        check_target(output, SUFFIXES, settings, *inputs)
    if saved:
        check_target(saved, [".toml"], *inputs)
    call = unwrap(call)  # so that errors keep their flags
    if label is None:
        report = call(**arguments)
    else:
        with progress(label) as advance:
            report = call(**arguments, progress=advance)
    for text in report._notes():
        note(text)
    with staged() as stage:
        if saved:
            write_settings(stage(saved), saved)
        if output:
            report.write(output)
    if output:
        for text in [*report._basis(), *report._cautions(), f"Wrote {output}."]:
            note(text)
    if saved:
        note(f"Kept the flags in {saved}.")
    if json:
        print_json(report.to_dict())
    elif not output:
        print("\n\n".join(layout.text() for layout in report._layouts()))
