"""Small tables of results, laid out for a terminal or a notebook."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass


def number(value: float | None, digits: int = 5) -> str:
    """Write a number to about `digits` significant digits, and whole numbers in full."""
    if value is None:
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def numbers(values: Sequence[float], digits: int = 5) -> str:
    """Write one number for each pharmacy, in brackets."""
    return "(" + ", ".join(number(value, digits) for value in values) + ")"


def printable(text: str) -> str:
    """Replace control characters, so that users' text cannot drive a terminal."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def _width(text: str) -> int:
    """Count the columns that text takes in a terminal."""
    width = 0
    for letter in text:
        if not unicodedata.combining(letter):
            width += 2 if unicodedata.east_asian_width(letter) in "WF" else 1
    return width


@dataclass(frozen=True)
class Layout:
    """Lines of text, a table, and more lines. Columns in `left` hold text, not numbers."""

    above: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    below: Sequence[str] = ()
    left: Sequence[int] = (0,)

    def text(self) -> str:
        """Return plain text in aligned columns."""
        cells = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        table = [self._line(row, widths) for row in cells]
        blocks = [self.above, table if self.rows else [], self.below]
        return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)

    def _line(self, row: Sequence[str], widths: Sequence[int]) -> str:
        padded = []
        for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - _width(cell))
            padded.append(cell + padding if index in self.left else padding + cell)
        return "  ".join(padded).rstrip()

    def html(self) -> str:
        """Return an HTML fragment, with all text escaped."""
        from html import escape

        def line(tag: str, row: Sequence[str]) -> str:
            return "".join(
                f'<{tag} style="text-align:{"left" if index in self.left else "right"}">'
                f"{escape(cell)}</{tag}>"
                for index, cell in enumerate(row)
            )

        body = "".join(f"<tr>{line('td', row)}</tr>" for row in self.rows)
        table = f"<table><thead><tr>{line('th', self.header)}</tr></thead>{body}</table>"
        above, below = ("<br>".join(map(escape, lines)) for lines in (self.above, self.below))
        return f"<div><p>{above}</p>{table if self.rows else ''}<p>{below}</p></div>"


class Displayed:
    """A result that prints as its layout, in a terminal and in a notebook."""

    __slots__ = ()

    def _layout(self) -> Layout:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._layout().text()

    def _repr_pretty_(self, printer: object, _cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]

    def _repr_html_(self) -> str:
        return self._layout().html()
