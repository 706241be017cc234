"""The errors that users can cause, and the helpers that word them."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from shelfgame._core.flags import argument_for, as_arguments, value_count

# Arguments, each with a pattern for the values that can follow its flag in a message, if any.
Arguments = Mapping[str, str | None]
QUOTED = r"""(?:"[^"]*"|'[^']*')+"""  # a value that is quoted for a shell


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""

    __module__ = "shelfgame"


class LimitError(InputError):
    """Input that makes sense, but lies past one of the stated limits."""

    __module__ = "shelfgame"


def located(place: object, error: InputError) -> InputError:
    """Return the same error with a place in front of its message."""
    return type(error)(f"{place}: {error}")


def with_arguments(text: str, arguments: Arguments) -> str:
    """Reword a message for Python: --part-size as `part_size`, --sheet B as sheet='B'."""
    flags = {f"--{name.replace('_', '-')}": values for name, values in arguments.items()}
    with_value = "|".join(
        rf"{flag}(?![\w-])" + f" (?:{QUOTED}|{values})" * value_count(flag)
        for flag, values in flags.items()
        if values or not value_count(flag)
    )

    def as_call(run: re.Match[str]) -> str:
        each = (shlex.split(flag) for flag in re.findall(with_value, run[0]))
        return ", ".join(f"{name}={value!r}" for name, value in as_arguments(each).items())

    def as_name(flag: re.Match[str]) -> str:
        return f"`{argument_for(flag[0])}`"

    # Flags that follow each other may be one argument, like the values of --where.
    text = re.sub(rf"(?<![^\s(])(?:{with_value})(?: (?:{with_value}))*", as_call, text)
    return re.sub(rf"(?<![^\s(])(?:{'|'.join(flags)})(?![\w-])", as_name, text)


@contextmanager
def naming_arguments(arguments: Arguments) -> Iterator[None]:
    """Reword errors from code that the command line shares, and that names its flags."""
    try:
        yield
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(with_arguments(str(error), arguments)) from None


def shown(value: object) -> str:
    """Return a value as a message should quote it: plain, and short."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Iterable[object], most: int = 20) -> str:
    """Return the first few names, separated by commas."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return ", ".join(texts)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural unless the number is 1."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest, or all known."""
    from difflib import get_close_matches

    choices = list(known)
    nearest = get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"expected one of {listed(choices)}"
