"""The study as a folder: CSV tables, figure files, and one self-contained page."""

import csv
from base64 import b64encode
from collections.abc import Callable, Sequence
from pathlib import Path

from shelfgame._game.study import tables
from shelfgame._game.study.figures import plates
from shelfgame._game.study.results import Result
from shelfgame._game.study.scenarios import CITATION, Design
from shelfgame._io.figures.style import render
from shelfgame._io.output import make_folder, staged
from shelfgame._io.pages import write_page


def write_report(
    name: str,
    design: Design,
    results: Sequence[Result],
    folder: Path,
    figure_format: str,
    advance: Callable[[int, int], None],
) -> Path:
    """Write every file, with names that begin with the study's, and return the page's path."""
    page = make_folder(folder) / f"{name}.html"
    with staged() as stage:
        for table, records in tables.records(results).items():
            with stage(folder / f"{name}-{table}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, records[0] if records else [])
                writer.writeheader()
                writer.writerows(records)
        figures, wanted = [], list(plates(results))
        for done, plate in enumerate(wanted):
            advance(done, len(wanted))
            figure = plate.draw()
            png = render(figure, "png")
            figures.append(plate._asdict() | {"png": b64encode(png).decode()})
            stage(folder / f"{name}-{plate.stem}.{figure_format}").write_bytes(
                png if figure_format == "png" else render(figure, figure_format)
            )
        write_page(
            stage(page),
            "_game/study/page.html",
            design=design,
            citation=CITATION,
            comparison=tables.comparison_layout(design, results),
            welfare=tables.welfare_layout(results),
            figures=figures,
        )
    return page
