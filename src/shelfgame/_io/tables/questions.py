"""Refusals that a flag can settle."""

from collections.abc import Iterable

from shelfgame._core.errors import InputError
from shelfgame._io.tables.sheet import flag

Flag = tuple[str, ...]  # a flag's name, and its values


def written(flags: Iterable[Flag]) -> str:
    """Write flags as they can be pasted into a shell."""
    return " ".join(flag(*each) for each in flags)


class Question(InputError):
    """Something that a file leaves open. Its message is the `text`, and the likely `answer`."""

    def __init__(self, text: str, *answer: Flag, ending: str = "") -> None:
        super().__init__(f"{text} {written(answer)}".rstrip() + ending)
        self.text = text
        self.answer = answer
        self.ending = ending
