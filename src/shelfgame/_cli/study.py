"""`shelfgame study`: the thesis's experiments."""

from pathlib import Path

import click

from shelfgame._cli.common import PATH, json_option, note, print_json, progress


@click.command()
@click.argument("demand", type=click.Choice(["poisson", "uniform"]))
@click.option(
    "--output", "-o", type=PATH, metavar="DIR", help="Also write tables, figures and a page."
)
@click.option(
    "--format",
    "figure_format",
    type=click.Choice(["png", "svg", "pdf"]),
    default="png",
    help="Of the figure files.",
)
@json_option
def study(demand: str, output: Path | None, figure_format: str, json: bool) -> None:
    """Repeat the thesis's study, beside the values that it prints.

    \b
    Example:
      shelfgame study poisson -o study --format pdf
    """
    from shelfgame._game.study import results, scenarios, tables

    design = scenarios.DESIGNS[demand]()
    solved = results.run(design)
    if output:
        from shelfgame._game.study.report import write_report

        with progress("Drawing") as advance:
            page = write_report(demand, design, solved, output, figure_format, advance)
        note(f"Wrote {page}, with its tables and figures beside it.")
    if json:
        print_json(tables.records(solved))
    else:
        print(tables.comparison_layout(design, solved).text(), end="\n\n")
        print(tables.welfare_layout(solved).text())
