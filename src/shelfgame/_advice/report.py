"""What every result of records can do, whichever command made it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import polars as pl

from shelfgame._core.errors import with_arguments
from shelfgame._io.layout import Displayed, Layout
from shelfgame._io.output import check_target, staged
from shelfgame._io.tables.write import WRITERS
from shelfgame._io.text import FilePath

SUFFIXES = (".html", ".json", *WRITERS)

_WORD = r"[\w.,:=/+-]*[\w=+]"  # which a shell needs no quotes for
_PAIR = rf"[\w.,:/+-]+=(?:{_WORD})?"
_FIGURE = rf"(?=\d){_WORD}"
_COLUMNS = "date pharmacy drug name quantity pack_size returns stockout closing_stock"
# The flags that messages may name, and the unquoted values that can follow each.
ARGUMENTS: dict[str, str | None] = {
    **{f"{role}_column": _WORD for role in _COLUMNS.split()},
    **dict.fromkeys(["sheet", "stock_sheet", "lots_sheet", "pharmacy", "encoding"], _WORD),
    **dict.fromkeys(["date_format", "lots_date_format"], f"(?!cannot ){_WORD}"),
    **dict.fromkeys(["where", "lots_where", "lots_column", "stock_column"], _PAIR),
    **dict.fromkeys(["from", "to", "today", "rival_scale", "warm_up", "service"], _FIGURE),
    **dict.fromkeys(["stock", "lots", "wide", "shelf_life", "shortage_cost", "outdate_cost"]),
    **dict.fromkeys(["transfer_cost", "transfer_within"]),
    "forecast_column": _PAIR,
    "pharmacies": _WORD,
    "period": f"week|month|{_FIGURE}",
    "decimal": "point|comma",
}


class Report(Displayed):
    """Findings in each form that they can take.

    Shown in Python, they name arguments. As JSON or a file they are the command's, with its flags.
    """

    _template: ClassVar[str]

    def __str__(self) -> str:
        return "\n\n".join(_reworded(layout).text() for layout in self._layouts())

    def _repr_html_(self) -> str:
        return "".join(_reworded(layout).html() for layout in self._layouts())

    def _layouts(self) -> list[Layout]:
        """Return what a terminal shows."""
        return [self._layout()]

    def to_dict(self) -> dict[str, Any]:
        """Return everything, as the command prints it with `--json`."""
        raise NotImplementedError

    def to_frame(self) -> pl.DataFrame:
        """Return the orders as a Polars frame."""
        raise NotImplementedError

    def write(self, path: FilePath) -> None:
        """Write a page (.html), everything (.json), or the frame (.csv, .tsv, .xlsx, .parquet)."""
        suffix = check_target(path, SUFFIXES)
        with staged() as stage:
            if suffix == ".html":
                self._write_page(stage(path))
            elif suffix == ".json":
                stage(path).write_text(json.dumps(self.to_dict(), allow_nan=False) + "\n")
            else:
                WRITERS[suffix](stage(path), [self.to_frame()])

    def _write_page(self, path: Path) -> None:
        from shelfgame._advice import wording as words
        from shelfgame._io.pages import write_page

        said = {"basis": self._basis(), "cautions": self._cautions(), "notes": self._notes()}
        write_page(path, self._template, words=words, **said, **self._page())

    def _page(self) -> dict[str, Any]:
        """Return what the template shows, besides the three kinds of sentences below."""
        raise NotImplementedError

    def _basis(self) -> list[str]:
        """Return what the orders rest on."""
        raise NotImplementedError

    def _cautions(self) -> list[str]:
        """Return what was assumed or left out, which a reader must not miss."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        """Return the readers' other decisions."""
        raise NotImplementedError


def for_python(text: str) -> str:
    """Reword a sentence of a report, with arguments in place of flags."""
    return with_arguments(text, ARGUMENTS) if "--" in text else text


def _reworded(layout: Layout) -> Layout:
    above, below, *rows = (
        list(map(for_python, texts)) for texts in (layout.above, layout.below, *layout.rows)
    )
    return replace(layout, above=above, rows=rows, below=below)
