"""From a file's bytes to text: the one place that knows about encodings."""

import codecs
import os
import signal
from collections.abc import Iterable
from pathlib import Path

from shelfgame._core.errors import InputError, LimitError, shown
from shelfgame._io import code_pages

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it must come first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def as_path(path: object) -> Path:
    """Return a path, or refuse what is none."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {shown(path)}")
    return Path(path)


def read_bytes(path: FilePath, most: int) -> bytes:
    """Return a file's contents, refusing one of more than `most` bytes."""
    too_large = LimitError(f"the file is larger than the limit of {most // 2**20:,} MiB")
    if hasattr(signal, "siginterrupt"):
        # Polars has interrupted calls start again, so that Ctrl-C would not end a wait on a pipe.
        signal.siginterrupt(signal.SIGINT, True)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > most:
                raise too_large
            data = file.read() if size else file.read(most + 1)  # a pipe tells no size
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if len(data) > most:
        raise too_large
    return data


def marked_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that a byte-order mark, or the pattern of NULs, shows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_text(data: bytes, encoding: str | None, flag: str | None) -> tuple[str, list[str]]:
    """Return the text, and a note if its code page was a guess. `flag` names an encoding.

    An `encoding` settles only what the bytes leave open, since a run's files may differ in it:
    a byte-order mark outranks it, and so do accents that are valid UTF-8.
    """
    advice = _advice(flag)
    if marked := marked_encoding(data):
        return decode(data, marked, advice), []
    if encoding and (data.isascii() or not _is_utf8(data)):
        return decode(data, encoding, advice), []
    try:
        return decode(data, "utf-8", advice), []
    except InputError:
        page = code_pages.likely_code_page(data)
    if page is None:
        samples = code_pages.readings(data).items()
        if flag and samples:
            advice = "save the file as UTF-8, or choose the line that reads rightly:" + "".join(
                f"\n  {words!r} with {flag} {page}" for page, words in samples
            )
        return decode(data, "utf-8", advice), []
    return decode(data, page, advice), [guess_note(page, flag)]


def shared_code_page(texts: Iterable[bytes]) -> str | None:
    """Return the code page of several texts that are not Unicode, judged by all their words."""
    legacy = [data for data in texts if not marked_encoding(data) and not _is_utf8(data)]
    if len(legacy) < 2:
        return None
    samples = [code_pages.sample_of(data) for data in legacy]
    page = code_pages.likely_code_page(b"\n".join(samples))
    # Most texts pass for cp1252, so only another page is evidence of a different source.
    own = set(map(code_pages.likely_code_page, samples)) - {None, "cp1252"}
    return page if own <= {page} else None


def guess_note(page: str, flag: str | None) -> str:
    """Say that a code page was a guess."""
    return f"The text is not UTF-8 and was read as {page}; if names look wrong, {_advice(flag)}."


def _advice(flag: str | None) -> str:
    if flag:
        return f"name its encoding with {flag}, or save the file as UTF-8"
    return "save the file as UTF-8"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeError:
        return False
    return True


def decode(data: bytes, encoding: str, advice: str) -> str:
    """Decode the bytes, or name the line at which that fails."""
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"line {line} is not valid {name} text; {advice}") from None
    # Ctrl-Z ends files from some old Windows programs.
    text = text.removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
