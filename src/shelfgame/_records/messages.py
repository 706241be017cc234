"""What the reader tells the user: its decisions, and what it made of each column."""

from collections.abc import Iterable
from typing import NamedTuple

from shelfgame._core.errors import listed
from shelfgame._io.tables.questions import Flag, written

UNUSED, DOUBTFUL, FILTER = "not used", "doubtful", "filter"  # in place of a column's role


class Message(NamedTuple):
    """A sentence, and a word by which programs can tell its kind."""

    kind: str
    text: str


class Note(Message):
    """A decision that needs no second look."""


class Caution(Message):
    """Something that was assumed or left out, which a reader must not miss."""


class Column(NamedTuple):
    """A column's role, and why it has it."""

    name: str
    role: str
    why: str


def doubtful(name: str, advice: str, *flags: Flag) -> Column:
    """Account for a column that is not used, though it may matter, with flags that would use it."""
    return Column(name, DOUBTFUL, f"{advice} {written(flags)}")


def about_columns(columns: Iterable[Column], source: str) -> list[Message]:
    """Return a caution for each doubtful column of a table, and a note of the unused ones."""
    messages: list[Message] = []
    unused = []
    for column in columns:
        if column.role == DOUBTFUL:
            text = f"Not used from the {source}: {column.name!r}, which {column.why}"
            messages.append(Caution("doubtful_column", text))
        elif column.role == UNUSED:
            unused.append(column.name)
    if unused:
        verb = "counted" if source == "records" else "used"
        messages.append(Note("unused_columns", f"Columns not {verb}: {listed(unused)}."))
    return messages


def cautions_in(messages: Iterable[Message]) -> list[str]:
    """Return the cautions' sentences."""
    return [message.text for message in messages if isinstance(message, Caution)]


def notes_in(messages: Iterable[Message], prefix: str = "") -> list[str]:
    """Return the notes' sentences."""
    return [prefix + message.text for message in messages if isinstance(message, Note)]
