"""Which Windows code page a text is in.

Every byte means something in nearly every page, so the judge is spelling: a page fits if the
accented words that it gives could be those of one language.
"""

import re
from itertools import islice

_LATIN = {
    "cp1252": ["àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ", "áæðéíóöúýþ"],
    "cp1250": [
        "áäčďéěíĺľňóôöŕřšťúůüýž",  # Czech and Slovak
        "ąćęłńóśźżéöü",
        "áéíóöőúüű",
        "čćđšž",
        "ăâîşţ",
    ],
    "cp1257": ["āčēģīķļņšūž", "ąčęėįšųūž", "äõöüšž"],
    "cp1254": ["âçğıİîöşûü"],
}
_SCRIPTS = {
    "cp1251": r"[\u0400-\u04ff][\u0430-\u04ff]*|[\u0400-\u042f\u0490]+",
    "cp1253": r"[\u0386-\u03ce][\u03ac-\u03af\u03b1\u03b2-\u03c1\u03c3-\u03ce]*\u03c2?"
    r"|[\u0386-\u03ab]+",
    "cp1255": r"[\u05b0-\u05f4]+",
    "cp1256": r"[\u0621-\u06d2]+",
}
_EAST_ASIAN = ["cp932", "cp949", "cp950", "gb18030"]
# What no Western language writes, but Central European and Baltic words become in cp1252.
_NOT_WESTERN = re.compile(
    r"""
      [ðþý] | [ìù]\w | ò\w{3} | ñ(?![aeiouáéíóú])
    | ^è\w\w | è[aeiouyáéíèk] | è\w*[áíú]
    | ç(?![aouãõáâéóú]) | õ(?!e) | ã(?![oesi]|$) | (?<![çm])ã$
    | [øæå]\w*[áíúœ] | [áíúœ]\w*[øæå]
    | [âîûêï]$ | (?<![aeou])ï | [âû]\w*[âîû]
    | â(?!g[eé]|c[her]|[tmnl]|bl|pr|qu) | (?<![pmhr])âl | î(?![tnlmc]) | û(?![trlnc])
    """,
    re.VERBOSE,
)
_SIGNS = re.compile("[\xa0\xad©®™°µ±×·§€«»‘’‚“”„•–—…´№]")  # noqa: RUF001


def likely_code_page(data: bytes) -> str | None:
    """Return the code page of text that is not UTF-8, if one stands out."""
    sample = sample_of(data)
    if _is_damaged_utf8(sample):
        return None
    words = _words(sample)
    fitting = _fitting(words)
    others = [page for page in fitting if page != "cp1252"]
    odd = [word for word in words if not all(map(_is_western, _decoded(word, "cp1252")))]
    if len(others) == 1 and odd:
        differing = [w for w in words if _decoded(w, "cp1252") != _decoded(w, others[0])]
        is_likelier = 2 * len(odd) > len(differing) or 20 * len(odd) > max(len(words), 20)
        if (is_likelier or others == fitting) and not _has_stray_signs(sample, others[0]):
            return others[0]
    dense = re.search(rb"[\x80-\x9f\xa1-\xff]{4}", sample)  # as other scripts are
    if fitting == ["cp1252"] or (
        20 * len(odd) <= len(words) and not dense and _decodes(sample, "cp1252")
    ):
        return "cp1252"
    if _LATIN.keys() & others or not (page := _by_frequencies(sample)):
        return None
    return None if _has_stray_signs(sample, page) else page


def readings(data: bytes) -> dict[str, str]:
    """Return the pages that may be meant, each with a few words as it would read them."""
    sample = sample_of(data)
    if _is_damaged_utf8(sample):
        return {}
    words = _words(sample)
    pages = _fitting(words)
    if not _LATIN.keys() & pages:
        pages += [page for page in _EAST_ASIAN if _decodes(sample, page)]
    pages = pages or [page for page in (*_LATIN, *_SCRIPTS) if _decodes(sample, page)]
    telling = sorted(words, key=lambda w: -len({w.decode(page, "replace") for page in pages}))
    return {page: b" ".join(telling[:3]).decode(page, "replace")[:40] for page in pages}


def sample_of(data: bytes) -> bytes:
    """Return the first of the distinct lines that are not plain ASCII."""
    lines = dict.fromkeys(line for line in data[: 2**24].splitlines() if not line.isascii())
    if not lines:  # the first accent comes late
        lines = dict.fromkeys(re.findall(rb"[\x80-\xff][^\n]*", data)[:1000])
    return b"\n".join(islice((line for line in lines if len(line) < 2**16), 2000))


def _words(sample: bytes) -> list[bytes]:
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", sample))
    return [word for word in words if not word.isascii()]


def _decoded(word: bytes, page: str) -> list[str]:
    """Return the accented words among the signs. The shortest, like Nº and m³, tell nothing."""
    parts = _SIGNS.split(word.decode(page, "replace"))
    return [part for part in parts if len(part) > 2 and not part.isascii()]


def _is_damaged_utf8(sample: bytes) -> bool:
    """Tell whether this is UTF-8 with stray bytes, which no code page reads rightly."""
    text = sample.decode("utf-8", "replace")
    return sum(letter > "\x7f" for letter in text) >= 2 * text.count("\ufffd") > 0


def _is_western(word: str) -> bool:
    return _is_spelt_with(word, _LATIN["cp1252"][0]) and not _NOT_WESTERN.search(word.lower())


def _is_spelt_with(word: str, alphabet: str) -> bool:
    accented = [letter for letter in word if not letter.isascii()]
    within = all(letter in alphabet or letter.lower() in alphabet for letter in accented)
    return within and len(accented) < len(word)


def _fitting(words: list[bytes]) -> list[str]:
    """Return the pages in which nearly all words are one language's; of equal ones, the first."""
    found: dict[tuple[str, ...], str] = {}
    for page in (*_LATIN, *_SCRIPTS):
        texts = tuple(text for word in words for text in _decoded(word, page))
        if page in _LATIN:
            fits = max(sum(_is_spelt_with(t, letters) for t in texts) for letters in _LATIN[page])
        else:
            fits = sum(bool(re.fullmatch(_SCRIPTS[page], text)) for text in texts)
        if fits >= 0.95 * len(texts) > 0:
            found.setdefault(texts, page)
    return list(found.values())


def _has_stray_signs(sample: bytes, page: str) -> bool:
    """Tell whether a page for another script gives many signs, as it does for Korean text."""
    special = [letter for letter in sample.decode(page, "replace") if letter > "\x7f"]
    return page in _SCRIPTS and 10 * sum(not letter.isalpha() for letter in special) > len(special)


def _decodes(sample: bytes, page: str) -> bool:
    return "\ufffd" not in sample.decode(page, "replace")


def _by_frequencies(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=[*_LATIN, *_SCRIPTS, *_EAST_ASIAN]))
    if not matches or matches[0].coherence < 0.3:
        return None
    if len(matches) > 1 and matches[1].chaos <= matches[0].chaos:
        return matches[0].encoding if matches[1].coherence < matches[0].coherence - 0.1 else None
    return matches[0].encoding
