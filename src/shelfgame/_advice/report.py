"""What every result of records can do, whichever command made it."""

import json
from pathlib import Path
from typing import Any, ClassVar

import polars as pl

from shelfgame._io.layout import Displayed
from shelfgame._io.output import check_target, staged
from shelfgame._io.tables.write import WRITERS
from shelfgame._io.text import FilePath

SUFFIXES = (".html", ".json", *WRITERS)


class Report(Displayed):
    """Findings in each form that they can take."""

    _template: ClassVar[str]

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
