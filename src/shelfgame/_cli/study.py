"""`shelfgame study`: the thesis's experiments."""

from pathlib import Path
from typing import Annotated

import typer

from shelfgame._cli.common import Json, note, print_json, progress
from shelfgame._limits import check_word


def study(
    demand: Annotated[
        str, typer.Argument(metavar="poisson|uniform", help="Which experiment to repeat.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Also write CSV tables, figures and a page."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Repeat the thesis's study, beside the values that it prints.

    \b
    Example:
      shelfgame study poisson -o study
    """
    from shelfgame._study import results, scenarios, tables

    design = scenarios.DESIGNS[check_word("the study", demand, tuple(scenarios.DESIGNS))]()
    solved = results.run(design)
    if output:
        from shelfgame._study.report import write_report

        with progress("Drawing") as advance:
            page = write_report(demand, design, solved, output, advance)
        note(f"Wrote {page}, with its tables and figures beside it.")
    if json:
        print_json(tables.records(solved))
    else:
        print(tables.comparison_layout(design, solved).text(), end="\n\n")
        print(tables.welfare_layout(solved).text())
