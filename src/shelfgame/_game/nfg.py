"""Gambit's strategic-form format, in its list-of-payoffs version."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from shelfgame._core.limits import Evaluation
from shelfgame._game.model import Game, pharmacy_names
from shelfgame._game.solver.curves import cost_tables
from shelfgame._io.output import staged
from shelfgame._io.text import FilePath


def write_nfg(
    game: Game,
    path: FilePath,
    evaluation: Evaluation = "exact",
    *,
    orders: Sequence[ArrayLike] | None = None,
) -> None:
    """Write the game for Gambit, with orders as strategies and negated costs as payoffs.

    `orders` is as in `cost_tables`. Every payoff reads back as the same double.
    """
    with staged() as stage:
        fill_nfg(stage(path), game, evaluation, orders)


def fill_nfg(
    path: Path, game: Game, evaluation: Evaluation, orders: Sequence[ArrayLike] | None = None
) -> None:
    """Write the game to a path that the caller has staged."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(_lines(game, evaluation, orders))


def _lines(game: Game, evaluation: Evaluation, orders: Sequence[ArrayLike] | None) -> Iterator[str]:
    tables = cost_tables(game, evaluation, orders=orders)
    names = [_plain(name) for name in pharmacy_names(game)]
    if any(not name or name.isdigit() for name in names) or len(set(names)) < len(names):
        names = [f"{name} ({n})".strip() for n, name in enumerate(names, 1)]
    yield f'NFG 1 R "{_plain(game.name or "shelfgame")}" {_group(names)}\n'
    yield "{ " + " ".join(_group(_labels(axis)) for axis in tables.orders) + " }\n"
    yield f'"Payoffs are negated expected costs, under the {evaluation} evaluation."\n\n'
    # The first player's strategy varies fastest.
    for costs in zip(*(table.T.flat for table in tables.costs), strict=True):
        yield " ".join(_decimal(0.0 - cost) for cost in costs) + "\n"


def _labels(orders: Iterable[float]) -> list[str]:
    """Write orders as labels that Gambit's reader takes.

    It numbers the strategies from 1, and renames them in turn, refusing a label that a later
    one still has. Leading zeros avoid that.
    """
    labels = list(map(_decimal, orders))
    if any(label.isdigit() and n < int(label) <= len(labels) for n, label in enumerate(labels, 1)):
        return [label.zfill(len(str(len(labels))) + 1) for label in labels]
    return labels


def _decimal(value: float) -> str:
    # Gambit's reader rejects an exponent with a plus sign, so there are no exponents.
    return np.format_float_positional(value, trim="-")


def _plain(text: str) -> str:
    """Reduce a label to what Gambit takes: printable ASCII with single spaces."""
    text = unicodedata.normalize("NFKD", text).replace('"', "'").replace("\\", "/")
    letters = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "?", " ".join(letters.split()))


def _group(labels: Sequence[str]) -> str:
    return "{ " + " ".join(f'"{label}"' for label in labels) + " }"
