"""From a file's bytes to text: the one place that knows about encodings."""

import codecs
import os
import re
from pathlib import Path

from shelfgame._errors import InputError, LimitError, shown

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it must come first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]


def as_path(path: object) -> Path:
    """Return a path, or refuse what is none."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {shown(path)}")
    return Path(path)


def read_bytes(path: FilePath, most: int) -> bytes:
    """Return a file's contents, refusing one of more than `most` bytes."""
    too_large = LimitError(f"the file is larger than the limit of {most // 2**20:,} MiB")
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


def likely_code_page(data: bytes) -> str | None:
    """Return the Windows code page of text that is not UTF-8, if one stands out."""
    sample = b"\n".join(line for line in data[: 2**24].splitlines() if not line.isascii())[: 2**17]
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if sum(letter > "\x7f" for letter in as_utf8) >= 2 * broken > 0:
        return None  # UTF-8 with stray bytes, which no code page reads rightly
    # Western text has accents here and there, and no symbols or rare letters inside words.
    western = sample.decode("cp1252", "replace")
    if not re.search(
        r"[\xc0-\xff]{3}|[\ufffdðþýÐÞÝ]|\w[\xa1-\xac\xb3\xb9\xbc-\xbf]\w|[^\0-\x7f]{4}", western
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    if not matches or matches[0].coherence < 0.3:
        return None
    if len(matches) > 1 and matches[1].chaos <= matches[0].chaos:
        return matches[0].encoding if matches[1].coherence < matches[0].coherence - 0.1 else None
    return matches[0].encoding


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
